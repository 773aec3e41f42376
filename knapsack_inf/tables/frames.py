"""Reading pandas Series, and the data frames of pandas, polars and pyarrow."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import Item, is_missing
from knapsack_inf.items.kinds import HASHABLES, Axis
from knapsack_inf.tables.arrays import Grid
from knapsack_inf.tables.columns import (
    column_names,
    columns_of,
    is_column,
    order_of,
    rows_of,
    values_of,
    with_index,
)

_LONG = (
    "this frame is read as a contingency table, whose cells are the items. If one column holds "
    "the masses and the others the items, name it, as in column={!r}"
)


def read_frame(source: Any) -> Grid | None:
    """Return a Series, or a frame as a contingency table, or None if `source` is neither."""
    source = with_index(source)
    names = column_names(source)
    caveat = ""
    if names and all(isinstance(name, str) for name in names) and not _has_own_index(source):
        caveat = _LONG.format(names[-1])
    if hasattr(source, "to_numpy") and hasattr(source, "axes"):
        about = tuple(each for axis in source.axes for each in axes_of(axis))
        axes = [axis.tolist() for axis in source.axes]
        return Grid(_pandas_entries(source), axes, about, source.axes[0], caveat=caveat)
    if names is None:
        return Grid(values_of(source), [None]) if is_column(source) else None
    return Grid(rows_of(source), [None] * 2, caveat=caveat, headings=names)


def read_long_frame(source: object, column: Hashable) -> Grid:
    """Return the table whose masses are in one column, and whose items are in the others."""
    source = with_index(source)
    names = column_names(source)
    if names is None:
        raise ValueError(f"column= applies to a data frame, not to {brief(source)}")
    if names.count(column) != 1:
        raise ValueError(f"column={column!r} must name one of the columns {brief(names, 200)}")
    others = [name for name in names if name != column]
    parts = [_entries(source[name]) for name in others]
    about = [Axis(str(name), order_of(source[name])) for name in others]
    repeats = len(set(zip(*parts, strict=True))) < len(source)
    if hasattr(source, "index") and (not others or (repeats and any(source.index.names))):
        levels = map(source.index.get_level_values, range(source.index.nlevels))
        parts, about = [*map(_entries, levels), *parts], [*axes_of(source.index), *about]
    for part, axis in zip(parts, about, strict=True):
        if (missing := is_missing(HASHABLES.array(part))).any():
            raise ValueError(
                f"the item in row {missing.argmax()} has no {axis.name!r}; drop the row"
            )
    keys = list(zip(*parts, strict=True)) if parts[1:] else parts[0] if parts else None
    return Grid(values_of(source[column]), [keys], tuple(about), getattr(source, "index", None))


def axes_of_columns(source: object) -> tuple[Axis, ...]:
    """Return the name and any order of each column of a frame, or of a lone column."""
    source = with_index(source)
    if (names := column_names(source)) is not None:
        return tuple(map(Axis, map(str, names), map(order_of, columns_of(source))))
    name = getattr(source, "name", None)
    if not hasattr(source, "to_numpy"):
        return ()
    return (Axis(str(name) if name else None, order_of(source)),)


def axes_of(index: Any) -> list[Axis]:
    """Return the name and any order of each level of a pandas index."""
    levels = map(index.get_level_values, range(index.nlevels))
    return [Axis(None if x.name is None else str(x.name), order_of(x)) for x in levels]


def _pandas_entries(source: Any) -> Array:
    """Avoid `to_numpy` where it would give unlike columns, or numbers and nulls, one type."""
    if source.ndim == 1:
        is_plain = isinstance(source.dtype, np.dtype)
        return np.asarray(source.to_numpy()) if is_plain else values_of(source)
    alike = len(set(source.dtypes)) <= 1 and all(isinstance(x, np.dtype) for x in source.dtypes)
    return np.asarray(source.to_numpy()) if alike else rows_of(source)


def _has_own_index(source: Any) -> bool:
    index = getattr(source, "index", None)
    if index is None:
        return False
    return index.name is not None or index.dtype.kind != "i" or set(index) != set(range(len(index)))


def _entries(column: object) -> list[Item]:
    return list(values_of(column).tolist())
