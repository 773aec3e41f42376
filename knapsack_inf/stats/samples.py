"""`estimate` and `hdr_from_samples`."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, overload

from knapsack_inf.arithmetic.arguments import require_label
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.laws.samples.estimate import default_bounds, fit, given_bounds
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import split_options
from knapsack_inf.sources.samples import read_samples
from knapsack_inf.stats.guarantee import Calibration, split
from knapsack_inf.stats.hdr import read_coverages, regions_of, warn_of_whole_space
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
    sample = read_samples(samples, weights)
    return stream_of(
        fit(sample, default_bounds(sample, given_bounds(sample, low, high), low), bandwidth)
    )


@overload
def hdr_from_samples(
    samples: Any, coverage: Real = 0.95, *, guarantee: bool = False, seed: Any = 0, **options: Any
) -> Region: ...
@overload
def hdr_from_samples(
    samples: Any,
    coverage: Iterable[Real],
    *,
    guarantee: bool = False,
    seed: Any = 0,
    **options: Any,
) -> list[Region]: ...
def hdr_from_samples(
    samples: Any, coverage: Any = 0.95, *, guarantee: bool = False, seed: Any = 0, **options: Any
) -> Region | list[Region]:
    """Return the highest density region of an `estimate` from `samples`.

    With `guarantee`, half of the samples, chosen by `seed`, make the estimate and the others set
    its level, so that a new draw falls inside with probability at least `coverage`. `options`
    are `label`, the keywords of `estimate`, and the solvers'.

    Examples
    --------
    >>> hdr_from_samples(["rain", "sun", "sun", "sun"], 0.7).items
    ['sun']
    """
    coverages, several = read_coverages(coverage)
    own = "low", "high", "bandwidth", "weights", "label"
    checked, others = split_options(options, own)
    low, high, bandwidth, weights, label = map(others.get, own)
    sample = read_samples(samples, weights)
    given = given_bounds(sample, low, high)
    training, held_out = split(sample, coverages, seed) if guarantee else (sample, sample)
    bounds = default_bounds(training, given, low)
    problem = fit(training, bounds, bandwidth)
    problem = replace(problem, label=require_label(label) or problem.label)
    if guarantee:
        calibration = Calibration(problem, training, held_out, given, bounds)
        regions = [calibration.region(share, checked) for share in coverages]
    else:
        regions = regions_of(problem, coverages, checked)
    if any(region.size == math.inf for region in regions):
        warn_of_whole_space()
    return regions if several else regions[0]
