"""A random walk by pairs of swaps, to a solution that fills the room where many losses tie.

A swap gives up one copy for another of its group. Every swap is matched with the best other one
that fits beside it. The best pair is offered, and the walk goes on by a random one that loses
little, since the base has few kinds of item and so offers few swaps.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import improves

# A step swaps so many of the nearest items for so many. The first turn has the next many steps.
_DROPS, _ADDS, _FIRST_STEPS = 40, 120, 2


def applies(progress: Progress) -> bool:
    """It needs groups with a count, and integers whose sums of four cannot overflow."""
    model = progress.model
    if model.rules.groups is None or model.rules.is_tied or progress.around.is_single[1:].all():
        return False
    return model.costs.dtype == np.int64 and max(model.top_cost, model.top_gain) < 2**59


def search(progress: Progress) -> Iterator[None]:
    """Each turn has four times the steps."""
    random, counts = np.random.default_rng(0), progress.base
    for power in itertools.count():
        nearest = np.unique(progress.around.nearest(progress.allowance, 4 * _ADDS)[0].items)
        for _ in range(_FIRST_STEPS * 4**power):
            if progress.solved:
                return
            progress.budget.check_time()
            counts = _step(progress, counts, random.permutation(nearest), random)
        yield


def _step(progress: Progress, counts: Array, items: Array, random: np.random.Generator) -> Array:
    model, stock, groups = progress.model, progress.model.rules.most, progress.model.rules.groups
    assert groups is not None
    drops, adds = items[counts[items] > 0][:_DROPS], items[counts[items] < stock[items]][:_ADDS]
    old, new = np.nonzero(groups.numbers[drops, None] == groups.numbers[adds])
    order = np.argsort(model.costs[adds[new]] - model.costs[drops[old]], kind="stable")
    old, new = drops[old[order]], adds[new[order]]
    gains, costs = model.gains[new] - model.gains[old], model.costs[new] - model.costs[old]
    room, front = model.room(counts), np.flatnonzero(improves(gains) | model.rules.exactly)
    partners = costs[front].searchsorted(min(room, 2**61) - costs, "right") - 1
    firsts, seconds = np.flatnonzero(partners >= 0), front[partners[partners >= 0]]
    # A pair that needs two copies of an item is left out, unless there are two.
    possible = (old[firsts] != old[seconds]) | (counts[old[firsts]] > 1)
    possible &= (new[firsts] != new[seconds]) | (stock[new[firsts]] - counts[new[firsts]] > 1)
    if not len(pairs := np.stack([firsts, seconds], axis=1)[possible]):
        return counts
    merits = costs[pairs].sum(axis=1) if model.rules.exactly else gains[pairs].sum(axis=1)
    ranked = pairs[np.argsort(-merits, kind="stable")]

    def after(pair: Array) -> Array:
        changed = counts.copy()
        np.add.at(changed, new[pair], 1)
        np.add.at(changed, old[pair], -1)
        return changed

    if not model.rules.exactly or total_of(model.costs, after(ranked[0]) - counts) == room:
        progress.offer_counts(after(ranked[0]))
    return after(ranked[random.integers(1 + len(ranked) // 4)])
