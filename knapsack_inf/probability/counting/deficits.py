"""Counts with a fixed sum, by their *deficits*: how far each log mass lies below its own peak.

The law is a product of independent unimodal counts, given their sum. So a point's log mass is a
constant less the sum of its deficits, none of which is negative. A point whose deficits sum to no
more than a *depth* therefore has each count within a window around its mode. The points are met in
layers, of which each is every point up to some depth, and the mass at that depth is the ceiling.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, to_float
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.items.arrays import items_where
from knapsack_inf.probability.families.family import Family
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.walks.walk import Step, Walk

# Sums of deficits are taken in two orders, which agree far better than this.
MARGIN = 1e-9
# A table of this many counts on each side of the mode costs little more than a call does.
_FIRST_REACH = 64
# What one count takes while its mass is worked out.
_TABLE_BYTES = 128
# A layer may hold this many times the points of the one before, plus a few.
_GROWTH, _FEW = 4, 4096
# Partial points are extended in matrices of at most this many cells.
_EXTENDED_CELLS = 2**20
# Where memory is what limits a layer, one thinner than this is not worth another pass.
_THINNEST_COSTLY = 0.2


class Window(NamedTuple):
    """Deficits for a run of counts that begins at `first`."""

    first: int
    deficits: Array

    def within(self, depth: float) -> Window:
        near = np.flatnonzero(self.deficits <= depth + MARGIN)
        if not len(near):
            return Window(0, np.array([math.inf]))
        return Window(self.first + int(near[0]), self.deficits[near[0] : near[-1] + 1])

    def at(self, counts: Array) -> Array:
        padded = np.concatenate([[math.inf], self.deficits, [math.inf]])
        return padded.take(counts - (self.first - 1), mode="clip")


class _Category:
    """A count's deficits, tabulated around its mode as far as they have been needed."""

    def __init__(self, count: Family, cap: int, budget: Budget) -> None:
        self._count, self._cap, self._budget, self._reach = count, cap, budget, _FIRST_REACH
        self._mode = min(max(0, math.floor(count.mode())), cap)
        self.spread = count.spread()
        first, logs = self._logs(self._mode - self._reach, self._mode + self._reach)
        self.peak = float(logs.max())
        self._table = Window(first, self.peak - logs)

    def window(self, depth: float, low: int, high: int) -> Window:
        """Return the counts within `depth`, or at least those from `low` to `high`.

        They are consecutive, as the count is unimodal.
        """
        while True:
            first, deficits = self._table
            lower = first == 0 or deficits[0] > depth + MARGIN
            upper = first + len(deficits) > self._cap or deficits[-1] > depth + MARGIN
            if lower and upper:
                return self._table.within(depth)
            if high - low < 3 * self._reach < self._cap // 3:
                first, logs = self._logs(low, high)
                return Window(first, self.peak - logs).within(depth)
            self._reach *= 3
            first, logs = self._logs(self._mode - self._reach, self._mode + self._reach)
            self._table = Window(first, self.peak - logs)

    def _logs(self, low: int, high: int) -> tuple[int, Array]:
        first, last = max(0, low), min(self._cap, high)
        self._budget.hold(_TABLE_BYTES * (last - first))
        self._budget.check_time()
        with np.errstate(all="ignore"):
            return first, self._count.log_pmf(np.arange(first, max(first, last + 1)))


