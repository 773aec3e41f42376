"""The plain dynamic programme over every cost, for endless copies and a limit of modest size.

The items come lightest first. One that the lighter ones can match is *dominated*, and is skipped.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import check_limits

# The longest table, and the most entries over all the items, which take some ten seconds.
_LONGEST, _MOST_WORK = 2 * 10**7, 2 * 10**10
# A table is updated in blocks of this many entries or more, but no more than fit in a cache.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 2048, 2**15


def by_table(progress: Progress, budget: Budget) -> None:
    """Solve the knapsack, if the table suits it."""
    model = progress.model
    moves = progress.around.within(progress.slack)[0]
    items = np.union1d(moves.items, progress.start.counts.nonzero()[0])
    items = items[model.costs[items] != 0]
    if not _suits(progress, items):
        return
    items = items[np.argsort(abs(model.costs[items]), kind="stable")]
    sizes, gains = abs(model.costs[items]).astype(np.intp), model.gains[items].astype(np.float64)
    amount, exactly = abs(int(model.limit)), model.rules.exactly
    may_pass = model.limit < 0 and not exactly  # as a cover may, by less than one item
    may_waste = model.limit > 0 and not exactly
    table = np.full(amount + (sizes[-1] if may_pass else 1), 0.0 if may_waste else -np.inf)
    table[0] = 0
    kept, work = [], 0
    for at, (size, gain) in enumerate(zip(sizes.tolist(), gains.tolist(), strict=True)):
        if size < len(table) and table[size] < gain:
            check_limits(table.nbytes, budget)
            if (work := work + len(table) - size) > _MOST_WORK:
                return
            _add_copies(table, size, gain)
            kept.append(at)
    end = amount + int(table[amount:].argmax())
    if table[end] > -np.inf:
        counts = progress.start.counts * (model.costs == 0)
        counts[items[kept]] = _retraced(table, end, sizes[kept], gains[kept], may_waste)
        progress.offer_counts(counts)
    progress.cap(-np.inf)


def _suits(progress: Progress, items: Array) -> bool:
    """Say whether all the costs have the limit's sign, and no item's stock can run out."""
    model = progress.model
    if model.grouped or model.costs.dtype.kind == "f" or not len(items):
        return False
    costs, amount = model.costs[items], abs(model.limit)
    length = amount + (model.top_cost if model.limit < 0 else 0)
    if length > _LONGEST or ((costs > 0) != (model.limit > 0)).any():
        return False
    exact = not model.integral or model.top_gain * length < EXACT_IN_FLOATS
    needed = amount // abs(costs) + (model.limit < 0)
    return bool(exact and (model.rules.stock[items] >= needed).all())


def _add_copies(table: Array, size: int, gain: float) -> None:
    """Let every entry take any number of copies of one more item."""
    while size < min(_SHORTEST_BLOCK, len(table)):  # first in bundles of 1, 2, 4, ...
        np.maximum(table[size:], table[:-size] + gain, out=table[size:])
        size, gain = 2 * size, 2 * gain
    length = min(size, _LONGEST_BLOCK)
    for first in range(size, len(table), length):
        block = table[first : first + length]
        np.maximum(block, table[first - size : first - size + len(block)] + gain, out=block)


def _retraced(table: Array, end: int, sizes: Array, gains: Array, may_waste: bool) -> list[int]:
    """Return how many copies of each item make up one entry."""
    counts = [0] * len(sizes)
    while table[end] > 0 if may_waste else end:
        fitting = int(sizes.searchsorted(end, "right"))
        item = int((table[end - sizes[:fitting]] + gains[:fitting]).argmax())
        counts[item] += 1
        end -= sizes[item]
    return counts
