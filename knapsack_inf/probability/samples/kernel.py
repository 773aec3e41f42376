"""Spreading masses with a discrete Gaussian, at a cost that ignores empty stretches."""

import math
from collections.abc import Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import ascending
from knapsack_inf.probability.samples.frequencies import add_up

Bounds = Sequence[tuple[float, float]]

# The kernel is cut at this many bandwidths, where it has fallen to 0.2% of its peak.
_REACH = 3.5
# Longer kernels are quicker by FFT.
_DIRECT_LENGTH = 200
_SHORT_LINE = 4096


class TooManyCells(Exception):
    """The result would have more points than allowed."""


def most_cells(dim: int) -> int:
    """Return how many points an estimate may cover: a few seconds' work, and under a gigabyte."""
    return 2 * 10**7 // dim**2


def gaussian(bandwidth: float, most: float) -> Array:
    """Return a kernel that sums to 1."""
    radius = int(_REACH * bandwidth + 0.5)
    if 2 * radius >= most:
        raise TooManyCells
    return np.asarray(gaussians(np.array([bandwidth]))[0])


def gaussians(bandwidths: Array) -> Array:
    """Return a row for each kernel, padded with zeros to the length of the widest."""
    radii = (_REACH * bandwidths[:, None] + 0.5) // 1
    offsets = np.arange(-(widest := radii.max()), widest + 1)
    weights = np.exp(-0.5 * (offsets / np.maximum(bandwidths[:, None], 1e-3)) ** 2)
    weights *= abs(offsets) <= radii
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def smooth(
    points: Array, masses: Array, kernels: Sequence[Array], bounds: Bounds, most: float
) -> tuple[Array, Array]:
    """Convolve distinct points along each axis. What crosses a bound is mirrored back inside."""
    if len(points) == 1 and 1 < len(kernels[0]) <= _DIRECT_LENGTH:
        first, last = int(points.min()), int(points.max())
        if last - first < min(_SHORT_LINE, most - len(kernels[0])):
            return _smooth_line(points[0] - first, masses, kernels[0], first, bounds[0])
    for axis, (kernel, (low, high)) in enumerate(zip(kernels, bounds, strict=True)):
        if len(kernel) > 1:
            points, masses = _convolve(points, masses, axis, kernel, most)
            if points[axis].min() < low or points[axis].max() > high:
                points[axis] = mirror(points[axis], low, high)
                points, masses = add_up(points, masses)
    return points, masses


def _smooth_line(
    offsets: Array, masses: Array, kernel: Array, first: int, bounds: tuple[float, float]
) -> tuple[Array, Array]:
    """Do the same on a line so short that its gaps need not be closed up."""
    spread = np.convolve(np.bincount(offsets, masses), kernel)
    first -= len(kernel) // 2
    sums = np.bincount(mirror(np.arange(first, first + len(spread)), *bounds) - first, spread)
    cells = sums.nonzero()[0]
    return cells[None] + first, sums[cells]


def self_weight(coordinates: Array, kernel: Array, low: float, high: float) -> Array:
    """Return the share of its mass that a point keeps on one axis, with what is mirrored back."""
    radius = len(kernel) // 2
    kept = np.full(len(coordinates), kernel[radius])
    near = np.flatnonzero((coordinates - radius < low) | (coordinates + radius > high))
    reached = mirror(coordinates[near, None] + np.arange(-radius, radius + 1), low, high)
    kept[near] = (reached == coordinates[near, None]) @ kernel
    return kept


def mirror(coordinates: Array, low: float, high: float) -> Array:
    """Reflect about the outer edges of the first and last cell."""
    while True:
        if low > -math.inf and (below := coordinates < low).any():
            coordinates = np.where(below, 2 * int(low) - 1 - coordinates, coordinates)
        if high == math.inf or not (beyond := coordinates > high).any():
            return coordinates
        period = 2 * int(high - low + 1) if high - low < 2**60 else 0
        if period:
            coordinates = (coordinates - int(low)) % period + int(low)
            beyond = coordinates > high
        coordinates = np.where(beyond, 2 * int(high) + 1 - coordinates, coordinates)


def _convolve(
    points: Array, masses: Array, axis: int, kernel: Array, most: float
) -> tuple[Array, Array]:
    """Lay all lines along `axis` end to end, with each gap closed up to the kernel's length."""
    others = np.delete(points, axis, axis=0)
    order = ascending(np.concatenate([others, points[[axis]]]))
    points, masses, others = points[:, order], masses[order], others[:, order]
    gaps = np.minimum(np.diff(points[axis]), len(kernel))
    gaps[(others[:, 1:] != others[:, :-1]).any(axis=0)] = len(kernel)
    positions = np.append(0, gaps.cumsum())
    if positions[-1] + len(kernel) > most:
        raise TooManyCells
    line = np.zeros(positions[-1] + 1)
    line[positions] = masses
    if len(kernel) <= _DIRECT_LENGTH:
        spread = np.convolve(line, kernel)
    else:
        from scipy.signal import oaconvolve

        spread = np.maximum(oaconvolve(line, kernel), masses.min() * kernel.min())
    points[axis] -= positions + len(kernel) // 2
    cells = np.repeat(points, np.append(gaps, len(kernel)), axis=1)
    cells[axis] += np.arange(len(spread))
    return cells, spread
