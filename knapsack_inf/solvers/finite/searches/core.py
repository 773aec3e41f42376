"""The exact search around the solution of the linear relaxation.

Items are sorted by gain per cost, and the start takes those before `split`. A better solution
*flips* some items: it adds later ones and drops earlier ones. Gains, costs and `room` are all
relative to the start. Items are decided outwards from the split, and the states are the useful
sets of flips among those decided. The method follows D. Pisinger, A minimal algorithm for the
0-1 knapsack problem, Operations Research 45 (1997). Pairing and the common divisor are from
S. Martello, D. Pisinger and P. Toth, Dynamic programming and strong bounds for the 0-1 knapsack
problem, Management Science 45 (1999).
"""

import itertools
import math
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.scaling import slowness_of
from knapsack_inf.solvers.finite.states import States, TooLarge, bits_of

# Work is counted in states. A step's fixed overhead is worth this many.
_STEP_WORK = 500
_GREEDY_PASSES = 200
_NOTHING = np.zeros(1, dtype=np.int64)
# The first step decides so many items at once, whose subsets take about as long as two steps.
_FIRST_ITEMS = 9
# The states are paired with the undecided items each time that the work has grown by this factor.
_PAIRING_GROWTH = 1.5


class Items(NamedTuple):
    """Positive gains and costs of one dtype, by falling gain per cost. Each is a bundle."""

    gains: Array
    costs: Array
    sizes: Array  # how many of the problem's own items it holds

    def take(self, positions: Array) -> "Items":
        """Return some of them."""
        return Items(self.gains[positions], self.costs[positions], self.sizes[positions])


