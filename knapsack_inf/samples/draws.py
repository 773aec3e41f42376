"""The samples of one quantity, and what is asked of their estimate."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.enumerators.lattice import axis_bounds, per_axis
from knapsack_inf.items.arrays import item_at
from knapsack_inf.laws.coverage import regions_of
from knapsack_inf.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.samples.estimate import as_items, fit
from knapsack_inf.samples.frequencies import Frequencies
from knapsack_inf.samples.guarantee import Calibration
from knapsack_inf.samples.kernel import Bounds
from knapsack_inf.search.options import Options


class Smoothing(NamedTuple):
    """The keywords of `estimate`, and the label."""

    low: Any = None
    high: Any = None
    bandwidth: Any = None
    label: str | None = None


class Draws:
    """With `held_out`, the estimate is made without those, and they set its level."""

    def __init__(
        self, sample: Frequencies, smoothing: Smoothing, held_out: Array | None = None
    ) -> None:
        self._given = _given_bounds(sample, smoothing.low, smoothing.high)
        self._smoothing, self._whole, self._held_out = smoothing, sample, None
        if held_out is not None:
            self._held_out = sample.with_counts(held_out * 1.0)
            sample = sample.with_counts(sample.counts - held_out)
        self._sample, self._bounds = sample, _default_bounds(sample, self._given, smoothing.low)

    @cached_property
    def problem(self) -> Law:
        """The estimate."""
        problem = fit(self._sample, self._bounds, self._smoothing.bandwidth, self._whole)
        return problem.but(label=self._smoothing.label or problem.label, axes=self._sample.axes)

    def regions(self, coverages: Sequence[Real], options: Options) -> list[Region]:
        """Return the region for each coverage."""
        if self._held_out is None:
            return regions_of(self.problem, coverages, options)
        calibration = Calibration(
            self.problem, self._sample, self._held_out, self._given, self._bounds
        )
        return [calibration.region(coverage, options) for coverage in coverages]


def _given_bounds(sample: Frequencies, low: Any, high: Any) -> Bounds:
    """Read the caller's bounds for each axis, and check the samples against them."""
    if not sample.kind.numeric:
        if low is not None or high is not None:
            raise ValueError("low and high need samples that are integers, not labels")
        return []
    bounds = list(zip(*axis_bounds(len(sample.items), low, high), strict=True))
    for row, (first, last) in zip(sample.items, bounds, strict=True):
        for at in (row.argmin(), row.argmax()):
            if not first <= int(row[at]) <= last:
                raise ValueError(
                    f"the sample {item_at(as_items(sample, sample.items), at)} is outside the "
                    f"bounds low={low}, high={high}"
                )
    # A bound too far for int64 is too far for any kernel to reach.
    return [(a if a > -(2**62) else -math.inf, b if b < 2**62 else math.inf) for a, b in bounds]


def _default_bounds(sample: Frequencies, bounds: Bounds, low: Any) -> Bounds:
    """Set `low` to 0 on each axis where it was not given and no sample is negative."""
    lows = per_axis("low", low, len(bounds))
    return [
        (0 if lows[axis] is None and sample.items[axis].min() >= 0 else first, last)
        for axis, (first, last) in enumerate(bounds)
    ]
