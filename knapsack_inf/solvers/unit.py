"""Unit weights: the best region is a run of the best values."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from knapsack_inf.arithmetic.numbers import Real, ratio, to_float
from knapsack_inf.arithmetic.sums import arithmetic_of
from knapsack_inf.arithmetic.words import show
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level, Target, widest
from knapsack_inf.search.options import Options, lowered
from knapsack_inf.search.prove import Finding, prove
from knapsack_inf.search.searchable import Searchable, plain_walk
from knapsack_inf.search.selection import Selection, select_nothing
from knapsack_inf.solvers.audit import audit_selection
from knapsack_inf.solvers.doubts import in_doubt, settled, slack_of
from knapsack_inf.stream.problem import Problem


def solve_unit(
    problem: Searchable, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    """Return the proved region for each goal, or raise."""
    return solve_in_stages(_solve_stage, problem, goals, asked, options)


def solve_in_stages(
    solve_stage: Callable[..., tuple[list[Region], float]],
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    options: Options,
) -> list[Region]:
    """Put the goals to each stage of a problem, under one budget, until they are settled."""
    with Budget(options) as budget:
        regions = settled(problem, budget, partial(solve_stage, goals, asked, budget))
        budget.finish(regions[goals.index(widest(goals))])
    return regions


def _solve_stage(
    goals: Sequence[Goal], asked: Sequence[str], budget: Budget, problem: Searchable
) -> tuple[list[Region], float]:
    goals = [goal_for(problem, goal) for goal in goals]
    searched = [goal for goal in goals if goal.amount > 0]
    with budget.tolerating(problem.doubt.noise):
        rtol, finding, slack = budget.options.rtol, _find(problem, searched, budget), 0.0
        if finding.failure and not finding.selections:
            raise finding.failure
        pairs = list(zip(searched, finding.selections, strict=True))
        if any(problem.doubt) and not finding.failure:
            slack = max((slack_of(problem, *pair, budget) for pair in pairs), default=0)
    found = iter(finding.selections)
    selections = [
        next(found) if goal.amount > 0 else select_nothing(problem.kind) for goal in goals
    ]
    regions = [
        unit_region(problem, selection, finding.certificate, words, rtol)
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
    return regions, slack


def _find(problem: Searchable, goals: Sequence[Goal], budget: Budget) -> Finding:
    if not goals:
        return Finding([], Certificate("exhausted", 0, math.inf))
    if isinstance(goal := widest(goals), Level) and goal.level <= 0:
        if problem.doubt.unlisted:
            raise in_doubt(problem, "lies on items that are not listed")
        # A structured search passes over items worth 0, which such a level asks for.
        return prove(plain_walk(problem, budget, False), goals)
    return problem.solve(goals, budget)


def goal_for(problem: Problem, goal: Goal) -> Goal:
    """Bring a target into a problem's arithmetic, as floats are slow to compare with a Fraction."""
    if not isinstance(goal, Target):
        return goal
    amount = lowered(goal.amount, problem.doubt.noise)
    return Target(to_float(amount) if problem.floats else amount)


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
