"""Walks in the enumerator's own order: the paper's, with any ceiling."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from knapsack_inf.bounds import State, Tail
from knapsack_inf.enumerators.arrays import Array, Item, item_at
from knapsack_inf.enumerators.base import each_once
from knapsack_inf.errors import Real, StreamError
from knapsack_inf.search.met import MetItems
from knapsack_inf.search.walks.walk import Walk

# A tail is a Python call for each position, so a larger block is checked at this many.
_TAIL_CHECKS = 64


class OrderedWalk(Walk):
    """One item at a time."""

    def __iter__(self) -> Iterator[tuple[Item, Real]]:
        bounded = self.stream.bound is not None
        for item, result in self.evaluator.each(each_once(self.stream.over)):
            value = self._record(item, result)
            if bounded:
                self._lower(self._ask_bound(State(self.evaluated, self.seen.value, item)))
            yield item, value
        self._exhaust()


class OrderedBlockWalk(Walk):
    """In the blocks that the enumerator offers."""

    in_blocks = True

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        for items in self._blocks():
            values = self.evaluator.block(items)
            if isinstance(self.stream.bound, Tail):
                self._check_tail(items, values)
            self._record_block(items, values)
            if self.stream.bound is not None:
                state = State(self.evaluated, self.seen.value, item_at(items, -1))
                self._lower(self._ask_bound(state))
            yield items, values
        self._exhaust()

    def _blocks(self) -> Iterator[Array]:
        """Yield the enumerator's blocks, cut to what the budget has left."""
        blocks = self.stream.over.blocks()
        for items in blocks if self.stream._traits.distinct else _vetted_blocks(blocks):
            while items.shape[-1]:
                size = max(1, self.budget.room(True))
                yield items[..., :size]
                items = items[..., size:]

    def _check_tail(self, items: Array, values: Array) -> None:
        """Check the best value from each of several positions on, against the tail there."""
        firsts = np.unique(np.linspace(0, len(values) - 1, _TAIL_CHECKS).astype(int))
        for first, end in zip(firsts, [*firsts[1:], len(values)], strict=True):
            best = int(first + values[first:end].argmax())
            if self.evaluated + best:
                item = item_at(items, best)
                ceiling = self._ask_bound(State(self.evaluated + best, self.seen.value, item))
                self._check_promise(item, values[best], ceiling)


def _vetted_blocks(blocks: Iterable[Array]) -> Iterator[Array]:
    """Check the blocks of a user's enumerator for their type and for repeats."""
    met = MetItems()
    for block in map(np.asarray, blocks):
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
