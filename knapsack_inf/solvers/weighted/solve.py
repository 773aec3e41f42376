"""Growing the search until the best solution is within `gap` of the optimum."""

from __future__ import annotations

import math
import sys
import time
from itertools import islice
from typing import NamedTuple

import numpy as np

from knapsack_inf.enumerators.arrays import Array, item_at, keep
from knapsack_inf.enumerators.base import finite_size
from knapsack_inf.errors import SearchLimitError, StreamError, brief
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.region.text import Caption
from knapsack_inf.search.budget import Budget, LimitReached, OutOfTime
from knapsack_inf.search.cursor import Cursor, Store
from knapsack_inf.search.options import Options
from knapsack_inf.search.pace import Pace
from knapsack_inf.search.prove import LOOK_AHEAD, certify, explain
from knapsack_inf.search.selection import Goal
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.solvers.audit import audit_total, missing_matters
from knapsack_inf.solvers.unit import region_of, unreachable
from knapsack_inf.solvers.weighted.finite import Effort, Solution
from knapsack_inf.solvers.weighted.gap import Knapsack, relative_gap
from knapsack_inf.stream.arithmetic import exceeds, join_values, show, sum_of, value_array
from knapsack_inf.stream.stream import Stream, amended, is_blurred, missing_from

# An enumerator of unknown length is run without values, to see whether it ends: this far at least,
# and then for as long as its items take little time and memory.
_SIZE_PROBE, _PROBE_SECONDS, _PROBE_BYTES = 10_000, 1.5, 200 * 10**6
# The finite problem is solved again whenever the items met have grown by this factor.
_GROWTH = 1.5


class _TooHard(LimitReached):
    advice = "raise gap, or set a longer timeout"


class _Verdict(NamedTuple):
    solution: Solution
    gap: float
    rule: str


class _Pool:
    """The items met that a solution might use, with their weights checked."""

    def __init__(self, stream: Stream, goal: Goal, budget: Budget) -> None:
        self._stream, self._goal = stream, goal
        size = _probe_size(stream, budget)
        if size is not None and stream._traits.size is None and not missing_from(stream):
            stream = amended(stream, _traits=stream._traits._replace(size=size))
        walk = strategy_of(stream).walk(stream, budget, size is None and not goal.by_count)
        self.cursor, self._store = Cursor(walk), Store(walk)
        self._weights: list[Array] = []
        self._pace = Pace(budget)
        # Any later item of a finite stream may have a negative weight, and change everything.
        within_reach = size is not None and size <= budget.room(walk.in_blocks)
        self.must_exhaust = within_reach and stream.min_weight <= 0
        self._negative: StreamError | None = None
        if stream.min_weight < 0 and stream._traits.size == math.inf:
            raise ValueError("min_weight must not be negative on an infinite stream")
        self.must_exhaust |= stream.min_weight < 0

    def grow(self, count: float) -> None:
        """Meet items until `count` have been met, or until the end where that is needed."""
        cursor = self.cursor
        try:
            while not cursor.ended and (cursor.walk.evaluated < count or self.must_exhaust):
                self._add(*cursor.pull())
        except LimitReached as limit:
            cursor.ended, cursor.limit = True, limit
        if self._negative and cursor.limit:
            raise self._negative

    def knapsack(self) -> tuple[Array, Knapsack]:
        """Return the items, and their finite problem."""
        items, values = self._store.arrays()
        weights = join_values(self._weights) if self._weights else value_array([])
        return items, Knapsack(values, weights, self._goal, self.cursor.walk)

    def _add(self, items: Array, values: Array) -> None:
        assert self._stream._weight is not None
        if not len(values):
            return
        weights = self._pace.evaluate(self._stream._weight.block, items)
        self._check(item_at(items, weights.argmin()), weights.item(weights.argmin()))
        useful = (values > 0) | (weights < 0)
        if useful.any():
            self._weights.append(weights[useful])
            self._store.add(keep(items, useful), values[useful])

    def _check(self, item: object, weight: float) -> None:
        least = self._stream.min_weight
        found = f"the weight of item {brief(item)} is {show(weight, 9)}"
        if least and exceeds(-weight, -least):
            raise StreamError(f"{found}, under min_weight={show(least, 9)}")
        if weight < 0 and not self.must_exhaust:
            self._negative = StreamError(
                f"{found}, but negative weights need a finite stream that can be met in full"
            )
            if self._stream._traits.size is not None:
                raise self._negative
            self.must_exhaust = True


def _probe_size(stream: Stream, budget: Budget) -> int | None:
    """Return the number of items, if they are seen to end."""
    if stream._traits.size is not None or stream.min_weight > 0:
        return finite_size(stream.over, _SIZE_PROBE)
    items, count, held = iter(stream.over), 0, 0
    until = time.monotonic() + min(_PROBE_SECONDS, budget.seconds_left() / 4)
    while count <= _SIZE_PROBE or (
        count <= budget.room(False) and held < _PROBE_BYTES and time.monotonic() < until
    ):
        some = list(islice(items, 1000))
        count += len(some)
        if len(some) < 1000:
            return count
        held += len(some) * sys.getsizeof(some[-1])
    return None


