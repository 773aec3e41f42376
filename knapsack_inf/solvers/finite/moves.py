"""The moves by which a solution can differ from the base, and what each loses.

A *move* adds or drops a bundle of copies of one item. In a group that allows one item, it swaps
that for another. A solution gains the price of the base's room, less the *losses* of its moves,
less the price of the room that it leaves. No loss is negative, so a better solution than a known
one makes only moves whose losses fit within an *allowance*.

Losses are floats, in units of the largest gain. Each is rounded only after it has been worked out
exactly, so a sum of them is as good as a float can be.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.sums import count_array, total_of
from knapsack_inf.items.arrays import spread
from knapsack_inf.solvers.finite.model import Groups, Model
from knapsack_inf.solvers.finite.numbers import ROUGH, largest, multiplied, shares
from knapsack_inf.solvers.finite.relaxation import Relaxation
from knapsack_inf.solvers.finite.states import require_memory
from knapsack_inf.solvers.finite.stock import window

# A move takes about this much, with the copies of it that a search makes.
_MOVE_BYTES = 200
# From this many copies on, it pays to ask how many of them the other moves could make up for.
_MANY_COPIES = 64


class Moves(NamedTuple):
    """Each takes `times` more of one of the `items`, in place of any item that it `replaces`."""

    items: Array
    times: Array  # negative for a drop
    replaces: Array  # -1 for none
    gains: Array
    costs: Array
    losses: Array

    def take(self, positions: Any) -> "Moves":
        """Return some of them."""
        return Moves(*(column[positions] for column in self))

    def made(self, base: Array) -> Array:
        """Return the counts that they make of a base."""
        counts = base.copy()
        np.add.at(counts, self.items, self.times.astype(counts.dtype))
        counts[self.replaces[self.replaces >= 0]] -= 1
        return counts


class Neighbourhood:
    """Every way to drop one copy from the base, and then every way to add one, by item."""

    def __init__(self, model: Model, relaxation: Relaxation) -> None:
        self._model, self._relaxation, self._base = model, relaxation, relaxation.base
        self._unit = relaxation.price.run * model.top_gain  # of a loss, in surplus
        drops, adds = self._base.nonzero()[0], (self._base < model.rules.most).nonzero()[0]
        surpluses = relaxation.price.surpluses(model)
        if groups := model.rules.groups:
            drops = self._study_groups(groups, drops, surpluses)
            surpluses = surpluses - self._charges[groups.numbers]
        self.items = np.concatenate([drops, adds])
        self.adds = np.arange(len(self.items)) >= len(drops)
        losses = np.concatenate([surpluses[drops], -surpluses[adds]])
        self.losses = np.maximum(shares(losses, self._unit), 0)
        self._least = self.losses + self._partners(groups) if groups else self.losses

    def _study_groups(self, groups: Groups, taken: Array, surpluses: Array) -> Array:
        """Work out what a copy is charged in each group, and return the items that may be dropped.

        That is its toll. But in a *single* group, which allows one item, an add replaces the item
        that holds the place, and is charged its surplus. A drop there is charged nothing.
        """
        self.held = groups.held(self._base)
        self.is_single = (groups.at_most == 1) & (np.arange(len(self.held)) > 0)
        tolls = np.where(self.is_single, 0, self._relaxation.tolls(self._model, surpluses))
        self.tolls = shares(tolls, self._unit)
        holding = taken[self.is_single[groups.numbers[taken]]]
        self._holders = np.full(len(self.held), -1)
        self._holders[groups.numbers[holding]] = holding
        self._charges = np.where(self._holders >= 0, surpluses[self._holders], tolls)
        surpluses[holding] *= 2  # so that a holder's own charge leaves its surplus as it was
        may_drop = ~self.is_single | (groups.at_least == 0)
        return np.asarray(taken[may_drop[groups.numbers[taken]]])

    def affordable(self, allowance: float) -> tuple[Array, Array]:
        """Return the positions of the ways within an allowance, and how often each can be taken."""
        ways = (self._least <= allowance).nonzero()[0]
        return ways, self._copies(ways, allowance, complete=True)

    def within(self, allowance: float) -> Moves:
        """Return all the moves that a solution can make if it loses no more than an allowance."""
        return self._moves(*self.affordable(allowance))

    def nearest(self, allowance: float, most: int) -> tuple[Moves, float]:
        """Return those moves for `most` ways, and the least that any left out would lose."""
        order, least = self._nearest_first
        affordable = int(least.searchsorted(allowance, "right"))
        ways, missed = order[: min(most, affordable)], least[most] if most < affordable else np.inf
        return self._moves(ways, self._copies(ways, allowance, most >= affordable)), float(missed)

    @cached_property
    def _nearest_first(self) -> tuple[Array, Array]:
        """The ways by their least loss, and that loss.

        Those that tie are well mixed, except that a group with a count keeps its own together,
        since an add there is of no use without a drop.
        """
        order = np.random.default_rng(0).permutation(len(self.items))
        if groups := self._model.rules.groups:
            numbers = groups.numbers[self.items[order]]
            if (counted := numbers * ~self.is_single[numbers]).any():
                order = order[counted.argsort(kind="stable")]
        order = order[self._least[order].argsort(kind="stable")]
        return order, self._least[order]

    def _partners(self, groups: Groups) -> Array:
        """Return what each copy loses besides, by the drop or the add that must make up for it."""
        numbers = groups.numbers[self.items]
        if self.is_single[1:].all():
            return np.zeros(len(numbers))
        after_add = np.where(self.held < groups.at_most, np.maximum(-self.tolls, 0), np.inf)
        after_drop = np.where(self.held > groups.at_least, np.maximum(self.tolls, 0), np.inf)
        np.minimum.at(after_add, numbers[~self.adds], self.losses[~self.adds])
        np.minimum.at(after_drop, numbers[self.adds], self.losses[self.adds])
        partners = np.where(self.adds, after_add[numbers], after_drop[numbers])
        return np.where(self.is_single[numbers] | (numbers == 0), 0, partners)

    def _copies(self, ways: Array, allowance: float, complete: bool) -> Array:
        """Return how many copies each way could add or drop. If `complete`, no other is taken."""
        items, stock = self.items[ways], self._model.rules.most
        if largest(stock) <= 1:
            return np.ones(len(ways), dtype=np.int64)
        copies = np.where(self.adds[ways], stock[items] - self._base[items], self._base[items])
        if (most := largest(copies)) <= 1:
            return np.asarray(copies, dtype=np.int64)
        with np.errstate(all="ignore"):
            copies = at_most(copies, allowance / self._least[ways])
        copies = np.minimum(copies, min(window(self._model), most))
        if complete and most > _MANY_COPIES and not self._model.rules.groups:
            copies = at_most(copies, self._balanced(ways, copies, allowance))
        return count_array(copies)

    def _balanced(self, ways: Array, copies: Array, allowance: float) -> Array:
        """Return how often each way can be taken before the others cannot make up for its cost."""
        model, (_, price, room) = self._model, self._relaxation
        costs = model.costs[self.items[ways]]
        costs = np.where(self.adds[ways], costs, -costs)
        freed = room - total_of(costs, copies * (costs < 0))
        spent = total_of(costs, copies * (costs > 0))
        rate = to_float(price.of(model.top_cost) / model.top_gain) if model.is_exact else 0
        wasted = 0 if model.rules.exactly else allowance / rate if rate > 0 else np.inf
        freed, spent = shares(np.array([freed, spent], dtype=object), model.top_cost)
        with np.errstate(all="ignore"):
            reach = np.where(costs > 0, freed, spent + wasted)
            return np.asarray(reach / shares(abs(costs), model.top_cost))

    def _moves(self, ways: Array, copies: Array) -> Moves:
        model, groups = self._model, self._model.rules.groups
        if np.count_nonzero(copies != 1):
            ways, copies = bundled(ways, copies)
        items, adds = self.items[ways], self.adds[ways]
        times = np.where(adds, copies, -copies)
        gains, costs = multiplied(model.gains[items], times), multiplied(model.costs[items], times)
        replaces = np.full(len(items), -1)
        if groups:
            replaces[adds] = self._holders[groups.numbers[items[adds]]]
            gains = gains - multiplied(model.gains[replaces], (replaces >= 0).astype(np.int64))
            costs = costs - multiplied(model.costs[replaces], (replaces >= 0).astype(np.int64))
        return Moves(items, times, replaces, gains, costs, self.losses[ways] * shares(copies, 1))


def at_most(copies: Array, estimates: Array) -> Array:
    """Cut counts down to estimates in floats, where those are small enough to be sure of."""
    cut = np.flatnonzero(estimates < np.minimum(shares(copies, 1), 2**52))
    copies = copies.copy()
    copies[cut] = np.minimum(copies[cut], (estimates[cut] * (1 + ROUGH)).astype(np.int64))
    return copies


def bundled(ways: Array, copies: Array) -> tuple[Array, Array]:
    """Split copies into bundles of 1, 2, 4, ... and a rest, from which any count can be made.

    A search then makes about log n choices for n copies. Return each bundle's way and size.
    """
    if largest(copies) < 2**53:
        lengths = np.frexp(copies.astype(np.float64))[1].astype(np.intp)
    else:
        lengths = np.array([count.bit_length() for count in copies.tolist()], dtype=np.intp)
    require_memory(int(lengths.sum()) * _MOVE_BYTES)
    owners, powers = spread(lengths)
    full = 2 ** powers.astype(copies.dtype)
    return ways[owners], np.minimum(full, copies[owners] - (full - 1))
