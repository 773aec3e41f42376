"""Cutting each item's stock down to a finite one, within which some optimum lies.

A solution is the optimum of the linear relaxation, changed by single copies and by swaps within a
group. Among many such changes, some cost 0 in all, and undoing those loses nothing. So some optimum
lies within `window` changes. The argument is from F. Eisenbrand and R. Weismantel, Proximity
results and faster algorithms for integer programming using the Steinitz lemma (2018).
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import count_array, total_of
from knapsack_inf.solvers.finite.linear import Linear
from knapsack_inf.solvers.finite.model import (
    ENDLESS,
    Endless,
    Groups,
    Infeasible,
    Model,
    Rules,
    Unbounded,
)
from knapsack_inf.solvers.finite.numbers import (
    ROUGH,
    has_both_signs,
    margin_of_sum,
    shares,
    wide_enough,
)

# From this capacity on, it pays to keep the counts of most endless items small.
_FAR = 10**8
# Cutting one item's stock may cut another's. That is followed so many times.
_TIGHTENINGS = 8


def window(model: Model) -> int | float:
    """Return the most copies of an item by which some optimum differs from the relaxation's."""
    if model.costs.dtype.kind == "f":
        return math.inf
    return int(model.top_cost * (4 if model.rules.groups else 2) + 2)


def with_useful_stock(model: Model) -> Model:
    """Cut the stock of a scaled model, and drop the groups and rows that then cannot matter."""
    stock = _stock_within_groups(model.rules)
    model = _without_idle_rows(model, stock)
    if model.rules.is_tied:
        stock = _within_rows(model, stock)
        model = _without_idle_rows(model, stock)
    endless = stock == ENDLESS
    if endless.any() and _gains_endlessly(model, endless):
        raise Endless
    if not has_both_signs(model.costs) and not model.rules.is_tied:
        stock = _usable_copies(model, stock, endless)
    elif endless.any():
        stock = np.where(endless, _enough_copies(model, stock, endless), stock)
    return without_idle_groups(model.within(model.rules.least, count_array(stock)))


def without_idle_groups(model: Model) -> Model:
    """Drop the groups that any counts within a finite stock satisfy."""
    if (groups := model.rules.groups) is None:
        return model
    return replace(model, rules=model.rules._replace(groups=_mattering(groups, model.rules.most)))


def _stock_within_groups(rules: Rules) -> Array:
    if rules.groups is None:
        return rules.most
    most = rules.groups.at_most[rules.groups.numbers]
    cut = (most != ENDLESS) & ((rules.most == ENDLESS) | (rules.most > most))
    return np.where(cut, most, rules.most)


def _without_idle_rows(model: Model, stock: Array) -> Model:
    if (rows := model.rules.rows) is None:
        return model
    using, endless = rows.amounts > 0, stock == ENDLESS
    if ((rows.capacities < 0) & ~rows.with_any(~using)).any():
        raise Infeasible
    may_bind = rows.with_any(using & endless[rows.items])
    may_bind |= rows.used(stock * ~endless, using) > rows.capacities
    return replace(model, rules=model.rules._replace(rows=rows.only(may_bind)))


def _within_rows(model: Model, stock: Array) -> Array:
    """Take no more than fit in each row, nor of what gains nothing than any row could need."""
    linear, needs = Linear.of(model, with_needs=False), model.rules.needs
    rows, items, amounts = linear[:3]
    most, using = np.where(stock == ENDLESS, np.inf, shares(stock, 1)), amounts > 0
    for _ in range(_TIGHTENINGS):
        terms, margin = amounts * most[items], margin_of_sum(len(most))
        lowest, highest = (linear.by_row(np.where(each, terms, 0)) for each in (~using, using))
        rooms = linear.capacities - lowest + margin * (abs(linear.capacities) - lowest)
        excesses = highest - linear.capacities + margin * (abs(linear.capacities) + highest)
        fitting, needed = most.copy(), np.zeros(len(most))
        if needs is not None:
            needed[needs[1]] = 1
        with np.errstate(over="ignore"):
            np.minimum.at(fitting, items[using], np.floor(rooms[rows] / amounts)[using])
            np.maximum.at(needed, items[~using], np.ceil(excesses[rows] / -amounts)[~using])
        useful = np.where(model.gains > 0, fitting, np.minimum(fitting, needed))
        before, most = most, np.maximum(useful, 0)
        if (most == before).all():
            break
    if (endless := most == np.inf).any():
        is_free = linear.by_item(using, len(most)) == 0
        raise Endless if (endless & is_free & (model.gains > 0)).any() else Unbounded
    cut = (stock == ENDLESS) | (most < shares(stock, 1))
    return np.where(cut, _as_counts(most * cut), stock)


