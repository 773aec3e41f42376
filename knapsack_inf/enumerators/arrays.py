"""Items held in numpy arrays.

The last axis always runs over the items. Integers (`dim` 0) have shape ``(n,)``, lattice points
``(dim, n)``, and anything else (`dim` None) is an ``(n,)`` array of objects. Integers beyond 64
bits keep their shape and are stored as objects.
"""

from __future__ import annotations

import datetime
import math
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from knapsack_inf.errors import brief, to_real

Item: TypeAlias = Any
Array: TypeAlias = npt.NDArray[Any]

INT64_MIN, INT64_MAX = -(2**63), 2**63 - 1
_PLAIN = frozenset({int, str, float})


def plain(item: Item) -> Item:
    """Replace numpy's scalars and rows by Python's, since ``2 ** np.int64(64)`` wraps."""
    if type(item) is tuple:
        return item if _PLAIN.issuperset(map(type, item)) else tuple(map(plain, item))
    if isinstance(item, np.ndarray):
        return tuple(from_numpy(item)) if item.ndim else plain(item[()])
    if isinstance(item, np.generic) and item.dtype.kind in "biufcU":
        return item.item()
    return item


def from_numpy(array: Array) -> list[Item]:
    """Like `tolist`, but a time that Python has no type for does not become an integer."""
    items: list[Item] = array.tolist()
    timed = array.dtype.kind in "mM" and array.ndim == 1
    return list(array) if timed and any(type(item) is int for item in items) else items


def _key(item: Item) -> Item:
    """Give one moment, or one duration, the same hash in all the types that can hold it."""
    if type(item) in _PLAIN:
        return item
    if type(item) is tuple:
        return tuple(map(_key, item))
    if getattr(item, "nanosecond", 0) or getattr(item, "nanoseconds", 0):
        item = item if getattr(item, "tzinfo", None) else item.to_numpy()
    if isinstance(item, np.datetime64 | np.timedelta64):
        coarse = item.astype(f"{item.dtype.char}8[us]")
        return coarse.item() if coarse == item else item
    if type(item) is datetime.date:
        return datetime.datetime.combine(item, datetime.time())
    return item


def whole(item: Item) -> int | None:
    """Return the int that equals `item`, if there is one."""
    real = to_real(item)
    if real is None or (isinstance(real, float) and not real.is_integer()):
        return None
    return int(real) if real == int(real) else None


def as_point(item: Item, dim: int) -> Item | None:
    """Return `item` as an int (`dim` 0) or a tuple of `dim` ints, if it is one."""
    if not dim:
        return whole(item)
    if not isinstance(item, tuple | list | np.ndarray) or getattr(item, "ndim", 1) != 1:
        return None
    point = tuple(map(whole, item))
    return point if len(point) == dim and None not in point else None


def dim_of(items: Sequence[Item]) -> int | None:
    """Return 0 if all items are ints, their length if all are like tuples of ints, else None."""
    if all(type(item) is int for item in items):
        return 0
    dim = len(items[0]) if type(items[0]) is tuple else 0
    alike = all(
        type(item) is tuple and len(item) == dim and all(type(part) is int for part in item)
        for item in items
    )
    return dim if dim and alike else None


def to_array(items: Sequence[Item], dim: int | None) -> Array:
    """Put plain items in an array."""
    if dim is None:
        return np.fromiter(items, dtype=object, count=len(items))
    try:
        array = np.array(items, dtype=np.int64)
    except OverflowError:
        array = np.array(items, dtype=object)
    return array.reshape(len(items), dim).T if dim else array


def to_items(array: Array) -> list[Item]:
    """Take plain items out of an array."""
    return list(zip(*array.tolist(), strict=True)) if array.ndim == 2 else array.tolist()


def as_kind(items: Array, dim: int | None) -> Array:
    """Store items as objects, if they came in blocks for an enumerator of no known kind."""
    return to_array(to_items(items), None) if dim is None and items.dtype != object else items


