"""Cutting a block into calls that are short enough to keep a timeout."""

import math
import sys
import time
from collections.abc import Callable, Iterator

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import join_values
from knapsack_inf.search.budget import Budget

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
        return join_values([function(items[..., some]) for some in self.slices(items.shape[-1])])

    def slices(self, count: int, most: int = sys.maxsize) -> Iterator[slice]:
        """Cut `count` items into parts of at most `most`, timing what the caller does with each."""
        done, timed = 0, self._budget.options.timeout is not None
        while done < count:
            size = min(most, count - done, self._size if timed else most)
            self._budget.check_time()
            began = time.perf_counter()
            yield slice(done, done + size)
            self._learn(size, time.perf_counter() - began)
            done += size

    def _learn(self, count: int, seconds: float) -> None:
        self._quickest = min(self._quickest, seconds)
        allowed = _SECONDS + self._quickest + min(self._quickest, self._budget.seconds_left())
        size = int(count * allowed / max(seconds, 1e-9))
        self._size = max(1, min(size, max(self._size, _GROWTH * count)))
