"""Putting goals to a problem: each stage in turn, with the solver that its weights need."""

import math
from collections.abc import Sequence

from knapsack_inf.arithmetic.numbers import to_float
from knapsack_inf.probability.laws.approximations import settled
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Target, widest
from knapsack_inf.search.options import Options, lowered
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.unit import unit_regions
from knapsack_inf.solvers.weighted.gap import weighted_regions
from knapsack_inf.stream.problem import Problem


def solve(
    problem: Searchable, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    """Return the proved region for each goal, or raise. Where all fits, weights do not matter."""
    if not goals:
        return []
    widest_at = goals.index(widest(goals))
    weighed = problem.weight is not None and goals[widest_at].amount < math.inf
    solver = weighted_regions if weighed else unit_regions

    def ask(stage: Searchable) -> tuple[list[Region], float]:
        return solver([_goal_for(stage, goal) for goal in goals], asked, budget, stage)

    with Budget(options) as budget:
        regions = settled(problem, budget, ask)
        budget.finish(regions[widest_at])
    return regions


def _goal_for(problem: Problem, goal: Goal) -> Goal:
    """Bring a target into a problem's arithmetic, as floats are slow to compare with a Fraction."""
    if not isinstance(goal, Target):
        return goal
    amount = lowered(goal.amount, problem.total, problem.doubt.noise)
    return Target(to_float(amount) if problem.floats else amount)
