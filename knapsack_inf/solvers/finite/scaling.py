"""Bringing gains and costs into a form in which numpy works on them without error.

Fractions, and floats that are multiples of one step, become integers. Those are int64 where the
core's products cannot overflow, and else Python's own. Other floats are scaled to at most 1.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import EXACT_IN_FLOATS, INT64_MAX, Array, Real, to_float
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.states import TooLarge, require_memory

# Floats count as multiples of one step if there are at most this many steps to the largest, and
# each is within a few roundings of a multiple. So 0.1 and 0.3, or 1e-12 and 3e-12, are 1 and 3.
_MOST_STEPS, _STEP_ERROR = 10**6, 1e-15
# The core multiplies a sum of gains by a cost, and adds two such products.
_LARGEST_PRODUCT = 2**60
# For a bound in floats, ints that are too large are first divided down to this many bits.
_MOST_BITS = 500
# Between this and its inverse, ratios of floats and their products neither overflow nor underflow.
_SMALLEST = 1e-100
# An item of Python's integers takes as long as this many of numpy's. Long ones take one more for
# each so much of the product of their bits. Beyond the last, one pass over them takes seconds.
_OBJECT_WORK, _BITS_PER_WORK, _LONGEST_PASS = 30, 10_000, 10**8


class Scaled(NamedTuple):
    """Numbers as multiples of `unit`. They are `integral`, or floats up to 1."""

    numbers: Array
    unit: int | Fraction
    integral: bool


def scale_together(gains: Array, costs: Array, budget: Budget) -> tuple[Scaled, Scaled]:
    """Scale positive gains and costs to one dtype, in which their products cannot overflow."""
    pair = _scale(gains, budget), _scale(costs, budget)
    sums = [sum_of(scaled.numbers) for scaled in pair]
    if not (pair[0].integral and pair[1].integral):
        if max(sums) < EXACT_IN_FLOATS:
            return _as_type(pair, np.float64)
        return _as_type((as_integers(gains, budget), as_integers(costs, budget)), object)
    tops = [int(scaled.numbers.max()) for scaled in pair]
    # Below 2⁵⁰, float division still sorts distinct ratios correctly.
    small = (
        tops[0] * tops[1] < 2**50 and max(sums[0] * tops[1], sums[1] * tops[0]) < _LARGEST_PRODUCT
    )
    pair = _as_type(pair, np.int64 if small else object)
    if not small and len(gains) * slowness_of(pair[0].numbers, pair[1].numbers) > _LONGEST_PASS:
        raise TooLarge("the exact numbers have too many digits")
    return pair


def _as_type(pair: tuple[Scaled, Scaled], dtype: type) -> tuple[Scaled, Scaled]:
    first, second = (Scaled(x.numbers.astype(dtype, copy=False), x.unit, x.integral) for x in pair)
    return first, second


def _scale(numbers: Array, budget: Budget) -> Scaled:
    if numbers.dtype.kind != "f":
        return as_integers(numbers, budget)
    top = float(numbers.max())
    if top < EXACT_IN_FLOATS and (numbers == np.rint(numbers)).all():
        return as_integers(numbers.astype(np.int64), budget)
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


def as_integers(numbers: Array, budget: Budget) -> Scaled:
    """Return numbers as exact multiples of their greatest common divisor."""
    if numbers.dtype == np.int64:
        divisor = int(np.gcd.reduce(numbers)) or 1
        return Scaled(numbers // divisor if divisor > 1 else numbers, divisor, True)
    pairs = [number.as_integer_ratio() for number in budget.paced(numbers.tolist())]
    divisor, multiple = math.gcd(*(above for above, _ in pairs)) or 1, 1
    for below in budget.paced({below for _, below in pairs}):
        multiple = math.lcm(multiple, below)
    require_memory(len(numbers) * multiple.bit_length() / 8)
    integers = [above // divisor * (multiple // below) for above, below in budget.paced(pairs)]
    return Scaled(np.array(integers, dtype=object), Fraction(divisor, multiple), True)


def _by_exact_efficiency(gains: Array, costs: Array, budget: Budget) -> Array:
    """Sort by rounded rates, and then exactly wherever the rounding has hidden a difference."""
    excess = int(gains.max()).bit_length() - int(costs.min()).bit_length() - _MOST_BITS
    rates = (gains / (costs << excess if excess > 0 else costs)).astype(np.float64)
    order = np.lexsort((-as_floats(costs)[0], -rates))
    runs = np.append(0, (np.diff(rates[order]) != 0).cumsum())
    tied = np.flatnonzero(np.diff(runs) == 0)
    before, after = order[tied], order[tied + 1]
    wrong = tied[gains[before] * costs[after] < gains[after] * costs[before]]
    places = np.flatnonzero(np.isin(runs, runs[wrong]))
    # Distinct rates differ by at least 1 / the greatest cost², so these integers keep their order.
    shift = 2 * int(costs.max()).bit_length()
    unsure = budget.paced(order[places].tolist())
    keys = [(-((gains[at] << shift) // costs[at]), -costs[at], at) for at in unsure]
    order[places] = [at for _, _, at in sorted(keys)]
    return order


def by_efficiency(gains: Array, costs: Array, budget: Budget) -> Array:
    """Sort by gain per cost. Among equals the costliest come first, which suits a greedy fill."""
    if gains.dtype == object:
        return _by_exact_efficiency(gains, costs, budget)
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


def rough_floats(gains: Array, costs: Array) -> tuple[Array, Array] | None:
    """Return the sizes of gains and costs as floats, if their ratios keep all their digits."""
    try:
        gains, costs = abs(gains.astype(np.float64)), abs(costs.astype(np.float64))
    except OverflowError:
        return None
    least, most = min(gains.min(), costs.min()), max(gains.max(), costs.max())
    return (gains, costs) if least > _SMALLEST and most < 1 / _SMALLEST else None


def slowness_of(gains: Array, costs: Array) -> int:
    """Return how many of numpy's own items take as long as one of these."""
    if object not in (gains.dtype, costs.dtype):
        return 1
    bits = int(abs(gains).max()).bit_length() * int(abs(costs).max()).bit_length()
    return _OBJECT_WORK + bits // _BITS_PER_WORK


def as_floats(numbers: Array) -> tuple[Array, int]:
    """Return numbers as floats, and their unit."""
    unit = 2 ** max(0, int(sum_of(numbers)).bit_length() - _MOST_BITS)
    return in_units(numbers, unit), unit


def in_units(numbers: Array, unit: int) -> Array:
    """Return numbers as floats, in a unit that `as_floats` has chosen."""
    return (numbers / unit if unit > 1 else numbers).astype(np.float64, copy=False)


def comparable(number: Real, array: Array) -> Any:
    """Convert a number so that comparing an array with it is quick and gives the same answer."""
    if array.dtype == np.int64:
        return max(-INT64_MAX, min(math.floor(number), INT64_MAX))
    return to_float(number) if array.dtype.kind == "f" else number
