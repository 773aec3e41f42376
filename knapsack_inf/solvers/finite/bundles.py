"""Identical items as bundles of 1, 2, 4, ..., from which any count of them can be made.

A search then makes about log n choices for n copies, and never tries one count in two ways.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.solvers.finite.scaling import headroom
from knapsack_inf.solvers.finite.searches.core import Items


class Bundles:
    """The bundles of items that are sorted by gain per cost, so identical ones lie in a run.

    No bundle has items from both sides of `split`, and they keep the items' order.
    """

    def __init__(self, gains: Array, costs: Array, split: int) -> None:
        differs = (gains[1:] != gains[:-1]) | (costs[1:] != costs[:-1])
        self.items, self.split = Items(gains, costs, np.ones(len(gains), dtype=np.intp)), split
        self._all_differ = bool(differs.all())
        if self._all_differ:
            return
        self._run_begins = np.append(True, differs)
        self._firsts = np.flatnonzero(_begins(self._run_begins, split, headroom(gains, costs)))
        sizes = np.diff(self._firsts, append=len(gains))
        factors = sizes.astype(gains.dtype)
        self.items = Items(gains[self._firsts] * factors, costs[self._firsts] * factors, sizes)
        self.split = int(self._firsts.searchsorted(split))

    def taken(self, flips: list[int]) -> Array:
        """Mark the items that a solution holds. Of identical ones, it holds the first."""
        held = np.arange(len(self.items.sizes)) < self.split
        held[flips] ^= True
        if self._all_differ:
            return held
        runs = self._run_begins.cumsum() - 1
        counts = np.bincount(runs[self._firsts], held * self.items.sizes)
        return np.asarray(_ranks(self._run_begins) < counts[runs])


def _begins(run_begins: Array, split: int, largest: int) -> Array:
    """Mark the first item of each bundle. Those come after 0, 1, 3, 7, ... items of a run."""
    begins = run_begins.copy()
    begins[split] = True
    begins |= _ranks(begins) % max(1, largest) == 0
    ranks = _ranks(begins)
    return np.asarray(ranks & (ranks + 1) == 0)


def _ranks(begins: Array) -> Array:
    """Number the items within their runs, from 0."""
    positions = np.arange(len(begins))
    return np.asarray(positions - np.maximum.accumulate(positions * begins))
