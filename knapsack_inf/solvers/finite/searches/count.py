"""Using the bound from the number of items in a solution, which `charges.py` explains.

The moves nearest the charges are solved on their own, for a good solution. If the bound then
decides most of the others, the search goes on among the rest alone.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.solvers.finite.charges import CountBound
from knapsack_inf.solvers.finite.model import Model
from knapsack_inf.solvers.finite.progress import Progress

# A solution is first looked for among this many moves, and then among half as many more each turn.
_FIRST_PART = 16
# The search begins again if the count leaves no more than this share of the open items.
_WORTH_RESTARTING = 0.6


def applies(progress: Progress) -> bool:
    """It needs positive gains and costs."""
    return progress.model.is_sorted


def search(progress: Progress) -> Iterator[None]:
    """Work the bound out afresh in each turn, since it falls as the best solution rises."""
    size = _FIRST_PART
    for turn in itertools.count():
        if (bound := CountBound.of(progress)) is None:
            return
        if bound.helps:
            nearest = abs(bound.surpluses).argsort(kind="stable")[:size]
            if part := _with_open(progress, bound, nearest, share=1):
                *_, solution = itertools.islice(progress.attempt(part), 2 + turn // 2)
                if solution.counts is not None:
                    progress.offer_counts(solution.counts)
            rest = _with_open(progress, bound, bound.undecided(), _WORTH_RESTARTING)
            if rest and not progress.solved:
                for solution in progress.attempt(rest):
                    if solution.counts is not None:
                        progress.offer_counts(solution.counts)
                    progress.cap_by(solution)
                return
        size += size // 2
        yield


def _with_open(progress: Progress, bound: CountBound, some: Array, share: float) -> Model | None:
    """Return the model in which only some flips are open, if under a share of the items are."""
    moves, held = bound.flips.moves, bound.flips.held
    if len(set(moves.items[some].tolist())) >= share * len(set(moves.items.tolist())):
        return None
    taken = bound.surpluses > 0
    taken[some] = False
    least = moves.take(taken != held).made(progress.base)
    most = least.copy()
    np.add.at(most, moves.items[some], abs(moves.times[some]))
    return progress.model.within(least, most)
