"""A Pareto front over the moves, nearest the price first, for groups and exact sums.

A state is dropped once it must lose too much. If more than a *width* of them are left, those that
may lose least are kept, and the best of the others bounds what the search has missed.
"""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, ratio, to_float
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.numbers import shares, slowness_of
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.steps import CountedStates, Plan, Step, runs_of

# The first front has the moves of so many items, and is so wide. Both then grow by the factor.
_FIRST_REACH, _FIRST_WIDTH, _GROWTH = 24, 128, 4
# Beyond this width, a solution within the caller's gap will do.
_EXACT_WIDTH = 2**17
# No wider front follows one that has made so many states, which take some seconds.
_MOST_WORK = 10**8
# The states are paired with single moves each time that the work has grown by this factor.
_PAIRING_GROWTH = 2
# Pairing may use this many times as many moves as the front does.
_PAIRED_SHARE = 16
# Among bounds this close, relatively, a narrow front chooses for their spread.
_NEAR = 1e-9


def applies(progress: Progress) -> bool:
    """A plain knapsack has the core instead, and tied rules have prices of their own."""
    return not (progress.model.is_sorted or progress.model.rules.is_tied)


def search(progress: Progress) -> Iterator[None]:
    """Each turn has a wider front, over more moves."""
    reach, width = _FIRST_REACH, _FIRST_WIDTH
    while width <= _EXACT_WIDTH or not progress.is_near():
        if _Front(progress, reach).search(width) >= _MOST_WORK:
            return
        reach, width = _GROWTH * reach, _GROWTH * width
        yield


class _Front:
    """One search, through the moves of so many items."""

    def __init__(self, progress: Progress, reach: int) -> None:
        self._progress, model, around = progress, progress.model, progress.around
        moves, self._missed = around.nearest(progress.allowance, reach)
        self._partners = moves
        if self._missed == np.inf:  # so it has every move that matters
            progress.fit_room_to(moves.costs)
        else:
            self._partners = around.nearest(progress.allowance, _PAIRED_SHARE * reach)[0]
        self._moves, self._exactly = moves, model.rules.exactly
        self._plan = Plan(progress, moves)
        self._states = CountedStates(moves, self._exactly)
        self._made: list[Step] = []
        # Of the room that is left unused, for each of the largest cost.
        price = progress.price.of(model.top_cost)
        self._waste = np.inf if self._exactly else to_float(ratio(price, model.top_gain))
        self._random = np.random.default_rng(reach)
        self._work = 0  # in states

    def search(self, width: int) -> int:
        """Improve the solution and the bound, and return the work that this took."""
        progress, states, pairing_due = self._progress, self._states, 0
        for step in self._plan.steps():
            if not states or progress.solved:
                break
            if step.least_loss > progress.allowance and not step.closes:
                continue
            self._make(step, width)
            if states and self._work >= pairing_due + len(self._partners.items):
                pairing_due = _PAIRING_GROWTH * self._work
                self._pair(step)
        if self._made and states and not progress.solved:
            self._pair(self._made[-1])
        if not progress.solved:
            progress.cap_by_loss(self._missed)
        return self._work * slowness_of(self._moves.gains, self._moves.costs)

    def _make(self, step: Step, width: int) -> None:
        states, progress = self._states, self._progress
        outcomes = states.outcomes(self._moves.take(step.moves), step.counted, progress.budget)
        self._work += len(outcomes.gain)
        distance = shares(progress.room - outcomes.cost, progress.model.top_cost)
        least = step.least_further_loss(distance, outcomes.counts, self._waste)
        if step.closes:
            outcomes.loss[:] -= step.toll * shares(outcomes.counts, 1)
            outcomes.counts[:] = 0
        least += outcomes.loss
        alive = np.flatnonzero((least <= progress.allowance) & (least < np.inf))
        kept = states.step_to(outcomes, alive, step.leaves_open)
        self._made.append(step)
        self._offer_best(step)
        if len(states) > width:
            self._narrow(least[kept], distance[kept], width)

    def _offer_best(self, step: Step) -> None:
        states, room = self._states, self._progress.room
        fits = states.cost == room if self._exactly else states.cost <= room
        if step.leaves_open:
            fits &= step.allows(states.count)
        if (fitting := fits.nonzero()[0]).size:
            state = fitting[states.gain[fitting].argmax()]
            if states.gain[state] > self._progress.best:
                self._progress.offer(self._moves.take(states.moves_to(state, self._made)))

    def _narrow(self, least: Array, distance: Array, width: int) -> None:
        """Keep the best bounds. Among equals, a spread around the room and the count fills best."""
        states = self._states
        off = distance**2 + shares(states.count, 2) ** 2 + self._random.random(len(states))
        order = np.argpartition(least + _NEAR * (least.max() or 1) * off / off.max(), width)
        self._missed = min(self._missed, float(least[order[width:]].min()))
        states.keep(np.sort(order[:width]))

    def _pair(self, step: Step) -> None:
        """Match each move that is still to come with the best state that fits beside it."""
        states, progress = self._states, self._progress
        partners = self._plan.still_open(self._partners, self._made)
        for run in runs_of(states.count):
            progress.budget.check_time()
            some = partners.take(self._plan.may_follow(partners, step, states.count[run.start]))
            fitting, at = states.partners(run, progress.room - some.costs)
            gains = states.gain[at] + some.gains[fitting]
            if len(gains) and gains.max() > progress.best:
                best = fitting[gains.argmax()]
                made = self._moves.take(states.moves_to(at[gains.argmax()], self._made))
                progress.offer(Moves(*map(np.append, made, some.take(np.array([best])))))