class Core:
    """The flips decided so far give states, of which only the Pareto front is kept."""

    def __init__(self, items: Items, split: int, room: Any, integral: bool) -> None:
        self.items, self.gains, self.costs = items, items.gains, items.costs
        self.split, self.room = split, room
        self.integral = integral  # whether gains are integers, so that better means by 1 or more
        self._slack: Real = 0  # how much gain a pruned solution may have over the best
        self._known: Real = -math.inf  # a gain that another search has reached
        self._ceiling: Real = math.inf
        self.flips, self.best = self._greedy()
        # What flipping each item costs the linear relaxation, in units of 1 / the pivot's cost.
        pivot = min(split, len(self.gains) - 1)
        self._pivot_gain, self._pivot_cost = self.gains.item(pivot), self.costs.item(pivot)
        self._losses = abs(self.gains * self._pivot_cost - self.costs * self._pivot_gain)
        self._adds, self._drops = np.arange(split, len(self.gains)), np.arange(split)[::-1]
        self.states = States(self.gains, self.costs)
        self._first = self._adds[:0]  # the items of the first step
        self._decided: list[int] = []  # those of the others
        self._work, self.slowness = 0, slowness_of(self.gains, self.costs)
        self._pairing_due: float = 2 * _STEP_WORK
        self._fix()

    @classmethod
    def within(cls, items: Items, limit: Any, integral: bool) -> Self:
        """Start from the first items that fit within a limit."""
        limit = min(limit, sum_of(items.costs))
        split = int(np.count_nonzero(items.costs.cumsum() <= limit))
        return cls(items, split, max(0, limit - sum_of(items.costs[:split])), integral)

    @property
    def solved(self) -> bool:
        """Whether no state can lead to a better solution."""
        return not len(self.states) or self.enough >= self._ceiling

    @property
    def enough(self) -> Any:
        """The gain that a solution must pass to be of any interest."""
        return max(self.best + self._slack, self._known)

    def improve(self, gain: Real, flips: list[int]) -> None:
        """Take a better solution, which another search has found."""
        self.best, self.flips = gain, flips

    def outdo(self, gain: Real) -> None:
        """From now on ignore solutions that gain no more than one outside this search does."""
        self._known = max(self._known, gain)

    def cap(self, ceiling: Real) -> None:
        """Take a bound on the gain, which another search has proved."""
        self._ceiling = min(self._ceiling, ceiling)

    def bound(self) -> Real:
        """Return the most that any solution can gain."""
        if self.solved and self.integral:
            return int(self.enough // 1)
        most = Fraction(self.enough)
        if not self.solved:
            for side, gain, cost in self._outlooks():
                outlook = (
                    self.states.gain[side] * cost + (self.room - self.states.cost[side]) * gain
                )
                most = max(most, Fraction(outlook.item(outlook.argmax())) / Fraction(cost))
        most = max(Fraction(self.enough), Fraction(min(most, self._ceiling)))
        return math.floor(most) if self.integral else most

    def settle_for(self, slack: Real) -> None:
        """From now on ignore solutions that gain at most `slack` more than the best."""
        self._slack = math.floor(slack) if self.integral else float(slack)
        self._prune()

    def run(self, work: float, budget: Budget) -> None:
        """Decide one item after another, until solved or until `work` has been done in all."""
        with suppress(TooLarge):
            while not self.solved and self._work < work:
                if self._work >= self._pairing_due:
                    self._pairing_due = _PAIRING_GROWTH * self._work + 2 * _STEP_WORK
                    self._pair()
                    self._fix()  # as the best improves, more items are decided for free
                if not self.states.steps:
                    self._decide_first(budget)
                elif len(self._adds) and (self.states.steps % 2 == 0 or not len(self._drops)):
                    self._decide(int(self._adds[0]), 1, budget)
                    self._adds = self._adds[1:]
                elif len(self._drops):
                    self._decide(int(self._drops[0]), -1, budget)
                    self._drops = self._drops[1:]
                self._prune()

    def undecided(self) -> Array:
        """Return the items that the linear relaxation does not fix."""
        return np.flatnonzero(self._is_free())

    def as_knapsack(self, items: Array) -> tuple[Real, Any]:
        """Return what the start gains from some items, and the room that they have alone."""
        gains, costs, started = self.gains[items], self.costs[items], items < self.split
        return sum_of(gains[started]), min(self.room + sum_of(costs[started]), sum_of(costs))

    def open_flips(self) -> tuple[Array, Array, Array]:
        """Return the undecided items, and the gain and the cost of flipping each."""
        items = self.undecided()
        signs = np.where(items < self.split, -1, 1)
        return items, self.gains[items] * signs, self.costs[items] * signs

    def _greedy(self) -> tuple[list[int], Any]:
        """Fill the room with later items, in order."""
        flips: list[int] = []
        room, rest = self.room, np.arange(self.split, len(self.gains))
        for _ in range(_GREEDY_PASSES):
            rest = rest[self.costs[rest] <= room]
            if not len(rest):
                break
            sums = self.costs[rest].cumsum()
            count = np.count_nonzero(sums <= room)
            flips += rest[:count].tolist()
            room, rest = room - sums[count - 1], rest[count:]
        return flips, sum(self.gains[flips].tolist())

    def _beats_best(self, gain_times_cost: object, cost: object) -> Any:
        if self.integral:
            return gain_times_cost >= (self.enough + 1) * cost
        return gain_times_cost > self.enough * cost

    def _is_free(self) -> Any:
        """Say which items the relaxation could afford to flip, and still beat the best."""
        most = self.room * self._pivot_gain
        return self._beats_best(most - self._losses, self._pivot_cost)

    def _fix(self) -> None:
        free = self._is_free()
        self._adds, self._drops = self._adds[free[self._adds]], self._drops[free[self._drops]]
        if self.costs.dtype.kind != "f":
            # A better solution flips only undecided items, so it uses a multiple of their divisor.
            self.room -= self.room % max(1, int(np.gcd.reduce(self.costs[free])))
        # Indexed by how many items are left: the most they can add, and the most they can free.
        self._addable = np.concatenate([_NOTHING, self.gains[self._adds[::-1]]]).cumsum()
        self._droppable = np.concatenate([_NOTHING, self.costs[self._drops[::-1]]]).cumsum()

    def _decide_first(self, budget: Budget) -> None:
        drops = min(len(self._drops), max(_FIRST_ITEMS // 2, _FIRST_ITEMS - len(self._adds)))
        adds = _FIRST_ITEMS - drops
        items = np.concatenate([self._adds[:adds], self._drops[:drops]])
        signs = np.where(items < self.split, -1, 1)
        self.states.flip_any(self.gains[items] * signs, self.costs[items] * signs, budget)
        self._first, self._adds, self._drops = items, self._adds[adds:], self._drops[drops:]
        self._work += _STEP_WORK
        self._take_best_state()

    def _decide(self, item: int, sign: int, budget: Budget) -> None:
        states, work = self.states, _STEP_WORK + len(self.states) * self.slowness
        states.flip(sign * self.gains[item], sign * self.costs[item], budget)
        self._decided.append(item)
        self._work += work
        self._take_best_state()

    def _take_best_state(self) -> None:
        states = self.states
        state = int(states.best_within(self.room))
        if state >= 0 and states.gain[state] > self.best:
            self.best, self.flips = states.gain.item(state), self._retrace(state)

    def _pair(self) -> None:
        """Match each item that is still to come with the best state that fits beside it.

        That finds a solution that fills the room, which the states alone reach very late.
        """
        items = np.concatenate([self._adds, self._drops])
        signs = np.where(items < self.split, -1, 1)
        states = self.states.best_within(self.room - self.costs[items] * signs)
        fitting = np.flatnonzero(states >= 0)
        if not len(fitting):
            return
        gains = self.states.gain[states[fitting]] + (self.gains[items] * signs)[fitting]
        best = gains.argmax()
        if gains[best] > self.best:
            flips = [*self._retrace(int(states[fitting[best]])), int(items[fitting[best]])]
            self.improve(gains.item(best), flips)

    def _outlooks(self) -> list[tuple[slice, Any, Any]]:
        """A state with room fills it at the next add's rate; one without pays the next drop's."""
        fitting = int(self.states.best_within(self.room)) + 1
        sides = (slice(0, fitting), self._adds), (slice(fitting, len(self.states)), self._drops)
        return [
            (side, self.gains.item(items[0]), self.costs.item(items[0]))
            for side, items in sides
            if len(items) and side.start < side.stop
        ]

    def _prune(self) -> None:
        if not len(self._adds) and not len(self._drops):
            self.cap(self.enough)
            return
        room = self.room - self.states.cost
        alive = np.zeros(len(room), dtype=bool)
        for side, gain, cost in self._outlooks():
            alive[side] = self._beats_best(self.states.gain[side] * cost + room[side] * gain, cost)
        alive &= self._beats_best(self.states.gain + self._addable[len(self._adds)], 1)
        alive &= room + self._droppable[len(self._drops)] >= 0
        self.states.keep(alive.nonzero()[0])

    def _retrace(self, state: int) -> list[int]:
        first, *others = self.states.options(state).tolist() or [0]
        flips = itertools.compress(self._first.tolist(), bits_of(len(self._first))[first])
        return [*flips, *itertools.compress(self._decided, others)]


class Part:
    """Some of a core's items as a core of their own, while the others stay as they are `taken`."""

    def __init__(self, outer: Core, items: Array, taken: Array) -> None:
        self._outer, self._items = outer, items
        started = np.arange(len(taken)) < outer.split
        # The flips that take the outer core's start to a solution with none of these items.
        taken = taken.copy()
        taken[items] = False
        self._others = taken != started
        self._started = started[items]
        signs = np.where(started, -1, 1)[self._others]
        room = outer.room - sum_of(outer.costs[self._others] * signs)
        self.core: Core | None = None  # if the others fit
        if room >= 0:
            self.core = Core.within(outer.items.take(items), room, outer.integral)
            # What the start of this core gains in the outer one.
            own = sum_of(self.core.gains[: self.core.split])
            self.offset = sum_of(outer.gains[self._others] * signs) + own
            self.core.outdo(outer.enough - self.offset)

    def report(self) -> None:
        """Give the outer core any better solution."""
        if self.core and self.core.best + self.offset > self._outer.best:
            taken = np.arange(len(self._items)) < self.core.split
            taken[self.core.flips] ^= True
            flipped = self._others.copy()
            flipped[self._items] = taken != self._started
            self._outer.improve(self.core.best + self.offset, np.flatnonzero(flipped).tolist())
