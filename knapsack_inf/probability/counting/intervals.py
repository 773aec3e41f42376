"""Two or three counts with a fixed sum: in each row, the points of a region form an interval.

With so few counts, two halves would be as long as the region is wide. A row holds the points that
share the narrowest count. Along it the deficit is convex, so the points within a depth are one
interval, whose ends are found by bisection. Its mass is so smooth that a hundred or so points give
the sum. The depth at which the goal is met is found roughly, the intervals well inside it are
counted, and only the points near that edge are listed and chosen among.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, log_of, to_float
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.items.arrays import Item, spread
from knapsack_inf.probability.counting.deficits import Categories, Window
from knapsack_inf.probability.counting.halves import Shape
from knapsack_inf.probability.counting.tail_mass import SUBTRACTED
from knapsack_inf.probability.families.tails import smooth_sum
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.stored import stored
from knapsack_inf.search.goals import Goal, Level, Target
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.selection import Selection, select
from knapsack_inf.stream.problem import Problem

# A row is summed from this many steps, extrapolated from these strides as in Romberg's method.
_STEPS, _STRIDES = 128, (1, 2, 4, 8, 16)
# The extrapolation without the last stride must agree to this share of the sum.
_AGREEMENT = 1e-8
_ROWS_TOGETHER = 512
# The points around a region's edge are listed once its size is known to within this many.
_NEAR, _MOST_LISTED = 10**5, 4 * 10**6
_MOST_TRIES = 60
# So much deeper than a level, the rest of its tail no longer counts.
_TAIL_DEPTH = 24


class Spans(NamedTuple):
    """In each, the first count is `rows`, and the second runs from `lows` up to `ends`."""

    rows: Array
    lows: Array
    ends: Array

    @property
    def size(self) -> int:
        return int((self.ends - self.lows).sum())


class Plane:
    """The deficits of the three counts, down to a depth. With two, the first is always 0."""

    def __init__(self, categories: Categories, axes: Sequence[int], depth: float) -> None:
        windows = categories.windows(depth)
        self.depth, self._n, self._budget = depth, categories.n, categories.budget
        three = [Window(0, np.zeros(1)), *(windows[axis] for axis in axes)][-3:]
        self._first, self._second, self._third = self._windows = three
        rows = self._first.first + np.arange(len(self._first.deficits))
        left = self._n - rows - self._third.first
        lows = np.maximum(self._second.first, left - len(self._third.deficits) + 1)
        ends = np.minimum(self._second.first + len(self._second.deficits), left + 1)
        self._entire = rows, lows, ends = Spans(*(x[lows < ends] for x in (rows, lows, ends)))
        self._modes = _first_true(
            lambda at: self.deficits(rows, np.minimum(at + 1, ends - 1)) >= self.deficits(rows, at),
            lows,
            ends - 1,
        )
        self.least = float(self.deficits(rows, self._modes).min(initial=math.inf))

    def deficits(self, rows: Array, seconds: Array) -> Array:
        """Return the deficits of points within the windows."""
        pairs = zip(self._windows, (rows, seconds, self._n - rows - seconds), strict=True)
        each = (
            window.deficits.take(counts - window.first, mode="clip") for window, counts in pairs
        )
        return np.asarray(sum(each))

    def within(self, depth: float) -> Spans:
        """Return the points whose deficits are under `depth`. An empty row lies at its mode."""
        rows, lows, ends = self._entire
        self._budget.spend(len(rows))
        lows = _first_true(lambda at: self.deficits(rows, at) < depth, lows, self._modes)
        ends = _first_true(lambda at: self.deficits(rows, at) >= depth, self._modes, ends)
        return Spans(rows, lows, ends)

    def mass(self, spans: Spans, depth: float) -> float:
        """Return the mass of some spans, in units of the mass at `depth`."""
        spans, sums = Spans(*(x[spans.ends > spans.lows] for x in spans)), []
        for first in range(0, len(spans.rows), _ROWS_TOGETHER):
            rows, lows, ends = (x[first : first + _ROWS_TOGETHER, None] for x in spans)
            self._budget.spend(2 * _STEPS * len(rows))
            units = (ends - lows - 1) // _STEPS
            nodes = np.exp(depth - self.deficits(rows, lows + units * np.arange(_STEPS + 1)))
            others = lows + units * _STEPS + np.arange(_STEPS)
            logs = depth - self.deficits(rows, others)
            direct = np.exp(logs, where=others < ends, out=np.zeros(others.shape)).sum()
            sums.append(
                [direct + smooth_sum(nodes, units[:, 0], x) for x in (_STRIDES, _STRIDES[:-1])]
            )
        fine, rough = map(math.fsum, np.reshape(sums, (-1, 2)).T)
        if abs(fine - rough) > _AGREEMENT * fine:
            raise Stalled("the masses along a row are not smooth enough to be summed")
        return fine


def between(inner: Spans, outer: Spans) -> Spans:
    """Return the points of one set of spans that lie outside a smaller one."""
    sides = (outer.rows, outer.rows), (outer.lows, inner.ends), (inner.lows, outer.ends)
    return Spans(*map(np.concatenate, sides))


def _first_true(holds: Callable[[Array], Array], lows: Array, ends: Array) -> Array:
    """In each row, find where a condition begins to hold, or return the row's end."""
    while (going := lows < ends).any():
        found = holds(middles := (lows + ends) // 2)
        lows = np.where(going & ~found, middles + 1, lows)
        ends = np.where(going & found, middles, ends)
    return lows


class RowCounter:
    """Finds one law's regions and tails. `axes` has its two or three counts, narrowest first."""

    def __init__(self, law: Problem, categories: Categories, axes: list[int]) -> None:
        self._law, self._categories, self._axes = law, categories, axes
        self._budget = categories.budget
        self._plane = Plane(categories, axes, 1.0)

    def tail(self, level: float) -> float:
        """Return the mass of the points that are worth no more than `level`."""
        depth = self._categories.log_peak - math.log(level)
        if depth < _TAIL_DEPTH:
            left = 1 - self._down_to(depth).mass(self._plane.within(depth), depth) * level
            if left >= SUBTRACTED * 100:
                return left
        plane = self._down_to(depth + _TAIL_DEPTH)
        outside = between(plane.within(depth), plane.within(depth + _TAIL_DEPTH))
        return plane.mass(outside, depth) * level

    def solve(self, goals: Sequence[Goal], depth: float) -> Finding:
        """Select for each goal, starting from a guess at its depth."""
        selections, ceilings = zip(*(self._select(goal, depth) for goal in goals), strict=True)
        proof = Certificate(self._categories.rule, self._budget.evaluated, min(ceilings))
        return Finding(list(selections), proof)

    def _select(self, goal: Goal, depth: float) -> tuple[Selection, float]:
        """List the points around the region's edge, and choose among those."""
        log_peak, rtol = self._categories.log_peak, self._budget.options.rtol
        depth, margin = self._edge(goal, depth)
        for _ in range(_MOST_TRIES):
            plane = self._down_to(depth + margin)
            inner, outer = plane.within(depth - margin), plane.within(depth + margin)
            if outer.size - inner.size > _MOST_LISTED:
                break
            points = points_in(between(inner, outer), self._categories.n)
            values = np.exp(log_peak - plane.deficits(*points[:2]))
            mass = plane.mass(inner, log_peak) if inner.size else 0
            done = mass if isinstance(goal, Target) else inner.size
            rest = replace(goal, amount=goal.amount - done)
            everything = outer.size == self._categories.size
            ceiling = 0 if everything else math.exp(log_peak - depth - margin)
            items = placed(points, self._axes, self._law.kind.axes)
            if rest.amount <= 0:
                margin *= 4
                continue
            edge = select(items, values, self._law.kind, rest, rtol)
            short = rest.measure(values, Floats(0)) < rest.need(Floats(0))
            least = goal.level if isinstance(goal, Level) else 0 if short else edge.threshold
            least_inner = math.exp(log_peak - depth + margin) if inner.size else 0
            clear = edge.threshold * (1 + rtol) < least_inner or not inner.size
            if clear and (not ceiling or ceiling < least * (1 - rtol)):
                kind = self._law.kind
                limit = Shape.of([0] * kind.axes, kind, self._budget.options).limit
                members = SpanMembers(
                    law=self._law,
                    axes=self._axes,
                    rows=inner.rows,
                    lows=inner.lows,
                    ends=inner.ends,
                    edge=edge.members.listed(),
                    limit=limit,
                )
                return edge._replace(members=members, total=mass + edge.total), ceiling
            margin *= 4
        raise Stalled("too many points lie at the edge of the region")

    def _edge(self, goal: Goal, depth: float) -> tuple[float, float]:
        """Find about how deep the region ends by Newton's method, and how far off that is."""
        log_peak, low, high = self._categories.log_peak, 0.0, math.inf
        if isinstance(goal, Level):
            return log_peak - log_of(goal.level), 1e-6
        for _ in range(_MOST_TRIES):
            spans = (plane := self._down_to(depth)).within(depth)
            lacking = to_float(goal.amount) - spans.size
            if isinstance(goal, Target):
                lacking = to_float(goal.amount) - plane.mass(spans, log_peak)
                lacking *= math.exp(depth - log_peak)  # now in items of the mass at this depth
            if spans.size:
                # In the plane the size grows with the depth, and on a line with its root.
                step = (depth - plane.least) / spans.size * (4 - len(self._axes))
                near = abs(lacking) < min(_NEAR, spans.size / 10 + 10)
                if near or spans.size == self._categories.size:
                    margin = (min(abs(lacking), spans.size) / 4 + 100) * step + 1e-6
                    return depth + min(lacking, spans.size) * step, margin
            low, high = (depth, high) if lacking > 0 else (low, depth)
            if isinstance(goal, Target) and goal.amount < 1:
                # The mass outside falls about exponentially, so this step is in logarithms.
                excess = lacking * math.exp(log_peak - depth) / to_float(1 - goal.amount)
                lacking *= (
                    (1 + excess) * math.log1p(excess) / excess if excess > -1 and excess != 0 else 1
                )
            depth = depth + lacking * step if spans.size else math.inf
            if not low < depth < min(high, 2 * low + 1):
                depth = min((low + high) / 2, 2 * low + 1)
            if depth > log_peak - math.log(UNDERFLOW):
                break
        raise Stalled("the edge of the region cannot be found")

    def _down_to(self, depth: float) -> Plane:
        if depth > self._plane.depth:
            self._plane = Plane(self._categories, self._axes, 1.2 * depth)
        return self._plane


def points_in(spans: Spans, n: int) -> Array:
    """List the points of some spans, as their three counts."""
    at, offsets = spread(spans.ends - spans.lows)
    firsts, seconds = spans.rows[at], spans.lows[at] + offsets
    return np.array([firsts, seconds, n - firsts - seconds])


def placed(points: Array, axes: Sequence[int], width: int) -> Array:
    """Put counts on their own axes. Any others are always 0."""
    items = np.zeros((width, points.shape[1]), dtype=np.int64)
    items[list(axes)] = points[-len(axes) :]
    return items


@stored("spans", "law axes rows lows ends edge limit")
@dataclass(eq=False)
class SpanMembers(Members):
    """The points of some spans, which ascend by row, and those listed at their `edge`."""

    law: Any
    axes: list[int]
    rows: Array
    lows: Array
    ends: Array
    edge: Listed
    limit: float = math.inf

    def __post_init__(self) -> None:
        self.kind, self.n = self.law.kind, self.law.over.n
        self.size = Spans(self.rows, self.lows, self.ends).size + self.edge.size

    def __contains__(self, item: Item) -> bool:
        if item not in self.law.over:
            return False
        first, second, _ = [0, *(self.kind.convert(item)[axis] for axis in self.axes)][-3:]  # type: ignore[index]
        at = int(self.rows.searchsorted(first))
        in_a_row = at < len(self.rows) and self.rows[at] == first
        spanned = in_a_row and self.lows[at] <= second < self.ends[at]
        return bool(spanned) or item in self.edge

    def reached(self) -> list[Array]:
        rows, lows, ends = (x[self.ends > self.lows] for x in (self.rows, self.lows, self.ends))
        outline = Spans(np.tile(rows, 2), np.append(lows, ends - 1), np.append(lows + 1, ends))
        points = np.hstack([self._items(outline), self.edge.items])
        return [np.arange(row.min(), row.max() + 1) if len(row) else row for row in points]

    def _description(self) -> list[object]:
        arrays = self.rows, self.lows, self.ends, self.edge.items
        return [self.n, self.axes, *(array.tolist() for array in arrays)]

    def _items(self, spans: Spans) -> Array:
        return placed(points_in(spans, self.law.over.n), self.axes, self.kind.axes)

    def _list(self) -> Listed:
        items = self._items(Spans(self.rows, self.lows, self.ends))
        values = np.append(self.law.values(items), self.edge.values)
        return Listed(np.hstack([items, self.edge.items]), values, self.kind)
