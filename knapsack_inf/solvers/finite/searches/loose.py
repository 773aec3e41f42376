"""Solving without some rules. That gives a bound, and the optimum if it keeps them after all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.solvers.finite.model import Rules
from knapsack_inf.solvers.finite.progress import Progress

# The groups surely matter if more of them have a toll, or if a solution misses by more copies.
_MOST_TOLLS, _MOST_MISSED = 2, 3


def applies(progress: Progress) -> bool:
    """It is worth a try if the base keeps the rows and needs, or has little use for the groups."""
    model = progress.model
    if model.rules.is_tied:
        return replace(model, rules=model.rules._replace(exactly=False)).allows(progress.base)
    if model.rules.groups is None:
        return False
    tolls = progress.relaxation.tolls(model, progress.price.surpluses(model))
    return bool(np.count_nonzero(tolls) <= _MOST_TOLLS)


def search(progress: Progress) -> Iterator[None]:
    """While its solutions keep all the rules, it gives no other search a turn."""
    model, rules = progress.model, progress.model.rules
    fewer = rules._replace(rows=None, needs=None) if rules.is_tied else rules._replace(groups=None)
    for turn, solution in enumerate(progress.attempt(replace(model, rules=fewer))):
        counts = solution.counts
        if is_kept := counts is not None and model.allows(counts):
            progress.offer_counts(solution.taken)
        progress.cap_by(solution)
        if progress.solved:
            return
        if not is_kept and turn:
            if counts is not None and _is_far_off(rules, counts):
                return
            yield


def _is_far_off(rules: Rules, counts: Array) -> bool:
    return rules.groups is None or rules.is_tied or rules.groups.breach(counts) > _MOST_MISSED
