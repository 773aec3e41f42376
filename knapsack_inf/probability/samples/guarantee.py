"""Guaranteed coverage from samples, by split conformal prediction."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.words import asked_percent, counted
from knapsack_inf.enumerators.lattice import box_between
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.probability.laws.coverage import asked, entire_space, regions_of
from knapsack_inf.probability.laws.solving import solve_law
from knapsack_inf.probability.samples.estimate import Draws, as_items
from knapsack_inf.probability.samples.frequencies import Frequencies, add_up
from knapsack_inf.probability.samples.kernel import TooManyCells, most_cells, smooth
from knapsack_inf.region.members import Entire
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import IN_BLOCKS
from knapsack_inf.search.goals import Capacity, Level
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import select
from knapsack_inf.solvers.unit import region_of

# numpy halves only fewer samples than this. Beyond, a coin for each sample serves as well.
_HALVED_EXACTLY = 10**9


def _hold_out(sample: Frequencies, coverages: list[Real], seed: Any) -> Array:
    """Return the counts of a random half of the samples."""
    if sample.squares is not None:
        raise ValueError("guarantee=True needs weights that are frequencies (whole numbers)")
    most = Fraction(max(coverages, default=0))
    if most == 1:
        raise ValueError("no number of samples can guarantee a coverage of 1")
    needed = 2 * max(1, math.ceil(most / (1 - most)))
    if sample.size < needed:
        raise ValueError(
            f"a guarantee of {asked_percent(most)} needs at least {needed} samples, "
            f"but there are {sample.size}"
        )
    counts, random = sample.counts.astype(np.int64), np.random.default_rng(seed)
    if sample.size < _HALVED_EXACTLY:
        return random.multivariate_hypergeometric(counts, sample.size // 2)
    return np.asarray(random.binomial(counts, 0.5))


class GuaranteedDraws(Draws):
    """Ranks half of the samples by a score that depends on the others, the training ones, alone.

    The score is the estimated mass. Where that is 0, it is minus the distance to the nearest
    training sample, and it is minus infinity for an unseen label or beyond the estimate's bounds.
    """

    def __init__(
        self, sample: Frequencies, coverages: list[Real], seed: object, **keywords: Any
    ) -> None:
        held_out = _hold_out(sample, coverages, seed)
        super().__init__(sample, **keywords)
        self._held_out = sample.with_counts(held_out * 1.0)
        self._training = sample.with_counts(sample.counts - held_out)

    def regions(self, coverages: Sequence[Real], options: Options) -> list[Region]:
        held = self._held_out
        scores = self.problem.values_at(as_items(held, held.items)).astype(np.float64)
        if (unseen := scores == 0).any():
            scores[unseen] = -self._distances(held.items[..., unseen])
        order = scores.argsort()
        ranked = scores[order], held.counts[order].cumsum()
        return [self._region(coverage, *ranked, options) for coverage in coverages]

    def _region(self, coverage: Real, scores: Array, ranks: Array, options: Options) -> Region:
        """Return the items that score at least as well as all but a few held-out samples."""
        note = (
            f"An estimate from {counted(self._entire.size, 'sample')}, guaranteed to hold a new "
            f"draw with probability at least {asked_percent(coverage)}"
        )
        problem, words = self.problem.with_note(note), asked(coverage)
        if not coverage:
            return regions_of(problem, [0], options)[0]
        # A new draw is equally likely to take any rank among the held-out samples and itself.
        rank = math.floor((1 - coverage) * (int(ranks[-1]) + 1))
        level = float(scores[ranks.searchsorted(rank)])
        if level > 0:
            return solve_law(problem, [Level(level=level)], [words], options)[0]
        try:
            items = self._within(-level)
        except TooManyCells:
            return entire_space(problem, self._everything(options), words)
        everything = select(items, problem.values_at(items), problem.kind, Capacity(), options.rtol)
        certificate = Certificate("exhausted", items.shape[-1], -math.inf)
        return region_of(problem, everything, certificate, words, options.rtol)

    def _distances(self, items: Array) -> Array:
        if not self._training.kind.numeric:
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
        assert isinstance(self.problem.over, Listing)
        support = np.atleast_2d(self.problem.over.items)
        return as_items(training, add_up(np.hstack([near, support]), None)[0])

    def _everything(self, options: Options) -> Entire:
        limit, kind = options.max_evaluations or IN_BLOCKS, self._training.kind
        if not kind.numeric:
            return Entire(None, None, math.inf, limit)
        lows, highs = zip(*self._given, strict=True)
        space = box_between(lows, highs, kind.axes)
        size = space.size or math.inf
        return Entire(space, self.problem if size < math.inf else None, size, limit)
