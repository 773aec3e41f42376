"""The order in which moves are decided, what later ones can still do, and the states on the way.

A group's moves come together, and while the group is *open*, a state also has the change in its
count.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.numbers import ROUGH, shares
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import States, improves


class Later(NamedTuple):
    """What the moves after a step can do in one direction, such as adding cost."""

    rate: float  # the least that they lose for each unit
    reach: float  # the most units in all

    def least_loss(self, units: Array, waste: float = np.inf) -> Array:
        """Return the least that it loses to go so far. A unit that is not gone loses `waste`."""
        units, reach = np.maximum(units, 0), self.reach * (1 + ROUGH)
        within = min(self.rate, waste) * np.minimum(units, reach) if reach else 0
        if waste == np.inf:
            return np.where(units > reach, np.inf, within)
        return np.asarray(within + waste * np.maximum(units - reach, 0))


class Step(NamedTuple):
    """Some moves, of which a state makes one at most."""

    moves: Array
    least_loss: float
    up: Later  # in cost, as a share of the largest
    down: Later
    group: int
    counted: bool = False  # whether its group has further steps, or has had some
    closes: bool = False  # whether it is the last of those
    fewest: Any = 0  # the range of the change in the group's count
    most: Any = 0
    toll: float = 0
    more: Later = Later(0, 0)  # in that count
    fewer: Later = Later(0, 0)

    @property
    def leaves_open(self) -> bool:
        """Whether its group has steps to come, so that the states must keep their count."""
        return self.counted and not self.closes

    def allows(self, counts: Any) -> Any:
        """Say which changes in the count the group allows."""
        return (counts >= self.fewest) & (counts <= self.most)

    def least_further_loss(self, distance: Array, counts: Array, waste: float) -> Array:
        """Bound what states must lose to reach the room from a distance, and to mend their count.

        Room that is left unused loses `waste` for each unit.
        """
        least = self.up.least_loss(distance, waste) + self.down.least_loss(-distance)
        if not self.counted:
            return np.asarray(least)
        lacking, extra = shares(self.fewest - counts, 1), shares(counts - self.most, 1)
        mending = self.more.least_loss(lacking) + self.fewer.least_loss(extra)
        return np.asarray(np.maximum(least, mending))


class Plan:
    """The groups come by their least loss for a unit of cost, and their own moves by loss."""

    def __init__(self, progress: Progress, moves: Moves) -> None:
        model, around = progress.model, progress.around
        self._moves, self._groups_of = moves, np.zeros(len(model.costs), dtype=np.intp)
        self._fewest = self._most = self._tolls = self._groups_of[:1]
        self._is_single = np.zeros(1, dtype=bool)
        if rule := model.rules.groups:
            self._groups_of, self._tolls, self._is_single = (
                rule.numbers,
                around.tolls,
                around.is_single,
            )
            self._fewest, self._most = rule.at_least - around.held, rule.at_most - around.held
        groups = self._groups_of[moves.items]
        costs = shares(moves.costs, model.top_cost)
        # A move in no group is a block of its own.
        blocks = np.where(groups > 0, groups, len(self._most) + np.arange(len(groups)))
        nearest = np.full(len(self._most) + len(groups), np.inf)
        np.minimum.at(nearest, blocks, _rates(moves.losses, abs(costs)))
        mixed = np.random.default_rng(0).permutation(len(nearest))
        sizes = shares(abs(moves.times), 1)
        keys = sizes, moves.losses, mixed[blocks], sizes * (groups == 0), nearest[blocks]
        self._order = np.lexsort(keys)
        self._groups, self._costs = groups[self._order], costs[self._order]

    def steps(self) -> Iterator[Step]:
        """Yield the steps in order."""
        order, groups = self._order, self._groups
        if not len(order):
            return
        losses = self._moves.losses[order]
        goes_on = (groups[1:] == groups[:-1]) & self._is_single[groups[1:]]
        firsts = np.flatnonzero(np.append(True, ~goes_on))
        ups, downs = (_after_each(losses, sign * self._costs, firsts) for sign in (1, -1))
        edges = [*firsts.tolist(), len(order)]
        for first, end, up, down in zip(edges, edges[1:], ups, downs, strict=False):
            group = int(groups[first])
            step = Step(order[first:end], losses[first], up, down, group)
            if not group or self._is_single[group]:
                yield step
                continue
            if not first or groups[first - 1] != group:
                counting = self._counts_after_each(order[groups == group])
            more, fewer = next(counting)
            yield step._replace(
                counted=True,
                closes=end == len(order) or groups[end] != group,
                fewest=self._fewest[group],
                most=self._most[group],
                toll=self._tolls[group],
                more=more,
                fewer=fewer,
            )

    def still_open(self, partners: Moves, made: Sequence[Step]) -> Moves:
        """Return the moves that clash with none that some steps may have made."""
        last = made[-1]
        closed = np.zeros(len(self._most), dtype=bool)
        closed[[step.group for step in made]] = True
        closed[[0, last.group]] = False, bool(last.group) and not last.leaves_open
        decided = np.zeros(len(self._groups_of) + 1, dtype=bool)  # the last is no item
        decided[self._moves.items[np.concatenate([step.moves for step in made])]] = True
        clashes = decided[partners.items] | decided[partners.replaces]
        return partners.take(~clashes & ~closed[self._groups_of[partners.items]])

    def may_follow(self, partners: Moves, step: Step, count: Any) -> Array:
        """Mark the moves that every group allows, beside a state with some count."""
        groups, is_open = self._groups_of[partners.items], step.leaves_open
        own = (groups == step.group) & is_open
        counts = partners.times - (partners.replaces >= 0) + own * count
        allowed = (counts >= self._fewest[groups]) & (counts <= self._most[groups])
        allowed |= self._is_single[groups] | (groups == 0)
        return np.asarray(allowed & (own | (not is_open or step.allows(count))))

    def _counts_after_each(self, own: Array) -> Iterator[tuple[Later, Later]]:
        losses, times = self._moves.losses[own], shares(self._moves.times[own], 1)
        each = np.arange(len(own))
        return zip(_after_each(losses, times, each), _after_each(losses, -times, each), strict=True)


def _rates(losses: Array, units: Array) -> Array:
    """Return each move's loss for a unit, which is infinite if it goes the other way."""
    with np.errstate(over="ignore"):
        return np.asarray(
            np.divide(losses, units, out=np.full(len(units), np.inf), where=units > 0)
        )


def _after_each(losses: Array, units: Array, firsts: Array) -> Iterator[Later]:
    """Sum up the moves after each step, where the steps begin at `firsts`."""
    rates = np.append(np.minimum.reduceat(_rates(losses, units), firsts)[1:], np.inf)
    reaches = np.append(np.maximum.reduceat(np.maximum(units, 0), firsts)[1:], 0)
    least, most = np.minimum.accumulate(rates[::-1])[::-1], reaches[::-1].cumsum()[::-1]
    return map(Later, least.tolist(), most.tolist())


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

    def outcomes(self, moves: Moves, counted: bool, budget: Budget, beside: int = 0) -> Outcomes:
        """Let each state stay (option 0) or make one of some moves (1, 2, ...)."""
        self._check(len(self) * (len(moves.items) + 1) * 3 // 2, budget, beside)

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
        if self._exactly or counted:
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
