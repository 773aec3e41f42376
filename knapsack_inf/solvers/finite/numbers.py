"""Reading the gains, the costs and the limit of a knapsack. All room for rounding is made here.

Ints and Fractions are exact. Floats that all print as short decimals, such as prices, become those
decimals, as integers. Any floats may pass the limit by `tolerance_of` it, which for whole numbers
below 2⁵³ is less than 1.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    EXACT_IN_FLOATS,
    ROUNDING,
    UNDERFLOW,
    Array,
    Real,
    as_printed,
    is_finite,
    to_float,
    typed,
)
from knapsack_inf.arithmetic.sums import tolerance_of, total_of

# A computed float has so few digits once in ten thousand times. Floats hold 10 to the next power.
_SHORT_DIGITS, _MOST_PLACES = 12, 22
# So many floats are tried as decimals before all of them are.
_PROBE = 8


class Amounts(NamedTuple):
    """Numbers as multiples of `unit`."""

    numbers: Array
    unit: int | Fraction = 1
    rounded: bool = False  # whether they were floats
    cancelling: float = 0  # the size of any terms of both signs, whose rounding a limit may carry

    def allowed(self, limit: Real) -> Real:
        """Return the most that these may sum to as costs, in their unit."""
        return Fraction(self._most(limit)) / self.unit if self.unit != 1 else self._most(limit)

    def _most(self, limit: Real) -> Real:
        huge = abs(to_float(limit)) >= EXACT_IN_FLOATS
        if not self.rounded:  # a huge float may stand for its decimal, or for a power of 2
            return max(typed(limit), Fraction(limit)) if huge else typed(limit)
        if not is_finite(to_float(limit)):
            return limit
        integers = self.numbers.dtype == np.int64 and self.unit == 1
        if huge and integers and (type(limit) is not float or abs(limit) == EXACT_IN_FLOATS):
            return Fraction(limit)
        tolerance = tolerance_of(max(abs(float(limit)), self.cancelling))
        return Fraction(limit) + Fraction(tolerance)


def read_gains(gains: Array) -> Amounts:
    """Read numbers that are only to be added up and compared."""
    if gains.dtype.kind != "f":
        return Amounts(gains)
    top = float(abs(gains).max(initial=0))
    if top < EXACT_IN_FLOATS and (gains == np.rint(gains)).all():
        return Amounts(gains.astype(np.int64), rounded=True)
    if top > 1 / UNDERFLOW:  # so that their sum may be too large for a float
        return Amounts(_exactly(gains), rounded=True)
    return _as_decimals(gains, top) or Amounts(gains, rounded=True)


def read_costs(costs: Array) -> Amounts:
    """Read numbers whose sum must keep a limit."""
    read = read_gains(costs)
    if not read.rounded or not costs.min(initial=0) < 0 < costs.max(initial=0):
        return read
    if read.numbers.dtype == np.int64:
        return read if read.unit == 1 else read._replace(cancelling=float(abs(costs).max()))
    # The rounding of a sum that cancels is not relative to it. So each cost is lowered by its own
    # share of the tolerance, and from then on is exact.
    exact = (costs == np.rint(costs)) & (abs(costs) < EXACT_IN_FLOATS)
    lowered = np.where(exact, costs, costs - ROUNDING * abs(costs))
    return read._replace(numbers=_exactly(lowered) if read.numbers.dtype == object else lowered)


def read_printed(numbers: Array) -> Amounts:
    """Read each float as the decimal that it prints as, with no room for rounding."""
    read = read_gains(numbers)
    if read.rounded and read.numbers.dtype != np.int64:
        return Amounts(np.array(list(map(as_printed, numbers.tolist())), dtype=object))
    return read._replace(rounded=False)


def cancels(costs: Array) -> bool:
    """Say whether costs are floats of both signs, which must be added up without rounding."""
    return costs.dtype.kind == "f" and bool(costs.min(initial=0) < 0 < costs.max(initial=0))


def _as_decimals(floats: Array, top: float) -> Amounts | None:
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


def _exactly(floats: Array) -> Array:
    return np.array(list(map(Fraction, floats.tolist())), dtype=object)


def decimal_total(numbers: Array, counts: Array, printed: bool) -> Real:
    """Add up each number so many times. Short decimals, or all if `printed`, add up as decimals."""
    read = read_printed(numbers) if printed else read_gains(numbers)
    total = total_of(read.numbers, counts) * read.unit
    return to_float(total) if numbers.dtype.kind == "f" else total
