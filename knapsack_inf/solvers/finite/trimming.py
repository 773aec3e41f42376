"""Leaving out the items that a solution has no need of."""

from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Model


def without_needless(model: Model, counts: Array, budget: Budget) -> Array:
    """Drop copies that gain nothing, while the capacity and the rules hold. The worst go first.

    Once the timeout has passed, it leaves the rest as they are.
    """
    gains, costs, (_, least, exactly, groups) = model.gains, model.costs, model.rules
    spare = counts if least is None else counts - least
    items = np.flatnonzero((spare > 0) & (gains <= 0) & ((costs == 0) | (not exactly)))
    if not len(items):
        return counts
    room = model.room(counts)
    if costs[items].max() <= 0:  # so the room only shrinks
        items = items[-costs[items] <= (room if costs.dtype == object else 2 * to_float(room))]
    counts = counts.copy()
    over = groups.held(counts) - groups.at_least if groups else None
    for turn, item in enumerate(items[np.lexsort((-costs[items], gains[items]))].tolist(), 1):
        if not turn % 4096 and budget.seconds_left() <= 0:
            break
        dropped, cost = spare.item(item), Fraction(costs.item(item))
        if cost < 0:
            dropped = min(dropped, max(0, room // -cost))
        if groups and over is not None:
            dropped = min(dropped, over.item(groups.numbers[item]))
            over[groups.numbers[item]] -= dropped
        counts[item] -= dropped
        room += dropped * cost
    return counts
