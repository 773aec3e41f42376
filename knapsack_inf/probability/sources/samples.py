"""Reading samples into their distinct values and counts."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, detached, whole
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.items.arrays import Item, from_numpy, is_missing, item_at, plain
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind, Points
from knapsack_inf.probability.batches.layout import Layout, aligned, reordering
from knapsack_inf.probability.samples.frequencies import Frequencies, add_up
from knapsack_inf.tables.columns import as_array, column_names
from knapsack_inf.tables.frames import axes_of_columns
from knapsack_inf.tables.xarrays import index_of, is_data_array

# Kernels reach beyond the samples, and differences are taken, so int64 needs some headroom.
_LARGEST = 2**61
_AXIS = "to say which axes hold the draws, pass axis= to hdr_from_samples"


def read_cells(
    samples: Any, axis: object, weights: Any
) -> tuple[list[Callable[[], Frequencies]], Layout | None]:
    """Return what reads the draws of each cell, and how the cells lie, if there is a batch."""
    if isinstance(samples, Frequencies):
        return [lambda: samples], None
    names = list(samples.dims) if is_data_array(samples) else []
    if axis is None and not {"chain", "draw"} <= set(names):
        return [partial(read_samples, samples, weights)], None
    array = _as_array(samples)
    if hasattr(samples, "iloc"):
        names = ["index", "columns"][: array.ndim]
    drawn = _read_axes(["chain", "draw"] if axis is None else axis, names, array.ndim)
    kept = [each for each in range(array.ndim) if each not in drawn]
    shape = tuple(array.shape[each] for each in kept)
    count = math.prod(array.shape[each] for each in drawn)
    rows = np.ascontiguousarray(array.transpose(*kept, *sorted(drawn)))
    rows = rows.reshape(math.prod(shape), count)
    if is_data_array(weights) and is_data_array(samples):
        weights = _aligned_array(weights, samples, [names[each] for each in sorted(drawn)])
    elif hasattr(samples, "iloc") and len(drawn) == 1:
        weights = aligned(weights, samples.axes[drawn[0]], "weights")
    weights = None if weights is None else np.ravel(weights)
    categories = _has_categories(samples)
    cells: list[Callable[[], Frequencies]] = [
        partial(read_samples, row, weights, categories) for row in rows
    ]
    if not kept:
        return cells, None
    if is_data_array(samples):
        return cells, Layout.of(shape, *(index_of(samples, names[each]) for each in kept))
    return cells, Layout.of(shape, samples.axes[kept[0]] if names else None)


def _read_axes(axis: object, names: list[Hashable], ndim: int) -> list[int]:
    axes = []
    for each in axis if isinstance(axis, list | tuple) else [axis]:
        number = names.index(each) if each in names else whole(each)
        if number is None or not -ndim <= number < ndim:
            known = f"one of {names}, or " if names else ""
            raise ValueError(f"axis must be {known}a number below {ndim}, not {brief(each)}")
        axes.append(number % ndim)
    if not axes or len(set(axes)) < len(axes):
        raise ValueError(f"axis must name at least one axis, and none twice, not {brief(axis)}")
    return axes


def read_samples(samples: Any, weights: object, categories: bool = False) -> Frequencies:
    """Check and count samples. Whole weights are frequencies; others are relative."""
    items, kind = _read_items(samples, categories or _has_categories(samples))
    size = items.shape[-1]
    if is_data_array(weights) and is_data_array(samples):
        weights = _aligned_array(weights, samples, samples.dims[:1])
    elif hasattr(samples, "iloc"):
        weights = aligned(weights, samples.index, "weights")
    given = None if weights is None else _read_weights(weights, size)
    frequencies = given is None or bool((given == np.rint(given)).all() and given.sum() < 2**53)
    if given is not None and not frequencies:
        given = given / given.max()
        given *= given.sum() / (given * given).sum()  # they now sum to the effective sample size
    count = add_up if kind.numeric else _count_labels
    distinct, counts = count(items, given)
    squares = None
    if given is not None and not frequencies:
        # The floor keeps a tiny weight's square from vanishing, and its sample with it.
        squares = count(items, np.maximum(given * given, np.minimum(given, UNDERFLOW)))[1]
    size = round(counts.sum()) if frequencies else size
    return Frequencies(
        items=distinct,
        counts=counts,
        squares=squares,
        kind=kind,
        size=size,
        axes=axes_of_columns(samples),
    )


def _count_labels(labels: Array, weights: Array | None) -> tuple[Array, Array]:
    codes: dict[Item, int] = {}
    numbered = [codes.setdefault(label, len(codes)) for label in labels]
    sums = np.bincount(numbered, weights).astype(np.float64)
    return HASHABLES.array(list(codes))[sums > 0], sums[sums > 0]


def _read_items(samples: object, categories: bool) -> tuple[Array, Kind]:
    listed = isinstance(samples, Iterable) or column_names(samples) is not None
    if isinstance(samples, str | bytes | Mapping) or not listed:
        raise TypeError(
            f"samples must be a list, an array or a pandas object, not {brief(samples)}"
        )
    array = _as_array(samples)
    if not array.size:
        raise ValueError("there are no samples")
    if array.ndim not in (1, 2):
        raise ValueError(f"samples must have shape (n,) or (n, dim), not {array.shape}; {_AXIS}")
    if array.ndim == 2 and len(array) < array.shape[1]:
        points = counted(len(array), "point")
        warn(f"these are read as {points} in {array.shape[1]:,} dimensions; {_AXIS}")
    columns = array.reshape(len(array), -1).T
    kinds = {array.dtype.type} if array.dtype != object else set(map(type, array.flat))
    numeric = all(_is_numeric(kind) for kind in kinds)
    if array.dtype.kind not in "iu" and (missing := is_missing(columns).any(axis=0)).any():
        raise ValueError(f"sample {missing.argmax()} is NaN or missing")
    if numeric and not categories:
        return _as_integers(columns), Points(len(columns)) if len(columns) > 1 else INTEGERS
    labels = from_numpy(columns[0]) if len(columns) == 1 else list(map(plain, columns.T))
    return HASHABLES.array(list(map(plain, labels)) if array.dtype == object else labels), HASHABLES


def _as_array(samples: object) -> Array:
    if np.ma.is_masked(samples):
        raise ValueError("samples has masked entries; remove them first")
    samples = detached(samples)
    if (columns := as_array(samples)) is not None:
        samples = columns
    elif hasattr(samples, "__array__"):
        samples = np.asarray(samples)
    if isinstance(samples, np.ndarray):
        nested = samples.dtype == object and samples.ndim == 1 and len(samples)
        if not (nested and isinstance(samples[0], tuple | list)):
            return np.asarray(samples)
    samples = samples if isinstance(samples, list) else list(samples)
    try:
        array = np.asarray(samples)
    except ValueError:
        raise ValueError("samples must all have the same number of coordinates") from None
    # numpy turns numbers beside text into text, and large integers beside floats into floats.
    small_floats = array.dtype.kind == "f" and not (abs(array) > 2**53).any()
    exact = small_floats or array.dtype.kind in "biu"
    return array if exact else np.array(samples, dtype=object)


def _dtypes(samples: object) -> list[object]:
    if hasattr(samples, "columns"):
        return list(getattr(samples, "dtypes", []))
    return [getattr(samples, "dtype", None)]


def _has_categories(samples: object) -> bool:
    return any(str(dtype) == "category" for dtype in _dtypes(samples))


def _is_numeric(kind: type) -> bool:
    return issubclass(kind, numbers.Number) and not issubclass(kind, bool | np.timedelta64)


def _as_integers(columns: Array) -> Array:
    if columns.dtype.kind in "iu":
        fractional = np.zeros(1, dtype=bool)
    elif columns.dtype.kind == "f":
        fractional = ((columns != np.rint(columns)) | np.isinf(columns)).any(axis=0)
    else:
        fractional = np.array([None in map(whole, row) for row in columns.T.tolist()])
    if fractional.any():
        at = fractional.argmax()
        sample = item_at(columns if len(columns) > 1 else columns[0], at)
        raise ValueError(
            f"sample {at} is {brief(sample)}, which is not a whole number; round or bin "
            "fractional values first"
        )
    for extreme in (columns.min(), columns.max()):
        if abs(int(extreme)) > _LARGEST:
            raise ValueError(f"a sample of {extreme} is too large; the limit is 2**61")
    return columns.astype(np.int64, copy=False)


def _read_weights(weights: object, size: int) -> Array:
    try:
        array = np.asarray(weights, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"weights must be numbers, not {brief(weights)}") from None
    if array.shape != (size,):
        raise ValueError(f"weights must have one entry for each of the {size} samples")
    if not (np.isfinite(array) & (array >= 0)).all() or not array.any():
        raise ValueError("weights must be finite, not negative, and not all 0")
    return array


def _aligned_array(weights: Any, samples: object, dims: Sequence[Hashable]) -> Any:
    """Put weights in the order that some dimensions of the samples have, if they share those."""
    if set(weights.dims) != set(dims):
        return weights
    weights = weights.transpose(*dims)
    for dim in dims:
        order = reordering(index_of(weights, dim), index_of(samples, dim), "weights")
        weights = weights if order is None else weights.isel({dim: order})
    return weights
