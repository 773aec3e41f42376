"""Giving every count a finite limit, within which some optimum lies.

A solution is the optimum of the linear relaxation, changed by single copies and by swaps within a
group. Among many such changes, some cost 0 in all, and undoing those loses nothing. So some optimum
lies within `window` changes. The argument is from F. Eisenbrand and R. Weismantel, Proximity
results and faster algorithms for integer programming using the Steinitz lemma (2018).
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, Array
from knapsack_inf.arithmetic.sums import count_array, total_of
from knapsack_inf.solvers.finite.model import ENDLESS, Rules
from knapsack_inf.solvers.finite.scaled import Model, wide_enough

# From this limit on, it pays to keep the counts of most endless items small.
_FAR = 10**8


def window(model: Model) -> int | float:
    """Return the most copies of an item by which some optimum differs from the relaxation's."""
    if model.costs.dtype.kind == "f":
        return math.inf
    return int(model.top_cost * (4 if model.grouped else 2) + 2)


def gains_endlessly(model: Model) -> bool:
    """Say whether some endless items, taken together, gain something and need no room."""
    endless = _stock_within_groups(model.rules) == ENDLESS
    gains, costs = model.gains[endless], model.costs[endless]
    free = costs == 0 if model.rules.exactly else costs <= 0
    if (free & (gains > 0)).any():
        return True
    if not ((costs > 0).any() and (costs < 0).any()):
        return False
    pairs = list(zip(map(Fraction, gains.tolist()), costs.tolist(), strict=True))
    earned = max(gain / cost for gain, cost in pairs if cost > 0)  # for a unit of room
    paid = min(gain / cost for gain, cost in pairs if cost < 0)
    return bool(earned > paid)


def with_finite_counts(model: Model) -> Model:
    """Limit what is endless, and drop the limits of groups that cannot matter."""
    rules, stock = model.rules, _stock_within_groups(model.rules)
    endless = stock == ENDLESS
    if endless.any():
        enough = _enough_copies(model, np.where(endless, 0, stock), endless)
        stock = stock.astype(np.result_type(stock, enough))
        stock[endless] = enough
    if model.costs.min(initial=0) >= 0:
        stock = stock * (model.costs <= model.limit)
    stock = count_array(stock)
    held = rules.in_groups(stock)
    at_most = np.where(rules.at_most == ENDLESS, held, np.minimum(rules.at_most, held))
    matters = (rules.at_least > 0) | (at_most < held)
    groups = rules.groups * matters[rules.groups]
    at_most[0] = held[~matters].sum()
    at_least = np.minimum(rules.at_least, held + 1)  # which is as far out of reach
    at_least, at_most = at_least.astype(stock.dtype), at_most.astype(stock.dtype)
    return replace(model, rules=Rules(stock, groups, at_least, at_most, rules.exactly))


def _stock_within_groups(rules: Rules) -> Array:
    most = rules.at_most[rules.groups]
    cut = (most != ENDLESS) & ((rules.stock == ENDLESS) | (rules.stock > most))
    return np.where(cut, most, rules.stock)


def _enough_copies(model: Model, finite: Array, endless: Array) -> Array:
    """Return more copies of each endless item than it takes to make up for all the others."""
    sizes, costs = abs(model.costs), model.costs[endless]
    forced = sum(model.rules.at_least.tolist())
    reach = abs(model.limit) + total_of(sizes, finite) + forced * model.top_cost
    spare = forced + 2
    if costs.min() < 0 < costs.max():
        spare += window(model)
    divisors = wide_enough(sizes[endless], reach + spare)
    copies: Any = (costs != 0) * (reach // np.where(costs == 0, 1, divisors)) + spare
    if copies.dtype.kind == "f":
        return count_array(np.array(list(map(int, copies.tolist())), dtype=object))
    if not forced and reach > _FAR and (costs.min() > 0 or costs.max() < 0):
        # The relaxation takes only the best of them, so the others stay within the window.
        others = _surely_not_best(model.gains[endless], sizes[endless])
        copies[others] = np.minimum(copies[others], window(model))
    return np.asarray(copies)


def _surely_not_best(gains: Array, sizes: Array) -> Array:
    """Mark the items that gain less for their size than another, by more than rounding."""
    if object in (gains.dtype, sizes.dtype):
        return np.zeros(len(gains), dtype=bool)
    rates = gains / sizes
    return np.asarray(rates < rates.max() - FAINT_NOISE * abs(rates.max()))
