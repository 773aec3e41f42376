"""Reading mappings, arrays and nested lists."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, Array, detached
from knapsack_inf.enumerators.base import without_repeats
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, plain
from knapsack_inf.items.kinds import Axis, kind_of, narrowed


class Grid(NamedTuple):
    """An array of masses, with the labels along each axis, or None where they are positions."""

    masses: Array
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
        return indexed and self.masses.ndim == 1 and bool(self.labels.equals(other.labels))

    def items(self, first_axis: int = 0) -> Listing:
        """Return the items that the axes from `first_axis` on span, in the order of the masses."""
        shape, axes = self.masses.shape[first_axis:], self.axes[first_axis:]
        if all(axis is None for axis in axes):
            points = np.indices(shape).reshape(len(shape), -1)
            return Listing(*narrowed(points if shape[1:] else points[0]))
        labels = [range(n) if axis is None else axis for axis, n in zip(axes, shape, strict=True)]
        keys = itertools.product(*labels) if shape[1:] else labels[0]
        items = list(without_repeats(map(plain, keys)))
        kind = kind_of(items)
        return Listing(kind.array(items), kind)


def read_array(source: object) -> Grid | None:
    """Return the table, or None if numpy sees no array in `source`."""
    if isinstance(source, Grid):
        return source
    if isinstance(source, Mapping):
        return Grid(np.fromiter(source.values(), object, len(source)), [list(source)])
    masses = None if callable(source) else as_numbers(source)
    return Grid(masses, [None] * masses.ndim) if masses is not None and masses.ndim else None


def as_numbers(source: Any) -> Array:
    """Make an array without rounding large integers or dropping a mask."""
    if np.ma.is_masked(source):
        raise ValueError("the array has masked entries; fill or remove them first")
    try:
        array = np.asarray(detached(source))
    except ValueError:
        raise ValueError("the rows are not all of one length") from None
    if isinstance(source, list | tuple) and _was_changed(source, array):
        return np.array(source, dtype=object)
    return array


def _was_changed(source: Sequence[Any], array: Array) -> bool:
    """Say whether numpy may have changed some entries of a list, to give all of them one type."""
    if array.dtype.kind != "f":
        return array.dtype.kind == "U"  # as numbers beside text become text
    entries: Any = source
    for _ in range(array.ndim - 1):
        entries = itertools.chain.from_iterable(entries)
    types = set(map(type, entries))
    if types <= {float, np.float64} or (len(types) == 1 and array.itemsize < 8):
        return False
    if types <= {float, np.float64, int}:
        return bool((abs(array) >= EXACT_IN_FLOATS).any())
    return True
