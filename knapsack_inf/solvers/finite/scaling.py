"""Bringing gains and costs into a form in which numpy works on them without error.

Fractions, and floats that are multiples of one step, become integers. Those are int64 where the
core's products cannot overflow, and else Python's own. Other floats are scaled to at most 1.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, Array
from knapsack_inf.arithmetic.sums import sum_of

# Floats count as multiples of one step if there are at most this many steps to the largest, and
# each is within a few roundings of a multiple. So 0.1 and 0.3, or 1e-12 and 3e-12, are 1 and 3.
_MOST_STEPS, _STEP_ERROR = 10**6, 1e-15
# The core multiplies a sum of gains by a cost, and adds two such products.
_LARGEST_PRODUCT = 2**60
# For a bound in floats, ints that are too large are first divided down to this many bits.
_MOST_BITS = 500


class Scaled(NamedTuple):
    """Numbers as multiples of `unit`. They are `whole` multiples, or floats up to 1."""

    numbers: Array
    unit: Fraction
    whole: bool


def scale_together(gains: Array, costs: Array) -> tuple[Scaled, Scaled]:
    """Scale positive gains and costs to one dtype, in which their products cannot overflow."""
    pair = _scale(gains), _scale(costs)
    sums = [sum_of(scaled.numbers) for scaled in pair]
    if not (pair[0].whole and pair[1].whole):
        if max(sums) < EXACT_IN_FLOATS:
            return _as_type(pair, np.float64)
        return _as_type((_exactly(gains), _exactly(costs)), object)
    tops = [int(scaled.numbers.max()) for scaled in pair]
    # Below 2⁵⁰, float division still sorts distinct ratios correctly.
    small = (
        tops[0] * tops[1] < 2**50 and max(sums[0] * tops[1], sums[1] * tops[0]) < _LARGEST_PRODUCT
    )
    return _as_type(pair, np.int64 if small else object)


def _as_type(pair: tuple[Scaled, Scaled], dtype: type) -> tuple[Scaled, Scaled]:
    first, second = (
        scaled._replace(numbers=scaled.numbers.astype(dtype, copy=False)) for scaled in pair
    )
    return first, second


def _scale(numbers: Array) -> Scaled:
    if numbers.dtype.kind != "f":
        return _exactly(numbers)
    top = float(numbers.max())
    if top < EXACT_IN_FLOATS and (numbers == np.rint(numbers)).all():
        return _exactly(numbers.astype(np.int64))
    shares, steps = numbers / top, 1
    while steps <= _MOST_STEPS:
        multiples = shares * steps
        off = np.abs(multiples - np.rint(multiples)) > _STEP_ERROR * multiples
        if not off.any() and multiples.min() > 0:
            return Scaled(np.rint(multiples).astype(np.int64), Fraction(top) / steps, True)
        finer = Fraction(multiples[off.argmax()]).limit_denominator(_MOST_STEPS).denominator
        if finer == 1:
            break
        steps *= finer
    exponent = math.frexp(top)[1]
    tiniest = np.finfo(float).smallest_subnormal
    return Scaled(np.maximum(np.ldexp(numbers, -exponent), tiniest), Fraction(2) ** exponent, False)


def _exactly(numbers: Array) -> Scaled:
    if numbers.dtype == np.int64:
        divisor = int(np.gcd.reduce(numbers))
        return Scaled(numbers // divisor, Fraction(divisor), True)
    pairs = [number.as_integer_ratio() for number in numbers.tolist()]
    multiple = math.lcm(*{denominator for _, denominator in pairs})
    wholes = [numerator * (multiple // denominator) for numerator, denominator in pairs]
    divisor = math.gcd(*wholes)
    return Scaled(np.array(wholes, dtype=object) // divisor, Fraction(divisor, multiple), True)


def by_efficiency(gains: Array, costs: Array) -> Array:
    """Sort by gain per cost. Among equals the costliest come first, which suits a greedy fill."""
    if gains.dtype == object:
        keys = [(-Fraction(gain, cost), -cost) for gain, cost in zip(gains, costs, strict=True)]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))
    with np.errstate(over="ignore"):
        rates = gains / costs
    if gains.dtype.kind == "f":  # rates that differ by rounding alone are equal
        mantissas, exponents = np.frexp(rates)
        rates = np.ldexp(np.rint(mantissas * 2.0**46), exponents - 46)
    return np.lexsort((-costs, -rates))


def headroom(gains: Array, costs: Array) -> int:
    """Return how many times larger the items could be, with the same sums, without overflow."""
    if gains.dtype != np.int64:
        return len(gains)
    products = sum_of(gains) * int(costs.max()), sum_of(costs) * int(gains.max())
    return int(_LARGEST_PRODUCT // max(products))


def as_floats(numbers: Array) -> tuple[Array, int]:
    """Return numbers as floats, and their unit."""
    unit = 2 ** max(0, int(sum_of(numbers)).bit_length() - _MOST_BITS)
    return in_units(numbers, unit), unit


def in_units(numbers: Array, unit: int) -> Array:
    """Return numbers as floats, in a unit that `as_floats` has chosen."""
    return (numbers / unit if unit > 1 else numbers).astype(np.float64, copy=False)
