"""A problem whose values are all given in a table, and so need no promise."""

import math
from collections.abc import Iterator

from knapsack_inf.search.budget import Budget
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.walks.walk import Purpose, Step, StructuredWalk, Walk
from knapsack_inf.stream.lookup import Column


class ListedProblem(Searchable):
    """The values may have any sign and any sum. They are met all at once."""

    structured = True

    def __init__(self, column: Column) -> None:
        super().__init__(column.listing, column.function("value"))
        self._column = column

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        return StructuredWalk(self, budget, self._steps, purpose=purpose)

    def _steps(self, walk: Walk) -> Iterator[Step]:
        walk.budget.spend(len(self._column.numbers))
        yield self._column.listing.items, self._column.numbers, -math.inf, "exhausted"
