"""Counts with a fixed sum, met in layers: each is every point up to some sum of deficits."""

import math
from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, to_float
from knapsack_inf.counting.deficits import MARGIN, Categories, Window
from knapsack_inf.items.arrays import items_where
from knapsack_inf.search.budget import Stalled
from knapsack_inf.search.walks.walk import Step, Walk

# A layer may hold this many times the points of the one before, plus a few.
_GROWTH, _FEW = 4, 4096
# Partial points are extended in matrices of at most this many cells.
_CELLS = 2**20
# Where memory is what limits a layer, one thinner than this is not worth another pass.
_THINNEST_COSTLY = 0.2


def layers(categories: Categories, walk: Walk) -> Iterator[Step]:
    """Each layer lists the earlier ones again, so it is made a few times as large."""
    budget, tally, log_peak = walk.budget, walk.tally, categories.log_peak
    depth, step, most = -1.0, 4.0, _FEW
    deepest = log_peak - math.log(UNDERFLOW)
    point_bytes = 16 * walk.problem.kind.axes  # the layer, and the copy that is yielded
    while walk.ceiling > 0:
        deeper = depth + step
        if to_float(walk.floor) > 0:
            needed = log_peak - math.log(to_float(walk.floor)) + 10 * MARGIN
            deeper = min(deeper, needed) if needed > depth else deeper
        layer = _layer(categories, deeper, int(min(most, budget.most_bytes / point_bytes)))
        if layer is None:
            step = (deeper - depth) / 2
            if step < _THINNEST_COSTLY:
                budget.hold(most * point_bytes)
            if step < 1e-3:  # one class of ties, which must be taken whole
                if most > tally.count + budget.room(True):
                    raise budget.spent()
                step, most = 2 * step, _GROWTH * most
            continue
        points, deficits = layer
        new = deficits > depth
        budget.spend(int(new.sum()))
        values = np.exp(log_peak - deficits[new])
        step *= 2 if len(values) <= tally.count or not tally.count else 1
        depth, most = deeper, _GROWTH * (tally.count + len(values)) + _FEW
        ceiling = math.exp(log_peak - depth + MARGIN) or -math.inf
        if depth > deepest and tally.value + values.sum() < 0.5:
            raise Stalled("the masses are too small for floats")
        yield items_where(points, new), values, ceiling, categories.rule


def _layer(categories: Categories, depth: float, most: int) -> tuple[Array, Array] | None:
    """Return every point within `depth` with its deficit, or None if there are over `most`."""
    windows = categories.windows(depth)
    # For each category, the least deficit with which the later ones make up any remainder.
    completions = [Window(0, np.zeros(1))]
    for window in windows[:0:-1]:
        completions.append(categories.least_sums(window, completions[-1]).within(depth))
    left, deficits = np.array([categories.n]), np.zeros(1)
    choices = []
    for window, completion in zip(windows[:-1], completions[::-1], strict=False):
        found, room = [(left[:0], left[:0])], most
        for some in _extensions(left, deficits, window, completion, depth):
            categories.budget.check_time()
            if (room := room - len(some[0])) < 0:
                return None
            found.append(some)
        parents, counts = map(np.concatenate, zip(*found, strict=True))
        left, deficits = left[parents] - counts, deficits[parents] + window.at(counts)
        choices.append((parents, counts))
    deficits = deficits + windows[-1].at(left)
    rows = np.flatnonzero(deficits <= depth)
    deficits, columns = deficits[rows], [left[rows]]
    for parents, counts in reversed(choices):
        columns.append(counts[rows])
        rows = parents[rows]
    return np.array(columns[::-1]), deficits


def _extensions(
    left: Array, used: Array, window: Window, completion: Window, depth: float
) -> Iterator[tuple[Array, Array]]:
    """Give partial points each count that can still be completed within `depth`."""
    counts = window.first + np.arange(len(window.deficits))
    size = max(1, _CELLS // len(counts))
    for first in range(0, len(left), size):
        some = slice(first, first + size)
        least = used[some, None] + window.deficits + completion.at(left[some, None] - counts)
        rows, columns = np.nonzero(least <= depth + MARGIN)
        yield rows + first, counts[columns]
