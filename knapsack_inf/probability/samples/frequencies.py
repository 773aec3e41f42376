"""Samples as their distinct values and counts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array
from knapsack_inf.items.arrays import ascending, bounding_box, box_keys, items_where
from knapsack_inf.items.kinds import Axis, Kind


@dataclass(frozen=True)
class Frequencies:
    """Distinct samples, as a ``(dim, n)`` array of points or an array of labels."""

    items: Array
    counts: Array
    squares: Array | None  # the sum of the squared weights; None if the weights are frequencies
    kind: Kind
    size: int  # how many samples there were
    axes: tuple[Axis, ...] = ()

    def with_counts(self, counts: Array) -> Frequencies:
        """Return other frequencies of the same items."""
        held = counts > 0
        items = items_where(self.items, held)
        return replace(self, items=items, counts=counts[held], size=int(counts.sum()))


def add_up(points: Array, weights: Array | None) -> tuple[Array, Array]:
    """Return the distinct points of positive weight, ascending, with their summed weights."""
    low, high, volume = bounding_box(points)

    def unpacked(keys: Array) -> Array:
        shape = (high - low + 1).ravel()
        return np.asarray((np.array(np.unravel_index(keys, shape)) if len(low) > 1 else keys) + low)

    if volume <= 4 * points.shape[1]:
        sums = np.bincount(box_keys(points, low, high), weights).astype(np.float64)
        keys = sums.nonzero()[0]
        return unpacked(keys), sums[keys]
    if weights is None and volume <= INT64_MAX:
        keys, counts = np.unique(box_keys(points, low, high), return_counts=True)
        return unpacked(keys), counts * 1.0
    order = ascending(points)
    ordered = points[:, order]
    begins = np.flatnonzero(np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)))
    sums = np.add.reduceat(np.ones(len(order)) if weights is None else weights[order], begins)
    return ordered[:, begins[sums > 0]], sums[sums > 0]
