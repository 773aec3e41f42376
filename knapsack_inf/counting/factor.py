"""One component of a product, searched as deep as the product needs."""

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio
from knapsack_inf.arithmetic.sums import greatest
from knapsack_inf.counting.tree import Leaf
from knapsack_inf.enumerators.cartesian import ragged
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.store import Store


class Factor:
    """The positive items met of one component, and `best`, the greatest value among them."""

    def __init__(self, problem: Searchable, width: int, budget: Budget) -> None:
        self.problem, self.cursor = problem, problem.cursor(budget)
        self._store, self._width = Store(problem.kind, budget), width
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
        items = items_where(items, inside)
        leaf = Leaf(items, values[inside].astype(dtype), coordinates_of(items, self._width))
        return leaf, omitted if omitted in (0, math.inf) else ratio(omitted, self.best)

    def held(self) -> tuple[Array, Array]:
        """Return the items met, and their values."""
        return self._store.arrays()


def coordinates_of(items: Array, width: int) -> Array:
    """Return a component's items with a row for each coordinate that it splices in."""
    if items.ndim == 2 or not width:
        return np.atleast_2d(items)
    for item in items:
        if type(item) is not tuple or len(item) != width:
            raise ragged(item, width)
    return np.array([HASHABLES.array(column) for column in zip(*items, strict=True)])
