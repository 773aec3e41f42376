"""Adding up the truncations of independent laws, with an account of all that they leave out.

The law of a sum is the convolution of its parts' masses. If A lacks a mass m, then A + B lacks the
same m, spread by B. No item gets more of it than one item of A could have, nor more than m times
the best mass of B. And if none of it lies below k in A, none lies below k plus the least item of B.
So up to some *onset* a sum is exact, however heavy the tails that were cut off.

A `Summand` is a truncation in the form that convolution needs. It keeps two error bounds apart,
since a heavy tail is large but begins late, while rounding is tiny but lies everywhere. An `Adder`
adds summands at one precision, and drops the masses below that into the error bound.
"""

import itertools
import math
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import sums_by
from knapsack_inf.enumerators.integers import int64_range
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import distinct
from knapsack_inf.probability.laws.convolution import (
    Convolution,
    convolution,
    exact_convolution,
    reachable,
    shifted_sum,
)
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.summand import LIGHT, Summand, extent_of, step_of
from knapsack_inf.probability.laws.truncation import Truncation, log_missing, rule_among, together
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import Stalled

# A first sum is tried once the tails of its parts are light, or they have this many items.
_LONG_TRUNCATION = 2**12
# Masses below these are dropped. The first precision is quick, and the others are precise.
_LEAST_MASSES = 1e-22, 1e-30, 1e-60, 1e-140, 0.0
PRECISIONS = len(_LEAST_MASSES)
# Parts that lack more than this have heavy tails. They get this many depths before precise sums.
_HEAVY, _QUICK_DEPTHS = 1e-9, 8
# The upper end of a sum is cut off while it holds under this share of what is unlisted anyway.
_CUT_SHARE = 1 / 16
# What one cell takes while it is convolved, and how many cells cost as much as an item of a block.
_CELL_BYTES, _CELLS_AN_ITEM = 48, 2
# A precise sum of points takes up to this many pairs one by one.
_MOST_PAIRS = 5 * 10**6
# A summand is *sparse* if it has no more points than this, spread over so many times as many cells.
_SPARSE_POINTS, _SPARSE_SPREAD = 16, 2
# A shifted cell is this many times as quick as an item of a block, and is this many bytes.
_SHIFTS_AN_ITEM, _SHIFT_BYTES = 64, 24
# A heavy tail is so much larger than the rounding that more precision would not help.
_NEGLIGIBLE = 1e-6


