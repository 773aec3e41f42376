"""The exact search outwards from the relaxation's last item.

The moves of a sorted model are decided by turns, an add and a drop, the nearest first. The states
are the useful sets of those decided. The method follows D. Pisinger, A minimal algorithm for the
0-1 knapsack problem, Operations Research 45 (1997). Pairing and the common divisor are from
S. Martello, D. Pisinger and P. Toth, Dynamic programming and strong bounds for the 0-1 knapsack
problem, Management Science 45 (1999).
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.solvers.finite.numbers import slowness_of, wide_enough
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import States, bits_of

# Work is counted in states, and a step's fixed overhead is worth this many.
_STEP_WORK = 500
# The work in all by the end of each brief turn. The last takes a tenth of a second.
_BRIEF_WORK = 10**4, 4 * 10**4, 16 * 10**4, 64 * 10**4, 2 * 10**6
# Later turns match those of `heaviest`, by this much for each move and a growing part. They end
# with one of the most work, which takes a few seconds.
_MOVE_WORK, _FIRST_GROWING_WORK, _MOST_WORK = 4000, 16, 4 * 10**7
# The first step decides so many moves at once, whose subsets take about as long as two steps.
_FIRST_MOVES = 9
# The states are paired with the undecided moves each time that the work has grown by this factor.
_PAIRING_GROWTH = 1.5
_NOTHING = np.zeros(1, dtype=np.int64)


def applies(progress: Progress) -> bool:
    """It needs the items by their gain for each cost."""
    return progress.model.is_sorted


def search(progress: Progress) -> Iterator[None]:
    """Go on with the same states in each turn."""
    core = _Core(progress)
    for work in _BRIEF_WORK:
        core.run(work)
        yield
    for power in itertools.count():
        more = len(core.open()) * (_MOVE_WORK + _FIRST_GROWING_WORK * 4**power)
        core.run(work := work + min(more, _MOST_WORK))
        if more >= _MOST_WORK or progress.solved:
            return
        yield


class _Core:
    """The moves decided so far give states, of which only the Pareto front is kept."""

    def __init__(self, progress: Progress) -> None:
        self._progress, model = progress, progress.model
        self._moves = moves = progress.open_moves()
        self._gains, self._costs = moves.gains, moves.costs
        if model.is_exact:  # a bound multiplies a sum of gains by a cost, and the other way round
            sums = sum_of(abs(moves.gains)), sum_of(abs(moves.costs))
            most = max(
                (sums[0] + model.top_gain) * model.top_cost,
                (sums[1] + model.top_cost) * model.top_gain,
            )
            self._gains, self._costs = (
                wide_enough(moves.gains, most),
                wide_enough(moves.costs, most),
            )
        self._adds, self._drops = (
            (moves.times > 0).nonzero()[0],
            (moves.times < 0).nonzero()[0][::-1],
        )
        self._states = States(self._gains, self._costs)
        self._first = self._adds[:0]  # the moves of the first step
        self._decided: list[int] = []  # those of the others
        self._work, self._slowness = 0, slowness_of(self._gains, self._costs)
        self._pairing_due: float = 2 * _STEP_WORK
        self._sum_up_the_rest()

    def open(self) -> Array:
        """Return the moves that a better solution could still afford."""
        return (self._moves.losses <= self._progress.allowance).nonzero()[0]

    def run(self, work: float) -> None:
        """Decide one move after another, until solved or until `work` has been done in all."""
        progress, states = self._progress, self._states
        while not progress.solved and self._work < work:
            if self._work >= self._pairing_due:
                self._pairing_due = _PAIRING_GROWTH * self._work + 2 * _STEP_WORK
                self._pair()
                self._fix()  # as the best improves, more moves are decided for free
            if not states.steps:
                self._decide_first()
            elif len(self._adds) and (states.steps % 2 == 0 or not len(self._drops)):
                self._decide(int(self._adds[0]))
                self._adds = self._adds[1:]
            elif len(self._drops):
                self._decide(int(self._drops[0]))
                self._drops = self._drops[1:]
            if not progress.solved:
                self._prune()
        if not progress.solved:
            tops = (Fraction(x.item(x.argmax())) / Fraction(run) for _, x, run in self._outlooks())
            progress.cap(max(tops))

    def _fix(self) -> None:
        free = self._moves.losses <= self._progress.allowance
        self._adds, self._drops = self._adds[free[self._adds]], self._drops[free[self._drops]]
        self._progress.fit_room_to(self._costs[free])
        self._sum_up_the_rest()

    def _sum_up_the_rest(self) -> None:
        """By how many moves are left: the most that they can add, and the most they can free."""
        self._addable = np.concatenate([_NOTHING, self._gains[self._adds[::-1]]]).cumsum()
        self._freeable = np.concatenate([_NOTHING, -self._costs[self._drops[::-1]]]).cumsum()

    def _decide_first(self) -> None:
        drops = min(len(self._drops), max(_FIRST_MOVES // 2, _FIRST_MOVES - len(self._adds)))
        adds = _FIRST_MOVES - drops
        first = np.concatenate([self._adds[:adds], self._drops[:drops]])
        self._states.flip_any(self._gains[first], self._costs[first], self._progress.budget)
        self._first, self._adds, self._drops = first, self._adds[adds:], self._drops[drops:]
        self._work += _STEP_WORK
        self._offer_best_state()

    def _decide(self, move: int) -> None:
        self._work += _STEP_WORK + len(self._states) * self._slowness
        self._states.flip(self._gains[move], self._costs[move], self._progress.budget)
        self._decided.append(move)
        self._offer_best_state()

    def _offer_best_state(self) -> None:
        state = int(self._states.best_within(self._progress.room))
        if state >= 0 and self._states.gain[state] > self._progress.best:
            self._offer(state)

    def _pair(self) -> None:
        """Match each move that is still to come with the best state that fits beside it.

        That finds a solution that fills the room, which the states alone reach very late.
        """
        moves = np.concatenate([self._adds, self._drops])
        states = self._states.best_within(self._progress.room - self._costs[moves])
        moves, states = moves[states >= 0], states[states >= 0]
        gains = self._states.gain[states] + self._gains[moves]
        if len(gains) and gains[best := gains.argmax()] > self._progress.best:
            self._offer(int(states[best]), int(moves[best]))

    def _offer(self, state: int, *more: int) -> None:
        first, *others = self._states.options(state).tolist() or [0]
        made = itertools.compress(self._first.tolist(), bits_of(len(self._first))[first])
        positions = [*made, *itertools.compress(self._decided, others), *more]
        self._progress.offer(self._moves.take(np.array(positions, dtype=np.intp)))

    def _outlooks(self) -> Iterator[tuple[slice, Array, Any]]:
        """Yield some states, their bounds times a cost, and that cost.

        A state with room fills it at the next add's rate, and one without pays the next drop's.
        """
        states, model, room = self._states, self._progress.model, self._progress.room
        fitting = int(states.best_within(room)) + 1
        for side, moves in (slice(0, fitting), self._adds), (slice(fitting, None), self._drops):
            if len(moves) and len(gains := states.gain[side]):
                item = self._moves.items[moves[0]]
                rise, run = model.gains.item(item), model.costs.item(item)
                yield side, gains * run + (room - states.cost[side]) * rise, run

    def _prune(self) -> None:
        progress, states = self._progress, self._states
        beats, wanted = (
            np.greater_equal if progress.model.whole_gains else np.greater,
            progress.wanted,
        )
        alive = np.zeros(len(states), dtype=bool)
        for side, bounds, run in self._outlooks():
            alive[side] = beats(bounds, wanted * run)
        alive &= beats(states.gain + self._addable[len(self._adds)], wanted)
        alive &= states.cost - self._freeable[len(self._drops)] <= progress.room
        states.keep(alive.nonzero()[0])
        if not states:
            progress.cap()
