"""The best items met so far, kept one at a time or in blocks."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from sortedcontainers import SortedList

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.sums import (
    Arithmetic,
    Exact,
    Floats,
    RunningSum,
    arithmetic_of,
    value_array,
)
from knapsack_inf.items.arrays import Item, items_where
from knapsack_inf.items.kinds import Kind
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level
from knapsack_inf.search.selection import find_threshold
from knapsack_inf.search.store import Store

# Dropping items copies the rest, so it waits until no more than this share of them would stay.
_WORTH_COPYING = 0.7


class Candidate(ABC):
    """Holds every item met that is in the best region so far, or tied with its threshold.

    Values from `floor` to `top` may be tied with the threshold, which can only rise.
    """

    def __init__(self, goal: Goal, kind: Kind, budget: Budget) -> None:
        self._goal, self._kind, self._budget = goal, kind, budget
        self.full = False  # whether the goal is met, so that there is a threshold
        self.threshold: Real | None = None  # if it is known exactly for what `arrays` returned
        self.top = self._least_tied = goal.least(Exact())
        self.floor = self._float_floor(self.top)
        self.level = goal.level if isinstance(goal, Level) else 0  # the last threshold found

    @abstractmethod
    def offer(self, item: Item, value: Any) -> None:
        """Consider what a walk has met."""

    @abstractmethod
    def arrays(self) -> tuple[Array, Array]:
        """Return the items and values held, in the order met, and update the threshold."""

    def excludes(self, ceiling: Real) -> bool:
        """Say whether an item worth `ceiling` could neither enter nor tie."""
        if not isinstance(self._goal, Level) and not self.full:
            return ceiling <= 0
        return ceiling < (self.floor if type(ceiling) is float else self._least_tied)

    def withstands(self, ceiling: Real) -> bool:
        """Say whether an item worth `ceiling` could at best tie."""
        return ceiling <= self.top if self.full else self.excludes(ceiling)

    def _raise_to(self, threshold: Real, arithmetic: Arithmetic) -> None:
        self._least_tied, self.top = arithmetic.band(threshold)
        self.floor, self.level = self._least_tied, threshold
        if type(arithmetic) is Exact:
            self.floor = self._float_floor(threshold)

    def _float_floor(self, exact: Real) -> Real:
        """Return the least float that ties with an exact number, if floats can hold that."""
        rounded: float = Floats(self._budget.options.rtol).band(to_float(exact))[0]
        return rounded if rounded and -math.inf < rounded < exact else exact

    def _wanted(self, values: Array) -> Array:
        if isinstance(self._goal, Level):
            return values >= self._goal.least(arithmetic_of(values, self._budget.options.rtol))
        return values >= self.floor if self.full else values > 0


class SortedCandidate(Candidate):
    """The region's values sit in a sorted list, where a newcomer displaces the least."""

    def __init__(self, goal: Goal, kind: Kind, budget: Budget) -> None:
        super().__init__(goal, kind, budget)
        self._items: list[Item] = []
        self._values: list[Real] = []
        self._region = SortedList()  # sorted once the goal is met; until then all values count
        self._amount = RunningSum()
        self._arithmetic: Arithmetic = Exact()
        self._need = goal.need(self._arithmetic)
        self._sweep_at = 1024

    def offer(self, item: Item, value: Real) -> None:
        if value < self.floor or (not value and not isinstance(self._goal, Level)):
            return
        self._items.append(item)
        self._values.append(value)
        if type(value) is float and type(self._arithmetic) is Exact:
            self._arithmetic = Floats(self._budget.options.rtol)
            self._need = self._goal.need(self._arithmetic)
        if self.full and value <= self._region[0]:
            return
        self._amount.add(self._goal.share(value))
        if self.full:
            self._region.add(value)
        elif self._amount.value >= self._need:
            self.full, self._region = True, SortedList(self._values)
        else:
            return
        self._trim()

    def arrays(self) -> tuple[Array, Array]:
        items, values = self._kind.array(self._items), value_array(self._values)
        wanted = self._wanted(values)
        return items_where(items, wanted), values[wanted]

    def _trim(self) -> None:
        """Drop the least values while the goal is still met without them."""
        while len(self._region) > 1:
            share = self._goal.share(self._region[0])
            if self._amount.value - share < self._need:
                break
            self._amount.add(-share)
            self._region.pop(0)
        self._raise_to(self._region[0], self._arithmetic)
        if len(self._values) > self._sweep_at:
            held = [position for position, v in enumerate(self._values) if v >= self.floor]
            self._items = [self._items[position] for position in held]
            self._values = [self._values[position] for position in held]
            self._sweep_at = 2 * len(held) + 1024


class BlockCandidate(Candidate):
    """The threshold is found afresh now and then. In between it is low, which is safe."""

    def __init__(self, goal: Goal, kind: Kind, budget: Budget) -> None:
        super().__init__(goal, kind, budget)
        self.store, self._amount = Store(kind, budget), RunningSum()
        self._taken = self._offered = 0  # since the threshold was last found

    def offer(self, item: Array, value: Array) -> None:
        items, values, wanted = item, value, self._wanted(value)
        self._offered += len(values)
        if not wanted.all():
            positions = wanted.nonzero()[0]
            items, values = items.take(positions, axis=-1), values[positions]
        self.store.add(items, values)
        self._taken += len(values)
        if self.full:
            # A pass over what is held is paid for by the items met since the last one.
            due = self._taken > 0 and max(8 * self._taken, self._offered) >= self.store.size
        elif len(values):
            arithmetic = arithmetic_of(values)
            self._amount.add(self._goal.measure(values, arithmetic))
            due = self._amount.value >= self._goal.need(arithmetic)
        else:
            return
        if due:
            self.arrays()

    def arrays(self) -> tuple[Array, Array]:
        if self._taken:
            values = self.store.arrays()[1]
            arithmetic = arithmetic_of(values, self._budget.options.rtol)
            self.threshold = find_threshold(values, self._goal, arithmetic)
            if self.threshold is not None:
                self.full = True
                self._raise_to(self.threshold, arithmetic)
                if np.count_nonzero(wanted := self._wanted(values)) <= _WORTH_COPYING * len(values):
                    self.store.retain(wanted)
        self._taken = self._offered = 0
        return self.store.arrays()
