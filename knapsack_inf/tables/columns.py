"""Columns and frames of pandas, polars and pyarrow, read by one route that keeps their types."""

import importlib.util
import re
from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, Array, read_floats
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import HASHABLES

# As Arrow and as numpy name them.
_COARSE_FLOATS = {
    "float": np.float32,
    "float32": np.float32,
    "halffloat": np.float16,
    "float16": np.float16,
}


def is_column(source: object) -> bool:
    """Say whether `source` is a Series, an Index or an Arrow array."""
    kind = type(source)
    listed = hasattr(kind, "to_list") or hasattr(kind, "to_pylist")
    return listed and column_names(source) is None and getattr(source, "ndim", 1) == 1


def column_names(source: Any) -> list[Hashable] | None:
    """Return the names of a frame's columns, or None if `source` is not a frame."""
    if type(source).__name__ == "LazyFrame":
        raise TypeError("a lazy frame has no rows yet; pass frame.collect()")
    if not hasattr(type(source), "columns") or not hasattr(source, "shape"):
        return None
    return list(source.column_names if hasattr(type(source), "column_names") else source.columns)


def columns_of(frame: Any) -> list[Any]:
    """Return a frame's columns, also where their names repeat."""
    if hasattr(frame, "iloc"):
        return [column for _, column in frame.items()]
    return [frame[name] for name in column_names(frame) or ()]


def with_index(source: Any) -> Any:
    """Give an Arrow table that was made from pandas its index back, which is no column."""
    stored = source.schema.pandas_metadata if hasattr(type(source), "column_names") else None
    levels = (stored or {}).get("index_columns", ())
    names = [level for level in levels if level in source.column_names]
    # A range index is kept as its ends alone.
    ranges = [(level["start"], level["step"]) for level in levels if isinstance(level, dict)]
    if not names and set(ranges) <= {(0, 1)}:
        return source
    if names and importlib.util.find_spec("pandas") is None:
        return source.drop_columns(names)
    import_extra("pandas", "pandas")
    return source.to_pandas(integer_object_nulls=True)


def values_of(column: Any) -> Array:
    """Return numbers in an array of their own type, and anything else as objects.

    A missing entry is None or NaN, and a struct or a list is a tuple.
    """
    dtype = str(column.dtype if hasattr(column, "dtype") else column.type).lower()
    numeric = re.fullmatch(r"(u?int(8|16|32|64)|float\d*|double|halffloat)(\[pyarrow])?", dtype)
    if numeric and not _has_nulls(column):
        return np.asarray(column.to_numpy())
    if (coarse := _coarse_float_within(column, dtype)) and not _has_nulls(column):
        return np.array(
            column.to_pylist() if hasattr(column, "to_pylist") else list(column), coarse
        )
    if hasattr(column, "to_pylist"):
        return HASHABLES.array(list(map(_entry, column.to_pylist())))
    if hasattr(column, "struct") and dtype.startswith("struct") and not hasattr(column, "iloc"):
        structs = HASHABLES.array(list(map(tuple, rows_of(column.struct.unnest()).tolist())))
        structs[column.is_null().to_numpy()] = None
        return structs
    if getattr(column.dtype, "time_unit", None) == "ns":
        return HASHABLES.array(_with_nanoseconds(column))
    return HASHABLES.array(list(map(_entry, column.to_list())))


def rows_of(frame: Any) -> Array:
    """Return a frame as a table, in which no column's type changes another's entries."""
    columns = list(map(values_of, columns_of(frame)))
    alike = len({column.dtype for column in columns}) == 1
    if not columns:
        return np.zeros((len(frame), 0))
    if not alike:
        columns = [read_floats(x) if x.dtype.kind == "f" else x for x in columns]
    exact = alike or all(x.dtype.kind in "if" and (abs(x) < EXACT_IN_FLOATS).all() for x in columns)
    return np.column_stack(columns if exact else [x.astype(object) for x in columns])


def as_array(source: object) -> Array | None:
    """Return a column or a frame as an array, or None if `source` is neither."""
    if column_names(source) is not None:
        return rows_of(with_index(source))
    return values_of(source) if is_column(source) else None


def order_of(column: object) -> tuple[Item, ...]:
    """Return a column's categories, if they are ordered."""
    dtype = getattr(column, "dtype", None)
    ordered = getattr(dtype, "ordered", type(dtype).__name__ == "Enum")
    return tuple(categories_of(column)) if ordered else ()


def plain_label(label: Any) -> Item:
    """Take a label out of an Arrow scalar, which if it is null holds None."""
    return _entry(label.as_py()) if hasattr(type(label), "as_py") else label


def categories_of(column: object) -> list[Item]:
    """Return all the categories of a categorical column or index, also those that are unused."""
    categories = getattr(getattr(column, "dtype", None), "categories", ())
    return list(categories) if isinstance(categories, Collection) else []


def _coarse_float_within(column: Any, dtype: str) -> type | None:
    """Return the float32 or float16 that a dictionary, a categorical or the like wraps."""
    if dtype == "category":
        dtype = f"[{column.dtype.categories.dtype}]".lower()
    found = re.match(r"(?:dictionary<values=|run_end_encoded<.*values: |sparse\[|\[)(\w+)", dtype)
    return _COARSE_FLOATS.get(found[1]) if found else None


def _has_nulls(column: Any) -> bool:
    nulls = column.hasnans if hasattr(column, "hasnans") else column.null_count
    return bool(nulls() if callable(nulls) else nulls)


def _entry(entry: object) -> Item:
    if isinstance(entry, dict | list):
        return tuple(map(_entry, entry.values() if isinstance(entry, dict) else entry))
    return entry


def _with_nanoseconds(column: Any) -> list[Item]:
    """List polars times, whose `to_list` drops what is below a microsecond."""
    times, zone = column.to_numpy(), getattr(column.dtype, "time_zone", None)
    if not (times.astype(np.int64) % 1000)[~np.isnat(times)].any():
        return list(column.to_list())
    if zone is None:
        return list(times)
    pandas = import_extra("pandas", "pandas")  # only it has a type for both nanoseconds and a zone
    return list(pandas.DatetimeIndex(times, tz="UTC").tz_convert(zone))
