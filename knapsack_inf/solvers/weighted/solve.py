"""Growing the search until the best solution is within `gap` of the optimum."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.items.arrays import items_where
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget, LimitReached, OutOfTime
from knapsack_inf.search.goals import Capacity, Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import LOOK_AHEAD, certify, explain
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.audit import audit_total
from knapsack_inf.solvers.doubts import in_doubt, settled
from knapsack_inf.solvers.unit import coverage_of, goal_for, unreachable
from knapsack_inf.solvers.weighted.finite import Effort, Solution
from knapsack_inf.solvers.weighted.gap import Knapsack, relative_gap
from knapsack_inf.solvers.weighted.pool import Pool

# The finite problem is solved again whenever the items met have grown by this factor.
_GROWTH = 1.5


class _TooHard(LimitReached):
    advice = "raise gap, or set a longer timeout"


class _Verdict(NamedTuple):
    solution: Solution
    gap: float
    rule: str


def solve_weighted(problem: Searchable, goal: Goal, asked: str, options: Options) -> Region:
    """Return a region within `options.gap` of the optimum, or raise."""
    with Budget(options) as budget:
        return settled(problem, budget, partial(_solve_stage, goal, asked, budget))


def _solve_stage(
    goal: Goal, asked: str, budget: Budget, problem: Searchable
) -> tuple[Region, float]:
    doubt, options, goal = problem.doubt, budget.options, goal_for(problem, goal)
    if (
        min(doubt.missing, math.inf if doubt.blur else doubt.scale)
        > max(options.gap, ROUNDING) / 10
    ):
        raise in_doubt(problem, "could change which items are worth their weight")
    with budget.tolerating(doubt.noise):
        pool = Pool(problem, goal, budget)
        items, knapsack, verdict, limit = _search(pool, options.gap)
        walk = pool.cursor.walk
        if limit is None:
            walk.audit()
        if verdict is None:
            if limit is not None:
                raise explain(limit, walk)
            if isinstance(goal, Capacity):
                raise ValueError(f"no set of items fits in {asked}")
            if problem.total is None:
                raise unreachable(goal.amount, sum_of(knapsack.values[knapsack.values > 0]))
            # The audit has shown that the shortfall is within the leniency for floats.
            knapsack = Knapsack(
                knapsack.values, knapsack.weights, Target(sum_of(knapsack.values)), walk
            )
            verdict = _judge(knapsack, Effort.FULL)
            assert verdict is not None
        solution = verdict.solution
        chosen = solution.chosen if isinstance(goal, Capacity) else knapsack.most_valuable(solution)
    values = knapsack.values[chosen]
    threshold = values.item(values.argmin()) if len(values) else math.inf
    answer = Answer(
        Listed(items_where(items, chosen), values, problem.kind),
        sum_of(values),
        coverage_of(problem, sum_of(values)),
        threshold,
        Certificate(verdict.rule, budget.evaluated, certify(walk, threshold).ceiling, verdict.gap),
        Caption(asked, problem.label, problem.note, proved=limit is None),
        known_weight=sum_of(knapsack.weights[chosen]),
        problem=problem,
    )
    region = Region(answer)
    if limit is not None:
        error = explain(limit, walk, f"The best solution has a gap of {verdict.gap:.3g}.")
        error.partial = region
        raise error
    audit_total(problem, goal, region.total, region.weight, budget.evaluated)
    return region, 0


def _search(pool: Pool, gap: float) -> tuple[Array, Knapsack, _Verdict | None, LimitReached | None]:
    cursor, walk = pool.cursor, pool.cursor.walk
    while True:
        pool.grow(walk.tally.count * _GROWTH + LOOK_AHEAD)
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
                pool.grow(walk.tally.count + LOOK_AHEAD)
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
    if isinstance(knapsack.goal, Capacity) or not solution.chosen.any():
        return False
    weights = knapsack.weights
    if weights.min() != weights.max():
        return False
    threshold = np.sort(knapsack.values)[-np.count_nonzero(solution.chosen)]
    return bool(weights[0] > 0 and knapsack.walk.ceiling > threshold)
