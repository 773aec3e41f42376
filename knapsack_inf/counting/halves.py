"""Choosing a region among the pairs of two halves."""

import math
import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Real, ratio
from knapsack_inf.arithmetic.sums import Arithmetic, Exact, Floats
from knapsack_inf.counting.paired import ProductMembers
from knapsack_inf.counting.staircase import Pairs
from knapsack_inf.counting.tree import SAME_VALUE
from knapsack_inf.items.kinds import Kind
from knapsack_inf.search.budget import IN_BLOCKS, ONE_AT_A_TIME
from knapsack_inf.search.goals import Goal
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import Selection, select_nothing

# By default a listing also stops at this many coordinates, which fill 4 GB.
_LISTED_CELLS = 5 * 10**8
# Ties are taken as equal in value, so the caller's rtol can narrow them but not widen them.
_WIDEST_TIE = 1e-12


class Shape(NamedTuple):
    """What the outcomes look like, and how many of them may be listed."""

    widths: list[int]
    kind: Kind
    limit: int

    @classmethod
    def of(
        cls, widths: list[int], kind: Kind, options: Options, cells: int = _LISTED_CELLS
    ) -> Self:
        """Take the caller's limit, or one that keeps a listing within `cells` coordinates."""
        most = IN_BLOCKS if kind.numeric else ONE_AT_A_TIME
        most = min(most, cells // sum(max(1, width) for width in widths))
        return cls(widths, kind, options.max_evaluations or most)


def tie_arithmetic(exact: bool, options: Options) -> Arithmetic:
    """Return the arithmetic in which outcomes are grouped and tied."""
    return Exact() if exact else Floats(min(max(options.rtol, 2 * SAME_VALUE), _WIDEST_TIE))


class Halves:
    """Two trees whose pairs hold every outcome above `ceiling`."""

    pairs: Pairs
    arithmetic: Arithmetic
    ceiling: Real
    shape: Shape

    def proves(self, goal: Goal, threshold: Real | None) -> bool:
        """Say whether nothing that the halves omit could enter or tie."""
        floor = 0 if threshold is None else self.arithmetic.band(threshold)[0]
        return not self.ceiling or self.ceiling < max(floor, goal.least(self.arithmetic))

    def select_each(
        self, goals: Sequence[Goal], largest: Goal, threshold: Real | None
    ) -> list[Selection]:
        """Select for all goals, given the threshold of the largest."""
        return [self.select(x, threshold if x is largest else self.cut(x)) for x in goals]

    def cut(self, goal: Goal) -> Real | None:
        """Return the threshold of a goal, if the outcomes above the ceiling meet it."""
        if goal.amount == math.inf:
            return None
        ends = self.pairs.ends(self.arithmetic.band(self.ceiling)[0], not self.ceiling)
        return self.pairs.threshold(ends, goal)

    def select(self, goal: Goal, threshold: Real | None) -> Selection:
        """Return the outcomes down to a threshold, or with none, all that the goal wants."""
        pairs, arithmetic = self.pairs, self.arithmetic
        wanted = pairs.ends(goal.least(arithmetic), strict=not goal.least(arithmetic))
        if not len(rows := np.flatnonzero(wanted > pairs.none)):
            return select_nothing(self.shape.kind)
        least = (pairs.left.values[rows] * pairs.right.values[wanted[rows] - 1]).min()
        low, high = arithmetic.band(least if threshold is None else threshold)
        if isinstance(least, float) and low < sys.float_info.min:  # where rounding is not relative
            low, high = low - math.ulp(0), high + math.ulp(0)
        certain = pairs.ends(high, strict=True)
        tied = pairs.join(certain, np.maximum(certain, np.minimum(wanted, pairs.ends(low))))
        value = tied.values.item(-1)
        needed = ties = int(tied.counts.sum())
        if threshold is not None:
            need = goal.need(arithmetic) - pairs.measure(certain, goal)
            needed = min(max(math.ceil(ratio(need, goal.share(value))), 1), ties)
        stop = tied.nth(np.ones(len(tied.values), object), needed)[0] if needed < ties else None
        size, total = pairs.count(certain) + needed, pairs.total(certain) + needed * value
        members = ProductMembers(certain, tied, stop, size, *self.shape, pairs.n)
        rivals = ProductMembers(pairs.none, tied, None, ties, *self.shape, pairs.n)
        return Selection(members, total, value, rivals, needed)


def middle_of(sizes: Iterable[int]) -> int:
    """Return where to cut parts of these sizes, so that the halves' products are most alike."""
    logs = np.cumsum([math.log(size + 0.1) for size in sizes])
    return int(np.abs(2 * logs[:-1] - logs[-1]).argmin()) + 1
