"""What a solver found, as plain data, with its proof and its rivals. A `Region` is its face."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.arithmetic.words import show
from knapsack_inf.items.arrays import Item, ascending, to_items
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.region.members import Members
from knapsack_inf.region.stored import stored
from knapsack_inf.stream.problem import Problem


@stored("certificate", "rule evaluated ceiling gap solver")
@dataclass(frozen=True)
class Certificate:
    """Why nothing unmet can improve a region.

    Attributes
    ----------
    rule : str
        The promise that gave the ceiling: ``"total"``, ``"unimodal"``, ``"monotone"``,
        ``"envelope"``, ``"tail"``, ``"remainder"``, ``"decay"``, ``"rising_weights"`` or the name
        of a `Bound` subclass. It is ``"exhausted"`` if no item is left, and ``"none"`` if nothing
        gave a ceiling.
    evaluated : int
        How many items the search met.
    ceiling : number
        The most that an unmet item can be worth, if a better solution could hold it. With weights,
        `rising_weights` and `monotone` pass over items that are too heavy to help, whatever they
        are worth, and the ceiling is 0 if only those are left.
    gap : float
        A bound on the relative distance from the optimum, 0 when exact.
    solver : str or None
        ``"HiGHS"`` if the proof rests on that solver's floating-point bound, which counts only to a
        relative 1e-9.
    """

    rule: str
    evaluated: int
    ceiling: Real
    gap: float = 0
    solver: str | None = None

    def __repr__(self) -> str:
        shown = {name: x for name, x in vars(self).items() if name != "solver" or x}
        return f"Certificate({', '.join(f'{name}={x!r}' for name, x in shown.items())})"


@stored("ties", "_members needed complete")
@dataclass(frozen=True, eq=False, repr=False)
class Ties:
    """The items worth the threshold, of which any `needed` make an optimal region.

    Attributes
    ----------
    needed : int
        How many of them the region takes.
    complete : bool
        False if more may exist than the search met.
    """

    _members: Members
    needed: int
    complete: bool

    # Past a million digits, a binomial coefficient takes minutes or does not fit in memory.
    _MOST_DIGITS = 10**6

    @property
    def items(self) -> list[Item]:
        """The tied items, smallest first."""
        items = self._members.array()
        return to_items(items[..., ascending(items)])

    @property
    def count(self) -> int | float:
        """How many optimal regions there are; `math.inf` if that has over a million digits."""
        return choices(int(self._members.size), self.needed, self._MOST_DIGITS)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ties):
            return NotImplemented
        mine, theirs = (self.needed, self.complete), (other.needed, other.complete)
        if self._members.kind == other._members.kind == INTEGERS:
            return mine == theirs and self._members.intervals() == other._members.intervals()
        return mine == theirs and self.items == other.items

    def __hash__(self) -> int:
        return hash((self.needed, self.complete, self._members.size))

    def __repr__(self) -> str:
        more = "" if self.complete else " or more"
        return f"<Ties: {show(self.needed)} needed of {show(self._members.size)}{more}>"


def choices(size: int, needed: int, most_digits: int) -> int | float:
    """Count the ways to choose among tied items, or return infinity if that has too many digits."""
    fewer = min(needed, size - needed)
    if not fewer:
        return 1
    digits = to_float(fewer) * (math.log10(size) - math.log10(fewer) + math.log10(math.e))
    return math.comb(size, fewer) if digits <= most_digits else math.inf


@stored("caption", "asked label note proved trusts_decay")
@dataclass(frozen=True)
class Caption:
    """What was asked, and of which stream."""

    asked: str
    label: str | None
    note: str | None
    proved: bool = True
    trusts_decay: bool = False

    @classmethod
    def of(cls, problem: Problem, asked: str, proved: bool) -> "Caption":
        """Return the caption of an answer to a problem."""
        note, _, trusts_decay = problem.annotations
        return cls(asked, problem.label, note, proved, trusts_decay)


@stored(
    "answer",
    "members total coverage threshold tied needed complete certificate caption known_weight axes "
    "known_weights quantities usage",
    lambda answer: {
        "known_weight": answer.weight,
        "known_weights": answer.weights,
        "axes": answer.stored_axes(),
    },
)
@dataclass(frozen=True, eq=False)
class Answer:
    """The fields mean what they do on `Region` and `Ties`."""

    members: Members
    total: Real
    coverage: Real | None
    threshold: Real
    certificate: Certificate
    caption: Caption
    tied: Members | None = None  # None with general weights
    needed: int = 0
    complete: bool = True
    known_weight: Real | None = None  # None if the solver had no need of it
    known_weights: Array | None = None  # likewise, of one copy of each item
    quantities: Array | None = None  # of each item, for a call with copies
    usage: Sequence[
        tuple[str, Real | dict[Hashable, Real]]
    ] = ()  # of each constraint, with its label
    problem: Problem | None = None  # for the context in pictures; never stored
    axes: Sequence[tuple[str | None, tuple[Item, ...]]] = ()  # the problem's, once that is gone
    # The values and weights of the items met, and the positions of those taken; never stored.
    weighed: tuple[Array, Array, Array] | None = None

    def stored_axes(self) -> Sequence[tuple[str | None, tuple[Item, ...]]]:
        """Return the name and any order of each coordinate."""
        return [axis[:2] for axis in self.problem.axes] if self.problem else self.axes

    @cached_property
    def weight(self) -> Real:
        """The sum of the weights."""
        if self.known_weight is not None:
            return self.known_weight
        return self.members.size if self.weights is None else sum_of(self.weights)

    @cached_property
    def weights(self) -> Array | None:
        """The weight of each item, unless those are 1 or cannot be listed."""
        if self.known_weights is not None or not (self.problem and self.problem.weight):
            return self.known_weights
        if self.members.size == math.inf:
            return None
        if not self.members.size:
            return np.zeros(0, dtype=np.int64)
        return self.problem.weight.block(self.members.listed().items)

    @cached_property
    def ties(self) -> Ties | None:
        """The public face of the tied items."""
        return None if self.tied is None else Ties(self.tied, self.needed, self.complete)
