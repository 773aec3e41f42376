"""A Pareto front over the items, lightest first, with a bound on the count for each state.

The bound on the count is weak where some items are very light: the relaxation gives up a share of
one to make room in the count, which no solution can. Once the light items are decided, that way is
closed, and the bound on the others is close. Each state has its own room, and so its own count.
This settles gains that are a concave function of the costs, where the core has far more states.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.charges import MARGIN, CountBound, Relaxation
from knapsack_inf.solvers.finite.scaling import in_units
from knapsack_inf.solvers.finite.searches.core import Core
from knapsack_inf.solvers.finite.states import States

# The charges are chosen again after this many items.
_STRIDE = 24


def sweep(core: Core, count: CountBound, work: int, budget: Budget) -> None:
    """Solve a core, unless that takes more than so many states in all."""
    order = np.argsort(count.relaxation.costs / count.relaxation.counts, kind="stable")
    items, relaxation = count.items[order], Relaxation(*(x[order] for x in count.relaxation))
    states, need = States(core.gains, core.costs, core.states.size), count.least_better()
    needs, rooms = np.array([need]), np.array([float(count.room / count.cost_unit)])
    for step, item in enumerate(items.tolist()):
        if not step % _STRIDE:
            bounds = _Bounds(Relaxation(*(x[step:] for x in relaxation)), rooms, needs, budget)
        work -= len(states) * core.slowness
        if work < 0:
            return
        states.flip(core.gains[item], core.costs[item], budget, count.room)
        needs = need - in_units(states.gain, count.gain_unit)
        rooms = in_units(count.room - states.cost, count.cost_unit)
        alive = bounds.could_gain(needs, rooms, step % _STRIDE + 1)
        states.keep(alive)
        needs, rooms = needs[alive], rooms[alive]
        if not states:
            break
    if states and states.gain.item(-1) - count.base > core.best:
        flipped = states.options(len(states) - 1) != (items < core.split)
        core.improve(states.gain.item(-1) - count.base, items[flipped].tolist())
    core.cap(core.enough)


class _Bounds:
    """Bounds on what the items that are left can add, with charges that suit some states."""

    def __init__(self, left: Relaxation, rooms: Array, needs: Array, budget: Budget) -> None:
        plain = left.at_price(0, 0, float(rooms[-1]))
        best = int((plain.rate * rooms - needs).argmax())
        room, need = float(rooms[best]), float(needs[best])
        self._charges = [plain, left.best_charges(room, need, left.most(room), budget)[0]]
        # From each item on: the sum of the positive surpluses, and any rounding.
        self._surpluses = []
        for charges in self._charges:
            backwards = np.append(0, left.surpluses(charges).clip(0)[::-1])
            self._surpluses.append(Floats(0).cumsum(backwards)[::-1] + left.rounding(charges))
        self._sums = Floats(0).cumsum(np.append(0, left.costs)), np.append(0, left.counts.cumsum())
        self._fewest = left.fewest()

    def could_gain(self, needs: Array, rooms: Array, decided: int) -> Array:
        """Say which states could get what they need from the items after so many."""
        alive = np.ones(len(needs), dtype=bool)
        for charges, surpluses in zip(self._charges, self._surpluses, strict=True):
            most = charges.rate * rooms * (1 + MARGIN) + surpluses[decided]
            if charges.price:
                counts = self._most(rooms, decided) if charges.price > 0 else self._fewest(needs)
                most += charges.price * counts
            alive &= most >= needs
        return alive

    def _most(self, rooms: Array, decided: int) -> Array:
        """Count the lightest items that fit, after those that are decided."""
        costs, counts = self._sums
        ends = np.interp((rooms + costs[decided]) * (1 + MARGIN), costs, counts)
        return np.asarray(np.floor(ends * (1 + MARGIN)) - counts[decided])
