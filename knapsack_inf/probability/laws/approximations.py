"""Answers about values that are known only to within what is unmet.

A question is put to each stage of a problem, until the doubts cannot change its answer.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, LENIENCY, Array, Real, to_float
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.search.budget import Budget, InDoubt, LimitReached, stopped_by, unproved
from knapsack_inf.search.goals import Goal, Level, Target
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.selection import Selection, level_of
from knapsack_inf.search.store import Store
from knapsack_inf.stream.problem import Problem

# The search goes on until an answer's sums are this near the truth, if the limits allow.
CLOSE = 1e-6
NO_STAGE = "no proof: the values cannot be worked out closely enough"
Result = TypeVar("Result")
Staged = TypeVar("Staged", bound=Searchable)


def settled(
    problem: Staged,
    budget: Budget,
    ask: Callable[[Staged], tuple[Result, float]],
    tail: bool = False,
) -> Result:
    """Return what `ask` finds. It also says how far its sums may be off, or raises if in doubt.

    A doubt that is mere rounding beside the total may be a large share of a `tail`.
    """

    def tolerantly(stage: Staged) -> tuple[Result, float]:
        """Let values tie that are within their noise of each other."""
        options = budget.options
        if stage.doubt.noise > options.rtol:
            budget.options = replace(options, rtol=stage.doubt.noise)
        try:
            return ask(stage)
        finally:
            budget.options = options

    if problem.final:
        return tolerantly(problem)[0]
    proved: list[Result] = []
    failure, stage = SearchLimitError(NO_STAGE), problem
    try:
        for stage in problem.stages(budget):
            try:
                result, slack = tolerantly(stage)
            except SearchLimitError as error:
                failure = error
                if stopped_by(error, InDoubt):
                    continue
                break
            proved = [result]
            if slack <= CLOSE:
                break
    except LimitReached as limit:
        failure = out_of_stages(limit, failure)
    if proved:
        return proved[0]
    if 0 < (doubt := stage.doubt).scale <= FAINT_NOISE and stage.final and not tail:
        # A target that the true sum meets exactly stays in doubt for ever. This much is rounding.
        rounding = doubt._replace(scale=0, noise=doubt.noise + doubt.scale)
        with suppress(SearchLimitError):
            return tolerantly(stage.but(doubt=rounding))[0]
    raise failure


def out_of_stages(limit: LimitReached, last: SearchLimitError) -> LimitReached:
    """Add to a limit what the last stage left in doubt."""
    if stopped_by(last, InDoubt):
        limit.add_note(f"The last attempt ended in {last}")
    return limit


def in_doubt(problem: Problem, how: str) -> SearchLimitError:
    """Return the error for an answer that depends on where the missing mass lies."""
    missing = show(to_float(problem.doubt.missing))
    return unproved(
        f"no proof: the mass of {missing} that is missing from a truncated table, or not yet "
        f"accounted for, {how}. List more of any table's items, or ask for less.",
        InDoubt(how),
    )


def contenders(problem: Searchable, level: Real, budget: Budget) -> tuple[Array, Array, Array]:
    """Return the items that may be worth `level` or more, with their values and doubts."""
    cursor, kept = problem.cursor(budget), Store(problem.kind, budget)
    least = to_float(level) / (1 + problem.doubt.scale)
    while not cursor.ended and cursor.ceiling >= least:
        items, values = cursor.pull()
        near = values + problem.doubts(items) >= least
        kept.add(items_where(items, near), values[near])
    if cursor.ceiling >= least and cursor.ceiling > 0:
        cursor.raise_if_spent()
        raise in_doubt(problem, "could lie on an item that is left out")
    items, values = kept.arrays()
    return items, values.astype(np.float64), problem.doubts(items)


def slack_of(problem: Searchable, goal: Goal, selection: Selection, budget: Budget) -> float:
    """Refuse a selection that the doubts could change. Return how much its sum may lack."""
    doubt, level, rtol = problem.doubt, to_float(level_of(goal, selection)), budget.options.rtol
    total, size = to_float(selection.total), to_float(selection.members.size)
    # Only against a fixed level can it matter that all values are larger alike.
    scale = doubt.scale if isinstance(goal, Level) else 0
    blurred = doubt.blur * size if doubt.blur else 0
    if doubt.blur + scale * level > rtol * level:
        items, values, doubts = contenders(problem, level, budget)
        lacks = doubts + scale * values
        rivals = (lacks > rtol * level) & (values + lacks >= level) & (values <= level * (1 + rtol))
        for item in to_items(items_where(items, rivals)):
            if item not in selection.members:
                raise in_doubt(problem, f"could lie on {brief(item)}")
        blurred = float(doubts[values >= level * (1 - rtol)].sum())
    slack = min(blurred + doubt.scale * total, to_float(doubt.missing))
    if isinstance(goal, Target) and doubt.missing and total < goal.need(Floats(0)):
        raise in_doubt(problem, "is needed to reach the target")
    if isinstance(goal, Target) and slack and total - level + slack >= goal.need(Floats(0)):
        raise in_doubt(problem, "could lie inside the region, and make a smaller one enough")
    if doubt.noise > FAINT_NOISE:
        _require_quiet(problem, goal, selection)
    return slack / to_float(problem.total or 1)


def _require_quiet(problem: Problem, goal: Goal, selection: Selection) -> None:
    """Refuse a selection that noise could change. Over many items, noise averages out."""
    noise, whole = problem.doubt.noise, to_float(problem.total or 1)
    averaged = noise * min(1, 4 / math.sqrt(max(1, to_float(selection.members.size))))
    sums = to_float(selection.total), to_float(selection.total - selection.threshold)
    unsure = isinstance(goal, Target) and any(
        abs(each - goal.amount) < 2 * averaged * each * (1 - each / whole) for each in sums
    )
    choice = selection.tied is not None and selection.needed < selection.tied.size
    if unsure or (choice and noise > LENIENCY):
        raise SearchLimitError(
            f"no proof: the masses come from logarithms so large that each is known only to "
            f"{noise:.2g} of its size, which could change the region. Give logarithms that are "
            "worked out relative to the peak, or ask for another coverage."
        )
