"""The search for hard knapsacks: a Pareto front over the open flips, heaviest first.

A state is dropped if it cannot beat the best solution by either of two bounds on what the lighter
flips could add. One is the linear relaxation. The other is an *outline*: a front built from the
light end, which is exact, and sees which sums cannot be made. When the front is still wider than
allowed, it keeps the states with the best bounds, and the best bound that it drops is the proof.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import Floats, greatest
from knapsack_inf.solvers.finite.numbers import MARGIN, float_unit, shares
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import States

# Over all the items, a front may have this many states, which take some seconds. Those from the
# light end hold the next many. A state of Python's own integers counts as several.
_MOST_STATES, _HELD_STATES, _OBJECT_STATES = 10**8, 10**7, 8
# The first front is so wide. One up to the next width is too quick to be worth more preparation.
_FIRST_WIDTH, _NARROW = 64, 256
# One front of an outline may take so many times its share of the memory that is left.
_SPARE = 2

# The costs and gains of a front, for each count of items from one end.
Outline: TypeAlias = list[tuple[Array, Array]]


def applies(progress: Progress) -> bool:
    """It needs positive gains and costs."""
    return progress.model.is_sorted


def search(progress: Progress) -> Iterator[None]:
    """Each turn has a front that is four times as wide."""
    width = _FIRST_WIDTH
    while width <= (front := _HeavyFront(progress)).widest:
        front.search(width)
        width *= 4
        yield


class _HeavyFront:
    """One search through the open flips."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._budget = progress, progress.budget
        self._flips = flips = progress.open_flips()
        self._gains, self._costs, self._room = flips.gains, flips.costs, flips.capacity
        self._enough = progress.enough + flips.held_gain  # which a state must be able to pass
        self._slowness = _OBJECT_STATES if object in (flips.gains.dtype, flips.costs.dtype) else 1
        self._order = np.argsort(-flips.costs, kind="stable")
        self._gain_unit, self._cost_unit = float_unit(flips.gains), float_unit(flips.costs)
        self._float_gains = shares(flips.gains, self._gain_unit)
        self._float_costs = shares(flips.costs, self._cost_unit)

    def __len__(self) -> int:
        return len(self._order)

    @property
    def widest(self) -> int:
        """The greatest width that memory and patience allow."""
        return _MOST_STATES // max(1, len(self)) // self._slowness

    def search(self, width: int) -> None:
        """Improve the solution and the bound."""
        lighter = self._lighter_outline(width)
        states, left = States(self._gains, self._costs, _size(lighter)), np.ones(len(self), bool)
        dropped: Real = 0
        for step, item in enumerate(self._order.tolist()):
            left[item] = False
            states.flip(self._gains[item], self._costs[item], self._budget, self._room)
            alive, outlined = self._useful(states.gain, states.cost, lighter, len(self) - step - 1)
            states.keep(alive)
            dropped = max(dropped, self._narrow(states, outlined, left, width))
            if not states:
                break
        else:
            changed = states.options(len(states) - 1) != self._flips.held[self._order]
            self._progress.offer(self._flips.moves.take(self._order[changed]))
        self._progress.cap(dropped - self._flips.held_gain)

    def _lighter_outline(self, width: int) -> Outline:
        heavier = None
        if width > _NARROW:  # rough outlines from both ends show which light states matter
            lighter = self._outline(self._order[::-1], width // 4, None)
            heavier = self._outline(self._order, width // 4, lighter)
            del lighter  # which is large
        return self._outline(self._order[::-1], width, heavier)

    def _narrow(self, states: States, outlined: Array, left: Array, width: int) -> Real:
        """Keep the best of the promising states, and return a bound on those that find no place."""
        linear = self._linear_bounds(states.gain, states.cost, left)
        wanted = self._enough + self._progress.model.whole_gains
        alive = np.flatnonzero(linear >= float(wanted / self._gain_unit))
        if len(alive) <= width:
            states.keep(alive)
            return 0
        bounds = np.minimum(linear, shares(outlined, self._gain_unit) * (1 + MARGIN))[alive]
        kept = self._best(bounds, states.cost[alive], left, width)
        states.keep(alive[kept])
        in_floats = Fraction(bounds[~kept].max()) * self._gain_unit
        return min(in_floats, greatest(outlined[alive[~kept]], 0))

    def _outline(self, order: Array, width: int, others: Outline | None) -> Outline:
        """Take the items in some order, and keep fronts that are at least as good as the true ones.

        Where one grows too wide, neighbouring states merge into one with the lesser cost and the
        greater gain. A state is left out if the outline of the `others` shows it to be of no use.
        """
        states = States(self._gains, self._costs, _size(others or []))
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
        kept[np.argpartition(shares(np.diff(gain), self._gain_unit), extra - 1)[:extra]] = False
        return cost[np.append(True, kept)], gain[np.append(kept, True)]

    def _useful(self, gain: Array, cost: Array, others: Outline, left: int) -> tuple[Array, Array]:
        """Return the states that so many other items might lift past the best, and their bounds."""
        costs, gains = others[left]
        at = costs.searchsorted(self._room - cost, "right") - 1
        fitting = np.flatnonzero(at >= 0)
        bounds = gain[fitting] + gains[at[fitting]]
        useful = bounds > self._enough
        return fitting[useful], bounds[useful]

    def _linear_bounds(self, gain: Array, cost: Array, left: Array) -> Array:
        """Fill each state's room with the most efficient items left, and a share of the next."""
        gains = Floats(0).cumsum(np.append(0, self._float_gains[left]))
        costs = Floats(0).cumsum(np.append(0, self._float_costs[left]))
        room = shares(self._room - cost, self._cost_unit) * (1 + MARGIN)
        filled = shares(gain, self._gain_unit) + np.interp(room, costs, gains)
        return np.asarray(filled * (1 + MARGIN))

    def _best(self, bounds: Array, cost: Array, left: Array, width: int) -> Array:
        """Mark the best bounds. Among equals, a room near half of what is left fills best."""
        least = np.partition(bounds, -width)[-width]
        kept = bounds > least * (1 + MARGIN)
        tied = np.flatnonzero(~kept & (bounds >= least * (1 - MARGIN)))
        off = abs(
            shares(self._room - cost[tied], self._cost_unit) - self._float_costs[left].sum() / 2
        )
        count = width - int(kept.sum())
        kept[tied[np.argpartition(off, count - 1)[:count]]] = True
        return np.asarray(kept)


def _size(outline: Outline) -> int:
    return sum(cost.nbytes + gain.nbytes for cost, gain in outline)
