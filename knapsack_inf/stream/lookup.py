"""Values or weights that are given in a table."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import Kind
from knapsack_inf.stream.function import ItemFunction, OwnFunction


class Column(OwnFunction):
    """A number for each listed item, in the listing's order, and 0 for any other item."""

    def __init__(self, listing: Listing, numbers: Array) -> None:
        self.listing, self.numbers = listing, numbers

    def kind_for(self, item: Item = None) -> Kind:
        return self.listing.kind

    def values(self, items: Array) -> Array:
        if items is self.listing.items:
            return self.numbers
        positions = self.listing.index.find(items)
        return np.where(positions >= 0, self.numbers[positions], 0)

    def function(self, name: str) -> ItemFunction:
        """Return it in the form that a problem holds."""
        in_arrays = self.listing.items.dtype != object
        return ItemFunction(name, self, self.listing.kind, in_arrays)
