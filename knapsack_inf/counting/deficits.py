"""The *deficit* of a count: how far its log mass lies below its own peak."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.families.family import Family
from knapsack_inf.search.budget import Budget

# Sums of deficits are taken in two orders, which agree far better than this.
MARGIN = 1e-9
# A table of this many counts on each side of the mode costs little more than a call does.
_FIRST_REACH = 64
# What one count takes while its mass is worked out.
_TABLE_BYTES = 128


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
