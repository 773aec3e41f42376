"""The base class of enumerators, and what a search may ask of any of them."""

from __future__ import annotations

import math
import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.descent import Descent
from knapsack_inf.enumerators.watch import reported
from knapsack_inf.errors import SearchLimitError, StreamError
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.kinds import HASHABLES, Kind

# A node of a breadth-first search takes about as long as this many integers do.
_NODE_WORK = 25
# The most items that are listed one by one for a single call.
LARGEST_BATCH = 4096

Box: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]


class Enumerator(ABC):
    """A countable set of hashable items, in the order in which a search meets them.

    A subclass must define ``__iter__``, which starts afresh on every call. It may also define:

    ``neighbors(item)``
        The items next to one item, for `unimodal` and `envelope`. Paths begin at the attribute
        ``start`` (an item or a list of them), or else at the first item.
    ``blocks()``
        The same items in the same order, as integer arrays of shape ``(n,)`` or ``(dim, n)``,
        for vectorized functions.
    ``__len__`` and ``__contains__``
        With their usual meanings.

    Examples
    --------
    >>> import itertools
    >>> class Squares(Enumerator):
    ...     def __iter__(self):
    ...         return (k * k for k in itertools.count(1))
    >>> list(itertools.islice(Squares(), 4))
    [1, 4, 9, 16]
    """

    @abstractmethod
    def __iter__(self) -> Iterator[Item]:
        """Yield every item once."""


class Countable(Enumerator):
    """The base of the package's own enumerators, whose items are plain and never repeat."""

    @property
    def size(self) -> int | float | None:
        """The number of items: infinite if they never end, and None if that is unknown."""
        return None

    @property
    def kind(self) -> Kind:
        """The kind of the items."""
        return HASHABLES

    @property
    def decides(self) -> bool:
        """Whether it can always say if an item belongs, which running it for ever could not."""
        return self.kind.numeric or isinstance(self.size, int)

    def box(self) -> Box | None:
        """Return the least and the greatest that each coordinate can be, if that is known."""
        return None

    def examples(self, count: int) -> list[Item]:
        """Return some items, which show what they all look like."""
        return list(islice(self, count))

    def array(self) -> Array:
        """Return all the items of a finite set, in any order."""
        return self.kind.array(list(self))

    def unfiltered(self) -> Countable:
        """Return the set that a search with neighbours walks through, which may have more items."""
        return self

    def keeps(self, items: Array) -> Array:
        """Say which items of `whole` belong."""
        return np.ones(items.shape[-1], dtype=bool)

    def hint(self, step: tuple[Item, Item] | None = None) -> str:
        """Return any advice to add to the error for a promise that breaks, perhaps on one step."""
        return ""

    def __len__(self) -> int:
        if not isinstance(self.size, int):
            raise TypeError("the enumerator is endless, or its length is not known")
        return self.size

    def __bool__(self) -> bool:
        return True  # and not by its length, which it may not have

    def __contains__(self, item: object) -> bool:
        return self._scan.finds(item)

    def holds(self, items: Array) -> Array:
        """Say which of an array's items belong."""
        return np.array([item in self for item in to_items(items)], dtype=bool)

    def finite_size(self, limit: int) -> int | None:
        """Return the size if it is known to be finite, or the items end within `limit`."""
        if self.size is None:
            count = sum(1 for _ in reported(islice(self, limit + 1), 0))
            return count if count <= limit else None
        return self.size if isinstance(self.size, int) else None

    @cached_property
    def _scan(self) -> _Scan:
        return _Scan(self)


class Connected(Countable):
    """An enumerator whose items have neighbours. Paths begin at `start`."""

    start: Sequence[Item]
    spanned = True  # whether those paths are known to reach every item

    def strays(self) -> list[Item]:
        """Return some items to which no path from a start is known. A search meets them too."""
        return []

    def unreached(self, met: Container[Item]) -> Iterator[Item]:
        """Yield the items that are left, once every path from a start has ended."""
        return iter(()) if self.spanned else (item for item in self if item not in met)

    def __iter__(self) -> Iterator[Item]:
        return breadth_first(self.start, self.neighbors)

    @abstractmethod
    def neighbors(self, item: Item) -> Iterable[Item]:
        """Return the items next to one."""

    def examples(self, count: int) -> list[Item]:
        return list(self.start[:1]) if count == 1 else super().examples(count)

    def away(self, item: Item) -> Iterable[Item]:
        """Return the neighbours that may lie further from the start."""
        return self.neighbors(item)

    def descent(self) -> Descent:
        """Begin to hand out the items for a search that moves away from the start."""
        return Descent(self.away, [*self.start, *self.strays()])


