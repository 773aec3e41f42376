"""Shortest paths over the residues of the cost, for a knapsack with many copies and no groups.

The *pivot* is an item with no surplus, so any number of its copies loses nothing. The other moves
then need only fill the room up to a multiple of its cost. That takes no longer for a larger
capacity. The result is a bound, and the optimum if the pivot has the copies that it calls for.
"""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, ratio
from knapsack_inf.solvers.finite.moves import Moves
from knapsack_inf.solvers.finite.numbers import TIE, largest, slowness_of, wide_enough
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.states import check_limits

# A pivot with a smaller stock than this seldom has the copies.
_LEAST_STOCK = 12
# The most residues. So many of them over all the moves end the first turn, and the search.
_MOST_RESIDUES, _FIRST_WORK, _MOST_WORK = 2 * 10**6, 5 * 10**5, 3 * 10**8


def applies(progress: Progress) -> bool:
    """It needs a pivot of modest cost with a large stock."""
    return pivot_of(progress, _LEAST_STOCK, _MOST_RESIDUES) is not None


def search(progress: Progress) -> Iterator[None]:
    """Bound the gain, and offer the solution that meets the bound if there is one."""
    pivot = pivot_of(progress, _LEAST_STOCK, _MOST_RESIDUES)
    assert pivot is not None
    moves, room, cost = progress.open_moves(), progress.room, progress.model.costs.item(pivot)
    modulus, wanted = abs(cost), int(room % abs(cost))
    moves = moves.take(moves.costs % modulus != 0)
    losses, table, unreachable = _losses(progress, moves, modulus)
    order = abs(moves.times).argsort(kind="stable")  # so that a path takes few copies
    order = order[losses[order].argsort(kind="stable")]
    shifts = (moves.costs % modulus).tolist()
    trail: list[tuple[int, Array]] = []  # each move, and the residues that it improved
    move_work, turn_ends = modulus * slowness_of(losses, losses), _FIRST_WORK
    for move in order.tolist():
        if losses[move] >= table[wanted]:
            break
        while (len(trail) + 1) * move_work > turn_ends:
            if turn_ends > _MOST_WORK:
                return
            turn_ends *= 4
            yield
        check_limits((len(trail) + 32) * modulus, progress.budget)
        cut = modulus - shifts[move]
        shifted = np.concatenate([table[cut:], table[:cut]]) + losses[move]
        trail.append((move, shifted < table))
        np.minimum(table, shifted, out=table)
    if table[wanted] >= unreachable:
        progress.cap()
        return
    progress.cap(progress.price.of(room) - ratio(table.item(wanted), progress.price.run))
    made, unused = [], wanted
    for move, improved in reversed(trail):
        if improved[unused]:
            made.append(move)
            unused = (unused - shifts[move]) % modulus
    path = moves.take(np.array(made, dtype=np.intp))
    copies = progress.base.item(pivot) + (room - unused - sum(path.costs.tolist())) // cost
    if 0 <= copies <= progress.model.rules.most[pivot]:
        counts = path.made(progress.base)
        counts[pivot] = copies
        progress.offer_counts(counts)
        progress.cap()


def pivot_of(progress: Progress, least_stock: int, most_cost: int) -> int | None:
    """Among the items with no surplus, return the one that can change most in both directions."""
    model, base, stock = progress.model, progress.base, progress.model.rules.most
    if model.rules.groups or model.rules.is_tied:
        return None
    if model.costs.dtype.kind == "f" or largest(stock) < least_stock:
        return None
    sizes, rounding = abs(model.costs), 0 if model.is_exact else 4 * TIE * abs(model.gains)
    usable = (sizes > 0) & (sizes <= most_cost) & (stock >= least_stock)
    tied = np.flatnonzero(usable & (abs(progress.price.surpluses(model)) <= rounding))
    return (
        int(tied[np.minimum(base[tied], stock[tied] - base[tied]).argmax()]) if len(tied) else None
    )


def _losses(progress: Progress, moves: Moves, modulus: int) -> tuple[Array, Array, float]:
    """Return the moves' exact losses, those of leaving each residue unused, and one above all."""
    model, price, costs, gains = progress.model, progress.price, moves.costs, moves.gains
    if model.is_exact:
        most = largest(gains) * price.run + largest(costs) * abs(price.rise)
        costs, gains = wide_enough(costs, most), wide_enough(gains, most)
    else:
        costs, gains = costs.astype(np.float64), gains.astype(np.float64)
    losses = np.maximum(costs * price.rise - gains * price.run, 0)
    unreachable = sum(losses.tolist()) * 2 + abs(price.rise) * modulus + 1
    if model.is_exact:
        losses = losses.astype(np.int64 if unreachable < 2**61 else object)
    table = np.arange(modulus).astype(losses.dtype) * price.rise
    if model.rules.exactly:
        table[1:] = unreachable
    return losses, table, unreachable
