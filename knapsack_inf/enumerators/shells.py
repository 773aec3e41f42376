"""The items of an enumerator by their number of steps from the nearest start."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Connected, Countable, breadth_first
from knapsack_inf.enumerators.integers import LARGEST_BLOCK, Integers, int64_range
from knapsack_inf.enumerators.lattice import Lattice, Point, as_box
from knapsack_inf.items.arrays import Item, items_where, spread

# A function of two numbers of steps that yields the items from the first to the second, in arrays.
# Its calls must take up where the last one ended.
Shells: TypeAlias = Callable[[int, int], Iterator[Array]]
_LISTED_BLOCK = 1024
# Each point of a box is compared with every start, which pays only while they are few.
_FEW_STARTS = 32


def in_bulk(over: Countable) -> bool:
    """Say whether the shells of `over` are made without a step of Python for each item."""
    return isinstance(over, Integers | Lattice) and len(over.start) <= _FEW_STARTS


def shells_of(over: Countable) -> Shells:
    """Return the shells. Where there are no neighbours, an item's steps are its position."""
    if isinstance(over, Integers | Lattice) and in_bulk(over):
        return partial(box_shells, over)
    counted = _by_steps(over) if isinstance(over, Connected) else enumerate(over)
    ahead = list(islice(counted, 1))

    def up_to(last: int) -> Iterator[Item]:
        while ahead and ahead[0][0] <= last:
            yield ahead.pop()[1]
            ahead.extend(islice(counted, 1))

    def shells(_: int, last: int) -> Iterator[Array]:
        while some := list(islice(up_to(last), _LISTED_BLOCK)):
            yield over.kind.array(some)
            ahead.extend(islice(counted, 1 - len(ahead)))

    return shells


def _by_steps(over: Connected) -> Iterator[tuple[int, Item]]:
    steps = dict.fromkeys([*over.start, *over.strays()], 0)

    def neighbors(item: Item) -> Iterator[Item]:
        for other in over.neighbors(item):
            steps.setdefault(other, steps[item] + 1)
            yield other

    yield from ((steps[item], item) for item in breadth_first(list(steps), neighbors))
    yield from enumerate(over.unreached(steps), max(steps.values(), default=0) + 1)


def box_shells(over: Integers | Lattice, first: int, last: int) -> Iterator[Array]:
    """Yield the shells of a box. A point as near to two starts belongs to the earlier."""
    box = as_box(over)
    for owner, start in enumerate(box.start):
        for points in _shells_around(replace(box, start=[start]), first, last):
            for rival, other in enumerate(box.start):
                if rival != owner:
                    lead = steps_from(other, points) - steps_from(start, points)
                    points = items_where(points, lead >= (rival < owner))
            if points.size:
                yield points if over.kind.axes else points[0]


def beyond(starts: Sequence[Point], reach: int, items: Array) -> Array:
    """Return the items that lie more than `reach` steps from every start."""
    nearest = np.min([steps_from(start, np.atleast_2d(items)) for start in starts], axis=0)
    return items_where(items, nearest > reach)


def steps_from(start: Point, points: Array) -> Array:
    """Return how many unit steps each point lies from `start`."""
    return np.asarray(abs(points - np.array(start)[:, None]).sum(axis=0))


def _shells_around(box: Lattice, first: int, last: int) -> Iterator[Array]:
    int64_range(max(map(abs, box.start[0])) + last, 1)
    thickness = 1 if len(box.low) > 1 else LARGEST_BLOCK
    while first <= last:
        points = _between(box, first, min(first + thickness - 1, last))
        if not points.size:
            return
        yield points
        first += thickness
        thickness = max(1, min(8 * thickness, thickness * LARGEST_BLOCK // points.shape[1]))


def _between(box: Lattice, first: int, last: int) -> Array:
    """List the points whose distances from the start, summed over the axes, lie in a range."""
    start = box.start[0]
    below = [int(min(x - low, last)) for x, low in zip(start, box.low, strict=True)]
    above = [int(min(high - x, last)) for x, high in zip(start, box.high, strict=True)]
    order = np.argsort(np.add(below, above), kind="stable")  # the longest axis comes last
    moves, used = np.zeros((0, 1), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for axis in order:
        least = np.maximum(first - used, 0) * (axis == order[-1])
        sides = []
        for sign, room, nearest in (
            (1, above[axis], least),
            (-1, below[axis], np.maximum(least, 1)),
        ):
            rows, offsets = spread(np.maximum(np.minimum(last - used, room) - nearest + 1, 0))
            sides.append(np.vstack([moves[:, rows], sign * (nearest[rows] + offsets)]))
        moves = np.hstack(sides)
        used = abs(moves).sum(axis=0)
    return np.asarray(moves[order.argsort()] + np.array(start)[:, None])
