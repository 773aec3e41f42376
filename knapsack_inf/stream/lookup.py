"""Functions of an item that look it up in a table."""

from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, item_at
from knapsack_inf.items.kinds import Kind
from knapsack_inf.stream.function import OwnFunction


class NoEntry(KeyError, ValueError):
    """A table lacks an item. A mapping has always raised `KeyError` for that."""

    @classmethod
    def of(cls, name: str, item: Item) -> "NoEntry":
        """Return the error for the table that was passed as `name`."""
        return cls(f"{name} has no entry for item {brief(item)}")

    def __str__(self) -> str:
        return str(self.args[0])


class Lookup(OwnFunction):
    """An entry for each listed item, in the listing's order, and 0 for any other item."""

    def __init__(self, listing: Listing, entries: Array) -> None:
        self.listing, self.entries = listing, entries

    def kind_for(self, item: Item = None) -> Kind:
        return self.listing.kind

    def values(self, items: Array) -> Array:
        if items is self.listing.items:
            return self.entries
        positions = self.listing.index.find(items)
        return np.where(positions >= 0, self.entries[positions], 0)


class StrictLookup(Lookup):
    """A table with keys of its own, for which any other item is an error."""

    def __init__(self, name: str, listing: Listing, entries: Array) -> None:
        super().__init__(listing, entries)
        self._name = name

    def values(self, items: Array) -> Array:
        positions = self.listing.index.find(items)
        if (positions < 0).any():
            raise NoEntry.of(self._name, item_at(items, positions.argmin()))
        return np.asarray(self.entries[positions])

    def value_of(self, item: Item) -> Any:
        position = self.listing.index.position(item)
        if position < 0:
            raise NoEntry.of(self._name, item)
        return self.entries.item(position)
