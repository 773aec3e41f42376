"""Ever more items met, from a table or from a walk. A table is met in one round."""

import math
import sys
import time
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array, Real, exceeds
from knapsack_inf.arithmetic.sums import join_values, value_array
from knapsack_inf.arithmetic.words import brief, in_full, show
from knapsack_inf.bounds import Monotone, each_of, frontier_bound
from knapsack_inf.enumerators.iterate import Iterate
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, items_where
from knapsack_inf.items.index import Index
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.evaluator import Evaluator, Pace
from knapsack_inf.search.goals import Capacity, Goal, Target
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.searchable import Searchable, plain_walk
from knapsack_inf.search.store import Store
from knapsack_inf.search.walks.ordered import OrderedBlockWalk
from knapsack_inf.search.walks.rising import RisingWalk
from knapsack_inf.search.walks.walk import Purpose, Walk
from knapsack_inf.solvers.applied import Applied
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.rules import Rulebook, RuleReader
from knapsack_inf.solvers.weighted.stand_ins import Promise, StandIns
from knapsack_inf.stream.problem import Problem

# An enumerator of unknown length is run without values, to see whether it ends: this far at least,
# and then up to the limit on evaluations, while its items take little memory.
_SIZE_PROBE, _PROBE_BYTES = 10_000, 200 * 10**6
# So that a slow and endless one does not hang, that ends with a warning after this long.
_PROBE_SECONDS = 8
# An item and its value take about this much.
_ITEM_BYTES = 32


class Round(NamedTuple):
    """The items met at one moment, their knapsack, and the stand-ins for any others of use."""

    items: Array
    knapsack: Knapsack
    applied: Applied | None
    stand_ins: StandIns | None


