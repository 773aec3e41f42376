"""Solving without the groups. That gives a bound, and the optimum if it keeps them after all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from knapsack_inf.solvers.finite.progress import Progress

# The groups surely matter if more of them have a toll, or if a solution misses by more copies.
_MOST_TOLLS, _MOST_MISSED = 2, 3


def applies(progress: Progress) -> bool:
    """It is worth a try if the relaxation has little use for the groups."""
    model = progress.model
    if model.rules.groups is None:
        return False
    tolls = progress.relaxation.tolls(model, progress.price.surpluses(model))
    return bool(np.count_nonzero(tolls) <= _MOST_TOLLS)


def search(progress: Progress) -> Iterator[None]:
    """While its solutions keep the groups, it gives no other search a turn."""
    rules = progress.model.rules
    assert rules.groups is not None
    for solution in progress.attempt(replace(progress.model, rules=rules._replace(groups=None))):
        missed = 0 if solution.counts is None else rules.groups.breach(solution.counts)
        if solution.counts is not None and not missed:
            progress.offer_counts(solution.counts)
        progress.cap_by(solution)
        if progress.solved or missed > _MOST_MISSED:
            return
        if missed or solution.counts is None:
            yield
