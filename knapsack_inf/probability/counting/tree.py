"""The best outcomes of several components, as a tree of value classes.

A product has far more outcomes than distinct values: 100 equal coins have 2¹⁰⁰ and 101. So outcomes
of one value form a *class*, which is only counted. A leaf holds one component. A join pairs the
classes of two nodes, multiplies their values and their counts, and merges equal values. An outcome
can still be found or listed, by following its class down to the leaves.

A node's `values` are distinct and descending, and `counts` says how many outcomes have each.
Outcomes are ordered as their flat tuples are. An outcome is named by a *route*: the position of
its item in each leaf. For a fixed sum, `sums` has each class's subtotal. They ascend, and the
values descend within each.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import ascending, items_where, spread
from knapsack_inf.region.stored import stored

Route: TypeAlias = tuple[int, ...]

# Products of the same floats in another order agree to this, relatively, and form one class.
SAME_VALUE = 1e-13


@stored("leaf", "items coordinates values counts classes sums", as_is=True)
class Leaf:
    """The items of one component, in ascending order."""

    span = 1  # the number of leaves
    sums: Array | None = None

    def __init__(
        self, items: Array, values: Array, coordinates: Array, summed: bool = False
    ) -> None:
        order = ascending(items)
        self.items, self.coordinates = items[..., order], coordinates[:, order]
        self.values, self.counts, self.classes, self.sums = group(
            values[order], None, self.items if summed else None
        )

    def leaves(self) -> list[Leaf]:
        """Return the leaves from left to right."""
        return [self]

    def class_of(self, route: Route) -> int:
        """Return the class of an outcome, or -1 if it is not held."""
        return int(self.classes[route[0]])

    def outcomes(self, wanted: Array, stop: Route | None = None) -> tuple[Array, Array]:
        """List the wanted classes' outcomes before `stop`: coordinates and classes, by class."""
        positions = np.flatnonzero(wanted[self.classes[: stop and stop[0]]])
        positions = positions[self.classes[positions].argsort(kind="stable")]
        return self.coordinates[:, positions], self.classes[positions]

    def nth(self, weights: Array, rank: int) -> tuple[Route, int]:
        """Return the outcome at `rank`, when each takes up its class's weight, and what is left."""
        ends = weights[self.classes].cumsum()
        position = int(np.count_nonzero(ends <= rank))
        return (position,), rank - (ends[position - 1] if position else 0)

    def used(self, wanted: Array, stop: Route | None = None) -> list[Array]:
        """Mark, in each leaf, the items of the wanted classes' outcomes before `stop`."""
        return [wanted[self.classes] & (np.arange(len(self.classes)) < (stop or [math.inf])[0])]

    def before(self, stop: Route) -> Array:
        """Mark the classes that have an outcome before `stop`."""
        return flags(self, self.classes[: stop[0]])


