"""Reading an xarray `DataArray`, whose coordinates are the items."""

import sys
from collections.abc import Hashable
from typing import Any

from knapsack_inf.items.kinds import Axis
from knapsack_inf.tables.arrays import Grid
from knapsack_inf.tables.frames import axes_of


def read_xarray(source: Any) -> Grid | None:
    """Return the table, or None if `source` is not a `DataArray`."""
    if not is_data_array(source) or not source.dims:
        return None
    indexes = [index_of(source, dim) if dim in source.coords else None for dim in source.dims]
    axes = [None if index is None else index.tolist() for index in indexes]
    about = [
        axis
        for dim, index in zip(source.dims, indexes, strict=True)
        for axis in ([Axis(str(dim))] if index is None else axes_of(index))
    ]
    return Grid(source.to_numpy(), axes, tuple(about), indexes[0])


def is_data_array(source: object) -> bool:
    """Recognise one without importing xarray."""
    return "xarray" in sys.modules and isinstance(source, sys.modules["xarray"].DataArray)


def index_of(array: Any, dim: Hashable) -> Any:
    """Return the labels along a dimension, also those of a coordinate that has no index."""
    if dim in array.coords and dim not in array.indexes:
        return array.coords[dim].variable.to_index()
    return array.get_index(dim)
