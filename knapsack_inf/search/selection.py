"""Choosing the best items for a goal. Every route to a region ends here."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio
from knapsack_inf.arithmetic.sums import Arithmetic, arithmetic_of, value_array
from knapsack_inf.items.arrays import Item, ascending, items_where, to_items
from knapsack_inf.items.kinds import Kind
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.search.goals import Capacity, Goal, Level
from knapsack_inf.search.store import Store

# Up to here values are simply sorted. Beyond, a sample of this size brackets the threshold first.
_SORTED_ITEMS = 2048
# The bracket reaches this many sampled values each way: about three standard errors.
_BRACKET = 64


class Selection(NamedTuple):
    """The best items, and those tied at their threshold."""

    members: Members
    total: Real
    threshold: Real
    tied: Members | None
    needed: int


def select(
    items: Array,
    values: Array,
    kind: Kind,
    goal: Goal,
    rtol: float,
    threshold: Real | None = None,
    store: Store | None = None,
    depth: Callable[[Item], int] | None = None,
) -> Selection:
    """Choose among wanted items, all of them if they fall short. Ties go to the smallest.

    A `threshold` that is known is not found again. With the `store` that the arrays are from, they
    are used up instead of copied. With `depth`, ties go first to the least of that.
    """
    least = goal.least(arithmetic_of(values, rtol)) if isinstance(goal, Level) else None
    if least is not None and not (wanted := values >= least).all():
        items, values, store = items_where(items, wanted), values[wanted], None
    if not len(values):
        nothing = Listed(items, values, kind)
        return Selection(members=nothing, total=0, threshold=math.inf, tied=nothing, needed=0)
    arithmetic = arithmetic_of(values, rtol)
    threshold = find_threshold(values, goal, arithmetic) if threshold is None else threshold
    low, high = arithmetic.band(values.item(values.argmin()) if threshold is None else threshold)
    inside = values >= low
    tied = (inside & (values <= high)).nonzero()[0]
    needed = len(tied)
    if needed > 1:
        tied = tied[in_order(items[..., tied], depth)]
        if threshold is not None:
            need = goal.need(arithmetic) - _measure_above(values, high, goal, arithmetic)
            needed = min(needed, goal.position(values[tied], need, arithmetic) + 1)
            inside[tied[needed:]] = False
    ties, least = Listed(items[..., tied], values[tied], kind, not depth), values[tied[:needed]]
    kept = store.retain(inside) if store else (items_where(items, inside), values[inside])
    members, chosen = kept
    total = arithmetic.sum(chosen)
    return Selection(
        members=Listed(members, chosen, kind),
        total=total,
        threshold=least.item(least.argmin()),
        tied=ties,
        needed=needed,
    )


def in_order(items: Array, depth: Callable[[Item], int] | None) -> Array:
    """Return the positions that sort items by their depth, if they have one, and then ascending."""
    order = ascending(items)
    if depth is None:
        return order
    return order[np.argsort(list(map(depth, to_items(items[..., order]))), kind="stable")]


def select_nothing(kind: Kind) -> Selection:
    """Return the empty selection."""
    return select(kind.array([]), value_array([]), kind, Capacity(), 0)


def find_threshold(values: Array, goal: Goal, arithmetic: Arithmetic) -> Real | None:
    """Return the value at which the best values meet the goal, if they do.

    It takes linear time. A sorted sample brackets the threshold, and only the values above, within
    or below the bracket go on to the next pass, with what is still needed of them.
    """
    need = goal.need(arithmetic)
    if need == math.inf or (entire := goal.measure(values, arithmetic)) < need:
        return None
    size = len(values)
    while len(values) > _SORTED_ITEMS:
        stride = len(values) // _SORTED_ITEMS + 1
        sample = np.sort(values[::stride])[::-1]
        middle = goal.position(sample, ratio(need, stride), arithmetic)
        high = sample[max(middle - _BRACKET, 0)]
        low = sample[min(middle + _BRACKET, len(sample) - 1)]
        before = len(values)
        lower = values[values <= high]
        is_first_pass = before == size
        if is_first_pass and 2 * len(lower) < before:  # a subtraction spares a copy of the many
            above = entire - goal.measure(lower, arithmetic)
        else:
            above = goal.measure(values[values > high], arithmetic)
        if above >= need or not len(lower):
            values = values[values > high]
        else:
            values, need = lower[lower >= low], need - above
            if (amount := goal.measure(values, arithmetic)) < need and len(values) < len(lower):
                values, need = lower[lower < low], need - amount
        if len(values) > 0.9 * before:  # mostly ties, which sort quickly
            break
    # Fractions are slow to compare, and a stable sort compares fewest where they rise and fall.
    ordered = np.sort(values, kind="stable" if values.dtype == object else None)[::-1]
    position = min(goal.position(ordered, need, arithmetic), len(ordered) - 1)
    return ordered.item(position)  # type: ignore[no-any-return]


def _measure_above(values: Array, pivot: Real, goal: Goal, arithmetic: Arithmetic) -> Real:
    """Measure the values above `pivot`. Where the others are few, subtract them to spare a copy."""
    if len(values) > _SORTED_ITEMS:
        lower = values[values <= pivot]
        if 2 * len(lower) < len(values):
            return goal.measure(values, arithmetic) - goal.measure(lower, arithmetic)
    return goal.measure(values[values > pivot], arithmetic)


def level_of(goal: Goal, selection: Selection) -> Real:
    """Return the value above which an item outside would have to enter."""
    if isinstance(goal, Level):
        return goal.level
    unfilled = isinstance(goal, Capacity) and selection.members.size < goal.amount
    return 0 if unfilled else selection.threshold
