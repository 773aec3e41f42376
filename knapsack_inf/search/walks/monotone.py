"""The best-first walk, for values that only fall away from the start."""

import itertools
import math
from collections.abc import Container, Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds
from knapsack_inf.arithmetic.sums import value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.enumerators.base import Connected
from knapsack_inf.enumerators.descent import MOST_CHILDREN
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import FEW
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.walks.collector import collector_paused
from knapsack_inf.search.walks.frontier import Frontier
from knapsack_inf.search.walks.walk import BlockWalk, Purpose
from knapsack_inf.stream.problem import Problem

# A step takes this share of the items taken so far.
_STEP_SHARE = 8
# From this many items on, collecting garbage during a step would cost more than the step.
_MANY = 50_000


class MonotoneWalk(BlockWalk):
    """The frontier holds the items met whose children have not been, so its best is the ceiling.

    An item is yielded when it is taken off the frontier, and so after those on the way to it.
    """

    binding = False

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem, budget, purpose)
        assert isinstance(problem.over, Connected)
        self._frontier, self._descent = Frontier(), problem.over.descent()
        self._descent.most_children = budget.options.max_evaluations or MOST_CHILDREN
        self._taken: dict[Item, Real] = {}
        # Only with a capacity: each item's weight, and the least that a closed set with it weighs.
        self._weights: dict[Item, tuple[Real, Real]] = {}
        self._capacity, self._pruned = purpose.capacity, False
        self.depth = self._descent.depth

    def steps(self) -> Iterator[tuple[Array, Array]]:
        starts = self._descent.starts
        self._meet([(start, None) for start in starts], starts)
        while True:
            with collector_paused(self.tally.count > _MANY):
                items = self._take()
            yield self.problem.kind.array(items), value_array([self._taken[x] for x in items])
            if not self._frontier:
                return

    def advance(self, items: Array, values: Array, /) -> Real:
        return self._frontier.best

    def lightest(self) -> Real:
        waiting = self._frontier.items() if self._weights else ()
        weights = (self._weights[item][0] for item in waiting)
        return max(super().lightest(), min(weights, default=0))

    def closed(self, items: Array, chosen: Array) -> Array:
        listed = to_items(items)
        inside = set(itertools.compress(listed, chosen))
        outside = set(itertools.compress(listed, ~chosen))
        swapped = True
        while swapped:
            swapped = False
            for item in sorted(inside, key=self._descent.depth, reverse=True):
                parents = (x for x in self._descent.parents(item) if x in outside)
                for parent in itertools.islice((x for x in parents if self._replaces(x, item)), 1):
                    inside ^= {item, parent}
                    outside ^= {item, parent}
                    swapped = True
        return np.array([item in inside for item in listed], dtype=bool)

    def audit(self) -> None:
        if not self._pruned:
            super().audit()

    def _lower(self, ceiling: Real) -> None:
        super()._lower(max(ceiling, 0) if self._pruned else ceiling)

    def _take(self) -> list[Item]:
        """Take some of the best items. Their children are met at once, or else all in one batch."""
        frontier, descent, taken = self._frontier, self._descent, self._taken
        count, together = self.tally.count, self.evaluator.batched or self._capacity is not None
        most = max(1, count // _STEP_SHARE, self.evaluator.workers)
        if count < self.purpose.wanted < math.inf:
            most = min(most, int(self.purpose.wanted - count))
        items: list[Item] = []
        steps: list[tuple[Item, Item]] = []
        few, push = self.evaluator.few, frontier.push
        for value, item in frontier.drain(most, self.floor):
            taken[item] = value
            items.append(item)
            for parent in descent.late_parents(item):
                if parent not in taken:
                    self._check_step(parent, item, self.problem.value.one(parent), value)
            children = descent.children(item)
            if together or len(children) > FEW:
                steps += [(child, item) for child in children]
                if not self.evaluator.batched:
                    self._meet(steps)
                    steps = []
                continue
            for child, found in zip(children, few(children), strict=False):
                if type(found) is not float or not 0.0 <= found <= value:
                    found = self._checked(child, item, found)
                push(found, child)
        self._meet(steps)
        return items

    def _meet(self, steps: list[tuple[Item, Item]], starts: Container[Item] = ()) -> None:
        """Put children on the frontier. Each comes with the parent that handed it out."""
        if len(steps) > self._descent.most_children and not starts:
            raise LimitReached(f"one item has over {self._descent.most_children:,} neighbors")
        if self._capacity is not None and steps:
            steps = self._light(steps, starts)
        found = self.evaluator.each(child for child, _ in steps)
        for (_, parent), (child, value) in zip(steps, found, strict=True):
            if starts:
                self._frontier.push(self.tally.checked(child, value), child)
            else:
                self._frontier.push(self._checked(child, parent, value), child)

    def _checked(self, child: Item, parent: Item, result: object) -> Real:
        value = self.tally.checked(child, result)
        self._check_step(parent, child, self._taken[parent], value)
        return value

    def _check_step(self, parent: Item, child: Item, before: Real, after: Real) -> None:
        if exceeds(after, before):
            raise _broken("value rises", parent, child, before, after)

    def _light(
        self, steps: list[tuple[Item, object]], starts: Container[Item]
    ) -> list[tuple[Item, Item]]:
        """Weigh children, and keep those that a solution within the capacity could hold."""
        assert self.problem.weight is not None
        descent, known, kept = self._descent, self._weights, []
        weights = self.problem.weight.each([child for child, _ in steps])
        for step, weight in zip(steps, weights, strict=True):
            child, way = step[0], weight
            for parent in () if starts else filter(known.__contains__, descent.parents(child)):
                if exceeds(known[parent][0], weight) and descent.leads_away(parent, child):
                    raise _broken("weight falls", parent, child, known[parent][0], weight)
                if descent.graded and self.purpose.swaps:
                    way = max(way, weight + known[parent][1])
            if weight < 0:  # which makes room
                self._capacity = math.inf
            known[child] = weight, way
            assert self._capacity is not None
            if starts or not exceeds(way, self._capacity):
                kept.append(step)
        self._pruned |= len(kept) < len(steps)
        return kept

    def _replaces(self, parent: Item, item: Item) -> bool:
        lighter = self._weights[parent][0] <= self._weights[item][0]
        nearer = self._descent.depth(parent) < self._descent.depth(item)
        return lighter and nearer and self._taken[parent] >= self._taken[item]


def _broken(how: str, parent: Item, child: Item, before: Real, after: Real) -> StreamError:
    return StreamError(
        f"bound=monotone() is broken: the {how} from {show(before, 9)} at item {brief(parent)} to "
        f"{show(after, 9)} at item {brief(child)}, one step further from the start"
    )
