"""Counts with a fixed sum, as two halves.

Such a law is a product of independent counts, given that they sum to n. So it is counted as a
product is, except that each half is sorted by its subtotal, and subtotal s on the left is paired
only with n − s on the right. A half keeps an outcome if its deficit, with the least that the other
half must add to reach n, is within a *depth*. Every point within the depth is then among the pairs,
so the mass at that depth is a ceiling on the others.
"""

import math
from collections.abc import Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, UNDERFLOW, Real
from knapsack_inf.items.kinds import Points
from knapsack_inf.probability.counting.deficits import MARGIN, Categories, Window
from knapsack_inf.probability.counting.halves import Halves, Shape, middle_of, tie_arithmetic
from knapsack_inf.probability.counting.staircase import MatchedPairs, segments_of
from knapsack_inf.probability.counting.tail_mass import PRECISION, tail_from
from knapsack_inf.probability.counting.tree import Join, Leaf, Node
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.goals import Goal, widest
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.prove import Finding

# More classes than this in a node would take a search past 2 GB.
_MOST_CLASSES, _MOST_MATCHES = 10**7, 5 * 10**7
# By default a listing stops at this many coordinates.
_LISTED_CELLS = 2 * 10**8
# With so few points in all, a tail costs little to sum in full precision.
_FEW_POINTS = 10**6


class SumHalves(Halves):
    """Every point whose deficits sum to at most `depth`."""

    def __init__(self, categories: Categories, depth: float, in_order: bool = True) -> None:
        self._categories, self._depth, options = categories, depth, categories.budget.options
        self._windows = categories.windows(depth)
        if not in_order:  # deal them out, so that the halves are as alike as can be
            self._windows.sort(key=lambda window: -len(window.deficits))
            sides: tuple[list[Window], list[Window]] = [], []
            for window in self._windows:
                min(sides, key=lambda side: math.prod(len(x.deficits) for x in side)).append(window)
            self._windows = sides[0] + sides[1]
        count = len(self._windows)
        self._least: dict[tuple[int, int], Window] = {}
        self.arithmetic = tie_arithmetic(False, options)
        self.shape = Shape.of([0] * count, Points(count), options, _LISTED_CELLS)
        left, right = self._children(0, count, Window(0, np.zeros(1)))
        # Until here, values are relative to the peaks.
        left.values = np.maximum(left.values * math.exp(categories.log_peak), math.ulp(0))
        self.pairs = MatchedPairs(left, right, self.arithmetic, categories.n)
        everything = self.pairs.count(self.pairs.ends(0)) == categories.size
        self.ceiling = 0 if everything else math.exp(categories.log_peak - depth + MARGIN)

    def _middle(self, first: int, end: int) -> int:
        return first + middle_of(len(window.deficits) for window in self._windows[first:end])

    def _least_of(self, first: int, end: int) -> Window:
        """Return the least deficit with which some categories make up each subtotal."""
        if end - first == 1:
            return self._windows[first]
        if (first, end) not in self._least:
            middle = self._middle(first, end)
            sides = self._least_of(first, middle), self._least_of(middle, end)
            self._least[first, end] = self._joined(*sides)
        return self._least[first, end]

    def _joined(self, one: Window, other: Window) -> Window:
        return self._categories.least_sums(one, other).within(self._depth)

    def _children(self, first: int, end: int, outside: Window) -> tuple[Node, Node]:
        middle = self._middle(first, end)
        left = self._node(first, middle, self._joined(outside, self._least_of(middle, end)))
        return left, self._node(middle, end, self._joined(outside, self._least_of(first, middle)))

    def _node(self, first: int, end: int, outside: Window) -> Node:
        """Return the outcomes of some categories that the others can complete within the depth."""
        n, depth = self._categories.n, self._depth + MARGIN
        if end - first == 1:
            window = self._windows[first]
            counts = window.first + np.arange(len(window.deficits))
            kept = window.deficits + outside.at(n - counts) <= depth
            return Leaf(counts[kept], np.exp(-window.deficits[kept]), counts[None, kept], True)
        left, right = self._children(first, end, outside)
        assert left.sums is not None
        assert right.sums is not None
        segments = segments_of(right.sums)
        if len(left.values) * len(segments) > _MOST_MATCHES:
            raise _too_many()
        with np.errstate(divide="ignore"):
            spare, deficits = depth + np.log(left.values), -np.log(right.values)
        lengths = np.zeros((len(left.values), len(segments)), dtype=np.int32)
        for column, some in enumerate(segments):
            room = spare - outside.at(n - int(right.sums[some.start]) - left.sums)
            lengths[:, column] = deficits[some].searchsorted(room, "right")
        if lengths.sum(dtype=np.int64) > _MOST_CLASSES:
            raise _too_many()
        self._categories.budget.spend(int(lengths.sum()))
        rows, columns = np.nonzero(lengths)
        counts = lengths[rows, columns].astype(np.intp)
        starts = np.array([some.start for some in segments], dtype=np.intp)[columns]
        seconds = (starts - (counts.cumsum() - counts)).repeat(counts) + np.arange(counts.sum())
        node = Join(
            left=left, right=right, firsts=rows.repeat(counts), seconds=seconds, summed=True
        )
        node.values = np.maximum(node.values, math.ulp(0))
        return node


def count_regions(categories: Categories, goals: Sequence[Goal], depth: float) -> Finding:
    """Deepen the halves from a guess until they prove the largest goal."""
    largest, deepest = (widest(goals), categories.log_peak - math.log(UNDERFLOW))
    while True:
        halves = SumHalves(categories, depth)
        threshold = halves.cut(largest)
        if halves.proves(largest, threshold):
            proof = Certificate(categories.rule, categories.budget.evaluated, halves.ceiling)
            selections = halves.select_each(goals, largest, threshold)
            return Finding(selections, proof, threshold is not None)
        if depth >= deepest:
            raise Stalled("the masses are too small for floats")
        depth += max(0.4, depth / 10)
        del halves


def sum_tail(categories: Categories, level: float) -> Real:
    """Return the mass of the points up to `level`. A small one is summed from deeper halves."""

    pairs = SumHalves(categories, categories.log_peak - math.log(level) + 2 * MARGIN, False).pairs
    ends = pairs.ends(level, strict=True)

    def summed() -> Real:
        nonlocal pairs, ends
        # No more than all the points lie deeper, and none of them is above the ceiling.
        held = max(pairs.beyond(ends), level)
        precision = ROUNDING if categories.size <= _FEW_POINTS else PRECISION
        log_ceiling = math.log(held) + math.log(precision) - math.log(categories.size)
        del pairs, ends  # to make room for the deeper halves
        depth = categories.log_peak - max(log_ceiling, math.log(math.ulp(0)))
        deeper = SumHalves(categories, depth, False).pairs
        return deeper.beyond(deeper.ends(level, strict=True))

    return tail_from(1 - float(pairs.total(ends)), 1, summed)


def _too_many() -> Stalled:
    return Stalled("the categories combine into too many different values to hold in memory")
