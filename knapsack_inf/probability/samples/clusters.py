"""Cutting samples apart at wide empty gaps, so that each cluster can have its own bandwidth."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array

# A gap is wide if it is this many times the span of the next so many samples on one side. Where
# the density is even, one gap in ten million is that by chance.
_WIDER, _NEAR = 4, 10
# It must also be so many times the usual gap, or rounded samples would all stand alone.
_UNUSUAL = 3
_MOST_CLUSTERS = 16


def clusters(points: Array, counts: Array) -> list[Array | slice]:
    """Return the positions of each cluster among distinct points, which are ascending."""
    found: list[Array] = []
    waiting = [np.arange(len(counts))]
    while waiting:
        some = waiting.pop()
        own = slice(None) if len(some) == len(counts) else some  # which spares a copy
        room = len(found) + len(waiting) + 1 < _MOST_CLUSTERS
        below = _widest_cut(points[:, own], counts[own]) if room else None
        if below is None:
            found.append(some)
        else:
            waiting += [some[below], some[~below]]
    return [*found] if found[1:] else [slice(None)]


def is_sizable(counts: Array) -> bool:
    """Say whether a cluster has enough samples to choose a bandwidth by."""
    return bool(counts.sum() >= _NEAR)


def _widest_cut(points: Array, counts: Array) -> Array | None:
    """Mark the points below the most striking gap along any axis, if there is a wide one."""
    best, below = float(_WIDER), None
    for axis, coordinates in enumerate(points):
        order = coordinates.argsort(kind="stable") if axis else slice(None)
        width, last = _widest_gap(coordinates[order], counts[order])
        if width > best:
            best, below = width, coordinates <= last
    return below


def _widest_gap(ordered: Array, counts: Array) -> tuple[float, int]:
    """Return a gap's width against the samples beside it, and the coordinate before it."""
    gaps = np.diff(ordered)
    wide = np.flatnonzero(gaps > _WIDER)
    if not len(wide):
        return 0, 0
    sums = counts.cumsum()
    wide = wide[(sums[wide] >= _NEAR) & (sums[-1] - sums[wide] >= _NEAR)]
    firsts = sums.searchsorted(sums[wide] - _NEAR, "right")
    lasts = np.minimum(sums.searchsorted(sums[wide] + _NEAR), len(sums) - 1)
    spans = np.minimum(ordered[wide] - ordered[firsts], ordered[lasts] - ordered[wide + 1])
    widths = gaps[wide] / (spans + 1.0)
    if widths.max(initial=0) <= _WIDER:
        return 0, 0
    widths[gaps[wide] <= _UNUSUAL * np.median(gaps[gaps > 0])] = 0
    return float(widths.max()), int(ordered[wide[widths.argmax()]])
