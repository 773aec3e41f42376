"""Walks that follow another search: through a filter, under several promises, or of a sum."""

import math
from collections.abc import Iterator, Sequence

from knapsack_inf.arithmetic.numbers import LARGEST_LOG, ROUNDING, Array, Real
from knapsack_inf.bounds import rule_of
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import MetItems
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.summation import Summation
from knapsack_inf.search.walks.walk import BlockWalk, Purpose, Walk
from knapsack_inf.stream.problem import Problem


class FilteredWalk(BlockWalk):
    """Follows a walk through a larger set, and yields only the problem's own items."""

    binding = False

    def __init__(self, problem: Problem, whole: Walk, purpose: Purpose) -> None:
        super().__init__(problem, whole.budget, purpose)
        self._whole, self.depth = Cursor(whole), whole.depth

    def steps(self) -> Iterator[tuple[Array, Array]]:
        cursor = self._whole
        while not cursor.ended:
            cursor.walk.narrow(self.floor)
            items, values = cursor.pull()
            kept = self.problem.over.keeps(items)
            yield items_where(items, kept), values[kept]
        if cursor.limit:
            raise cursor.limit

    def advance(self, items: Array, values: Array, /) -> Real:
        return self._whole.ceiling

    @property
    def bare_ceiling(self) -> Real:
        return self._whole.walk.bare_ceiling

    def lightest(self) -> Real:
        return self._whole.walk.lightest()

    def audit(self) -> None:
        if self.purpose.capacity is None:  # or items may have been left out for their weight
            super().audit()


class SeveralWalk(BlockWalk):
    """Advances a walk for each promise, in turn. What none has met is below every ceiling."""

    binding = False

    def __init__(self, problem: Problem, walks: Sequence[Walk], purpose: Purpose) -> None:
        super().__init__(problem, walks[0].budget, purpose)
        self._cursors, self._met = list(map(Cursor, walks)), MetItems(packed=problem.kind.numeric)
        depths = (walk.depth for walk in walks if walk.depth)
        self.depth = next(depths, None)
        for walk in walks[1:]:
            walk.evaluator.share(walks[0].evaluator)

    def steps(self) -> Iterator[tuple[Array, Array]]:
        while going := [cursor for cursor in self._cursors if not cursor.ended]:
            cursor = min(going, key=lambda cursor: cursor.walk.tally.count)
            cursor.walk.narrow(self.floor)
            items, values = cursor.pull()
            new = self._met.add(items)
            yield items_where(items, new), values[new]
            cursor.raise_if_spent()
            if cursor.ended and not cursor.limit:
                return
        raise next(cursor.limit for cursor in self._cursors if cursor.limit)

    def advance(self, items: Array, values: Array, /) -> Real:
        lowest = min(self._cursors, key=lambda cursor: cursor.ceiling)
        self.bound_rule = lowest.walk.bound_rule
        return lowest.ceiling

    def rest(self) -> Real:
        return min(super().rest(), *(cursor.walk.rest() for cursor in self._cursors))


class SumWalk(BlockWalk):
    """For `remainder` and `decay`: no unmet item is worth more than all of them together."""

    def __init__(self, problem: Problem, budget: Budget, summation: Summation) -> None:
        super().__init__(problem, budget, Purpose())
        self._summation = summation
        self._rest = math.inf

    def steps(self) -> Iterator[tuple[Array, Array]]:
        for part in self._summation:
            self._part, values = part, self._summation.scale.scaled(part.results)
            yield part.items, self.problem.value.checked_block(part.items, values)

    def advance(self, items: Array, values: Array, /) -> Real:
        part, shift = self._part, self._summation.scale.shift
        self._rest, most = _at_least(part.log_rest - shift), _at_least(part.log_most - shift)
        if self._rest == math.inf:  # `decay` waits, so what it said before no longer counts
            self.tally.most = math.inf
        by_shape = part.log_most < part.log_rest
        self.bound_rule = part.rule if by_shape else rule_of(self.problem.bound)
        self.binding &= not by_shape
        return most

    def rest(self) -> Real:
        return min(super().rest(), self._rest)

    def obstacle(self) -> str:
        return self._summation.obstacle()


def _at_least(log: float) -> float:
    """Return the number that has a logarithm, rounded up."""
    return math.exp(log) * (1 + ROUNDING) if log < LARGEST_LOG else math.inf
