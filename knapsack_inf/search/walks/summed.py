"""The walk for `remainder` and `decay`: no unmet item is worth more than all of them together."""

import math
from collections.abc import Iterator

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real
from knapsack_inf.bounds import frontier_bound, rule_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.summation import Summation
from knapsack_inf.search.walks.walk import BlockWalk
from knapsack_inf.stream.problem import Problem


class SumWalk(BlockWalk):
    """Follows a summation."""

    def __init__(self, problem: Problem, budget: Budget, summation: Summation) -> None:
        super().__init__(problem, budget, True)
        self._summation = summation
        self._rest = math.inf

    def steps(self) -> Iterator[tuple[Array, Array]]:
        for items, results in self._summation:
            values = self._summation.scale.scaled(results)
            yield items, self.problem.value.checked_block(items, values)

    def advance(self, items: Array, values: Array, /) -> Real:
        log_rest = self._summation.log_rest - self._summation.scale.shift
        self._rest = math.exp(log_rest) * (1 + ROUNDING) if log_rest < 700 else math.inf
        if self._rest == math.inf:  # `decay` waits, so what it said before no longer counts
            self.tally.most = math.inf
        log_most = self._summation.log_most - self._summation.scale.shift
        if log_most >= log_rest:
            self.bound_rule = rule_of(self.problem.bound)
            return self._rest
        self.bound_rule, self.binding = rule_of(frontier_bound(self.problem.bound)), False
        return math.exp(log_most) * (1 + ROUNDING) if log_most < 700 else math.inf

    def rest(self) -> Real:
        return min(super().rest(), self._rest)

    def obstacle(self) -> str:
        return self._summation.obstacle()
