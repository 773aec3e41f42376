"""Meeting in the middle, for moves whose losses tie and whose costs have many digits.

No bound prunes those, as in a subset sum. So the moves are listed from both ends of their steps,
and the two lists are matched. The one group that may be open in both has its counts added up.
"""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.numbers import slowness_of
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.steps import CountedStates, Plan, Step, runs_of

# So few moves are all matched, since each half has at most a million or so sets of them.
_FEW_MOVES = 41
# Otherwise so many are tried first, and then so many more each time, while a half has under so
# many states, so that the last try takes a second or so.
_FIRST_MOVES, _MORE_MOVES, _MOST_MOVES, _MOST_STATES = 28, 4, 100, 300_000


def applies(progress: Progress) -> bool:
    """It serves any model with one price."""
    return not progress.model.rules.is_tied


def search(progress: Progress) -> Iterator[None]:
    """Match all the open moves if they are few. In the next turn, try ever more of the nearest."""
    if (
        len((moves := progress.open_moves()).items) <= _FEW_MOVES
        and not progress.model.rules.groups
    ):
        match(progress, moves, moves.take(slice(0)))
        progress.cap()
    yield
    for count in range(_FIRST_MOVES, _MOST_MOVES, _MORE_MOVES):
        moves, missed = progress.around.nearest(progress.allowance, count)
        if progress.model.is_sorted and missed:  # then the core's bounds do better
            return
        if len(moves.items) > count:  # of bundles, the smallest
            moves, missed = moves.take(abs(moves.times).argsort(kind="stable")[:count]), 0
        states = match(progress, moves, moves.take(slice(0)))
        progress.cap_by_loss(missed)
        if progress.solved or states * slowness_of(moves.gains, moves.costs) > _MOST_STATES:
            return


def match(progress: Progress, moves: Moves, made: Moves) -> int:
    """Offer the best that some moves add to those `made`, and return the larger half's size."""
    steps = list(Plan(progress, moves).steps())
    left, right = _Half(progress, moves), _Half(progress, moves)
    first, last = 0, len(steps) - 1
    while first <= last:
        if len(left.states) <= len(right.states):
            left.make(steps[first], steps[first].closes, right.states.size)
            first += 1
        else:
            opens = not last or steps[last - 1].group != steps[last].group
            right.make(steps[last], steps[last].counted and opens, left.states.size)
            last -= 1
    _offer_best(progress, moves, made, left, right)
    return max(len(left.states), len(right.states))


class _Half:
    """Steps from one end. A group closes once its last step from that end has been made."""

    def __init__(self, progress: Progress, moves: Moves) -> None:
        self._moves, self._allowance, self._budget = moves, progress.allowance, progress.budget
        self.states = CountedStates(moves, progress.model.rules.exactly)
        self.made: list[Step] = []

    def make(self, step: Step, closes: bool, beside: int) -> None:
        moves = self._moves.take(step.moves)
        outcomes = self.states.outcomes(moves, step.counted, self._budget, beside)
        alive = outcomes.loss <= self._allowance
        if closes:
            alive &= step.allows(outcomes.counts)
            outcomes.counts[:] = 0
        self.states.step_to(outcomes, alive.nonzero()[0], step.counted and not closes)
        self.made.append(step)


def _offer_best(progress: Progress, moves: Moves, made: Moves, left: _Half, right: _Half) -> None:
    ends = [half.made[-1] for half in (left, right) if half.made]
    shared = ends[1:] and ends[0].counted and ends[0].group == ends[1].group
    lefts, rights, room = left.states, right.states, progress.room - sum_of(made.costs)
    for run in runs_of(rights.count) if lefts and rights else ():
        progress.budget.check_time()
        allowed = ends[0].allows(lefts.count + rights.count[run.start]) if shared else True
        some = np.flatnonzero(np.broadcast_to(allowed, len(lefts)))
        fitting, at = rights.partners(run, room - lefts.cost[some])
        gains = lefts.gain[some[fitting]] + rights.gain[at]
        if len(gains) and gains.item(best := gains.argmax()) + sum_of(made.gains) > progress.best:
            chosen = (
                lefts.moves_to(some[fitting[best]], left.made),
                rights.moves_to(at[best], right.made),
            )
            progress.offer(Moves(*map(np.append, made, moves.take(np.concatenate(chosen)))))
