"""The gate that every answer passes on its way out, however it was found."""

import math
import sys
from typing import NoReturn

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds, to_float
from knapsack_inf.arithmetic.sums import clearly_above
from knapsack_inf.arithmetic.words import in_full, show
from knapsack_inf.errors import StreamError
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.goals import Capacity, Goal, Target
from knapsack_inf.search.selection import Selection, level_of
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


def audit_counts(knapsack: Knapsack, counts: Array, amount: Real) -> None:
    """Refuse counts that break a rule or miss their amount, in the stream's own numbers."""
    rules = knapsack.rules
    least = 0 if rules.least is None else rules.least
    if ((counts < least) | ((counts > rules.most) & (rules.most != ENDLESS))).any():
        _fail("it takes more copies than there are, or fewer than it must")
    if rules.groups and rules.groups.breach(counts):
        _fail("it breaks the limits of a group")
    capacity = -amount if knapsack.covering else amount
    if missed := overdraft(knapsack.costs, counts, capacity, rules.exactly):
        _fail(f"it misses its goal of {in_full(amount)} by {show(missed)}")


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
