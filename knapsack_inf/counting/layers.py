"""Counts with a fixed sum, met in layers: each is every point up to some sum of deficits."""

import math
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, to_float
from knapsack_inf.counting.deficits import MARGIN, Categories, Window
from knapsack_inf.items.arrays import items_where
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.search.walks.walk import StructuredWalk
from knapsack_inf.stream.problem import Problem

# A layer may hold this many times the points of the one before, plus a few.
_GROWTH, _FEW = 4, 4096
# Partial points are extended in matrices of at most this many cells.
_CELLS = 2**20
# Where memory is what limits a layer, one thinner than this is not worth another pass.
_THINNEST_COSTLY = 0.2


class LayerWalk(StructuredWalk):
    """Each layer lists the earlier ones again, so it is made a few times as large."""

    def __init__(self, problem: Problem, budget: Budget, categories: Categories) -> None:
        super().__init__(problem, budget, True)
        self._categories, self._log_peak = categories, categories.log_peak
        self.bound_rule = categories.rule

    def steps(self) -> Iterator[tuple[Array, Array]]:
        depth, step, most = -1.0, 4.0, _FEW
        deepest = self._log_peak - math.log(UNDERFLOW)
        point_bytes = 16 * self.problem.kind.axes  # the layer, and the copy that is yielded
        while self.ceiling > 0:
            deeper = depth + step
            if to_float(self.floor) > 0:
                needed = self._log_peak - math.log(to_float(self.floor)) + 10 * MARGIN
                deeper = min(deeper, needed) if needed > depth else deeper
            layer = self._layer(deeper, int(min(most, self.budget.most_bytes / point_bytes)))
            if layer is None:
                step = (deeper - depth) / 2
                if step < _THINNEST_COSTLY:
                    self.budget.hold(most * point_bytes)
                if step < 1e-3:  # one class of ties, which must be taken whole
                    if most > self.tally.count + self.budget.room(True):
                        raise self.budget.spent()
                    step, most = 2 * step, _GROWTH * most
                continue
            points, deficits = layer
            new = deficits > depth
            self.budget.spend(int(new.sum()))
            values = np.exp(self._log_peak - deficits[new])
            step *= 2 if len(values) <= self.tally.count or not self.tally.count else 1
            depth, most = deeper, _GROWTH * (self.tally.count + len(values)) + _FEW
            self.beyond = math.exp(self._log_peak - depth + MARGIN) or -math.inf
            if depth > deepest and self.tally.value + values.sum() < 0.5:
                raise Stalled("the masses are too small for floats")
            yield items_where(points, new), values

    def _layer(self, depth: float, most: int) -> tuple[Array, Array] | None:
        """Return every point within `depth` with its deficit, or None if there are over `most`."""
        windows = self._categories.windows(depth)
        # For each category, the least deficit with which the later ones make up any remainder.
        completions = [Window(0, np.zeros(1))]
        for window in windows[:0:-1]:
            completions.append(self._categories.least_sums(window, completions[-1]).within(depth))
        left, deficits = np.array([self._categories.n]), np.zeros(1)
        choices = []
        for window, completion in zip(windows[:-1], completions[::-1], strict=False):
            found = self._extend(left, deficits, window, completion, depth, most)
            if found is None:
                return None
            parents, counts = found
            left, deficits = left[parents] - counts, deficits[parents] + window.at(counts)
            choices.append(found)
        deficits = deficits + windows[-1].at(left)
        rows = np.flatnonzero(deficits <= depth)
        deficits, columns = deficits[rows], [left[rows]]
        for parents, counts in reversed(choices):
            columns.append(counts[rows])
            rows = parents[rows]
        return np.array(columns[::-1]), deficits

    def _extend(
        self, left: Array, used: Array, window: Window, completion: Window, depth: float, most: int
    ) -> tuple[Array, Array] | None:
        """Give partial points each count that can still be completed within `depth`."""
        counts = window.first + np.arange(len(window.deficits))
        parents, chosen, size = [np.zeros(0, np.intp)], [counts[:0]], max(1, _CELLS // len(counts))
        for first in range(0, len(left), size):
            self.budget.check_time()
            some = slice(first, first + size)
            least = used[some, None] + window.deficits + completion.at(left[some, None] - counts)
            rows, columns = np.nonzero(least <= depth + MARGIN)
            parents.append(rows + first)
            chosen.append(counts[columns])
            most -= len(rows)
            if most < 0:
                return None
        return np.concatenate(parents), np.concatenate(chosen)
