"""A user's enumerator, with the checks and defaults that make it like the package's own."""

from collections.abc import Iterator, Sized
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Connected, Countable, Enumerator, several, without_repeats
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at
from knapsack_inf.items.met import MetItems
from knapsack_inf.items.plain import Item, plain


def countable(over: Enumerator) -> Countable:
    """Return `over` in the form that searches use."""
    if isinstance(over, Countable):
        return over
    return _ConnectedCustom(over) if hasattr(over, "neighbors") else Custom(over)


class Custom(Countable):
    """Items are made plain, and one that comes twice is refused."""

    def __init__(self, source: Any) -> None:
        self.source = source
        if callable(getattr(source, "blocks", None)):
            self.blocks = self._blocks

    def __iter__(self) -> Iterator[Item]:
        return without_repeats(map(plain, self.source))

    def __contains__(self, item: object) -> bool:
        quick = hasattr(self.source, "__contains__")
        return item in self.source if quick else super().__contains__(item)

    @cached_property
    def size(self) -> int | None:
        return len(self.source) if isinstance(self.source, Sized) else None

    def _blocks(self) -> Iterator[Array]:
        met = MetItems()
        for block in map(np.asarray, self.source.blocks()):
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
    def __init__(self, source: Any) -> None:
        super().__init__(source)
        start = getattr(source, "start", None)
        self.start = list(map(plain, islice(source, 1) if start is None else several(start)))

    def neighbors(self, item: Item) -> Iterator[Item]:
        return map(plain, self.source.neighbors(item))
