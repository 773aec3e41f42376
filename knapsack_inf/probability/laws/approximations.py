"""Answers about masses that are known only within an error bound.

A sum, a transform or a law given an event has no formula for its masses. It offers *approximations*
instead: final laws whose masses are lower ends, each with a smaller `ErrorBound` than the last.
`refined` puts a question to each in turn. An answer stands if it is the same wherever the missing
mass lies: no item outside could pass the threshold, and no smaller set could reach the target. The
true law is one way to place that mass, so the answer is right for it.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, LENIENCY, Array, Real, to_float
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.probability.counting.tail_mass import Unresolved
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level, Target
from knapsack_inf.search.limits import LimitReached, Stalled, stopped_by, unproved
from knapsack_inf.search.selection import Selection, level_of
from knapsack_inf.search.store import Store

# The search goes on until an answer's sums are this near the truth, if the limits allow.
CLOSE = 1e-6
NO_APPROXIMATION = "no proof: the values cannot be worked out closely enough"
Result = TypeVar("Result")


def refined(
    law: Law, budget: Budget, ask: Callable[[Law], tuple[Result, float]], tail: bool = False
) -> Result:
    """Return what `ask` finds. That also says how far its sums may be off, or raises if unsure.

    An error that is mere rounding beside the total may be a large share of a `tail`.
    """

    def tolerantly(approximation: Law) -> tuple[Result, float]:
        """Let values tie that are within their noise of each other."""
        with budget.tying_within(approximation.error_bound.noise):
            return ask(approximation)

    if law.final:
        return tolerantly(law)[0]
    proved: list[Result] = []
    failure, approximation = SearchLimitError(NO_APPROXIMATION), law
    try:
        for approximation in law.approximations(budget):
            try:
                result, sum_error = tolerantly(approximation)
            except SearchLimitError as error:
                failure = error
                if stopped_by(error, Unresolved):
                    continue
                break
            proved = [result]
            if sum_error <= CLOSE:
                break
    except LimitReached as limit:
        failure = with_last_attempt(limit, failure)
    if proved:
        return proved[0]
    error_bound = approximation.error_bound
    if approximation.final and 0 < error_bound.scale <= FAINT_NOISE and not tail:
        # A target that the true sum meets exactly stays unresolved for ever. This much is rounding.
        rounding = error_bound._replace(scale=0, noise=error_bound.noise + error_bound.scale)
        with suppress(SearchLimitError):
            return tolerantly(approximation.with_error_bound(rounding))[0]
    raise failure


def with_last_attempt(limit: LimitReached, last: SearchLimitError) -> SearchLimitError:
    """Return one error for what the last approximation left open, and the limit after it."""
    if not stopped_by(last, Unresolved):
        return limit
    if isinstance(limit, Stalled):
        ending = f"It can be narrowed no further, since {limit.reason}."
        if limit.remedy:
            ending += " Give any function among the parts a bound, such as decay()."
    else:
        ending = f"Narrowing it ended when {limit}."
    if limit.advice:
        ending += f" You can {limit.advice}."
    return unproved(f"{last} {ending}", limit)


def unresolved(law: Law, how: str, remedy: str = "") -> SearchLimitError:
    """Return the error for an answer that depends on where the missing mass lies."""
    missing = show(to_float(law.error_bound.missing))
    if law.is_truncated:
        words = (
            f"the mass of {missing} that is missing from a truncated table {how}. List more of "
            "the table's items, or ask for less"
        )
    else:
        words = f"a mass of up to {missing} that is not accounted for {how}"
        words += f". {remedy}" if remedy else ""
    return unproved(f"no proof: {words}.", Unresolved(how))


def _near_tie(share: float) -> str:
    """Advise a tolerance that hides an error of some share of the threshold, if it is slight."""
    rtol = 10.0 ** math.ceil(math.log10(2 * share))
    return f"It may tie with the threshold: pass rtol={rtol:g} to let it" if rtol <= 1e-3 else ""


def contenders(law: Law, level: Real, budget: Budget) -> tuple[Array, Array, Array]:
    """Return the items that may be worth `level` or more, with their values and errors."""
    cursor, kept = law.cursor(budget), Store(law.kind, budget)
    least = to_float(level) / (1 + law.error_bound.scale)
    while not cursor.ended and cursor.ceiling >= least:
        items, values = cursor.pull()
        near = values + law.errors_at(items) >= least
        kept.add(items_where(items, near), values[near])
    if cursor.ceiling >= least and cursor.ceiling > 0:
        cursor.raise_if_spent()
        raise unresolved(law, "could lie on an item that is left out")
    items, values = kept.arrays()
    return items, values.astype(np.float64), law.errors_at(items)


def error_of_selection(law: Law, goal: Goal, selection: Selection, budget: Budget) -> float:
    """Refuse a selection that the error bound leaves open. Return how much its sum may lack."""
    bound, rtol = law.error_bound, budget.options.rtol
    level, total = to_float(level_of(goal, selection)), to_float(selection.total)
    # Only against a fixed level can it matter that all masses are larger alike.
    scale = bound.scale if isinstance(goal, Level) else 0
    inside = bound.per_item * to_float(selection.members.size) if bound.per_item else 0
    if bound.per_item + scale * level > rtol * level:
        items, values, errors = contenders(law, level, budget)
        rises = errors + scale * values
        could_pass = (rises > rtol * level) & (values + rises >= level)
        rivals = could_pass & (values <= level * (1 + rtol))
        for item in to_items(items_where(items, rivals)):
            if item not in selection.members:
                remedy = _near_tie(float(rises[rivals].max()) / level) if level else ""
                raise unresolved(law, f"could lie on {brief(item)}", remedy)
        inside = float(errors[values >= level * (1 - rtol)].sum())
    error = min(inside + bound.scale * total, to_float(bound.missing))
    if isinstance(goal, Target):
        need = goal.need(Floats(0))
        if bound.missing and total < need:
            raise unresolved(law, "is needed to reach the target")
        if error and total - level + error >= need:
            raise unresolved(law, "could lie inside the region, and make a smaller one enough")
    if bound.noise > FAINT_NOISE:
        _require_quiet(law, goal, selection)
    return error / to_float(law.total or 1)


def _require_quiet(law: Law, goal: Goal, selection: Selection) -> None:
    """Refuse a selection that noise could change. Over many items, noise averages out."""
    noise, entire = law.error_bound.noise, to_float(law.total or 1)
    averaged = noise * min(1, 4 / math.sqrt(max(1, to_float(selection.members.size))))
    sums = to_float(selection.total), to_float(selection.total - selection.threshold)
    uncertain = isinstance(goal, Target) and any(
        abs(each - goal.amount) < 2 * averaged * each * (1 - each / entire) for each in sums
    )
    choice = selection.tied is not None and selection.needed < selection.tied.size
    if uncertain or (choice and noise > LENIENCY):
        raise SearchLimitError(
            f"no proof: the masses come from logarithms so large that each is known only to "
            f"{noise:.2g} of its size, which could change the region. Give logarithms that are "
            "worked out relative to the peak, or ask for another coverage."
        )
