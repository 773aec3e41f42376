"""A Pareto front over the items, lightest first, with a bound on the count for each state.

The bound on the count is weak where some items are very light: the relaxation gives up a share of
one to make room in the count, which no solution can. Once the light items are decided, that way is
closed, and the bound on the others is close. Each state has its own room, and so its own count.
This settles gains that are a concave function of the costs, where the core has far more states.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.charges import CountBound, Divisible
from knapsack_inf.solvers.finite.numbers import MARGIN, shares, slowness_of
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import States

# The charges are chosen again after this many items.
_STRIDE = 24
# A sweep has to pass every item, so it gets eight times the states that the core has by then.
_FIRST_WORK = 32 * 10**4


def applies(progress: Progress) -> bool:
    """It needs positive gains and costs."""
    return progress.model.is_sorted


def search(progress: Progress) -> Iterator[None]:
    """Begin afresh in each turn, if the count is of any help."""
    for power in itertools.count():
        if (bound := CountBound.of(progress)) and bound.helps:
            _sweep(progress, bound, _FIRST_WORK * 4**power)
        yield


def _sweep(progress: Progress, bound: CountBound, work: int) -> None:
    """Solve the model, unless that takes more than so many states in all."""
    flips, budget = bound.flips, progress.budget
    order = np.argsort(bound.items.costs / bound.items.counts, kind="stable")
    items = Divisible(*(column[order] for column in bound.items))
    states, need = States(flips.gains, flips.costs), bound.needed()
    needs, rooms = np.array([need]), np.array([float(flips.capacity / bound.cost_unit)])
    work //= slowness_of(flips.gains, flips.costs)
    for step, flip in enumerate(order.tolist()):
        if not step % _STRIDE:
            bounds = _Bounds(Divisible(*(column[step:] for column in items)), rooms, needs, budget)
        if (work := work - len(states)) < 0:
            return
        states.flip(flips.gains[flip], flips.costs[flip], budget, flips.capacity)
        needs = need - shares(states.gain, bound.gain_unit)
        rooms = shares(flips.capacity - states.cost, bound.cost_unit)
        alive = bounds.could_gain(needs, rooms, step % _STRIDE + 1)
        states.keep(alive)
        needs, rooms = needs[alive], rooms[alive]
        if not states:
            break
    else:
        progress.offer(
            flips.moves.take(order[states.options(len(states) - 1) != flips.held[order]])
        )
    progress.cap()


class _Bounds:
    """Bounds on what the items that are left can add, with charges that suit some states."""

    def __init__(self, left: Divisible, rooms: Array, needs: Array, budget: Budget) -> None:
        plain = left.at_toll(0, 0, float(rooms[-1]))
        best = int((plain.price * rooms - needs).argmax())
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
            most = charges.price * rooms * (1 + MARGIN) + surpluses[decided]
            if charges.toll:
                counts = self._most(rooms, decided) if charges.toll > 0 else self._fewest(needs)
                most += charges.toll * counts
            alive &= most >= needs
        return alive

    def _most(self, rooms: Array, decided: int) -> Array:
        """Count the lightest items that fit, after those that are decided."""
        costs, counts = self._sums
        ends = np.interp((rooms + costs[decided]) * (1 + MARGIN), costs, counts)
        return np.asarray(np.floor(ends * (1 + MARGIN)) - counts[decided])
