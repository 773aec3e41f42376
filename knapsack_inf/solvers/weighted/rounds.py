"""The items that a search with weights has met, and which a solution might use."""

import math
import sys
import time
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import join_values, value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Monotone, each_of, frontier_bound
from knapsack_inf.enumerators.iterate import Iterate
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, items_where
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.search.goals import Capacity, Goal, Target
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.store import Store
from knapsack_inf.search.walks.ordered import OrderedBlockWalk
from knapsack_inf.search.walks.walk import Purpose, Walk
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.weighted.regions import Met, require_min_weight
from knapsack_inf.solvers.weighted.stand_ins import Unmet
from knapsack_inf.stream.problem import Problem

# An enumerator of unknown length is run without values, to see whether it ends: this far at least,
# and then up to the limit on evaluations, while its items take little memory.
_SIZE_PROBE, _PROBE_BYTES = 10_000, 200 * 10**6
# So that a slow and endless one does not hang, that ends with a warning after this long.
_PROBE_SECONDS = 8


class Round(NamedTuple):
    """The pool at one moment: its items, their finite knapsack, and the bounds on the others."""

    met: Met
    knapsack: Knapsack
    unmet: Unmet


class Pool:
    """The items met that a solution might use, with their weights checked."""

    def __init__(self, problem: Searchable, goal: Goal, budget: Budget) -> None:
        if problem.min_weight < 0 and problem.size == math.inf:
            raise ValueError("min_weight must not be negative on an infinite stream")
        self._problem, self._covering = problem, isinstance(goal, Target)
        size = _probe_size(problem, budget)
        walk = _walk_for(problem, size, goal, budget)
        self.cursor, self._store = Cursor(walk), Store(problem.kind, budget)
        self._weights: list[Array] = []
        self._pace = Pace(budget)
        self._negative: StreamError | None = None
        self._round: Round | None = None
        self._amounts: Sequence[Real] = ()
        self._within_reach = size is not None and size <= budget.room(walk.in_blocks)
        # Unless a promise rules it out, any later item of a finite stream may have a negative
        # weight, and change everything.
        may_free_room = self._within_reach and not problem.min_weight and not _weights_rise(problem)
        self.must_exhaust = may_free_room or problem.min_weight < 0

    def grow(self, count: float) -> None:
        """Meet items until `count` have been met, or until the end where that is needed."""
        cursor = self.cursor
        try:
            while not cursor.ended and (cursor.walk.tally.count < count or self.must_exhaust):
                self._round = None
                items, values = cursor.pull()
                self._add(items, values)
                if not len(values) and not self.must_exhaust:
                    break
        except LimitReached as limit:
            cursor.ended, cursor.limit = True, limit
        if self._negative and cursor.limit:
            raise self._negative

    def expect(self, amounts: Sequence[Real]) -> None:
        """From now on, prepare each round for all these capacities or targets."""
        self._amounts, self._round = amounts, None

    def round(self) -> Round:
        """Return the pool as it is now."""
        if self._round is None:
            items, values = self._store.arrays()
            weights = join_values(self._weights) if self._weights else value_array([])
            knapsack = Knapsack(values, weights, self._covering)
            knapsack.expect(self._amounts, self.cursor.walk.budget)
            unmet = Unmet(knapsack, self.cursor.walk, self._amounts)
            self._round = Round(Met(items, values, weights), knapsack, unmet)
        return self._round

    def _add(self, items: Array, values: Array) -> None:
        assert self._problem.weight is not None
        if not len(values):
            return
        weights = self._pace.evaluate(self._problem.weight.block, items)
        require_min_weight(self._problem, items, weights)
        if weights[lightest := weights.argmin()] < 0:
            self._meet_negative(item_at(items, lightest), weights.item(lightest))
        useful = (values > 0) | (weights < 0)
        if useful.all():
            self._weights.append(weights)
            self._store.add(items, values)
        elif useful.any():
            self._weights.append(weights[useful])
            self._store.add(items_where(items, useful), values[useful])

    def _meet_negative(self, item: object, weight: float) -> None:
        """From now on every item must be met. Refuse a stream where that cannot be done."""
        if not (self.must_exhaust or self._within_reach):
            self._negative = StreamError(
                f"the weight of item {brief(item)} is {show(weight, 9)}, but negative weights need "
                "a finite stream that can be met in full"
            )
            if self._problem.size is not None:
                raise self._negative
        self.must_exhaust = True


def _walk_for(problem: Searchable, size: int | None, goal: Goal, budget: Budget) -> Walk:
    """Begin to meet the items, of which there are `size` if they were seen to end."""
    capacity = goal.amount if isinstance(goal, Capacity) else math.inf
    purpose = Purpose(nonnegative=False, capacity=capacity)
    if size is None or problem.bound or problem.structured or problem.rising:
        return problem.walk(budget, purpose)
    if problem.size is None:  # a walk that knows of the end never stalls before it
        problem = problem.but(over=Iterate(problem.over.__iter__, size))
    if size <= budget.room(False) and problem.min_weight <= 0 and not problem.value.vectorized:
        return OrderedBlockWalk(problem, budget, purpose)  # as all must be met anyway
    return problem.walk(budget, purpose)


def is_monotone(problem: Problem) -> bool:
    """Say whether a walk may leave out the items that others dominate."""
    return any(isinstance(frontier_bound(x), Monotone) for x in each_of(problem.bound))


def _weights_rise(problem: Problem) -> bool:
    """Say whether it is promised that no step away from the start lowers the weight."""
    return problem.rising or is_monotone(problem)


def _probe_size(problem: Problem, budget: Budget) -> int | None:
    """Return the number of items, if they are seen to end."""
    if _weights_rise(problem) and problem.size is None:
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
