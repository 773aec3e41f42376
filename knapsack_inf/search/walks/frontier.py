"""The queue of a best-first search."""

import heapq
import itertools
import math
from collections.abc import Container, Iterator

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.items.arrays import Item


class Frontier:
    """A queue of items, best first. Equals leave in turn, so a plateau is crossed fairly."""

    def __init__(self) -> None:
        self._heap: list[tuple[Real, int, Item]] = []
        self._turn = itertools.count()

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def best(self) -> Real:
        """The highest priority waiting."""
        return -self._heap[0][0] if self._heap else -math.inf

    def push(self, priority: Real, item: Item) -> None:
        """Add an item."""
        heapq.heappush(self._heap, (-priority, next(self._turn), item))

    def pop(self) -> tuple[Real, Item]:
        """Remove the best item."""
        negated, _, item = heapq.heappop(self._heap)
        return -negated, item

    def drain(self, most: int, floor: Real) -> Iterator[tuple[Real, Item]]:
        """Remove the best item, and then more while they reach `floor`, up to `most` in all."""
        heap = self._heap
        for count in range(most):
            if not heap or (count and -heap[0][0] < floor):
                return
            negated, _, item = heapq.heappop(heap)
            yield -negated, item

    def items(self) -> Iterator[Item]:
        """Yield the items waiting, in any order."""
        return (item for _, _, item in self._heap)

    def skip(self, done: Container[Item]) -> None:
        """Drop the best items for as long as they are done, as one that was pushed twice may be."""
        while self._heap and self._heap[0][2] in done:
            heapq.heappop(self._heap)

    def leaders(self, many: int) -> list[Item]:
        """Return some of the best items, and the very best first."""
        return [item for _, _, item in sorted(self._heap[:many])]
