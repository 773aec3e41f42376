"""The sum of independent integers or points, of which there may be a random number."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, ROUNDING, Array, is_finite
from knapsack_inf.arithmetic.words import escaped
from knapsack_inf.enumerators.base import Box
from knapsack_inf.enumerators.lattice import box_between
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.families.family import CELLS, run_of_masses
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.adding import Adder, Summand, points_of, with_adders
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.law import Axes, Law
from knapsack_inf.probability.laws.lazy import Lazy
from knapsack_inf.probability.laws.table import possible_items
from knapsack_inf.probability.laws.transformed import margin_of
from knapsack_inf.probability.laws.truncation import Truncation, rule_among
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget

# So many items of a law show whether they are integers or points.
_EXAMPLES = 64
# A row of a batch is first listed this many spreads, plus a few items, on each side of its mode.
_SPREADS, _MARGIN = 9, 12
# Its list is doubled until it lacks no more than this, or is this long.
_DEEP, _WIDEST = 1e-13, 2**12
# The sums of up to this many draws are mixed directly.
_BLOCK = 16


class Sum(Lazy):
    """The truncations of the components are convolved."""

    def __init__(self, components: Sequence[Law]) -> None:
        given = Counter(components)
        self._counts: Counter[Law] = Counter()
        for law in components:
            self._counts.update(law.summands())
        self.floats = any(law.floats for law in given)
        dims = {_dimension_of(law) for law in given}
        if len(dims) > 1:
            lengths = " and ".join(str(dim or "plain integers") for dim in sorted(dims))
            raise ValueError(f"points of different lengths cannot be added up: {lengths}")
        self._dim = dims.pop()
        boxes = [(_box_of(law, self._dim), count) for law, count in given.items()]
        corners = sum(np.array(box, dtype=object) * count for box, count in boxes)
        low, high = np.asarray(corners).tolist()
        self.over = box_between(low, high, self._dim)

    def whole_truncations(self, budget: Budget) -> Iterator[Truncation]:
        lows = [_box_of(law, self._dim)[0][0] for law in self._counts]
        for truncations, adder in with_adders(list(self._counts), budget):
            summands = (
                Summand.of(truncation, low, self._dim)
                for truncation, low in zip(truncations, lows, strict=True)
            )
            total = adder.total(list(map(adder.power, summands, self._counts.values())))
            yield total.truncation(self._dim, rule_among(truncations))

    def possible(self, budget: Budget) -> Array:
        adder = Adder(budget, 0, True)
        marks = (_marks_of(x, self._dim, budget) for x in self._counts)
        points = adder.total(list(map(adder.power, marks, self._counts.values()))).points
        return points if self._dim else points[0]

    def summands(self) -> Mapping[Law, int]:
        return self._counts

    def marginal(self, axis: Axes) -> Law:
        margins = {law: margin_of(law, axis) for law in self._counts}
        return Sum([margins[law] for law in self._counts.elements()])


class RowSum(Sum):
    """The sum of the laws of a batch. All their masses are first listed at once."""

    floats, _dim = True, 0

    def __init__(self, laws: Named) -> None:
        self._laws, (low, high, _, _, _) = laws, laws.shapes()
        ends = (float((end + laws.loc).sum()) for end in (low, high))
        least, most = (int(end) if is_finite(end) else end for end in ends)
        self.over = box_between([least], [most], 0)

    def whole_truncations(self, budget: Budget) -> Iterator[Truncation]:
        if summands := self._summands(budget):
            yield Adder(budget, 0).total(summands).truncation(0, "unimodal")
        yield from super().whole_truncations(budget)

    def summands(self) -> Mapping[Law, int]:
        return {self: 1}  # as the rows are quicker together

    @cached_property
    def _counts(self) -> Counter[Law]:  # type: ignore[override]
        return Counter(FamilyLaw(self._laws.take(row)) for row in range(len(self._laws.loc)))

    def _summands(self, budget: Budget) -> list[Summand]:
        """List each unimodal law around its mode, or give up if one is too wide for that."""
        low, _, modes, spreads, _ = self._laws.shapes()
        widths = 2 ** np.ceil(np.log2(2 * (_SPREADS * spreads + _MARGIN)))
        pending, summands = np.ones(len(widths), dtype=bool), []
        while pending.any():
            if (width := int(widths[pending].min())) > _WIDEST:
                return []
            rows = np.flatnonzero(pending & (widths == width))[: max(1, CELLS // width)]
            budget.spend(len(rows) * width)
            laws = self._laws.take(rows[:, None])
            firsts = np.maximum(modes[rows] - width // 2, low[rows]).astype(np.int64)
            masses = run_of_masses(laws.family, firsts[:, None], width)
            edges = np.maximum(masses[:, 0] * (firsts > low[rows]), masses[:, -1])
            total_error = abs(1 - masses.sum(axis=1)) + ROUNDING
            pending[rows], widths[rows] = total_error > _DEEP, 2 * width
            firsts = firsts + laws.loc.ravel().astype(np.int64)
            for at in np.flatnonzero(total_error <= _DEEP).tolist():
                points = np.arange(firsts[at], firsts[at] + width)[None]
                error = ErrorBound.of_tail(total_error[at], edges[at], -math.inf)
                summands.append(Summand(points, masses[at], error, noise=ROUNDING))
        return summands


def _dimension_of(law: Law) -> int:
    """Return how many coordinates a law's items have, and refuse any that cannot be added up."""
    if law.kind.numeric:
        return law.kind.axes
    examples = law.over.examples(_EXAMPLES)
    dim = len(examples[0]) if examples and type(examples[0]) is tuple else 0
    points_of(HASHABLES.array(examples), dim)
    return dim