class Adder:
    """Adds at one precision. With `marks`, a mass only says that a sum can occur."""

    def __init__(self, budget: Budget, precision: int, marks: bool = False) -> None:
        self._budget, self._precise, self._marks = budget, precision > 0, marks
        self.least = _LEAST_MASSES[min(precision, len(_LEAST_MASSES) - 1)]

    def total(self, summands: Sequence[Summand]) -> Summand:
        """Add up whole laws."""
        if len(summands) > 2:
            summands = self._with_common_steps_added(summands)
        return self._in_pairs(summands)

    def _with_common_steps_added(self, summands: Sequence[Summand]) -> list[Summand]:
        """Add up the summands that have gaps, before the others spoil their common step."""
        has_gaps = [
            step_of([each]) != [1] * len(each.points) or _is_sparse(each) for each in summands
        ]
        gapped = list(itertools.compress(summands, has_gaps))
        others = [each for each, gaps in zip(summands, has_gaps, strict=True) if not gaps]
        if self._precise and not self._marks and not all(each.is_exact for each in summands):
            # Their partial sums have deep valleys, in which no FFT keeps its digits.
            sparse = [each for each in gapped if _is_sparse(each)]
            gapped = [each for each in gapped if not _is_sparse(each)]
            gapped += self._by_shifts(sparse) if sparse else []
        return [self._in_pairs(gapped), *others] if gapped else others

    def _by_shifts(self, summands: Sequence[Summand]) -> list[Summand]:
        """Add sparse summands one by one, as shifted copies of an array, if that has room."""
        (step,) = step_of(summands)
        offsets = [(each.points[0] - each.points[0, 0]) // step for each in summands]
        cells = sum(int(each[-1]) for each in offsets) + 1
        few_sums = math.prod(map(len, offsets)) < cells
        if few_sums or cells * _SHIFT_BYTES > self._budget.most_bytes:
            return list(summands)
        masses = np.ones(1)
        for at in np.argsort([each[-1] for each in offsets]).tolist():
            self._budget.charge(len(masses) * len(offsets[at]) // _SHIFTS_AN_ITEM)
            self._budget.spend(0)
            masses = shifted_sum(masses, offsets[at], summands[at].floats().masses)
        low = sum(int(each.points[0, 0]) for each in summands)
        int64_range(low, 1), int64_range(low + step * cells, 1)
        keys = masses.nonzero()[0]
        noise = sum(each.noise + sys.float_info.epsilon for each in summands)
        return [Summand(low + step * keys[None], masses[keys], noise=noise).conserved()]

    def _in_pairs(self, summands: Sequence[Summand]) -> Summand:
        """Add summands in pairs, so that most of the sums are short."""
        queue = deque(sorted(summands, key=lambda summand: len(summand.masses)))
        while len(queue) > 1:
            queue.append(self.add(queue.popleft(), queue.popleft()))
        return queue[0]

    def power(self, summand: Summand, count: int) -> Summand:
        """Add up `count` independent copies of a summand."""
        if count < 2:
            one = np.ones(1, dtype=summand.masses.dtype)
            return summand if count else Summand(np.zeros((len(summand.points), 1), np.int64), one)
        half = self.power(summand, count // 2)
        twice = self.add(half, half)
        return self.add(twice, summand) if count % 2 else twice

    def add(self, a: Summand, b: Summand) -> Summand:
        """Return the law of the sum of two."""
        summand = self.convolve(a, b)
        return summand if self._marks else summand.conserved()

    def convolve(self, a: Summand, b: Summand) -> Summand:
        """Add a law to a summand that may be only a part of one."""
        if a.masses.dtype != b.masses.dtype:
            a, b = a.floats(), b.floats()
        points, found = self._convolved(a, b)
        if found.entries.dtype == object:
            return Summand(points, found.entries, denominator=a.denominator * b.denominator)
        if self._marks:
            return Summand(points, np.ones(points.shape[1]))
        light = _spread(a.light, b).plus(_spread(b.light, a))
        if found.lost:
            first = extent_of(a.points)[0][0] + extent_of(b.points)[0][0]
            light = light.plus(ErrorBound.of_tail(found.lost, found.most, first))
        heavy = _spread(a.heavy, b).plus(_spread(b.heavy, a))
        noise = a.noise + b.noise + found.noise
        return self._trimmed(
            Summand(points=points, masses=found.entries, light=light, heavy=heavy, noise=noise)
        )

    def mix(self, summands: Sequence[Summand], weights: Sequence[Real]) -> Summand:
        """Return a weighted sum of summands."""
        points, owners = distinct(np.hstack([summand.points for summand in summands]))
        self._budget.charge(len(owners) // _CELLS_AN_ITEM)
        pairs = list(zip(summands, weights, strict=True))
        if all(x.is_exact and not isinstance(w, float) for x, w in pairs):
            shares = [Fraction(weight) / summand.denominator for summand, weight in pairs]
            common = math.lcm(*(share.denominator for share in shares))
            wholes = [x.masses * int(y * common) for x, y in zip(summands, shares, strict=True)]
            return Summand(points, sums_by(owners, np.concatenate(wholes)), denominator=common)
        weighted = [summand.floats().masses * float(weight) for summand, weight in pairs]
        masses = np.bincount(owners, np.concatenate(weighted))
        light = heavy = NO_ERROR
        for summand, weight in pairs:
            light = light.plus(summand.light.times(float(weight)))
            heavy = heavy.plus(summand.heavy.times(float(weight)))
        return Summand(
            points=points,
            masses=masses,
            light=light,
            heavy=heavy,
            noise=max(summand.noise for summand in summands),
        )

    def _convolved(self, a: Summand, b: Summand) -> tuple[Array, Convolution]:
        """Number the cells of the sum's box, so that points add as their numbers do.

        A cell is as wide as the step that the two have in common, such as a unit of money.
        """
        if not len(a.masses) or not len(b.masses):
            return a.points[:, :0], Convolution(a.masses[:0])
        (low_a, span_a), (low_b, span_b) = extent_of(a.points), extent_of(b.points)
        lows = [x + y for x, y in zip(low_a, low_b, strict=True)]
        spans = [x + y for x, y in zip(span_a, span_b, strict=True)]
        for low, span in zip(lows, spans, strict=True):
            int64_range(low, 1), int64_range(low + span + 1, 1)
        steps = step_of([a, b])
        sides = [span // step + 1 for span, step in zip(spans, steps, strict=True)]
        volume, pairs = math.prod(sides), len(a.masses) * len(b.masses)
        cells = min(volume, pairs)
        self._budget.hold(cells * _CELL_BYTES)
        self._budget.charge(cells // _CELLS_AN_ITEM)
        self._budget.spend(0)
        if pairs < volume or (len(sides) > 1 and self._precise and pairs < _MOST_PAIRS):
            sums = (a.points[:, :, None] + b.points[:, None, :]).reshape(len(sides), -1)
            points, owners = distinct(sums)
            return points, Convolution(sums_by(owners, np.outer(a.masses, b.masses).ravel()))
        dense = _dense(a, low_a, steps, sides)
        both = dense, dense if a is b else _dense(b, low_b, steps, sides)
        if dense.dtype == object:
            self._budget.charge(cells * (a.denominator * b.denominator).bit_length())
            self._budget.spend(0)
            found = Convolution(exact_convolution(*both))
        elif self._marks:
            found = Convolution(reachable(*both))
        else:
            found = convolution(*both, self._precise)
        keys = found.entries.nonzero()[0]
        points = np.array(np.unravel_index(keys, sides)) if sides[1:] else keys[None]
        if max(steps) > 1:
            points = points * np.array(steps)[:, None]
        return points + np.array(lows)[:, None], found._replace(entries=found.entries[keys])

    def _trimmed(self, summand: Summand) -> Summand:
        points, masses, light, heavy, noise, _ = summand
        if (small := masses <= self.least).any():
            light = light.plus(_dropped(items_where(points, small), masses[small]))
            points, masses = items_where(points, ~small), masses[~small]
        if heavy.missing > _HEAVY:
            cut = int(masses[::-1].cumsum().searchsorted(float(heavy.missing) * _CUT_SHARE))
            if 0 < cut < len(masses):
                heavy = heavy.plus(_dropped(points[:, -cut:], masses[-cut:]))
                points, masses = points[:, :-cut], masses[:-cut]
        return Summand(points=points, masses=masses, light=light, heavy=heavy, noise=noise)


def _dropped(points: Array, masses: Array) -> ErrorBound:
    """Return the error of leaving out some masses."""
    return ErrorBound.of_tail(float(masses.sum()), float(masses.max()), int(points[0].min()))


def _spread(error: ErrorBound, other: Summand) -> ErrorBound:
    """Return where the mass that one summand lacks can lie, once another has been added to it."""
    if not error.missing:
        return error
    own = other.error
    peak = float(other.masses.max(initial=0)) + own.per_item
    least = extent_of(other.points)[0][0] if other.points.size else math.inf
    if own.missing:
        least = min(least, own.onset)
    largest = min(error.per_item, error.missing * peak)
    return ErrorBound.of_tail(error.missing, largest, error.onset + least)


def _dense(summand: Summand, low: list[int], steps: list[int], sides: list[int]) -> Array:
    if len(sides) == 1 and int(summand.points[0, -1]) - low[0] == steps[0] * (
        len(summand.masses) - 1
    ):
        return summand.masses
    cells = (summand.points - np.array(low)[:, None]) // np.array(steps)[:, None]
    keys = np.ravel_multi_index(tuple(cells), sides)
    dense = np.zeros(keys.max() + 1, dtype=summand.masses.dtype)
    dense[keys] = summand.masses
    return dense


def _is_sparse(summand: Summand) -> bool:
    """Say whether a summand is a few integers that lie far apart, and lacks nothing."""
    count = len(summand.masses)
    if len(summand.points) > 1 or not 1 < count <= _SPARSE_POINTS or summand.error.missing:
        return False
    return extent_of(summand.points)[1][0] >= _SPARSE_SPREAD * count


def ever_closer(
    laws: Sequence[Law], add: Callable[[list[Truncation], Adder], Summand | None], budget: Budget
) -> Iterator[tuple[Summand, str]]:
    """Let `add` work on ever deeper truncations of some laws. Yield its sums, with their rule.

    The adder becomes more precise each time, except while a heavy tail is most of the error.
    """
    precision, total, stall = -1, None, None
    streams = [_deep(law.truncations(budget)) for law in laws]
    try:
        for depth, truncations in enumerate(together(streams, log_missing)):
            heavy = max(truncation.error_bound.missing for truncation in truncations) > _HEAVY
            if total is None or not _is_mostly_heavy_tail(total):
                precision = int(depth >= _QUICK_DEPTHS) if heavy else precision + 1
            if (total := add(truncations, Adder(budget, precision))) is not None:
                yield total, rule_among(truncations)
    except Stalled as limit:
        stall = limit
    for later in range(precision + 1, PRECISIONS):
        if (total := add(truncations, Adder(budget, later))) is not None:
            yield total, rule_among(truncations)
    if stall is not None:
        raise stall


def first_truncation(law: Law, budget: Budget) -> Truncation:
    """Return the truncation of a law with which `ever_closer` begins."""
    return next(_deep(law.truncations(budget)))


def _is_mostly_heavy_tail(total: Summand) -> bool:
    rounding = min(total.light.missing, total.light.per_item * len(total.masses))
    return total.heavy.missing > max(_HEAVY, rounding / _NEGLIGIBLE)


def _deep(truncations: Iterator[Truncation]) -> Iterator[Truncation]:
    """Skip the first truncations while the next is cheap, or far better."""
    before: Real = math.inf
    truncation = None
    try:
        for truncation in truncations:
            missing = truncation.error_bound.missing
            if missing <= LIGHT or (
                len(truncation.masses) >= _LONG_TRUNCATION and 10 * missing > before
            ):
                break
            before = missing
    except Stalled:
        if truncation is None:
            raise
    if truncation is not None:
        yield truncation
    yield from truncations
