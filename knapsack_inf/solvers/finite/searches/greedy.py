"""Filling the room that the base leaves with later items, in their order."""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.solvers.finite.numbers import ROUGH, multiplied
from knapsack_inf.solvers.finite.progress import Progress

_MOST_PASSES = 200


def applies(progress: Progress) -> bool:
    """It needs the items by their gain for each cost."""
    return progress.model.is_sorted


def search(progress: Progress) -> Iterator[None]:
    """Each pass takes the first items that fit, and some copies of the next."""
    costs, stock = progress.model.costs, progress.model.rules.most
    room = progress.room * (1 - ROUGH) if costs.dtype.kind == "f" else progress.room
    counts, rest = progress.base.copy(), np.flatnonzero(progress.base == 0)
    for _ in range(_MOST_PASSES):
        if not len(rest := rest[costs[rest] <= room]):
            break
        sums = multiplied(costs[rest], stock[rest]).cumsum()
        if count := np.count_nonzero(sums <= room):
            counts[rest[:count]] = stock[rest[:count]]
            room, rest = room - sums.item(count - 1), rest[count:]
        else:
            copies, room = divmod(room, costs.item(rest[0]))
            counts[rest[0]], rest = int(copies), rest[1:]
    if room != progress.room:
        progress.offer_counts(counts)
    yield
