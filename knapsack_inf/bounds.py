"""Promises about the items that a search has not met yet."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

from knapsack_inf.arithmetic.arguments import require_callable, require_real
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import Item


@dataclass(frozen=True)
class State:
    """How far a search has come, in the enumerator's own order."""

    evaluated: int
    seen: Real
    last: Item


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


class _Walked(Bound):
    """A bound with a walk of its own, which works the ceiling out."""

    def ceiling(self, state: State) -> Real:
        return math.inf


@dataclass(frozen=True)
class Unimodal(_Walked):
    """One peak, or one at each start."""


@dataclass(frozen=True)
class KnownShape(Unimodal):
    """One peak on the integers, by a theorem and not only by promise."""

    reach: int  # about how far from the start a region extends
    flat: bool  # whether the start is known to be a peak, though nothing lower lies beside it
    # If there may be several peaks after all: the range outside which the values only fall.
    peaks: tuple[float, float] = (math.inf, -math.inf)


@dataclass(frozen=True)
class Monotone(_Walked):
    """Values that never rise, and weights that never fall, away from the start."""


@dataclass(frozen=True)
class RisingWeights(_Walked):
    """Weights that never fall away from the start. A problem holds it apart, as `rising`."""


@dataclass(frozen=True)
class Envelope(_Walked):
    """A function that stays above each item's value along some path to it."""

    function: Callable[..., object]


@dataclass(frozen=True)
class Tail(Bound):
    """A function of the number of items met."""

    function: Callable[[int], Real]

    def ceiling(self, state: State) -> Real:
        return self.function(state.evaluated)


@dataclass(frozen=True)
class Remainder(_Walked):
    """A function of the number of items met."""

    function: Callable[[int], Real]
    log: bool = False  # whether it gives a logarithm


@dataclass(frozen=True)
class Decay(_Walked):
    """Groups of items, each twice as wide as the last, whose sums shrink by `ratio`."""

    ratio: float
    beside: Unimodal | Monotone | None = None  # with which the groups go by rank in value


@dataclass(frozen=True)
class Several(_Walked):
    """Promises that each have their own walk. The lowest ceiling counts."""

    bounds: tuple[Bound, ...]


# A ceiling that lies on the frontier of a best-first search, and one on the sum of the unmet
# values, which must not be negative.
FrontierBound: TypeAlias = Unimodal | Monotone | Envelope
SumBound: TypeAlias = Remainder | Decay


def unimodal() -> Bound:
    """Promise that the items at or above any level are connected, or each part holds a start.

    The enumerator must know its neighbours, as `integers`, `lattice` and `graph` do.
    """
    return Unimodal()


def monotone() -> Bound:
    """Promise that a step away from the start never raises the value, nor lowers the weight.

    On `multi_indices` with endlessly many axes it also promises that they come in order: moving the
    last pair, if its level is 1, to the next axis counts as such a step. On lattices, multi-indices
    and trees, a region then holds every item on the way to each of its own.
    """
    return Monotone()


def rising_weights() -> Bound:
    """Promise that a step away from the start never lowers the weight.

    It also promises that only finitely many items weigh less than any given amount. No weight may
    be negative, and the values may be anything. Where a set has no neighbours, the steps are its
    own order. It serves `pack` and `cover`, and settles their lower limits and exact sums.

    Examples
    --------
    >>> from knapsack_inf import Stream, integers, pack
    >>> roots = Stream(integers(1), lambda k: k, weight=lambda k: k * k, bound=rising_weights())
    >>> pack(roots, 30).items.tolist()
    [1, 2, 3, 4]
    """
    return RisingWeights()


def envelope(g: Callable[..., object]) -> Bound:
    """Promise a path from a start to every item on which `g` is never below that item's value.

    Parameters
    ----------
    g : function
        Called in the same way as the stream's value function.
    """
    require_callable("g", g)
    return Envelope(g)


def tail(h: Callable[[int], Real]) -> Bound:
    """Promise that no item after the first ``n`` is worth more than ``h(n)``, for n ≥ 1.

    Parameters
    ----------
    h : function
        From a count of items to a bound on each later value.
    """
    require_callable("h", h)
    return Tail(h)


def remainder(h: Callable[[int], Real]) -> Bound:
    """Promise that the items after the first ``n`` sum to at most ``h(n)``.

    Parameters
    ----------
    h : function
        From a count of items to a bound on the sum of the rest.
    """
    require_callable("h", h)
    return Remainder(h)


def decay(ratio: float = 0.75) -> Bound:
    """Promise that a tail which has been seen to decay goes on decaying.

    Items are grouped by their steps from the nearest start: 0, 1–2, 3–6, 7–14, ... Once three
    groups in a row have each held at most `ratio` times the one before, and the last holds under a
    thousandth of the sum so far, every later group does too. In a list beside `unimodal` or
    `monotone`, they are grouped by their rank in value instead: 1, 2–3, 4–7, ...

    Parameters
    ----------
    ratio : float
        Between 0 and 1. The default suits tails like k^-1.5 and lighter ones.
    """
    if not 0 < require_real("ratio", ratio) < 1:
        raise ValueError(f"ratio must be between 0 and 1, not {ratio}")
    return Decay(float(ratio))


def read_bound(given: object) -> Bound | None:
    """Check the argument `bound`, and return one bound for a list of them."""
    if given is None:
        return None
    bounds = []
    for bound in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(bound, Bound):
            raise TypeError(
                "bound must be unimodal(), monotone(), envelope(g), tail(h), remainder(h), "
                f"decay(), rising_weights(), your own Bound or a list of these, not {brief(bound)}"
            )
        bounds.append(bound)
    # `monotone` says all that `unimodal` does.
    peaks: list[Monotone | Unimodal] = [x for x in bounds if isinstance(x, Monotone)]
    peaks += [x for x in bounds if isinstance(x, Unimodal)]
    others = [bound for bound in bounds if not isinstance(bound, Monotone | Unimodal)]
    if peaks and any(isinstance(bound, Decay) for bound in others):
        bounds = [replace(x, beside=peaks[0]) if isinstance(x, Decay) else x for x in others]
    else:
        bounds = [*peaks[:1], *others]
    return Several(tuple(bounds)) if bounds[1:] else bounds[0] if bounds else None


def each_of(bound: Bound | None) -> tuple[Bound, ...]:
    """Return the promises that a bound stands for."""
    return bound.bounds if isinstance(bound, Several) else () if bound is None else (bound,)


def split_rising(bound: Bound | None) -> tuple[Bound | None, bool]:
    """Return the promises about the values, and whether the weights are promised to rise."""
    others = [each for each in each_of(bound) if not isinstance(each, RisingWeights)]
    return (bound, False) if len(others) == len(each_of(bound)) else (read_bound(others), True)


def sum_bound(bound: Bound | None) -> SumBound | None:
    """Return the first promise about the sum of the rest, if there is any."""
    return next((each for each in each_of(bound) if isinstance(each, SumBound)), None)


def frontier_bound(bound: Bound | None) -> FrontierBound | None:
    """Return the first promise that needs neighbours, if there is any."""
    found = (each.beside if isinstance(each, Decay) else each for each in each_of(bound))
    return next((each for each in found if isinstance(each, FrontierBound)), None)


def rule_of(bound: Bound | None) -> str:
    """Return what certificates call a bound."""
    for kind in (Unimodal, Monotone, Envelope, Tail, Remainder, Decay):
        if isinstance(bound, kind):
            return kind.__name__.lower()
    if isinstance(bound, RisingWeights):
        return "rising_weights"
    return "none" if bound is None else type(bound).__name__
