"""Walks that go best first from the frontier, one item at a time."""

from __future__ import annotations

import heapq
import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from itertools import count, islice

from knapsack_inf.enumerators.arrays import Item
from knapsack_inf.enumerators.base import neighbors_of, starts_of
from knapsack_inf.errors import Real
from knapsack_inf.search.budget import Budget, LimitReached
from knapsack_inf.search.walks.peak import PeakWatch
from knapsack_inf.search.walks.ridge import RidgeCeiling, peak_ceiling
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.stream import Stream

# A frontier of this many nodes fills about a gigabyte.
_LARGEST_FRONTIER = 4 * 10**6
# Neighbours are read in slices, as a node may have infinitely many.
_SLICE = 1024
# On a lattice, the curvature is sampled at the first points, at every rise, and now and then.
_SAMPLED, _SAMPLE_EVERY = 64, 13


class Frontier:
    """A queue of items, best first. Equals leave in turn, so a plateau is crossed fairly."""

    def __init__(self) -> None:
        self._heap: list[tuple[Real, int, Item]] = []
        self._turn = count()

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def best(self) -> Real:
        """The highest priority waiting."""
        return -self._heap[0][0] if self._heap else -math.inf

    def push(self, priority: Real, item: Item) -> None:
        """Add an item."""
        heapq.heappush(self._heap, (-priority, next(self._turn), item))

    def pop(self) -> tuple[Real, Item]:
        """Remove the best item."""
        negated, _, item = heapq.heappop(self._heap)
        return -negated, item

    def leaders(self, many: int) -> list[Item]:
        """Return some of the best items, and the very best first."""
        return [item for _, _, item in sorted(self._heap[:many])]


class UnimodalWalk(Walk):
    """The frontier holds the items met whose neighbours may not all have been."""

    def __init__(self, stream: Stream, budget: Budget, nonnegative: bool) -> None:
        super().__init__(stream, budget, nonnegative)
        self._frontier = Frontier()
        self._met: dict[Item, Real] = {}
        self._peak = peak_ceiling(self)
        self._watch = PeakWatch.of(stream)
        self._starts = starts_of(stream.over)

    def __iter__(self) -> Iterator[tuple[Item, Real]]:
        neighbors = neighbors_of(self.stream.over)
        for start in self._starts:
            # Climb from every start, in case one lies on the slope of its peak and not on top.
            height: Real = -math.inf
            higher = yield from self._meet([start], math.inf)
            while higher is not None and higher[0] > height:
                height = higher[0]
                higher = yield from self._meet(neighbors(higher[1]), math.inf)
        level: Real = math.inf
        for turn in count():
            if not self._frontier:
                break
            value, item = self._frontier.pop()
            yield from self._meet(neighbors(item), value)
            if isinstance(self._peak, RidgeCeiling):
                if turn < _SAMPLED or not turn % _SAMPLE_EVERY or value > level:
                    self._peak.sample(value, self._around(item, self._peak.axes))
                level = value
        self._exhaust()

    def _around(self, point: Item, axes: list[int]) -> list[Real]:
        """Return the values on both sides of a point, with 0 beyond the lattice's bounds."""
        sides = ((*point[:i], point[i] + step, *point[i + 1 :]) for i in axes for step in (-1, 1))
        return [self._met.get(side, 0) for side in sides]

    def _meet(
        self, items: Iterable[Item], behind: Real
    ) -> Generator[tuple[Item, Real], None, tuple[Real, Item] | None]:
        """Meet the new neighbours of an item worth `behind`, and return the best of them."""
        best = None
        for item in items:
            if item in self._met:
                continue
            value = self._record(item, self.evaluator.one(item, self._likely))
            if self._watch:
                self._watch.see(1 if item > self._starts[0] else -1, item, value)
            self._met[item] = value
            self._frontier.push(value, item)
            self._peak.see(item, value)
            if best is None or value > best[0]:
                best = value, item
            self._lower(self._peak.over(max(behind, self._frontier.best)), False)
            yield item, value
        return best

    def _likely(self, item: Item) -> Iterator[Item]:
        """Guess the items that come next: those nearest to `item` and to the best frontier."""
        queue = deque([item, *self._frontier.leaders(4 * max(8, self.evaluator.workers))])
        guessed = {item}
        while queue:
            for other in neighbors_of(self.stream.over)(queue.popleft()):
                if other not in self._met and other not in guessed:
                    guessed.add(other)
                    queue.append(other)
                    yield other


class EnvelopeWalk(Walk):
    """The frontier holds the unmet neighbours of the items met, ranked by their envelope."""

    def __iter__(self) -> Iterator[tuple[Item, Real]]:
        promises: deque[tuple[Real, Real]] = deque()
        for item, result in self.evaluator.each(self._order(promises)):
            envelope, ceiling = promises.popleft()
            value = self._record(item, result)
            self._check_promise(item, value, envelope)
            self._lower(ceiling)
            yield item, value
        self._exhaust()

    def _order(self, promises: deque[tuple[Real, Real]]) -> Iterator[Item]:
        """Yield the items, and queue each one's envelope and the ceiling after it.

        The order does not depend on the values, so the evaluator is free to read ahead.
        """
        assert self.stream._envelope is not None
        envelopes = self.stream._envelope.each
        frontier, queued, neighbors = Frontier(), set(), neighbors_of(self.stream.over)
        largest = max(_LARGEST_FRONTIER, self.budget.room(False))

        def queue(items: Iterator[Item]) -> None:
            while some := list(islice(items, _SLICE)):
                new = [item for item in dict.fromkeys(some) if item not in queued]
                queued.update(new)
                for item, envelope in zip(new, envelopes(new), strict=True):
                    frontier.push(envelope, item)
                if len(frontier) > largest:
                    raise LimitReached(f"the frontier passed {largest:,} items")
                if len(some) == _SLICE:
                    self.budget.check_time()

        queue(iter(starts_of(self.stream.over)))
        while frontier:
            envelope, item = frontier.pop()
            queue(iter(neighbors(item)))
            promises.append((envelope, frontier.best))
            yield item