class Categories:
    """The deficits of all the counts. A point with none would have the log mass `log_peak`."""

    def __init__(
        self,
        counts: Sequence[Family],
        over: Compositions,
        log_condition: float,
        rule: str,
        budget: Budget,
    ) -> None:
        self.n, self._over, self.budget, self.rule = over.n, over, budget, rule
        self._each = [_Category(*pair, budget) for pair in zip(counts, over.caps, strict=True)]
        self.log_peak = sum(category.peak for category in self._each) - log_condition

    @property
    def size(self) -> int:
        """The number of all points."""
        return self._over.size

    def windows(self, depth: float) -> list[Window]:
        """Return each count's deficits up to `depth`. The others' may confine the widest one."""
        widest = max(self._each, key=lambda category: category.spread)
        found = {each: each.window(depth, 0, self.n) for each in self._each if each is not widest}
        most = self.n - sum(window.first for window in found.values())
        least = most - sum(len(window.deficits) - 1 for window in found.values())
        found[widest] = widest.window(depth, least, most)
        return [found[each] for each in self._each]

    def least_sums(self, one: Window, other: Window) -> Window:
        """Return the least deficit for each sum of two counts."""
        short, long = sorted((one.deficits, other.deficits), key=len)
        self.budget.charge(len(short) * len(long) // 100)
        self.budget.spend(0)
        least = np.full(len(short) + len(long) - 1, math.inf)
        for shift, deficit in enumerate(short):
            if not shift % 256:
                self.budget.check_time()
            part = least[shift : shift + len(long)]
            np.minimum(part, long + deficit, out=part)
        return Window(one.first + other.first, least)


def layers(categories: Categories, walk: Walk) -> Iterator[Step]:
    """Each layer lists the earlier ones again, so it is made a few times as large."""
    budget, tally, log_peak = walk.budget, walk.tally, categories.log_peak
    depth, step, most = -1.0, 4.0, _FEW
    deepest = log_peak - math.log(UNDERFLOW)
    point_bytes = 16 * walk.problem.kind.axes  # the layer, and the copy that is yielded
    while walk.ceiling > 0:
        deeper = depth + step
        # A few points cost less than the pass that would list them later.
        cheap = tally.count < _FEW // 8 and budget.room(True) > most
        if to_float(walk.floor) > 0 and not cheap:
            needed = log_peak - math.log(to_float(walk.floor)) + 10 * MARGIN
            deeper = min(deeper, needed) if needed > depth else deeper
        layer = _layer(categories, deeper, int(min(most, budget.most_bytes / point_bytes)))
        if layer is None:
            step = (deeper - depth) / 2
            if step < _THINNEST_COSTLY:
                budget.hold(most * point_bytes)
            if step < 1e-3:  # one class of ties, which must be taken whole
                if most > tally.count + budget.room(True):
                    raise budget.spent()
                step, most = 2 * step, _GROWTH * most
            continue
        points, deficits = layer
        new = deficits > depth
        budget.spend(int(new.sum()))
        values = np.exp(log_peak - deficits[new])
        step *= 2 if len(values) <= tally.count or not tally.count else 1
        depth, most = deeper, _GROWTH * (tally.count + len(values)) + _FEW
        ceiling = math.exp(log_peak - depth + MARGIN) or -math.inf
        if depth > deepest and tally.value + values.sum() < 0.5:
            raise Stalled("the masses are too small for floats")
        yield items_where(points, new), values, ceiling, categories.rule


def _layer(categories: Categories, depth: float, most: int) -> tuple[Array, Array] | None:
    """Return every point within `depth` with its deficit, or None if there are over `most`."""
    windows = categories.windows(depth)
    # For each category, the least deficit with which the later ones make up any remainder.
    completions = [Window(0, np.zeros(1))]
    for window in windows[:0:-1]:
        completions.append(categories.least_sums(window, completions[-1]).within(depth))
    left, deficits = np.array([categories.n]), np.zeros(1)
    choices = []
    for window, completion in zip(windows[:-1], completions[::-1], strict=False):
        found, room = [(left[:0], left[:0])], most
        for some in _extensions(left, deficits, window, completion, depth):
            categories.budget.check_time()
            if (room := room - len(some[0])) < 0:
                return None
            found.append(some)
        parents, counts = map(np.concatenate, zip(*found, strict=True))
        left, deficits = left[parents] - counts, deficits[parents] + window.at(counts)
        choices.append((parents, counts))
    deficits = deficits + windows[-1].at(left)
    rows = np.flatnonzero(deficits <= depth)
    deficits, columns = deficits[rows], [left[rows]]
    for parents, counts in reversed(choices):
        columns.append(counts[rows])
        rows = parents[rows]
    return np.array(columns[::-1]), deficits


def _extensions(
    left: Array, used: Array, window: Window, completion: Window, depth: float
) -> Iterator[tuple[Array, Array]]:
    """Give partial points each count that can still be completed within `depth`."""
    counts = window.first + np.arange(len(window.deficits))
    size = max(1, _EXTENDED_CELLS // len(counts))
    for first in range(0, len(left), size):
        some = slice(first, first + size)
        least = used[some, None] + window.deficits + completion.at(left[some, None] - counts)
        rows, columns = np.nonzero(least <= depth + MARGIN)
        yield rows + first, counts[columns]