@stored("join", "left right span keys values counts classes sums", as_is=True)
class Join:
    """Some pairs of a class on the left and a class on the right, given in ascending order."""

    values: Array
    counts: Array
    span: int
    sums: Array | None = None

    def __init__(
        self, left: Node, right: Node, firsts: Array, seconds: Array, summed: bool = False
    ) -> None:
        self.left, self.right, self.span = left, right, left.span + right.span
        self.keys = firsts * len(right.values) + seconds
        counts = multiply_counts(left.counts[firsts], right.counts[seconds])
        values = left.values[firsts] * right.values[seconds]
        sums = None
        if summed and left.sums is not None and right.sums is not None:
            sums = left.sums[firsts] + right.sums[seconds]
        self.values, self.counts, self.classes, self.sums = group(values, counts, sums)

    def leaves(self) -> list[Leaf]:
        return self.left.leaves() + self.right.leaves()

    def class_of(self, route: Route) -> int:
        first, second = self.halves_of(route)
        key = first * len(self.right.values) + second
        at = int(self.keys.searchsorted(key))
        held = min(first, second) >= 0 and at < len(self.keys) and self.keys[at] == key
        return int(self.classes[at]) if held else -1

    def halves_of(self, route: Route) -> tuple[int, int]:
        """Return an outcome's class on the left and on the right."""
        span = self.left.span
        return self.left.class_of(route[:span]), self.right.class_of(route[span:])

    def outcomes(self, wanted: Array, stop: Route | None = None) -> tuple[Array, Array]:
        pairs = self._pairs(wanted)
        left_stop = stop and stop[: self.left.span]
        lefts = self.left.outcomes(flags(self.left, pairs[0]), left_stop)
        before = self._extend(*lefts, pairs, None)
        if not stop or not left_stop:
            return before
        leaves = zip(self.left.leaves(), left_stop, strict=True)
        column = np.concatenate([leaf.coordinates[:, [position]] for leaf, position in leaves])
        edge = column, np.array([self.left.class_of(left_stop)])
        along = self._extend(*edge, pairs, stop[self.left.span :])
        classes = np.concatenate([before[1], along[1]])
        order = classes.argsort(kind="stable")
        return np.concatenate([before[0], along[0]], axis=1)[:, order], classes[order]

    def nth(self, weights: Array, rank: int) -> tuple[Route, int]:
        """Choose the left half, each standing for all its completions, and then the right."""
        firsts, seconds, classes = self._pairs(weights != 0)
        completions = np.zeros(len(self.left.values), dtype=object)
        np.add.at(completions, firsts, weights[classes] * self.right.counts[seconds].astype(object))
        left_route, rank = self.left.nth(completions, rank)
        own = firsts == self.left.class_of(left_route)
        right_weights = np.zeros(len(self.right.values), dtype=object)
        right_weights[seconds[own]] = weights[classes[own]]
        right_route, rank = self.right.nth(right_weights, rank)
        return left_route + right_route, rank

    def used(self, wanted: Array, stop: Route | None = None) -> list[Array]:
        firsts, seconds, _ = self._pairs(wanted)
        span = self.left.span
        rights = seconds if stop is None else seconds[self.left.before(stop[:span])[firsts]]
        marks = self.left.used(flags(self.left, firsts), stop and stop[:span])
        marks += self.right.used(flags(self.right, rights))
        if stop is not None:  # the outcomes that share its left half
            partners = seconds[firsts == self.left.class_of(stop[:span])]
            along = self.right.used(flags(self.right, partners), stop[span:])
            marks[span:] = [a | b for a, b in zip(marks[span:], along, strict=True)]
            for mark, position in zip(marks, stop[:span], strict=False):
                mark[position] |= along[0].any()
        return marks

    def before(self, stop: Route) -> Array:
        firsts, seconds = np.divmod(self.keys, len(self.right.values))
        left_stop, right_stop = stop[: self.left.span], stop[self.left.span :]
        along = (firsts == self.left.class_of(left_stop)) & self.right.before(right_stop)[seconds]
        return flags(self, self.classes[self.left.before(left_stop)[firsts] | along])

    def _pairs(self, wanted: Array) -> Array:
        """Return the left, right and joint class of each wanted pair, by joint class."""
        at = np.flatnonzero(wanted[self.classes])
        at = at[self.classes[at].argsort(kind="stable")]
        return np.array([*np.divmod(self.keys[at], len(self.right.values)), self.classes[at]])

    def _extend(
        self, lefts: Array, left_classes: Array, pairs: Array, stop: Route | None
    ) -> tuple[Array, Array]:
        """Follow listed left halves by every right half that a pair allows."""
        pairs = items_where(pairs, _runs(left_classes, pairs[0])[1] > 0)
        rights, right_classes = self.right.outcomes(flags(self.right, pairs[1]), stop)
        left_starts, left_lengths = _runs(left_classes, pairs[0])
        pair, offset = spread(left_lengths)
        starts, lengths = _runs(right_classes, pairs[1][pair])
        rows, columns = spread(lengths)
        halves = lefts[:, (left_starts[pair] + offset)[rows]], rights[:, starts[rows] + columns]
        return np.concatenate(halves), pairs[2][pair][rows]


Node: TypeAlias = Leaf | Join


def group(
    values: Array, counts: Array | None, sums: Array | None
) -> tuple[Array, Array, Array, Array | None]:
    """Return the distinct values, their counts, the class of each entry, and their subtotals."""
    order = values.argsort(kind="stable" if sums is None else "quicksort")[::-1]
    begins = np.ones(len(values), dtype=bool)
    if sums is not None and len(sums):
        offsets = sums[order] - sums.min()  # small integers sort in linear time
        order = order[offsets.astype(np.min_scalar_type(offsets.max())).argsort(kind="stable")]
        sums = sums[order]
    ordered = values[order]
    same: Array = ordered[:-1] * (1 - SAME_VALUE) if values.dtype.kind == "f" else ordered[:-1]
    begins[1:] = ordered[1:] < same
    if sums is not None:
        begins[1:] |= sums[1:] != sums[:-1]
    classes = np.empty(len(values), dtype=np.int32)
    classes[order] = begins.cumsum(dtype=np.int32) - 1
    counts = np.ones(len(values), dtype=np.int64) if counts is None else counts[order]
    if begins.all():
        return ordered, counts, classes, sums
    counts = np.add.reduceat(counts, np.flatnonzero(begins))
    return ordered[begins], counts, classes, None if sums is None else sums[begins]


def multiply_counts(first: Array, second: Array) -> Array:
    """Multiply counts, as Python integers if even their sum might overflow."""
    if int(first.max(initial=1)) * int(second.max(initial=1)) * len(first) < 2**62:
        return first.astype(np.int64, copy=False) * second.astype(np.int64, copy=False)
    return first.astype(object) * second.astype(object)  # type: ignore[no-any-return]


def flags(node: Node, classes: Array) -> Array:
    """Mark some of a node's classes."""
    marked = np.zeros(len(node.values), dtype=bool)
    marked[classes] = True
    return marked


def _runs(classes: Array, wanted: Array) -> tuple[Array, Array]:
    """Return where each wanted class begins in a sorted array, and how long it lasts."""
    starts = classes.searchsorted(wanted)
    return starts, classes.searchsorted(wanted, side="right") - starts
