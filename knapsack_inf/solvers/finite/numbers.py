"""Reading and scaling the numbers of a knapsack, and every margin for their rounding.

Ints and Fractions are exact. Floats that all print as short decimals, such as prices, or that are
all multiples of one step, such as thirds, become integers. Any floats may pass the capacity by
`tolerance_of` it, which for whole numbers below 2⁵³ is less than 1.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    EXACT_IN_FLOATS,
    INT64_MAX,
    ROUNDING,
    UNDERFLOW,
    Array,
    Real,
    as_printed,
    is_finite,
    ratio,
    to_float,
    typed,
)
from knapsack_inf.arithmetic.sums import (
    count_array,
    exact_total,
    size_of_sum,
    sum_of,
    tolerance_of,
    total_of,
    value_array,
)
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.states import TooLarge, require_memory

# Two floats this close, relatively, differ by the rounding of a few operations.
TIE = 1e-15
# A bound from pairwise or compensated sums is raised by this share of its terms' sizes.
MARGIN = 2.0**-44
# One from plain running sums, of up to a million terms, is raised by this share.
ROUGH = 2.0**-33
# A sum of floats under this share of its terms has lost too many digits to decide anything.
BLURRED = 1e-3
# A bound that HiGHS has found counts only to this share of itself.
HIGHS_GAP = 1e-9
# For a bound in floats, ints that are too large are first divided down to this many bits.
MOST_BITS = 500

# A computed float has so few digits once in ten thousand times. Floats hold 10 to the next power.
_SHORT_DIGITS, _MOST_PLACES = 12, 22
# Floats count as multiples of one step if there are at most this many steps to the largest.
_MOST_STEPS = 10**6
# So many floats are tried as decimals, or as multiples, before all of them are.
_PROBE = 8
# Between this and its inverse, ratios of floats and their products neither overflow nor underflow.
_SMALLEST = 1e-100
# An item of Python's integers takes as long as this many of numpy's. Long ones take one more for
# each so much of the product of their bits. Beyond the last, one pass over them takes seconds.
_OBJECT_WORK, _BITS_PER_WORK, _LONGEST_PASS = 30, 10_000, 10**8


class Amounts(NamedTuple):
    """Numbers as multiples of `unit`."""

    numbers: Array
    unit: int | Fraction = 1
    rounded: bool = False  # whether they were floats
    cancelling: float = 0  # the size of any terms of both signs, whose rounding a capacity has

    def allowed(self, capacity: Real) -> Real:
        """Return the most that these may sum to as costs, in their unit."""
        return (
            Fraction(self._most(capacity)) / self.unit if self.unit != 1 else self._most(capacity)
        )

    def _most(self, capacity: Real) -> Real:
        huge = abs(to_float(capacity)) >= EXACT_IN_FLOATS
        if not self.rounded:  # a huge float may stand for its decimal, or for a power of 2
            return max(typed(capacity), Fraction(capacity)) if huge else typed(capacity)
        if not is_finite(to_float(capacity)):
            return capacity
        integers = self.numbers.dtype == np.int64 and self.unit == 1
        if huge and integers and (type(capacity) is not float or abs(capacity) == EXACT_IN_FLOATS):
            return Fraction(capacity)
        tolerance = tolerance_of(max(abs(float(capacity)), self.cancelling))
        return Fraction(capacity) + Fraction(tolerance)


def read_gains(gains: Array) -> Amounts:
    """Read numbers that are only to be added up and compared."""
    if gains.dtype.kind != "f":
        return Amounts(gains)
    if largest(gains) > 1 / UNDERFLOW:  # so that their sum may be too large for a float
        return Amounts(_exactly(gains), rounded=True)
    in_steps = _as_decimals(gains) or (_as_multiples(gains[:_PROBE]) and _as_multiples(gains))
    return in_steps or Amounts(gains, rounded=True)


def read_costs(costs: Array) -> Amounts:
    """Read numbers whose sum must keep a capacity."""
    read = read_gains(costs)
    if not read.rounded or not has_both_signs(costs):
        return read
    if read.numbers.dtype == np.int64:
        return read if read.unit == 1 else read._replace(cancelling=largest(costs))
    # The rounding of a sum that cancels is not relative to it. So each cost is lowered by its own
    # share of the tolerance, and from then on is exact.
    exact = (costs == np.rint(costs)) & (abs(costs) < EXACT_IN_FLOATS)
    lowered = np.where(exact, costs, costs - ROUNDING * abs(costs))
    return read._replace(numbers=_exactly(lowered) if read.numbers.dtype == object else lowered)


def read_printed(numbers: Array) -> Amounts:
    """Read each float as the decimal that it prints as, with no room for rounding."""
    if numbers.dtype.kind != "f":
        return Amounts(numbers)
    if decimals := _as_decimals(numbers):
        return decimals._replace(rounded=False)
    return Amounts(np.array(list(map(as_printed, numbers.tolist())), dtype=object))


def _as_decimals(floats: Array) -> Amounts | None:
    if floats.dtype.kind != "f":
        return None
    top = largest(floats)
    if top < EXACT_IN_FLOATS and (floats == np.rint(floats)).all():
        return Amounts(floats.astype(np.int64), rounded=True)
    places = _SHORT_DIGITS - math.ceil(math.log10(top))
    if not 0 < places <= _MOST_PLACES:
        return None
    power = float(10**places)
    for some in (floats[:_PROBE], floats):
        multiples = np.rint(some * power)
        if (multiples / power != some).any():
            return None
    integers = multiples.astype(np.int64)
    divisor = int(np.gcd.reduce(integers))
    return Amounts(integers // divisor, Fraction(divisor, 10**places), rounded=True)


def _as_multiples(floats: Array) -> Amounts | None:
    top, steps = largest(floats) or 1.0, 1
    while steps <= _MOST_STEPS:
        multiples = floats / top * steps
        nearest = np.rint(multiples)
        off = (abs(multiples - nearest) > TIE * abs(multiples)) | ((nearest == 0) & (floats != 0))
        if not off.any():
            return Amounts(nearest.astype(np.int64), Fraction(top) / steps, rounded=True)
        finer = Fraction(multiples[off.argmax()]).limit_denominator(_MOST_STEPS).denominator
        if finer == 1:
            break
        steps *= finer
    return None


def _exactly(floats: Array) -> Array:
    return np.array(list(map(Fraction, floats.tolist())), dtype=object)


def margin_of_sum(count: int) -> float:
    """Return more than the rounding of a plain sum of so many floats, for the size of its terms."""
    return max(MARGIN, count * 2.0**-52)


def overdraft(costs: Array, counts: Array, capacity: Real, exactly: bool) -> Real:
    """Return by how much some counts miss a capacity, beyond all room for rounding.

    It takes the numbers as the user gave them, and adds them up exactly.
    """
    if not is_finite(capacity):
        return 0 if capacity > 0 else math.inf
    if exactly:
        taken = counts.nonzero()[0]
        read = read_printed(costs[taken])
        missed = Fraction(total_of(read.numbers, counts[taken]) * read.unit) - as_printed(capacity)
        return abs(missed)
    if (spent := exact_total(costs, counts)) <= min(capacity, typed(capacity)):
        return 0
    if (read := _as_decimals(costs) or Amounts(costs)).numbers.dtype.kind != "f" and read.unit == 1:
        return max(0, spent - read.allowed(capacity))
    size = abs(Fraction(capacity))
    if has_both_signs(costs):
        size += exact_total(abs(costs), counts) + Fraction(largest(costs))
    return max(Fraction(0), spent - Fraction(capacity) - Fraction(2 * ROUNDING) * size)


def decimal_total(numbers: Array, counts: Array, printed: bool) -> Real:
    """Add up each number so many times. Short decimals, or all if `printed`, add up as decimals."""
    read = read_printed(numbers) if printed else _as_decimals(numbers)
    total = total_of(read.numbers, counts) * read.unit if read else exact_total(numbers, counts)
    return to_float(total) if numbers.dtype.kind == "f" else total


def as_integers(numbers: Array, budget: Budget) -> Amounts:
    """Return numbers as exact multiples of their greatest common divisor."""
    if numbers.dtype == np.int64:
        divisor = int(np.gcd.reduce(numbers)) or 1
        return Amounts(numbers // divisor if divisor > 1 else numbers, divisor)
    pairs = [number.as_integer_ratio() for number in budget.paced(numbers.tolist())]
    divisor, multiple = math.gcd(*(above for above, _ in pairs)) or 1, 1
    for below in budget.paced({below for _, below in pairs}):
        multiple = math.lcm(multiple, below)
    require_memory(len(numbers) * multiple.bit_length() / 8)
    integers = [above // divisor * (multiple // below) for above, below in budget.paced(pairs)]
    return Amounts(value_array(integers), Fraction(divisor, multiple))


def scaled(gains: Array, costs: Array, exact: bool, budget: Budget) -> tuple[Amounts, Amounts]:
    """Return integers, or floats of modest size. Floats stay only beside numbers that they hold."""
    others = [each for each in (gains, costs) if each.dtype.kind != "f"]
    if len(others) == 1:
        exact = exact or others[0].dtype == object or largest(others[0]) >= EXACT_IN_FLOATS
    gain, cost = (
        _modest(each) if each.dtype.kind == "f" and not exact else as_integers(each, budget)
        for each in (gains, costs)
    )
    if len(gains) * slowness_of(gain.numbers, cost.numbers) > _LONGEST_PASS:
        raise TooLarge("the exact numbers have too many digits")
    return gain, cost


def _modest(floats: Array) -> Amounts:
    top = largest(floats)
    if not top or _SMALLEST < top < 1 / _SMALLEST:
        return Amounts(floats)
    exponent = math.frexp(top)[1]
    sizes = np.maximum(np.ldexp(abs(floats), -exponent), np.finfo(float).smallest_subnormal)
    return Amounts(np.sign(floats) * sizes, Fraction(2) ** exponent)


def spans_too_far(costs: Array) -> bool:
    """Say whether costs are floats so unlike in size that a ratio with one might overflow."""
    if costs.dtype.kind != "f":
        return False
    return bool(((costs != 0) & (abs(costs) < _SMALLEST * largest(costs))).any())


def rough_floats(gains: Array, costs: Array) -> tuple[Array, Array] | None:
    """Return positive gains and costs as floats, if their ratios keep all their digits."""
    try:
        gains, costs = gains.astype(np.float64), costs.astype(np.float64)
    except OverflowError:
        return None
    least, most = min(gains.min(), costs.min()), max(gains.max(), costs.max())
    return (gains, costs) if least > _SMALLEST and most < 1 / _SMALLEST else None


def largest(numbers: Array) -> Any:
    """Return the greatest size among some numbers, as a plain number."""
    return abs(numbers.item(abs(numbers).argmax())) if len(numbers) else 0


def has_both_signs(numbers: Array) -> bool:
    """Say whether some are negative and some positive."""
    return bool(numbers.min(initial=0) < 0 < numbers.max(initial=0))


def wide_enough(numbers: Array, most: Real) -> Array:
    """Turn int64 into Python's integers if a result may be as large as `most`."""
    overflows = numbers.dtype == np.int64 and most > INT64_MAX // 4
    return numbers.astype(object) if overflows else numbers


