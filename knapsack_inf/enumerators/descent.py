"""Handing out the items of a set so that each comes after those on the way to it.

A search *takes* an item when nothing waiting is better. Only then can its children matter.
"""

import math
import sys
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import islice
from typing import Any

from knapsack_inf.items.arrays import Item

# One item may have this many children, which fill about a gigabyte.
MOST_CHILDREN = 4 * 10**6


class Descent:
    """In any graph, an item is handed out when the first of its parents is taken."""

    # Whether every parent is known to lie nearer the start, as it may not in a graph with cycles.
    graded = False

    def __init__(self, away: Callable[[Item], Iterable[Item]], starts: Sequence[Item]) -> None:
        self._away, self.starts = away, list(dict.fromkeys(starts))
        self._parents: dict[Item, list[Item]] = {start: [] for start in starts}
        self._depths = dict.fromkeys(starts, 0)
        self._taken: set[Item] = set()
        self._steps, self._shell = dict.fromkeys(starts, 0), list(starts)
        self.most_children = MOST_CHILDREN

    def children(self, item: Item) -> list[Item]:
        """Take an item, and return those that this hands out."""
        self._taken.add(item)
        new, parents, depth = [], self._parents, self._depths[item] + 1
        for child in islice(self._away(item), self.most_children + 1):
            if child not in parents:
                parents[child], self._depths[child] = [item], depth
                new.append(child)
            elif child not in self._taken:
                parents[child].append(item)
        return new

    def parents(self, item: Item) -> list[Item]:
        """Return the items one step before one that has been handed out."""
        return self._parents[item]

    def late_parents(self, item: Item) -> Sequence[Item]:
        """Return the parents that an item may have been handed out without."""
        return ()

    def depth(self, item: Item) -> int:
        """Return a number that grows with each step."""
        return self._depths.get(item, sys.maxsize)

    def leads_away(self, item: Item, child: Item) -> bool:
        """Say whether a step really leads further from the starts, by the shortest paths."""
        while not self.graded and self._shell and item not in self._steps:
            steps = self._steps[self._shell[0]] + 1
            beyond = dict.fromkeys(y for x in self._shell for y in self._away(x))
            self._shell = [other for other in beyond if other not in self._steps]
            self._steps.update(dict.fromkeys(self._shell, steps))
        return self.graded or self._steps.get(child, math.inf) > self._steps.get(item, math.inf)


class Chain(Descent):
    """In a set without neighbours, each item leads to the next in its own order."""

    graded = True

    def __init__(self, items: Iterable[Item]) -> None:
        self._rest = iter(items)
        self.starts = self.children(None)

    def children(self, item: Item) -> list[Item]:
        return list(islice(self._rest, 1))


class AxisDescent(Descent):
    """On a grid, an item is handed out when the last of its parents is taken.

    So with hundreds of axes, few items are evaluated in vain. A step has a *direction*, and an item
    may step in one only if all its parents already have.
    """

    graded = True

    def __init__(self, start: Item, directions: Iterable[Hashable]) -> None:
        self.starts, self._directions = [start], set(directions)
        self._stepped: dict[Item, set[Hashable]] = {}

    @abstractmethod
    def back(self, item: Item) -> list[tuple[Hashable, Item]]:
        """Return each parent, with the direction that leads from it to the item."""

    @abstractmethod
    def forth(self, item: Item, direction: Any) -> Item | None:
        """Return the item one step further from the start, if there is one."""

    def children(self, item: Item) -> list[Item]:
        stepped = []
        for direction, parent in self.back(item):
            stepped.append(self._stepped.setdefault(parent, set()))
            stepped[-1].add(direction)
        allowed = set.intersection(*sorted(stepped, key=len)) if stepped else self._directions
        found = (self.forth(item, direction) for direction in allowed)
        return [child for child in found if child is not None]

    def parents(self, item: Item) -> list[Item]:
        return [parent for _, parent in self.back(item)]
