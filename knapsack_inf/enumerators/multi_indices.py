"""Sequences of naturals with finitely many that are not 0."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from knapsack_inf.arithmetic.arguments import require_whole
from knapsack_inf.enumerators.base import Connected, Enumerator
from knapsack_inf.enumerators.descent import AxisDescent, Descent
from knapsack_inf.enumerators.watch import reported
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import Points

MultiIndex: TypeAlias = tuple[tuple[int, int], ...]


def multi_indices(dim: int | None = None) -> Enumerator:
    """Enumerate the multi-indices in `dim` axes, or in endlessly many.

    An item is a tuple of ``(axis, level)`` pairs, ascending from axis 0, with no level 0. So ``()``
    is the origin, and ``((0, 2), (7, 1))`` is (2, 0, 0, 0, 0, 0, 0, 1, 0, ...).

    Parameters
    ----------
    dim : int, optional
        The number of axes.

    Examples
    --------
    >>> from itertools import islice
    >>> list(islice(multi_indices(), 5))
    [(), ((0, 1),), ((0, 2),), ((0, 1), (1, 1)), ((1, 1),)]
    """
    endless = dim is None or dim == math.inf
    return MultiIndices(math.inf if endless else require_whole("dim", dim, least=1))


@dataclass(frozen=True)
class MultiIndices(Connected):
    """A step raises or lowers one level.

    With endlessly many axes it opens none past the next, but may move a last level of 1 by an axis.
    """

    dim: float
    start = ((),)

    def __iter__(self) -> Iterator[MultiIndex]:
        def breadth_first() -> Iterator[MultiIndex]:
            shell: list[MultiIndex] = [()]
            while True:
                yield from shell
                shell = [x for item in shell for x in _three_children(item) if x[-1][0] < self.dim]

        return reported(breadth_first(), 10)

    def __contains__(self, item: object) -> bool:
        pairs = [Points(2).convert(pair) for pair in item] if isinstance(item, tuple) else [None]
        axes = [pair[0] for pair in pairs if pair and pair[1] > 0]
        return len(axes) == len(pairs) and all(a < b for a, b in pairwise([-1, *axes, self.dim]))

    def neighbors(self, item: MultiIndex) -> list[MultiIndex]:
        return [*lowered(item), *self._moved(item, -1), *self.away(item)]

    def away(self, item: MultiIndex) -> list[MultiIndex]:
        axes = self.dim if self.dim < math.inf else item[-1][0] + 2 if item else 1
        return [*(_raised(item, axis) for axis in range(int(axes))), *self._moved(item, 1)]

    def descent(self) -> Descent:
        return _OrderedAxes() if self.dim == math.inf else _AnyAxes((), range(int(self.dim)))

    @property
    def size(self) -> float:
        return math.inf

    @property
    def decides(self) -> bool:
        return True

    def _moved(self, item: MultiIndex, by: int) -> list[MultiIndex]:
        return _moved(item, by) if self.dim == math.inf else []


class _AnyAxes(AxisDescent):
    def back(self, item: MultiIndex) -> list[tuple[Hashable, Item]]:
        return [(axis, parent) for (axis, _), parent in zip(item, lowered(item), strict=True)]

    def forth(self, item: MultiIndex, direction: int) -> MultiIndex:
        return _raised(item, direction)

    def depth(self, item: MultiIndex) -> int:
        return sum(level for _, level in item)


class _OrderedAxes(Descent):
    """Three children are enough: by them, each item has one way from the origin."""

    graded = True

    def __init__(self) -> None:
        self.starts = [()]

    def children(self, item: MultiIndex) -> list[Item]:
        return _three_children(item)

    def parents(self, item: MultiIndex) -> list[Item]:
        return lowered(item) + _moved(item, -1)

    def late_parents(self, item: MultiIndex) -> list[Item]:
        return lowered(item, 1)

    def depth(self, item: MultiIndex) -> int:
        return sum(level for _, level in item) + (item[-1][0] if item else 0)


def _three_children(item: MultiIndex) -> list[MultiIndex]:
    """Raise the last level; open the next axis; move the last pair on, if its level is 1."""
    if not item:
        return [((0, 1),)]
    before, (axis, level) = item[:-1], item[-1]
    following = ((axis + 1, 1),)
    children = [(*before, (axis, level + 1)), item + following]
    return [*children, before + following] if level == 1 else children


def lowered(item: MultiIndex, but_last: int = 0) -> list[MultiIndex]:
    """Lower each level in turn."""
    parents = []
    for at in range(len(item) - but_last):
        axis, level = item[at]
        lower = ((axis, level - 1),) if level > 1 else ()
        parents.append(item[:at] + lower + item[at + 1 :])
    return parents


def _raised(item: MultiIndex, axis: int) -> MultiIndex:
    levels = dict(item)
    levels[axis] = levels.get(axis, 0) + 1
    return tuple(sorted(levels.items()))


def _moved(item: MultiIndex, by: int) -> list[MultiIndex]:
    """Move the last pair to the axis beside it, if its level is 1 and that axis is free."""
    if not item or item[-1][1] > 1 or item[-1][0] + by <= (item[-2][0] if item[1:] else -1):
        return []
    return [(*item[:-1], (item[-1][0] + by, 1))]
