"""Putting goals to a problem. This is the one place where a solver is chosen."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, widest
from knapsack_inf.search.options import Options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.unit import Check, unit_regions
from knapsack_inf.solvers.weighted.prove import weighted_regions


def solve(
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    options: Options,
    rulebook: Rulebook | None = None,
) -> list[Region]:
    """Return the proved region for each goal, or raise. `asked` has each goal in words."""
    find = partial(regions_for, problem, goals, asked, rulebook=rulebook)
    return within_budget(find, goals, options)


def within_budget(
    find: Callable[[Budget], list[Region]], goals: Sequence[Goal], options: Options
) -> list[Region]:
    """Open the one budget of a call, and make its last report."""
    if not goals:
        return []
    with Budget(options) as budget:
        regions = find(budget)
        budget.finish(regions[goals.index(widest(goals))])
    return regions


def regions_for(
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    budget: Budget,
    check: Check | None = None,
    rulebook: Rulebook | None = None,
) -> list[Region]:
    """Choose the solver for each goal. A `check` sees the selections of the unit solver."""
    if rulebook:
        return weighted_regions(problem, goals, asked, budget, rulebook)
    weighted = [at for at, goal in enumerate(goals) if weights_matter(problem, goal)]
    unit = [at for at, goal in enumerate(goals) if not weights_matter(problem, goal)]
    regions: dict[int, Region] = {}
    if unit:
        some, words = [_in_items(goals[at]) for at in unit], [asked[at] for at in unit]
        regions.update(zip(unit, unit_regions(problem, some, words, budget, check), strict=True))
    if weighted:
        some, words = [goals[at] for at in weighted], [asked[at] for at in weighted]
        found = weighted_regions(problem, some, words, budget)
        regions.update(zip(weighted, found, strict=True))
    return [regions[at] for at in range(len(goals))]


def weights_matter(problem: Searchable, goal: Goal) -> bool:
    """Say whether the weights can change a region. They cannot for a level, or if all fits."""
    return problem.weight is not None and goal.amount < math.inf


def _in_items(goal: Goal) -> Goal:
    """Read a capacity as a count of items."""
    if isinstance(goal, Capacity) and goal.amount < math.inf:
        return Capacity(math.floor(goal.amount))
    return goal
