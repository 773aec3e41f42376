"""A user's enumerator, with the checks and defaults that make it like the package's own."""

from collections.abc import Iterator, Sized
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import (
    Connected,
    Countable,
    Enumerator,
    breadth_first,
    several,
    without_repeats,
)
from knapsack_inf.enumerators.integers import as_range
from knapsack_inf.enumerators.interrupt import interruptible
from knapsack_inf.enumerators.iterate import iterate
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, item_at, plain
from knapsack_inf.items.index import MetItems

# So many of the first items are checked, and so many neighbours of each.
_FIRST, _BEFORE_A_START = 256, 100_000


def countable(over: Enumerator) -> Countable:
    """Return `over` in the form that searches use."""
    if isinstance(over, Countable):
        return over
    return _ConnectedCustom(over) if hasattr(over, "neighbors") else Custom(over)


def part_of(items: Any) -> Countable:
    """Read an enumerator or an iterable that another is made of."""
    return as_range(items) or countable(iterate(items))


class Custom(Countable):
    """Items are made plain, and one that comes twice is refused."""

    def __init__(self, source: Any) -> None:
        self.source = source
        if callable(getattr(source, "blocks", None)):
            self.blocks = self._blocks

    def __iter__(self) -> Iterator[Item]:
        return without_repeats(map(plain, interruptible(iter, self.source)))

    def __contains__(self, item: object) -> bool:
        quick = hasattr(self.source, "__contains__")
        return item in self.source if quick else super().__contains__(item)

    @property
    def decides(self) -> bool:
        return hasattr(self.source, "__contains__") or super().decides

    @cached_property
    def size(self) -> int | None:
        return len(self.source) if isinstance(self.source, Sized) else None

    def _blocks(self) -> Iterator[Array]:
        met = MetItems()
        for block in map(np.asarray, interruptible(self.source.blocks)):
            if block.ndim not in (1, 2) or not np.can_cast(block.dtype, np.int64):
                raise StreamError(
                    "blocks() must yield integer arrays of shape (n,) or (dim, n), "
                    f"not {block.dtype} of shape {block.shape}"
                )
            items = block.astype(np.int64)
            fresh = met.add(items)
            if not fresh.all():
                raise StreamError(f"item {item_at(items, fresh.argmin())} comes twice")
            yield items


class _ConnectedCustom(Custom, Connected):
    """`neighbors` is checked against the first items of `__iter__`, and against `__contains__`."""

    spanned = False

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        start = getattr(source, "start", None)
        self.start = list(map(plain, islice(source, 1) if start is None else several(start)))
        self._filters = hasattr(source, "__contains__")
        for item in self.start if self._filters else ():
            if item not in source:
                raise ValueError(f"start {brief(item)} is not an item of the enumerator")

    def neighbors(self, item: Item) -> Iterator[Item]:
        back, _ = self._checked
        return chain(self._listed(item), back.get(item, ()))

    def strays(self) -> list[Item]:
        return self._checked[1]

    def _listed(self, item: Item) -> Iterator[Item]:
        for other in map(plain, interruptible(self.source.neighbors, item)):
            if not self._filters or other in self.source:
                yield other

    @cached_property
    def _checked(self) -> tuple[dict[Item, list[Item]], list[Item]]:
        """Reverse each step that leads one way only, and find the first items that none reaches."""
        rest, starts = iter(self), set(self.start)
        near = {x: dict.fromkeys(islice(self._listed(x), _FIRST)) for x in islice(rest, _FIRST)}
        first = list(near)
        one_way = any(y in near and x not in near[y] for x in near for y in near[x])
        # Such steps cannot lead back from a start, so all the items before it are needed.
        while one_way and starts.isdisjoint(near) and (some := list(islice(rest, _FIRST))):
            if len(near) > _BEFORE_A_START:
                raise StreamError(
                    f"neighbors() leads one way only, so the items before start "
                    f"{brief(self.start[0])} cannot be reached; list the steps in both directions"
                )
            near.update((x, dict.fromkeys(islice(self._listed(x), _FIRST))) for x in some)
        back: dict[Item, list[Item]] = {}
        for item, others in near.items() if one_way else ():
            for other in others:
                if item not in near.get(other, ()):
                    back.setdefault(other, []).append(item)
        reached = set(breadth_first(starts, lambda x: [*near.get(x, ()), *back.get(x, ())]))
        return back, [item for item in first if item not in reached]
