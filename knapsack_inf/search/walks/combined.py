"""Walks that follow another search: through a filter, under several promises, or of a sum."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from knapsack_inf.arithmetic.numbers import LARGEST_LOG, ROUNDING, Array, Real
from knapsack_inf.bounds import rule_of
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import MetItems
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.summation import Summation
from knapsack_inf.search.walks.walk import BlockWalk, Purpose, Walk
from knapsack_inf.stream.problem import Problem


class _Following(BlockWalk):
    """Passes the solver's questions to the walks that it follows."""

    binding = False

    def __init__(self, problem: Problem, walks: Sequence[Walk], purpose: Purpose) -> None:
        super().__init__(problem, walks[0].budget, purpose)
        self._walks = walks
        self.depth = next((walk.depth for walk in walks if walk.depth), None)

    def narrow(self, floor: Real | None = None, capacity: Real | None = None) -> None:
        for walk in self._walks:
            walk.narrow(floor, capacity)

    @property
    def has_pruned(self) -> bool:
        return any(walk.has_pruned for walk in self._walks)

    def lightest(self) -> Real:
        return max(walk.lightest() for walk in self._walks)

    def closed(self, items: Array, chosen: Array) -> Array:
        for walk in self._walks:
            chosen = walk.closed(items, chosen)
        return chosen


class FilteredWalk(_Following):
    """Follows a walk through a larger set, and yields only the problem's own items."""

    def __init__(self, problem: Problem, unfiltered: Walk, purpose: Purpose) -> None:
        super().__init__(problem, [unfiltered], purpose)
        self._unfiltered = Cursor(unfiltered)

    def steps(self) -> Iterator[tuple[Array, Array]]:
        cursor = self._unfiltered
        while not cursor.ended:
            items, values = cursor.pull()
            kept = self.problem.over.keeps(items)
            yield items_where(items, kept), values[kept]
        if cursor.limit:
            raise cursor.limit

    def advance(self, items: Array, values: Array, /) -> Real:
        return self._unfiltered.ceiling

    @property
    def bare_ceiling(self) -> Real:
        return self._unfiltered.walk.bare_ceiling


class SeveralWalk(_Following):
    """Advances a walk for each promise, in turn. What none has met is below every ceiling."""

    def __init__(self, problem: Problem, walks: Sequence[Walk], purpose: Purpose) -> None:
        super().__init__(problem, walks, purpose)
        self._cursors, self._met = list(map(Cursor, walks)), MetItems(packed=problem.kind.numeric)
        for walk in walks[1:]:
            walk.evaluator.share(walks[0].evaluator)

    def steps(self) -> Iterator[tuple[Array, Array]]:
        """A walk that reaches a limit drops out, and the others go on if they can."""
        spent = dict.fromkeys(self._cursors, 0)
        while going := [cursor for cursor in self._cursors if not cursor.ended]:
            cursor, before = min(going, key=spent.__getitem__), self.budget.evaluated
            items, values = cursor.pull()
            spent[cursor] += max(1, self.budget.evaluated - before)
            new = self._met.add(items)
            yield items_where(items, new), values[new]
            if cursor.ended and not cursor.limit:
                return
            last = cursor.limit
        assert last is not None
        raise last

    def advance(self, items: Array, values: Array, /) -> Real:
        lowest = min(self._cursors, key=lambda cursor: cursor.ceiling)
        self.bound_rule = lowest.walk.bound_rule
        return lowest.ceiling

    def rest(self) -> Real:
        return min(super().rest(), *(walk.rest() for walk in self._walks))


class SumWalk(BlockWalk):
    """For `remainder` and `decay`: no unmet item is worth more than all of them together."""

    def __init__(self, problem: Problem, budget: Budget, summation: Summation) -> None:
        super().__init__(problem, budget, Purpose())
        self._summation = summation
        self._rest: Real = math.inf

    def steps(self) -> Iterator[tuple[Array, Array]]:
        for part in self._summation:
            self._part, values = part, self._summation.scale.scaled(part.results)
            yield part.items, self.problem.value.checked_block(part.items, values)

    def advance(self, items: Array, values: Array, /) -> Real:
        part, shift = self._part, self._summation.scale.shift
        exact = type(self.tally.value) is not float
        self._rest = _at_least(part.log_rest - shift, exact)
        most = _at_least(part.log_most - shift, exact)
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


def _at_least(log: float, exact: bool) -> Real:
    """Return the number that has a logarithm, rounded up. If `exact`, it may be of any size."""
    if exact and LARGEST_LOG <= abs(log) < math.inf:
        return Fraction(2) ** (math.floor(log / math.log(2)) + 2)
    return math.exp(log) * (1 + ROUNDING) if log < LARGEST_LOG else math.inf
