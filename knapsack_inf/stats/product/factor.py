"""One component of a product, searched as deep as the product needs."""

from __future__ import annotations

import math

import numpy as np

from knapsack_inf.enumerators.arrays import Array, keep, to_array
from knapsack_inf.errors import Real, StreamError, brief
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor, Store
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.stats.product.tree import Leaf
from knapsack_inf.stream.arithmetic import greatest, ratio
from knapsack_inf.stream.stream import Stream


class Factor:
    """The positive items met of one component, and `best`, the greatest value among them."""

    def __init__(self, stream: Stream, width: int, budget: Budget) -> None:
        self.cursor = Cursor(strategy_of(stream).walk(stream, budget, True))
        self._store, self._width = Store(self.cursor.walk), width
        self.best: Real = 0
        self.deepen(1)

    @property
    def exact(self) -> bool:
        """Whether the values met are ints and Fractions."""
        return self._store.arrays()[1].dtype.kind != "f"

    def deepen(self, share: Real) -> None:
        """Meet every item worth more than `share` of the best, as far as the limits allow."""
        cursor = self.cursor
        while not cursor.ended and cursor.ceiling > self.best * share:
            cursor.walk.floor = self.best * share
            items, values = cursor.pull(positive=True)
            self._store.add(items, values)
            self.best = max(self.best, greatest(values, 0))

    def leaf(self, share: Real, dtype: type) -> tuple[Leaf, Real]:
        """Return the items worth `share` of the best, and the share that any other may be worth."""
        items, values = self._store.arrays()
        inside = values >= self.best * share
        omitted = max(self.cursor.ceiling, greatest(values[~inside], 0))
        items = keep(items, inside)
        leaf = Leaf(items, values[inside].astype(dtype), self._coordinates(items))
        return leaf, omitted if omitted in (0, math.inf) else ratio(omitted, self.best)

    def _coordinates(self, items: Array) -> Array:
        if items.ndim == 2 or not self._width:
            return np.atleast_2d(items)
        for item in items:
            if type(item) is not tuple or len(item) != self._width:
                raise StreamError(
                    f"a component's first items are tuples of {self._width} coordinates, "
                    f"but {brief(item)} is not"
                )
        return np.array([to_array(column, None) for column in zip(*items, strict=True)])