def multiplied(numbers: Array, counts: Array) -> Array:
    """Return each number times its count, in a type that also holds any sum of those."""
    if numbers.dtype.kind == "f":
        return numbers * counts.astype(np.float64)
    if object not in (numbers.dtype, counts.dtype):
        return np.asarray(wide_enough(numbers, size_of_sum(numbers, counts)) * counts)
    return count_array(numbers.astype(object) * counts)


def slowness_of(gains: Array, costs: Array) -> int:
    """Return how many of numpy's own items take as long as one of these."""
    if object not in (gains.dtype, costs.dtype):
        return 1
    bits = int(largest(gains)).bit_length() * int(largest(costs)).bit_length()
    return _OBJECT_WORK + bits // _BITS_PER_WORK


def float_unit(numbers: Array) -> int:
    """Return a unit in which floats hold any sum of some positive numbers."""
    return 1 << max(0, int(sum_of(numbers)).bit_length() - MOST_BITS)


def shares(numbers: Array, unit: Real) -> Array:
    """Divide numbers of any size, to floats. A huge share is cut off, which only understates it."""
    if numbers.dtype != object:
        return numbers / to_float(unit)
    most = 2**MOST_BITS * Fraction(unit) // 1 + 1
    return np.asarray((np.maximum(np.minimum(numbers, most), -most) / unit).astype(np.float64))


def comparable(number: Real, array: Array) -> Any:
    """Convert a number so that comparing an array with it is quick and gives the same answer."""
    if array.dtype == np.int64:
        return max(-INT64_MAX, min(math.floor(number), INT64_MAX))
    return to_float(number) if array.dtype.kind == "f" else number


def relative_gap(gain: Real, bound: Real) -> float:
    """Bound the distance from `gain` to an optimum up to `bound`, relative to either."""
    if bound <= gain:
        return 0
    if bound == math.inf or gain == -math.inf or gain <= 0 <= bound:
        return math.inf
    gap = ratio(bound - gain, gain if gain > 0 else -bound)
    if isinstance(gap, float):  # two float sums of the same items may differ by this much
        return gap if gap > 2 * TIE else 0
    return math.nextafter(to_float(gap), math.inf)