def _gains_endlessly(model: Model, endless: Array) -> bool:
    """Say whether some endless items, taken together, gain something and need no room."""
    gains, costs = model.gains[endless], model.costs[endless]
    free = costs == 0 if model.rules.exactly else costs <= 0
    if (free & (gains > 0)).any():
        return True
    if not has_both_signs(costs):
        return False
    pairs = list(zip(map(Fraction, gains.tolist()), costs.tolist(), strict=True))
    earned = max(gain / cost for gain, cost in pairs if cost > 0)  # for a unit of room
    paid = min(gain / cost for gain, cost in pairs if cost < 0)
    return bool(earned > paid)


def _usable_copies(model: Model, stock: Array, endless: Array) -> Array:
    """With costs of one sign: no more than fit, nor than are needed of what gains nothing."""
    costs, groups = model.costs, model.rules.groups
    freeing = costs.min(initial=0) < 0
    copies = _copies_in(max(0, -model.capacity if freeing else model.capacity), abs(costs))
    must_fit = (costs != 0) & (model.rules.exactly or not freeing)
    forced = 0 if groups is None else groups.at_least[groups.numbers]
    # One more than fit, so that it is the capacity that ends the best item, and sets the price.
    copies = np.where(must_fit, copies + (copies > 0), np.maximum(copies + (costs != 0), forced))
    cut = endless | ((must_fit | (model.gains <= 0)) & (copies < stock))
    if abs(model.capacity) > _FAR and model.is_exact and not np.any(forced):
        # The relaxation takes only the best endless item, so the others stay within the window.
        others = _surely_not_best(model, np.flatnonzero(endless & (costs != 0)))
        copies[others] = [min(each, window(model)) for each in copies[others].tolist()]
    return np.where(cut, copies, stock)


def _enough_copies(model: Model, stock: Array, endless: Array) -> Array:
    """Return more copies of each item than it takes to make up for all those with a stock."""
    sizes, groups = abs(model.costs), model.rules.groups
    forced = 0 if groups is None else sum(groups.at_least.tolist())
    reach = abs(model.capacity) + total_of(sizes, stock * ~endless) + forced * model.top_cost
    spare = forced + 2 + (window(model) if has_both_signs(model.costs[endless]) else 0)
    return np.asarray(wide_enough(_copies_in(reach, sizes), reach + spare) + spare)


def _copies_in(amount: Real, sizes: Array) -> Array:
    """Return no fewer copies of each size than fit in an amount, and none of size 0."""
    divisors = np.where(sizes == 0, 1, sizes)
    if sizes.dtype.kind != "f":
        return np.asarray(int(amount) // wide_enough(divisors, amount) * (sizes != 0))
    with np.errstate(over="ignore"):
        copies = np.minimum(float(amount) / divisors * (1 + ROUGH), 2.0**1000) * (sizes != 0)
    return _as_counts(copies)


def _as_counts(floats: Array) -> Array:
    if floats.max(initial=0) < 2**60:
        return floats.astype(np.int64)
    return np.array(list(map(int, floats.tolist())), dtype=object)


def _surely_not_best(model: Model, items: Array) -> Array:
    """Return those of some items that gain less for their size than another of them."""
    if not len(items) or object in (model.gains.dtype, model.costs.dtype):
        return items[:0]
    rates = model.gains[items] / abs(model.costs[items])
    return np.asarray(items[rates < rates.max() - ROUGH * abs(rates.max())])


def _mattering(groups: Groups, stock: Array) -> Groups | None:
    """Move the items of the groups that any counts satisfy to group 0."""
    held = groups.held(stock)
    at_most = np.where(groups.at_most == ENDLESS, held, np.minimum(groups.at_most, held))
    if (groups.at_least > at_most).any():
        raise Infeasible
    matters = (groups.at_least > 0) | (at_most < held)
    if not matters.any():
        return None
    at_most[0] = held[~matters].sum()
    numbers = groups.numbers * matters[groups.numbers]
    return Groups(numbers, groups.at_least.astype(stock.dtype), at_most.astype(stock.dtype))
