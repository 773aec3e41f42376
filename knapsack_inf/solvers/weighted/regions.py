"""From the items met and a solution among them to a region, or to the error that there is none."""

import math
from typing import NamedTuple

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds, ratio
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.arithmetic.words import brief, in_full
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import ascending, item_at
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.limits import LimitReached, OutOfTime
from knapsack_inf.search.prove import stated_ceiling
from knapsack_inf.solvers.finite.numbers import decimal_total
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.unit import unreachable, with_true_rule
from knapsack_inf.stream.problem import Problem

# An error looks for the noise of rounding among so many items.
_SEARCHED_FOR_NOISE = 100_000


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
            f"the weight of item {brief(item_at(items, at))} is {in_full(weights.item(at))}, "
            f"under min_weight={in_full(least)}"
        )


def answer_among(
    problem: Problem,
    met: Met,
    counts: Array,
    proof: Certificate,
    asked: str,
    proved: bool,
    rulebook: Rulebook | None = None,
) -> Answer:
    """Describe the items that a solution takes."""
    taken = counts.nonzero()[0]
    if met.items.ndim == 1:
        taken = taken[ascending(met.items[taken])]
    values, weights = met.values[taken], met.weights[taken]
    if rulebook is None:
        total, weight = sum_of(values), sum_of(weights)
    else:
        total = decimal_total(values, counts[taken], rulebook.exactly)
        weight = decimal_total(weights, counts[taken], rulebook.exactly)
    threshold = values.item(values.argmin()) if len(values) else math.inf
    ceiling = stated_ceiling(proof.ceiling, threshold)
    proof = Certificate(proof.rule, proof.evaluated, ceiling, proof.gap)
    return Answer(
        members=Listed(met.items[..., taken], values, problem.kind, ordered=True),
        total=total,
        coverage=ratio(total, problem.total) if problem.total and not rulebook else None,
        threshold=threshold,
        certificate=with_true_rule(problem, proof),
        caption=Caption.of(problem, asked, proved),
        known_weight=weight,
        known_weights=weights if problem.weight else None,
        quantities=counts[taken] if rulebook and rulebook.copies is not None else None,
        problem=problem,
        weighed=(met.values, met.weights, taken) if problem.weight else None,
    )


def infeasible(goal: Goal, asked: str, values: Array) -> ValueError:
    """Return the error for a goal that none of all the items meet."""
    if isinstance(goal, Capacity):
        return ValueError(f"no set of items fits in {asked}")
    return unreachable(goal.amount, sum_of(values[values > 0]))


def rounding_noise(amount: Real, numbers: Array) -> str | None:
    """Describe an amount or an item that misses a short decimal only by a float's rounding."""
    for number in [amount, *numbers[:_SEARCHED_FOR_NOISE].tolist()]:
        if type(number) is float and (short := float(f"{number:.11g}")) != number:
            places = len(f"{short:.11f}".rstrip("0").partition(".")[2])
            if float(f"{number:.9g}") == short:
                return (
                    f"{number!r} is read with all its digits; if {short!r} is meant, round it, as "
                    f"by round(x, {max(places, 2)})"
                )
    return None


def too_hard(count: int, budget: Budget) -> LimitReached:
    """Return the limit for a finite knapsack that the solver has left short of `gap`."""
    words = f"the knapsack of the {count:,} items met is too hard"
    if budget.seconds_left() <= 0:
        return OutOfTime(f"the timeout passed: {words}")
    limit = LimitReached(words)
    limit.advice = "raise gap"
    return limit
