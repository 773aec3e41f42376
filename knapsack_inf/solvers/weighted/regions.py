"""From the items met and a solution among them to a region, or to the error that there is none."""

import math
from typing import NamedTuple

from knapsack_inf.arithmetic.numbers import Array, exceeds, ratio
from knapsack_inf.arithmetic.sums import greatest, sum_of
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, items_where
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.limits import LimitReached, OutOfTime
from knapsack_inf.solvers.unit import unreachable, with_true_rule
from knapsack_inf.stream.problem import Problem


class Met(NamedTuple):
    """Some items of a problem, in aligned arrays."""

    items: Array
    values: Array
    weights: Array


def require_min_weight(problem: Problem, items: Array, weights: Array) -> None:
    """Refuse weights that break the promise `min_weight`."""
    least = problem.min_weight
    if least and len(weights) and exceeds(-weights.item(at := weights.argmin()), -least):
        raise StreamError(
            f"the weight of item {brief(item_at(items, at))} is {show(weights.item(at), 9)}, "
            f"under min_weight={show(least, 9)}"
        )


def answer_among(
    problem: Problem, met: Met, chosen: Array, proof: Certificate, asked: str, proved: bool
) -> Answer:
    """Describe the items that a solution takes."""
    values = met.values.compress(chosen)
    total, threshold = sum_of(values), -greatest(-values, -math.inf)
    if proof.ceiling == -math.inf and threshold > 0:  # any ceiling holds, and 0 is the plainest
        proof = Certificate(proof.rule, proof.evaluated, 0, proof.gap)
    return Answer(
        members=Listed(items_where(met.items, chosen), values, problem.kind),
        total=total,
        coverage=ratio(total, problem.total) if problem.total else None,
        threshold=threshold,
        certificate=with_true_rule(problem, proof),
        caption=Caption.of(problem, asked, proved),
        known_weight=sum_of(met.weights.compress(chosen)),
        problem=problem,
        weighed=(met.values, met.weights, chosen),
    )


def infeasible(goal: Goal, asked: str, values: Array) -> ValueError:
    """Return the error for a goal that none of all the items meet."""
    if isinstance(goal, Capacity):
        return ValueError(f"no set of items fits in {asked}")
    return unreachable(goal.amount, sum_of(values[values > 0]))


def too_hard(count: int, budget: Budget) -> LimitReached:
    """Return the limit for a finite knapsack that the solver has left short of `gap`."""
    words = f"the knapsack of the {count:,} items met is too hard"
    if budget.seconds_left() <= 0:
        return OutOfTime(f"the timeout passed: {words}")
    limit = LimitReached(words)
    limit.advice = "raise gap"
    return limit
