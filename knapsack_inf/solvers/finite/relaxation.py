"""The linear relaxation, by putting a price on cost.

An item's *surplus* is its gain less the price of its cost. At any price, the counts with the most
surplus are easy to find, group by group. No solution gains more than their surplus plus the price
of the capacity. That bound is least at the price where those counts pass from too heavy to fitting.
The counts there are the *base*, from which every search sets out.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio, to_float
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Groups, Infeasible, Model, Solution
from knapsack_inf.solvers.finite.numbers import (
    ROUGH,
    TIE,
    comparable,
    multiplied,
    rough_floats,
    shares,
    wide_enough,
)

# So few items are always priced, however late it is, so that there is a solution to show.
_QUICK_ITEMS = 200_000


class Price(NamedTuple):
    """`rise` of gain for each `run` of cost. With floats, the run is 1."""

    rise: Any
    run: int = 1

    @classmethod
    def of_ratio(cls, model: Model, gain: Any, cost: Any) -> "Price":
        """Return the price at which some gain is just worth some cost."""
        if not model.is_exact:
            return cls(gain / cost)
        divisor = math.gcd(gain, cost) * (1 if cost > 0 else -1)
        return cls(gain // divisor, cost // divisor)

    def surpluses(self, model: Model) -> Array:
        """Return each item's surplus, times the run."""
        if not model.is_exact:
            with np.errstate(over="ignore"):
                return np.asarray(model.gains - float(self.rise) * model.costs)
        most = model.top_gain * self.run + model.top_cost * abs(self.rise)
        gains, costs = wide_enough(model.gains, most), wide_enough(model.costs, most)
        return np.asarray(gains * self.run - costs * self.rise)

    def of(self, cost: Real) -> Real:
        """Return the price of some cost."""
        return ratio(self.rise * cost, self.run)


class Relaxation(NamedTuple):
    """Counts that have the most surplus at the price, and the little room that they leave."""

    base: Array
    price: Price
    room: int | Fraction  # which is exact, even if the costs are floats

    def tolls(self, model: Model, surpluses: Array) -> Array:
        """Return the least *toll* on a copy in each group, at which the group could be left free.

        Less the toll, no item that the base leaves has a surplus, and none that it takes a deficit.
        """
        groups = model.rules.groups
        best_left = np.zeros(len(groups.at_least) if groups else 1, dtype=surpluses.dtype)
        worst_taken = best_left.copy()
        if groups:
            grouped = groups.numbers > 0
            left, taken = grouped & (self.base < model.rules.most), grouped & (self.base > 0)
            np.maximum.at(best_left, groups.numbers[left], surpluses[left])
            np.minimum.at(worst_taken, groups.numbers[taken], surpluses[taken])
        return np.asarray(best_left + worst_taken)


def relaxed(model: Model, budget: Budget) -> Relaxation:
    """Solve the relaxation of a scaled model with a finite stock."""
    return _in_order(model) if model.is_sorted else _by_newton(model, budget)


def rough_solution(model: Model) -> Solution:
    """Return what can be had at once: the best items that surely fit, or else the lightest."""
    gains, costs, stock = model.gains, model.costs, model.rules.most
    counts = np.zeros_like(stock)
    if model.rules.groups and stock.min(initial=0) >= 0:
        counts = _BestCounts(model)(-costs)
    if not model.allows(counts):
        return Solution(bound=math.inf)
    simple = model.rules.is_plain and stock.min(initial=0) >= 0 and len(stock)
    if not simple or (floats := rough_floats(gains, costs)) is None:
        return Solution(counts, model.worth(counts), math.inf)
    order, room = np.argsort(-floats[0] / floats[1]), to_float(model.capacity)
    gains, costs = (np.append(0, (each * shares(stock, 1))[order]).cumsum() for each in floats)
    taken = order[: int(costs.searchsorted(room * (1 - ROUGH), "right")) - 1]
    counts[taken] = stock[taken]
    most = Fraction(np.interp(room, costs, gains) * (1 + ROUGH))
    return Solution(counts, model.worth(counts), (model.banked + most) * model.unit)


