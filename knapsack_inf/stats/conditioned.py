"""Independent unimodal counts with a fixed sum, searched in layers from the mode outwards.

A count's *deficit* is how far its log mass lies below its own peak. A point's mass falls with
the sum of its deficits, so a layer is every point whose sum is at most some depth.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knapsack_inf.enumerators.arrays import Array, keep
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.search.options import Options
from knapsack_inf.search.strategy import Strategy
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stats.families.family import Family
from knapsack_inf.stats.fixed_sum import FixedSum
from knapsack_inf.stream.arithmetic import UNDERFLOW, to_float
from knapsack_inf.stream.stream import Stream

# Sums of deficits are taken in two orders, which agree far better than this.
_MARGIN = 1e-9
# A layer may hold this many times the points of the one before, plus a few.
_GROWTH, _FEW = 4, 4096
# Partial points are extended in matrices of at most this many cells.
_CELLS = 2**20
# Where memory is what limits a layer, one thinner than this is not worth another pass.
_THINNEST_COSTLY = 0.2
# A table of this many counts on each side of the mode costs little more than a call does.
_FIRST_REACH = 64
# What one count takes while its mass is worked out.
_TABLE_BYTES = 128


class _Window(NamedTuple):
    """Deficits for a run of counts that begins at `first`."""

    first: int
    deficits: Array

    def within(self, depth: float) -> _Window:
        near = np.flatnonzero(self.deficits <= depth + _MARGIN)
        if not len(near):
            return _Window(0, np.array([math.inf]))
        return _Window(self.first + int(near[0]), self.deficits[near[0] : near[-1] + 1])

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
        self._table = _Window(first, self.peak - logs)

    def window(self, depth: float, low: int, high: int) -> _Window:
        """Return the counts within `depth`, or at least those from `low` to `high`.

        They are consecutive, as the count is unimodal.
        """
        while True:
            first, deficits = self._table
            lower = first == 0 or deficits[0] > depth + _MARGIN
            upper = first + len(deficits) > self._cap or deficits[-1] > depth + _MARGIN
            if lower and upper:
                return self._table.within(depth)
            if high - low < 3 * self._reach < self._cap // 3:
                first, logs = self._logs(low, high)
                return _Window(first, self.peak - logs).within(depth)
            self._reach *= 3
            first, logs = self._logs(self._mode - self._reach, self._mode + self._reach)
            self._table = _Window(first, self.peak - logs)

    def _logs(self, low: int, high: int) -> tuple[int, Array]:
        first, last = max(0, low), min(self._cap, high)
        self._budget.hold(_TABLE_BYTES * (last - first))
        self._budget.check_time()
        with np.errstate(all="ignore"):
            return first, self._count.log_pmf(np.arange(first, max(first, last + 1)))


class Categories:
    """The deficits of all the counts. A point with none would have the log mass `log_peak`."""

    def __init__(self, law: FixedSum, budget: Budget) -> None:
        self._n = law.over.n
        self._each = [
            _Category(*pair, budget) for pair in zip(law.counts, law.over.caps, strict=True)
        ]
        self.log_peak = sum(category.peak for category in self._each) - law.log_condition

    def windows(self, depth: float) -> list[_Window]:
        """Return each count's deficits up to `depth`. The others' may confine the widest one."""
        widest = max(self._each, key=lambda category: category.spread)
        found = {each: each.window(depth, 0, self._n) for each in self._each if each is not widest}
        most = self._n - sum(window.first for window in found.values())
        least = most - sum(len(window.deficits) - 1 for window in found.values())
        found[widest] = widest.window(depth, least, most)
        return [found[each] for each in self._each]


class _LayerWalk(Walk):
    in_blocks = True

    def __init__(self, stream: Stream, budget: Budget, nonnegative: bool) -> None:
        super().__init__(stream, budget, nonnegative)
        pmf = stream.value
        assert isinstance(pmf, FixedSum)
        self._categories = Categories(pmf, budget)
        self._log_peak = self._categories.log_peak
        self.rule = "envelope" if stream.bound is None else "unimodal"

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        depth, step, most = -1.0, 4.0, _FEW
        deepest = self._log_peak - math.log(UNDERFLOW)
        point_bytes = 16 * len(self.stream.over.caps)  # the layer, and the copy that is yielded
        while self.ceiling > 0:
            deeper = depth + step
            if to_float(self.floor) > 0:
                needed = self._log_peak - math.log(to_float(self.floor)) + 10 * _MARGIN
                deeper = min(deeper, needed) if needed > depth else deeper
            layer = self._layer(deeper, int(min(most, self.budget.most_bytes / point_bytes)))
            if layer is None:
                step = (deeper - depth) / 2
                if step < _THINNEST_COSTLY:
                    self.budget.hold(most * point_bytes)
                if step < 1e-3:  # one class of ties, which must be taken whole
                    if most > self.evaluated + self.budget.room(True):
                        raise self.budget.spent()
                    step, most = 2 * step, _GROWTH * most
                continue
            points, deficits = layer
            new = deficits > depth
            self.budget.spend(int(new.sum()))
            values = np.exp(self._log_peak - deficits[new])
            step *= 2 if len(values) <= self.evaluated or not self.evaluated else 1
            self._record_trusted(values)
            depth, most = deeper, _GROWTH * self.evaluated + _FEW
            self.ceiling = math.exp(self._log_peak - depth + _MARGIN)
            if depth > deepest and self.seen.value < 0.5:
                raise Stalled("the masses are too small for floats")
            if self.evaluated == self.stream._traits.size or not self.ceiling:
                self._exhaust()
            yield keep(points, new), values

    def audit(self) -> None:
        """The masses sum to 1 by construction."""

    def _layer(self, depth: float, most: int) -> tuple[Array, Array] | None:
        """Return every point within `depth` with its deficit, or None if there are over `most`."""
        windows = self._categories.windows(depth)
        # For each category, the least deficit with which the later ones make up any remainder.
        completions = [_Window(0, np.zeros(1))]
        for window in windows[:0:-1]:
            completions.append(self._least_sums(window, completions[-1]).within(depth))
        left, deficits = np.array([self.stream.over.n]), np.zeros(1)
        choices = []
        for window, completion in zip(windows[:-1], completions[::-1], strict=False):
            found = self._extend(left, deficits, window, completion, depth, most)
            if found is None:
                return None
            parents, counts = found
            left, deficits = left[parents] - counts, deficits[parents] + window.at(counts)
            choices.append(found)
        deficits = deficits + windows[-1].at(left)
        rows = np.flatnonzero(deficits <= depth)
        deficits, columns = deficits[rows], [left[rows]]
        for parents, counts in reversed(choices):
            columns.append(counts[rows])
            rows = parents[rows]
        return np.array(columns[::-1]), deficits

    def _extend(
        self,
        left: Array,
        used: Array,
        window: _Window,
        completion: _Window,
        depth: float,
        most: int,
    ) -> tuple[Array, Array] | None:
        """Give partial points each count that can still be completed within `depth`."""
        counts = window.first + np.arange(len(window.deficits))
        parents, chosen, size = [np.zeros(0, np.intp)], [counts[:0]], max(1, _CELLS // len(counts))
        for first in range(0, len(left), size):
            self.budget.check_time()
            some = slice(first, first + size)
            least = used[some, None] + window.deficits + completion.at(left[some, None] - counts)
            rows, columns = np.nonzero(least <= depth + _MARGIN)
            parents.append(rows + first)
            chosen.append(counts[columns])
            most -= len(rows)
            if most < 0:
                return None
        return np.concatenate(parents), np.concatenate(chosen)

    def _least_sums(self, one: _Window, other: _Window) -> _Window:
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
        return _Window(one.first + other.first, least)


class ConditionedStrategy(Strategy):
    """Searches a `FixedSum` in layers."""

    def support(self, stream: Stream, options: Options) -> Stream:
        """Every item has a positive mass."""
        return stream

    def walk(self, stream: Stream, budget: Budget, nonnegative: bool) -> Walk:
        """Return the walk by layers."""
        return _LayerWalk(stream, budget, nonnegative)
