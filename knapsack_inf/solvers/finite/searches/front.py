"""A Pareto front over the moves, nearest the price first.

A group's moves come together, and while the group is *open*, a state also has the change in its
count. A state is dropped once it must lose too much. If more than `width` are left, those that may
lose least are kept, and the best of the others bounds what the search has missed.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, ratio, to_float
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.counted import CountedStates, runs_of
from knapsack_inf.solvers.finite.moves import Moves, shares
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.steps import Plan, Step

# The states are paired with single moves each time that the work has grown by this factor.
_PAIRING_GROWTH = 2
# Pairing may use this many times as many moves as the front does.
_PAIRED_SHARE = 16
# Bounds this close, relatively, tie.
_TIE = 1e-9


class Front:
    """One search, through the moves of so many items."""

    def __init__(self, progress: Progress, reach: int, budget: Budget) -> None:
        self._progress, self._budget, model = progress, budget, progress.model
        moves, self._missed = progress.around.within(progress.slack, reach)
        is_whole = self._missed == np.inf  # whether it has every move that matters
        if is_whole:
            progress.fit_room_to(moves)
        self._moves, self._exactly = moves, model.rules.exactly
        self._plan = Plan(progress, moves)
        self._partners = moves
        if not is_whole:
            self._partners = progress.around.within(progress.slack, _PAIRED_SHARE * reach)[0]
            self._partners = progress.around.with_swaps(self._partners, progress.slack)
        self._states = CountedStates(moves, self._exactly)
        self._made: list[Step] = []
        # Of the room that is left unused, for each of the largest cost.
        price = progress.start.price.of(model.top_cost)
        self._waste = np.inf if self._exactly else to_float(ratio(price, model.top_gain))
        self._random = np.random.default_rng(reach)
        self.work = 0  # in states

    def search(self, width: int) -> None:
        """Improve the solution and the bound."""
        progress, states, pairing_due = self._progress, self._states, 0
        for step in self._plan.steps():
            if not states or progress.solved:
                break
            if step.least_loss > progress.slack and not step.closes:
                continue
            self._make(step, width)
            if states and self.work >= pairing_due + len(self._partners.items):
                pairing_due = _PAIRING_GROWTH * self.work
                self._pair(step)
        if self._made and states and not progress.solved:
            self._pair(self._made[-1])
        if not progress.solved:
            progress.cap_by_loss(self._missed)

    def _make(self, step: Step, width: int) -> None:
        states, progress = self._states, self._progress
        outcomes = states.outcomes(self._moves.take(step.moves), step.counted, self._budget)
        self.work += len(outcomes.gain)
        distance = shares(progress.room - outcomes.cost, progress.model.top_cost)
        least = step.least_further_loss(distance, outcomes.counts, self._waste)
        if step.closes:
            outcomes.loss[:] -= step.toll * shares(outcomes.counts, 1)
            outcomes.counts[:] = 0
        least += outcomes.loss
        alive = np.flatnonzero((least <= progress.slack) & (least < np.inf))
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
        order = np.argpartition(least + _TIE * (least.max() or 1) * off / off.max(), width)
        self._missed = min(self._missed, float(least[order[width:]].min()))
        states.keep(np.sort(order[:width]))

    def _pair(self, step: Step) -> None:
        """Match each move that is still to come with the best state that fits beside it."""
        states, progress = self._states, self._progress
        partners = self._plan.still_open(self._partners, self._made)
        for run in runs_of(states.count):
            some = partners.take(self._plan.may_follow(partners, step, states.count[run.start]))
            fitting, at = states.partners(run, progress.room - some.costs)
            gains = states.gain[at] + some.gains[fitting]
            if len(gains) and gains.max() > progress.best:
                best = fitting[gains.argmax()]
                made = self._moves.take(states.moves_to(at[gains.argmax()], self._made))
                progress.offer(Moves(*map(np.append, made, some.take(np.array([best])))))
