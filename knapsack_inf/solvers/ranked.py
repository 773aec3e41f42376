"""Items best first, each released once the ceiling has fallen below it."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from knapsack_inf.arithmetic.numbers import Array, Real, ignoring_underflow
from knapsack_inf.arithmetic.sums import arithmetic_of, greatest, sum_of
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import explain
from knapsack_inf.search.reporting import Standing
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


class Ranks(NamedTuple):
    """The next items and their values, best first, and the others that have been met."""

    items: Array
    values: Array
    waiting: Store


class Ranking(Iterator[tuple[Item, Real]]):
    """Every item with its value, best first. After an error it does not pass for finished."""

    def __init__(self, batches: Callable[[Budget], Iterator[Ranks]], options: Options) -> None:
        self._pairs = _slices(batches, options)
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


def _slices(
    batches: Callable[[Budget], Iterator[Ranks]], options: Options
) -> Generator[Pairs, None, None]:
    with Budget(replace(options, began=time.monotonic())) as budget:
        for items, values, _ in batches(budget):
            with budget.paused():
                for first in range(0, len(values), _SLICE):
                    some = slice(first, first + _SLICE)
                    yield list(zip(to_items(items[..., some]), values[some].tolist(), strict=True))
        budget.finish()


def ranks_in_batches(problem: Searchable, budget: Budget) -> Iterator[Ranks]:
    """Yield all the items, each once the ceiling has fallen below it."""
    cursor = problem.cursor(budget, nonnegative=False)
    walk, waiting = cursor.walk, Store(problem.kind, budget)
    last: Real = math.inf
    total: Real = 0
    budget.reporter.follow(lambda: Standing(walk.tally.value, last if total else 0, walk.ceiling))
    try:
        for items, values in _proved_batches(cursor, waiting, budget.options.rtol):
            order = in_order(items, walk.depth)
            order = order[(-values[order]).argsort(kind="stable")]
            items, values = items[..., order], values[order]
            if len(values):
                total += sum_of(values)
                audit_ranks(problem, values, last, total)
                last = values.item(-1)
            yield Ranks(items, values, waiting)
    except LimitReached as limit:
        raise explain(limit, walk) from None


def _proved_batches(cursor: Cursor, waiting: Store, rtol: float) -> Iterator[tuple[Array, Array]]:
    """Yield items and values above the ceiling, in any order, and keep the others `waiting`."""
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
        yield waiting.remove(proved)
        best = greatest(waiting.arrays()[1], -math.inf)
    if cursor.limit is not None:
        raise cursor.limit
