"""The results of a vectorized function, kept so that a later search need not call it again."""

from collections.abc import Callable

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import join_values
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import Index

# So many results take up to 40 MB. Any further items are evaluated each time.
MOST_RESULTS = 2**18


class BlockMemory:
    """A search meets each item once, so results are looked up only after a call of `settle`."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Array, Array]] = []
        self._size = 0
        self._known: tuple[Index, Array] | None = None

    def settle(self) -> None:
        """Make all the results so far ready to be looked up."""
        if self._blocks:
            items, values = zip(*self._blocks, strict=True)
            self._known = Index(np.concatenate(items, axis=-1)), join_values(values)

    def values(self, items: Array, evaluate: Callable[[Array], Array]) -> Array:
        """Return the values of an array of items, and evaluate only those that are new."""
        if self._known is None:
            return self._kept(items, evaluate(items))
        index, known = self._known
        positions = index.find(items)
        if not (new := positions < 0).any():
            return np.asarray(known[positions])
        fresh = items_where(items, new)
        values = join_values([known[positions[~new]], self._kept(fresh, evaluate(fresh))])
        return np.asarray(values[new.argsort(kind="stable").argsort()])

    def _kept(self, items: Array, values: Array) -> Array:
        self._size += len(values)
        if self._size <= MOST_RESULTS:
            self._blocks.append((items.copy(), values.copy()))
        return values
