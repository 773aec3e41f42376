"""`estimate` and `hdr_from_samples`."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from knapsack_inf.api.hdr import read_coverages, warn_of_whole_space
from knapsack_inf.api.many import solve_batch
from knapsack_inf.api.regions import Regions
from knapsack_inf.arithmetic.arguments import require_flag, require_label
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.batches.draws import DrawRows
from knapsack_inf.batches.solve import Failures
from knapsack_inf.region.region import Region
from knapsack_inf.samples.draws import Draws, Smoothing
from knapsack_inf.samples.frequencies import Frequencies
from knapsack_inf.samples.guarantee import hold_out
from knapsack_inf.search.options import split_options
from knapsack_inf.sources.samples import read_cells, read_samples
from knapsack_inf.stream.stream import Stream, stream_of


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
    return stream_of(Draws(read_samples(samples, weights), Smoothing(low, high, bandwidth)).problem)


def hdr_from_samples(
    samples: Any,
    coverage: Real | Iterable[Real] = 0.95,
    *,
    guarantee: bool = False,
    seed: Any = 0,
    axis: Hashable | Sequence[Hashable] = None,
    **options: Any,
) -> Any:
    """Return the highest density region of an `estimate` from `samples`.

    With `guarantee`, half of the samples, chosen by `seed`, make the estimate and the others set
    its level, so that a new draw falls inside with probability at least `coverage`. `options`
    are `label`, the keywords of `estimate`, and the solvers'.

    `axis` numbers or names the axes that hold draws. The result is then `Regions`, with one region
    for each cell of the other axes, or a `Region` if none is left.

    Examples
    --------
    >>> hdr_from_samples(["rain", "sun", "sun", "sun"], 0.7).items
    ['sun']
    """
    coverages, several = read_coverages(coverage)
    require_flag("guarantee", guarantee)
    own = "low", "high", "bandwidth", "weights", "label"
    checked, others = split_options(options, own)
    low, high, bandwidth, weights, label = map(others.get, own)
    smoothing = Smoothing(low, high, bandwidth, require_label(label))

    def draws(sample: Frequencies) -> Draws:
        return Draws(sample, smoothing, hold_out(sample, coverages, seed) if guarantee else None)

    cells, layout = read_cells(samples, axis, weights)
    results: Sequence[Region | Regions]
    if layout is None:
        results = regions = draws(cells[0]()).regions(coverages, checked)
        if any(region.size == math.inf for region in regions):
            warn_of_whole_space()
    else:
        failures, rows = Failures(len(cells)), []
        for row, read in enumerate(cells):
            with failures.catching(row):
                rows.append(draws(read()))
        failures.raise_any()
        results = solve_batch(DrawRows(rows), layout, coverages, checked, label)
    return results if several else results[0]
