"""The states of a search through a finite knapsack, and the one check on its time and memory.

A *state* is the gain and the cost of some choices among the items decided so far. Every search
makes its states here, so none can grow without looking at the clock and at its size.
"""

import sys
from functools import cache
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached

_MOST_BYTES = 400 * 10**6
# While a step sorts its new states, each one is in about eight arrays.
_STEP_BYTES = 64


class TooLarge(LimitReached):
    """A search would pass the limit on memory. Another one may still succeed."""

    advice = "raise gap"


def check_limits(size: float, budget: Budget) -> None:
    """Go on only if there is time left, and room for so many bytes."""
    budget.check_time()
    require_memory(size)


def require_memory(size: float) -> None:
    """Go on only if there is room for so many bytes."""
    if size > _MOST_BYTES:
        raise TooLarge(f"the solver would need over {_MOST_BYTES // 10**6} MB")


class States:
    """A Pareto front: along `gain` and `cost`, both rise. The trail leads back from each state."""

    def __init__(self, gains: Array, costs: Array, beside: int = 0) -> None:
        """Begin with nothing taken, in the arithmetic of some items, and `beside` bytes in use."""
        self.gain, self.cost = np.zeros(1, dtype=gains.dtype), np.zeros(1, dtype=costs.dtype)
        # For each step: the count of states before it, and each new one's option · count + parent.
        self._trail: list[tuple[int, Array]] = []
        self._held = beside
        self._state_bytes = _STEP_BYTES + _object_bytes(gains) + _object_bytes(costs)

    def __len__(self) -> int:
        return len(self.gain)

    @property
    def steps(self) -> int:
        """How many steps have been made."""
        return len(self._trail)

    @property
    def size(self) -> int:
        """The bytes that are in use between steps."""
        return self._held + len(self) * (self._state_bytes - _STEP_BYTES + 16)

    def flip(self, gain: Real, cost: Real, budget: Budget, room: Any = None) -> None:
        """Let each state stay (option 0) or change by a gain and a cost (1), within any room."""
        fit = len(self) if room is None else int(self.cost.searchsorted(room - cost, "right"))
        self._check(len(self) + fit, budget)
        gains = np.concatenate([self.gain, self.gain[:fit] + gain])
        costs = np.concatenate([self.cost, self.cost[:fit] + cost])
        self._step_to_front(gains, costs)

    def flip_any(self, gains: Array, costs: Array, budget: Budget) -> None:
        """Make a first step with a few flips at once. An option has a bit for each of them."""
        self._check(2 ** len(gains), budget)
        subsets = bits_of(len(gains))
        gains, costs = subsets @ gains, subsets @ costs
        self._step_to_front(gains, costs)

    def keep(self, kept: Array) -> None:
        """Drop all but the states at some positions, or under a mask."""
        self.gain, self.cost = self.gain[kept], self.cost[kept]
        if self._trail:
            before, origins = self._trail.pop()
            self._trail.append((before, origins[kept]))
            self._held -= origins.nbytes - self._trail[-1][1].nbytes

    def begin_from(self, gain: Array, cost: Array, beside: int) -> None:
        """Go on from other states, with no way back, and with `beside` more bytes in use."""
        self._held += beside - sum(origins.nbytes for _, origins in self._trail)
        self.gain, self.cost, self._trail = gain, cost, []

    def best_within(self, room: Any) -> Any:
        """Return the position of the best state that fits in a room, or in each, or else -1."""
        return self.cost.searchsorted(room, "right") - 1

    def options(self, state: int) -> Array:
        """Return the option that the way to a state took at each step."""
        taken = np.zeros(len(self._trail), dtype=np.intp)
        for step in reversed(range(len(self._trail))):
            before, origins = self._trail[step]
            taken[step], state = divmod(origins.item(state), before)
        return taken

    def flipped(self, states: Array) -> Array:
        """Return a row for each of many states, which marks the steps at which it changed."""
        marks = np.zeros((len(self._trail), len(states)), dtype=bool)
        for step in reversed(range(len(self._trail))):
            before, origins = self._trail[step]
            marks[step], states = np.divmod(origins[states], before)
        return np.ascontiguousarray(marks.T)

    def _check(self, count: int, budget: Budget, beside: int = 0) -> None:
        check_limits(self._held + beside + count * self._state_bytes, budget)

    def _step_to_front(self, gains: Array, costs: Array) -> None:
        order = costs.argsort(kind="stable")
        front = order[improves(gains[order])]
        self._step(gains[front], costs[front], front)

    def _step(self, gain: Array, cost: Array, origins: Array) -> None:
        self._trail.append((len(self), origins.astype(np.int32)))
        self._held += self._trail[-1][1].nbytes
        self.gain, self.cost = gain, cost


@cache
def bits_of(count: int) -> Array:
    """Return a row for each number below 2 ** count, with its bits from the lowest up."""
    return np.arange(2**count)[:, None] >> np.arange(count) & 1


def improves(gains: Array) -> Array:
    """Mark the gains that are above all those before them."""
    marks = np.empty(len(gains), dtype=bool)
    marks[:1], marks[1:] = True, gains[1:] > np.maximum.accumulate(gains)[:-1]
    return marks


def _object_bytes(numbers: Array) -> int:
    """Return about what a sum of these takes beside its place in an array."""
    if numbers.dtype != object or not len(numbers):
        return 0
    return sys.getsizeof(max(numbers[:: 1 + len(numbers) // 100], key=abs)) + 8
