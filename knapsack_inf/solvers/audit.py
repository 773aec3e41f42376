"""The gate that every answer passes on its way out, whichever strategy found it."""

from __future__ import annotations

import math

import numpy as np

from knapsack_inf.enumerators.arrays import Array, keep, to_items
from knapsack_inf.errors import Real, SearchLimitError, StreamError, brief
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.selection import Goal, Selection
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.stream.arithmetic import (
    LENIENCY,
    ROUNDING,
    Floats,
    arithmetic_of,
    exceeds,
    show,
    to_float,
)
from knapsack_inf.stream.stream import Stream, doubts_at, missing_from


def audit_selection(
    stream: Stream, goal: Goal, selection: Selection, certificate: Certificate, rtol: float
) -> None:
    """Refuse a selection of unit weights that is not what its goal and its ceiling say."""
    size, threshold, ceiling = selection.members.size, selection.threshold, certificate.ceiling
    audit_total(stream, goal, selection.total, size)
    _require(not size or abs(threshold) < math.inf, f"its threshold is {threshold}")
    # Nothing unmet may beat the threshold or, if there is room for it, be wanted at all.
    level = threshold if goal.level is None else goal.level
    if goal.level is None and goal.by_count and size < goal.amount:
        level = 0
    top = (
        arithmetic_of(level, max(rtol, ROUNDING)).band(level)[1] if size or goal.by_count else level
    )
    if certificate.rule == "exhausted" and ceiling == 0:  # as `certify` writes "nothing is left"
        return
    _require(
        ceiling <= top or (ceiling == ceiling and certificate.gap > 0),
        f"an unmet item may be worth {show(ceiling)}, which is above the threshold {show(level)}",
    )


def audit_total(stream: Stream, goal: Goal, total: Real, weight: Real) -> None:
    """Refuse sums that are not finite, miss the goal or pass the stream's total."""
    for number in (total, weight):
        _require(abs(number) < math.inf, f"it sums to {number}")
    if stream.total is not None:
        words = f"its values sum to {show(total, 9)}, past the total {show(stream.total)}"
        _require(not exceeds(total, stream.total), words)
    if goal.by_count:
        over = exceeds(weight, goal.amount) and goal.amount > 0
        _require(not over, f"it weighs {show(weight)}, over the capacity {show(goal.amount)}")
    elif goal.amount > 0:
        words = f"its values sum to {show(total, 9)}, short of {show(to_float(goal.amount), 9)}"
        _require(not exceeds(goal.amount, total), words)


def audit_ranks(stream: Stream, values: Array, before: Real, total: Real) -> None:
    """Refuse descending values that are not finite, beat an earlier one or pass the total."""
    audit_total(stream, Goal(), total, 0)
    _require(not exceeds(values.item(0), before), "an item beats one that was ranked before it")


def audit_rows(totals: Array, thresholds: Array, ceilings: Array, coverage: float) -> Array:
    """Say which rows of a batch pass. The others are searched alone, to find out what is wrong."""
    reached = (totals >= coverage * (1 - LENIENCY)) & (totals <= 1 + LENIENCY)
    return np.asarray(reached & (ceilings < thresholds))


def audit_missing(stream: Stream, goal: Goal, selection: Selection, budget: Budget) -> None:
    """Refuse a selection that the mass missing from a mixture's truncated table could change."""
    level = selection.threshold if goal.level is None else goal.level
    if goal.level is None and goal.by_count and selection.members.size < goal.amount:
        level = 0
    cursor, inside_doubt = Cursor(strategy_of(stream).walk(stream, budget, True)), 0.0
    while not cursor.ended and cursor.ceiling >= level:
        items, values = cursor.pull()
        doubts = doubts_at(stream, items)
        rivals = (doubts > 0) & (values + doubts >= level)
        for item, doubt in zip(to_items(keep(items, rivals)), doubts[rivals], strict=True):
            if item not in selection.members:
                raise missing_matters(stream, f"could lie on {brief(item)}")
            inside_doubt += doubt
    if cursor.ceiling >= level:
        raise missing_matters(stream, "could lie on an item outside the region")
    spare = selection.total - selection.threshold + min(inside_doubt, missing_from(stream))
    if not goal.by_count and inside_doubt and spare >= goal.need(Floats(0)):
        raise missing_matters(stream, "could lie inside the region, and make a smaller one enough")


def missing_matters(stream: Stream, how: str) -> SearchLimitError:
    """Return the error for an answer that depends on where the missing mass lies."""
    return SearchLimitError(
        f"no proof: the mass of {show(to_float(missing_from(stream)))} that is missing from a "
        f"truncated table {how}. List more of the table's items, or ask for less."
    )


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise StreamError(
            f"the answer fails its audit: {fault}. Check that the values keep their promises, "
            "and sum to the total."
        )
