"""Meeting in the middle, for moves whose losses tie and whose costs have many digits.

No bound prunes those. So the nearest moves are listed from both ends of their steps, and the two
lists are matched. The one group that may be open in both has its counts added up.
"""

import numpy as np

from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.counted import CountedStates, runs_of
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.scaling import slowness_of
from knapsack_inf.solvers.finite.steps import Plan, Step

# So many moves are tried first, and then so many more each time, while a half has under so many
# states, so that the last try takes a second or so.
_FIRST_MOVES, _MORE_MOVES, _MOST_MOVES, _MOST_STATES = 28, 4, 100, 300_000


def by_halves(progress: Progress, gap: float, budget: Budget) -> None:
    """Look for a better solution, and prove it if all the moves that matter were tried."""
    for count in range(_FIRST_MOVES, _MOST_MOVES, _MORE_MOVES):
        moves, missed = progress.around.within(progress.slack, count)
        if len(moves.items) > count:  # of bundles, the smallest
            moves, missed = moves.take(abs(moves.times).argsort(kind="stable")[:count]), 0
        states = _match(progress, moves, budget)
        progress.cap_by_loss(missed)
        if progress.is_within(gap) or states * slowness_of(moves.gains, moves.costs) > _MOST_STATES:
            return


class _Half:
    """Steps from one end. A group closes once its last step from that end has been made."""

    def __init__(self, progress: Progress, moves: Moves, budget: Budget) -> None:
        self._moves, self._slack, self._budget = moves, progress.slack, budget
        self.states = CountedStates(moves, progress.model.rules.exactly)
        self.made: list[Step] = []

    def make(self, step: Step, closes: bool) -> None:
        outcomes = self.states.outcomes(self._moves.take(step.moves), step.counted, self._budget)
        alive = outcomes.loss <= self._slack
        if closes:
            alive &= step.allows(outcomes.counts)
            outcomes.counts[:] = 0
        self.states.step_to(outcomes, alive.nonzero()[0], step.counted and not closes)
        self.made.append(step)


def _match(progress: Progress, moves: Moves, budget: Budget) -> int:
    """Offer the best solution that some moves make, and return the size of the larger half."""
    steps = list(Plan(progress, moves).steps())
    left, right = _Half(progress, moves, budget), _Half(progress, moves, budget)
    first, last = 0, len(steps) - 1
    while first <= last:
        if len(left.states) <= len(right.states):
            left.make(steps[first], steps[first].closes)
            first += 1
        else:
            opens = not last or steps[last - 1].group != steps[last].group
            right.make(steps[last], steps[last].counted and opens)
            last -= 1
    _offer_best(progress, moves, left, right)
    return max(len(left.states), len(right.states))


def _offer_best(progress: Progress, moves: Moves, left: _Half, right: _Half) -> None:
    ends = [half.made[-1] for half in (left, right) if half.made]
    shared = ends[1:] and ends[0].counted and ends[0].group == ends[1].group
    lefts, rights = left.states, right.states
    for run in runs_of(rights.count):
        allowed = ends[0].allows(lefts.count + rights.count[run.start]) if shared else True
        some = np.flatnonzero(np.broadcast_to(allowed, len(lefts)))
        fitting, at = rights.partners(run, progress.room - lefts.cost[some])
        gains = lefts.gain[some[fitting]] + rights.gain[at]
        if len(gains) and gains.max() > progress.best:
            best = gains.argmax()
            made = (
                lefts.moves_to(some[fitting[best]], left.made),
                rights.moves_to(at[best], right.made),
            )
            progress.offer(moves.take(np.concatenate(made)))
