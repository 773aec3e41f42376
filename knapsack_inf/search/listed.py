"""A problem whose values are all given in a table, and so need no promise."""

import math
from collections.abc import Iterator

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.walks.walk import Purpose, Step, StructuredWalk, Walk


class ListedProblem(Searchable):
    """The values may have any sign and any sum. They are met all at once."""

    structured = True

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        return StructuredWalk(self, budget, self._steps, purpose=purpose)

    def everything(self, budget: Budget) -> tuple[Array, Array]:
        items = self.over.array()
        budget.spend(items.shape[-1])
        return items, self.value.block(items)

    def _steps(self, walk: Walk) -> Iterator[Step]:
        yield *self.everything(walk.budget), -math.inf, "exhausted"
