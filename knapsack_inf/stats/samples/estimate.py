"""`estimate`: a discrete kernel estimate, as a stream."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import Array, item_at
from knapsack_inf.enumerators.lattice import axis_bounds, per_axis
from knapsack_inf.errors import require_real
from knapsack_inf.region.text import counted
from knapsack_inf.stats.samples.bandwidth import CrossValidation
from knapsack_inf.stats.samples.kernel import Bounds, TooManyCells, gaussian, most_cells, smooth
from knapsack_inf.stats.samples.spikes import without_spikes
from knapsack_inf.stats.samples.tally import Tally, add_up, read_samples
from knapsack_inf.stats.table import table_stream
from knapsack_inf.stream.stream import Stream, amended


def estimate(
    samples: Any, *, low: Any = None, high: Any = None, bandwidth: Any = None, weights: Any = None
) -> Stream:
    """Return a smoothed estimate of the distribution that `samples` were drawn from.

    Spikes, such as excess zeros, stay where they are. Labels get their frequencies.

    Parameters
    ----------
    samples : array-like of shape (n,) or (n, dim)
        Whole numbers, or labels.
    low, high : number or one per axis, optional
        No mass falls outside these. `low` defaults to 0 on an axis with no negative sample.
    bandwidth : number or one per axis, optional
        The kernel's standard deviation. None cross-validates, and 0 gives the empirical pmf.
    weights : array-like of shape (n,), optional
        Whole numbers are frequencies. Any others are relative weights.

    Examples
    --------
    >>> estimate([1, 2, 2, 5], bandwidth=0).value(2)
    0.5
    """
    tally = read_samples(samples, weights)
    return fit(tally, default_bounds(tally, given_bounds(tally, low, high), low), bandwidth)


def given_bounds(tally: Tally, low: Any, high: Any) -> Bounds:
    """Read the caller's bounds for each axis, and check the samples against them."""
    if tally.dim is None:
        if low is not None or high is not None:
            raise ValueError("low and high need samples that are integers, not labels")
        return []
    bounds = list(zip(*axis_bounds(len(tally.items), low, high), strict=True))
    for row, (first, last) in zip(tally.items, bounds, strict=True):
        for at in (row.argmin(), row.argmax()):
            if not first <= int(row[at]) <= last:
                raise ValueError(
                    f"the sample {item_at(as_items(tally, tally.items), at)} is outside the "
                    f"bounds low={low}, high={high}"
                )
    # A bound too far for int64 is too far for any kernel to reach.
    return [(a if a > -(2**62) else -math.inf, b if b < 2**62 else math.inf) for a, b in bounds]


def default_bounds(tally: Tally, bounds: Bounds, low: Any) -> Bounds:
    """Set `low` to 0 on each axis where it was not given and no sample is negative."""
    lows = per_axis("low", low, len(bounds))
    return [
        (0 if lows[axis] is None and tally.items[axis].min() >= 0 else first, last)
        for axis, (first, last) in enumerate(bounds)
    ]


def as_items(tally: Tally, points: Array) -> Array:
    """Drop the axis that integers are given for smoothing."""
    return points[0] if tally.dim == 0 else points


def fit(tally: Tally, bounds: Bounds, bandwidth: Any) -> Stream:
    """Return the estimate for checked samples."""
    widths = None
    if bandwidth is not None:
        given = per_axis("bandwidth", bandwidth, len(bounds) or 1)
        widths = np.array([float(require_real("bandwidth", each, least=0)) for each in given])
    if tally.dim is None and widths is not None and widths.any():
        raise ValueError("labels cannot be smoothed, so bandwidth must be None or 0")
    items, masses = tally.items, tally.counts
    if tally.dim is not None and (widths is None or widths.any()):
        items, masses = _smoothed(tally, bounds, widths)
    stream = table_stream(as_items(tally, items), masses, tally.dim, normalize=True)
    note = f"An estimate from {counted(tally.size, 'sample')}; the coverage is not guaranteed"
    kind = "the empirical pmf" if masses is tally.counts else "a kernel estimate"
    return amended(stream, label=kind, _note=note)


def _smoothed(tally: Tally, bounds: Bounds, widths: Array | None) -> tuple[Array, Array]:
    levels = without_spikes(tally.items, tally.counts, bounds)
    points, counts = tally.items[:, levels > 0], levels[levels > 0]
    if not len(counts):
        return tally.items, tally.counts
    if widths is None:
        squares = (
            counts
            if tally.squares is None
            else (tally.squares * (levels / tally.counts))[levels > 0]
        )
        widths, limited = CrossValidation(points, counts, squares, bounds).choose()
        if limited:
            warnings.warn(
                "the samples are so spread out that a wider kernel would cover too many points; "
                "the estimate may be too rough",
                stacklevel=4,
            )
    if not widths.any():
        return tally.items, tally.counts
    most = 2 * max(most_cells(len(bounds)), len(counts))  # binned scores miscount a little
    try:
        points, masses = smooth(points, counts, [gaussian(h, most) for h in widths], bounds, most)
    except TooManyCells:
        raise ValueError(
            f"a bandwidth of {widths.max():g} spreads the samples over more than {most:,} points; "
            "use a smaller one, or coarser units"
        ) from None
    spikes = levels < tally.counts
    if not spikes.any():
        return points, masses
    excess = (tally.counts - levels)[spikes]
    return add_up(np.hstack([points, tally.items[:, spikes]]), np.append(masses, excess))
