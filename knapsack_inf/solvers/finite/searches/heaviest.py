"""The search for hard knapsacks: a Pareto front over the items, heaviest first.

A state is dropped if its bound cannot beat the best solution. When the front is still wider than
allowed, it keeps the states with the best bounds, and the best bound that it drops is the proved
gap. docs/weights.md explains the two bounds.
"""

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import greatest, sum_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.scaling import as_floats, in_units
from knapsack_inf.solvers.finite.searches.core import Core
from knapsack_inf.solvers.finite.states import States

# Float bounds are raised by this share of the sums in them, which is more than any rounding.
_MARGIN = 2.0**-42
# Over all the items, a front may have this many states, which take some seconds. Those from the
# light end hold the next many. A state of Python's own integers counts as several.
_MOST_STATES, _HELD_STATES, _OBJECT_STATES = 10**8, 10**7, 8


# A front up to this wide is too quick to be worth more preparation.
_NARROW = 256
# One front of an outline may take so many times its share of the memory that is left.
_SPARE = 2

# The costs and gains of a front, for each count of items from one end.
Outline: TypeAlias = list[tuple[Array, Array]]


class Front:
    """The items that a core has left open, as a knapsack of their own."""

    def __init__(self, core: Core, budget: Budget) -> None:
        self._core, self._budget, self._items = core, budget, core.undecided()
        gains, costs = core.gains[self._items], core.costs[self._items]
        self._started = self._items < core.split
        self._base, self._room = core.as_knapsack(self._items)
        if gains.dtype == object and max(sum_of(gains), sum_of(costs)) < 2**61:
            gains, costs = gains.astype(np.int64), costs.astype(np.int64)
        self._gains, self._costs = gains, costs
        self._slowness = _OBJECT_STATES if gains.dtype == object else 1
        self._order = np.argsort(-costs, kind="stable")
        self._float_gains, gain_unit = as_floats(gains)
        self._float_costs, cost_unit = as_floats(costs)
        self._units = gain_unit, cost_unit

    def __len__(self) -> int:
        return len(self._items)

    @property
    def widest(self) -> int:
        """The greatest width that memory and patience allow."""
        return _MOST_STATES // max(1, len(self)) // self._slowness

    def search(self, width: int) -> Real:
        """Improve the core's solution, and return a bound on the gain of any."""
        core, heavier = self._core, None
        if width > _NARROW:  # rough outlines from both ends show which light states matter
            lighter = self._outline(self._order[::-1], width // 4, None)
            heavier = self._outline(self._order, width // 4, lighter)
            del lighter  # which is large
        lighter, heavier = self._outline(self._order[::-1], width, heavier), None
        states = States(self._gains, self._costs, core.states.size + _size(lighter))
        left = np.ones(len(self), dtype=bool)
        dropped: Real = 0
        enough = core.enough + self._base  # which a state must be able to pass
        for step, item in enumerate(self._order.tolist()):
            left[item] = False
            states.flip(self._gains[item], self._costs[item], self._budget, self._room)
            gain, cost = states.gain, states.cost
            alive, exact = self._useful(gain, cost, lighter, len(self) - step - 1)
            linear = self._linear_bounds(gain[alive], cost[alive], left)
            promising = linear >= self._floats(np.array([enough + core.integral]), 0)[0]
            alive, exact, linear = alive[promising], exact[promising], linear[promising]
            if len(alive) > width:
                bounds = np.minimum(linear, self._floats(exact, 0))
                kept = self._best(bounds, cost[alive], left, width)
                most: Real = Fraction(linear[~kept].max()) * self._units[0]
                most = min(most, greatest(exact[~kept], 0))
                most = min(most, Fraction(bounds[~kept].max() * (1 + _MARGIN)) * self._units[0])
                alive, dropped = alive[kept], max(dropped, most)
            states.keep(alive)
            if not states:
                break
        if states and states.gain[-1] - self._base > core.best:
            core.improve(states.gain.item(-1) - self._base, self._flips(states))
        most = math.floor(dropped) if core.integral else dropped
        bound: Real = max(core.enough, most - self._base)
        return bound

    def _outline(self, order: Array, width: int, others: Outline | None) -> Outline:
        """Take the items in some order, and keep fronts that are at least as good as the true ones.

        Where one grows too wide, neighbouring states merge into one with the lesser cost and the
        greater gain. A state is left out if the outline of the `others` shows it to be of no use.
        """
        states = States(self._gains, self._costs, self._core.states.size + _size(others or []))
        outline, room = [(states.cost, states.gain)], _HELD_STATES // self._slowness
        for count, item in enumerate(order.tolist(), 1):
            states.flip(self._gains[item], self._costs[item], self._budget, self._room)
            gain, cost = states.gain, states.cost
            if others is not None:
                useful = self._useful(gain, cost, others, len(self) - count)[0]
                gain, cost = gain[useful], cost[useful]
            cost, gain = self._merged(cost, gain, width)
            share = max(1, _SPARE * room // (len(self) - count + _SPARE))
            outline.append(self._merged(cost, gain, share))
            room -= len(outline[-1][0])
            states.begin_from(gain, cost, _size(outline[-1:]))
        return outline

    def _merged(self, cost: Array, gain: Array, width: int) -> tuple[Array, Array]:
        """Merge the neighbouring states whose gains differ least, until `width` are left."""
        if (extra := len(gain) - width) <= 0:
            return cost, gain
        kept = np.ones(len(gain) - 1, dtype=bool)
        kept[np.argpartition(self._floats(np.diff(gain), 0), extra - 1)[:extra]] = False
        return cost[np.append(True, kept)], gain[np.append(kept, True)]

    def _useful(self, gain: Array, cost: Array, others: Outline, left: int) -> tuple[Array, Array]:
        """Return the states that so many other items might lift past the best, and their bounds."""
        costs, gains = others[left]
        at = costs.searchsorted(self._room - cost, "right") - 1
        fitting = np.flatnonzero(at >= 0)
        bounds = gain[fitting] + gains[at[fitting]]
        useful = bounds > self._core.enough + self._base
        return fitting[useful], bounds[useful]

    def _linear_bounds(self, gain: Array, cost: Array, left: Array) -> Array:
        """Fill each state's room with the most efficient items left, and a share of the next."""
        gains = np.append(0, self._float_gains[left].cumsum())
        costs = np.append(0, self._float_costs[left].cumsum())
        room = self._floats(self._room - cost, 1) * (1 + _MARGIN)
        return np.asarray((self._floats(gain, 0) + np.interp(room, costs, gains)) * (1 + _MARGIN))

    def _best(self, bounds: Array, cost: Array, left: Array, width: int) -> Array:
        """Mark the best bounds. Among equals, a room near half of what is left fills best."""
        least = np.partition(bounds, -width)[-width]
        kept = bounds > least * (1 + _MARGIN)
        tied = np.flatnonzero(~kept & (bounds >= least * (1 - _MARGIN)))
        off = abs(self._floats(self._room - cost[tied], 1) - self._float_costs[left].sum() / 2)
        count = width - int(kept.sum())
        kept[tied[np.argpartition(off, count - 1)[:count]]] = True
        return np.asarray(kept)

    def _floats(self, numbers: Array, which: int) -> Array:
        """Convert gains (0) or costs (1)."""
        return in_units(numbers, self._units[which])

    def _flips(self, states: States) -> list[int]:
        """Return the flips of the best state."""
        taken = np.zeros(len(self), dtype=bool)
        taken[self._order] = states.options(len(states) - 1)
        flips: list[int] = self._items[taken != self._started].tolist()
        return flips


def _size(outline: Outline) -> int:
    return sum(cost.nbytes + gain.nbytes for cost, gain in outline)
