"""The linear relaxation, by putting a price on cost.

An item's *surplus* is its gain less the price of its cost. At any price, the counts with the most
surplus are easy to find, group by group. No solution gains more than their surplus plus the price
of the limit. That bound is least at the price where those counts pass from too heavy to fitting.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.scaled import Model, wide_enough

# In floats, a surplus that is no more than this share of its terms is rounding.
_ROUNDING = 1e-15
# So few items are always priced, however late it is, so that there is a solution to show.
_QUICK_ITEMS = 20_000


class Price(NamedTuple):
    """`rise` of gain for each `run` of cost. With floats, the run is 1."""

    rise: Any
    run: int = 1

    def surpluses(self, model: Model) -> Array:
        """Return each item's surplus, times the run."""
        most = model.top_gain * self.run + model.top_cost * abs(self.rise)
        if not model.integral:
            return np.asarray(model.gains - float(self.rise) * model.costs)
        gains, costs = wide_enough(model.gains, most), wide_enough(model.costs, most)
        return np.asarray(gains * self.run - costs * self.rise)

    def of(self, cost: Real) -> Real:
        """Return the price of some cost."""
        return ratio(self.rise * cost, self.run)


class Start(NamedTuple):
    """Counts that have the most surplus at the price, and the little room that they leave."""

    counts: Array
    price: Price
    room: Real


def relaxed(model: Model, budget: Budget) -> Start | None:
    """Solve the relaxation, or return None if even that has no solution."""
    costs, limit, rules = model.costs, model.limit, model.rules
    light = model.best_counts(-costs)
    if (rules.at_least > rules.at_most).any() or total_of(costs, light) > limit:
        return None
    heavy = model.best_counts(costs if rules.exactly else model.gains)
    over = total_of(costs, heavy) - limit
    if rules.exactly and over < 0:
        return None
    if not rules.exactly and over <= 0:
        return Start(heavy, Price(0), -over)
    if not total_of(costs, heavy - light):  # so every choice costs the limit
        return Start(model.best_counts(model.gains), Price(0), 0)
    while True:
        if len(costs) > _QUICK_ITEMS:
            budget.check_time()
        price = _price_that_ties(model, heavy - light)
        surpluses = price.surpluses(model)
        best = model.best_counts(surpluses)
        if not _has_more_surplus(model, price, surpluses, best - light):
            return _between(model, price, light, heavy, budget)
        over = total_of(costs, best) - limit
        if not over:
            return Start(best, price, 0)
        light, heavy = (light, best) if over > 0 else (best, heavy)


def tolls_of(model: Model, counts: Array, surpluses: Array) -> Array:
    """Return the least *toll* on a copy in each group, at which its limits could be left out.

    Less the toll, no item that the best `counts` leave has a surplus, and none they take a deficit.
    """
    stock, groups, at_least, _, _ = model.rules
    best_left = np.zeros(len(at_least), dtype=surpluses.dtype)
    worst_taken = best_left.copy()
    if model.grouped:
        left, taken = (counts < stock) & (groups > 0), (counts > 0) & (groups > 0)
        np.maximum.at(best_left, groups[left], surpluses[left])
        np.minimum.at(worst_taken, groups[taken], surpluses[taken])
    return np.asarray(best_left + worst_taken)


def _price_that_ties(model: Model, change: Array) -> Price:
    gain, cost = total_of(model.gains, change), total_of(model.costs, change)
    if model.integral:
        return Price(*(Fraction(gain) / cost).as_integer_ratio())
    return Price(max(gain / cost, -np.inf if model.rules.exactly else 0))


def _has_more_surplus(model: Model, price: Price, surpluses: Array, change: Array) -> bool:
    if model.integral:
        return total_of(surpluses, change) > 0
    terms = abs(model.gains) + abs(price.rise * model.costs.astype(np.float64))
    return total_of(surpluses, change) > _ROUNDING * total_of(terms, abs(change))


def _between(model: Model, price: Price, light: Array, heavy: Array, budget: Budget) -> Start:
    """Go from counts that fit towards those that tie with them, as far as there is room."""
    counts, room = light.copy(), model.limit - total_of(model.costs, light)
    paced: Callable[..., Iterator[Any]] = budget.paced if len(counts) > _QUICK_ITEMS else iter
    swaps = list(paced(_swaps(model, heavy - light, paced)))
    own = np.append(model.costs, 0)  # the last is that of no item
    costs = own[[new for new, _, _ in swaps]] - own[[old for _, old, _ in swaps]]
    for at in paced(costs.argsort(kind="stable").tolist()):
        cost, (new, old, most) = costs.item(at), swaps[at]
        times = most if cost <= 0 else min(most, int(room // cost))
        room = max(room - times * cost, 0)
        counts[new] += times * (new >= 0)
        counts[old] -= times * (old >= 0)
    return Start(counts, price, room)


def _swaps(
    model: Model, change: Array, paced: Callable[..., Iterator[Any]]
) -> Iterator[tuple[int, int, int]]:
    """Split a change into a new item, an old one and a count, where -1 is no item.

    Within a group they are paired as far as can be, so any share of them keeps its limits.
    """
    sides: dict[int, tuple[list[list[int]], list[list[int]]]] = defaultdict(lambda: ([], []))
    items = change.nonzero()[0]
    groups, amounts = model.rules.groups[items].tolist(), change[items].tolist()
    for item, group, amount in paced(zip(items.tolist(), groups, amounts, strict=True)):
        sides[group][amount < 0].append([item, abs(amount)])
    for group, (added, dropped) in sides.items():
        while group and added and dropped:
            times = min(added[-1][1], dropped[-1][1])
            yield added[-1][0], dropped[-1][0], times
            for side in (added, dropped):
                side[-1][1] -= times
                if not side[-1][1]:
                    side.pop()
        yield from ((item, -1, times) for item, times in added)
        yield from ((-1, item, times) for item, times in dropped)
