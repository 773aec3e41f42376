"""Items best first, each released once the ceiling has fallen below it."""

from __future__ import annotations

import math
from collections.abc import Iterator

from knapsack_inf.enumerators.arrays import Array, Item, ascending, to_items
from knapsack_inf.errors import Real, SearchLimitError
from knapsack_inf.search.budget import Budget, LimitReached
from knapsack_inf.search.cursor import Cursor, Store
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import explain
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.stream.arithmetic import arithmetic_of, greatest
from knapsack_inf.stream.stream import Stream

# An item that ties with the ceiling is proved already. It waits this many items for its equals,
# so that they come out smallest first.
_PLATEAU_ITEMS = 1024
# Items become Python objects in slices, since most callers stop early.
_SLICE = 1024


def rank(stream: Stream, options: Options) -> Iterator[tuple[Item, Real]]:
    """Yield every item with its value, best first."""
    with Budget(options) as budget:
        cursor = Cursor(strategy_of(stream).walk(stream, budget, False))
        try:
            for items, values in _proved_batches(cursor, options.rtol):
                order = ascending(items)
                order = order[(-values[order]).argsort(kind="stable")]
                with budget.paused():
                    for first in range(0, len(order), _SLICE):
                        some = order[first : first + _SLICE]
                        yield from zip(
                            to_items(items[..., some]), values[some].tolist(), strict=True
                        )
        except LimitReached as limit:
            raise SearchLimitError(explain(limit, cursor.walk)) from None


def _proved_batches(cursor: Cursor, rtol: float) -> Iterator[tuple[Array, Array]]:
    waiting = Store(cursor.walk)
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
            plateau = ceiling, cursor.walk.evaluated + _PLATEAU_ITEMS
        if cursor.ended or cursor.walk.evaluated >= plateau[1]:
            proved = arithmetic_of(values, rtol).band(values)[1] >= ceiling
        yield waiting.remove(proved)
        best = greatest(waiting.arrays()[1], -math.inf)
    if cursor.limit is not None:
        raise cursor.limit
