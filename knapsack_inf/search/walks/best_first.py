"""Walks that go best first from the frontier, one item at a time."""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from itertools import chain, count, islice

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.enumerators.base import Connected
from knapsack_inf.items.arrays import Item
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.walks.frontier import Frontier
from knapsack_inf.search.walks.peak import PeakWatch, RidgeCeiling, peak_ceiling
from knapsack_inf.search.walks.walk import Purpose, Walk
from knapsack_inf.stream.problem import Problem

# A frontier of this many nodes fills about a gigabyte.
_LARGEST_FRONTIER = 4 * 10**6
# Neighbours are read in slices, as a node may have infinitely many.
_SLICE = 1024
# On a lattice, the curvature is sampled at the first points, at every rise, and now and then.
_SAMPLED, _SAMPLE_EVERY = 64, 13
_NONE = object()


class UnimodalWalk(Walk):
    """The frontier holds the items met whose neighbours may not all have been."""

    binding = False

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem, budget, purpose)
        assert isinstance(problem.over, Connected)
        self._over, self._frontier = problem.over, Frontier()
        self._met: dict[Item, Real] = {}
        self._peak, self._watch = peak_ceiling(self), PeakWatch.of(problem)
        self._behind: Real = math.inf  # the value of the item whose neighbours are being met

    @property
    def bare_ceiling(self) -> Real:
        return min(self.ceiling, self._peak.bare)

    def steps(self) -> Iterator[tuple[Item, Real]]:
        unreached = self._over.unreached(self._met)
        for start in self._over.start:
            # Climb from every start, in case one lies on the slope of its peak and not on top.
            height: Real = -math.inf
            higher = yield from self._meet([start])
            while higher and max(map(self._met.__getitem__, higher)) > height:
                top = max(higher, key=self._met.__getitem__)
                height = self._met[top]
                higher = yield from self._meet(self._over.neighbors(top))
        yield from self._meet(self._over.strays())
        for turn in count():
            if not self._frontier:
                if (stray := next(unreached, _NONE)) is _NONE:
                    return
                yield from self._meet([stray])
            level, (self._behind, item) = self._behind, self._frontier.pop()
            yield from self._meet(self._over.neighbors(item))
            due = turn < _SAMPLED or not turn % _SAMPLE_EVERY or self._behind > level
            if due and isinstance(self._peak, RidgeCeiling):
                self._peak.sample(self._behind, self._around(item, self._peak.axes))

    def advance(self, item: Item, value: Real, /) -> Real:
        if self._watch:
            self._watch.see(1 if item > self._over.start[0] else -1, item, value)
        self._met[item] = value
        self._frontier.push(value, item)
        self._peak.see(item, value)
        return self._peak.over(max(self._behind, self._frontier.best))

    def _meet(self, items: Iterable[Item]) -> Generator[tuple[Item, Real], None, list[Item]]:
        """Meet those of some items that are new, and return them."""
        new = []
        for item in items:
            if item not in self._met:
                new.append(item)
                yield item, self.evaluator.one(item, self._likely)
        return new

    def _around(self, point: Item, axes: list[int]) -> list[Real]:
        """Return the values on both sides of a point, with 0 beyond the lattice's bounds."""
        sides = ((*point[:i], point[i] + step, *point[i + 1 :]) for i in axes for step in (-1, 1))
        return [self._met.get(side, 0) for side in sides]

    def _likely(self, item: Item) -> Iterator[Item]:
        """Guess the items that come next: those nearest to `item` and to the best frontier."""
        queue = deque([item, *self._frontier.leaders(4 * max(8, self.evaluator.workers))])
        guessed = {item}
        while queue:
            for other in self._over.neighbors(queue.popleft()):
                if other not in self._met and other not in guessed:
                    guessed.add(other)
                    queue.append(other)
                    yield other


class EnvelopeWalk(Walk):
    """The frontier holds the unmet neighbours of the items met, ranked by their envelope."""

    def steps(self) -> Iterator[tuple[Item, Real]]:
        self._promised: deque[tuple[Real, Real]] = deque()
        return self.evaluator.each(self._order())

    def advance(self, item: Item, value: Real, /) -> Real:
        envelope, ceiling = self._promised.popleft()
        self.tally.check_ceiling(item, value, envelope)
        return ceiling

    def _order(self) -> Iterator[Item]:
        """Yield the items, and queue each one's envelope and the ceiling after it.

        The order does not depend on the values, so the evaluator is free to read ahead.
        """
        over, function = self.problem.over, self.problem.envelope()
        assert isinstance(over, Connected)
        assert function is not None
        frontier, queued = Frontier(), set()
        largest = max(_LARGEST_FRONTIER, self.budget.room(False))

        most_children = self.budget.options.max_evaluations or largest

        def queue(items: Iterator[Item], most: float = math.inf) -> None:
            while some := list(islice(items, int(min(_SLICE, most + 1)))):
                if (most := most - len(some)) < 0:
                    raise LimitReached(f"one item has over {most_children:,} neighbors")
                new = [item for item in dict.fromkeys(some) if item not in queued]
                queued.update(new)
                for item, envelope in zip(new, function.each(new), strict=True):
                    frontier.push(envelope, item)
                if len(frontier) > largest:
                    raise LimitReached(f"the frontier passed {largest:,} items")
                if len(some) == _SLICE:
                    self.budget.check_time()

        queue(chain(over.start, over.strays()))
        unreached = over.unreached(queued)
        while frontier:
            envelope, item = frontier.pop()
            queue(iter(over.neighbors(item)), most_children)
            if not frontier:
                queue(islice(unreached, 1))
            self._promised.append((envelope, frontier.best))
            yield item
