"""Promises about the items that a search has not met yet."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from knapsack_inf.arithmetic.arguments import require_callable, require_real
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief


@dataclass(frozen=True)
class State:
    """How far a search has come, in the enumerator's own order."""

    evaluated: int
    seen: Real
    last: Any


class Bound(ABC):
    """A rule for the ceiling: the most that any item not yet met can be worth.

    A subclass defines `ceiling`. Its class name becomes ``certificate.rule``.

    Examples
    --------
    >>> class Harmonic(Bound):
    ...     def ceiling(self, state):
    ...         return 1 / (state.last + 1)
    """

    @abstractmethod
    def ceiling(self, state: State) -> Real:
        """Bound every later value, given ``state.evaluated``, ``state.seen`` and ``state.last``."""


class FrontierBound(Bound):
    """A bound whose ceiling lies on the frontier of a best-first search."""

    def ceiling(self, state: State) -> Real:
        return math.inf


@dataclass(frozen=True)
class Unimodal(FrontierBound):
    """One peak, or one at each start."""


@dataclass(frozen=True)
class KnownShape(Unimodal):
    """One peak on the integers, by a theorem and not only by promise."""

    reach: int  # about how far from the start a region extends
    flat: bool  # whether the start is known to be a peak, though nothing lower lies beside it
    # If there may be several peaks after all: the range outside which the values only fall.
    peaks: tuple[float, float] = (math.inf, -math.inf)


@dataclass(frozen=True)
class Envelope(FrontierBound):
    """A function that stays above each item's value along some path to it."""

    function: Callable[..., Any]


@dataclass(frozen=True)
class Tail(Bound):
    """A function of the number of items met."""

    function: Callable[[int], Real]

    def ceiling(self, state: State) -> Real:
        return self.function(state.evaluated)


class SumBound(Bound):
    """A bound on the sum of the unmet values, which must not be negative."""

    def ceiling(self, state: State) -> Real:
        """Return infinity: the walk for these bounds works their ceiling out."""
        return math.inf


@dataclass(frozen=True)
class Remainder(SumBound):
    """A function of the number of items met."""

    function: Callable[[int], Real]
    log: bool = False  # whether it gives a logarithm


@dataclass(frozen=True)
class Decay(SumBound):
    """Groups of items, each twice as wide as the last, whose sums shrink by `ratio`."""

    ratio: float


def unimodal() -> Bound:
    """Promise that the items at or above any level are connected, or each part holds a start.

    The enumerator must know its neighbours, as `integers`, `lattice` and `graph` do.
    """
    return Unimodal()


def envelope(g: Callable[..., Any]) -> Bound:
    """Promise a path from a start to every item on which `g` is never below that item's value.

    `g` is called in the same way as the stream's value function.
    """
    require_callable("g", g)
    return Envelope(g)


def tail(h: Callable[[int], Real]) -> Bound:
    """Promise that no item after the first ``n`` is worth more than ``h(n)``, for n ≥ 1."""
    require_callable("h", h)
    return Tail(h)


def remainder(h: Callable[[int], Real]) -> Bound:
    """Promise that the items after the first ``n`` sum to at most ``h(n)``."""
    require_callable("h", h)
    return Remainder(h)


def decay(ratio: float = 0.75) -> Bound:
    """Promise that a tail which has been seen to decay goes on decaying.

    Items are grouped by their steps from the nearest start: 0, 1–2, 3–6, 7–14, ... Once three
    groups in a row have each held at most `ratio` times the one before, and the last holds under a
    thousandth of the sum so far, every later group does too.
    """
    if not 0 < require_real("ratio", ratio) < 1:
        raise ValueError(f"ratio must be between 0 and 1, not {ratio}")
    return Decay(float(ratio))


def require_bound(bound: object) -> None:
    """Check the argument `bound`."""
    if bound is not None and not isinstance(bound, Bound):
        raise TypeError(
            "bound must be unimodal(), envelope(g), tail(h), remainder(h), decay() or an "
            f"instance of a Bound subclass, not {brief(bound)}"
        )


def rule_of(bound: Bound | None) -> str:
    """Return what certificates call a bound."""
    for kind in (Unimodal, Envelope, Tail, Remainder, Decay):
        if isinstance(bound, kind):
            return kind.__name__.lower()
    return "none" if bound is None else type(bound).__name__