def _in_order(model: Model) -> Relaxation:
    """Take the first items that fit, and as many copies of the next."""
    costs, stock, room = model.costs, model.rules.most, model.capacity
    loads, base, split = multiplied(costs, stock), np.zeros_like(stock), 0
    while split < len(stock):
        # Running sums of floats only say which items surely fit. The room itself is exact.
        sure = comparable(room, loads) * (1 - ROUGH if loads.dtype.kind == "f" else 1)
        end = split + int(loads[split:].cumsum().searchsorted(sure, "right"))
        base[split:end] = stock[split:end]
        room = model.room(base)
        if end < len(stock):
            cost = costs.item(end)
            exact_cost = Fraction(cost) if isinstance(cost, float) else cost
            base[end] = copies = min(stock.item(end), room // exact_cost)
            room -= copies * exact_cost
            if copies < stock[end]:
                return Relaxation(base, Price.of_ratio(model, model.gains.item(end), cost), room)
        split = end + 1
    return Relaxation(base, Price(0), room)


def _by_newton(model: Model, budget: Budget) -> Relaxation:
    """Keep counts that fit and counts that do not, and try the price at which the two tie."""
    costs, exactly, best_counts = model.costs, model.rules.exactly, _BestCounts(model)
    light, heavy = best_counts(-costs), best_counts(costs if exactly else model.gains)
    room = model.room(heavy)
    if model.room(light) < 0 or (exactly and room > 0):
        raise Infeasible
    if room >= 0 and not exactly:
        return Relaxation(heavy, Price(0), room)
    if not total_of(costs, heavy - light):  # so every choice costs the capacity
        return Relaxation(best_counts(model.gains), Price(0), 0)
    while True:
        if len(costs) > _QUICK_ITEMS:
            budget.check_time()
        change = heavy - light
        price = Price.of_ratio(model, total_of(model.gains, change), total_of(costs, change))
        price = price if exactly or price.rise > 0 else Price(0)
        surpluses = price.surpluses(model)
        best = best_counts(surpluses)
        if not _has_more_surplus(model, surpluses, best - light, best - heavy):
            return _between(model, price, light, heavy, budget)
        if not (room := model.room(best)):
            return Relaxation(best, price, 0)
        light, heavy = (light, best) if room < 0 else (best, heavy)


class _BestCounts:
    """Finds the counts that keep the groups and have the most of some worth, whatever they cost."""

    def __init__(self, model: Model) -> None:
        self._stock, self._groups = model.rules.most, model.rules.groups
        if self._groups:
            numbers, held = self._groups.numbers, self._groups.held(self._stock)
            # numpy sorts a short type far more quickly.
            self._short = numbers.astype(np.min_scalar_type(len(held)))
            self._order = self._short.argsort(kind="stable")
            self._sorted = numbers[self._order]
            self._stock_before = (held.cumsum() - held)[self._sorted]
            self._firsts = np.flatnonzero(np.diff(self._sorted, prepend=-1))
            single = self._groups.at_most[self._sorted[self._sorted > 0]] == 1
            self._are_single = bool(single.all() and self._stock.all())

    def __call__(self, worths: Array) -> Array:
        groups, counts = self._groups, self._stock * (worths > 0)
        if groups is None:
            return np.asarray(counts)
        if self._are_single:
            return self._best_of_each(groups, worths, counts * (groups.numbers == 0))
        order = np.argsort(-worths)
        order = order[self._short[order].argsort(kind="stable")]
        stock = self._stock[order]
        before = stock.cumsum() - stock - self._stock_before
        most, least = groups.at_most[self._sorted], groups.at_least[self._sorted]
        wanted = np.where(worths[order] > 0, most, least)
        counts[order] = np.minimum(np.maximum(wanted - before, 0), stock)
        return np.asarray(counts)

    def _best_of_each(self, groups: Groups, worths: Array, counts: Array) -> Array:
        """Where each group allows one item, no sort is needed."""
        worths, firsts = worths[self._order], self._firsts
        tops, numbers = np.maximum.reduceat(worths, firsts), self._sorted[firsts]
        at_top = np.flatnonzero(worths == tops.repeat(np.diff(firsts, append=len(worths))))
        taken = (numbers > 0) & ((tops > 0) | (groups.at_least[numbers] > 0))
        counts[self._order[at_top[at_top.searchsorted(firsts[taken])]]] = 1
        return counts


def _has_more_surplus(model: Model, surpluses: Array, *changes: Array) -> bool:
    """Say whether some counts beat two that tie. Floats must, by more than the rounding of one."""
    if model.is_exact:
        return total_of(surpluses, changes[0]) > 0
    terms = abs(model.gains) + abs(model.gains - surpluses)
    # Counts that cost the same as one of the two would take its place, and so must beat that one.
    rivals = [change for change in changes if not total_of(model.costs, change)] or changes
    return any(total_of(surpluses, x) > TIE * total_of(terms, abs(x)) for x in rivals)


def _between(model: Model, price: Price, light: Array, heavy: Array, budget: Budget) -> Relaxation:
    """Go from counts that fit towards those that tie with them, as far as there is room."""
    counts, room = light.copy(), model.room(light)
    paced: Any = budget.paced if len(counts) > _QUICK_ITEMS else iter
    swaps = list(paced(_swaps(model, heavy - light, paced)))
    own = [*model.costs.tolist(), 0]  # the last is that of no item
    exact = Fraction if model.costs.dtype.kind == "f" else int
    costs = [exact(own[new]) - exact(own[old]) for new, old, _ in swaps]
    for at in paced(sorted(range(len(swaps)), key=costs.__getitem__)):
        new, old, most = swaps[at]
        times = most if costs[at] <= 0 else min(most, room // costs[at])
        if not times:
            break
        room -= times * costs[at]
        counts[new] += times * (new >= 0)
        counts[old] -= times * (old >= 0)
    return Relaxation(counts, price, room)


def _swaps(model: Model, change: Array, paced: Any) -> Iterator[tuple[int, int, int]]:
    """Split a change into a new item, an old one and a count, where -1 is no item.

    Within a group they are paired as far as can be, so any share of them keeps the group's counts.
    """
    sides: dict[int, tuple[list[list[int]], list[list[int]]]] = defaultdict(lambda: ([], []))
    items, groups = change.nonzero()[0], model.rules.groups
    numbers = groups.numbers[items] if groups else 0 * items
    for item, group, amount in paced(
        zip(items.tolist(), numbers.tolist(), change[items].tolist(), strict=True)
    ):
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
