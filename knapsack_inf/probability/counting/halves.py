"""A region among the pairs of two halves, which lists its items only when asked.

The components of a law are split in two, and each half holds only its best outcomes. So the pairs
of the halves hold every outcome above some ceiling. If a goal's threshold among those pairs is
above that ceiling, nothing omitted could enter or tie, and the region is proved, just as in a
walk. The region is then a staircase of certain pairs, and the first so many of the tied ones.
`product_halves.py` and `sum_halves.py` build the halves.
"""

import math
import sys
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio
from knapsack_inf.arithmetic.sums import Arithmetic, Exact, Floats, arithmetic_of, greatest
from knapsack_inf.enumerators.cartesian import split_item
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import Kind
from knapsack_inf.probability.counting.staircase import MatchedPairs, Pairs
from knapsack_inf.probability.counting.tree import SAME_VALUE, Join, Route, flags
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.stored import stored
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
        widths, kind, limit = self.shape
        outcomes = partial(
            ProductMembers, tied=tied, widths=widths, kind=kind, limit=limit, n=pairs.n
        )
        members = outcomes(ends=certain, stop=stop, size=size)
        rivals = outcomes(ends=pairs.none, stop=None, size=ties)
        return Selection(members=members, total=total, threshold=value, tied=rivals, needed=needed)


def middle_of(sizes: Iterable[int]) -> int:
    """Return where to cut parts of these sizes, so that the halves' products are most alike."""
    logs = np.cumsum([math.log(size + 0.1) for size in sizes])
    return int(np.abs(2 * logs[:-1] - logs[-1]).argmin()) + 1


@stored("pairs", "ends tied stop size widths kind limit n")
class ProductMembers(Members):
    """The pairs of halves within the staircase `ends`, and the `tied` outcomes before `stop`."""

    def __init__(
        self,
        ends: Array,
        tied: Join,
        stop: Route | None,
        size: int,
        widths: list[int],
        kind: Kind,
        limit: int,
        n: int | None = None,
    ) -> None:
        self.ends, self.tied, self.stop, self.widths = ends, tied, stop, widths
        self.size, self.kind, self.limit, self.n = size, kind, limit, n

    def __contains__(self, item: Item) -> bool:
        parts = split_item(item, self.widths)
        if parts is None:
            return False
        route = tuple(map(Index.position, self._indexes, parts))
        route += (0,) * (self.tied.span - len(route))  # the blank leaf beside a lone component
        if min(route) < 0 or (self.n is not None and sum(map(int, parts)) != self.n):
            return False
        first, second = self.tied.halves_of(route)
        if min(first, second) >= 0 and second < self.ends[first]:
            return True
        return self.tied.class_of(route) >= 0 and (self.stop is None or route < self.stop)

    def by_rank(self, most: int) -> tuple[Array, Array]:
        """Count the outcomes above a series of levels, if there are more than `most`."""
        if self.size <= most and self.can_list():
            return super().by_rank(most)
        pairs, least = self._pairs, float(self.tied.values[-1])
        rows = np.flatnonzero(self.ends > pairs.none)
        best = greatest(pairs.left.values[rows] * pairs.right.values[pairs.none[rows]], least)
        levels = np.geomspace(float(best), least, 64)
        counts = [min(max(1, pairs.count(pairs.ends(level))), self.size) for level in levels[1:-1]]
        return np.array([1, *counts, self.size], dtype=np.float64), levels

    def _description(self) -> list[object]:
        leaves = [to_items(leaf.items) for leaf in self.tied.leaves()]
        arrays = self.ends, self.tied.keys, self.tied.left.values, self.tied.right.values
        return [leaves, self.stop, *(array.tolist() for array in arrays)]

    def reached(self) -> list[Array] | None:
        certain = np.flatnonzero(self.ends > self._pairs.none)
        marks = np.zeros(len(self.tied.right.values) + 1, dtype=np.int64)
        np.add.at(marks, self._pairs.none[certain], 1)
        np.add.at(marks, self.ends[certain], -1)
        halves = flags(self.tied.left, certain), marks.cumsum()[:-1] > 0
        used = self.tied.left.used(halves[0]) + self.tied.right.used(halves[1])
        tied = self.tied.used(np.ones(len(self.tied.values), dtype=bool), self.stop)
        leaves = zip(self.tied.leaves(), used, tied, strict=True)
        return [row for leaf, a, b in leaves for row in leaf.coordinates[:, a | b]]

    @cached_property
    def _pairs(self) -> Pairs:
        halves = self.tied.left, self.tied.right, arithmetic_of(self.tied.values)
        return Pairs(*halves) if self.n is None else MatchedPairs(*halves, self.n)

    @cached_property
    def _indexes(self) -> list[Index]:
        return [Index(leaf.items) for leaf in self.tied.leaves()]

    def _list(self) -> Listed:
        left, right = self.tied.left, self.tied.right
        lefts, left_classes = left.outcomes(self.ends > self._pairs.none)
        rights, right_classes = right.outcomes(np.arange(len(right.values)) < self.ends.max())
        tied, tied_classes = self.tied.outcomes(np.ones(len(self.tied.values), bool), self.stop)
        points = np.empty((len(tied), int(self.size)), dtype=tied.dtype)
        values = np.empty(int(self.size), dtype=left.values.dtype)
        right_values, end = right.values[right_classes], 0
        # Every left half is followed by a prefix of the right halves. Those with prefixes of one
        # length form a rectangle, which is filled by broadcasting.
        stops = right_classes.searchsorted(self.ends[left_classes])
        starts = right_classes.searchsorted(self._pairs.none[left_classes])
        edges = np.flatnonzero(np.diff(stops, prepend=-1, append=-1)).tolist()
        for first, last in pairwise(edges):
            some = slice(starts[first], stops[first])
            shape = last - first, int(some.stop - some.start)
            begin, end = end, end + shape[0] * shape[1]
            block = points[:, begin:end].reshape(len(points), *shape)
            block[: len(lefts)] = lefts[:, first:last, None]
            block[len(lefts) :] = rights[:, None, some]
            factors = left.values[left_classes[first:last], None], right_values[some]
            np.multiply(*factors, out=values[begin:end].reshape(shape))
        points[:, end:], values[end:] = tied, self.tied.values[tied_classes]
        items = points if self.kind.numeric else self.kind.array(to_items(points))
        return Listed(items, values, self.kind)
