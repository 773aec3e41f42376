"""A table of the best gain at each cost, for ample copies and a capacity of modest size.

The *pivot* is an item with no surplus. All other ways to change the base must cost in one
direction, and the pivot's copies make up for them. The table is filled one copy at a time, and only
at the costs that a better solution could have. An entry goes on only with ways that lose no more
for their size than the last one it took, so each set of copies is tried in one order. That is the
step-off of P. Gilmore and R. Gomory, The theory and computation of knapsack functions (1966).
"""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, Array, to_float
from knapsack_inf.solvers.finite.numbers import MARGIN, shares
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.searches.residues import pivot_of
from knapsack_inf.solvers.finite.states import check_limits, improves

# The longest table, and so many bytes for each entry of it.
_LONGEST, _ENTRY_BYTES = 2 * 10**7, 16
# The entries are sorted out after so many ways. Each way takes as long as the next many entries.
_STRIDE, _WAY_WORK = 16, 1500
# So many entries end the first turn, and the search. The latter take some ten seconds.
_FIRST_WORK, _MOST_WORK = 10**7, 3 * 10**9
# A pass over the table for dominated entries pays if this share of them is fresh.
_DOMINANCE_SHARE = 0.001


def applies(progress: Progress) -> bool:
    """It needs a pivot that has copies."""
    return pivot_of(progress, 2, _LONGEST) is not None


def search(progress: Progress) -> Iterator[None]:
    """Solve the knapsack, if the table suits it."""
    if (table := _Table.of(progress)) is None:
        return
    work, turn_ends = 0, _FIRST_WORK
    while len(table.fresh) and not progress.solved:
        for more in table.step():
            if (work := work + more) > _MOST_WORK:
                return
            if work > turn_ends:
                turn_ends *= 4
                yield
    progress.cap(table.unkept)