class Rounds:
    """The items met that a solution might use. Without a `walk`, they are all that there are."""

    def __init__(
        self, problem: Searchable, goal: Goal, budget: Budget, rulebook: Rulebook | None
    ) -> None:
        self.problem, self.budget, self.rulebook = problem, budget, rulebook
        self.covering, self._amounts = isinstance(goal, Target), list[Real]()
        self._reader = RuleReader(rulebook, problem.over, budget) if rulebook else None
        self._store, self._weights = Store(problem.kind, budget), list[Array]()
        self._pace = Pace(budget)
        self._latest: Round | None = None
        self._is_stale = False  # whether more items have been met since then
        self._negative: StreamError | None = None
        self._early: Index | None = None  # the items that were met ahead of the walk
        self.walk: Walk | None = None
        self.limit: LimitReached | None = None  # that has ended the walk
        self.ended, self.must_exhaust = True, False
        table = problem.everything(budget)
        size = None if table else _probe_size(problem, budget, rulebook)
        self._within_reach = size is not None and size <= budget.room(problem.value.vectorized)
        may_skip = not rulebook or (problem.rising and not (rulebook.quotas or rulebook.needs))
        if table or (self._within_reach and not may_skip):
            self.must_exhaust = True
            self._add(*table or _listed(problem, size or 0, budget))
        else:
            self._begin_walk(size, goal)

    @property
    def count(self) -> int:
        """How many items have been met."""
        return self.walk.tally.count if self.walk else self._store.size

    def unsettled(self) -> list[str]:
        """Name the rules that a light and worthless item could always turn up to keep."""
        return self.rulebook.unsettled() if self.rulebook and not self.problem.rising else []

    def grow(self, count: float) -> None:
        """Meet items until `count` have been met, or until the end where that is needed."""
        try:
            while not self.ended and (self.count < count or self.must_exhaust):
                self._is_stale, (items, values) = True, self._cursor.pull()
                self.ended, self.limit = self._cursor.ended, self._cursor.limit
                self._add(items, values)
                if not len(values) and not self.must_exhaust:
                    break
        except LimitReached as limit:  # so some items are neither held nor under the ceiling
            self.ended, self.limit, self.must_exhaust = True, limit, True
        if self._negative and self.limit:
            raise self._negative

    def expect(self, amounts: Sequence[Real]) -> None:
        """From now on, prepare each round for all these capacities or targets."""
        self._amounts = list(amounts)
        self.latest().knapsack.expect(amounts, self.budget)

    def latest(self) -> Round:
        """Return the items met by now, or the round before if the timeout passes meanwhile."""
        if self._latest is None or self._is_stale:
            try:
                self._latest = self._round()
            except LimitReached as limit:
                if self._latest is None or self._latest.stand_ins is None:
                    raise
                self.ended, self.limit = True, self.limit or limit
            self._is_stale = False
        return self._latest

    def _round(self) -> Round:
        (items, values), walk = self._store.arrays(), self.walk
        weights = join_values(self._weights) if self._weights else value_array([])
        is_over = self.ended and not self.limit
        complete = walk is None or (is_over and not walk.has_pruned)
        applied = self._reader.applied(items, complete) if self._reader else None
        rules = applied.rules(self.budget) if applied else None
        knapsack = Knapsack(values, weights, self.covering, rules)
        knapsack.expect(self._amounts, self.budget)
        stand_ins = self._stand_ins(walk, knapsack, applied) if walk and not is_over else None
        return Round(items, knapsack, applied, stand_ins)

    def _stand_ins(self, walk: Walk, knapsack: Knapsack, applied: Applied | None) -> StandIns:
        rulebook, promises = self.rulebook or Rulebook(), [Promise(walk.rule, walk.ceiling)]
        if (copies := rulebook.most_copies) < math.inf and walk.rest() < math.inf:
            rule = "total" if walk.rest() == walk.tally.rest() else walk.bound_rule
            promises.append(Promise(rule, walk.rest() * copies, is_rest=True))
        return StandIns(
            knapsack=knapsack,
            applied=applied or Applied.without_rules(len(knapsack.values)),
            promises=promises,
            lightest=walk.lightest() if self.problem.weight else 1,
            by_weight="rising_weights" if self.problem.rising else walk.rule,
            helps_rules=rulebook.wants_the_worthless,
            budget=self.budget,
        )

    def _begin_walk(self, size: int | None, goal: Goal) -> None:
        problem, rulebook = self.problem, self.rulebook
        if problem.min_weight < 0 and problem.size == math.inf:
            raise ValueError("min_weight must not be negative on an infinite stream")
        if rulebook and any(quota.needs_every_group for quota in rulebook.quotas):
            if size is not None:
                raise self.budget.spent()
            raise ValueError(
                "on an infinite set, at_least must be a mapping that names its groups, since no "
                "search can list them"
            )
        self.walk = _walk_for(problem, size, goal, self.budget, rulebook)
        self._cursor, self.ended = Cursor(self.walk), False
        self._within_reach = size is not None and size <= self.budget.room(self.walk.in_blocks)
        # Unless a promise rules it out, any later item of a finite stream may have a negative
        # weight, and change everything.
        may_free_room = problem.weight and not problem.min_weight and not _weights_rise(problem)
        self.must_exhaust = bool(self._within_reach and may_free_room) or problem.min_weight < 0
        if self._reader and rulebook and (named := rulebook.named()):
            self._reader.require_items("include", rulebook.include)
            self._reader.require_items("requires", named[len(rulebook.include) :])
            items = problem.kind.array(list(dict.fromkeys(map(problem.kind.convert, named))))
            self._add(items, Evaluator(problem.value, self.budget).block(items))
            self._early = Index(items)

    def _add(self, items: Array, values: Array) -> None:
        if self._early is not None and len(values):
            new = self._early.find(items) < 0
            items, values = items_where(items, new), values[new]
        if not len(values):
            return
        weights = self._weighed(items)
        if self.walk and not self.rulebook and not (useful := (values > 0) | (weights < 0)).all():
            items, values, weights = items_where(items, useful), values[useful], weights[useful]
        self._store.add(items, values)
        self._weights += [weights] if len(weights) else []

    def _weighed(self, items: Array) -> Array:
        if (weight := self.problem.weight) is None:
            return np.ones(items.shape[-1], dtype=np.int64)
        weights = weight.block(items) if weight.own else self._pace.evaluate(weight.block, items)
        lightest, least = weights.item(at := weights.argmin()), self.problem.min_weight
        if least and exceeds(-lightest, -least):
            raise StreamError(
                f"the weight of item {brief(item_at(items, at))} is {in_full(lightest)}, under "
                f"min_weight={in_full(least)}"
            )
        if lightest < 0:
            self._meet_negative(item_at(items, at), lightest)
        return weights

    def _meet_negative(self, item: object, weight: float) -> None:
        """From now on every item must be met. Refuse a stream where that cannot be done."""
        if not (self.must_exhaust or self._within_reach):
            self._negative = StreamError(
                f"the weight of item {brief(item)} is {show(weight, 9)}, but negative weights need "
                "a finite stream that can be met in full"
            )
            if self.problem.size is not None:
                raise self._negative
        self.must_exhaust = True


def _listed(problem: Searchable, size: int, budget: Budget) -> tuple[Array, Array]:
    """Under rules, a finite set is met in full, and needs no promise."""
    budget.hold(size * _ITEM_BYTES)
    items = problem.over.array()
    if problem.rising:
        RisingWalk(problem, budget, Purpose()).check_the_rest()
    return items, Evaluator(problem.value, budget).block(items) if size else np.zeros(0, np.int64)


def _walk_for(
    problem: Searchable, size: int | None, goal: Goal, budget: Budget, rulebook: Rulebook | None
) -> Walk:
    """Begin to meet the items, of which there are `size` if they were seen to end."""
    capacity = goal.amount if isinstance(goal, Capacity) else math.inf
    purpose = Purpose(
        nonnegative=False, capacity=capacity if problem.weight else None, swaps=not rulebook
    )
    if rulebook and rulebook.wants_the_worthless:  # which a structured search passes over
        return plain_walk(problem, budget, purpose)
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


def _probe_size(problem: Problem, budget: Budget, rulebook: Rulebook | None) -> int | None:
    """Return the number of items, if they are seen to end."""
    if rulebook:
        is_promised = problem.bound or problem.rising or problem.total is not None
        is_enough = is_promised and not any(quota.needs_every_group for quota in rulebook.quotas)
        size = problem.finite_size(_SIZE_PROBE if is_enough else budget.room(False))
        if size is not None or not is_enough or problem.weight is None:
            return size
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
