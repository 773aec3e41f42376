"""Looking for a subset sum that fills the room, where so many do that few moves need be open.

The others are taken in a random order, until the room is half of what the open ones cost. The open
ones are then matched by halves.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.solvers.finite.numbers import ROUGH, shares
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.searches.halves import match

# A trial leaves this many moves open. It takes some 30 ms, and its 2³⁶ subsets have nearly every
# sum of numbers with nine digits.
_TRIAL_MOVES = 36


def applies(progress: Progress) -> bool:
    """It needs positive gains and costs."""
    return progress.model.is_sorted


def search(progress: Progress) -> Iterator[None]:
    """Make one seeded trial in each turn, if the gains are in proportion to the costs."""
    for seed in itertools.count():
        moves, gains, costs, held, _, capacity = progress.open_flips()
        is_subset_sum = (moves.losses <= ROUGH * shares(gains, progress.model.top_gain)).all()
        if len(gains) > _TRIAL_MOVES and is_subset_sum:
            shuffled = np.random.default_rng(seed).permutation(len(gains))
            opened, others = shuffled[:_TRIAL_MOVES], shuffled[_TRIAL_MOVES:]
            taken = 2 * costs[others].cumsum() <= 2 * capacity - sum_of(costs[opened])
            match(progress, moves.take(opened), moves.take(others[taken != held[others]]))
        yield
