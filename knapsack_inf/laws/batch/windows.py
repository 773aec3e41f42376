"""Selection for many rows at once, each a window of one distribution's masses."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.region.stored import stored

# A group of rows is cut to about this many cells, so that its temporaries stay in the cache.
CELLS = 2**16


@stored("windows", "rows firsts masses inside totals ceilings rules")
@dataclass(frozen=True)
class Windows:
    """Rows whose regions are proved. Every field has one entry for each row."""

    rows: Array  # positions in the batch
    firsts: Array  # the item of the first column
    masses: Array
    inside: Array
    totals: Array
    ceilings: Array
    rules: Array

    def take(self, mask: Array) -> Windows:
        """Return some of the rows."""
        if mask.all():
            return self
        return replace(self, **{f.name: getattr(self, f.name)[mask] for f in fields(self)})


def select_rows(
    masses: Array, coverage: float, rtol: float, noise: float
) -> tuple[Array, Array, Array, Array]:
    """Do for each row what `search.selection.select` does for one.

    Returns the mask of each region, its total, and the least value tied with its threshold, which
    is 0 where the row falls short. The last array marks the rows whose size an error of `noise`
    in their sums could change. Those must be solved alone.
    """
    arithmetic, each = Floats(rtol), np.arange(len(masses))
    ordered = np.sort(masses, axis=1, kind="stable")[:, ::-1]
    sums, need = arithmetic.cumsum(ordered), arithmetic.reach(coverage)
    last = (sums >= need).argmax(axis=1)
    totals, thresholds = sums[each, last], ordered[each, last]
    low, high = arithmetic.band(thresholds)
    inside = masses >= low[:, None]
    errors = np.full(len(masses), noise)
    # Rows with a choice to make: the value after the last one taken is tied with it.
    following = np.minimum(last + 1, masses.shape[1] - 1)
    choosing = np.flatnonzero((ordered[each, following] >= low) & (following > last))
    if len(choosing):
        some = masses[choosing]
        tied = inside[choosing] & (some <= high[choosing, None])
        needed = last[choosing] + 1 - (some > high[choosing, None]).sum(axis=1)
        inside[choosing] &= ~tied | (tied.cumsum(axis=1) <= needed[:, None])
        width = some.max(axis=1, where=tied, initial=0) - some.min(axis=1, where=tied, initial=1)
        errors[choosing] += needed * width
        totals[choosing] = some.sum(axis=1, where=inside[choosing])
    margins = np.minimum(sums[each, last] - need, need - (sums[each, last] - thresholds))
    reached = sums[:, -1] >= need
    return inside, totals, np.where(reached, low, 0), reached & (margins <= errors)
