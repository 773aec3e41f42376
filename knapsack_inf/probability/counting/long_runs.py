"""Regions of a law whose masses fall and whose tail has a closed form, found by bisection.

The masses fall away from the mode, so the best items are all those up to some *distance* from it,
on one side or on both. The mass beyond a distance is the family's tail. Both are monotone in the
distance, so bisection finds where a goal is met in some dozens of steps, however long the run. The
first mass beyond the end is the ceiling.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, is_finite, to_float, typed
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.union import Union, merged
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.probability.families.family import Numbers
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.families.tails import first_where
from knapsack_inf.region.members import Entire, Runs
from knapsack_inf.search.budget import IN_BLOCKS
from knapsack_inf.search.goals import Capacity, Goal, Level, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import Selection
from knapsack_inf.stream.problem import Problem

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


class Bisection:
    """One law, and how many of its masses and tails have been worked out."""

    def __init__(self, problem: Problem, law: Named, options: Options) -> None:
        self._problem, self._law, self._family = problem, law, law.family
        self._arithmetic, self._limit = Floats(options.rtol), options.max_evaluations or IN_BLOCKS
        low, high = self._family.support()
        self._mode, self._sides = int(self._family.mode()), 1 if is_finite(low) else 2
        self._last = int(high) - self._mode if is_finite(high) else math.inf
        self.evaluated = 0
        self.ceiling = math.inf  # on what lies beyond the regions found and their ties

    def is_long(self, goal: Goal) -> bool:
        """Say whether the goal's region is worth finding in this way."""
        if self._last <= _SHORT or self._family.above(np.array([self._mode + _SHORT])) is None:
            return False
        if isinstance(goal, Level):
            return bool(self._mass(_SHORT) >= goal.level)
        if isinstance(goal, Target):
            return bool(self._beyond(_SHORT) > 1 - goal.amount)
        # Where masses underflow, the search finds out how many there are.
        end = self._by_count(goal) if goal.amount > _SHORT else None
        return end is not None and self._mass(end) > UNDERFLOW

    def select(self, goal: Goal) -> Selection | None:
        """Return the region, or None if it should be listed after all."""
        end, spare = self._end(goal)
        if end is None:
            return None
        value = self._mass(end)
        low, high = self._arithmetic.band(value)
        tied_steps = first_where(lambda back: self._mass(end - back) > high, 1, end)
        nearest = end + 1 - tied_steps if tied_steps else 0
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
            runs = [*runs, (a, min(b, a + left - 1))] if left > 0 else runs
            left -= b - a + 1
        total = 1 - self._beyond(end) - spare * value
        ceiling = 0.0 if furthest == self._last else self._mass(furthest + 1)
        self.ceiling = min(self.ceiling, ceiling)
        return Selection(
            members=self._members(merged(runs)),
            total=total,
            threshold=value,
            tied=self._members(tied),
            needed=needed,
        )

    def _members(self, runs: list[Run]) -> Entire:
        loc = int(self._law.loc)
        parts = [Integers(a + loc, b + loc, [a + loc]) for a, b in runs]
        over = Union(parts) if parts[1:] else parts[0]
        kind = Entire if over.size == self._problem.size else Runs
        return kind(over, self._problem, over.size or 0, self._limit)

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
        if found is None or (mass := self._mass(found)) < _RESOLUTION * error:
            self._refuse_unless_listable(found or math.inf)
            return None, 0
        return found, int(self._sides > 1 and self._beyond(found) + mass <= tail + error)

    def _by_count(self, goal: Goal) -> int | None:
        endless = goal.amount == math.inf
        wanted = math.inf if endless else (goal.amount + self._sides - 2) // self._sides
        end = min(self._last, wanted)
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

    def _mass(self, distances: Numbers) -> Numbers:
        return self._at(self._family.pmf, distances)

    def _beyond(self, distances: Numbers) -> Numbers:
        return self._sides * self._at(self._family.above, distances)

    def _at(self, function: Callable[[Array], Any], distances: Numbers) -> Numbers:
        """Evaluate one distance from the mode, or an array of them."""
        found = function(self._mode + np.atleast_1d(distances))
        self.evaluated += len(found)
        return found if np.ndim(distances) else found.item()


class OutOfReach(SearchLimitError, ValueError):
    """A law's parameters alone show that there can be no proof."""
