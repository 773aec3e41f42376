"""A finite set that is already in an array."""

from __future__ import annotations

from collections.abc import Iterator

from knapsack_inf.enumerators.arrays import Array, Index, Item, to_items
from knapsack_inf.enumerators.base import Enumerator, Traits


class Listing(Enumerator):
    """Distinct items, in the order of their array."""

    def __init__(self, items: Array, dim: int | None) -> None:
        self.items, self.dim = items, dim
        self.index = Index(items)

    def __iter__(self) -> Iterator[Item]:
        return iter(to_items(self.items))

    def __contains__(self, item: object) -> bool:
        return self.index.position(item) >= 0

    def blocks(self) -> Iterator[Array]:
        """Yield all the items at once."""
        yield self.items

    def _holds_each(self, items: Array) -> Array:
        return self.index.find(items) >= 0

    def _enumerator_traits(self) -> Traits:
        return Traits(self.items.shape[-1], self.dim)
