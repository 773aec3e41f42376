"""The sum of a random number of independent draws."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array
from knapsack_inf.enumerators.lattice import box_between
from knapsack_inf.laws.heads import Head, rule_among
from knapsack_inf.laws.law import Axes, Law
from knapsack_inf.laws.lazy import Lazy
from knapsack_inf.laws.sum import box_of, dimension_of, marks_of
from knapsack_inf.laws.terms import Adder, Lack, Term, staged
from knapsack_inf.laws.transformed import margin_of
from knapsack_inf.search.budget import Budget

# The sums of up to this many draws are mixed directly.
_BLOCK = 16


class Compound(Lazy):
    """A polynomial in the severity, whose coefficients are the masses of the count.

    A count that is the sum of two of its own kind is halved first, and the result added to itself.
    """

    def __init__(self, count: Law, severity: Law) -> None:
        self._count, self._severity, self._dim = count, severity, dimension_of(severity)
        self.floats = count.floats or severity.floats
        if dimension_of(count):
            raise TypeError("count must be a law of whole numbers, not of points")
        (fewest,), (most,) = box_of(count, 0)
        if fewest < 0 and count.peaks and count.log_mass(-math.inf, -1) > -math.inf:
            raise _negative(count)

        def reach(end: float) -> list[float]:
            return [draws * end if draws and end else 0 for draws in (max(fewest, 0), most)]

        ends = [list(map(reach, side)) for side in box_of(severity, self._dim)]
        self.over = box_between(list(map(min, ends[0])), list(map(max, ends[1])), self._dim)

    def whole_heads(self, budget: Budget) -> Iterator[Head]:
        count, doublings = self._count, 0
        while (half := count.halved()) is not None:
            count, doublings = half, doublings + 1
        low, (lows, highs) = box_of(count, 0)[0][0], box_of(self._severity, self._dim)
        for heads, adder in staged([count, self._severity], budget):
            counts, draw = Term.of(heads[0], max(low, 0), 0), Term.of(heads[1], lows[0], self._dim)
            if len(counts.masses) and counts.points[0, 0] < 0:
                raise _negative(self._count)
            if not len(counts.masses):
                continue
            total = _polynomial(adder, counts, draw)
            if heads[0].doubt.missing:
                total = self._with_other_counts(total.floats(), counts, draw.floats(), lows, highs)
            yield adder.power(total, 2**doublings).head(self._dim, rule_among(heads))

    def possible(self, budget: Budget) -> Array:
        marks = marks_of(self._count, 0, budget), marks_of(self._severity, self._dim, budget)
        points = _polynomial(Adder(budget, 0, True), *marks).points
        return points if self._dim else points[0]

    def marginal(self, axis: Axes) -> Law:
        return Compound(self._count, margin_of(self._severity, axis))

    def _with_other_counts(
        self, total: Term, counts: Term, draw: Term, lows: Sequence[float], highs: Sequence[float]
    ) -> Term:
        """Allow for the counts that are not listed."""
        # A walk that never steps back meets any one sum so often, on average.
        visits = math.inf
        if all(low >= 0 or high <= 0 for low, high in zip(lows, highs, strict=True)):
            moving = float(draw.masses[draw.points.any(axis=0)].sum())
            visits = 1 / moving if moving else math.inf

        def of_sums(lack: Lack) -> Lack:
            if not lack.whole:
                return lack
            onset = lack.onset * lows[0] if lows[0] >= 0 else -math.inf
            return Lack(lack.whole, min(lack.whole, lack.most * visits) if lack.most else 0, onset)

        fuzz, blur = of_sums(counts.fuzz), of_sums(counts.blur)
        if self._dim > 1 or lows[0] < 0:
            fuzz, blur = fuzz.plus(blur), Lack()
        return total._replace(fuzz=total.fuzz.plus(fuzz), blur=total.blur.plus(blur))


def _polynomial(adder: Adder, counts: Term, draw: Term) -> Term:
    """Mix the sums of each number of draws, by halving the range of those numbers."""
    numbers, weights = counts.points[0], counts.masses.tolist()
    if counts.masses.dtype == object:
        weights = [Fraction(weight, counts.denominator) for weight in weights]

    @cache
    def power(count: int) -> Term:
        if count < 2:
            return adder.power(draw, count)
        return adder.add(power(count // 2), power(count - count // 2))

    def above(first: int, width: int) -> Term | None:
        """Return the part of the counts from `first` on, each less `first`."""
        begin, end = numbers.searchsorted([first, min(first + width, INT64_MAX)])
        if begin == end:
            return None
        if width <= _BLOCK or end - begin == 1:
            powers = [power(n - first) for n in numbers[begin:end].tolist()]
            return adder.mix(powers, weights[begin:end])
        lower, upper = above(first, width // 2), above(first + width // 2, width // 2)
        upper = upper and adder.add(upper, power(width // 2))
        return adder.mix([lower, upper], [1, 1]) if lower and upper else lower or upper

    fewest = int(numbers[0])
    rest = above(fewest, 2 ** (int(numbers[-1]) - fewest).bit_length())
    assert rest is not None
    return adder.add(rest, power(fewest)) if fewest else rest


def _negative(count: Law) -> ValueError:
    return ValueError(f"count must not be negative, but {count.label or 'its law'} can be")
