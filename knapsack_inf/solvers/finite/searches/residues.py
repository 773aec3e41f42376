"""Shortest paths over the residues of the cost, for a knapsack with many copies and no groups.

The *pivot* is an item with no surplus, so any number of its copies loses nothing. The other moves
then need only fill the room up to a multiple of its cost. That takes no longer for a larger
capacity. The result is a bound, and the optimum if the pivot has the copies that it calls for.
"""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, ratio
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.scaled import largest, wide_enough
from knapsack_inf.solvers.finite.states import check_limits

# A pivot with a smaller stock than this seldom has the copies.
_LEAST_STOCK = 12
# The most residues, and the most of them over all the moves, which take about a second.
_MOST_RESIDUES, _MOST_WORK = 2 * 10**6, 3 * 10**8


def by_residues(progress: Progress, budget: Budget) -> None:
    """Bound the gain, and offer the solution that meets the bound if there is one."""
    model, start = progress.model, progress.start
    if (pivot := _pivot(progress)) is None:
        return
    cost = model.costs.item(pivot)
    modulus, wanted = abs(cost), int(progress.room % abs(cost))
    moves = progress.around.within(progress.slack)[0]
    moves = moves.take(moves.costs % modulus != 0)
    losses, table, unreachable = _losses(progress, moves, modulus)
    order = abs(moves.times).argsort(kind="stable")  # so that a path takes few copies
    order = order[losses[order].argsort(kind="stable")]
    shifts = (moves.costs % modulus).tolist()
    trail: list[tuple[int, Array]] = []  # each move, and the residues that it improved
    for move in order.tolist():
        if losses[move] >= table[wanted]:
            break
        if len(trail) * modulus > _MOST_WORK:
            return
        check_limits((len(trail) + 32) * modulus, budget)
        cut = modulus - shifts[move]
        shifted = np.concatenate([table[cut:], table[:cut]]) + losses[move]
        trail.append((move, shifted < table))
        np.minimum(table, shifted, out=table)
    if table[wanted] >= unreachable:
        progress.cap(-np.inf)
        return
    progress.cap(start.price.of(progress.room) - ratio(table.item(wanted), start.price.run))
    made, unused = [], wanted
    for move, improved in reversed(trail):
        if improved[unused]:
            made.append(move)
            unused = (unused - shifts[move]) % modulus
    path = moves.take(np.array(made, dtype=np.intp))
    copies = start.counts.item(pivot) + (progress.room - unused - sum(path.costs.tolist())) // cost
    if 0 <= copies <= model.rules.stock[pivot]:
        counts = progress.counts_after(path)
        counts[pivot] = copies
        progress.offer_counts(counts)
        progress.cap(progress.best)


def _pivot(progress: Progress) -> int | None:
    """Among the items with no surplus, return the one that can change most in both directions."""
    model, counts = progress.model, progress.start.counts
    if model.grouped or model.costs.dtype.kind == "f":
        return None
    sizes, stock = abs(model.costs), model.rules.stock
    usable = (sizes > 0) & (sizes <= _MOST_RESIDUES) & (stock >= _LEAST_STOCK)
    tied = np.flatnonzero(usable & progress.around.has_no_surplus())
    if not len(tied):
        return None
    return int(tied[np.minimum(counts[tied], stock[tied] - counts[tied]).argmax()])


def _losses(progress: Progress, moves: Moves, modulus: int) -> tuple[Array, Array, float]:
    """Return the moves' exact losses, those of leaving each residue unused, and one above all."""
    model, price = progress.model, progress.start.price
    most = (
        largest(moves.gains) * price.run + (largest(moves.costs) + 1) * abs(price.rise)
    ) * modulus
    costs, gains = wide_enough(moves.costs, most), wide_enough(moves.gains, most)
    if not model.integral:
        costs, gains = costs.astype(np.float64), gains.astype(np.float64)
    losses = np.maximum(costs * price.rise - gains * price.run, 0)
    table = np.arange(modulus).astype(losses.dtype) * price.rise
    if model.rules.exactly:
        table[1:] = 2 * most + 1
    return losses, table, 2 * most + 1
