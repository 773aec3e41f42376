"""The gate that every answer passes on its way out, whichever strategy found it."""

import math
import sys
from typing import NoReturn

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, Array, Real, exceeds, to_float
from knapsack_inf.arithmetic.sums import Floats, clearly_above
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.errors import SearchLimitError, StreamError
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, Level, Target
from knapsack_inf.search.selection import Selection
from knapsack_inf.search.strategy import cursor_of
from knapsack_inf.stream.problem import Problem


def audit_selection(
    problem: Problem, goal: Goal, selection: Selection, certificate: Certificate, rtol: float
) -> None:
    """Refuse a selection of unit weights that is not what its goal and its ceiling say."""
    size, ceiling, level = selection.members.size, certificate.ceiling, _level(goal, selection)
    audit_total(problem, goal, selection.total, size, certificate.evaluated)
    if size and not -math.inf < selection.threshold < math.inf:
        _fail(f"its threshold is {selection.threshold}")
    if certificate.rule == "exhausted" and ceiling == 0:  # as `certify` writes "nothing is left"
        return
    if ceiling != ceiling or (not certificate.gap and clearly_above(ceiling, level, rtol)):
        _fail(f"an unmet item may be worth {show(ceiling)}, above the threshold {show(level)}")


def audit_total(problem: Problem, goal: Goal, total: Real, weight: Real, evaluated: int) -> None:
    """Refuse sums that are not finite, miss the goal or pass the stream's total."""
    for number in (total, weight):
        if not -math.inf < number < math.inf:
            _fail(f"it sums to {number}")
    leniency, amount = problem.leniency(evaluated), goal.amount
    if problem.total is not None and exceeds(total, problem.total, leniency):
        _fail(f"its values sum to {show(total, 9)}, past the total {show(problem.total)}")
    if not isinstance(goal, Target) and exceeds(weight, amount) and amount > 0:
        _fail(f"it weighs {show(weight)}, over the capacity {show(amount)}")
    amount = to_float(amount) if isinstance(total, float) else amount
    if isinstance(goal, Target) and amount > 0 and exceeds(amount, total, leniency):
        _fail(f"its values sum to {show(total, 9)}, short of {show(to_float(amount), 9)}")


def audit_ranks(problem: Problem, values: Array, before: Real, total: Real) -> None:
    """Refuse descending values that are not finite, beat an earlier one or pass the total."""
    audit_total(problem, Capacity(), total, 0, sys.maxsize)
    if exceeds(values.item(0), before):
        _fail("an item beats one that was ranked before it")


def audit_rows(totals: Array, thresholds: Array, ceilings: Array, goal: Goal) -> Array:
    """Say which rows of a batch pass. The others are searched alone, to find out what is wrong."""
    reached = (totals >= (0 if not isinstance(goal, Target) else goal.amount) * (1 - LENIENCY)) & (
        totals <= 1 + LENIENCY
    )
    return np.asarray(reached & (ceilings < thresholds))


def audit_missing(problem: Problem, goal: Goal, selection: Selection, budget: Budget) -> None:
    """Refuse a selection that the mass missing from a mixture's truncated table could change."""
    level = _level(goal, selection)
    cursor, inside_doubt = cursor_of(problem, budget), 0.0
    while not cursor.ended and cursor.ceiling >= level:
        items, values = cursor.pull()
        doubts = problem.doubts_at(items)
        rivals = (doubts > 0) & (values + doubts >= level)
        for item, doubt in zip(to_items(items_where(items, rivals)), doubts[rivals], strict=True):
            if item not in selection.members:
                raise missing_matters(problem, f"could lie on {brief(item)}")
            inside_doubt += doubt
    if cursor.ceiling >= level:
        raise missing_matters(problem, "could lie on an item outside the region")
    spare = selection.total - selection.threshold + min(inside_doubt, problem.missing)
    if isinstance(goal, Target) and inside_doubt and spare >= goal.need(Floats(0)):
        raise missing_matters(problem, "could lie inside the region, and make a smaller one enough")


def missing_matters(problem: Problem, how: str) -> SearchLimitError:
    """Return the error for an answer that depends on where the missing mass lies."""
    return SearchLimitError(
        f"no proof: the mass of {show(to_float(problem.missing))} that is missing from a "
        f"truncated table {how}. List more of the table's items, or ask for less."
    )


def _level(goal: Goal, selection: Selection) -> Real:
    """Return the value above which an item outside would have to enter."""
    if isinstance(goal, Level):
        return goal.level
    return (
        0
        if not isinstance(goal, Target) and selection.members.size < goal.amount
        else selection.threshold
    )


def _fail(fault: str) -> NoReturn:
    raise StreamError(
        f"the answer fails its audit: {fault}. Check that the values keep their promises, and sum "
        "to the total."
    )
