"""What all walks share: each step is checked and counted, and lowers the ceiling.

A walk is one way to meet the items of a problem, together with the reason why nothing unmet can
be worth more than its `ceiling`. A solver gives it a `Purpose` when it is made. From then on the
solver only reads from it, and calls `narrow` as its own solution improves.
"""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from knapsack_inf.arithmetic.numbers import Array, Real, to_float, typed
from knapsack_inf.arithmetic.sums import sum_of, value_array
from knapsack_inf.bounds import KnownShape, rule_of
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.promises import Tally
from knapsack_inf.stream.problem import Problem

_UNRESOLVED = (
    "the threshold is below what floats can resolve of the total minus the sum met",
    "ask for less, use Fractions, or add a bound",
)

Step: TypeAlias = tuple[Array, Array, Real, str]


@dataclass(frozen=True, kw_only=True)
class Purpose:
    """What is fixed about the search that a walk serves."""

    nonnegative: bool = True  # whether a negative value is an error, even without a total
    discards: bool = False  # whether values below the floor need not be yielded
    wanted: Real = math.inf  # about how many items the solver needs
    capacity: Real | None = None  # with weights: the most that those of a solution may add up to
    swaps: bool = True  # whether a solution may swap an item for any that is better and lighter
    keeps: Callable[[Array], Array] | None = None  # which items may be taken, if not all


class Walk(ABC):
    """Meets each item of a problem once, as ``(item, value)``.

    A subclass says in `steps` what comes next, and in `advance` what its bound makes of that.
    Between the two, this class checks and counts the step. After every step, no item still to
    come is worth more than `ceiling`.
    """

    in_blocks = False
    binding = True  # whether later values are checked against the ceilings of `advance`
    depth: Callable[[Item], int] | None = None  # if given, it settles ties: the least comes first

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        self.problem, self.budget, self.purpose = problem, budget, purpose
        self.evaluator = Evaluator(problem.value, budget)
        self.tally = Tally(problem, budget, purpose.nonnegative, self.in_blocks)
        self.ceiling: Real = math.inf
        self.rule, self.bound_rule = "none", rule_of(problem.bound)
        # A theorem makes the total redundant, and a family's floats may not sum to it precisely.
        self.uses_total = problem.total is not None and not isinstance(problem.bound, KnownShape)
        self._floor: Real = -math.inf

    def narrow(self, floor: Real | None = None, capacity: Real | None = None) -> None:
        """Take what the solver has learnt. This is the only way to steer a walk once it is made.

        For now, values below `floor` are of no use to it. And from now on, no solution that it
        wants weighs more than `capacity`.
        """
        if floor is not None:
            self._floor = floor

    @property
    def has_pruned(self) -> bool:
        """Whether it has left out items that no solution needs. Its ceiling is on the others."""
        return False

    @property
    def floor(self) -> Real:
        """The last hint from `narrow`. A walk that ignores it is still right."""
        return self._floor

    @property
    def must_look_ahead(self) -> bool:
        """Whether the ceiling is from this walk's own total, which later items may contradict."""
        return self.uses_total and self.rule == "total"

    @property
    def bare_ceiling(self) -> Real:
        """The ceiling without any margin of safety, which is enough to rank the values met."""
        return self.ceiling

    @abstractmethod
    def steps(self) -> Iterator[tuple[Any, Any]]:
        """Yield the items with their values, until none is left."""

    def advance(self, item: Item, value: Any, /) -> Real:
        """Take the step that has been checked, and return the bound's ceiling after it."""
        return math.inf

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        tally, bounded = self.tally, self.problem.bound is not None
        for item, value in self.steps():
            if type(value) is not float or not tally.least <= value < tally.most:
                value = tally.checked(item, value)
            if self._count(1, value):
                tally.check_sum(HASHABLES.array([item]), value_array([value]))
            if bounded:
                self._lower(self.advance(item, value))
            yield item, value
        self._lower(-math.inf)

    def skim(self, items: Iterator[Item]) -> Iterator[tuple[Item, Real]]:
        """Count the floats below the floor in a tight loop, while the total leaves no proof near.

        Yield the item that ends that, if any, to be checked as usual.
        """
        tally = self.tally
        while (
            self.purpose.discards
            and self.ceiling > 2 * self.floor
            and tally.count < tally.stalls_at
        ):
            most = min(to_float(self.ceiling), sys.float_info.max) / 2
            count, amount, other = self.evaluator.skim(items, to_float(self.floor), most)
            self._count(count, amount)
            if other or not count:
                yield from other
                return

    def rest(self) -> Real:
        """Return the most that the unmet items can sum to."""
        return 0 if self.ceiling <= 0 else self.tally.rest()

    def lightest(self) -> Real:
        """Return the least that an unmet item can weigh."""
        return typed(self.problem.min_weight)

    def closed(self, items: Array, chosen: Array) -> Array:
        """Return as good a choice among some items met, which holds those on the way to its own."""
        return chosen

    def obstacle(self) -> str:
        """Say what keeps the bound from closing the proof, if the walk knows."""
        return ""

    def audit(self) -> None:
        """At the end, refuse a total that the items left could not make up."""
        if self.rule != "total" and not self.has_pruned:
            self.tally.check_shortfall(self.ceiling)

    def _count(self, count: int, amount: Real) -> bool:
        """Set the ceiling to the rest of the total, and say whether that may be used up."""
        tally = self.tally
        if tally.count >= tally.stalls_at:
            raise Stalled(*tally.obstacle)
        tally.count += count
        tally.add(amount)
        self.ceiling = math.inf
        if self.uses_total:
            self.ceiling, self.rule = tally.rest(), "total"
            if type(self.ceiling) is float and tally.value + tally.slack >= (tally.total or 0):
                tally.expect_stall(*_UNRESOLVED)
        return tally.total is not None and tally.value > tally.total

    def _lower(self, ceiling: Real) -> None:
        if ceiling < 0 and self.has_pruned:  # then it would be false to say that nothing is left
            ceiling = 0
        if self.binding and ceiling < math.inf:
            self.tally.most = min(self.tally.most, ceiling)
        ceiling = min(self.tally.most, ceiling)
        if ceiling <= self.ceiling and ceiling < math.inf:
            self.ceiling = ceiling
            self.rule = "exhausted" if ceiling == -math.inf else self.bound_rule


