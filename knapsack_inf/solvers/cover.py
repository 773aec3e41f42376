"""Reaching targets, with any weights."""

from collections.abc import Sequence

from knapsack_inf.arithmetic.numbers import ROUNDING, Real, typed
from knapsack_inf.arithmetic.words import show
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.solvers.weighted.solve import solve_weighted


def cover_each(
    problem: Searchable, targets: Sequence[Real], asked: Sequence[str], options: Options
) -> list[Region]:
    """Cover several targets, from one search."""
    total, most = problem.total, max(targets)
    if total is not None and most > total:
        floats = isinstance(most, float) or isinstance(total, float)
        if not floats or most > total * (1 + ROUNDING):
            raise ValueError(f"target {show(most, 15)} is above the total {show(total, 15)}")
    goals = [Target(typed(target)) for target in targets]
    if problem.weight is None:
        return solve_unit(problem, goals, asked, options)
    return solve_weighted(problem, goals, asked, options)
