"""The points of ℤ^dim, or of a box in it."""

import itertools
import math
import operator
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from knapsack_inf.arithmetic.arguments import require_whole
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import Box, Connected, Countable, Enumerator, several
from knapsack_inf.enumerators.descent import AxisDescent, Descent
from knapsack_inf.enumerators.integers import Integers, count_between, integers, inward, within
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import Kind, Points

Point = tuple[int, ...]


def lattice(dim: int, low: object = None, high: object = None, *, start: Item = None) -> Enumerator:
    """Enumerate tuples of `dim` integers, breadth first over unit steps.

    Parameters
    ----------
    dim : int
        The number of coordinates.
    low, high : number or one per axis, optional
        The least and the greatest coordinates.
    start : point or a list of them, optional
        By default the allowed point nearest the origin.

    Examples
    --------
    >>> list(lattice(2, low=0, high=1))
    [(0, 0), (1, 0), (0, 1), (1, 1)]
    """
    dim = require_whole("dim", dim, least=1)
    lows, highs = axis_bounds(dim, low, high)
    nearest = tuple(int(min(max(0, a), b)) for a, b in zip(lows, highs, strict=True))
    box = Lattice(lows, highs, [nearest])
    if start is None:
        return box
    if isinstance(start, np.ndarray):
        start = start.tolist()
    starts = [start] if box.kind.convert(start) else several(start)
    for point in starts:
        if box.kind.convert(point) is None:
            raise ValueError(f"start must be a point of {dim} integers, not {brief(point)}")
        if point not in box:
            raise ValueError(f"start {brief(point)} is outside the bounds")
    return Lattice(lows, highs, list(dict.fromkeys(tuple(map(int, point)) for point in starts)))


def per_axis(name: str, argument: object, dim: int) -> list[object]:
    """Read an argument that is one value, or one per axis."""
    values = list(argument) if isinstance(argument, Iterable) else [argument] * dim
    if len(values) != dim:
        raise ValueError(f"{name} must be one number or one per axis ({dim}), not {len(values)}")
    return values


def axis_bounds(dim: int, low: object, high: object) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Read `low` and `high` as whole or infinite bounds for each axis."""
    ends = map(inward, per_axis("low", low, dim), per_axis("high", high, dim))
    lows, highs = zip(*ends, strict=True)
    return lows, highs


@dataclass(frozen=True)
class Lattice(Connected):
    """The points of a box, outwards from the starts."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    start: list[Point]

    def __contains__(self, item: object) -> bool:
        point = self.kind.convert(item)
        return point is not None and all(
            a <= x <= b for a, x, b in zip(self.low, point, self.high, strict=True)
        )

    def neighbors(self, item: Point) -> list[Point]:
        low, high = self.low, self.high
        if len(item) == 2:  # the common case, written out
            x, y = item
            if low[0] < x < high[0] and low[1] < y < high[1]:
                return [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
        near, point = [], list(item)
        for axis, x in enumerate(item):
            if x > low[axis]:
                point[axis] = x - 1
                near.append(tuple(point))
            if x < high[axis]:
                point[axis] = x + 1
                near.append(tuple(point))
            point[axis] = x
        return near

    def away(self, item: Point) -> list[Point]:
        def steps(point: Point) -> int:
            return min(sum(map(abs, map(operator.sub, point, start))) for start in self.start)

        return [other for other in self.neighbors(item) if steps(other) >= steps(item)]

    def descent(self) -> Descent:
        return super().descent() if self.start[1:] else _BoxDescent(self)

    def box(self) -> Box:
        return self.low, self.high

    def array(self) -> Array:
        sides = list(map(int, map(count_between, self.low, self.high)))
        return np.indices(sides).reshape(len(sides), -1) + self.kind.array([self.low])

    def holds(self, items: Array) -> Array:
        if items.dtype == object:
            return super().holds(items)
        return np.asarray(np.logical_and.reduce(list(map(within, items, self.low, self.high))))

    @property
    def size(self) -> int | float | None:
        sides = list(map(count_between, self.low, self.high))
        return math.inf if math.inf in sides else math.prod(sides)

    @property
    def kind(self) -> Kind:
        return Points(len(self.low))


class _BoxDescent(AxisDescent):
    """A direction is an axis and a sign."""

    def __init__(self, box: Lattice) -> None:
        super().__init__(box.start[0], itertools.product(range(len(box.low)), (-1, 1)))
        self._box, self._start = box, box.start[0]

    def back(self, item: Point) -> list[tuple[Hashable, Item]]:
        moved = itertools.compress(itertools.count(), map(operator.ne, item, self._start))
        steps = ((axis, 1 if item[axis] > self._start[axis] else -1) for axis in moved)
        return [((at, sign), (*item[:at], item[at] - sign, *item[at + 1 :])) for at, sign in steps]

    def forth(self, item: Point, direction: tuple[int, int]) -> Point | None:
        axis, sign = direction
        x = item[axis] + sign
        if (x - self._start[axis]) * sign > 0 and self._box.low[axis] <= x <= self._box.high[axis]:
            return (*item[:axis], x, *item[axis + 1 :])
        return None

    def depth(self, item: Point) -> int:
        return sum(map(abs, map(operator.sub, item, self._start)))


def as_box(over: Integers | Lattice) -> Lattice:
    """Return a range of integers as a lattice with one axis, and a lattice as it is."""
    if isinstance(over, Lattice):
        return over
    return Lattice((over.low,), (over.high,), [(start,) for start in over.start])


def with_start(over: Integers | Lattice, point: Point) -> Integers | Lattice:
    """Add a start, which for the integers is a point with one coordinate."""
    if isinstance(over, Lattice):
        return replace(over, start=[*over.start, point])
    return replace(over, start=[*over.start, point[0]])


def box_between(low: Sequence[float], high: Sequence[float], dim: int) -> Countable:
    """Return the points between two corners or, if `dim` is 0, the integers."""
    return cast(Countable, lattice(dim, low, high) if dim else integers(low[0], high[0]))
