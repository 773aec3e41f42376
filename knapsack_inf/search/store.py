"""Items and values that a search keeps."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import join_values, value_array
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import Kind
from knapsack_inf.search.budget import Budget


class Store:
    """Two arrays that grow when they are full, so that reading them copies nothing."""

    def __init__(self, kind: Kind, budget: Budget) -> None:
        self._budget, self.size = budget, 0
        self._grown = False  # whether the arrays are its own, and not a batch that it was given
        self._items, self._values = kind.array([]), value_array([])

    def add(self, items: Array, values: Array) -> None:
        """Keep a batch."""
        if not len(values):
            return
        end = self.size + len(values)
        self._budget.hold(end * (items.nbytes + values.nbytes) // len(values))
        if not self.size:
            self._items, self._values, self._grown = items, values, False
        elif (items.dtype, values.dtype) != (self._items.dtype, self._values.dtype):
            old_items, old_values = self.arrays()
            self._items = np.concatenate([old_items, items], axis=-1)
            self._values = join_values([old_values, values])
        else:
            self._items = _appended(self._items, self.size, items)
            self._values, self._grown = _appended(self._values, self.size, values), True
        self.size = end

    def arrays(self) -> tuple[Array, Array]:
        """Return everything kept, in the order added."""
        return self._items[..., : self.size], self._values[: self.size]

    def retain(self, mask: Array) -> tuple[Array, Array]:
        """Keep only some of what `arrays` returns."""
        items, values = self.arrays()
        self.size = size = int(np.count_nonzero(mask))
        if not self._grown or 2 * size <= len(mask):
            self._items, self._values, self._grown = items_where(items, mask), values[mask], False
        elif items.ndim == 2:  # points need no order, so the last ones can fill the holes
            holes, fillers = np.flatnonzero(~mask[:size]), size + np.flatnonzero(mask[size:])
            for row in (*items, values):
                row[holes] = row[fillers]
        else:
            for row in (items, values):
                row[:size] = row[mask]
        return self.arrays()

    def remove(self, mask: Array) -> tuple[Array, Array]:
        """Take out some of what `arrays` returns."""
        items, values = self.arrays()
        removed = items_where(items, mask), values[mask]
        self.retain(~mask)
        return removed


def _appended(buffer: Array, used: int, more: Array) -> Array:
    end = used + more.shape[-1]
    if end > buffer.shape[-1]:
        larger = np.empty((*buffer.shape[:-1], max(end, 2 * used)), dtype=buffer.dtype)
        larger[..., :used] = buffer[..., :used]
        buffer = larger
    buffer[..., used:end] = more
    return buffer