class _Table:
    """Sizes are costs in the ways' direction. At each, it has the best gain and its last way."""

    @classmethod
    def of(cls, progress: Progress) -> "_Table | None":
        """Return the table, if the open ways cost in one direction and none can soon run out."""
        model, around = progress.model, progress.around
        pivot = pivot_of(progress, 2, _LONGEST)
        ways = around.affordable(progress.allowance)[0]
        ways = ways[(around.items[ways] != pivot) & (model.costs[around.items[ways]] != 0)]
        items, signs = around.items[ways], np.where(around.adds[ways], 1, -1)
        directions = set(np.sign(model.costs[items] * signs).tolist())
        if pivot is None or len(directions) != 1:
            return None
        table = cls(progress, pivot, directions.pop())
        if max(table._length, model.top_cost) > _LONGEST:
            return None
        used = np.append(items, pivot)
        top_rate = (shares(abs(model.gains[used]), 1) / shares(abs(model.costs[used]), 1)).max()
        if model.is_exact and 2 * top_rate * table._length >= EXACT_IN_FLOATS:
            return None
        table._begin(items, signs, around.losses[ways])
        return table

    def __init__(self, progress: Progress, pivot: int, direction: int) -> None:
        self._progress, self._pivot, self._direction = progress, pivot, direction
        model, held = progress.model, progress.base.item(pivot)
        cost = model.costs.item(pivot)
        self._modulus, self._room = abs(cost), progress.room
        # The sign of the change in the pivot's count that makes room, and how far that can go.
        self._freeing = -1 if cost > 0 else 1
        spare = {-1: held, 1: model.rules.most.item(pivot) - held}
        self._most_freed, self._most_spent = spare[self._freeing], spare[-self._freeing]
        self._pivot_gain = float(self._freeing * model.gains.item(pivot))
        if direction > 0:
            self._length = self._most_freed * self._modulus + self._room + 1
        else:  # the last copy may free more room than the pivots can use
            self._length = self._most_spent * self._modulus + model.top_cost + 1
        self.unkept = -np.inf  # the best gain of a solution that the stock does not allow

    def _begin(self, items: Array, signs: Array, losses: Array) -> None:
        model = self._progress.model
        sizes = abs(model.costs[items]).astype(np.intp)
        order = np.argsort(losses / sizes, kind="stable")
        self._items, self._signs, self._sizes = items[order], signs[order], sizes[order]
        self._gains = model.gains[self._items].astype(np.float64) * self._signs
        self._rate = to_float(self._progress.price.of(1))
        # The least that the ways up to each lose for a unit by which they cost less than pivots.
        shortfalls = -self._direction * self._sizes % self._modulus
        lost = losses[order] * model.top_gain * (1 - MARGIN)
        self._least_rates = np.minimum.accumulate(lost / np.maximum(shortfalls, 1))
        check_limits(self._length * _ENTRY_BYTES, self._progress.budget)
        self._best = np.full(self._length, -np.inf)
        self._last = np.zeros(self._length, dtype=np.int32)
        self._best[0], self._last[0] = 0, len(items) - 1
        self.fresh = np.zeros(1, dtype=np.intp)  # the entries that the last step has improved
        self._marks = np.zeros(self._length, dtype=np.int32)  # the last step that improved each
        self._steps = 1
        self._reach = 0  # the largest entry so far
        self._offer_best(self.fresh)

    def step(self) -> Iterator[int]:
        """Let each fresh entry take one more copy. Yield the work that each way has taken."""
        fresh = self._undominated(self.fresh[self._is_promising(self.fresh)])
        lasts, gains, improved = self._last[fresh], self._best[fresh], [fresh[:0]]
        for way in range(lasts.max(initial=-1) + 1):
            if not way % _STRIDE:  # in between, some entries take ways that they need not
                self._progress.budget.check_time()
                fresh, gains, lasts = (each[lasts >= way] for each in (fresh, gains, lasts))
            fitting = int(fresh.searchsorted(self._length - self._sizes[way]))
            sizes, sums = fresh[:fitting] + self._sizes[way], gains[:fitting] + self._gains[way]
            if len(better := (sums > self._best[sizes]).nonzero()[0]):
                sizes = sizes[better]
                improved.append(sizes[self._marks[sizes] != self._steps])
                self._best[sizes], self._last[sizes] = sums[better], way
                self._marks[sizes] = self._steps
            yield fitting + _WAY_WORK
        self._steps += 1
        self.fresh = np.sort(np.concatenate(improved))
        self._reach = max(self._reach, int(self.fresh.max(initial=0)))
        self._offer_best(self.fresh)

    def _undominated(self, sizes: Array) -> Array:
        """Drop those of some ascending entries whose gain another one has, with more room left."""
        if self._progress.model.rules.exactly or len(sizes) < _DOMINANCE_SHARE * self._reach:
            return sizes
        marks = improves(self._best[: self._reach + 1][:: self._direction])[:: self._direction]
        return np.asarray(sizes[marks[sizes]])

    def _filled(self, sizes: Array) -> tuple[Array, Array]:
        """Return the pivots that each entry must free to fit, and the room that is then unused."""
        left = self._room - self._direction * sizes
        freed = np.maximum(-(left // self._modulus), -min(self._most_spent, _LONGEST))
        return freed, left + freed * self._modulus

    def _is_promising(self, sizes: Array) -> Array:
        """To waste less room, further copies must cost less than pivots by all that it lacks."""
        gains, left = self._best[sizes], self._room - self._direction * sizes
        lacking = self._modulus - left % self._modulus
        bounds = gains + self._rate * left - self._least_rates[self._last[sizes]] * lacking
        rounding = MARGIN * (abs(gains) + abs(self._rate * left) + abs(bounds))
        return np.asarray(bounds + rounding >= self._progress.wanted)

    def _offer_best(self, sizes: Array) -> None:
        progress = self._progress
        freed, unused = self._filled(sizes)
        fits = (freed <= self._most_freed) & ((unused == 0) | (not progress.model.rules.exactly))
        gains = np.where(fits, self._best[sizes] + freed * self._pivot_gain, -np.inf)
        if not len(gains) or gains[at := gains.argmax()] <= max(progress.best, self.unkept):
            return
        counts, size = progress.base.copy(), int(sizes[at])
        counts[self._pivot] += self._freeing * int(freed[at])
        while size:
            way = self._last[size]
            counts[self._items[way]] += self._signs[way]
            size -= self._sizes[way]
        if ((counts >= 0) & (counts <= progress.model.rules.most)).all():
            progress.offer_counts(counts)
        else:
            self.unkept = float(gains[at])
