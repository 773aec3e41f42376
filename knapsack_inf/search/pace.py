"""Cutting a block into calls that are short enough to keep a timeout."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import join_values
from knapsack_inf.items.plain import Item
from knapsack_inf.search.budget import Budget

Result = TypeVar("Result")

# A call aims at this many seconds, and is at most this many times as large as the one before.
_SECONDS, _GROWTH = 0.2, 8


class Pace:
    """Learns how many items one function can take at a time. Without a timeout, that is all."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._size = 1
        self._quickest = math.inf  # about what a call costs, however few its items

    def evaluate(self, function: Callable[[Array], Array], items: Array) -> Array:
        """Return the values of an array of items."""
        if self._budget.options.timeout is None or not items.shape[-1]:
            return function(items)
        parts = self.map(
            lambda some: function(items[..., some[0] : some[-1] + 1]), range(items.shape[-1])
        )
        return join_values(parts)

    def map(self, function: Callable[[Any], Result], items: Sequence[Item]) -> list[Result]:
        """Call `function` on consecutive slices of `items`."""
        if self._budget.options.timeout is None:
            return [function(items)]
        return [function(some) for some in self.slices(items, len(items))]

    def slices(self, items: Any, most: int) -> Iterator[Any]:
        """Cut a sequence into parts of at most `most`, timing what the caller does with each."""
        done = 0
        while done < len(items):
            some = items[
                done : done
                + (most if self._budget.options.timeout is None else min(most, self._size))
            ]
            self._budget.check_time()
            began = time.perf_counter()
            yield some
            self._learn(len(some), time.perf_counter() - began)
            done += len(some)

    def _learn(self, count: int, seconds: float) -> None:
        self._quickest = min(self._quickest, seconds)
        allowed = _SECONDS + self._quickest + min(self._quickest, self._budget.seconds_left())
        size = int(count * allowed / max(seconds, 1e-9))
        self._size = max(1, min(size, max(self._size, _GROWTH * count)))
