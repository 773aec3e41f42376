"""Unit weights: the best region is a run of the best values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from knapsack_inf.arithmetic.numbers import Real, ratio
from knapsack_inf.arithmetic.sums import arithmetic_of
from knapsack_inf.arithmetic.words import in_full, show
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level, Target, widest
from knapsack_inf.search.prove import Finding, prove, purpose_of
from knapsack_inf.search.searchable import Searchable, plain_walk
from knapsack_inf.search.selection import Selection, select_nothing
from knapsack_inf.solvers.audit import audit_selection
from knapsack_inf.stream.problem import Problem

Check: TypeAlias = Callable[[Goal, Selection], None]


def unit_regions(
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    budget: Budget,
    check: Check | None = None,
) -> list[Region]:
    """Return the proved region for each goal. The caller's own `check` may refuse a selection."""
    searched = [goal for goal in goals if goal.amount > 0]
    rtol, finding = budget.options.rtol, _find(problem, searched, budget)
    if finding.failure and not finding.selections:
        raise finding.failure
    pairs = list(zip(searched, finding.selections, strict=True))
    if check and not finding.failure:
        for goal, selection in pairs:
            check(goal, selection)
    found = iter(finding.selections)
    selections = [
        next(found) if goal.amount > 0 else select_nothing(problem.kind) for goal in goals
    ]
    regions = [
        region_of(problem, selection, finding.certificate, words, rtol)
        for selection, words in zip(selections, asked, strict=True)
    ]
    largest = goals.index(widest(goals))
    if finding.failure:
        finding.failure.partial = regions[largest]
        raise finding.failure
    if isinstance(goals[0], Target) and not finding.reached and problem.total is None:
        raise unreachable(goals[largest].amount, regions[largest].total)
    for goal, selection in pairs:
        audit_selection(problem, goal, selection, finding.certificate, rtol)
    return regions


def _find(problem: Searchable, goals: Sequence[Goal], budget: Budget) -> Finding:
    if not goals:
        return Finding([], Certificate("exhausted", 0, math.inf))
    if isinstance(goal := widest(goals), Level) and goal.level <= 0:
        # A structured search passes over items worth 0, which such a level asks for.
        return prove(plain_walk(problem, budget, purpose_of(problem, goals)), goals)
    return problem.solve(goals, budget)


def unreachable(target: Real, most: Real) -> ValueError:
    """Return the error for a target that the whole stream falls short of."""
    target = float(target) if isinstance(most, float) else target
    return ValueError(
        f"target {in_full(target)} cannot be reached: the values sum to {show(most, 15)}"
    )


def region_of(
    problem: Problem, selection: Selection, proof: Certificate, asked: str, rtol: float
) -> Region:
    """Wrap a selection."""
    return Region(answer_for(problem, selection, proof, asked, rtol))


def answer_for(
    problem: Problem, selection: Selection, proof: Certificate, asked: str, rtol: float
) -> Answer:
    """Describe a selection. Its ties are complete if they lie above the ceiling."""
    threshold, complete = selection.threshold, True
    if selection.tied is not None and threshold < math.inf:
        least_tied = arithmetic_of(threshold, rtol).band(threshold)[0]
        complete = bool(proof.ceiling < least_tied)
    return Answer(
        members=selection.members,
        total=selection.total,
        coverage=ratio(selection.total, problem.total) if problem.total else None,
        threshold=threshold,
        certificate=with_true_rule(problem, proof),
        caption=Caption.of(problem, asked, proof.gap < math.inf),
        tied=selection.tied,
        needed=selection.needed,
        complete=complete,
        problem=problem,
    )


def with_true_rule(problem: Problem, proof: Certificate) -> Certificate:
    """Name `decay` where a list of items has run out only because that bounded the rest by 0."""
    cut_short = problem.annotations.trusts_decay and proof.rule == "exhausted"
    if cut_short and (problem.source_set or problem.over).size in (None, math.inf):
        return replace(proof, rule="decay")
    return proof
