"""Putting goals to a problem, with the solver that its weights need."""

import math
from collections.abc import Sequence

from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, widest
from knapsack_inf.search.options import Options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.unit import unit_regions
from knapsack_inf.solvers.weighted.gap import weighted_regions


def solve(
    problem: Searchable, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    """Return the proved region for each goal, or raise. `asked` has each goal in words."""
    if not goals:
        return []
    solver = weighted_regions if weights_matter(problem, goals) else unit_regions
    with Budget(options) as budget:
        regions = solver(problem, goals, asked, budget)
        budget.finish(regions[goals.index(widest(goals))])
    return regions


def weights_matter(problem: Searchable, goals: Sequence[Goal]) -> bool:
    """Say whether the weights can change the regions. They cannot for a level, or if all fits."""
    return problem.weight is not None and widest(goals).amount < math.inf