def solve_weighted(stream: Stream, goal: Goal, asked: str, options: Options) -> Region:
    """Return a region within `options.gap` of the optimum, or raise."""
    if is_blurred(stream):
        raise missing_matters(stream, "could change which items are worth their weight")
    with Budget(options) as budget:
        pool = _Pool(stream, goal, budget)
        items, knapsack, verdict, limit = _search(pool, options.gap)
        walk = pool.cursor.walk
        if limit is None:
            walk.audit()
        if verdict is None:
            if limit is not None:
                raise SearchLimitError(explain(limit, walk))
            if goal.by_count:
                raise ValueError(f"no set of items fits in {asked}")
            if stream.total is None:
                raise unreachable(goal.amount, sum_of(knapsack.values[knapsack.values > 0]))
            # The audit has shown that the shortfall is within the leniency for floats.
            knapsack = Knapsack(
                knapsack.values, knapsack.weights, Goal(sum_of(knapsack.values), False), walk
            )
            verdict = _judge(knapsack, Effort.FULL)
            assert verdict is not None
        solution = verdict.solution
        chosen = solution.chosen if goal.by_count else knapsack.most_valuable(solution)
    values = knapsack.values[chosen]
    threshold = values.item(values.argmin()) if len(values) else math.inf
    region = region_of(
        stream,
        Listed(keep(items, chosen), values, stream._traits.dim),
        sum_of(values),
        threshold,
        None,
        Certificate(verdict.rule, budget.evaluated, certify(walk, threshold).ceiling, verdict.gap),
        Caption(asked, stream.label, stream._note, proved=limit is None),
        sum_of(knapsack.weights[chosen]),
    )
    if limit is not None:
        message = f"{explain(limit, walk)} The best solution has a gap of {verdict.gap:.3g}."
        raise SearchLimitError(message, region)
    audit_total(stream, goal, region.total, region.weight)
    return region


def _search(
    pool: _Pool, gap: float
) -> tuple[Array, Knapsack, _Verdict | None, LimitReached | None]:
    cursor, walk = pool.cursor, pool.cursor.walk
    while True:
        pool.grow(walk.evaluated * _GROWTH + LOOK_AHEAD)
        items, knapsack = pool.knapsack()
        if not cursor.ended and not _is_worth_solving(knapsack, gap):
            continue
        verdict = _judge(knapsack, Effort.BRIEF if cursor.limit else Effort.FULL)
        if verdict and pool.must_exhaust and cursor.limit:
            verdict = verdict._replace(gap=math.inf)
        if verdict and verdict.gap <= gap:
            if not cursor.ended and _may_gain_value(knapsack, verdict.solution):
                continue
            if verdict.rule == "total":
                pool.grow(walk.evaluated + LOOK_AHEAD)
            return items, knapsack, verdict, None
        limit = cursor.limit
        if verdict and not limit and relative_gap(*verdict.solution[1:]) > gap:
            limit = _TooHard(f"the knapsack of the {len(knapsack.values):,} items met is too hard")
            if walk.budget.seconds_left() <= 0:
                limit = OutOfTime(f"the timeout passed: {limit}")
        if limit or cursor.ended or walk.ceiling <= 0:
            return items, knapsack, verdict, limit


def _judge(knapsack: Knapsack, effort: Effort) -> _Verdict | None:
    solution = knapsack.solve(effort)
    if solution is None:
        return None
    rule, bound, _ = min(knapsack.with_unmet(solution, effort), key=lambda entry: entry[1])
    return _Verdict(solution, relative_gap(solution.gain, max(solution.bound, bound)), rule)


def _is_worth_solving(knapsack: Knapsack, gap: float) -> bool:
    """Say, from greedy solutions alone, whether exact ones might close the proof."""
    solution = knapsack.solve(Effort.GREEDY)
    if solution is None:
        return knapsack.walk.ceiling <= 0
    hope = min(entry[2] for entry in knapsack.with_unmet(solution, Effort.GREEDY))
    return relative_gap(solution.bound, hope) <= gap


def _may_gain_value(knapsack: Knapsack, solution: Solution) -> bool:
    """With equal weights a cover must also be the most valuable, as it is with unit weights."""
    if knapsack.goal.by_count or not solution.chosen.any():
        return False
    weights = knapsack.weights
    if weights.min() != weights.max():
        return False
    threshold = np.sort(knapsack.values)[-np.count_nonzero(solution.chosen)]
    return bool(weights[0] > 0 and knapsack.walk.ceiling > threshold)
