"""Finding items: their positions in an array, and whether they have been met."""

from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array
from knapsack_inf.items.arrays import (
    Item,
    bounding_box,
    box_keys,
    items_where,
    lookup_key,
    plain,
    to_items,
)
from knapsack_inf.items.kinds import INTEGERS, Points


class Index:
    """The position of each of an array's distinct items.

    Integers and lattice points are numbered within their bounding box and found by bisection.
    Other items, and boxes with more cells than an int64 can number, go in a dict.
    """

    def __init__(self, items: Array) -> None:
        self._items = items

    @cached_property
    def _box(self) -> tuple[Array, Array, Array | None, Array] | None:
        if self._items.dtype == object or not self._items.size:
            return None
        points = np.atleast_2d(self._items)
        low, high, volume = bounding_box(points)
        if volume > INT64_MAX:
            return None
        keys = box_keys(points, low, high)
        if volume <= 8 * len(keys):  # then each cell can hold its item's position
            positions = np.full(volume, -1)
            positions[keys] = np.arange(len(keys))
            return low, high, None, positions
        order = keys.argsort(kind="stable")
        return low, high, keys[order], order

    @cached_property
    def _positions(self) -> dict[Item, int]:
        return {lookup_key(item): position for position, item in enumerate(to_items(self._items))}

    def find(self, queries: Array) -> Array:
        """Return the position of each query, or -1."""
        objects_among_numbers = queries.dtype == object and self._items.dtype != object
        if objects_among_numbers and len(queries) < self._items.shape[-1]:
            return np.array([self.position(item) for item in to_items(queries)], dtype=np.intp)
        alike = queries.dtype != object and queries.shape[:-1] == self._items.shape[:-1]
        if not alike or self._box is None:
            found = [self._positions.get(lookup_key(item), -1) for item in to_items(queries)]
            return np.array(found, dtype=np.intp)
        low, high, keys, order = self._box
        points = np.atleast_2d(queries)
        nearest = np.minimum(np.maximum(points, low), high)
        inside, wanted = (nearest == points).all(axis=0), box_keys(nearest, low, high)
        if keys is None:
            return np.where(inside, order[wanted], -1)
        at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        return np.where(inside & (keys[at] == wanted), order[at], -1)

    def position(self, item: Item) -> int:
        """Return the position of one item, or -1."""
        if self._items.dtype != object:
            kind = Points(len(self._items)) if self._items.ndim == 2 else INTEGERS
            if (item := kind.convert(item)) is None:
                return -1
            if self._items.shape[-1] > _DICT_ITEMS:
                query = kind.array([item])
                return -1 if query.dtype == object else int(self.find(query)[0])
        try:
            return self._positions.get(lookup_key(plain(item)), -1)
        except TypeError:  # unhashable, so not an item
            return -1


# Up to here a dict is built in milliseconds, and then answers ten times faster than bisection.
_DICT_ITEMS = 100_000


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
        small = np.asarray(((items >= -half) & (items < half)).all(axis=0))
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


def distinct(items: Array) -> tuple[Array, Array]:
    """Return the distinct items of an array, and the position among them of each entry."""
    if items.dtype != object and items.size:
        low, high, volume = bounding_box(points := np.atleast_2d(items))
        if volume <= INT64_MAX:
            keys = box_keys(points, low, high)
            if volume > 8 * len(keys):
                _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
                return items[..., firsts], owners
            holders = np.full(volume, -1)
            holders[keys] = np.arange(len(keys))
            return items[..., holders[holders >= 0]], (holders >= 0).cumsum()[keys] - 1
    numbers: dict[Item, int] = {}
    keys_ = map(lookup_key, to_items(items))
    owners = np.array([numbers.setdefault(key, len(numbers)) for key in keys_], dtype=np.intp)
    return items[..., np.unique(owners, return_index=True)[1]], owners
