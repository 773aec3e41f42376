"""States that also have the change in the count of an open group, and the loss of their moves."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.states import States, improves
from knapsack_inf.solvers.finite.steps import Step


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

    def moves_to(self, state: int, made: Sequence[Step]) -> Array:
        """Return the moves on the way to a state, given the steps that were made."""
        options = zip(made, self.options(state).tolist(), strict=True)
        return np.array([step.moves[option - 1] for step, option in options if option], np.intp)

    def partners(self, run: slice, rooms: Array) -> tuple[Array, Array]:
        """Say which rooms a run of states can fill, and the best state for each of those."""
        costs = self.cost[run]
        at = costs.searchsorted(rooms, "right") - 1
        fitting = np.flatnonzero(costs[at] == rooms if self._exactly else at >= 0)
        return fitting, run.start + at[fitting]

    def keep(self, kept: Array) -> None:
        super().keep(kept)
        self.count, self.loss = self.count[kept], self.loss[kept]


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
