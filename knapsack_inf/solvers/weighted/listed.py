"""Knapsacks whose items are all at hand. They go straight to the finite solver."""

import math
from collections.abc import Sequence

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.limits import unproved
from knapsack_inf.solvers.audit import audit_total
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.weighted.regions import (
    Met,
    answer_among,
    infeasible,
    require_min_weight,
    too_hard,
)
from knapsack_inf.stream.problem import Problem


def listed_regions(
    problem: Problem,
    items: Array,
    values: Array,
    goals: Sequence[Goal],
    asked: Sequence[str],
    budget: Budget,
) -> list[Region]:
    """Return a region within `gap` of the optimum for each goal."""
    met = Met(items, values, weights_of(problem, items, budget))
    knapsack = Knapsack(met.values, met.weights, isinstance(goals[0], Target))
    return [
        _region(problem, met, knapsack, *each, budget) for each in zip(goals, asked, strict=True)
    ]


def weights_of(problem: Problem, items: Array, budget: Budget) -> Array:
    """Return the checked weights of some items."""
    weight = problem.weight
    assert weight is not None
    weights = weight.block(items) if weight.own else Pace(budget).evaluate(weight.block, items)
    require_min_weight(problem, items, weights)
    return weights


def _region(
    problem: Problem, met: Met, knapsack: Knapsack, goal: Goal, asked: str, budget: Budget
) -> Region:
    solution = knapsack.solve(goal.amount, Effort.FULL, budget)
    if solution is None:
        raise infeasible(goal, asked, met.values)
    counts, gap = solution.counts, solution.gap
    if knapsack.covering:
        counts = knapsack.best_cover(solution, goal.amount, budget)
    proof, proved = (
        Certificate("exhausted", budget.evaluated, -math.inf, gap),
        gap <= budget.options.gap,
    )
    region = Region(answer_among(problem, met, counts, proof, asked, proved))
    if not proved:
        limit = too_hard(len(counts), budget)
        limit.partial = region
        raise unproved(
            f"no proof after {budget.evaluated:,} evaluations: {limit}. You can {limit.advice}. "
            f"The best solution has a gap of {gap:.3g}.",
            limit,
        )
    audit_total(problem, goal, region.total, region.weight, budget.evaluated)
    return region
