"""Few undecided items, solved exactly by meeting in the middle.

When gains follow costs closely, as in a subset sum, no bound prunes anything. The flips of each
half of the items are then listed, and each on the left is matched with its best on the right.
"""

from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.weighted.core import Core, branch

# Each half then has at most about a million sets of flips.
MOST_ITEMS = 41


def solve(core: Core, budget: Budget) -> Real:
    """Give `core` the optimum, and return its gain."""
    items, gains, costs = core.open_flips()
    if gains.dtype == object and max(sum(abs(gains)), sum(abs(costs)) + core.room) < 2**62:
        gains, costs = gains.astype(np.int64), costs.astype(np.int64)
    middle = len(items) // 2
    left_gain, left_cost, left_bits = _front(gains[:middle], costs[:middle], budget)
    right_gain, right_cost, right_bits = _front(gains[middle:], costs[middle:], budget)
    partners = right_cost.searchsorted(core.room - left_cost, "right") - 1
    lefts = np.flatnonzero(partners >= 0)
    sums = left_gain[lefts] + right_gain[partners[lefts]]
    best = sums.argmax()
    if sums[best] > core.best:
        bits = left_bits[lefts[best]] | right_bits[partners[lefts[best]]] << middle
        flipped = (bits >> np.arange(len(items))) & 1 > 0
        core.improve(sums.item(best), items[flipped].tolist())
    return Fraction(core.best)


def _front(gains: Array, costs: Array, budget: Budget) -> tuple[Array, Array, Array]:
    """Return the gain, the cost and the bits of each set of flips that no other beats."""
    gain = cost = np.zeros(1, dtype=gains.dtype)
    bits = np.zeros(1, dtype=np.int64)
    for position in range(len(gains)):
        budget.check_time()
        gain, cost, parents = branch(gain, cost, gains[position], costs[position])
        bits = np.append(bits, bits | 1 << position)[parents]
    return gain, cost, bits
