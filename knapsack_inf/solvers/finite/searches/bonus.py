"""The moves of a knapsack with no groups, as the items of one with no rules at all."""

import math

from knapsack_inf.arithmetic.numbers import plus
from knapsack_inf.arithmetic.sums import sum_of, total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite import zero_one
from knapsack_inf.solvers.finite.model import Instance
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.scaling import as_integers
from knapsack_inf.solvers.finite.schedule import Effort


def as_plain_knapsack(progress: Progress, effort: Effort, budget: Budget) -> None:
    """Improve the solution and the bound."""
    moves = progress.around.within(progress.slack)[0]
    progress.fit_room_to(moves)
    if progress.solved:
        return
    if progress.model.rules.exactly:
        _fill_exactly(progress, moves, effort, budget)
        return
    instance = Instance(moves.gains, moves.costs, progress.room, progress.model.unit_ratio)
    choice = zero_one.maximise(instance, effort, budget)
    assert choice is not None  # as the start fits
    progress.offer(moves.take(choice.counts))
    bound = plus(choice.shortfall, total_of(moves.gains, choice.counts))
    progress.cap(bound if choice.shortfall else progress.best)


def _fill_exactly(progress: Progress, moves: Moves, effort: Effort, budget: Budget) -> None:
    """A bonus for each unit of cost, larger than all the gains, puts a full room first."""
    gains, unit, _ = as_integers(moves.gains, budget)
    spread = sum_of(abs(gains))
    bonus = 2 * spread + 1
    gains = gains.astype(object) + bonus * moves.costs.astype(object)
    choice = zero_one.maximise(Instance(gains, moves.costs, progress.room), effort, budget)
    assert choice is not None
    if total_of(moves.costs, choice.counts) == progress.room:
        progress.offer(moves.take(choice.counts))
    if not choice.shortfall:
        progress.cap(progress.best)
    elif choice.shortfall < math.inf:
        bound = total_of(gains, choice.counts) + choice.shortfall - bonus * progress.room
        progress.cap(bound * unit if bound >= -spread else -math.inf)
