"""Adding up the truncations of independent laws, with an account of all that they leave out.

The law of a sum is the convolution of its parts' masses. If A lacks a mass m, then A + B lacks the
same m, spread by B. No item gets more of it than one item of A could have, nor more than m times
the best mass of B. And if none of it lies below k in A, none lies below k plus the least item of B.
So up to some *onset* a sum is exact, however heavy the tails that were cut off.

A `Summand` is a truncation in the form that convolution needs. It keeps two error bounds apart,
since a heavy tail is large but begins late, while rounding is tiny but lies everywhere. An `Adder`
adds summands at one precision, and drops the masses below that into the error bound.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, to_float
from knapsack_inf.arithmetic.sums import sums_by, value_array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.integers import int64_range
from knapsack_inf.items.arrays import items_where, to_items, too_large_for_blocks
from knapsack_inf.items.index import distinct
from knapsack_inf.items.kinds import INTEGERS, Points, narrowed
from knapsack_inf.probability.laws.convolution import (
    Convolution,
    convolution,
    exact_convolution,
    reachable,
)
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.truncation import (
    Truncation,
    log_missing,
    together,
    with_item_errors,
)
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import Stalled

# A first sum is tried once its parts lack no more than this, or their truncations have this many
# items.
_DEEP, _LONG_TRUNCATION = 1e-13, 2**12
# Masses below these are dropped. The first precision is quick, and the others are precise.
_LEAST_MASSES = 1e-22, 1e-30, 1e-60, 1e-140, 0.0
# Parts that lack more than this have heavy tails. They get this many depths before precise sums.
_HEAVY, _QUICK_DEPTHS = 1e-9, 8
# The upper end of a sum is cut off while it holds under this share of what is unlisted anyway.
_CUT_SHARE = 1 / 16
# What one cell takes while it is convolved, and how many cells cost as much as an item of a block.
_CELL_BYTES, _CELLS_AN_ITEM = 48, 2
# A precise sum of points takes up to this many pairs one by one.
_MOST_PAIRS = 5 * 10**6


class Summand(NamedTuple):
    """A truncation whose items are the columns of an array, ascending if they are integers."""

    points: Array
    masses: Array  # floats, or else ints over `denominator`
    light: ErrorBound = NO_ERROR  # from rounding, and from light tails
    heavy: ErrorBound = NO_ERROR  # from an upper tail that is not listed, and may be heavy
    noise: float = 0
    denominator: int = 1

    @classmethod
    def of(cls, truncation: Truncation, low: float, dim: int) -> Self:
        """Take the truncation of a law that has no item below `low`."""
        points, masses, error_bound = (
            points_of(truncation.items, dim),
            truncation.masses,
            truncation.error_bound,
        )
        if dim < 2 and (points[0, 1:] < points[0, :-1]).any():
            order = points[0].argsort(kind="stable")
            points, masses = points[:, order], masses[order]
        if masses.dtype.kind != "f" and not error_bound.missing:
            pairs = [mass.as_integer_ratio() for mass in masses.tolist()]
            common = math.lcm(*(below for _, below in pairs))
            wholes = np.array([above * (common // below) for above, below in pairs], dtype=object)
            return cls(points, wholes, denominator=common)
        summand = cls(points, masses.astype(np.float64, copy=False), noise=error_bound.noise)
        own, missing = truncation.errors(), to_float(error_bound.missing)
        if not missing:
            return summand
        unlisted, most = to_float(error_bound.unlisted), float(own.max(initial=0))
        if dim < 2 and len(masses) and int(points[0, -1]) - low + 1 == len(masses):
            light = (
                ErrorBound.of_tail(min(float(own.sum()), missing), most, low) if most else NO_ERROR
            )
            tail = ErrorBound.of_tail(missing, unlisted, int(points[0, -1]) + 1)
            if missing <= _DEEP:  # a light tail
                return summand._replace(light=light.plus(tail))
            return summand._replace(light=light, heavy=tail)
        return summand._replace(light=ErrorBound.of_tail(missing, max(most, unlisted), low))

    def floats(self) -> "Summand":
        """Return the same with floats as masses."""
        if self.masses.dtype != object:
            return self
        masses = np.array([whole / self.denominator for whole in self.masses.tolist()])
        return self._replace(masses=masses, denominator=1)

    def conserved(self) -> "Summand":
        """Undo any rounding of the sum of a whole law, which each doubling would double."""
        if self.masses.dtype == object or not (found := float(self.masses.sum())):
            return self
        least = float(1 - self.light.missing - self.heavy.missing)
        wanted = min(max(found, least), 1)
        return self if found == wanted else self._replace(masses=self.masses * (wanted / found))

    def truncation(self, dim: int, rule: str) -> Truncation:
        """Return it as the truncation of a law."""
        items, masses, light = self.points if dim else self.points[0], self.masses, self.light
        if masses.dtype == object:
            fractions = [Fraction(whole, self.denominator) for whole in masses.tolist()]
            return Truncation(items, value_array(fractions))
        error = light.plus(self.heavy)
        error_bound = error._replace(noise=self.noise if self.noise > ROUNDING else 0)
        item_errors = sum(x.per_item * (self.points[0] >= x.onset) for x in (light, self.heavy))
        return with_item_errors(
            Truncation(items, masses, error_bound, rule), np.asarray(item_errors)
        )


def points_of(items: Array, dim: int) -> Array:
    """Return integers, or points with `dim` coordinates, as the columns of an array."""
    kind = Points(dim) if dim else INTEGERS
    if items.dtype == object or narrowed(items)[1] != kind:
        listed = to_items(items)
        if None in (points := list(map(kind.convert, listed))):
            item = listed[points.index(None)]
            raise TypeError(f"only {kind} can be added up here, and {brief(item)} is not one")
        items = kind.array(points)
    if items.dtype == object:
        raise too_large_for_blocks(max(items.flat, key=abs))
    return np.atleast_2d(items)


class Adder:
    """Adds at one precision. With `marks`, a mass only says that a sum can occur."""

    def __init__(self, budget: Budget, precision: int, marks: bool = False) -> None:
        self._budget, self._precise, self._marks = budget, precision > 0, marks
        self._least = _LEAST_MASSES[min(precision, len(_LEAST_MASSES) - 1)]

    def total(self, summands: Sequence[Summand]) -> Summand:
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
            first = _extent(a.points)[0][0] + _extent(b.points)[0][0]
            light = light.plus(ErrorBound.of_tail(found.lost, found.most, first))
        heavy, noise = (
            _spread(a.heavy, b).plus(_spread(b.heavy, a)),
            a.noise + b.noise + found.noise,
        )
        return self._trimmed(
            Summand(points=points, masses=found.entries, light=light, heavy=heavy, noise=noise)
        )

    def mix(self, summands: Sequence[Summand], weights: Sequence[Real]) -> Summand:
        """Return a weighted sum of summands."""
        points, owners = distinct(np.hstack([summand.points for summand in summands]))
        self._budget.charge(len(owners) // _CELLS_AN_ITEM)
        pairs = list(zip(summands, weights, strict=True))
        if all(x.masses.dtype == object and not isinstance(w, float) for x, w in pairs):
            shares = [Fraction(weight) / summand.denominator for summand, weight in pairs]
            common = math.lcm(*(share.denominator for share in shares))
            wholes = [x.masses * int(y * common) for x, y in zip(summands, shares, strict=True)]
            return Summand(points, sums_by(owners, np.concatenate(wholes)), denominator=common)
        weighted = [summand.floats().masses * float(weight) for summand, weight in pairs]
        masses = np.bincount(owners, np.concatenate(weighted))
        light = reduce(
            ErrorBound.plus, (summand.light.times(float(weight)) for summand, weight in pairs)
        )
        heavy = reduce(
            ErrorBound.plus, (summand.heavy.times(float(weight)) for summand, weight in pairs)
        )
        return Summand(
            points=points,
            masses=masses,
            light=light,
            heavy=heavy,
            noise=max(summand.noise for summand in summands),
        )

    def _convolved(self, a: Summand, b: Summand) -> tuple[Array, Convolution]:
        """Number the cells of the sum's box, so that points add as their numbers do."""
        if not len(a.masses) or not len(b.masses):
            return a.points[:, :0], Convolution(a.masses[:0])
        (low_a, span_a), (low_b, span_b) = _extent(a.points), _extent(b.points)
        lows = [x + y for x, y in zip(low_a, low_b, strict=True)]
        sides = [x + y + 1 for x, y in zip(span_a, span_b, strict=True)]
        for low, side in zip(lows, sides, strict=True):
            int64_range(low, 1), int64_range(low + side, 1)
        volume, pairs = math.prod(sides), len(a.masses) * len(b.masses)
        cells = min(volume, pairs)
        self._budget.hold(cells * _CELL_BYTES)
        self._budget.charge(cells // _CELLS_AN_ITEM)
        self._budget.spend(0)
        if pairs < volume or (len(sides) > 1 and self._precise and pairs < _MOST_PAIRS):
            sums = (a.points[:, :, None] + b.points[:, None, :]).reshape(len(sides), -1)
            points, owners = distinct(sums)
            return points, Convolution(sums_by(owners, np.outer(a.masses, b.masses).ravel()))
        dense = _dense(a, low_a, sides)
        both = dense, dense if a is b else _dense(b, low_b, sides)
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
        return points + np.array(lows)[:, None], found._replace(entries=found.entries[keys])

    def _trimmed(self, summand: Summand) -> Summand:
        points, masses, light, heavy, noise, _ = summand
        if (small := masses <= self._least).any():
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
    own = other.light.plus(other.heavy)
    peak = float(other.masses.max(initial=0)) + own.per_item
    least = _extent(other.points)[0][0] if other.points.size else math.inf
    if own.missing:
        least = min(least, own.onset)
    largest = min(error.per_item, error.missing * peak)
    return ErrorBound.of_tail(error.missing, largest, error.onset + least)


def _extent(points: Array) -> tuple[list[int], list[int]]:
    """Return the least coordinates, and how far the greatest lie from them."""
    ends = (points[:, 0], points[:, -1]) if len(points) == 1 else (points.min(1), points.max(1))
    low, high = (end.tolist() for end in ends)
    return low, [b - a for a, b in zip(low, high, strict=True)]


def _dense(summand: Summand, low: list[int], sides: list[int]) -> Array:
    if len(sides) == 1 and int(summand.points[0, -1]) - low[0] + 1 == len(summand.masses):
        return summand.masses
    keys = np.ravel_multi_index(tuple(summand.points - np.array(low)[:, None]), sides)
    dense = np.zeros(keys.max() + 1, dtype=summand.masses.dtype)
    dense[keys] = summand.masses
    return dense


def with_adders(laws: Sequence[Law], budget: Budget) -> Iterator[tuple[list[Truncation], Adder]]:
    """Yield ever deeper truncations of some laws, with an adder that is precise enough."""
    precision = -1
    for depth, truncations in enumerate(
        together([_deep(x.truncations(budget)) for x in laws], log_missing)
    ):
        heavy = max(truncation.error_bound.missing for truncation in truncations) > _HEAVY
        precision = int(depth >= _QUICK_DEPTHS) if heavy else precision + 1
        yield truncations, Adder(budget, precision)
    for later in range(precision + 1, len(_LEAST_MASSES)):
        yield truncations, Adder(budget, later)


def _deep(truncations: Iterator[Truncation]) -> Iterator[Truncation]:
    """Skip the first truncations while the next is cheap, or far better."""
    before: Real = math.inf
    truncation = None
    try:
        for truncation in truncations:
            missing = truncation.error_bound.missing
            if missing <= _DEEP or (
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
