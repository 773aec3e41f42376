"""Choosing bandwidths by least-squares cross-validation."""

import math
from collections.abc import Iterable

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, is_finite
from knapsack_inf.items.index import Index
from knapsack_inf.probability.samples.frequencies import add_up
from knapsack_inf.probability.samples.kernel import (
    Bounds,
    TooManyCells,
    gaussian,
    gaussians,
    mirror,
    most_cells,
    self_weight,
    smooth,
)

# No density is best served by more than about this many deviations times n^(-1/(dim+4)): see
# G. Terrell, The maximal smoothing principle in density estimation (1990).
_OVERSMOOTHED = 1.2
# Bandwidths fall by this factor, until a kernel has hardly any weight beside its centre, or the
# score has not improved for this many steps.
_STEP, _NARROWEST, _PATIENCE = 2 ** (-1 / 3), 0.3, 6
# A wide kernel is scored on bins, of which at least this many fit in a bandwidth, by dimension.
_BINS_PER_BANDWIDTH = {1: 4, 2: 2}
# Points are taken this many at a time, each with its surroundings.
_POINTS = 4096


class CrossValidation:
    """Scores bandwidths on distinct points, their counts, and their summed squared weights."""

    def __init__(self, points: Array, counts: Array, squares: Array, bounds: Bounds) -> None:
        self._counts, self._squares, self._bounds = counts, squares, bounds
        self._points = points
        self._binned: dict[tuple[int, ...], tuple[Array, Array, Array]] = {}
        self._on_a_line: list[float] = []
        self._scores: dict[float, float] = {}  # of those bandwidths
        self._too_wide: list[Array] = []
        self._all_pairs = float(counts.sum()) ** 2
        self._other_pairs = self._all_pairs - float(squares.sum())

    def choose(self) -> tuple[Array, bool]:
        """Return a bandwidth for each axis, and whether a wider one was ruled out by its size."""
        dim, size = len(self._points), self._counts.sum()
        none = np.zeros(dim)
        if self._other_pairs <= 1e-9 * self._all_pairs:  # one sample: nothing to leave out
            return none, False
        deviations = np.array([_deviation(row, self._counts) for row in self._points])
        widest = _OVERSMOOTHED * deviations * size ** (-1 / (dim + 4))
        candidates = widest * np.array(_shares(widest.max()))[:, None]
        self._on_a_line = candidates[:, 0].tolist() if dim == 1 else []
        best = self._best(candidates)
        if dim == 2:  # clusters can make one axis look far wider than it should be smoothed
            for axis in (0, 1):
                alone = np.arange(dim) == axis
                shares = _shares(widest[axis])
                rival = self._best(np.where(alone, widest * share, best[1]) for share in shares)
                best = min(best, rival, key=lambda scored: scored[0])
        limited = any((wide * _STEP <= best[1] + _NARROWEST).all() for wide in self._too_wide)
        return best[1], limited

    def _best(self, candidates: Iterable[Array]) -> tuple[float, Array]:
        """Return the best of narrowing candidates. The last, no smoothing, is always tried."""
        *narrowing, last = candidates
        best, waited = (math.inf, last), 0
        for bandwidths in narrowing:
            score = self._score(bandwidths)
            best, waited = ((score, bandwidths), 0) if score <= best[0] else (best, waited + 1)
            if waited == _PATIENCE:
                break
        return min((self._score(last), last), best, key=lambda scored: scored[0])

    def _score(self, bandwidths: Array) -> float:
        """Estimate the summed squared error, up to a constant."""
        widths = bandwidths.tolist()
        if widths[0] in self._scores:
            return self._scores[widths[0]]
        bins = _bins(widths)
        points, counts, squares = self._in_bins(bins)
        bounds = [
            (low // size if is_finite(low) else low, high // size if is_finite(high) else high)
            for (low, high), size in zip(self._bounds, bins, strict=True)
        ]
        most = max(most_cells(len(bins)) / math.prod(bins), len(counts) * (max(bins) == 1))
        try:
            # On a line, all the narrower kernels that share these bins are scored at once.
            if kin := [h for h in self._on_a_line if h <= widths[0] and _bins([h]) == bins]:
                kernels = gaussians(np.array(kin) / bins[0])
                if len(counts) * kernels.shape[1] < most:
                    pairs = PairCounts(
                        points=points[0],
                        counts=counts,
                        squares=squares,
                        bounds=bounds[0],
                        radius=kernels.shape[1] // 2,
                    )
                    scores = self._error(*pairs.sums(kernels)) / bins[0]
                    self._scores.update(zip(kin, scores.tolist(), strict=True))
                    return self._scores[widths[0]]
            each = [gaussian(h / size, most) for h, size in zip(widths, bins, strict=True)]
            cells, masses = smooth(points, counts, each, bounds, most)
        except TooManyCells:
            self._too_wide.append(bandwidths)
            return math.inf
        for row, kernel, (low, high) in zip(points, each, bounds, strict=True):
            squares = squares * self_weight(row, kernel, low, high)
        at_points = masses if cells is points else masses[Index(cells).find(points)]
        others = (counts * at_points).sum() - squares.sum()
        return float(self._error((masses * masses).sum(), others)) / math.prod(bins)

    def _error(self, squared: Array, others: Array) -> Array:
        return np.asarray(squared / self._all_pairs - 2 * others / self._other_pairs)

    def _in_bins(self, bins: tuple[int, ...]) -> tuple[Array, Array, Array]:
        if max(bins) == 1:
            return self._points, self._counts, self._squares
        if bins not in self._binned:
            coarse = self._points // np.array(bins)[:, None]
            points, counts = add_up(coarse, self._counts)
            same = self._squares is self._counts
            squares = counts if same else add_up(coarse, self._squares)[1]
            self._binned[bins] = points, counts, squares
        return self._binned[bins]


def _bins(bandwidths: list[float]) -> tuple[int, ...]:
    fine = _BINS_PER_BANDWIDTH.get(len(bandwidths), 1)
    return tuple(2 ** int(math.log2(max(1, width / fine))) for width in bandwidths)


def _shares(widest: float) -> list[float]:
    steps = math.floor(math.log(_NARROWEST / widest, _STEP)) + 1 if widest > 0 else 0
    return [*(_STEP**step for step in range(steps)), 0.0]


def _deviation(coordinates: Array, counts: Array) -> float:
    """Return the standard deviation, or less if outliers inflate it."""
    order = coordinates.argsort(kind="stable")
    shifted, weights = (coordinates[order] - coordinates[order[0]]) * 1.0, counts[order]
    sums = weights.cumsum()
    mean = (shifted * weights).sum() / sums[-1]
    deviation = math.sqrt(((shifted - mean) ** 2 * weights).sum() / sums[-1])
    low, high = shifted[sums.searchsorted(np.array([0.05, 0.95]) * sums[-1])]
    return min(deviation, max(float(high - low), 1.0) / 3)


class PairCounts:
    """Samples on a line, as the number of pairs at each distance.

    A kernel's score is a quadratic form in those, so one pass over the samples serves every
    bandwidth up to some width. Pairs count mirror images in the bounds too, as the kernel does.
    """

    def __init__(
        self, points: Array, counts: Array, squares: Array, bounds: tuple[float, float], radius: int
    ) -> None:
        self.radius, reach = radius, 2 * radius
        self._pairs, self._own = np.zeros(2 * reach + 1), np.zeros(2 * radius + 1)
        if not radius:
            self._pairs[0], self._own[0] = (counts * counts).sum(), squares.sum()
            return
        # Close each gap up to a length that no pair spans.
        at = np.concatenate([[0], np.minimum(points[1:] - points[:-1], reach + 1)]).cumsum()
        below = min(int(points[0]) - bounds[0], reach + 1)
        above = min(bounds[1] - int(points[-1]), reach + 1)
        at, last = at + reach + 1, int(at[-1]) + reach + 1
        cells = mirror(np.arange(last + reach + 2), reach + 1 - below, last + above)
        line = np.zeros(len(cells))
        line[at] = counts
        line, offsets = line[cells], np.arange(-reach, reach + 1)
        for first in range(0, len(at), _POINTS):
            some = slice(first, first + _POINTS)
            self._pairs += counts[some] @ line[at[some, None] + offsets]
        near = np.flatnonzero((at - at[0] + below < radius) | (last - at + above < radius))
        own = at[near, None]
        self._own += squares[near] @ (cells[own + offsets[radius:-radius]] == own)
        self._own[radius] = squares.sum()

    def sums(self, kernels: Array) -> tuple[Array, Array]:
        """Return each kernel's sum of squared masses, and of masses at the other samples."""
        lags = np.arange(2 * self.radius + 1)
        squared = ((kernels @ self._pairs[lags[:, None] - lags + lags[-1]]) * kernels).sum(axis=1)
        return squared, kernels @ (self._pairs[lags + self.radius] - self._own)
