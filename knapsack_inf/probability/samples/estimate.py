"""A discrete kernel estimate, which leaves spikes such as excess zeros where they are."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.arguments import require_real, warn
from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.words import counted
from knapsack_inf.enumerators.integers import within
from knapsack_inf.enumerators.lattice import axis_bounds, per_axis
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import item_at
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.probability.laws.coverage import regions_of
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.table import checked_table
from knapsack_inf.probability.samples.bandwidth import CrossValidation
from knapsack_inf.probability.samples.clusters import clusters, is_sizable
from knapsack_inf.probability.samples.frequencies import Frequencies, add_up
from knapsack_inf.probability.samples.kernel import (
    Bounds,
    TooManyCells,
    gaussian,
    most_cells,
    smooth,
)
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import Options
from knapsack_inf.stream.problem import Annotations

# The neighbours on each side that say what a value's count would be without a spike.
_OFFSETS = np.array([-3, -2, -1, 1, 2, 3])
# A spike is at least this many times that count, and so unlikely by chance that a smooth sample
# shows a false one about this rarely.
_HEIGHT, _FALSE_ALARM = 2.0, 0.002
# No smaller count can be significant.
_LEAST_COUNT = 4


class Draws:
    """The keywords are those of `estimate`, and the label."""

    def __init__(
        self,
        sample: Frequencies,
        low: object = None,
        high: object = None,
        bandwidth: object = None,
        label: str | None = None,
    ) -> None:
        self._given = _given_bounds(sample, low, high)
        self._low, self._bandwidth, self._label = low, bandwidth, label
        self._entire = self._training = sample

    @cached_property
    def problem(self) -> Law:
        """The estimate."""
        problem = fit(self._training, self._bounds, self._bandwidth, self._entire)
        return problem.but(label=self._label or problem.label, axes=self._entire.axes)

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


def _given_bounds(sample: Frequencies, low: object, high: object) -> Bounds:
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


def as_items(sample: Frequencies, points: Array) -> Array:
    """Drop the axis that integers are given for smoothing."""
    return points[0] if sample.kind == INTEGERS else points


def fit(sample: Frequencies, bounds: Bounds, bandwidth: object, entire: Frequencies) -> Law:
    """Return the estimate for checked samples, which are all or part of the `whole`."""
    widths = None
    if bandwidth is not None:
        given = per_axis("bandwidth", bandwidth, len(bounds) or 1)
        widths = np.array([float(require_real("bandwidth", each, least=0)) for each in given])
    if not sample.kind.numeric and widths is not None and widths.any():
        raise ValueError("labels cannot be smoothed, so bandwidth must be None or 0")
    items, masses = sample.items, sample.counts
    if sample.kind.numeric and (widths is None or widths.any()):
        items, masses = _smoothed(sample, bounds, widths)
    problem = checked_table(Listing(as_items(sample, items), sample.kind), masses, normalize=True)
    note = f"An estimate from {counted(sample.size, 'sample')}; the coverage is not guaranteed"
    label = "the empirical pmf" if masses is sample.counts else "a kernel estimate"
    if masses is sample.counts and entire is sample:
        return problem.but(label=label).with_note(note)
    observed = as_items(entire, entire.items), entire.counts / entire.counts.sum()
    return problem.but(label=label, annotations=Annotations(note=note, marks=observed))


def _smoothed(sample: Frequencies, bounds: Bounds, widths: Array | None) -> tuple[Array, Array]:
    levels = _without_spikes(sample.items, sample.counts, bounds)
    points, counts = sample.items[:, levels > 0], levels[levels > 0]
    if not len(counts):
        return sample.items, sample.counts
    if widths is None:
        squares = counts
        if sample.squares is not None:
            squares = (sample.squares * (levels / sample.counts))[levels > 0]
        chosen = list(_chosen_widths(points, counts, squares, bounds))
    else:
        chosen = [(slice(None), widths)]
    if not any(own.any() for _, own in chosen):
        return sample.items, sample.counts
    parts = [_spread(points[:, some], counts[some], own, bounds) for some, own in chosen]
    if (spikes := levels < sample.counts).any():
        parts.append((sample.items[:, spikes], (sample.counts - levels)[spikes]))
    if len(parts) == 1:
        return parts[0]
    return add_up(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _chosen_widths(
    points: Array, counts: Array, squares: Array, bounds: Bounds
) -> Iterator[tuple[Array | slice, Array]]:
    """Yield each cluster with its own bandwidths. A few strays between clusters get none."""
    found = clusters(points, counts)
    for some in found:
        own = counts[some]
        if found[1:] and not is_sizable(own):
            yield some, np.zeros(len(points))
            continue
        own_squares = own if squares is counts else squares[some]
        widths, limited = CrossValidation(points[:, some], own, own_squares, bounds).choose()
        if limited:
            warn(
                "the samples are so spread out that a wider kernel would cover too many points; "
                "the estimate may be too rough"
            )
        yield some, widths


def _spread(points: Array, counts: Array, widths: Array, bounds: Bounds) -> tuple[Array, Array]:
    most = 2 * max(most_cells(len(bounds)), len(counts))  # binned scores miscount a little
    try:
        return smooth(points, counts, [gaussian(h, most) for h in widths], bounds, most)
    except TooManyCells:
        raise ValueError(
            f"a bandwidth of {widths.max():g} spreads the samples over more than {most:,} points; "
            "use a smaller one, or coarser units"
        ) from None


def _without_spikes(points: Array, counts: Array, bounds: Bounds) -> Array:
    """Return the counts with each spike, far above its neighbours, lowered to their level."""
    index, levels = Index(points), counts.copy()
    tested = np.flatnonzero(counts >= _LEAST_COUNT)
    own = counts[tested]
    for axis, (low, high) in enumerate(bounds if len(tested) else []):
        moved = points[:, None, tested].repeat(len(_OFFSETS), axis=1)
        moved[axis] += _OFFSETS[:, None]
        moved = moved.reshape(len(points), -1)
        found = index.find(moved).reshape(len(_OFFSETS), -1)
        near = np.where(found >= 0, counts[found], 0)
        cells = within(moved[axis], low, high).reshape(found.shape).sum(axis=0)
        # The largest neighbour is left out, as it may be a spike itself.
        others, cells = near.sum(axis=0) - near.max(axis=0), cells - 1
        level = np.maximum(others, 0) / np.maximum(cells, 1)
        high_ones = np.flatnonzero((cells > 0) & (own > _HEIGHT * level))
        if not len(high_ones):
            continue
        from scipy.special import betainc

        # The chance that one of these cells gets so many of their samples, if all are alike.
        chance = betainc(own[high_ones], others[high_ones] + 1, 1 / (cells[high_ones] + 1))
        spikes = high_ones[chance * len(counts) * len(bounds) < _FALSE_ALARM]
        levels[tested[spikes]] = np.minimum(levels[tested[spikes]], level[spikes])
    return levels
