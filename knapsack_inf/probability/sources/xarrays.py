"""Reading an xarray `DataArray` of masses, whose coordinates are the items."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

from knapsack_inf.items.kinds import Axis
from knapsack_inf.probability.batches.layout import reordering
from knapsack_inf.probability.sources.arrays import Grid
from knapsack_inf.probability.sources.frames import axes_of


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


def aligned_array(weights: Any, samples: object, dims: Sequence[Hashable]) -> Any:
    """Put weights in the order that some dimensions of the samples have, if they share those."""
    if set(weights.dims) != set(dims):
        return weights
    weights = weights.transpose(*dims)
    for dim in dims:
        order = reordering(index_of(weights, dim), index_of(samples, dim), "weights")
        weights = weights if order is None else weights.isel({dim: order})
    return weights
