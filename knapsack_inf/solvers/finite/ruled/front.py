"""A Pareto front over the moves, nearest the price first.

A group's moves come together, and while the group is *open*, a state also has the change in its
count. A state is dropped once it must lose too much. If more than `width` are left, those that may
lose least are kept, and the best of the others bounds what the search has missed.
"""

import itertools
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, ratio, to_float
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.ruled.moves import Moves, shares
from knapsack_inf.solvers.finite.ruled.progress import Progress
from knapsack_inf.solvers.finite.ruled.steps import Plan, Step
from knapsack_inf.solvers.finite.states import States, improves

# The states are paired with single moves each time that the work has grown by this factor.
_PAIRING_GROWTH = 2
# Pairing may use this many times as many moves as the front does.
_PAIRED_SHARE = 16
# Bounds this close, relatively, tie.
_TIE = 1e-9


class Outcomes(NamedTuple):
    """States in the making."""

    gain: Array
    cost: Array
    counts: Array
    loss: Array


class CountedStates(States):
    """States by count, and then by cost. Each has the loss of its moves."""

    def __init__(self, moves: Moves, exactly: bool) -> None:
        super().__init__(moves.gains, moves.costs)
        self.count, self.loss = np.zeros(1, dtype=moves.times.dtype), np.zeros(1)
        self._exactly = exactly

    def outcomes(self, moves: Moves, counted: bool, budget: Budget) -> Outcomes:
        """Let each state stay (option 0) or make one of some moves (1, 2, ...)."""
        self._check(2 * len(self) * (len(moves.items) + 1), budget)

        def after(column: Array, changes: Array) -> Array:
            return np.concatenate([column, (changes[:, None] + column).ravel()])

        return Outcomes(
            gain=after(self.gain, moves.gains),
            cost=after(self.cost, moves.costs),
            counts=after(self.count, moves.times * counted),
            loss=after(self.loss, moves.losses),
        )

    def step_to(self, outcomes: Outcomes, alive: Array, counted: bool) -> Array:
        """Keep those of some outcomes that no other with the same count beats, and say which."""
        order = alive[outcomes.cost[alive].argsort(kind="stable")]
        if counted:
            order = order[outcomes.counts[order].argsort(kind="stable")]
        order = order[_best_of_equals(*(column[order] for column in outcomes[:3]))]
        if not self._exactly:
            runs = runs_of(outcomes.counts[order]) if counted else [slice(None)]
            gains = outcomes.gain[order]
            order = order[np.concatenate([improves(gains[run]) for run in runs])]
        self._step(outcomes.gain[order], outcomes.cost[order], order)
        self.count, self.loss = outcomes.counts[order], outcomes.loss[order]
        return order

    def keep(self, kept: Array) -> None:
        super().keep(kept)
        self.count, self.loss = self.count[kept], self.loss[kept]


class Front:
    """One search, through the moves of so many items."""

    def __init__(self, progress: Progress, reach: int, budget: Budget) -> None:
        self._progress, self._budget, model = progress, budget, progress.model
        moves, self._missed = progress.around.within(progress.slack, reach)
        self.is_whole = self._missed == np.inf  # whether it has every move that matters
        if self.is_whole:
            progress.fit_room_to(moves)
        self._moves, self._exactly = moves, model.rules.exactly
        self._plan = Plan(progress, moves)
        self._partners = moves
        if not self.is_whole:
            self._partners = progress.around.within(progress.slack, _PAIRED_SHARE * reach)[0]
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
        kept = states.step_to(outcomes, alive, step.counted and not step.closes)
        self._made.append(step)
        self._offer_best(step)
        if len(states) > width:
            self._narrow(least[kept], distance[kept], width)

    def _offer_best(self, step: Step) -> None:
        states, room = self._states, self._progress.room
        fits = states.cost == room if self._exactly else states.cost <= room
        if step.counted and not step.closes:
            fits &= step.allows(states.count)
        if (fitting := fits.nonzero()[0]).size:
            state = fitting[states.gain[fitting].argmax()]
            if states.gain[state] > self._progress.best:
                self._progress.offer(self._moves.take(self._moves_of(state)))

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
            rooms, costs = progress.room - some.costs, states.cost[run]
            at = costs.searchsorted(rooms, "right") - 1
            fitting = np.flatnonzero(costs[at] == rooms if self._exactly else at >= 0)
            if not len(fitting):
                continue
            gains = states.gain[run][at[fitting]] + some.gains[fitting]
            if gains.max() > progress.best:
                best = fitting[gains.argmax()]
                made = self._moves.take(self._moves_of(run.start + at[best]))
                progress.offer(Moves(*map(np.append, made, some.take(np.array([best])))))

    def _moves_of(self, state: int) -> Array:
        options = zip(self._made, self._states.options(state).tolist(), strict=True)
        return np.array([step.moves[option - 1] for step, option in options if option], np.intp)


def runs_of(counts: Array) -> list[slice]:
    """Return the runs of equal counts."""
    edges = [0, *(np.flatnonzero(counts[1:] != counts[:-1]) + 1).tolist(), len(counts)]
    return list(itertools.starmap(slice, itertools.pairwise(edges)))


def _best_of_equals(gains: Array, costs: Array, counts: Array) -> Array:
    """Among neighbours with the same cost and count, find the first with the most gain."""
    begins = np.ones(len(gains), dtype=bool)
    begins[1:] = (costs[1:] != costs[:-1]) | (counts[1:] != counts[:-1])
    firsts = begins.nonzero()[0]
    if len(firsts) == len(gains):
        return firsts
    best = np.flatnonzero(gains == np.maximum.reduceat(gains, firsts)[begins.cumsum() - 1])
    return np.asarray(best[best.searchsorted(firsts)])
