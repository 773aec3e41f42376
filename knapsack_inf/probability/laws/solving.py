"""The framework's solvers, for laws whose masses may be known only within an error bound.

The solvers take the values that they are given as true. So a question is put to one approximation
of the law after another, and its answer is kept once the error bound cannot change it.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, to_float
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import MetItems
from knapsack_inf.probability.counting.tail_mass import Unresolved
from knapsack_inf.probability.laws.approximations import (
    CLOSE,
    NO_APPROXIMATION,
    error_of_selection,
    refined,
    unresolved,
    with_last_attempt,
)
from knapsack_inf.probability.laws.error_bound import NO_ERROR, lowered
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level, Target, widest
from knapsack_inf.search.limits import LimitReached, stopped_by
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import Selection
from knapsack_inf.solvers.ranked import Ranks, ranks_in_batches
from knapsack_inf.solvers.solve import regions_for, weights_matter, within_budget


def solve_law(
    law: Law, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    """Return the proved region for each goal, or raise. `asked` has each goal in words."""

    def find(budget: Budget) -> list[Region]:
        return refined(law, budget, lambda each: _regions(each, goals, asked, budget))

    return within_budget(find, goals, options)


def _regions(
    law: Law, goals: Sequence[Goal], asked: Sequence[str], budget: Budget
) -> tuple[list[Region], float]:
    """Return the regions under one approximation, and how far off their sums may be."""
    goals = [_goal_for(law, goal) for goal in goals]
    goal, errors = widest(goals), [0.0]
    if law.error_bound.unlisted and isinstance(goal, Level) and goal.level <= 0:
        raise unresolved(law, "lies on items that are not listed")
    if any(weights_matter(law, goal) for goal in goals):
        _require_small_error(law, budget.options.gap)

    def check(goal: Goal, selection: Selection) -> None:
        errors.append(error_of_selection(law, goal, selection, budget))

    regions = regions_for(law, goals, asked, budget, None if law.error_bound == NO_ERROR else check)
    return regions, max(errors)


def _require_small_error(law: Law, gap: float) -> None:
    """With weights, the error must be small beside the gap that is allowed anyway."""
    bound = law.error_bound
    error = bound.missing if bound.per_item else min(bound.missing, bound.scale)
    if error > max(gap / 10, ROUNDING):
        raise unresolved(law, "could change which items are worth their weight")


def _goal_for(law: Law, goal: Goal) -> Goal:
    """Bring a target into a law's arithmetic, as floats are slow to compare with a Fraction."""
    if not isinstance(goal, Target):
        return goal
    amount = lowered(goal.amount, law.total, law.error_bound.noise)
    return Target(to_float(amount) if law.floats else amount)


def ranks_of_law(law: Law, budget: Budget) -> Iterator[Ranks]:
    """Yield the items best first. Each approximation goes on where the last one had to stop."""
    if law.final:
        yield from _certain_ranks(law, budget, math.inf)
        return
    done = MetItems(packed=False)

    def others(approximation: Law, precision: float) -> Iterator[Ranks]:
        for items, values, waiting in _certain_ranks(approximation, budget, precision):
            new = done.add(items)
            yield Ranks(items_where(items, new), values[new], waiting)

    last, failure = None, SearchLimitError(NO_APPROXIMATION)
    try:
        for last in law.approximations(budget):
            try:
                yield from others(last, CLOSE)
                return
            except SearchLimitError as error:
                if not stopped_by(error, Unresolved):
                    raise
                failure = error
    except LimitReached as limit:
        failure = with_last_attempt(limit, failure)
    with suppress(SearchLimitError):  # the order may be proved, though the masses are rough
        if last is not None:
            yield from others(last, math.inf)
            return
    raise failure


def _certain_ranks(law: Law, budget: Budget, precision: float) -> Iterator[Ranks]:
    """Rank the items while their order is certain, and each mass is within a share `precision`."""
    for ranks in ranks_in_batches(law, budget):
        count = 0 if law.error_bound.scale > precision else len(ranks.values)
        if count and law.error_bound.per_item:
            count = _count_certain(law, ranks, budget.options.rtol, precision)
        yield ranks._replace(items=ranks.items[..., :count], values=ranks.values[:count])
        if count < len(ranks.values):
            raise unresolved(law, "could change the order")


def _count_certain(law: Law, ranks: Ranks, rtol: float, precision: float) -> int:
    """Count the first items that no later one could pass, wherever any missing mass lies."""
    values, errors = ranks.values.astype(np.float64), law.errors_at(ranks.items)
    other_items, other_values = ranks.waiting.arrays()
    rival = _upper_ends(other_values, law.errors_at(other_items)).max(initial=0)
    following = np.append(_upper_ends(values, errors)[1:], rival)
    best_later = np.maximum.accumulate(following[::-1])[::-1]
    uncertain = (best_later > values * (1 + rtol)) | (errors / precision > values)
    return int(uncertain.argmax()) if uncertain.any() else len(values)


def _upper_ends(values: Array, errors: Array) -> Array:
    """Return the most that each item with an error may be worth, and 0 for the others."""
    return np.where(errors > 0, values.astype(np.float64) + errors, 0)
