"""When to give up on a search that only luck can help."""

import math

from knapsack_inf.search.budget import Budget
from knapsack_inf.stream.problem import Problem

# How many more items to meet at least, one at a time and in blocks.
_ITEMS = {False: 10_000, True: 100_000}


class Patience:
    """Once the ceiling is stuck, `ends` is the count of items at which the search stalls."""

    def __init__(self, problem: Problem, budget: Budget, in_blocks: bool) -> None:
        self._problem, self._budget, self._in_blocks = problem, budget, in_blocks
        self.ends, self.obstacle = math.inf, ""
        if problem.total is None and problem.size == math.inf:
            self.wear(0, "the stream is infinite and promises nothing: give it total= or bound=")

    def after(self, count: int) -> float:
        """Return the count at which to stop, if only luck can help from `count` on."""
        size = self._problem.size
        if size is not None and size <= count + self._budget.room(self._in_blocks):
            return math.inf
        return count + max(count, _ITEMS[self._in_blocks])

    def wear(self, count: int, obstacle: str) -> None:
        """Note why the total can prove no more. That is the end, unless there is a bound."""
        if self._problem.bound is None and not self.obstacle:
            self.ends, self.obstacle = self.after(count), obstacle
