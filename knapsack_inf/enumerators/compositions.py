"""The ways to share a whole number among categories."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box, Connected
from knapsack_inf.enumerators.lattice import Point
from knapsack_inf.items.arrays import spread
from knapsack_inf.items.kinds import Kind, Points


@dataclass(frozen=True)
class Compositions(Connected):
    """Tuples of counts that sum to `n`, each between 0 and its cap, outwards from `start`."""

    n: int
    caps: Point
    start: list[Point]

    def __contains__(self, item: object) -> bool:
        point = self.kind.convert(item)
        if point is None or sum(point) != self.n:
            return False
        return all(0 <= count <= cap for count, cap in zip(point, self.caps, strict=True))

    def neighbors(self, item: Point) -> Iterator[Point]:
        for source in (axis for axis, count in enumerate(item) if count):
            for sink, cap in enumerate(self.caps):
                if sink != source and item[sink] < cap:
                    moved = list(item)
                    moved[source] -= 1
                    moved[sink] += 1
                    yield tuple(moved)

    @cached_property
    def size(self) -> int:
        """Count by inclusion and exclusion over the categories that pass their caps."""
        caps = [cap for cap in self.caps if cap] or [0]
        signs = Counter({0: 1})
        for cap in caps:
            signs.subtract({used + cap + 1: s for used, s in signs.items() if used + cap < self.n})
        bars = len(caps) - 1
        return sum(sign * math.comb(self.n - used + bars, bars) for used, sign in signs.items())

    def box(self) -> Box:
        return (0,) * len(self.caps), self.caps

    def array(self) -> Array:
        points = self.between([0] * len(self.caps), self.caps, math.inf)
        assert points is not None
        return points

    def between(self, low: Sequence[float], high: Sequence[float], most: float) -> Array | None:
        """Return the points within a box, or None if there are more than `most`."""
        lows = [int(min(max(end, 0), self.n + 1)) for end in low]
        highs = [int(max(min(end, cap), -1)) for end, cap in zip(high, self.caps, strict=True)]
        points, left = np.zeros((0, 1), dtype=np.int64), np.array([self.n])
        for axis in range(len(lows)):
            firsts = np.maximum(lows[axis], left - min(sum(highs[axis + 1 :]), self.n))
            lasts = np.minimum(highs[axis], left - min(sum(lows[axis + 1 :]), self.n + 1))
            lengths = np.maximum(lasts - firsts + 1, 0)
            if lengths.sum(dtype=np.float64) > most:
                return None
            rows, offsets = spread(lengths)
            points = np.vstack([points[:, rows], firsts[rows] + offsets])
            left = left[rows] - points[-1]
        return points

    def holds(self, items: Array) -> Array:
        if items.dtype == object:
            return super().holds(items)
        capped = ((items >= 0) & (items <= np.array(self.caps)[:, None])).all(axis=0)
        return capped & (items.sum(axis=0) == self.n)  # type: ignore[no-any-return]

    @property
    def kind(self) -> Kind:
        return Points(len(self.caps))
