"""Meeting in the middle, for knapsacks whose gains follow their costs, as in a subset sum.

No bound prunes anything there. So the flips of each half of the items are listed, and each on the
left is matched with its best on the right.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.scaling import as_floats
from knapsack_inf.solvers.finite.searches.core import Core, Part
from knapsack_inf.solvers.finite.states import States

# So few undecided items are cut in halves, of which each has at most a million or so sets of flips.
MOST_HALVED = 41
# A trial leaves this many items open. It takes some 20 ms, and its 2³⁶ subsets have nearly every
# sum of numbers with nine digits.
_TRIAL_ITEMS = 36
# Gains are in proportion to costs if their ratios are this close.
_SAME_RATE = 1e-9


def meet_in_the_middle(core: Core, budget: Budget) -> None:
    """Solve a core that has few undecided items."""
    items, gains, costs = core.open_flips()
    if gains.dtype == object and max(sum(abs(gains)), sum(abs(costs)) + core.room) < 2**62:
        gains, costs = gains.astype(np.int64), costs.astype(np.int64)
    middle = len(items) // 2
    left = _front(gains[:middle], costs[:middle], core.states.size, budget)
    right = _front(gains[middle:], costs[middle:], left.size, budget)
    partners = right.best_within(core.room - left.cost)
    lefts = np.flatnonzero(partners >= 0)
    sums = left.gain[lefts] + right.gain[partners[lefts]]
    best = sums.argmax()
    if sums[best] > core.best:
        flipped = np.append(left.options(lefts[best]), right.options(partners[lefts[best]]))
        core.improve(sums.item(best), items[flipped > 0].tolist())
    core.cap(core.enough)


def try_to_fill(core: Core, seed: int, budget: Budget) -> None:
    """Look for a subset sum that fills the room, where so many do that few items need be open.

    The others are taken in a random order, until the room is half of what the open ones cost.
    """
    items = core.undecided()
    if len(items) <= _TRIAL_ITEMS or not _is_subset_sum(core, items[[0, -1]]):
        return
    room = core.as_knapsack(items)[1]
    shuffled = np.random.default_rng(seed).permutation(items)
    opened, others = np.sort(shuffled[:_TRIAL_ITEMS]), shuffled[_TRIAL_ITEMS:]
    taken = np.arange(len(core.gains)) < core.split
    taken[others] = 2 * core.costs[others].cumsum() <= 2 * room - core.costs[opened].sum()
    part = Part(core, opened, taken)
    if part.core:
        meet_in_the_middle(part.core, budget)
        part.report()


def _is_subset_sum(core: Core, ends: Array) -> bool:
    """Say whether the best and the worst of some items gain the same for their cost."""
    products = as_floats(core.gains[ends] * core.costs[ends[::-1]])[0]
    return bool(abs(products[0] - products[1]) <= _SAME_RATE * products[0])


def _front(gains: Array, costs: Array, beside: int, budget: Budget) -> States:
    states = States(gains, costs, beside)
    for gain, cost in zip(gains, costs, strict=True):
        states.flip(gain, cost, budget)
    return states
