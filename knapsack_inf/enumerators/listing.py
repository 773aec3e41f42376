"""A finite set that is already in an array."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box, Countable
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES, Kind


@dataclass(frozen=True, eq=False)
class Listing(Countable):
    """Distinct items, in the order of their array."""

    items: Array
    kind: Kind = HASHABLES

    def __iter__(self) -> Iterator[Item]:
        return iter(to_items(self.items))

    def __contains__(self, item: object) -> bool:
        return self.index.position(item) >= 0

    def blocks(self) -> Iterator[Array]:
        """Yield all the items at once."""
        yield self.items

    def box(self) -> Box | None:
        if not self.kind.numeric or not self.size:
            return None
        points = np.atleast_2d(self.items)
        return tuple(points.min(axis=1).tolist()), tuple(points.max(axis=1).tolist())

    def examples(self, count: int) -> list[Item]:
        return to_items(self.items[..., :count])

    def array(self) -> Array:
        return self.items

    def holds(self, items: Array) -> Array:
        return self.index.find(items) >= 0

    @cached_property
    def index(self) -> Index:
        """Finds the position of items."""
        return Index(self.items)

    @property
    def size(self) -> int:
        return int(self.items.shape[-1])
