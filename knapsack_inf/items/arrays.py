"""Plain items, and arrays of them. The last axis of an array always runs over its items."""

import datetime
import math
import sys
from typing import Any, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array
from knapsack_inf.arithmetic.words import brief

Item: TypeAlias = Any
_PLAIN = frozenset({int, str, float})
# From this length on, a mask is quicker than the positions that `compress` makes of it.
_LONG_ROW = 2**16


def plain(item: Item) -> Item:
    """Replace numpy's scalars and rows by Python's, since ``2 ** np.int64(64)`` wraps."""
    if type(item) is tuple:
        return item if _PLAIN.issuperset(map(type, item)) else tuple(map(plain, item))
    if isinstance(item, np.ndarray):
        if np.ma.is_masked(item):
            raise ValueError("an item is masked; fill or remove the masked entries first")
        return tuple(from_numpy(item)) if item.ndim else plain(item[()])
    if isinstance(item, np.generic) and item.dtype.kind in "biufcU":
        return item.item()
    return item


def from_numpy(array: Array) -> list[Item]:
    """Like `tolist`, but a time that Python has no type for does not become an integer."""
    items: list[Item] = array.tolist()
    timed = array.dtype.kind in "mM" and array.ndim == 1
    return list(array) if timed and any(type(item) is int for item in items) else items


def lookup_key(item: Item) -> Item:
    """Give one moment, or one duration, the same hash in all the types that can hold it."""
    if type(item) in _PLAIN:
        return item
    if type(item) is tuple:
        return tuple(map(lookup_key, item))
    if getattr(item, "nanosecond", 0) or getattr(item, "nanoseconds", 0):
        item = item if getattr(item, "tzinfo", None) else item.to_numpy()
    if isinstance(item, np.datetime64 | np.timedelta64):
        coarse = item.astype(f"{item.dtype.char}8[us]")
        return coarse.item() if coarse == item else item
    if type(item) is datetime.date:
        return datetime.datetime.combine(item, datetime.time())
    return item


def to_items(array: Array) -> list[Item]:
    """Take plain items out of an array."""
    return list(zip(*array.tolist(), strict=True)) if array.ndim == 2 else array.tolist()


def item_at(array: Array, position: int | np.intp) -> Item:
    """Return one plain item of an array."""
    return to_items(array[..., [int(position)]])[0]


def items_where(array: Array, mask: Array) -> Array:
    """Return the items where `mask` is true."""
    if array.ndim == 1:
        return np.asarray(array[mask])
    if len(mask) < _LONG_ROW:
        return np.compress(mask, array, axis=-1)
    found = np.empty((len(array), np.count_nonzero(mask)), dtype=array.dtype)
    for row, source in zip(found, array, strict=True):
        row[:] = source[mask]
    return found


def ascending(array: Array) -> Array:
    """Return the positions that sort the items, or leave them as they are if they have no order."""
    if array.dtype != object and array.ndim == 1:
        return array.argsort(kind="stable")
    if array.dtype != object and array.size:
        low, high, volume = bounding_box(array)
        numbered = volume <= INT64_MAX  # which is quick if they are nearly sorted
        return ascending(box_keys(array, low, high)) if numbered else np.lexsort(array[::-1])
    items = to_items(array)
    try:
        return np.array(sorted(range(len(items)), key=items.__getitem__), dtype=np.intp)
    except TypeError:
        return np.arange(len(items))


def is_missing(array: Array) -> Array:
    """Mark the entries that are NaN, NaT, None or pandas' NA."""
    if array.dtype != object:
        return np.isnan(array) if array.dtype.kind in "fmM" else np.zeros(array.shape, dtype=bool)
    if array.size and type(array.flat[0]) is tuple:  # a point is missing if a coordinate is
        parts = (np.fromiter(x if type(x) is tuple else [x], object) for x in array.flat)
        return np.reshape([is_missing(each).any() for each in parts], array.shape)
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
        f"item {brief(item)} does not fit the 64-bit integers that scipy's families and "
        "vectorized functions get; give the values as a plain function, with vectorized=False"
    )


def bounding_box(points: Array) -> tuple[Array, Array, int]:
    """Return the corners of the box around some points, as columns, and how many cells it has."""
    low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
    sides = (int(b) - int(a) + 1 for a, b in zip(low.flat, high.flat, strict=True))
    return low, high, math.prod(sides)


def box_keys(points: Array, low: Array, high: Array) -> Array:
    """Number points within their box, in ascending order of the points."""
    keys: Array = points[0] - low[0]
    for axis in range(1, len(points)):
        keys = keys * (high[axis] - low[axis] + 1) + (points[axis] - low[axis])
    return keys


def read_only(array: Array) -> Array:
    """Return a view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def runs_in(items: Array) -> list[tuple[int, int]]:
    """Return ascending integers as closed runs of consecutive ones."""
    if not len(items):
        return []
    breaks = np.flatnonzero(items[1:] - 1 != items[:-1])
    lows, highs = items[np.append(0, breaks + 1)], items[np.append(breaks, -1)]
    return list(zip(lows.tolist(), highs.tolist(), strict=True))
