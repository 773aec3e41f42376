"""Selection for many rows at once, each a window of one distribution's masses."""

from __future__ import annotations

import sys
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, Array
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.region.stored import stored
from knapsack_inf.search.goals import Goal, Level, Target

# Up to this width a row's sums need no compensation.
_NARROW = 32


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


class Chosen(NamedTuple):
    """What `select_rows` found for each row."""

    inside: Array
    totals: Array
    floors: Array  # the least value tied with the threshold, or 0 if the row falls short
    borderline: Array  # whether rounding could change the size, so that it must be solved alone


def select_rows(masses: Array, goal: Goal, rtol: float, noise: float) -> Chosen:
    """Do for each row what `search.selection.select` does for one, given the noise in its sums."""
    arithmetic, (count, width) = Floats(rtol), masses.shape
    if isinstance(goal, Level):
        floors = np.full(count, goal.least(arithmetic))
        inside = masses >= floors[:, None]
        return Chosen(inside, masses.sum(axis=1, where=inside), floors, np.zeros(count, bool))
    each, need = np.arange(count), goal.need(arithmetic)
    if width <= _NARROW:
        # numpy is slow along a short axis, so the sums run down the columns of the transpose.
        ordered = np.ascontiguousarray(np.sort(masses, axis=1).T[::-1])
        sums = ordered.copy()
        for rank in range(1, width):
            sums[rank] += sums[rank - 1]
        noise += width * sys.float_info.epsilon / 2
        last = np.minimum((sums < need).view(np.uint8).sum(axis=0, dtype=np.uint8), width - 1)
    else:
        ordered = np.sort(masses, axis=1).T[::-1]
        sums = arithmetic.cumsum(ordered.T).T
        last = (sums >= need).argmax(axis=0)
    totals, thresholds = sums[last, each], ordered[last, each]
    low, high = arithmetic.band(thresholds)
    inside = masses >= low[:, None]
    margins = np.minimum(totals - need, need - (totals - thresholds)) - noise
    # Rows with a choice to make: the value after the last one taken is tied with it.
    following = np.minimum(last + 1, width - 1)
    choosing = np.flatnonzero((ordered[following, each] >= low) & (following > last))
    if len(choosing):
        some = masses[choosing]
        tied = inside[choosing] & (some <= high[choosing, None])
        needed = last[choosing] + 1 - (some > high[choosing, None]).sum(axis=1)
        inside[choosing] &= ~tied | (tied.cumsum(axis=1) <= needed[:, None])
        band = some.max(axis=1, where=tied, initial=0) - some.min(axis=1, where=tied, initial=1)
        margins[choosing] -= needed * band
        totals[choosing] = some.sum(axis=1, where=inside[choosing])
    reached = sums[-1] >= need
    return Chosen(inside, totals, low * reached, reached & (margins <= 0))


def audit_rows(totals: Array, thresholds: Array, ceilings: Array, goal: Goal) -> Array:
    """Say which rows of a batch pass. The others are searched alone, to find out what is wrong."""
    reached = (totals >= (goal.amount if isinstance(goal, Target) else 0) * (1 - LENIENCY)) & (
        totals <= 1 + LENIENCY
    )
    return np.asarray(reached & (ceilings < thresholds))
