"""Unit weights: the best region is a run of the best values."""

import math
from collections.abc import Sequence

from knapsack_inf.arithmetic.numbers import Real, ratio
from knapsack_inf.arithmetic.sums import arithmetic_of
from knapsack_inf.arithmetic.words import show
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level, Target, widest
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.selection import Selection, select_nothing
from knapsack_inf.search.strategy import Strategy, strategy_of
from knapsack_inf.solvers.audit import audit_missing, audit_selection
from knapsack_inf.stream.problem import Problem


def solve_unit(
    problem: Problem, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    """Return the proved region for each goal, or raise."""
    searched = [goal for goal in goals if goal.amount > 0]
    finding = Finding([], Certificate("exhausted", 0, math.inf))
    if searched:
        # A structured search passes over items worth 0, which such a level asks for.
        with_zeros = isinstance(goals[0], Level) and goals[0].level <= 0
        strategy = Strategy() if with_zeros else strategy_of(problem)
        with Budget(options) as budget:
            finding = strategy.solve(problem, searched, budget)
            if problem.blurred and not finding.failure:
                for goal, selection in zip(searched, finding.selections, strict=True):
                    audit_missing(problem, goal, selection, budget)
    if finding.failure and not finding.selections:
        raise SearchLimitError(finding.failure)
    found, kind = iter(finding.selections), problem.kind
    selections = [next(found) if goal.amount > 0 else select_nothing(kind) for goal in goals]
    regions = [
        unit_region(problem, selection, finding.certificate, words, options.rtol)
        for selection, words in zip(selections, asked, strict=True)
    ]
    largest = goals.index(widest(goals))
    if finding.failure:
        raise SearchLimitError(finding.failure, regions[largest])
    if isinstance(goals[0], Target) and not finding.reached and problem.total is None:
        raise unreachable(goals[largest].amount, regions[largest].total)
    for goal, selection in zip(searched, finding.selections, strict=True):
        audit_selection(problem, goal, selection, finding.certificate, options.rtol)
    return regions


def unreachable(target: Real, most: Real) -> ValueError:
    """Return the error for a target that the whole stream falls short of."""
    target = float(target) if isinstance(most, float) else target
    return ValueError(
        f"target {show(target, 15)} cannot be reached: the values sum to {show(most, 15)}"
    )


def unit_region(
    problem: Problem, selection: Selection, certificate: Certificate, asked: str, rtol: float
) -> Region:
    """Wrap a selection. Its ties are complete if the ceiling is below all of them."""
    threshold = selection.threshold
    complete = threshold == math.inf or (
        certificate.ceiling < arithmetic_of(threshold, rtol).band(threshold)[0]
    )
    members, total, _, tied, needed = selection
    caption = Caption(asked, problem.label, problem.note, proved=certificate.gap < math.inf)
    coverage = coverage_of(problem, total)
    return Region(
        Answer(
            members,
            total,
            coverage,
            threshold,
            certificate,
            caption,
            tied,
            needed,
            bool(complete),
            problem=problem,
        )
    )


def coverage_of(problem: Problem, total: Real) -> Real | None:
    """Return a sum as a share of the problem's total, if it has one."""
    return ratio(total, problem.total) if problem.total else None