class BlockWalk(Walk):
    """Meets arrays ``(items, values)``, whose values are finite numbers."""

    in_blocks = True

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        size = self.problem.size
        for items, values in self.steps():
            self.tally.check_block(items, values)
            if self._count(len(values), sum_of(values)):
                self.tally.check_sum(items, values)
            ceiling = self.advance(items, values)
            self._lower(-math.inf if self.tally.count == size else ceiling)
            yield items, values
        self._lower(-math.inf)


class StructuredWalk(BlockWalk):
    """Follows a problem's own search, which gives each step with its ceiling and its rule.

    The total is only checked: by the walks of its `parts`, if it has any, and else by this one.
    """

    binding = False

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        search: Callable[[Walk], Iterator[Step]],
        parts: Sequence[Walk] | None = None,
        purpose: Purpose | None = None,
    ) -> None:
        super().__init__(problem, budget, purpose or Purpose())
        self._search, self._parts = search, parts
        self.uses_total, self.tally.stalls_at = False, math.inf

    def steps(self) -> Iterator[tuple[Array, Array]]:
        for items, values, ceiling, rule in self._search(self):
            self._beyond, self.bound_rule = ceiling, rule
            yield items, values

    def advance(self, items: Array, values: Array, /) -> Real:
        return self._beyond

    def audit(self) -> None:
        if self._parts is None:
            super().audit()
        for part in self._parts or ():
            part.audit()
