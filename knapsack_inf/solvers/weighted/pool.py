"""The items met by a search with weights, and how far their best solution can be from the optimum.

Both problems are stated as one: choose the most *gain* whose *cost* stays within a limit. For
`pack` these are value and weight; for `cover` they are minus weight and minus value.
"""

import math
import sys
import time
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, exceeds, ratio, scaled, to_float
from knapsack_inf.arithmetic.sums import clearly_above, join_values, sum_of, value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Monotone, each_of, frontier_bound
from knapsack_inf.enumerators.iterate import Iterate
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, items_where
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.store import Store
from knapsack_inf.search.walks.ordered import OrderedBlockWalk
from knapsack_inf.search.walks.walk import Purpose, Walk
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.zero_one import Solution, maximise
from knapsack_inf.stream.problem import Problem

# An enumerator of unknown length is run without values, to see whether it ends: this far at least,
# and then up to the limit on evaluations, while its items take little memory.
_SIZE_PROBE, _PROBE_BYTES = 10_000, 200 * 10**6
# So that a slow and endless one does not hang, that ends with a warning after this long.
_PROBE_SECONDS = 8


@dataclass(frozen=True)
class Knapsack:
    """The items met, the goal, and the walk that knows what is promised of the others."""

    values: Array
    weights: Array
    goal: Goal
    walk: Walk
    lightest: Real  # of the unmet items

    def solve(self, effort: Effort) -> Solution | None:
        """Return the best solution among the items met, if there is one."""
        return self._solve(self.values, self.weights, self.goal.amount, effort)

    def with_unmet(self, solution: Solution, effort: Effort) -> list[tuple[str, Real, Real]]:
        """Bound the gain of solutions that use an unmet item, in every way on offer.

        Each entry has the rule, the bound, and the least that more effort could bring it to.
        """
        packing, amount, walk = isinstance(self.goal, Capacity), self.goal.amount, self.walk
        least = self.lightest
        most_weight = amount if packing else -solution.gain
        if walk.ceiling <= 0 or scaled(most_weight, 1 + ROUNDING) < least:
            return [(walk.rule, -math.inf, -math.inf)]
        bounds = [(walk.rule, math.inf, math.inf) if packing else (walk.rule, -least, -least)]
        if walk.rest() < math.inf:
            # The unmet items together are worth at most the rest, and weigh at least `least`.
            summed = "total" if walk.rest() == walk.tally.rest() else walk.bound_rule
            rest = _like(walk.rest(), self.values)
            if packing and not least:
                bounds.append((summed, solution.bound + rest, solution.bound + rest))
            else:
                less, extra = (amount - least, rest) if packing else (amount - rest, -least)
                if found := self._solve(self.values, self.weights, less, effort):
                    bounds.append((summed, found.bound + extra, found.gain + extra))
        if least > 0 and walk.ceiling < math.inf:
            # None beats an item worth the ceiling at the least weight. Add as many as could fit,
            # in lots of 1, 2, 4, ..., from which any count can be made.
            fit = math.floor(Fraction(most_weight) * (1 + Fraction(ROUNDING)) / Fraction(least))
            lots = [2**power for power in range(fit.bit_length())]
            values, weights = (
                join_values([met, value_array([lot * _like(each, met) for lot in lots])])
                for met, each in ((self.values, walk.ceiling), (self.weights, least))
            )
            if found := self._solve(values, weights, amount, effort):
                bounds.append((walk.rule, found.bound, found.gain))
        return bounds

    def most_valuable(self, solution: Solution) -> Array:
        """Among the covers as light as `solution`, look for the most valuable."""
        chosen = solution.chosen
        rival = maximise(self.values, self.weights, -solution.gain, Effort.BRIEF, self.walk.budget)
        if rival and clearly_above(rival.gain, sum_of(self.values[chosen]), rtol=0):
            return rival.chosen
        return chosen

    def _solve(
        self, values: Array, weights: Array, amount: Real, effort: Effort
    ) -> Solution | None:
        if isinstance(self.goal, Capacity):
            return maximise(values, weights, amount, effort, self.walk.budget)
        if values.dtype.kind == "f" and values.min(initial=0) >= 0:
            values = np.minimum(values, max(to_float(amount), 0))  # more is no more help
        return maximise(-weights, -values, -amount, effort, self.walk.budget)


def relative_gap(gain: Real, bound: Real) -> float:
    """Bound the distance from `gain` to an optimum up to `bound`, relative to either."""
    if bound <= gain:
        return 0
    if bound == math.inf or gain <= 0 <= bound:
        return math.inf
    gap = ratio(bound - gain, gain if gain > 0 else -bound)
    if isinstance(gap, float):  # two float sums of the same items may differ by this much
        return gap if gap > ROUNDING / 10 else 0
    return math.nextafter(to_float(gap), math.inf)


