"""The walk for `rising_weights()`, which meets the items lightest first.

Every unmet item lies beyond one that is waiting, and so weighs no less than the lightest of those.
Once that passes the capacity, no solution can hold an unmet item, whatever it is worth.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, Array, Real, exceeds, scaled
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import RisingWeights
from knapsack_inf.enumerators.base import Connected
from knapsack_inf.enumerators.descent import MOST_CHILDREN, Chain
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, items_where, to_items
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.walks.walk import BlockWalk, Purpose
from knapsack_inf.stream.problem import Problem

# A step takes this share of the items taken so far, up to the next many.
_STEP_SHARE, _LONGEST_STEP = 8, 4096
# On a finite set of up to this many items, the promise is checked to the end.
_CHECKED_ITEMS = 10_000
# An item that waits takes about this much.
_WAITING_BYTES = 300


class RisingWalk(BlockWalk):
    """Only an item that could fit has its value worked out. A filter's others are stepped over."""

    binding = False

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem.but(bound=RisingWeights()), budget, purpose)
        assert problem.weight is not None
        self._weigh, unfiltered = problem.weight, problem.over.unfiltered()
        self._filtered = isinstance(unfiltered, Connected) and unfiltered is not problem.over
        self._descent = (
            unfiltered.descent() if isinstance(unfiltered, Connected) else Chain(problem.over)
        )
        self._descent.most_children = budget.options.max_evaluations or MOST_CHILDREN
        self._waiting: list[tuple[Real, int, Item]] = []  # a heap by weight, and then by arrival
        self._arrivals = itertools.count()
        self._capacity: Real = math.inf  # the capacity, with room for rounding
        self._pruned = False
        self.narrow(capacity=purpose.capacity)
        self._wait(self._descent.starts)
        self._note_next()

    def narrow(self, floor: Real | None = None, capacity: Real | None = None) -> None:
        if capacity is not None and capacity < self._capacity:
            self._capacity = min(self._capacity, scaled(max(capacity, 0), 1 + LENIENCY))

    @property
    def has_pruned(self) -> bool:
        return self._pruned

    def lightest(self) -> Real:
        return max(super().lightest(), self._next_weight)

    def steps(self) -> Iterator[tuple[Array, Array]]:
        taken = 0
        while self._waiting and self._waiting[0][0] <= self._capacity:
            count = min(max(1, taken // _STEP_SHARE, self.evaluator.workers), _LONGEST_STEP)
            items = self.problem.kind.array(self._take(count, self._capacity))
            taken += items.shape[-1]
            if self._filtered:
                kept = self.problem.over.keeps(items)
                for _ in range(np.count_nonzero(~kept)):
                    self.budget.spend_one()
                items = items_where(items, kept)
            listed = to_items(items)
            results = [value for _, value in self.evaluator.each(iter(listed))]
            values = self.problem.value.checked_each(listed, results)
            self._note_next()
            yield items, values
        self._pruned = bool(self._waiting)
        if (self.problem.size or math.inf) <= _CHECKED_ITEMS:
            self.check_the_rest()

    def check_the_rest(self) -> None:
        """Check the steps that are left in a finite set, without their values."""
        while self._take(_LONGEST_STEP, math.inf):
            self.budget.check_time()

    def _note_next(self) -> None:
        """Note the least weight of what has not been yielded, once a step is sure to be."""
        self._next_weight = self._waiting[0][0] if self._waiting else math.inf

    def _take(self, count: int, capacity: Real) -> list[Item]:
        """Take some of the lightest items, and let those one step further wait."""
        items: list[Item] = []
        while len(items) < count and self._waiting and self._waiting[0][0] <= capacity:
            weight, _, item = heapq.heappop(self._waiting)
            items.append(item)
            children = self._descent.children(item)
            for child, after in zip(children, self._wait(children), strict=True):
                if exceeds(weight, after) and self._descent.leads_away(item, child):
                    raise StreamError(
                        "bound=rising_weights() is broken: the weight falls from "
                        f"{show(weight, 9)} at item {brief(item)} to {show(after, 9)} at item "
                        f"{brief(child)}, one step further from the start"
                        f"{self.problem.over.hint((item, child))}"
                    )
        return items

    def _wait(self, items: Sequence[Item]) -> list[Real]:
        """Weigh some items, and put them on the heap."""
        if len(items) > self._descent.most_children:
            raise LimitReached(f"one item has over {self._descent.most_children:,} neighbors")
        if self.budget.options.timeout is not None:
            self.budget.check_time()
        weights = self._weigh.each(items)
        for item, weight in zip(items, weights, strict=True):
            if weight < 0:
                raise StreamError(
                    f"the weight of item {brief(item)} is {show(weight, 9)}, but "
                    "bound=rising_weights() allows none that is negative"
                )
            heapq.heappush(self._waiting, (weight, next(self._arrivals), item))
        self.budget.hold(len(self._waiting) * _WAITING_BYTES)
        return weights
