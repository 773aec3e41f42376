"""A set of the items met, which takes them an array at a time."""

from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.items.plain import Item


class MetItems:
    """Integers and small points are packed into sorted arrays; other items go in a set.

    Each array is at least twice as long as the next, so there are few to look in.
    """

    def __init__(self, packed: bool = True) -> None:
        self._packed = packed
        self._runs: list[Array] = []
        self._others: set[Item] = set()

    def add(self, items: Array) -> Array:
        """Add items, and say which of them are met for the first time."""
        if not self._packed or items.dtype == object:
            return self._add_others(items)
        if items.ndim == 1:
            return self._add_keys(items)
        bits = 63 // len(items)
        half = (1 << bits) // 2
        small: Any = ((items >= -half) & (items < half)).all(axis=0)
        shifts = bits * np.arange(len(items))[:, None]
        fresh = np.empty(len(small), dtype=bool)
        fresh[small] = self._add_keys(((items_where(items, small) + half) << shifts).sum(axis=0))
        fresh[~small] = self._add_others(items_where(items, ~small))
        return fresh

    def _add_others(self, items: Array) -> Array:
        fresh = []
        for item in to_items(items):
            fresh.append(item not in self._others)
            self._others.add(item)
        return np.array(fresh, dtype=bool)

    def _add_keys(self, keys: Array) -> Array:
        new, positions = np.unique(keys, return_index=True)
        for run in self._runs:
            unmet = run[np.minimum(run.searchsorted(new), len(run) - 1)] != new
            new, positions = new[unmet], positions[unmet]
        while self._runs and len(self._runs[-1]) < 2 * len(new):
            new = np.sort(np.concatenate([self._runs.pop(), new]), kind="stable")
        if len(new):
            self._runs.append(new)
        fresh = np.zeros(len(keys), dtype=bool)
        fresh[positions] = True
        return fresh
