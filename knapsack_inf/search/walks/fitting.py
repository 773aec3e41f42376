"""The monotone walk with weights, which leaves out the items that cannot fit.

Say that one item *dominates* another if it is worth no less and weighs no more. A solution can swap
an item for any that dominates it and is not taken yet, at no loss. So an item is needed only if it
fits together with all those that dominate it. Under `monotone()`, those on the way to it do. Their
weight with its own is the item's *load*. An item whose load passes the capacity is pruned, and with
it all that lie beyond, which the same items dominate. So endless copies of a thing come to an end.

On a graph with cycles, the step by which an item is first reached may lead sideways, where nothing
is promised. There a parent counts only once it is seen to dominate. An item that a filter rejects
cannot be swapped in, so its weight is not part of a later load. Under rules no swap is sure to be
allowed, and a load is only the item's own weight.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, Array, Real, exceeds, scaled
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.walks.monotone import MonotoneWalk
from knapsack_inf.search.walks.walk import Purpose
from knapsack_inf.stream.problem import Problem

_NONE = object()


class FittingWalk(MonotoneWalk):
    """Every item on the frontier fitted, with its load, when it was met."""

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem, budget, purpose)
        assert problem.weight is not None
        assert purpose.capacity is not None
        self._weigh, self._pruned = problem.weight, False
        self._capacity: Real = math.inf  # the capacity, with room for rounding
        self._frees_room = False  # whether a weight was negative, so that anything may fit
        self._weights: dict[Item, Real] = {}
        self._loads: dict[Item, Real] = {}
        self.narrow(capacity=purpose.capacity)

    def narrow(self, floor: Real | None = None, capacity: Real | None = None) -> None:
        super().narrow(floor)
        if capacity is not None and not self._frees_room:
            self._capacity = min(self._capacity, scaled(capacity, 1 + LENIENCY))

    @property
    def has_pruned(self) -> bool:
        return self._pruned

    def lightest(self) -> Real:
        weights = map(self._weights.__getitem__, self._frontier.items())
        return max(super().lightest(), min(weights, default=0))

    def closed(self, items: Array, chosen: Array) -> Array:
        listed = to_items(items)
        inside = set(itertools.compress(listed, chosen))
        outside = set(itertools.compress(listed, ~chosen))
        waiting = sorted(inside & self._taken.keys(), key=self._descent.depth, reverse=True)
        while waiting:  # which has the nearest to the start last, so a gap is filled only once
            item = best = waiting.pop()
            while (parent := next(self._better_parents(best, outside), _NONE)) is not _NONE:
                best = parent
            if best != item:
                inside ^= {item, best}
                outside ^= {item, best}
        return np.array([item in inside for item in listed], dtype=bool)

    def _better_parents(self, item: Item, free: set[Item]) -> Iterator[Item]:
        depth = self._descent.depth
        for parent in self._descent.parents(item):
            if parent in free and parent in self._taken and depth(parent) < depth(item):
                lighter = self._weights[parent] <= self._weights[item]
                if lighter and self._taken[parent] >= self._taken[item]:
                    yield parent

    def _begin(self) -> None:
        starts = self._descent.starts
        for start, weight in zip(starts, self._weigh.each(starts), strict=True):
            self._weights[start] = self._loads[start] = weight
            if weight < 0:
                self._frees_room, self._capacity = True, math.inf
        super()._begin()

    def _take(self) -> list[Item]:
        descent, taken = self._descent, self._taken
        # Elsewhere, a child must be on the frontier before another item can step to it sideways.
        together = self.evaluator.batched and descent.graded
        items: list[Item] = []
        steps: list[tuple[Item, Item]] = []
        for value, item in self._frontier.drain(self._step_size(), self.floor):
            taken[item] = value
            items.append(item)
            if late := descent.late_parents(item):
                self._check_late_parents(item, late)
            steps += [(child, item) for child in descent.children(item)]
            if not together:
                self._meet(steps)
                steps.clear()
        self._meet(steps)
        return items

    def _meet(self, steps: list[tuple[Item, Item]]) -> None:
        """Weigh children, and put those on the frontier that a solution could need."""
        self._require_few_enough(len(steps))
        graded, fitting = self._descent.graded, []
        weights = self._weigh.each([child for child, _ in steps])
        for (child, parent), weight in zip(steps, weights, strict=True):
            self._weights[child] = weight
            self._loads[child] = load = weight + self._load_before(child, parent, weight)
            # Off a graded set, the load counts only once the value is known not to have risen.
            if (load if graded else weight) <= self._capacity:
                fitting.append((child, parent))
            else:
                self._pruned = True
        found = self.evaluator.each(child for child, _ in fitting)
        for (_, parent), (child, result) in zip(fitting, found, strict=True):
            value = self._checked(child, parent, result)
            if not graded and exceeds(value, self._taken[parent]):
                self._loads[child] = self._weights[child]
            if self._loads[child] <= self._capacity:
                self._frontier.push(value, child)
            else:
                self._pruned = True

    def _is_kept(self, item: Item) -> bool:
        keeps = self.purpose.keeps
        return keeps is None or bool(keeps(self.problem.kind.array([item]))[0])

    def _load_before(self, child: Item, parent: Item, weight: Real) -> Real:
        """Return the weight of the heaviest known chain of items that dominate a child."""
        descent = self._descent
        load: Real = 0
        for each in descent.parents(child) if descent.graded else (parent,):
            if (before := self._weights.get(each)) is None:
                continue
            if before <= weight or not exceeds(before, weight):
                load = max(load, self._loads[each] - (0 if self._is_kept(each) else before))
            elif descent.leads_away(each, child):
                raise self._broken("weight falls", (each, child), before, weight)
        if weight < 0:
            self._frees_room, self._capacity = True, math.inf
        return load if self.purpose.swaps else 0
