"""Regions of a law whose masses fall and whose tail has a closed form, found by bisection.

Such a region is every item up to some *distance* from the mode, on one side or on both.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, is_finite, to_float, typed
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.enumerators.union import merged
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.families.named import Named
from knapsack_inf.families.tails import first_where
from knapsack_inf.search.goals import Capacity, Goal, Level, Target

# A region that ends nearer the mode than this is as quickly listed.
_SHORT = 4096
# A closed tail has this relative error, and a coverage that was computed has this absolute one.
_TAIL_ERROR, _COVERAGE_ERROR = 4e-15, 1.2e-16
# An item's mass must be this many times their sum.
_RESOLUTION = 16
# Up to here, a region that the tail cannot resolve is left to the search that lists it.
_LISTED = 5 * 10**7
_FAR = 2**61

Run: TypeAlias = tuple[int, int]


class LongRun(NamedTuple):
    """A selection, as runs of integers before `loc` is added."""

    runs: list[Run]
    total: float
    threshold: float
    tied: list[Run]
    needed: int
    ceiling: float


class Bisection:
    """One law, and how many of its masses and tails have been worked out."""

    def __init__(self, law: Named, rtol: float) -> None:
        self._law, self._family, self._arithmetic = law, law.family, Floats(rtol)
        low, high = self._family.support()
        self._mode, self._sides = int(self._family.mode()), 1 if is_finite(low) else 2
        self._last = int(high) - self._mode if is_finite(high) else math.inf
        self.evaluated = 0

    def is_long(self, goal: Goal) -> bool:
        """Say whether the goal's region is worth finding in this way."""
        at = np.array([_SHORT])
        if self._last <= _SHORT or self._family.above(at + self._mode) is None:
            return False
        if isinstance(goal, Level):
            return bool(self._mass(at)[0] >= goal.level)
        if not isinstance(
            goal, Target
        ):  # where masses underflow, the search finds out how many there are
            return (
                goal.amount > _SHORT
                and (end := self._by_count(goal)) is not None
                and self._mass(np.array([end]))[0] > UNDERFLOW
            )
        return bool(self._beyond(at)[0] > 1 - goal.amount)

    def select(self, goal: Goal) -> LongRun | None:
        """Return the region, or None if it should be listed after all."""
        end, spare = self._end(goal)
        if end is None:
            return None
        value = float(self._mass(np.array([end]))[0])
        low, high = self._arithmetic.band(value)
        nearest = (
            end + 1 - (first_where(lambda back: self._mass(end - back) > high, 1, end) or end + 1)
        )
        after = first_where(lambda at: self._mass(at) < low, end + 1, self._last)
        if after is None and self._last > _FAR:
            self._refuse_unless_listable(end)
            return None
        furthest = int(self._last) if after is None else after - 1
        if isinstance(goal, Level):
            furthest = end
        tied, certain = self._between(nearest, furthest), self._between(0, nearest - 1)
        size = self._sides * end + 1 - spare
        needed = left = size - sum(b - a + 1 for a, b in certain)
        runs = certain
        for a, b in tied:  # the smallest first
            runs, left = (
                [*runs, (a, min(b, a + left - 1))] if left > 0 else runs,
                left - (b - a + 1),
            )
        total = 1 - float(self._beyond(np.array([end]))[0]) - spare * value
        ceiling = 0.0 if furthest == self._last else float(self._mass(np.array([furthest + 1]))[0])
        return LongRun(merged(runs), total, value, tied, needed, ceiling)

    def _end(self, goal: Goal) -> tuple[int | None, int]:
        """Return the region's distance, and whether one of two items there is not needed."""
        if isinstance(goal, Level):
            least = goal.least(self._arithmetic)
            after = first_where(lambda at: self._mass(at) < least, 0, self._last)
            if after is None and self._last > _FAR:
                self._refuse_unless_listable(math.inf)
            return int(self._last) if after is None else after - 1, 0
        if isinstance(goal, Capacity):
            end = self._by_count(goal) or 0
            return end, int(self._sides * end + 1 > goal.amount)
        tail = to_float(1 - typed(goal.amount))
        error = _TAIL_ERROR * tail + _COVERAGE_ERROR
        found = first_where(lambda at: self._beyond(at) <= tail + error, 0, self._last)
        if found is None or (mass := self._mass(np.array([found]))[0]) < _RESOLUTION * error:
            self._refuse_unless_listable(found or math.inf)
            return None, 0
        return found, int(
            self._sides > 1 and self._beyond(np.array([found]))[0] + mass <= tail + error
        )

    def _by_count(self, goal: Goal) -> int | None:
        end = min(
            self._last,
            goal.amount
            if goal.amount == math.inf
            else (goal.amount + self._sides - 2) // self._sides,
        )
        return int(end) if end < _FAR else None

    def _refuse_unless_listable(self, distance: float) -> None:
        if distance > _LISTED:
            reason = "one item's mass is below what the sum can resolve at the region's end"
            raise OutOfReach(
                self._law.out_of_reach(f"{reason}. Ask for less, or use coarser units")
            )

    def _between(self, first: int, last: int) -> list[Run]:
        sides = [(self._mode + first, self._mode + last), (self._mode - last, self._mode - first)]
        return merged(sides[: self._sides]) if first <= last else []

    def _mass(self, distances: Array) -> Array:
        self.evaluated += len(distances)
        return self._family.pmf(self._mode + distances)

    def _beyond(self, distances: Array) -> Array:
        self.evaluated += len(distances)
        above = self._family.above(self._mode + distances)
        assert above is not None
        return self._sides * above


class OutOfReach(SearchLimitError, ValueError):
    """A law's parameters alone show that there can be no proof."""
