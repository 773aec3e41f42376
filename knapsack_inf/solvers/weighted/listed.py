"""Knapsacks whose items are all at hand. They go straight to the finite solver."""

import math
from collections.abc import Sequence

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import show
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.limits import LimitReached, unproved
from knapsack_inf.solvers.audit import audit_rules, audit_total
from knapsack_inf.solvers.finite.instance import Endless
from knapsack_inf.solvers.finite.knapsack import Knapsack, Solution
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.weighted.gather import Gathered
from knapsack_inf.solvers.weighted.regions import answer_among, infeasible, too_hard


def listed_regions(found: Gathered, goals: Sequence[Goal], asked: Sequence[str]) -> list[Region]:
    """Return a region within `gap` of the optimum for each goal."""
    knapsack = found.knapsack(isinstance(goals[0], Target))
    return [_region(found, knapsack, *each) for each in zip(goals, asked, strict=True)]


def _region(found: Gathered, knapsack: Knapsack, goal: Goal, asked: str) -> Region:
    budget, solution = found.budget, _solution(found, knapsack, goal, asked)
    counts = knapsack.polished(solution, goal.amount, budget)
    gap = math.inf if found.limit else solution.gap
    region = audited_region(found, counts, goal, asked, gap)
    if gap <= budget.options.gap:
        return region
    limit = found.limit or too_hard(len(counts), budget)
    limit.partial = region
    raise _unproved(found, limit, f" The best solution has a gap of {gap:.3g}.")


def audited_region(found: Gathered, counts: Array, goal: Goal, asked: str, gap: float) -> Region:
    """Return the region of some counts, which is proved if `gap` is small enough."""
    evaluated, problem = found.budget.evaluated, found.problem
    if found.lightest == math.inf:
        proof = Certificate("exhausted", evaluated, -math.inf, gap)
    else:
        proof = Certificate("rising_weights", evaluated, 0, gap)
    proved = gap <= found.budget.options.gap
    answer = answer_among(problem, found.met, counts, proof, asked, proved, found.rulebook)
    if found.applied:
        audit_rules(found.applied.rules, counts, goal, answer.total, answer.weight)
    else:
        audit_total(problem, goal, answer.total, answer.weight, evaluated)
    return Region(answer)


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
    except LimitReached as limit:
        raise _unproved(found, found.limit or limit) from None
    if solution is not None:
        return solution
    if found.limit:
        raise _unproved(found, found.limit, " None of the items met make a solution.")
    if rulebook is None or applied is None:
        raise infeasible(goal, asked, found.met.values)
    verb = "makes up" if rulebook.exactly else "reaches" if knapsack.covering else "fits in"
    reason = rulebook.short_group(applied)
    words = f"no choice of items {verb} {asked} with {rulebook.words()}"
    raise ValueError(f"{words}: {reason}" if reason else words)


def _unproved(found: Gathered, limit: LimitReached, more: str = "") -> Exception:
    words = f"no proof after {found.budget.evaluated:,} evaluations: {limit}."
    if found.limit:
        words += f" Under rising_weights(), the weights have come to {show(found.lightest)}."
    advice = f" You can {found.budget.advice(limit)}." if limit.advice else ""
    return unproved(words + advice + more, limit)
