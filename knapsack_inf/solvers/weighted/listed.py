"""Knapsacks whose items are all at hand. They go straight to the finite solver."""

import math
from collections.abc import Sequence

from knapsack_inf.arithmetic.words import show
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.limits import LimitReached, unproved
from knapsack_inf.solvers.audit import audit_counts
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import Endless, Solution
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.weighted.gather import Gathered
from knapsack_inf.solvers.weighted.regions import answer_among, infeasible, rounding_noise, too_hard


def listed_regions(found: Gathered, goals: Sequence[Goal], asked: Sequence[str]) -> list[Region]:
    """Return a region within `gap` of the optimum for each goal."""
    knapsack = found.knapsack(isinstance(goals[0], Target))
    knapsack.expect([goal.amount for goal in goals], found.budget)
    return [_region(found, knapsack, *each) for each in zip(goals, asked, strict=True)]


def _region(found: Gathered, knapsack: Knapsack, goal: Goal, asked: str) -> Region:
    budget, solution = found.budget, _solution(found, knapsack, goal, asked)
    counts = knapsack.polished(solution, goal.amount, budget)
    gap = math.inf if found.limit else solution.gap
    proof, proved = found.certificate(gap), gap <= budget.options.gap
    answer = answer_among(found.problem, found.met, counts, proof, asked, proved, found.rulebook)
    audit_counts(knapsack, counts, goal.amount)
    if proved:
        return Region(answer)
    limit = found.limit or too_hard(len(counts), budget)
    limit.partial = Region(answer)
    raise unproved_among(found, limit, f" The best solution has a gap of {gap:.3g}.")


def _solution(found: Gathered, knapsack: Knapsack, goal: Goal, asked: str) -> Solution:
    """Solve the items gathered, or raise the error that says why they have no best solution."""
    rulebook, applied = found.rulebook, found.applied
    try:
        effort = Effort.BRIEF if found.limit else Effort.FULL
        solution = knapsack.solve(goal.amount, effort, found.budget)
    except Endless:
        what = "weight falls" if knapsack.covering else "value grows"
        raise ValueError(
            f"{asked} has no best solution with copies=inf: the {what} without end as more are "
            "taken. Give the items that do this a finite number of copies."
        ) from None
    if solution.counts is not None:
        return solution
    if solution.bound > -math.inf:
        limit = too_hard(len(found.met.values), found.budget)
        raise unproved_among(found, found.limit or limit, " No solution was found, nor ruled out.")
    if found.limit:
        raise unproved_among(found, found.limit, " None of the items met make a solution.")
    if rulebook is None or applied is None:
        raise infeasible(goal, asked, found.met.values)
    verb = "makes up" if rulebook.exactly else "reaches" if knapsack.covering else "fits in"
    reason = rulebook.short_group(applied)
    words = f"no choice of items {verb} {asked} with {rulebook.words()}"
    if not reason and rulebook.exactly:
        reason = rounding_noise(
            goal.amount, found.met.values if knapsack.covering else found.met.weights
        )
    raise ValueError(f"{words}: {reason}" if reason else words)


def unproved_among(found: Gathered, limit: LimitReached, more: str = "") -> Exception:
    """Return the error for a limit."""
    words = f"no proof after {found.budget.evaluated:,} evaluations: {limit}."
    if found.limit:
        words += f" Under rising_weights(), the weights have come to {show(found.lightest)}."
    advice = f" You can {found.budget.advice(limit)}." if limit.advice else ""
    return unproved(words + advice + more, limit)
