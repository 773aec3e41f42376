"""What a solver found, as plain data. A `Region` is its public face."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.items.plain import Item
from knapsack_inf.region.members import Members
from knapsack_inf.region.proof import Certificate, Ties
from knapsack_inf.region.stored import stored
from knapsack_inf.stream.problem import Problem


@stored("caption", "asked label note proved")
@dataclass(frozen=True)
class Caption:
    """What was asked, and of which stream."""

    asked: str
    label: str | None
    note: str | None
    proved: bool = True


@stored(
    "answer",
    "members total coverage threshold tied needed complete certificate caption known_weight axes",
    lambda answer: {"known_weight": answer.weight, "axes": answer.stored_axes()},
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
    problem: Problem | None = None  # for the context in pictures; never stored
    axes: Sequence[tuple[str | None, tuple[Item, ...]]] = ()  # the problem's, once that is gone

    def stored_axes(self) -> Sequence[tuple[str | None, tuple[Item, ...]]]:
        """Return the name and any order of each coordinate."""
        return [(name, order) for name, order in self.problem.axes] if self.problem else self.axes

    @cached_property
    def weight(self) -> Real:
        """The sum of the weights."""
        if self.known_weight is not None:
            return self.known_weight
        if not (self.problem and self.problem.weight) or self.members.size in (0, math.inf):
            return self.members.size
        return sum_of(self.problem.weight.block(self.members.listed().items))

    @cached_property
    def ties(self) -> Ties | None:
        """The public face of the tied items."""
        return None if self.tied is None else Ties(self.tied, self.needed, self.complete)