def _like(number: Real, array: Array) -> Real:
    """Bring a number into an array's arithmetic."""
    if array.dtype.kind == "f":
        return to_float(number)
    return int(number) if number == int(number) else Fraction(number)


class Pool:
    """The items met that a solution might use, with their weights checked."""

    def __init__(self, problem: Searchable, goal: Goal, budget: Budget) -> None:
        self._problem = problem
        monotone = any(isinstance(frontier_bound(x), Monotone) for x in each_of(problem.bound))
        size = _probe_size(problem, budget, monotone)
        if size is not None and problem.size is None and not (problem.bound or problem.structured):
            problem = problem.but(over=Iterate(problem.over.__iter__, size))  # so never stall
        # What must be met in full anyway, with no promise to check, comes in large batches.
        plain = not (problem.bound or problem.structured or problem.value.vectorized)
        small = size is not None and size <= budget.room(False)
        whole = plain and small and problem.min_weight <= 0
        capacity = goal.amount if isinstance(goal, Capacity) else math.inf
        purpose = Purpose(nonnegative=False, capacity=capacity)
        walk = (
            OrderedBlockWalk(problem, budget, purpose) if whole else problem.walk(budget, purpose)
        )
        self.cursor, self._store = Cursor(walk), Store(problem.kind, budget)
        self._weights: list[Array] = []
        self._pace = Pace(budget)
        # Any later item of a finite stream may have a negative weight, and change everything.
        self._within_reach = size is not None and size <= budget.room(walk.in_blocks)
        self.must_exhaust = self._within_reach and problem.min_weight <= 0 and not monotone
        self._negative: StreamError | None = None
        if problem.min_weight < 0 and problem.size == math.inf:
            raise ValueError("min_weight must not be negative on an infinite stream")
        self.must_exhaust |= problem.min_weight < 0

    def grow(self, count: float) -> None:
        """Meet items until `count` have been met, or until the end where that is needed."""
        cursor = self.cursor
        try:
            while not cursor.ended and (cursor.walk.tally.count < count or self.must_exhaust):
                items, values = cursor.pull()
                self._add(items, values)
                if not len(values) and not self.must_exhaust:
                    break
        except LimitReached as limit:
            cursor.ended, cursor.limit = True, limit
        if self._negative and cursor.limit:
            raise self._negative

    def knapsack(self, goal: Goal) -> tuple[Array, Knapsack]:
        """Return the items, and their finite problem."""
        items, values = self._store.arrays()
        weights = join_values(self._weights) if self._weights else value_array([])
        return items, Knapsack(
            values=values,
            weights=weights,
            goal=goal,
            walk=self.cursor.walk,
            lightest=self.cursor.walk.lightest(),
        )

    def _add(self, items: Array, values: Array) -> None:
        assert self._problem.weight is not None
        if not len(values):
            return
        weights = self._pace.evaluate(self._problem.weight.block, items)
        lightest = weights.argmin()
        self._check(item_at(items, lightest), weights.item(lightest))
        useful = (values > 0) | (weights < 0)
        if useful.all():
            self._weights.append(weights)
            self._store.add(items, values)
        elif useful.any():
            self._weights.append(weights[useful])
            self._store.add(items_where(items, useful), values[useful])

    def _check(self, item: object, weight: float) -> None:
        least = self._problem.min_weight
        found = f"the weight of item {brief(item)} is {show(weight, 9)}"
        if least and exceeds(-weight, -least):
            raise StreamError(f"{found}, under min_weight={show(least, 9)}")
        self.must_exhaust |= weight < 0 and self._within_reach
        if weight < 0 and not self.must_exhaust:
            self._negative = StreamError(
                f"{found}, but negative weights need a finite stream that can be met in full"
            )
            if self._problem.size is not None:
                raise self._negative
            self.must_exhaust = True


def _probe_size(problem: Problem, budget: Budget, monotone: bool) -> int | None:
    """Return the number of items, if they are seen to end."""
    if monotone and problem.size is None:
        return None
    if problem.size is not None or problem.min_weight > 0 or problem.structured:
        return problem.finite_size(_SIZE_PROBE)
    items, count, held = iter(problem.over), 0, 0
    until = time.monotonic() + min(_PROBE_SECONDS, budget.seconds_left() / 4)
    while count <= _SIZE_PROBE or (count <= budget.room(False) and held < _PROBE_BYTES):
        if count > _SIZE_PROBE and time.monotonic() > until:
            if problem.total is not None or problem.bound:  # or the search goes on to the end
                warn(
                    f"the iterator is slow and has not ended after {count:,} items, so it counts "
                    "as endless, with no negative weight to come. Give a positive min_weight, or "
                    "pass a finite one as a list."
                )
            break
        some = list(islice(items, 1000))
        count += len(some)
        if len(some) < 1000:
            return count
        held += len(some) * sys.getsizeof(some[-1])
    return None
