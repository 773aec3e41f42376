"""A mixture of many laws of one family, such as one for each posterior draw, evaluated together."""

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.probability.families.family import CELLS, Family, Numbers, run_of_masses
from knapsack_inf.probability.families.named import Named

# A mass costs about this much less in a batch than an item of a search does.
_CHEAPER = 8


class Blend(Family):
    """If every law is unimodal, the sum only falls beyond their modes."""

    positive = False

    def __init__(self, laws: Named, weights: Array) -> None:
        self._laws, self._weights, self.cost = laws, weights, len(weights) // _CHEAPER
        low, high, modes, self._spreads, self._unimodal = laws.shapes()
        self.lows, self.highs, self._modes = low + laws.loc, high + laws.loc, modes + laws.loc

    def support(self) -> tuple[Numbers, Numbers]:
        return self.lows.min(), self.highs.max()

    def peaks(self) -> tuple[int, int]:
        return int(self._modes.min()), int(self._modes.max())

    def mode(self) -> Numbers:
        return sum(self.peaks()) // 2

    def spread(self) -> Numbers:
        return float(np.median(self._spreads))

    def unimodal(self) -> Numbers:
        return self._unimodal.all()

    def pmf(self, k: Array) -> Array:
        if not len(k):
            return np.zeros(0)
        distinct = np.unique(k)
        runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
        found = np.concatenate([self._run(int(run[0]), len(run)) for run in runs])
        return found[distinct.searchsorted(k)]

    def log_pmf(self, k: Array) -> Array:
        from scipy.special import logsumexp

        laws, logs = self._laws.take(np.arange(len(self._weights))[:, None]), []
        for some in np.array_split(k, len(k) * len(self._weights) // CELLS + 1):
            inside = (some >= self.lows[:, None]) & (some <= self.highs[:, None])
            points = np.where(inside, some, self._modes[:, None].astype(np.int64))
            each = laws.family.log_pmf(points - laws.loc.astype(np.int64))
            terms = np.where(inside, each + np.log(self._weights)[:, None], -math.inf)
            logs.append(logsumexp(terms, axis=0) if len(some) else np.zeros(0))
        return np.concatenate(logs)

    def _run(self, first: int, width: int) -> Array:
        masses, size = np.zeros(width), max(1, CELLS // width)
        if self._laws.custom and size < len(self._weights):  # its library evaluates all at once
            size = len(self._weights)
            if (part := max(1, CELLS // size)) < width:
                runs = [self._run(first + i, min(part, width - i)) for i in range(0, width, part)]
                return np.concatenate(runs)
        for row in range(0, len(self._weights), size):
            some = np.arange(row, min(row + size, len(self._weights)))
            laws = self._laws.take(some[:, None])
            firsts = first - laws.loc.astype(np.int64)
            masses += self._weights[some] @ run_of_masses(laws.family, firsts, width)
        return masses
