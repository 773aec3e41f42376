"""The samples of one quantity, and what is asked of their estimate."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.enumerators.lattice import axis_bounds, per_axis
from knapsack_inf.items.arrays import item_at
from knapsack_inf.laws.coverage import regions_of
from knapsack_inf.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.samples.estimate import as_items, fit
from knapsack_inf.samples.frequencies import Frequencies
from knapsack_inf.samples.kernel import Bounds
from knapsack_inf.search.options import Options


class Draws:
    """The keywords are those of `estimate`, and the label."""

    def __init__(
        self,
        sample: Frequencies,
        low: Any = None,
        high: Any = None,
        bandwidth: Any = None,
        label: str | None = None,
    ) -> None:
        self._given = _given_bounds(sample, low, high)
        self._low, self._bandwidth, self._label = low, bandwidth, label
        self._whole = self._training = sample

    @cached_property
    def problem(self) -> Law:
        """The estimate."""
        problem = fit(self._training, self._bounds, self._bandwidth, self._whole)
        return problem.but(label=self._label or problem.label, axes=self._whole.axes)

    def regions(self, coverages: Sequence[Real], options: Options) -> list[Region]:
        """Return the region for each coverage."""
        return regions_of(self.problem, coverages, options)

    @cached_property
    def _bounds(self) -> Bounds:
        """`low` is 0 on each axis where it was not given and no sample is negative."""
        lows, items = per_axis("low", self._low, len(self._given)), self._training.items
        return [
            (0 if lows[axis] is None and items[axis].min() >= 0 else first, last)
            for axis, (first, last) in enumerate(self._given)
        ]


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
