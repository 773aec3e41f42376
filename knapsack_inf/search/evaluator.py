"""Calling a value function: directly, in vectorized batches, or on an executor."""

import functools
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import join_values
from knapsack_inf.enumerators.base import LARGEST_BATCH
from knapsack_inf.enumerators.integers import FIRST_BLOCK, LARGEST_BLOCK
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.calls import fail, result_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.workers import Failure, run_all, worker_count
from knapsack_inf.stream.function import ItemFunction

# A task is made long enough to hide the cost of sending it, and no longer, as some is wasted.
_TASK_SECONDS = 0.02
# So many children of one item, as a multi-index has, are evaluated with one look at the budget.
FEW = 3
# Under a timeout, a call aims at this many seconds, and grows by at most this factor.
_SECONDS, _GROWTH = 0.2, 8


class _Outcome(NamedTuple):
    values: list[Any]  # of the items before the first failure
    failure: Failure | None = None
    seconds: float = 0.0
    epsilon: float = 0.0  # as the worker's copy of the function found it


class Evaluator:
    """Evaluates items within a budget.

    To fill a batch it evaluates items that may never be asked for. Those are not counted and
    their exceptions are dropped, so a search sees the same as it would one at a time.
    """

    def __init__(self, function: ItemFunction, budget: Budget) -> None:
        self._function, self._budget = function, budget
        self._call = function.call
        executor = budget.options.executor
        self.workers = worker_count(executor) if executor else 0
        self.largest_block = LARGEST_BLOCK * max(1, self.workers)
        self.batched = function.vectorized or bool(executor)
        self._ahead: dict[Item, Any] = {}
        self._done, self._task_items = 0, 1
        self._pace = Pace(budget)

    def remember(self) -> None:
        """Keep every value, for a caller that will ask twice."""
        self._call = functools.cache(self._call)

    def share(self, other: "Evaluator") -> None:
        """Keep every value, also for another evaluator of the same function."""
        if other._function is self._function:
            other.remember()
            self._call = other._call

    def each(self, items: Iterator[Item]) -> Iterator[tuple[Item, Any]]:
        """Yield the items with their unchecked values."""
        spend_one = self._budget.spend_one
        if self.batched:
            while batch := list(islice(items, self._width())):
                spend_one()
                outcome = self._many(batch)
                for position, value in enumerate(outcome.values):
                    if position:
                        spend_one()
                    yield batch[position], value
                if outcome.failure:
                    raise outcome.failure.error
            return
        call = self._call
        for item in items:
            spend_one()
            try:
                value = call(item)
            except Exception as error:
                fail(error, self._function.name, item)
            yield item, value

    def skim(
        self, items: Iterator[Item], floor: float, most: float
    ) -> tuple[int, float, list[tuple[Item, Any]]]:
        """Count and sum a few floats from 0 up to `floor`, until they pass `most`.

        The list has the item with another value, if one came.
        """
        call, count, amount, other = self._call, 0, 0.0, []
        for item in islice(items, self._budget.allowance()):
            try:
                value = call(item)
            except Exception as error:
                fail(error, self._function.name, item)
            if type(value) is not float or not 0.0 <= value < floor:
                other.append((item, value))
                break
            count += 1
            amount += value
            if amount > most:
                break
        self._budget.spend_allowed(count + len(other))
        return count, amount, other

    def few(self, items: list[Item]) -> list[Any]:
        """Return the unchecked values of `FEW` items, which the default limit counts as one."""
        self._budget.spend_one(len(items))
        call, values = self._call, []
        for item in items:
            try:
                values.append(call(item))
            except Exception as error:
                fail(error, self._function.name, item)
        return values

    def one(self, item: Item, likely: Callable[[Item], Iterable[Item]]) -> Any:
        """Return one unchecked value. `likely(item)` names distinct items that may be next."""
        self._budget.spend_one()
        if not self.batched:
            return result_of(self._function.name, self._call, item)
        if item not in self._ahead:
            others = (x for x in likely(item) if x != item and x not in self._ahead)
            batch = list(islice(chain([item], others), self._width()))
            outcome = self._many(batch)
            if outcome.failure and not outcome.values:
                raise outcome.failure.error
            self._ahead.update(zip(batch, outcome.values, strict=False))
        return self._ahead.pop(item)

    def block(self, items: Array) -> Array:
        """Return the checked values of an array of items."""
        self._budget.spend(items.shape[-1])
        if self._function.own and self._function.own.cost:
            self._budget.charge(self._function.own.cost * items.shape[-1])
        return self.uncounted(items)

    def uncounted(self, items: Array) -> Array:
        """Return the checked values of items that another walk has paid for."""
        if self._function.vectorized:
            if not self.workers:
                return self._pace.evaluate(self._function.block, items)
            parts = np.array_split(items, min(self.workers, items.shape[-1]), axis=-1)
            calls = (functools.partial(_evaluate_block, self._function, part) for part in parts)
            blocks, epsilons = zip(*run_all(calls, self._budget), strict=True)
            self._function.epsilon = max(self._function.epsilon, *epsilons)
            return join_values(blocks)
        batch = to_items(items)
        outcome = self._many(batch)
        if outcome.failure:
            raise outcome.failure.error
        return self._function.checked_each(batch, outcome.values)

    def _each_here(self, items: Sequence[Item]) -> list[Any]:
        if self._function.vectorized:
            return self._function.each(items)
        return [result_of(self._function.name, self._call, item) for item in items]

    def _width(self) -> int:
        """Size a batch so that the items evaluated in vain stay a small share."""
        if self._function.vectorized:
            least, most = FIRST_BLOCK, LARGEST_BATCH
        else:
            least, most = 2 * self.workers, 2 * self.workers * self._task_items
        return max(1, min(max(least, min(most, self._done // 4)), self._budget.room(False)))

    def _many(self, batch: list[Item]) -> _Outcome:
        self._done += len(batch)
        if not self.workers:
            timed = self._budget.options.timeout is not None
            parts = self._pace.slices(len(batch)) if timed else [slice(None)]
            return _Outcome([value for some in parts for value in self._each_here(batch[some])])
        size = -(-len(batch) // (2 * self.workers))
        calls = (
            functools.partial(_evaluate, self._function, batch[first : first + size])
            for first in range(0, len(batch), size)
        )
        outcomes = run_all(calls, self._budget, lambda outcome: outcome.failure is not None)
        self._function.epsilon = max(self._function.epsilon, outcomes[0].epsilon)
        per_item = max(outcome.seconds for outcome in outcomes) / size
        self._task_items = int(min(max(1, _TASK_SECONDS / max(per_item, 1e-9)), LARGEST_BATCH))
        return _Outcome([v for outcome in outcomes for v in outcome.values], outcomes[-1].failure)


def _evaluate(function: ItemFunction, items: list[Item]) -> _Outcome:
    """Run on a worker."""
    began = time.perf_counter()
    values: list[Any] = []
    try:
        values.extend(function.each(items) if function.vectorized else map(function.one, items))
    except Exception as error:
        return _Outcome(values, Failure(error))
    return _Outcome(values, None, time.perf_counter() - began, function.coarseness())


def _evaluate_block(function: ItemFunction, items: Array) -> tuple[Array, float]:
    return function.block(items), function.coarseness()


class Pace:
    """Learns how many items one function can take at a time. Without a timeout, that is all."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._size = 1
        self._quickest = math.inf  # about what a call costs, however few its items

    def evaluate(self, function: Callable[[Array], Array], items: Array) -> Array:
        """Return the values of an array of items."""
        if self._budget.options.timeout is None or not items.shape[-1]:
            return function(items)
        return join_values([function(items[..., some]) for some in self.slices(items.shape[-1])])

    def slices(self, count: int, most: int = sys.maxsize) -> Iterator[slice]:
        """Cut `count` items into parts of at most `most`, timing what the caller does with each."""
        done, timed = 0, self._budget.options.timeout is not None
        while done < count:
            size = min(most, count - done, self._size if timed else most)
            self._budget.check_time()
            began = time.perf_counter()
            yield slice(done, done + size)
            self._learn(size, time.perf_counter() - began)
            done += size

    def _learn(self, count: int, seconds: float) -> None:
        self._quickest = min(self._quickest, seconds)
        allowed = _SECONDS + self._quickest + min(self._quickest, self._budget.seconds_left())
        size = int(count * allowed / max(seconds, 1e-9))
        self._size = max(1, min(size, max(self._size, _GROWTH * count)))
