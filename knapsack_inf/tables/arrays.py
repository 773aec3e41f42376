"""Reading mappings, arrays and nested lists."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, Array, detached
from knapsack_inf.enumerators.base import without_repeats
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, plain
from knapsack_inf.items.kinds import HASHABLES, Axis, kind_of, narrowed


class Grid(NamedTuple):
    """An array of entries, with the labels along each axis, or None where they are positions."""

    entries: Array
    axes: Sequence[Sequence[Item] | None]
    about: tuple[Axis, ...] = ()  # the coordinates of the items, when all axes span them
    labels: Any = None  # the first axis as a pandas index, if the source has one
    row_axes: int | None = None  # how many of the first axes are a batch, if the source says so
    caveat: str = ""  # to warn of, if it is read as one table
    headings: Sequence[Item] | None = None  # the items of the columns, if it is read as a batch
    is_law: bool = False  # whether it is a library's distribution, whose masses are not logs

    @property
    def is_labelled(self) -> bool:
        """Whether its entries have keys, and not only positions."""
        return any(axis is not None for axis in self.axes)

    def has_rows_of(self, other: "Grid") -> bool:
        """Say whether two columns have the same pandas index, and so stand row by row."""
        indexed = self.labels is not None and other.labels is not None
        return indexed and self.entries.ndim == 1 and bool(self.labels.equals(other.labels))

    def items(self, first_axis: int = 0) -> Listing:
        """Return the items that the axes from `first_axis` on span, in the order of the entries."""
        shape, axes = self.entries.shape[first_axis:], self.axes[first_axis:]
        if all(axis is None for axis in axes):
            points = np.indices(shape).reshape(len(shape), -1)
            return Listing(*narrowed(points if shape[1:] else points[0]))
        labels = [range(n) if axis is None else axis for axis, n in zip(axes, shape, strict=True)]
        keys = itertools.product(*labels) if shape[1:] else labels[0]
        items = list(without_repeats(map(plain, keys)))
        kind = kind_of(items)
        return Listing(kind.array(items), kind)


def read_array(source: Any) -> Grid | None:
    """Return the table, or None if numpy sees no array in `source`."""
    if isinstance(source, Grid):
        return source
    if is_sparse_vector(source):
        source = source.toarray()
    if isinstance(source, Mapping):
        return Grid(np.fromiter(source.values(), object, len(source)), [list(source)])
    entries = None if callable(source) else as_numbers(source)
    return Grid(entries, [None] * entries.ndim) if entries is not None and entries.ndim else None


def is_sparse_vector(source: object) -> bool:
    """Recognise scipy's sparse arrays of one axis. One of them is a mapping only in name."""
    return hasattr(source, "toarray") and getattr(source, "ndim", None) == 1


def as_numbers(source: Any) -> Array:
    """Make an array without rounding large integers or dropping a mask."""
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise ValueError("the array has masked entries; fill or remove them first")
    is_list = isinstance(source, list | tuple)
    types = set(map(type, source)) if is_list else set()
    if type(np.ma.masked) in types:
        return HASHABLES.array(source)
    try:
        array = np.asarray(detached(source))
    except ValueError:
        raise ValueError("the rows are not all of one length") from None
    if is_list and array.ndim > 1:
        types = _types_within(source, array.ndim)
    return np.array(source, dtype=object) if types and _was_changed(types, array) else array


def _types_within(rows: Any, depth: int) -> set[type]:
    for _ in range(depth - 1):
        rows = itertools.chain.from_iterable(rows)
    return set(map(type, rows))


def _was_changed(types: set[type], array: Array) -> bool:
    """Say whether numpy may have changed entries of these types, to give all of them one."""
    if array.dtype.kind != "f":
        return array.dtype.kind == "U"  # as numbers beside text become text
    if types <= {float, np.float64} or (len(types) == 1 and array.itemsize < 8):
        return False
    if types <= {float, np.float64, int}:
        return bool((abs(array) >= EXACT_IN_FLOATS).any())
    return True
