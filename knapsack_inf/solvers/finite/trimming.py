"""Leaving out the items that a solution has no need of."""

from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.solvers.finite.instance import Instance


def without_needless(instance: Instance, counts: Array) -> Array:
    """Drop items that gain nothing, while the limit holds. The worst go first."""
    gains, costs = instance.gains, instance.costs
    room = instance.limit - Fraction(total_of(costs, counts))
    items = np.flatnonzero(counts & (gains <= 0))
    counts = counts.copy()
    for item in sorted(items.tolist(), key=lambda item: (gains[item], -costs[item])):
        if (cost := Fraction(costs.item(item))) + room >= 0:
            counts[item], room = False, room + cost
    return counts
