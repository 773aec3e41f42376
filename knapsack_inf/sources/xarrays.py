"""Reading an xarray `DataArray` of masses, whose coordinates are the items."""

import sys
from typing import Any

from knapsack_inf.sources.arrays import Grid
from knapsack_inf.sources.frames import axes_of
from knapsack_inf.stream.problem import Axis


def read_xarray(source: Any) -> Grid | None:
    """Return the table, or None if `source` is not a `DataArray`."""
    if not is_data_array(source) or not source.dims:
        return None
    indexes = [source.indexes.get(dim) for dim in source.dims]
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
