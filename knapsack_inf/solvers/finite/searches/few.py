"""Depth first through a few items, in plain Python, which at that size is quicker than arrays.

A node takes the next items while they fit, and is dropped if the relaxation cannot beat the best.
"""

import bisect
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from knapsack_inf.solvers.finite.progress import Progress

# So many nodes take about as long as the core does to begin.
_MOST_ITEMS, _MOST_NODES = 50, 300


def applies(progress: Progress) -> bool:
    """It needs whole numbers by their gain for each cost, and one copy of each."""
    model = progress.model
    is_small = model.is_sorted and model.is_exact and len(model.gains) <= _MOST_ITEMS
    return is_small and bool(model.rules.most.max(initial=1) == 1)


def search(progress: Progress) -> Iterator[None]:
    """A node has the next item, the room, the gain, and a bit for each item that is taken."""
    model = progress.model
    gains, costs = [*model.gains.tolist(), 0], [*model.costs.tolist(), model.capacity + 1]
    worths, loads = [0, *accumulate(gains)], [0, *accumulate(costs)]
    best, chosen = progress.base_gain - model.banked + progress.enough, 0
    nodes = [(0, model.capacity, 0, 0)]
    for _ in range(_MOST_NODES):
        if not nodes:
            break
        first, room, gain, taken = nodes.pop()
        room, gain = room + loads[first], gain - worths[first]  # as if it began with item 0
        end = bisect.bisect_right(loads, room) - 1
        if gain + worths[end] + (room - loads[end]) * gains[end] // costs[end] <= best:
            continue
        if gain + worths[end] > best:
            best, chosen = gain + worths[end], taken + (1 << end) - (1 << first)
        for left in range(first, end + (end < len(model.gains))):
            before = taken + (1 << left) - (1 << first)
            nodes.append((left + 1, room - loads[left], gain + worths[left], before))
    if chosen:
        progress.offer_counts(chosen >> np.arange(len(model.gains), dtype=np.int64) & 1)
    if not nodes:
        progress.cap()
    yield
