"""Putting a knapsack's numbers on a scale where their size no longer matters."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import sum_of

# Floats count as multiples of one step if there are at most this many steps to the largest, and
# each is within a few roundings of a multiple. So 0.1 and 0.3, or 1e-12 and 3e-12, are 1 and 3.
_MOST_STEPS, _STEP_ERROR = 10**6, 1e-15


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
        if max(sums) < 2**53:
            return _as_type(pair, np.float64)
        return _as_type((_exactly(gains), _exactly(costs)), object)
    tops = [int(scaled.numbers.max()) for scaled in pair]
    # Below 2⁵⁰, float division still sorts distinct ratios correctly.
    small = tops[0] * tops[1] < 2**50 and max(sums[0] * tops[1], sums[1] * tops[0]) < 2**60
    return _as_type(pair, np.int64 if small else object)


def _as_type(pair: tuple[Scaled, Scaled], dtype: type) -> tuple[Scaled, Scaled]:
    first, second = (scaled._replace(numbers=scaled.numbers.astype(dtype)) for scaled in pair)
    return first, second


def _scale(numbers: Array) -> Scaled:
    if numbers.dtype.kind != "f":
        return _exactly(numbers)
    top = float(numbers.max())
    if top < 2**53 and (numbers == np.rint(numbers)).all():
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
