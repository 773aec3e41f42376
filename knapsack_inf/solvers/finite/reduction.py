"""Steps that make a model simpler, and keep its optimum. Each gives the way back for counts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.sums import Floats, count_array, exact_total
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import ENDLESS, Infeasible, Model, Rules
from knapsack_inf.solvers.finite.needs import with_needs_followed, without_the_unfitting
from knapsack_inf.solvers.finite.numbers import (
    MARGIN,
    MOST_BITS,
    comparable,
    float_unit,
    has_both_signs,
    largest,
    rough_floats,
    scaled,
    shares,
    spans_too_far,
)
from knapsack_inf.solvers.finite.stock import with_useful_stock, without_idle_groups

# Fewer items than this are simply sorted. One of Python's own numbers counts as the next many.
_MANY, _OBJECT_ITEMS = 20_000, 20
# The price is guessed from this many items, and the true one lies within this share of them.
_SAMPLE, _BAND = 8000, 0.03


class Reduced(NamedTuple):
    """A simpler model, and the function from its counts to those of the model before it."""

    model: Model
    restore: Callable[[Array], Array] = np.asarray


def reductions(model: Model, budget: Budget) -> Iterator[Reduced]:
    """Yield ever simpler models. The last is scaled, has a finite stock, and if plain is sorted."""
    model = with_needs_followed(model, budget)
    if model.rules.least is not None:
        yield (step := _beyond_least(model, model.rules.least))
        model = step.model
    cancels = model.costs.dtype.kind == "f" and has_both_signs(model.costs)
    if not model.rules.is_plain or _has_copies(model.rules):
        model = with_useful_stock(in_scale(model, budget, priced=not model.rules.is_plain))
        if model.rules.needs is not None:
            model = without_the_unfitting(with_needs_followed(model, budget), budget)
            model = without_idle_groups(with_needs_followed(model, budget))
        yield Reduced(model)
    if not model.rules.is_plain:
        yield _undominated(model)
        return
    for simplify in (_positive, _without_the_obvious):
        yield (step := simplify(model))
        model = step.model
    yield _sorted(_scaled(model, cancels, budget), budget)


def in_scale(model: Model, budget: Budget, priced: bool) -> Model:
    """Scale a model. Floats become exact where a sum or a price would lose their digits."""
    costs, rules = model.costs, model.rules
    cancels = has_both_signs(costs) and (costs.dtype.kind == "f" or _has_copies(rules))
    divides = priced or bool((rules.most == ENDLESS).any())
    return _scaled(model, cancels or (divides and spans_too_far(costs)), budget)


def with_exact_gains(model: Model) -> Model:
    """Return a model whose gains are the very Fractions that its floats stand for."""
    return replace(model, gains=np.array(list(map(Fraction, model.gains.tolist())), dtype=object))


def _has_copies(rules: Rules) -> bool:
    return bool(np.count_nonzero(rules.most >> 1))


def _after(model: Model, counts: Array, items: Array, rules: Rules, signs: bool = True) -> Reduced:
    """Take some counts, and leave some items open. Without `signs`, a negative cost is given up."""
    gains, costs = model.gains[items], model.costs[items]
    rest = replace(
        model,
        gains=gains if signs else abs(gains),
        costs=costs if signs else abs(costs),
        capacity=model.room(counts),
        rules=rules,
        banked=model.banked + exact_total(model.gains, counts),
    )

    def restore(more: Array) -> Array:
        restored = counts.astype(np.result_type(counts, more))
        restored[items] += more if signs else np.where(costs < 0, -more, more)
        return restored

    return Reduced(rest, restore)


def _beyond_least(model: Model, least: Array) -> Reduced:
    most, groups = model.rules.most, model.rules.groups
    if ((most != ENDLESS) & (most < least)).any():
        raise Infeasible
    left = np.where(most == ENDLESS, ENDLESS, most - least)
    rules = model.rules._replace(most=left, least=None, groups=groups and groups.beyond(least))
    if rows := rules.rows:
        rules = rules._replace(rows=rows._replace(capacities=rows.rooms(least)))
    items = left.nonzero()[0]
    return _after(model, least, items, rules.of(items))


def _scaled(model: Model, exact: bool, budget: Budget) -> Model:
    gain, cost = scaled(model.gains, model.costs, exact, budget)
    capacity = model.capacity if cost.unit == 1 else Fraction(model.capacity) / cost.unit
    if cost.numbers.dtype.kind != "f":
        if model.rules.exactly and capacity % 1:
            raise Infeasible
        capacity = math.floor(capacity)
    if gain.numbers is model.gains and cost.numbers is model.costs and capacity is model.capacity:
        return model
    changes: dict[str, Any] = {"gains": gain.numbers, "costs": cost.numbers, "capacity": capacity}
    if gain.unit != 1 or cost.unit != 1:
        changes["banked"], changes["unit"] = (
            Fraction(model.banked, gain.unit),
            model.unit * gain.unit,
        )
        changes["unit_ratio"] = model.unit_ratio * gain.unit / cost.unit
    return replace(model, **changes)


def _undominated(model: Model) -> Reduced:
    """Where a group allows one item, drop those that a cheaper one of the group matches in gain."""
    groups, stock = model.rules.groups, model.rules.most
    kept = stock > 0
    is_simple = not (model.rules.exactly or model.rules.is_tied)
    if groups and is_simple and object not in (model.gains.dtype, model.costs.dtype):
        items = np.flatnonzero(kept & (groups.numbers > 0) & (groups.at_most == 1)[groups.numbers])
        numbers, gains, costs = groups.numbers[items], model.gains[items], model.costs[items]
        # Only neighbours are compared, which needs no sort and finds most of them.
        alike = numbers[1:] == numbers[:-1]
        later = alike & (costs[1:] >= costs[:-1]) & (gains[1:] <= gains[:-1])
        earlier = alike & ~later & (costs[1:] <= costs[:-1]) & (gains[1:] >= gains[:-1])
        kept[items[1:][later]] = kept[items[:-1][earlier]] = False
    items = kept.nonzero()[0]
    return _after(model, np.zeros_like(stock), items, model.rules.of(items))


def _positive(model: Model) -> Reduced:
    """Take every item that frees room. Giving one up again then gains and costs, like the rest."""
    gains, costs, stock = model.gains, model.costs, model.rules.most
    all_fit = len(stock) and model.top_cost <= model.capacity
    if all_fit and gains.min() > 0 and costs.min() > 0 and stock.min() > 0:
        return Reduced(model)
    counts = stock * ((costs < 0) | ((costs == 0) & (gains > 0)))
    if (room := model.room(counts)) < 0:
        raise Infeasible
    matters = ((costs < 0) & (gains < 0)) | ((costs > 0) & (gains > 0))
    (items,) = (matters & (stock > 0) & (abs(costs) <= comparable(room, costs))).nonzero()
    return _after(model, counts, items, Rules(stock[items]), signs=False)


def _without_the_obvious(model: Model) -> Reduced:
    """Decide most items of a very large knapsack, without sorting them.

    At any price, a solution falls short of the relaxation's bound by each positive surplus that it
    leaves, and each negative one that it takes. So if one is known that falls short by s, every one
    as good agrees with the signs of the surpluses larger than s. A sample shows near which price
    the room runs out, and only the items near it are sorted to find that solution.
    """
    stock, slow = model.rules.most, object in (model.gains.dtype, model.costs.dtype)
    if len(stock) * (_OBJECT_ITEMS if slow else 1) < _MANY:
        return Reduced(model)
    if (floats := rough_floats(model.gains, model.costs)) is None:
        return Reduced(model)
    gains, costs = floats
    with np.errstate(all="ignore"):
        rates, loads, room = gains / costs, costs * shares(stock, 1), to_float(model.capacity)
        low, high = _band(rates, loads, room)
        near = np.flatnonzero((rates >= low) & (rates <= high))
        near = near[np.argsort(-rates[near])]
        left = room * (1 - MARGIN) - (loads * (rates > high)).sum()
        count = int(Floats(0).cumsum(loads[near]).searchsorted(left, "right"))
        if left < 0 or count == len(near):
            return Reduced(model)
        # Those before the count fall short only by the room that they leave, and one more item
        # fills most of that.
        later, unused = near[count:], left - loads[near[:count]].sum()
        filler = gains[later].max(initial=0, where=costs[later] <= unused)
        price = rates[near[count]]
        shortfall = price * unused - filler + 2 * MARGIN * (rates @ loads + price * room)
        surpluses = gains - price * costs
    if not 0 <= shortfall < math.inf:
        return Reduced(model)
    items = np.flatnonzero(abs(surpluses) <= shortfall)
    return _after(model, stock * (surpluses > shortfall), items, Rules(stock[items]))


def _band(rates: Array, loads: Array, room: float) -> tuple[float, float]:
    """Return two rates between which the room is likely to run out."""
    stride = max(1, len(rates) // _SAMPLE)
    order = np.argsort(-rates[::stride])
    middle = loads[::stride][order].cumsum().searchsorted(room / stride)
    reach = math.ceil(_BAND * len(order))
    sample = rates[::stride][order]
    high = sample[middle - reach] if middle >= reach else math.inf
    return sample[middle + reach] if middle + reach < len(order) else 0, high


def _sorted(model: Model, budget: Budget) -> Reduced:
    """Sort the items, and make identical ones copies of one. Of those, the first are taken."""
    order = _by_efficiency(model.gains, model.costs, budget)
    gains, costs, stock = model.gains[order], model.costs[order], model.rules.most[order]
    differs = (gains[1:] != gains[:-1]) | (costs[1:] != costs[:-1])
    firsts = None if differs.all() else np.flatnonzero(np.append(True, differs))

    def restore(counts: Array) -> Array:
        if firsts is not None:
            before, runs = stock.cumsum() - stock, np.append(0, differs.cumsum())
            counts = np.minimum(np.maximum((counts + before[firsts])[runs] - before, 0), stock)
        restored = np.empty_like(counts)
        restored[order] = counts
        return restored

    most = stock
    if firsts is not None:
        gains, costs, most = gains[firsts], costs[firsts], np.add.reduceat(stock, firsts)
    rules = Rules(count_array(most))
    return Reduced(replace(model, gains=gains, costs=costs, rules=rules, is_sorted=True), restore)


def _by_efficiency(gains: Array, costs: Array, budget: Budget) -> Array:
    """Sort by gain per cost. Among equals the costliest come first, which suits a greedy fill."""
    if "f" in (gains.dtype.kind, costs.dtype.kind):  # rates that differ by rounding alone are equal
        with np.errstate(over="ignore"):
            mantissas, exponents = np.frexp(gains / costs)
        return np.lexsort((-costs, -np.ldexp(np.rint(mantissas * 2.0**46), exponents - 46)))
    top_gain, top_cost = largest(gains), largest(costs)
    if top_gain * top_cost < 2**50:  # so that float division sorts distinct ratios correctly
        return np.lexsort((-costs, -gains / costs))
    # Sort by rounded rates, and then exactly wherever the rounding has hidden a difference.
    gains, costs = gains.astype(object), costs.astype(object)
    excess = top_gain.bit_length() - costs.min().bit_length() - MOST_BITS
    rates = (gains / (costs << excess if excess > 0 else costs)).astype(np.float64)
    order = np.lexsort((-shares(costs, float_unit(costs)), -rates))
    runs = np.append(0, (np.diff(rates[order]) != 0).cumsum())
    tied = np.flatnonzero(np.diff(runs) == 0)
    before, after = order[tied], order[tied + 1]
    wrong = tied[gains[before] * costs[after] < gains[after] * costs[before]]
    places = np.flatnonzero(np.isin(runs, runs[wrong]))
    # Distinct rates differ by at least 1 / the greatest cost², so these integers keep their order.
    shift = 2 * top_cost.bit_length()
    unsure = budget.paced(order[places].tolist())
    keys = [(-((gains[at] << shift) // costs[at]), -costs[at], at) for at in unsure]
    order[places] = [at for _, _, at in sorted(keys)]
    return order
