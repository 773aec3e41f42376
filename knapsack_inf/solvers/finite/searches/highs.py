"""The last step for constraints and needs: the items that are still open go to HiGHS.

It works in floats, and may call a choice feasible that just misses a row. So each of its solutions
is checked exactly, and one that fails is cut off. Its bound counts only to a relative `HIGHS_GAP`.
It runs in a child process, where it cannot print, ignore Ctrl-C or outlast the timeout.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import exact_total
from knapsack_inf.search.child import ChildFailed
from knapsack_inf.solvers.finite.moves import at_most
from knapsack_inf.solvers.finite.numbers import shares
from knapsack_inf.solvers.finite.prices import highs_child
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.rows import SparseRows

# So many solutions may be cut off.
_MOST_CUTS = 200
# Its nodes times the entries of the rows, which take some minutes, and the fewest and most nodes.
_MOST_WORK, _FEWEST_NODES, _MOST_NODES = 2 * 10**9, 10**4, 2 * 10**6
# Gains that are not whole and modest are scaled to this size, far above its absolute tolerances.
_MODEST_GAIN = 10**6
# It tells whole numbers apart up to here.
_LARGEST_COUNT = 10**9


def applies(progress: Progress) -> bool:
    """It serves constraints and needs."""
    return progress.model.rules.is_tied


def search(progress: Progress) -> Iterator[None]:
    """Ask again after each cut, until the best solution is as good as its bound."""
    task, budget = _Task(progress), progress.budget
    if progress.solved or task.most.max(initial=0) > _LARGEST_COUNT:
        return
    nodes = min(max(_MOST_WORK // (len(task.rows.items) + 1), _FEWEST_NODES), _MOST_NODES)
    options = {"mip_rel_gap": budget.options.gap / 2, "node_limit": nodes}
    try:
        with highs_child() as child:
            child.call("ready", waiting=budget.check_time)
            for _ in range(_MOST_CUTS):
                options["time_limit"] = max(budget.seconds_left() - budget.LAST_MOMENT, 0.01)
                arguments = task.gains, tuple(task.rows), task.least, task.most, options
                found, bound, ended = child.call("optimum", *arguments, waiting=budget.check_time)
                counts = None if found is None else task.counts(found)
                if counts is not None:
                    progress.offer_counts(counts)
                progress.cap_by_highs(task.gain(bound))
                if counts is None or not ended or progress.is_settled():
                    break
                task.cut_off(counts)
    except ChildFailed:  # for want of memory
        return
    yield


class _Task:
    """The items that may be taken, and after them any switches that the cuts have added."""

    def __init__(self, progress: Progress) -> None:
        self._progress, model, prices = progress, progress.model, progress.prices
        progress.cap_by_prices(0)
        allowance = max(progress.allowance_by_prices, 0)
        copies = at_most(model.rules.most, prices.copies_within(allowance))
        least = np.where(prices.base > 0, prices.base - copies, 0)
        self._items = items = np.flatnonzero(least + copies)
        self.least, self.most = shares(least[items], 1), shares((least + copies)[items], 1)
        places = np.full(len(least), -1)
        places[items] = np.arange(len(items))
        self._own = SparseRows(*prices.linear[:4]).of(places)
        # A row is widened by its rounding, unless that is too little to let a whole sum pass.
        widening = prices.tolerances * ~prices.are_sharp
        self.rows = self._own._replace(capacities=self._own.capacities + widening)
        self._unit = Fraction(1)
        if not model.whole_gains or model.top_gain > _MODEST_GAIN:
            size = min(max(abs(prices.bound), 1 / _MODEST_GAIN), 1)
            self._unit = Fraction(model.top_gain) * Fraction(size) / _MODEST_GAIN
        self.gains = shares(model.gains[items], self._unit)

    def counts(self, found: Array) -> Array:
        """Return a solution of HiGHS as counts of all the items."""
        counts = np.zeros(len(self._progress.base), dtype=np.int64)
        counts[self._items] = np.rint(np.clip(found, self.least, self.most))[: len(self._items)]
        return counts

    def gain(self, bound: float) -> Fraction | float:
        """Return a bound of HiGHS as a gain over the base."""
        if not math.isfinite(bound):
            return bound
        progress = self._progress
        return Fraction(bound) * self._unit - exact_total(progress.model.gains, progress.base)

    def cut_off(self, counts: Array) -> None:
        """Ask that some item changes in a way that helps a row that is missed, or else the gain.

        An item at the far end of its range says that by its own count. Any other gets a switch.
        """
        taken, helps = counts[self._items].astype(np.float64), self._helpful(counts)
        least, most = self.least[: len(taken)], self.most[: len(taken)]
        items = np.flatnonzero(np.where(helps > 0, taken < most, taken > least) & (helps != 0))
        signs, taken = helps[items], taken[items]
        far = np.where(signs > 0, least[items], most[items])
        switched = np.flatnonzero(taken != far)
        each, switches = np.arange(len(switched)), len(self.gains) + np.arange(len(switched))
        # With its switch on, an item is at least one copy past its count.
        links = SparseRows(
            rows=np.tile(each, 2),
            items=np.append(items[switched], switches),
            amounts=np.append(-signs[switched], abs(taken - far)[switched] + 1),
            capacities=-(signs * far)[switched],
        )
        items[switched], signs[switched], far[switched] = switches, 1, 0
        some_change = SparseRows(0 * items, items, -signs, np.array([-1 - signs @ far]))
        self.rows = SparseRows.joined([self.rows, links, some_change])
        self.gains, self.least = np.append(self.gains, 0 * each), np.append(self.least, 0 * each)
        self.most = np.append(self.most, 0 * each + 1)

    def _helpful(self, counts: Array) -> Array:
        """Return 1 for the items of which a better solution may take more, and -1 for fewer."""
        model = self._progress.model
        amounts = model.missed_row(counts)
        signs = np.sign(model.gains if amounts is None else -amounts)
        return np.asarray(signs[self._items], dtype=np.float64)
