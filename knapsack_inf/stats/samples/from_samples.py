"""`hdr_from_samples`, and its guarantee by split conformal prediction."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any, overload

import numpy as np

from knapsack_inf.enumerators.arrays import Array
from knapsack_inf.enumerators.integers import integers
from knapsack_inf.enumerators.lattice import lattice
from knapsack_inf.errors import Real
from knapsack_inf.region.members import Whole
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.region.text import asked_percent, counted
from knapsack_inf.search.budget import IN_BLOCKS
from knapsack_inf.search.options import Options, split_options
from knapsack_inf.search.selection import Goal, select
from knapsack_inf.solvers.unit import solve_unit, unit_region
from knapsack_inf.stats.distribution import distribution
from knapsack_inf.stats.hdr import (
    asked,
    read_coverages,
    regions_of,
    warn_of_whole_space,
    whole_space,
)
from knapsack_inf.stats.samples.estimate import as_items, default_bounds, fit, given_bounds
from knapsack_inf.stats.samples.kernel import Bounds, TooManyCells, most_cells, smooth
from knapsack_inf.stats.samples.tally import Tally, add_up, read_samples
from knapsack_inf.stream.stream import Stream, amended, values_at

# numpy halves only fewer samples than this. Beyond, a coin for each sample serves as well.
_HALVED_EXACTLY = 10**9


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
    tally = read_samples(samples, weights)
    given = given_bounds(tally, low, high)
    training, held_out = _split(tally, coverages, seed) if guarantee else (tally, tally)
    bounds = default_bounds(training, given, low)
    stream = distribution(fit(training, bounds, bandwidth), label=label)
    if guarantee:
        calibration = _Calibration(stream, training, held_out, given, bounds)
        regions = [calibration.region(share, checked) for share in coverages]
    else:
        regions = regions_of(stream, coverages, checked)
    if any(region.size == math.inf for region in regions):
        warn_of_whole_space()
    return regions if several else regions[0]


def _split(tally: Tally, coverages: list[Real], seed: Any) -> tuple[Tally, Tally]:
    """Return the samples for the estimate, and a random half for its level."""
    if tally.squares is not None:
        raise ValueError("guarantee=True needs weights that are frequencies (whole numbers)")
    most = Fraction(max(coverages, default=0))
    if most == 1:
        raise ValueError("no number of samples can guarantee a coverage of 1")
    needed = 2 * max(1, math.ceil(most / (1 - most)))
    if tally.size < needed:
        raise ValueError(
            f"a guarantee of {asked_percent(most)} needs at least {needed} samples, "
            f"but there are {tally.size}"
        )
    counts, random = tally.counts.astype(np.int64), np.random.default_rng(seed)
    if tally.size < _HALVED_EXACTLY:
        held_out = random.multivariate_hypergeometric(counts, tally.size // 2)
    else:
        held_out = random.binomial(counts, 0.5)
    return tally.with_counts(tally.counts - held_out), tally.with_counts(held_out * 1.0)


class _Calibration:
    """Ranks the held-out samples by a score that depends on the training samples alone.

    The score is the estimated mass. Where that is 0, it is minus the distance to the nearest
    training sample, and it is minus infinity for an unseen label or beyond the estimate's bounds.
    """

    def __init__(
        self, stream: Stream, training: Tally, held_out: Tally, given: Bounds, bounds: Bounds
    ) -> None:
        self._stream, self._training, self._given, self._bounds = stream, training, given, bounds
        self._size = training.size + held_out.size
        scores = values_at(stream, as_items(held_out, held_out.items)).astype(np.float64)
        unseen = scores == 0
        if unseen.any():
            scores[unseen] = -self._distances(held_out.items[..., unseen])
        order = scores.argsort()
        self._scores, self._ranks = scores[order], held_out.counts[order].cumsum()

    def region(self, coverage: Real, options: Options) -> Region:
        """Return the items that score at least as well as all but a few held-out samples."""
        note = (
            f"An estimate from {counted(self._size, 'sample')}, guaranteed to hold a new draw "
            f"with probability at least {asked_percent(coverage)}"
        )
        stream, words = amended(self._stream, _note=note), asked(coverage)
        if not coverage:
            return regions_of(stream, [0], options)[0]
        # A new draw is equally likely to take any rank among the held-out samples and itself.
        rank = math.floor((1 - coverage) * (int(self._ranks[-1]) + 1))
        level = float(self._scores[self._ranks.searchsorted(rank)])
        if level > 0:
            return solve_unit(stream, [Goal(level=level)], [words], options)[0]
        try:
            items = self._within(-level)
        except TooManyCells:
            return whole_space(stream, self._everything(options), words)
        everything = select(
            items, values_at(stream, items), self._training.dim, Goal(), options.rtol
        )
        certificate = Certificate("exhausted", items.shape[-1], -math.inf)
        return unit_region(stream, everything, certificate, words, options.rtol)

    def _distances(self, items: Array) -> Array:
        if self._training.dim is None:
            return np.full(len(items), math.inf)
        from scipy.spatial import KDTree

        origin = self._training.items[:, :1]
        tree = KDTree((self._training.items - origin).T)
        distances = tree.query((items - origin).T, p=math.inf)[0]
        lows = np.array([[low] for low, _ in self._bounds])
        return np.where((items >= lows).all(axis=0), distances, math.inf)

    def _within(self, distance: float) -> Array:
        """Return the items of positive mass, and those within `distance` of a training sample."""
        training, most = self._training, most_cells(len(self._bounds) or 1)
        if 2 * distance >= most:
            raise TooManyCells
        boxes = [np.ones(2 * int(distance) + 1)] * len(self._bounds)
        near, _ = smooth(training.items, training.counts, boxes, self._bounds, most)
        support = np.atleast_2d(self._stream.over.items)
        return as_items(training, add_up(np.hstack([near, support]), None)[0])

    def _everything(self, options: Options) -> Whole:
        limit, dim = options.max_evaluations or IN_BLOCKS, self._training.dim
        if dim is None:
            return Whole(None, math.inf, limit)
        lows, highs = zip(*self._given, strict=True)
        space = replace(
            self._stream, over=lattice(dim, lows, highs) if dim else integers(*lows, *highs)
        )
        return Whole(space, space._traits.size or math.inf, limit)
