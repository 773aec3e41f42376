"""The sum of a random number of independent draws.

With pₙ the chance of n draws, the law is the sum of pₙ times the n-fold convolution of the
severity. The count and the severity are both truncated. What the severity lacks is carried through
each convolution by an `Adder`. What the count lacks belongs to sums of draws that are not listed,
and is added to the error bound at the end. A long severity first tries `spectrum.py`.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array
from knapsack_inf.arithmetic.words import escaped
from knapsack_inf.enumerators.lattice import box_between
from knapsack_inf.probability.laws.adding import Adder, ever_closer, first_truncation
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.law import Axes, Law
from knapsack_inf.probability.laws.lazy import Lazy
from knapsack_inf.probability.laws.spectrum import compounds_by_fft
from knapsack_inf.probability.laws.sum import box_of, dimension_of, marks_of
from knapsack_inf.probability.laws.summand import Summand, step_of
from knapsack_inf.probability.laws.transformed import margin_of
from knapsack_inf.probability.laws.truncation import Truncation, rule_among
from knapsack_inf.search.budget import Budget

# The sums of up to this many draws are mixed directly.
_BLOCK = 16
# A severity of this many items is first tried in the frequency domain.
_LONG_SEVERITY = 64
# That is only worth it if the two truncations lack no more than this.
_LIGHT_TAIL = 1e-12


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

    @property
    def inner(self) -> Sequence[Law]:
        return self._count, self._severity

    def full_truncations(self, budget: Budget) -> Iterator[Truncation]:
        severity = first_truncation(self._severity, budget)
        shifted = _has_shift(Summand.of(severity, -math.inf, self._dim))
        if self.floats and not (self._dim or shifted) and len(severity.masses) >= _LONG_SEVERITY:
            yield from self._by_spectrum(severity, budget)
        count, doublings = self._count, 0
        while not shifted and (half := count.halved()) is not None:
            count, doublings = half, doublings + 1

        def add(truncations: list[Truncation], adder: Adder) -> Summand | None:
            counts, draw = self._summands(count, truncations)
            if not len(counts.masses):
                return None
            total = self._with_other_counts(_polynomial(adder, counts, draw), counts, draw)
            return adder.power(total, 2**doublings)

        for total, rule in ever_closer([count, self._severity], add, budget):
            yield total.truncation(self._dim, rule)

    def _by_spectrum(self, severity: Truncation, budget: Budget) -> Iterator[Truncation]:
        """Yield quick first truncations, unless either tail is heavy."""
        truncations = [first_truncation(self._count, budget), severity]
        counts, draw = (each.floats() for each in self._summands(self._count, truncations))
        if counts.points.any() and max(counts.error.missing, draw.error.missing) <= _LIGHT_TAIL:
            for total in compounds_by_fft(counts, draw, budget):
                total = self._with_other_counts(total, counts, draw)
                yield total.truncation(0, rule_among(truncations))

    def _summands(self, count: Law, truncations: list[Truncation]) -> tuple[Summand, Summand]:
        """Return the count and the severity, given a truncation of each."""
        (fewest, *_), (low, *_) = box_of(count, 0)[0], box_of(self._severity, self._dim)[0]
        counts = Summand.of(truncations[0], max(fewest, 0), 0)
        if len(counts.masses) and counts.points[0, 0] < 0:
            raise _negative(self._count)
        return counts, Summand.of(truncations[1], low, self._dim)

    def possible(self, budget: Budget) -> Array:
        marks = marks_of(self._count, 0, budget), marks_of(self._severity, self._dim, budget)
        points = _polynomial(Adder(budget, 0, True), *marks).points
        return points if self._dim else points[0]

    def marginal(self, axis: Axes) -> Law:
        return Compound(self._count, margin_of(self._severity, axis))

    def _with_other_counts(self, total: Summand, counts: Summand, draw: Summand) -> Summand:
        """Allow for the counts that are not listed."""
        if not counts.error.missing:
            return total
        total, draw = total.floats(), draw.floats()
        lows, highs = box_of(self._severity, self._dim)
        # A walk that never steps back meets any one sum so often, on average.
        visits = math.inf
        if all(low >= 0 or high <= 0 for low, high in zip(lows, highs, strict=True)):
            moving = float(draw.masses[draw.points.any(axis=0)].sum())
            visits = 1 / moving if moving else math.inf

        def of_sums(error: ErrorBound) -> ErrorBound:
            if not error.missing:
                return error
            onset = error.onset * lows[0] if lows[0] >= 0 else -math.inf
            return ErrorBound.of_tail(
                error.missing,
                min(error.missing, error.per_item * visits) if error.per_item else 0,
                onset,
            )

        light, heavy = of_sums(counts.light), of_sums(counts.heavy)
        if self._dim > 1 or lows[0] < 0:
            light, heavy = light.plus(heavy), NO_ERROR
        return total._replace(light=total.light.plus(light), heavy=total.heavy.plus(heavy))


def _polynomial(adder: Adder, counts: Summand, draw: Summand) -> Summand:
    """Mix the sums of each number of draws, by halving the range of those numbers."""
    numbers, weights = counts.points[0], counts.masses.tolist()
    if counts.is_exact:
        weights = [Fraction(weight, counts.denominator) for weight in weights]

    shifted = _has_shift(draw)

    @cache
    def power(count: int) -> Summand:
        if count < 2:
            return adder.power(draw, count)
        return adder.add(power(count // 2), power(count - count // 2))

    def above(first: int, width: int) -> Summand | None:
        """Return the part of the counts from `first` on, each less `first`."""
        begin, end = numbers.searchsorted([first, min(first + width, INT64_MAX)])
        if begin == end:
            return None
        if width <= _BLOCK or end - begin == 1 or shifted:
            powers = [power(n - first) for n in numbers[begin:end].tolist()]
            return adder.mix(powers, weights[begin:end])
        lower, upper = above(first, width // 2), above(first + width // 2, width // 2)
        upper = upper and adder.convolve(upper, power(width // 2))
        return adder.mix([lower, upper], [1, 1]) if lower and upper else lower or upper

    fewest = 0 if shifted else int(numbers[0])
    rest = above(fewest, 2 ** (int(numbers[-1]) - fewest).bit_length())
    assert rest is not None
    return adder.convolve(rest, power(fewest)) if fewest else rest


def _has_shift(draw: Summand) -> bool:
    """Say whether each count of draws has sums on a coarse grid of its own, as with 7 + 1000·k.

    A mixture of counts has no such grid, so it must not be convolved any further.
    """
    if len(draw.points) > 1 or len(draw.masses) < 2:
        return False
    (step,) = step_of([draw])
    return step > _BLOCK * math.gcd(step, draw.points.item(0))


def _negative(count: Law) -> ValueError:
    return ValueError(f"count must not be negative, but {escaped(count.label or 'its law')} can be")
