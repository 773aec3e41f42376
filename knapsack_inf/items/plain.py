"""Items as Python's own types."""

import datetime
from typing import Any, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array

Item: TypeAlias = Any
_PLAIN = frozenset({int, str, float})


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
