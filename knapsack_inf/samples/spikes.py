"""Finding the values that are far more frequent than their neighbours, such as excess zeros."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.integers import within
from knapsack_inf.items.index import Index
from knapsack_inf.samples.kernel import Bounds

# The neighbours on each side that say what a value's count would be without a spike.
_OFFSETS = np.array([-3, -2, -1, 1, 2, 3])
# A spike is at least this many times that count, and so unlikely by chance that a smooth sample
# shows a false one about this rarely.
_HEIGHT, _FALSE_ALARM = 2.0, 0.002
# No smaller count can be significant.
_LEAST_COUNT = 4


def without_spikes(points: Array, counts: Array, bounds: Bounds) -> Array:
    """Return the counts with each spike lowered to the level of its neighbours."""
    index, levels = Index(points), counts.copy()
    tested = np.flatnonzero(counts >= _LEAST_COUNT)
    own = counts[tested]
    for axis, (low, high) in enumerate(bounds if len(tested) else []):
        moved = points[:, None, tested].repeat(len(_OFFSETS), axis=1)
        moved[axis] += _OFFSETS[:, None]
        moved = moved.reshape(len(points), -1)
        found = index.find(moved).reshape(len(_OFFSETS), -1)
        near = np.where(found >= 0, counts[found], 0)
        cells = within(moved[axis], low, high).reshape(found.shape).sum(axis=0)
        # The largest neighbour is left out, as it may be a spike itself.
        others, cells = near.sum(axis=0) - near.max(axis=0), cells - 1
        level = np.maximum(others, 0) / np.maximum(cells, 1)
        high_ones = np.flatnonzero((cells > 0) & (own > _HEIGHT * level))
        if not len(high_ones):
            continue
        from scipy.special import betainc

        # The chance that one of these cells gets so many of their samples, if all are alike.
        chance = betainc(own[high_ones], others[high_ones] + 1, 1 / (cells[high_ones] + 1))
        spikes = high_ones[chance * len(counts) * len(bounds) < _FALSE_ALARM]
        levels[tested[spikes]] = np.minimum(levels[tested[spikes]], level[spikes])
    return levels
