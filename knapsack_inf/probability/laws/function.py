"""A user's own function of the items, with what is promised of it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import known_logs, sum_of, value_array
from knapsack_inf.bounds import Bound, sum_bound
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.table import Table, listed
from knapsack_inf.probability.laws.truncation import Truncation, gathered
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.options import Options
from knapsack_inf.search.searchable import summation
from knapsack_inf.search.summation import PartialSum
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import scale_of

# A finite set of up to this many items is summed to its end, which is exact.
_SMALL = 10_000


class Function(Law):
    """Searched in the plain way."""

    structured = False

    def __init__(
        self,
        over: Countable,
        function: ItemFunction,
        *,
        total: Real | None = None,
        bound: Bound | None = None,
    ) -> None:
        super().__init__(over, function, total=total, bound=bound)
        self.vectorized, self.floats = function.vectorized, scale_of(self).log

    @property
    def value(self) -> ItemFunction:
        return self.function

    def values(self, items: Array) -> Array:
        return self.function.block(items)

    def coarseness(self) -> float:
        return self.function.coarseness()

    def log_masses(self, items: Array) -> Array:
        scale = scale_of(self)
        logs = scale.logs if scale.log else known_logs
        return self.at(items, lambda own: logs(scale.raw.block(own)) - scale.shift, -math.inf)

    def support(self, options: Options) -> Law | None:
        """Logarithms show which items have a mass that underflows."""
        if not scale_of(self).log:
            return None
        with Budget(options) as budget:
            most = min(ONE_AT_A_TIME, budget.room(self.vectorized))
            if (self.over.finite_size(most) or math.inf) > most:
                return None
            truncation = listed(self, self.over.array(), budget)
        return None if truncation.logs is None else Table.of(truncation).but(total=self.total)

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        if not sum_bound(self.bound) and self.total is not None:
            for truncation in super().truncations(budget, event):
                yield truncation if event else self._without_rounding(truncation)
            return
        unknown, scale = self.total is None, scale_of(self)
        for truncation in gathered(self._summed(budget), self.kind, event, budget, unknown):
            truncation = replace(truncation, shift=truncation.shift - scale.shift)
            if event is None and not unknown and truncation.shift:
                truncation = replace(truncation.times(math.exp(truncation.shift)), shift=0)
            yield truncation

    def _without_rounding(self, truncation: Truncation) -> Truncation:
        """Make masses that have all been met sum to the total, as those of a table do."""
        if truncation.error_bound.missing or truncation.masses.dtype.kind != "f" or not self.total:
            return truncation
        return truncation.times(self.total / sum_of(truncation.masses))

    def _summed(self, budget: Budget) -> Iterator[PartialSum]:
        sums = summation(self, budget)
        small = (self.size or math.inf) <= min(_SMALL, budget.room(False))
        try:
            for part in sums:
                yield part._replace(log_rest=math.inf) if small else part
        except LimitReached as limit:
            limit.args = (f"{limit}. The total is not pinned, as {sums.obstacle()}",)
            raise
        yield PartialSum(
            items=self.kind.array([]),
            results=value_array([]),
            log=sums.scale.log,
            log_rest=-math.inf,
            log_most=-math.inf,
            rule="exhausted",
        )


def law_of(problem: Problem) -> Law:
    """Return what is behind a stream as a law, whoever made it."""
    return problem if isinstance(problem, Law) else Function.like(problem)
