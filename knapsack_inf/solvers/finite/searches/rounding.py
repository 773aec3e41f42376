"""The bound from one price for each row, and a first solution by rounding the relaxation's."""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.searches import forest

# Improving a solution looks at so many entries in all, which takes a tenth of a second.
_MOST_WORK = 10**7
# HiGHS keeps its rows and its bounds to within this.
_NEARLY_WHOLE = 1e-6


def applies(progress: Progress) -> bool:
    """It serves constraints and needs, unless those make a forest."""
    return progress.model.rules.is_tied and not forest.applies(progress)


def search(progress: Progress) -> Iterator[None]:
    """Round down and round up, and improve whichever keeps the rows."""
    prices = progress.prices
    progress.cap_by_prices(0)
    if prices.fractions is not None and prices.fractions.max(initial=0) < 2**53:
        for counts in (
            np.floor(prices.fractions + _NEARLY_WHOLE),
            np.ceil(prices.fractions - _NEARLY_WHOLE),
        ):
            counts = np.clip(counts, 0, prices.most)
            if (prices.linear.rooms(counts) >= -prices.tolerances).all():
                progress.offer_counts(_improved(progress, counts).astype(np.int64))
    yield


def _improved(progress: Progress, counts: Array) -> Array:
    """Add what gains and drop what loses while every row allows it, the most surplus first."""
    prices, linear = progress.prices, progress.prices.linear
    signs = np.sign(prices.gains)
    changes, rooms = linear.amounts * signs[linear.items], linear.rooms(counts)
    for _ in range(_MOST_WORK // (len(changes) + 1000)):
        blocked = linear.by_item(changes > np.maximum(rooms[linear.rows], 0), len(counts)) > 0
        spare = np.where(signs > 0, prices.most - counts, counts) * (signs != 0) * ~blocked
        if not spare.any():
            break
        item = np.where(spare > 0, signs * prices.surpluses, -np.inf).argmax()
        own = slice(*linear.items.searchsorted([item, item + 1]))
        rows, using = linear.rows[own], changes[own] > 0
        copies = (rooms[rows[using]] // changes[own][using]).min(initial=min(spare[item], 2**52))
        counts[item] += signs[item] * copies
        rooms[rows] -= changes[own] * copies
    return counts
