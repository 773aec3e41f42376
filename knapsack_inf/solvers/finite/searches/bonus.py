"""An exact sum as a plain knapsack: a bonus on cost, above all gains, puts a full room first."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.sums import sum_of, total_of
from knapsack_inf.solvers.finite.model import Model, Rules
from knapsack_inf.solvers.finite.numbers import as_integers
from knapsack_inf.solvers.finite.progress import Progress

# The plain knapsack gets its brief turns, all at once.
_TURNS = 6


def applies(progress: Progress) -> bool:
    """It serves an exact sum with no other rule."""
    rules = progress.model.rules
    return rules.exactly and rules._replace(exactly=False).is_plain


def search(progress: Progress) -> Iterator[None]:
    """The open moves are the items of the plain knapsack."""
    moves = progress.open_moves()
    gains, unit = as_integers(moves.gains, progress.budget)[:2]
    spread = sum_of(abs(gains))
    bonus = 2 * spread + 1
    gains = gains.astype(object) + bonus * moves.costs.astype(object)
    plain = Model(gains, moves.costs, progress.room, Rules(np.ones(len(gains), dtype=np.int64)))
    *_, solution = itertools.islice(progress.attempt(plain, -math.inf), _TURNS)
    if solution.counts is not None and total_of(moves.costs, solution.counts) == progress.room:
        progress.offer(moves.take(solution.counts > 0))
    if solution.bound < math.inf:
        bound = solution.bound - bonus * progress.room
        progress.cap(bound * unit if solution.gap and bound >= -spread else -math.inf)
    yield
