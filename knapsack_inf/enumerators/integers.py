"""The integers, or a range of them."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from knapsack_inf.arithmetic.arguments import require_real, require_whole
from knapsack_inf.arithmetic.numbers import INT64_MAX, INT64_MIN, Array, is_finite, whole
from knapsack_inf.enumerators.base import Box, Connected, Enumerator, several
from knapsack_inf.enumerators.watch import reported
from knapsack_inf.items.arrays import Item, too_large_for_blocks
from knapsack_inf.items.kinds import INTEGERS, Kind

# Blocks double from the first size, so that small searches stay small, up to the largest, whose
# temporaries still fit a processor's cache.
FIRST_BLOCK, LARGEST_BLOCK = 32, 32_768


def integers(low: object = None, high: object = None, *, start: Item = None) -> Enumerator:
    """Enumerate the integers from `low` to `high`, both included.

    The order is up from `low`; else down from `high`; else 0, -1, 1, -2, ...

    Parameters
    ----------
    low, high : number, optional
        Fractional bounds are rounded inwards.
    start : int or a list of them, optional
        Go outwards from here.

    Examples
    --------
    >>> list(integers(0.5, 5, start=3))
    [3, 2, 4, 1, 5]
    """
    first, last = inward(low, high)
    if start is None:
        return Integers(first, last, [next((int(b) for b in (first, last) if is_finite(b)), 0)])
    given = several(list(start) if isinstance(start, Iterable) else start)
    starts = list(dict.fromkeys(require_whole("start", item) for item in given))
    for item in starts:
        if not first <= item <= last:
            raise ValueError(f"start {item} is outside the bounds {first}..{last}")
    return Integers(first, last, starts)


def inward(low: object, high: object) -> tuple[float, float]:
    """Round bounds inwards to ints, or to infinities where there are none."""
    a = -math.inf if low is None else require_real("low", low, finite=False)
    b = math.inf if high is None else require_real("high", high, finite=False)
    first = math.ceil(a) if a not in (math.inf, -math.inf) else float(a)
    last = math.floor(b) if b not in (math.inf, -math.inf) else float(b)
    if first > last or first == math.inf or last == -math.inf:
        raise ValueError(f"no integer lies between low={low} and high={high}")
    return first, last


def count_between(low: float, high: float) -> float:
    """Count the integers in a closed range."""
    return high - low + 1 if is_finite(low) and is_finite(high) else math.inf


def int64_range(first: int, count: int, step: int = 1) -> Array:
    """Return `count` consecutive integers, refusing any that int64 would wrap."""
    for end in (first, first + (count - 1) * step):
        if not INT64_MIN < end < INT64_MAX:
            raise too_large_for_blocks(end)
    return np.arange(first, first + count * step, step, dtype=np.int64)


@dataclass(frozen=True)
class Integers(Connected):
    """The integers between two bounds, outwards from the starts."""

    low: float
    high: float
    start: list[int]

    def __iter__(self) -> Iterator[int]:
        step = self._one_way()
        if not step:
            return reported(self._outwards(), 3)
        end = self.high if step > 0 else self.low
        if is_finite(end):
            return iter(range(self.start[0], int(end) + step, step))
        return reported(itertools.count(self.start[0], step))

    def __contains__(self, item: object) -> bool:
        number = whole(item)
        return number is not None and self.low <= number <= self.high

    def neighbors(self, item: int) -> list[int]:
        return [other for other in (item - 1, item + 1) if self.low <= other <= self.high]

    def away(self, item: int) -> list[int]:
        if len(self.start) == 1 and item != self.start[0]:  # the common case, written out
            other = item + 1 if item > self.start[0] else item - 1
            return [other] if self.low <= other <= self.high else []
        steps = min(abs(item - start) for start in self.start)
        return [x for x in self.neighbors(item) if min(abs(x - s) for s in self.start) >= steps]

    def blocks(self) -> Iterator[Array]:
        """Yield the same order in arrays."""
        step, items = self._one_way(), iter(self)
        done, size = 0, count_between(self.low, self.high)
        while done < size:
            count = int(min(max(done, FIRST_BLOCK), LARGEST_BLOCK, size - done))
            if step:
                yield int64_range(self.start[0] + done * step, count, step)
            else:
                block = list(itertools.islice(items, count))
                for end in (min(block), max(block)):
                    int64_range(end, 1)
                yield np.array(block, dtype=np.int64)
            done += count

    def _one_way(self) -> int:
        """Return the step if the order never turns, else 0."""
        return 1 if self.start == [self.low] else -1 if self.start == [self.high] else 0

    def _outwards(self) -> Iterator[int]:
        yield from self.start
        # Each start owns the integers nearer to it than to the next, so no two arms cross.
        ordered = sorted(self.start)
        middles = [(a + b) // 2 for a, b in itertools.pairwise(ordered)]
        lows = dict(zip(ordered, [self.low, *(middle + 1 for middle in middles)], strict=True))
        highs = dict(zip(ordered, [*middles, self.high], strict=True))
        arms = [(s, step, lows[s], highs[s]) for s in self.start for step in (-1, 1)]
        for distance in itertools.count(1):
            arms = [arm for arm in arms if arm[2] <= arm[0] + arm[1] * distance <= arm[3]]
            if not arms:
                return
            for start, step, _, _ in arms:
                yield start + step * distance

    def box(self) -> Box:
        return (self.low,), (self.high,)

    def array(self) -> Array:
        if max(-self.low, self.high) >= INT64_MAX:
            return super().array()
        return np.arange(self.low, self.high + 1, dtype=np.int64)

    def holds(self, items: Array) -> Array:
        return super().holds(items) if items.dtype == object else within(items, self.low, self.high)

    @property
    def size(self) -> int | float | None:
        return count_between(self.low, self.high)

    @property
    def kind(self) -> Kind:
        return INTEGERS


def within(items: Array, low: float, high: float) -> Array:
    """Say which of an int64 array's entries lie between bounds of any size."""
    if low > INT64_MAX or high < INT64_MIN:
        return np.zeros(items.shape, dtype=bool)
    return (items >= max(low, INT64_MIN)) & (items <= min(high, INT64_MAX))


def as_range(items: object) -> Integers | None:
    """Return a range of consecutive integers as the enumerator that knows its neighbours."""
    if isinstance(items, range) and items and abs(items.step) == 1:
        return Integers(min(items[0], items[-1]), max(items[0], items[-1]), [items[0]])
    return None