def _box_of(law: Law, dim: int) -> Box:
    """Return the least and the greatest that each coordinate can be."""
    box = law.over.box()
    if box is None and law.final and isinstance(law.size, int) and law.size <= ONE_AT_A_TIME:
        points = points_of(law.over.array(), dim)
        return tuple(points.min(axis=1).tolist()), tuple(points.max(axis=1).tolist())
    return box or ((-math.inf,) * (dim or 1), (math.inf,) * (dim or 1))


def _marks_of(law: Law, dim: int, budget: Budget) -> Summand:
    """Return a summand with a mass of 1 on each item that a finite law can have."""
    items = possible_items(law, budget)
    return Summand.of(Truncation(items, np.ones(items.shape[-1])), -math.inf, dim)


class Compound(Lazy):
    """A polynomial in the severity, whose coefficients are the masses of the count.

    A count that is the sum of two of its own kind is halved first, and the result added to itself.
    """

    def __init__(self, count: Law, severity: Law) -> None:
        self._count, self._severity, self._dim = count, severity, _dimension_of(severity)
        self.floats = count.floats or severity.floats
        if _dimension_of(count):
            raise TypeError("count must be a law of whole numbers, not of points")
        (fewest,), (most,) = _box_of(count, 0)
        if fewest < 0 and count.peaks and count.log_mass(-math.inf, -1) > -math.inf:
            raise _negative(count)

        def reach(end: float) -> list[float]:
            return [draws * end if draws and end else 0 for draws in (max(fewest, 0), most)]

        ends = [list(map(reach, side)) for side in _box_of(severity, self._dim)]
        self.over = box_between(list(map(min, ends[0])), list(map(max, ends[1])), self._dim)

    def whole_truncations(self, budget: Budget) -> Iterator[Truncation]:
        count, doublings = self._count, 0
        while (half := count.halved()) is not None:
            count, doublings = half, doublings + 1
        low, (lows, highs) = _box_of(count, 0)[0][0], _box_of(self._severity, self._dim)
        for truncations, adder in with_adders([count, self._severity], budget):
            counts, draw = (
                Summand.of(truncations[0], max(low, 0), 0),
                Summand.of(truncations[1], lows[0], self._dim),
            )
            if len(counts.masses) and counts.points[0, 0] < 0:
                raise _negative(self._count)
            if not len(counts.masses):
                continue
            total = _polynomial(adder, counts, draw)
            if truncations[0].error_bound.missing:
                total = self._with_other_counts(total.floats(), counts, draw.floats(), lows, highs)
            yield adder.power(total, 2**doublings).truncation(self._dim, rule_among(truncations))

    def possible(self, budget: Budget) -> Array:
        marks = _marks_of(self._count, 0, budget), _marks_of(self._severity, self._dim, budget)
        points = _polynomial(Adder(budget, 0, True), *marks).points
        return points if self._dim else points[0]

    def marginal(self, axis: Axes) -> Law:
        return Compound(self._count, margin_of(self._severity, axis))

    def _with_other_counts(
        self,
        total: Summand,
        counts: Summand,
        draw: Summand,
        lows: Sequence[float],
        highs: Sequence[float],
    ) -> Summand:
        """Allow for the counts that are not listed."""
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
    if counts.masses.dtype == object:
        weights = [Fraction(weight, counts.denominator) for weight in weights]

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
        if width <= _BLOCK or end - begin == 1:
            powers = [power(n - first) for n in numbers[begin:end].tolist()]
            return adder.mix(powers, weights[begin:end])
        lower, upper = above(first, width // 2), above(first + width // 2, width // 2)
        upper = upper and adder.convolve(upper, power(width // 2))
        return adder.mix([lower, upper], [1, 1]) if lower and upper else lower or upper

    fewest = int(numbers[0])
    rest = above(fewest, 2 ** (int(numbers[-1]) - fewest).bit_length())
    assert rest is not None
    return adder.convolve(rest, power(fewest)) if fewest else rest


def _negative(count: Law) -> ValueError:
    return ValueError(f"count must not be negative, but {escaped(count.label or 'its law')} can be")
