"""Leaving out the items that a solution has no need of."""

from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.solvers.finite.model import Instance


def without_needless(instance: Instance, counts: Array) -> Array:
    """Drop copies that gain nothing, while the limit and the rules hold. The worst go first."""
    gains, costs, rules = instance.gains, instance.costs, instance.rules
    room = instance.limit - Fraction(total_of(costs, counts))
    useless = (counts > 0) & (gains <= 0)
    if rules and rules.exactly:
        useless &= costs == 0
    items = np.flatnonzero(
        useless & (costs >= -(room if costs.dtype == object else 2 * to_float(room)))
    )
    if not len(items):
        return counts
    counts = counts.copy()
    spare = rules.in_groups(counts) - rules.at_least if rules else np.array([len(counts)])
    for item in sorted(items.tolist(), key=lambda item: (gains[item], -costs[item])):
        group, cost = rules.groups[item] if rules else 0, Fraction(costs.item(item))
        dropped = min(int(counts.item(item)), spare.item(group))
        if cost < 0:
            dropped = min(dropped, max(0, room // -cost))
        counts[item] = counts.item(item) - dropped
        room, spare[group] = room + dropped * cost, spare[group] - dropped
    return counts
