"""Samples on a line, as the number of pairs at each distance.

A kernel's cross-validation score is a quadratic form in those, so one pass over the samples serves
every bandwidth up to some width.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.samples.kernel import mirror

# Points are taken this many at a time, each with its surroundings.
_POINTS = 4096


class PairCounts:
    """Pairs count mirror images in the bounds as well, since the kernel does."""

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
        below, above = (
            min(gap, reach + 1) for gap in (int(points[0]) - bounds[0], bounds[1] - int(points[-1]))
        )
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
