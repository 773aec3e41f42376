"""The moves by which a solution can differ from the start, and what each loses.

A *move* adds or drops a bundle of copies of one item. In a group that allows one item, it swaps
that for another. A solution gains the price of the start's room, less the *losses* of its moves,
less the price of the room that it leaves. No loss is negative, so a better solution than a known
one makes only moves of small loss.

A group that is at a limit has a *toll* on each copy, which is charged to the items' surplus and
paid back for the count. Losses are floats, in units of the largest gain. Each is rounded only after
it has been worked out exactly, so a sum of them is as good as a float can be.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, to_float
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.items.arrays import spread
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.relaxation import Start, tolls_of
from knapsack_inf.solvers.finite.scaled import Model, largest, wide_enough
from knapsack_inf.solvers.finite.states import check_limits
from knapsack_inf.solvers.finite.stock import window

# A share of a loss is cut off here, which only understates it.
_LARGEST_SHARE = 2**400
# A move takes about this much, with the copies of it that a search makes.
_MOVE_BYTES = 200
# Swaps are made of so many of the nearest adds, and as many drops, up to the next many.
_SWAPPED, _MOST_SWAPS = 200, 2000


class Moves(NamedTuple):
    """Each takes `times` more of one of the `items`, in place of any item that it `replaces`."""

    items: Array
    times: Array  # negative for a drop
    replaces: Array  # -1 for none
    gains: Array
    costs: Array
    losses: Array

    def take(self, positions: Array) -> "Moves":
        """Return some of them."""
        return Moves(*(column[positions] for column in self))


class Surroundings:
    """All the moves from a start."""

    def __init__(self, model: Model, start: Start, budget: Budget) -> None:
        self._model, self._counts, self._budget = model, start.counts, budget
        stock, groups, at_least, at_most, _ = model.rules
        self.unit = start.price.run * model.top_gain  # of a loss, in surplus
        self.held = model.rules.in_groups(start.counts)
        self.is_single = (at_most == 1) & (np.arange(len(at_most)) > 0)
        self._surpluses = surpluses = start.price.surpluses(model)
        adds = np.flatnonzero(start.counts < stock)
        may_drop = ~self.is_single | (at_least == 0)
        taken = np.flatnonzero(start.counts)
        drops = taken[may_drop[groups[taken]]]
        self._holders = np.full(len(at_most), -1)  # of the place in a group that has just one
        self._holders[groups[taken]] = taken
        self._holders[~self.is_single] = -1
        tolls = np.where(self.is_single, 0, tolls_of(model, start.counts, surpluses))
        self.tolls = shares(tolls, self.unit)
        held_surplus = np.where(self._holders >= 0, surpluses[self._holders], tolls)
        losses = [
            held_surplus[groups[adds]] - surpluses[adds],
            surpluses[drops] - tolls[groups[drops]],
        ]
        self._items = np.append(adds, drops)
        self._adds = np.arange(len(self._items)) < len(adds)
        self._losses = np.maximum(shares(np.concatenate(losses), self.unit), 0)
        self._least = self._losses + self._least_partners() if model.grouped else self._losses

    def within(self, slack: float, most: int | None = None) -> tuple[Moves, float]:
        """Return the moves that a solution can make if it loses no more than `slack`.

        They add or drop `most` items or fewer. Also return the least that any left out would lose.
        """
        order, least = self._nearest_first
        affordable = int(least.searchsorted(slack, "right"))
        count = affordable if most is None else min(most, affordable)
        near, beyond = order[:count], least[count] if count < affordable else np.inf
        copies = self._copies(near, slack)
        check_limits(len(copies) * int(largest(copies)).bit_length() * _MOVE_BYTES, self._budget)
        owners, sizes = bundled(copies)
        return self._moves(near[owners], sizes), float(beyond)

    def with_swaps(self, moves: Moves, slack: float) -> Moves:
        """Return some moves, and swaps of one copy for another in groups that have a count."""
        groups = self._model.rules.groups[moves.items]
        counted = (groups > 0) & ~self.is_single[groups]
        adds, drops = (np.flatnonzero(counted & (moves.times == x))[:_SWAPPED] for x in (1, -1))
        alike = groups[adds, None] == groups[drops]
        new, old = np.nonzero(alike & (moves.losses[adds, None] + moves.losses[drops] <= slack))
        some = slice(None, None, 1 + len(new) // _MOST_SWAPS)
        added, dropped = moves.take(adds[new[some]]), moves.take(drops[old[some]])
        swaps = added._replace(
            replaces=dropped.items,
            gains=added.gains + dropped.gains,
            costs=added.costs + dropped.costs,
            losses=added.losses + dropped.losses,
        )
        return Moves(*map(np.append, moves, swaps))

    def has_no_surplus(self) -> Array:
        """Mark the items whose gain is just the price of their cost."""
        rounding = 0 if self._model.integral else ROUNDING * abs(self._model.gains)
        return np.asarray(abs(self._surpluses) <= rounding)

    @cached_property
    def _nearest_first(self) -> tuple[Array, Array]:
        """The adds and drops by their least loss, and that loss.

        Those that tie are well mixed, except that a group with a count keeps its own together,
        since an add there is of no use without a drop.
        """
        order = np.random.default_rng(0).permutation(len(self._items))
        groups = self._model.rules.groups[self._items[order]]
        if (counted := groups * ~self.is_single[groups]).any():
            order = order[counted.argsort(kind="stable")]
        order = order[self._least[order].argsort(kind="stable")]
        return order, self._least[order]

    def _least_partners(self) -> Array:
        """Return what each copy loses besides, by the drop or the add that must make up for it."""
        _, groups, at_least, at_most, _ = self._model.rules
        groups = groups[self._items]
        after_add = np.where(self.held < at_most, np.maximum(-self.tolls, 0), np.inf)
        after_drop = np.where(self.held > at_least, np.maximum(self.tolls, 0), np.inf)
        np.minimum.at(after_add, groups[~self._adds], self._losses[~self._adds])
        np.minimum.at(after_drop, groups[self._adds], self._losses[self._adds])
        partners = np.where(self._adds, after_add[groups], after_drop[groups])
        return np.where(self.is_single[groups] | (groups == 0), 0, partners)

    def _copies(self, near: Array, slack: float) -> Array:
        """Return how many copies each could add or drop."""
        items, least = self._items[near], self._least[near]
        counts = self._counts[items]
        copies = np.where(self._adds[near], self._model.rules.stock[items] - counts, counts)
        most: Any = min(window(self._model), largest(copies))
        with np.errstate(all="ignore"):
            affordable = slack / least + 1
        cut = np.flatnonzero(affordable < min(most, 2**53))
        copies = np.minimum(copies, most)
        copies[cut] = np.minimum(copies[cut], affordable[cut].astype(np.int64))
        return count_array(copies)

    def _moves(self, near: Array, sizes: Array) -> Moves:
        model, items, adds = self._model, self._items[near], self._adds[near]
        times = np.where(adds, sizes, -sizes)
        replaces = np.where(adds, self._holders[model.rules.groups[items]], -1)

        def changes(numbers: Array, top: Real) -> Array:
            new = wide_enough(numbers[items], 2 * top * largest(sizes) * len(sizes))
            return np.asarray(new * times.astype(new.dtype) - numbers[replaces] * (replaces >= 0))

        gains, costs = changes(model.gains, model.top_gain), changes(model.costs, model.top_cost)
        return Moves(items, times, replaces, gains, costs, self._losses[near] * shares(sizes, 1))


def bundled(counts: Array) -> tuple[Array, Array]:
    """Split counts into bundles of 1, 2, 4, ... and a rest. Return each one's owner and size."""
    if largest(counts) <= 1:
        return np.arange(len(counts)), counts
    owners, powers = spread(np.array([count.bit_length() for count in counts.tolist()]))
    full = 2 ** powers.astype(counts.dtype)
    return owners, np.minimum(full, counts[owners] - (full - 1))


def shares(numbers: Array, unit: Real) -> Array:
    """Divide numbers of any size, to floats."""
    if numbers.dtype != object:
        return numbers / to_float(unit)
    most = _LARGEST_SHARE * unit
    return np.asarray((np.maximum(np.minimum(numbers, most), -most) / unit).astype(np.float64))