class Derived(Countable):
    """An enumerator made of others, which has blocks and neighbours if they do."""

    parts: Sequence[Countable]

    def __getattr__(self, name: str) -> Any:
        if name == "blocks" and self.kind.numeric and all(hasattr(x, name) for x in self.parts):
            return partial(blocks_of, self)
        if name in ("neighbors", "start") and (unfiltered := self.unfiltered()) is not self:
            return getattr(unfiltered, name)
        raise AttributeError(name)

    def __len__(self) -> int:
        for part in self.parts:
            len(part)  # which raises if it has none
        return self.finite_size(sys.maxsize - 1) or 0

    @property
    def decides(self) -> bool:
        return all(part.decides for part in self.parts)

    def _unfiltered_parts(self) -> list[Countable] | None:
        """Return each part without its filter, or None if none has one."""
        unfiltered_parts = [part.unfiltered() for part in self.parts]
        return None if all(map(operator.is_, unfiltered_parts, self.parts)) else unfiltered_parts


def blocks_of(over: Countable, first: int = 32) -> Iterator[Array]:
    """Yield the items of an enumerator in its own order, in arrays that grow."""
    rest, count = iter(over), 0
    while some := list(islice(rest, min(max(first, count), LARGEST_BATCH))):
        count += len(some)
        yield over.kind.array(some)


def breadth_first(
    starts: Iterable[Item], neighbors: Callable[[Item], Iterable[Item]]
) -> Iterator[Item]:
    """Return the starts, and then every node they reach, nearest first."""
    import networkx as nx

    root = object()

    def children(node: Item) -> Iterator[Item]:
        # A generator, so that a node waiting in the queue does not hold its neighbours.
        yield from starts if node is root else neighbors(node)

    edges = nx.generic_bfs_edges(nx.Graph(), root, children, depth_limit=math.inf)
    return reported(map(operator.itemgetter(1), edges), _NODE_WORK)


def without_repeats(items: Iterable[Item]) -> Iterator[Item]:
    """Pass items on, refusing one that comes twice."""
    met: set[Item] = set()
    for count, item in enumerate(items, 1):
        try:
            met.add(item)
        except TypeError:
            raise TypeError(
                f"items must be hashable, but {brief(item)} is not; use tuples for lists"
            ) from None
        if len(met) < count:
            raise StreamError(f"item {brief(item)} comes twice, again at position {count}")
        yield item


def several(start: Item) -> list[Item]:
    """Read a `start` argument: a list holds several items, and anything else is one."""
    if not isinstance(start, list):
        return [start]
    if not start:
        raise ValueError("start must hold at least one item")
    return start


class _Scan:
    """Decides whether items belong to an enumerator by running it."""

    # An absent item of an endless enumerator cannot be told from a late one, so the scan must
    # give up somewhere: here, after about a second.
    _ITEMS = 500_000

    def __init__(self, over: Countable) -> None:
        self._over = over
        self._met: set[Item] = set()
        self._rest: Iterator[Item] | None = None  # yields exactly the items that are not in `_met`

    def __reduce__(self) -> tuple[object, ...]:
        return _Scan, (self._over,)

    def finds(self, item: Item) -> bool:
        if item in self._met:
            return True
        # An iterator that has raised looks finished. It is put back only after a clean run, so
        # after an interruption the scan begins again.
        rest, self._rest = self._rest or iter(self._over), None
        most = math.inf if isinstance(self._over.size, int) else self._ITEMS
        while item not in self._met and len(self._met) < most:
            following = list(islice(rest, 1))
            if not following:
                break
            self._met.update(following)
        self._rest = rest
        if item not in self._met and len(self._met) >= most:
            raise SearchLimitError(
                f"cannot tell whether {brief(item)} is an item: it is not among the first "
                f"{len(self._met):,}. Use integers(), lattice() or an Enumerator that "
                "defines __contains__."
            )
        return item in self._met
