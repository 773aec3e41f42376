"""Unit weights: the best region is a run of the best values."""

from __future__ import annotations

import math
from collections.abc import Sequence

from knapsack_inf.errors import Real, SearchLimitError
from knapsack_inf.region.members import Members
from knapsack_inf.region.proof import Certificate, Ties
from knapsack_inf.region.region import Region
from knapsack_inf.region.text import Caption
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.selection import Goal, Selection, select_nothing
from knapsack_inf.search.strategy import Strategy, strategy_of
from knapsack_inf.solvers.audit import audit_missing, audit_selection
from knapsack_inf.stream.arithmetic import arithmetic_of, ratio, show
from knapsack_inf.stream.stream import Stream, is_blurred


def solve_unit(
    stream: Stream, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    """Return the proved region for each goal, or raise."""
    searched = [goal for goal in goals if goal.amount > 0]
    finding = Finding([], Certificate("exhausted", 0, math.inf))
    if searched:
        # A structured search passes over items worth 0, which such a level asks for.
        with_zeros = goals[0].level is not None and goals[0].level <= 0
        strategy = Strategy() if with_zeros else strategy_of(stream)
        with Budget(options) as budget:
            finding = strategy.solve(stream, searched, budget)
            if is_blurred(stream) and not finding.failure:
                for goal, selection in zip(searched, finding.selections, strict=True):
                    audit_missing(stream, goal, selection, budget)
    if finding.failure and not finding.selections:
        raise SearchLimitError(finding.failure)
    found, dim = iter(finding.selections), stream._traits.dim
    selections = [next(found) if goal.amount > 0 else select_nothing(dim) for goal in goals]
    regions = [
        unit_region(stream, selection, finding.certificate, words, options.rtol)
        for selection, words in zip(selections, asked, strict=True)
    ]
    largest = max(range(len(goals)), key=lambda position: goals[position].amount)
    if finding.failure:
        raise SearchLimitError(finding.failure, regions[largest])
    if not (finding.reached or goals[0].by_count or stream.total is not None):
        raise unreachable(goals[largest].amount, regions[largest].total)
    for goal, selection in zip(searched, finding.selections, strict=True):
        audit_selection(stream, goal, selection, finding.certificate, options.rtol)
    return regions


def unreachable(target: Real, most: Real) -> ValueError:
    """Return the error for a target that the whole stream falls short of."""
    target = float(target) if isinstance(most, float) else target
    return ValueError(
        f"target {show(target, 15)} cannot be reached: the values sum to {show(most, 15)}"
    )


def unit_region(
    stream: Stream, selection: Selection, certificate: Certificate, asked: str, rtol: float
) -> Region:
    """Wrap a selection. Its ties are complete if the ceiling is below all of them."""
    threshold = selection.threshold
    complete = threshold == math.inf or (
        certificate.ceiling < arithmetic_of(threshold, rtol).band(threshold)[0]
    )
    ties = Ties(selection.tied, selection.needed, bool(complete))
    caption = Caption(asked, stream.label, stream._note, proved=certificate.gap == 0)
    return region_of(
        stream, selection.members, selection.total, threshold, ties, certificate, caption
    )


def region_of(
    stream: Stream,
    members: Members,
    total: Real,
    threshold: Real,
    ties: Ties | None,
    certificate: Certificate,
    caption: Caption,
    weight: Real | None = None,
) -> Region:
    """Assemble a region of `stream`."""
    return Region(
        total=total,
        coverage=ratio(total, stream.total) if stream.total else None,
        threshold=threshold,
        ties=ties,
        certificate=certificate,
        _members=members,
        _caption=caption,
        _weight=weight,
        _stream=stream,
    )
