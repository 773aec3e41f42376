"""Counting and summing the pairs of two halves, without listing them.

An outcome is a pair of a class on the left and a class on the right, and is worth their product.
Both halves descend, so the pairs at or above a level form a staircase: for each class on the left,
a prefix of the right. `ends` holds the length of each prefix. With the values 4, 2 on the left and
3, 2, 1 on the right, the level 6 has the ends 2, 1.

One bisection finds each end, and running sums give each prefix's count and mass. So a level costs
about as much as one half is long, and not their product. A goal's threshold is found by closing in
on it with such levels.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.sums import Arithmetic, greatest, sum_of
from knapsack_inf.items.arrays import spread
from knapsack_inf.probability.counting.tree import Join, Node, multiply_counts
from knapsack_inf.search.goals import Goal, Target

# Halving stops at this many pairs, which are then sorted. The pivot is the median of a sample.
_SORTED_PAIRS, _SAMPLE = 2048, 31
# A product rounds up to the least float from just over half of it, which only a larger scale holds.
_SCALE = 2**60
_ROUNDS_UP = 0.500001 * (math.ulp(0) * _SCALE)


class Pairs:
    """All pairs of a class on the left and a class on the right."""

    n: int | None = None  # the sum that a pair's subtotals must have, if any

    def __init__(self, left: Node, right: Node, arithmetic: Arithmetic) -> None:
        self.left, self.right, self._arithmetic = left, right, arithmetic
        self.none = np.zeros(len(left.values), dtype=np.intp)
        self._ascending = right.values[::-1].copy()

    def ends(self, level: Real, strict: bool = False) -> Array:
        """Return the staircase of the pairs worth `level` or more, or `strict`ly more."""
        exact = self.left.values.dtype == object
        if strict and not level and not exact:  # a product that underflows is 0
            least = _ROUNDS_UP / self.left.values / _SCALE
            least[self.left.values * least == 0] += math.ulp(0)
            return len(self._ascending) - self._ascending.searchsorted(least)
        with np.errstate(over="ignore"):
            least = (Fraction(level) if exact else level) / self.left.values
        return len(self._ascending) - self._ascending.searchsorted(
            least, "right" if strict else "left"
        )

    def best_beyond(self, ends: Array) -> Real:
        """Return the best value outside a staircase, or 0."""
        rows = np.flatnonzero(ends < len(self._ascending))
        return greatest(self.left.values[rows] * self.right.values[ends[rows]], 0)

    def count(self, ends: Array) -> int:
        """Count the outcomes within a staircase."""
        return int(multiply_counts(self.left.counts, self._right_counts[ends]).sum())

    def total(self, ends: Array) -> Real:
        """Sum the values within a staircase."""
        return sum_of(self._left_masses * self._right_masses[ends])

    def beyond(self, ends: Array) -> Real:
        """Sum the values outside a staircase, from the least up, so that a tiny sum is precise."""
        from_on = np.append(_masses(self.right)[::-1].cumsum()[::-1], 0)
        return sum_of(self._left_masses * from_on[ends])

    def measure(self, ends: Array, goal: Goal) -> Real:
        """Return how far the outcomes within a staircase go towards a goal."""
        return self.total(ends) if isinstance(goal, Target) else self.count(ends)

    def join(self, inner: Array, outer: Array) -> Join:
        """Return the pairs between two staircases as a node."""
        firsts, offsets = spread(outer - inner)
        return Join(self.left, self.right, firsts, inner[firsts] + offsets)

    def at_most(self, ends: Array, many: int) -> Array:
        """Shrink a staircase to the best `many` pairs, or somewhat fewer."""
        inner, outer = self._bracket(ends, lambda steps: steps.sum() > many, many // 4)
        return inner if inner.any() else outer

    def threshold(self, ends: Array, goal: Goal) -> Real | None:
        """Return the value at which the best pairs within a staircase meet the goal, if they do."""
        need = goal.need(self._arithmetic)
        if self.measure(ends, goal) < need:
            return None
        few = max(_SORTED_PAIRS, len(ends) // 4)
        inner, outer = self._bracket(ends, lambda steps: self.measure(steps, goal) >= need, few)
        between = self.join(inner, outer)
        need -= self.measure(inner, goal)
        position = goal.position(between.values, need, self._arithmetic, between.counts)
        return between.values.item(min(position, len(between.values) - 1))  # type: ignore[no-any-return]

    def _bracket(
        self, outer: Array, enough: Callable[[Array], object], few: int
    ) -> tuple[Array, Array]:
        """Close in on the staircase at which there first is `enough`."""
        inner, random, failures = self.none, np.random.default_rng(0), 0
        while (sums := (outer - inner).cumsum())[-1] > few and failures < 3:
            picks = random.integers(sums[-1], size=_SAMPLE)
            rows = sums.searchsorted(picks, "right")
            sample = self.left.values[rows] * self.right.values[outer[rows] - (sums[rows] - picks)]
            middle = np.clip(self.ends(np.sort(sample)[_SAMPLE // 2]), inner, outer)
            failures += (middle == inner).all() or (middle == outer).all()  # mostly ties are left
            inner, outer = (inner, middle) if enough(middle) else (middle, outer)
        return inner, outer

    @cached_property
    def _right_counts(self) -> Array:
        return np.append(0, self.right.counts.cumsum())

    @cached_property
    def _left_masses(self) -> Array:
        return _masses(self.left)

    @cached_property
    def _right_masses(self) -> Array:
        return np.append(0, self._arithmetic.cumsum(_masses(self.right)))


def _masses(node: Node) -> Array:
    return node.values * node.counts.astype(node.values.dtype)  # type: ignore[no-any-return]


class MatchedPairs(Pairs):
    """The pairs whose subtotals sum to `n`. A staircase begins at `none`, not at 0."""

    def __init__(self, left: Node, right: Node, arithmetic: Arithmetic, n: int) -> None:
        super().__init__(left, right, arithmetic)
        assert left.sums is not None
        assert right.sums is not None
        self.n, self.none = n, right.sums.searchsorted(n - left.sums)
        self._stops = right.sums.searchsorted(n - left.sums, "right")
        self._negated = -right.values
        # Each subtotal on the left, with its partner on the right.
        self._matches = [
            (some, slice(int(self.none[some.start]), int(self._stops[some.start])))
            for some in segments_of(left.sums)
        ]

    def ends(self, level: Real, strict: bool = False) -> Array:
        ends = self.none.copy()
        with np.errstate(over="ignore"):
            least = -to_float(level) / self.left.values
        for lefts, rights in self._matches:
            ends[lefts] += self._negated[rights].searchsorted(
                least[lefts], "left" if strict else "right"
            )
        return ends

    def count(self, ends: Array) -> int:
        counts = self._right_counts[ends] - self._right_counts[self.none]
        return int(multiply_counts(self.left.counts, counts).sum())

    def total(self, ends: Array) -> Real:
        return sum_of(self._left_masses * self._running[0][ends] * (ends > self.none))

    def beyond(self, ends: Array) -> Real:
        return sum_of(self._left_masses * self._running[1][ends] * (ends < self._stops))

    @cached_property
    def _running(self) -> tuple[Array, Array]:
        """Within each subtotal, the mass before each position, and that from it on."""
        masses = _masses(self.right)
        before, after = np.zeros((2, len(masses) + 1))
        for _, some in self._matches:
            before[some.start + 1 : some.stop + 1] = self._arithmetic.cumsum(masses[some])
            after[some] = masses[some][::-1].cumsum()[::-1]
        return before, after


def segments_of(sums: Array) -> list[slice]:
    """Return where each subtotal lies among ascending ones."""
    edges = np.flatnonzero(np.diff(sums, prepend=-1, append=-1)).tolist()
    return [slice(first, end) for first, end in pairwise(edges)]
