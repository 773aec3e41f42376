"""A user's own function of the items, with what is promised of it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import known_logs, sum_of, value_array
from knapsack_inf.bounds import sum_bound
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.table import Table, listed
from knapsack_inf.probability.laws.truncation import Head, gathered
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget, LimitReached
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.plain_functions import hastened
from knapsack_inf.search.prove import Finding, prove
from knapsack_inf.search.searchable import plain_walk, summation
from knapsack_inf.search.summation import Part
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import scale_of

# A finite set of up to this many items is summed to its end, which is exact.
_SMALL = 10_000


class Function(Law):
    """Searched in the plain way."""

    structured = False

    def __init__(self, problem: Problem) -> None:
        vars(self).update(vars(problem), total=problem.total, vectorized=problem.value.vectorized)
        self.floats = scale_of(problem).log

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
            head = listed(self, self.over.array(), budget)
        return None if head.logs is None else Table.of(head).but(total=self.total)

    def solve(self, goals: Sequence[Goal], budget: Budget) -> Finding:
        def search(problem: Problem) -> Finding:
            return prove(plain_walk(problem, budget, isinstance(goals[0], Target)), goals)

        return hastened(self, goals, budget, search)

    def heads(self, budget: Budget, event: Event | None = None) -> Iterator[Head]:
        if not sum_bound(self.bound) and self.total is not None:
            for head in super().heads(budget, event):
                yield head if event else self._without_rounding(head)
            return
        unknown, scale = self.total is None, scale_of(self)
        for head in gathered(self._summed(budget), self.kind, event, budget, unknown):
            head = replace(head, shift=head.shift - scale.shift)
            if event is None and not unknown and head.shift:
                head = replace(head.times(math.exp(head.shift)), shift=0)
            yield head

    def _without_rounding(self, head: Head) -> Head:
        """Make masses that have all been met sum to the total, as those of a table do."""
        if head.doubt.missing or head.masses.dtype.kind != "f" or not self.total:
            return head
        return head.times(self.total / sum_of(head.masses))

    def _summed(self, budget: Budget) -> Iterator[Part]:
        sums = summation(self, budget)
        small = (self.size or math.inf) <= min(_SMALL, budget.room(False))
        try:
            for part in sums:
                yield part._replace(log_rest=math.inf) if small else part
        except LimitReached as limit:
            limit.args = (f"{limit}. The total is not pinned, as {sums.obstacle()}",)
            raise
        nothing = self.kind.array([]), value_array([])
        yield Part(*nothing, sums.scale.log, -math.inf, -math.inf, "exhausted")


def law_of(problem: Problem) -> Law:
    """Return what is behind a stream as a law, whoever made it."""
    return problem if isinstance(problem, Law) else Function(problem)
