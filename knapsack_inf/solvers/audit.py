"""The gate that every answer passes on its way out, however it was found."""

import math
import sys
from typing import NoReturn

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds, to_float
from knapsack_inf.arithmetic.sums import clearly_above
from knapsack_inf.arithmetic.words import in_full, show
from knapsack_inf.errors import StreamError
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.goals import Capacity, Goal, Target
from knapsack_inf.search.selection import Selection, level_of
from knapsack_inf.solvers.applied import Applied, Sums
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import ENDLESS
from knapsack_inf.solvers.finite.numbers import overdraft
from knapsack_inf.stream.problem import Problem


def audit_selection(
    problem: Problem, goal: Goal, selection: Selection, certificate: Certificate, rtol: float
) -> None:
    """Refuse a selection of unit weights that is not what its goal and its ceiling say."""
    size, ceiling, level = selection.members.size, certificate.ceiling, level_of(goal, selection)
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

    def beyond(number: Real, promised: Real) -> bool:
        return number > promised and exceeds(number, promised, problem.leniency(evaluated))

    amount = goal.amount
    if problem.total is not None and beyond(total, problem.total):
        _fail(f"its values sum to {show(total, 9)}, past the total {show(problem.total)}")
    if isinstance(goal, Capacity) and exceeds(weight, amount):
        _fail(f"it weighs {show(weight)}, over the capacity {show(amount)}")
    amount = to_float(amount) if isinstance(total, float) else amount
    if isinstance(goal, Target) and amount > 0 and beyond(amount, total):
        _fail(f"its values sum to {show(total, 9)}, short of {show(to_float(amount), 9)}")


def audit_counts(knapsack: Knapsack, applied: Applied | None, counts: Array, amount: Real) -> None:
    """Refuse counts that break a rule or miss their amount, in the stream's own numbers."""
    stock = 1 if applied is None else applied.stock
    if ((counts < 0) | ((counts > stock) & (stock != ENDLESS))).any():
        _fail("it takes more copies than there are")
    capacity = -amount if knapsack.covering else amount
    if missed := overdraft(knapsack.costs, counts, capacity, knapsack.rules.exactly):
        _fail(f"it misses its goal of {in_full(amount)} by {show(missed)}")
    if applied is None:
        return
    taken, (items, needed) = counts > 0, applied.needs
    if taken[applied.excluded].any() or not taken[applied.included].all():
        _fail("it lacks an item that is included, or has one that is excluded")
    if (taken[items] & ((needed < 0) | ~taken[needed])).any():
        _fail("it has an item without one that this requires")
    for sums in applied.sums:
        if not _keeps(sums, counts):
            _fail(f"it breaks the limits of a group: {sums.words}")


def _keeps(sums: Sums, counts: Array) -> bool:
    if sums.amounts is None:
        held = np.zeros(len(sums.at_least), dtype=counts.dtype)
        np.add.at(held, sums.numbers, counts)
        return bool(((sums.at_least <= held) & (held <= sums.at_most)).all())
    # The room for rounding follows the extremes of all the amounts, taken or not.
    extremes = np.array(
        [sums.amounts.argmin(), sums.amounts.argmax()] if len(counts) else [], np.intp
    )
    members = sums.members(counts.nonzero()[0])
    for group in {*members, *np.flatnonzero((sums.at_least > 0) | (sums.at_most < 0)).tolist()}:
        items = members.get(group, extremes[:0])
        amounts = sums.amounts[np.append(items, extremes)]
        own = np.append(counts[items], 0 * extremes)
        sides = (amounts, sums.at_most[group]), (-amounts, -sums.at_least[group])
        if any(overdraft(costs, own, capacity, False) for costs, capacity in sides):
            return False
    return True


def audit_ranks(problem: Problem, values: Array, before: Real, total: Real) -> None:
    """Refuse descending values that are not finite, beat an earlier one or pass the total."""
    audit_total(problem, Capacity(), total, 0, sys.maxsize)
    if exceeds(values.item(0), before):
        _fail("an item beats one that was ranked before it")


def _fail(fault: str) -> NoReturn:
    raise StreamError(
        f"the answer fails its audit: {fault}. Check that the values keep their promises, and sum "
        "to the total."
    )
