"""Leaving out the items that a solution has no need of."""

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Model

# The clock is read after so many items.
_PACE = 4096


def without_needless(model: Model, counts: Array, budget: Budget) -> Array:
    """Drop copies that gain nothing, while the capacity and the rules hold. The worst go first.

    Once the timeout has passed, it leaves the rest as they are.
    """
    gains, costs, rules = model.gains, model.costs, model.rules
    spare = counts if rules.least is None else counts - rules.least
    items = np.flatnonzero((spare > 0) & (gains <= 0) & ((costs == 0) | (not rules.exactly)))
    if len(items) and costs[items].max() <= 0:  # so the room only shrinks
        room = model.room(counts)
        items = items[-costs[items] <= (room if costs.dtype == object else 2 * to_float(room))]
    if not len(items):
        return counts
    trimming = _Trimming(model, counts, items)
    order = items[np.lexsort((-costs[items], gains[items]))].tolist()
    while budget.seconds_left() > 0 or len(order) < _PACE:
        before = trimming.counts.copy()
        for turn, item in enumerate(order, 1):
            if not turn % _PACE and budget.seconds_left() <= 0:
                break
            trimming.drop(item)
        if not rules.is_tied or (before == trimming.counts).all():  # else one drop may free another
            break
    return trimming.counts


class _Trimming:
    """Counts, and the room that they leave in each rule in which some items have a part."""

    def __init__(self, model: Model, counts: Array, items: Array) -> None:
        self.counts, self._model, rules = counts.copy(), model, model.rules
        self._rooms: dict[Hashable, Any] = {"capacity": model.room(counts)}
        self._amounts: dict[int, list[tuple[Hashable, Any]]] = defaultdict(list)  # but for costs
        if groups := rules.groups:
            self._rooms |= enumerate((groups.held(counts) - groups.at_least).tolist())
        if rows := rules.rows:
            rooms, entries = rows.rooms(counts), np.isin(rows.items, items)
            for row, item, amount in zip(*(x[entries].tolist() for x in rows[:3]), strict=True):
                self._rooms["row", row] = rooms.item(row)
                self._amounts[item].append((("row", row), amount))
        self._needed_by: dict[int, list[int]] = defaultdict(list)
        if rules.needs is not None:
            for item, needed in rules.needs[:, counts[rules.needs[0]] > 0].T.tolist():
                self._needed_by[needed].append(item)

    def drop(self, item: int) -> None:
        """Drop as many copies of an item as every rule allows."""
        rules = self._model.rules
        amounts = [
            ("capacity", Fraction(self._model.costs.item(item))),
            *self._amounts.get(item, ()),
        ]
        if rules.groups:
            amounts.append((rules.groups.numbers.item(item), -1))
        is_needed = any(self.counts[other] for other in self._needed_by.get(item, ()))
        least = 0 if rules.least is None else rules.least.item(item)
        dropped = self.counts.item(item) - max(least, is_needed)
        for rule, amount in amounts:
            if amount < 0:
                dropped = min(dropped, max(0, self._rooms[rule] // -amount))
        self.counts[item] -= dropped
        for rule, amount in amounts:
            self._rooms[rule] += dropped * amount
