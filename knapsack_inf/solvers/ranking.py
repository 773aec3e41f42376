"""Items best first, each released once the ceiling has fallen below it."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ignoring_underflow
from knapsack_inf.arithmetic.sums import arithmetic_of, greatest, sum_of
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.probability.laws.approximations import CLOSE, NO_STAGE, in_doubt, out_of_stages
from knapsack_inf.search.budget import Budget, InDoubt, LimitReached, stopped_by
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import explain
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.selection import in_order
from knapsack_inf.search.store import Store
from knapsack_inf.solvers.audit import audit_ranks

# An item that ties with the ceiling is proved already. It waits this many items for its equals,
# so that they come out smallest first.
_PLATEAU_ITEMS = 1024
# Items become Python objects in slices, since most callers stop early.
_SLICE = 1024
Pairs: TypeAlias = list[tuple[Item, Real]]


class Ranking(Iterator[tuple[Item, Real]]):
    """Every item with its value, best first. After an error it does not pass for finished."""

    def __init__(self, problem: Searchable, options: Options) -> None:
        self._pairs = _slices(problem, options)
        self._ready: Iterator[tuple[Item, Real]] = iter(())
        self._failure: BaseException | None = None

    def __next__(self) -> tuple[Item, Real]:
        return next(self._ready, None) or self._refilled()

    @ignoring_underflow
    def _refilled(self) -> tuple[Item, Real]:
        if self._failure is not None:
            raise RuntimeError("the ranking failed earlier; call ranked again") from self._failure
        try:
            self._ready = iter(next(filter(None, self._pairs), ()))
        except BaseException as error:
            self._failure = error
            raise
        return next(self._ready)

    def close(self) -> None:
        """End the search, as a generator's `close` does."""
        self._ready = iter(())
        self._pairs.close()


def _slices(problem: Searchable, options: Options) -> Generator[Pairs, None, None]:
    with Budget(replace(options, began=time.monotonic())) as budget:
        yield from _ranks(problem, budget, math.inf) if problem.final else _staged(problem, budget)
        budget.finish()


def _staged(problem: Searchable, budget: Budget) -> Iterator[Pairs]:
    """Each stage goes on from where the doubts of the last one ended the ranking."""
    done: set[Item] = set()

    def others(stage: Searchable, slack: float) -> Iterator[Pairs]:
        for pairs in _ranks(stage, budget, slack):
            yield [(item, value) for item, value in pairs if item not in done]
            done.update(item for item, _ in pairs)

    last, failure = None, SearchLimitError(NO_STAGE)
    try:
        for last in problem.stages(budget):
            try:
                yield from others(last, CLOSE)
                return
            except SearchLimitError as error:
                if not stopped_by(error, InDoubt):
                    raise
                failure = error
    except LimitReached as limit:
        failure = out_of_stages(limit, failure)
    with suppress(SearchLimitError):  # the order may be proved, though the values are rough
        if last is not None:
            yield from others(last, math.inf)
            return
    raise failure


def _ranks(problem: Searchable, budget: Budget, slack: float) -> Iterator[Pairs]:
    """Rank the items of one stage, while their values lack no more than the share `slack`."""
    cursor, rtol = problem.cursor(budget, False), budget.options.rtol
    before: Real = math.inf
    total: Real = 0
    budget.state = lambda: (cursor.walk.tally.value, before if total else 0, cursor.walk.ceiling)
    try:
        for items, values, rival in _proved_batches(cursor, rtol):
            order = in_order(items, cursor.walk.depth)
            order = order[(-values[order]).argsort(kind="stable")]
            items, values, total = items[..., order], values[order], total + sum_of(values)
            if len(values):
                audit_ranks(problem, values, before, total)
                before = values.item(-1)
            sure = 0 if problem.doubt.scale > slack else len(values)
            if sure and problem.doubt.blur:
                sure = _sure_ranks(values, problem.doubts(items), rival, rtol, slack)
            with budget.paused():
                for first in range(0, sure, _SLICE):
                    some = slice(first, min(first + _SLICE, sure))
                    yield list(zip(to_items(items[..., some]), values[some].tolist(), strict=True))
            if sure < len(values):
                raise in_doubt(problem, "could change the order")
    except LimitReached as limit:
        raise explain(limit, cursor.walk) from None


def _sure_ranks(values: Array, doubts: Array, rival: float, rtol: float, slack: float) -> int:
    """Count the first items that no later one could pass, wherever any missing mass lies."""
    values = values.astype(np.float64)
    most = np.append(_with_doubts(values, doubts)[1:], rival)
    unsure = np.maximum.accumulate(most[::-1])[::-1] > values * (1 + rtol)
    unsure |= doubts / slack > values
    return int(unsure.argmax()) if unsure.any() else len(values)


def _with_doubts(values: Array, doubts: Array) -> Array:
    """Return the most that each item in doubt may be worth, and 0 for the others."""
    return np.where(doubts > 0, values.astype(np.float64) + doubts, 0)


def _proved_batches(cursor: Cursor, rtol: float) -> Iterator[tuple[Array, Array, float]]:
    """Yield items and values above the ceiling, and the most that one left in doubt may have."""
    waiting, problem = Store(cursor.walk.problem.kind, cursor.walk.budget), cursor.walk.problem
    best: Real = -math.inf
    plateau: tuple[Real, int] = (math.nan, 0)  # its level, and when to stop waiting
    while not cursor.ended:
        items, values = cursor.pull()
        waiting.add(items, values)
        best = max(best, greatest(values, -math.inf))
        ceiling = cursor.ceiling
        if best == -math.inf or ceiling > arithmetic_of(best, rtol).band(best)[1]:
            continue
        values = waiting.arrays()[1]
        proved = values > ceiling
        if ceiling != plateau[0]:
            plateau = ceiling, cursor.walk.tally.count + _PLATEAU_ITEMS
        if cursor.ended or cursor.walk.tally.count >= plateau[1]:
            proved = arithmetic_of(values, rtol).band(values)[1] >= ceiling
        batch = waiting.remove(proved)
        items, values = waiting.arrays()
        rival = 0
        if problem.doubt.blur:
            rival = _with_doubts(values, problem.doubts(items)).max(initial=0)
        yield *batch, rival
        best = greatest(waiting.arrays()[1], -math.inf)
    if cursor.limit is not None:
        raise cursor.limit