def item_at(array: Array, position: int | np.integer[Any]) -> Item:
    """Return one plain item of an array."""
    return to_items(array[..., [int(position)]])[0]


def keep(array: Array, mask: Array) -> Array:
    """Return the items where `mask` is true."""
    return array[mask] if array.ndim == 1 else np.compress(mask, array, axis=-1)


def ascending(array: Array) -> Array:
    """Return the positions that sort the items, or leave them as they are if they have no order."""
    if array.dtype != object:
        return np.lexsort(array[::-1]) if array.ndim == 2 else array.argsort(kind="stable")
    items = to_items(array)
    try:
        return np.array(sorted(range(len(items)), key=items.__getitem__), dtype=np.intp)
    except TypeError:
        return np.arange(len(items))


def is_missing(array: Array) -> Array:
    """Mark the entries that are NaN, NaT, None or pandas' NA."""
    if array.dtype != object:
        return np.isnan(array) if array.dtype.kind in "fmM" else np.zeros(array.shape, dtype=bool)
    if "pandas" in sys.modules:
        return np.asarray(sys.modules["pandas"].isna(array))
    return np.asarray(np.equal(array, np.array(None)) | (array != array))


def spread(lengths: Array) -> tuple[Array, Array]:
    """List the cells of ragged rows: lengths 2, 1 give rows 0, 0, 1 and columns 0, 1, 0."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, np.arange(len(rows)) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def too_large_for_blocks(item: Item) -> ValueError:
    """Return the error for an integer that int64 would wrap."""
    return ValueError(
        f"item {brief(item)} does not fit the 64-bit integers that vectorized functions get; "
        "use a plain function with vectorized=False"
    )


class Index:
    """The position of each of an array's distinct items.

    Integers and lattice points are numbered within their bounding box and found by bisection.
    Other items, and boxes with more cells than an int64 can number, go in a dict.
    """

    def __init__(self, items: Array) -> None:
        self._items = items

    @cached_property
    def _box(self) -> tuple[Array, Array, Array, Array] | None:
        if self._items.dtype == object or not self._items.size:
            return None
        points = np.atleast_2d(self._items)
        low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
        if box_volume(low, high) > INT64_MAX:
            return None
        keys = box_keys(points, low, high)
        order = keys.argsort(kind="stable")
        return low, high, keys[order], order

    @cached_property
    def _positions(self) -> dict[Item, int]:
        return {_key(item): position for position, item in enumerate(to_items(self._items))}

    def find(self, queries: Array) -> Array:
        """Return the position of each query, or -1."""
        if self._box is None or queries.dtype == object:
            found = [self._positions.get(_key(item), -1) for item in to_items(queries)]
            return np.array(found, dtype=np.intp)
        low, high, keys, order = self._box
        points = np.atleast_2d(queries)
        inside = ((points >= low) & (points <= high)).all(axis=0)
        wanted = box_keys(np.clip(points, low, high), low, high)
        at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        return np.where(inside & (keys[at] == wanted), order[at], -1)

    def position(self, item: Item) -> int:
        """Return the position of one item, or -1."""
        if self._items.dtype != object:
            dim = len(self._items) if self._items.ndim == 2 else 0
            item = as_point(item, dim)
            if item is not None and self._items.shape[-1] > _DICT_ITEMS:
                return int(self.find(to_array([item], dim))[0])
        try:
            return self._positions.get(_key(plain(item)), -1)
        except TypeError:  # unhashable, so not an item
            return -1


# Up to here a dict is built in milliseconds, and then answers ten times faster than bisection.
_DICT_ITEMS = 100_000


def box_volume(low: Array, high: Array) -> int:
    """Count the points between two corners, without overflow."""
    return math.prod(int(b) - int(a) + 1 for a, b in zip(low.flat, high.flat, strict=True))


def box_keys(points: Array, low: Array, high: Array) -> Array:
    """Number points within their box, in ascending order of the points."""
    keys: Array = points[0] - low[0]
    for axis in range(1, len(points)):
        keys = keys * (high[axis] - low[axis] + 1) + (points[axis] - low[axis])
    return keys
