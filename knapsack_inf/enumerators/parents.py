"""The items from which an item is one step away from the start, which `closed=True` requires."""

import operator
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import Connected, Countable
from knapsack_inf.enumerators.cartesian import Cartesian
from knapsack_inf.enumerators.custom import Custom
from knapsack_inf.enumerators.descent import MOST_CHILDREN
from knapsack_inf.enumerators.graph import Graph
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.multi_indices import MultiIndices, lowered
from knapsack_inf.items.arrays import Item

# In place of a parent that has not been found yet.
UNKNOWN = object()
_REMEDY = "say what each item needs with requires="


def parents_on_a_grid(over: Countable) -> Callable[[Item], Iterable[Item]] | None:
    """Return the function from an item to its parents, if those follow from the item alone."""
    if isinstance(over, MultiIndices):
        return lowered
    if isinstance(over, Integers | Lattice):
        return _nearer(over)
    if not (isinstance(over, Cartesian) and isinstance(over, Connected)):
        return None
    parts = zip(over.parts, over.widths, over.edges, strict=False)
    steps = [
        (parents_on_a_grid(x), width, at) for x, width, at in parts if isinstance(x, Connected)
    ]

    def parents(item: Item) -> Iterator[Item]:
        for parents_of, width, first in steps:
            assert parents_of is not None
            before, after = item[:first], item[first + (width or 1) :]
            for parent in parents_of(item[first : first + width] if width else item[first]):
                yield (*before, *parent, *after) if width else (*before, parent, *after)

    return parents if steps and all(parents_of for parents_of, _, _ in steps) else None


def _nearer(over: Integers | Lattice) -> Callable[[Item], list[Item]]:
    def steps(item: Item) -> int:
        if isinstance(over, Integers):
            return min(abs(int(item) - start) for start in over.start)
        return min(sum(map(abs, map(operator.sub, item, start))) for start in over.start)

    def parents(item: Item) -> list[Item]:
        own = steps(item)
        return [other for other in over.neighbors(item) if steps(other) < own]

    return parents


class Tree:
    """Finds each node's parent, by listing the neighbours of the nodes met, from the top down."""

    def __init__(self, over: Countable) -> None:
        if not (isinstance(over, Graph | Custom) and isinstance(over, Connected)):
            raise ValueError(
                "closed=True serves integers, lattice, multi_indices, their cartesian products and "
                f"trees; for any other set, {_REMEDY}"
            )
        self._over: Connected = over
        self._roots = set(over.start)
        self._parents: dict[Item, Item] = {}
        self._unlisted = list(self._roots)  # the nodes that have been reached, and not met

    def parents(self, met: list[Item], complete: bool) -> Iterator[tuple[Item, Item]]:
        """Yield each node met with its parent. If they are `complete`, each must have one."""
        is_met, waiting, self._unlisted = set(met), deque(self._unlisted), []
        while waiting:
            node = waiting.popleft()
            if node in is_met:
                waiting.extend(self._children(node))
            else:
                self._unlisted.append(node)
        for node in (node for node in met if node not in self._roots):
            if complete and node not in self._parents:
                raise ValueError(f"closed=True: no start leads to {brief(node)}; {_REMEDY}")
            yield node, self._parents.get(node, UNKNOWN)

    def _children(self, node: Item) -> list[Item]:
        own = self._parents.get(node, node)
        near = dict.fromkeys(islice(self._over.away(node), MOST_CHILDREN + 1))
        if len(near) > MOST_CHILDREN:
            raise ValueError(f"closed=True: {brief(node)} has too many neighbors; {_REMEDY}")
        children = [other for other in near if other != own and other != node]
        for child in children:
            if child in self._parents or child in self._roots:
                raise ValueError(
                    f"closed=True needs a tree, but there are two ways to {brief(child)}, so that "
                    f"it has two parents; {_REMEDY}"
                )
            self._parents[child] = node
        return children
