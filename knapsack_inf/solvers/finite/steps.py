"""The order in which a front decides the moves, and what those after each step can still do."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.solvers.finite.moves import Moves, shares
from knapsack_inf.solvers.finite.progress import Progress

# A sum of costs, as a share of the largest, is trusted to this much of itself.
_MARGIN = 1e-9


class Later(NamedTuple):
    """What the moves after a step can do in one direction, such as adding cost."""

    rate: float  # the least that they lose for each unit
    reach: float  # the most units in all

    def least_loss(self, units: Array) -> Array:
        """Return the least that it loses to go so far, or 0 for what is not positive."""
        rate = self.rate if self.reach else 0
        return np.where(units > self.reach * (1 + _MARGIN), np.inf, rate * np.maximum(units, 0))


class Step(NamedTuple):
    """Some moves, of which a state makes one at most."""

    moves: Array
    least_loss: float
    up: Later  # in cost, as a share of the largest
    down: Later
    group: int
    counted: bool = False  # whether its group has further steps, or has had some
    closes: bool = False  # whether it is the last of those
    fewest: Any = 0  # the limits on the change in the group's count
    most: Any = 0
    toll: float = 0
    more: Later = Later(0, 0)  # in that count
    fewer: Later = Later(0, 0)

    @property
    def leaves_open(self) -> bool:
        """Whether its group has steps to come, so that the states must keep their count."""
        return self.counted and not self.closes

    def allows(self, counts: Any) -> Any:
        """Say which changes in the count keep the group's limits."""
        return (counts >= self.fewest) & (counts <= self.most)

    def least_further_loss(self, distance: Array, counts: Array, waste: float) -> Array:
        """Bound what states must lose to reach the room from a distance, and to mend their count.

        Room that is left unused loses `waste` for each unit.
        """
        up = self.up if waste == np.inf else Later(min(self.up.rate, waste), np.inf)
        least = up.least_loss(distance) + self.down.least_loss(-distance)
        if not self.counted:
            return np.asarray(least)
        lacking, extra = shares(self.fewest - counts, 1), shares(counts - self.most, 1)
        mending = self.more.least_loss(lacking) + self.fewer.least_loss(extra)
        return np.asarray(np.maximum(least, mending))


class Plan:
    """The groups come by their least loss for a unit of cost, and their own moves by loss."""

    def __init__(self, progress: Progress, moves: Moves) -> None:
        rules, around = progress.model.rules, progress.around
        self._moves, self._groups_of, self._around = moves, rules.groups, around
        self._fewest, self._most = rules.at_least - around.held, rules.at_most - around.held
        groups = rules.groups[moves.items]
        costs = shares(moves.costs, progress.model.top_cost)
        # A move in no group is a block of its own.
        blocks = np.where(groups > 0, groups, len(around.held) + np.arange(len(groups)))
        nearest = np.full(len(around.held) + len(groups), np.inf)
        np.minimum.at(nearest, blocks, _rates(moves.losses, abs(costs)))
        mixed = np.random.default_rng(0).permutation(len(nearest))
        sizes = shares(abs(moves.times), 1)
        keys = sizes, moves.losses, mixed[blocks], sizes * (groups == 0), nearest[blocks]
        self._order = np.lexsort(keys)
        self._groups, self._costs = groups[self._order], costs[self._order]

    def steps(self) -> Iterator[Step]:
        """Yield the steps in order."""
        order, groups, around = self._order, self._groups, self._around
        if not len(order):
            return
        losses = self._moves.losses[order]
        goes_on = (groups[1:] == groups[:-1]) & around.is_single[groups[1:]]
        firsts = np.flatnonzero(np.append(True, ~goes_on))
        ups, downs = (_after_each(losses, sign * self._costs, firsts) for sign in (1, -1))
        edges = [*firsts.tolist(), len(order)]
        for first, end, up, down in zip(edges, edges[1:], ups, downs, strict=False):
            group = int(groups[first])
            step = Step(order[first:end], losses[first], up, down, group)
            if not group or around.is_single[group]:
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
                toll=around.tolls[group],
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
        """Mark the moves that keep every group's limits, beside a state with some count."""
        groups, is_open = self._groups_of[partners.items], step.leaves_open
        own = (groups == step.group) & is_open
        counts = partners.times - (partners.replaces >= 0) + own * count
        allowed = (counts >= self._fewest[groups]) & (counts <= self._most[groups])
        allowed |= self._around.is_single[groups] | (groups == 0)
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
