"""Sums, ties and rounding, once for exact numbers and once for floats."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    EXACT_IN_FLOATS,
    INT64_MAX,
    ROUNDING,
    TOO_SMALL,
    Array,
    Real,
    log_of,
    to_float,
    typed,
)

# So few exact numbers are quickest to add up one after another, in Python.
_RUNNING_TERMS = 256
# The same for floats that are to be added up without rounding, and for products.
_EXACT_TERMS = _FEW_PRODUCTS = 64


class Exact:
    """Ints and Fractions, with no tolerance."""

    def number(self, number: Real) -> Real:
        """Bring a goal into this arithmetic."""
        return typed(number)

    def reach(self, target: Real) -> Real:
        """Return the least sum that counts as reaching `target`."""
        return typed(target)

    def band(self, value: Any) -> tuple[Any, Any]:
        """Return the least and the greatest value tied with `value`."""
        return value, value

    def sum(self, values: Array) -> Real:
        """Add values up."""
        if values.dtype != object and values.size > _RUNNING_TERMS:
            largest = max(int(values.max()), -int(values.min()))
            if largest * values.size <= INT64_MAX:
                return int(values.sum())
        terms: list[Real] = values.tolist()
        # In pairs, since a running sum of Fractions would be long for most of the way.
        while len(terms) > _RUNNING_TERMS and Fraction in map(type, terms):
            terms = [sum(terms[first : first + 2]) for first in range(0, len(terms), 2)]
        return sum(terms)

    def cumsum(self, values: Array) -> Array:
        """Return the running sums along the last axis."""
        return values.astype(object).cumsum(axis=-1)


@dataclass
class Floats:
    """Floats, with compensated sums, and ties within `rtol`."""

    rtol: float

    # Up to here an exactly rounded sum is as quick as numpy's pairwise one. Beyond, the error of
    # pairwise summation stays far below ROUNDING.
    _FSUM_ITEMS = 256

    def number(self, number: Real) -> Real:
        """Bring a goal into this arithmetic."""
        return to_float(number)

    def reach(self, target: Real) -> Real:
        """Return the least sum that counts as reaching `target`."""
        rounded = to_float(target)
        return rounded - tolerance_of(rounded) if math.isfinite(rounded) else rounded

    def band(self, value: Any) -> tuple[Any, Any]:
        """Return the least and the greatest value tied with `value`."""
        margin = abs(value) * self.rtol
        return value - margin, value + margin

    def sum(self, values: Array) -> Real:
        """Add values up."""
        if values.size <= self._FSUM_ITEMS:
            return math.fsum(values.tolist())
        return float(values.sum())

    def cumsum(self, values: Array) -> Array:
        """Return the running sums along the last axis, with each step's rounding put back."""
        sums = values.cumsum(axis=-1)
        before, after = sums[..., :-1], sums[..., 1:]
        # Exact while a term is no larger than the sum before it, as when the best come first.
        after += ((before - after) + values[..., 1:]).cumsum(axis=-1)
        return sums


Arithmetic: TypeAlias = Exact | Floats


def tolerance_of(amount: float) -> float:
    """Return by how much a sum of floats may miss an amount, for rounding.

    Where floats hold every whole number, it is too little to let a sum of those miss by 1.
    """
    tolerance = ROUNDING * abs(amount)
    return min(tolerance, 0.5) if abs(amount) < EXACT_IN_FLOATS else tolerance


def arithmetic_of(values: Array | Real, rtol: float = 0.0) -> Arithmetic:
    """Return the arithmetic that a value, or an array of them, calls for."""
    floats = values.dtype.kind == "f" if isinstance(values, np.ndarray) else type(values) is float
    return Floats(rtol) if floats else Exact()


def sum_of(values: Array) -> Real:
    """Add values up in their own arithmetic."""
    return arithmetic_of(values).sum(values)


def unrounded_sum(floats: Array) -> Fraction:
    """Add floats up exactly, as the halves of their mantissas for each exponent."""
    mantissas, exponents = np.frexp(floats)
    lowest = int(exponents.min(initial=0))
    highs = np.rint(np.ldexp(mantissas, 27))
    lows = np.ldexp(mantissas, 53) - np.ldexp(highs, 26)
    total = 0
    for shift, halves in ((26, highs), (0, lows)):
        sums = np.bincount(exponents - lowest, halves)
        total += sum(int(sums[at]) << (at + shift) for at in sums.nonzero()[0].tolist())
    return Fraction(total, 1 << (53 - lowest))


def exact_total(numbers: Array, counts: Array) -> int | Fraction:
    """Add up each number so many times, and floats without any rounding."""
    if numbers.dtype.kind != "f":
        return total_of(numbers, counts)  # type: ignore[return-value]
    taken = counts.nonzero()[0]
    if not len(taken):
        return 0
    numbers, counts = numbers[taken], counts[taken]
    bits = int(counts.max()).bit_length()
    if len(taken) > _EXACT_TERMS * bits and counts.min() > 0:
        return sum(unrounded_sum(numbers[counts >> bit & 1 == 1]) * 2**bit for bit in range(bits))
    pairs = [number.as_integer_ratio() for number in numbers.tolist()]
    unit = max(below for _, below in pairs)  # a power of 2, as all of them are
    terms = zip(pairs, counts.tolist(), strict=True)
    return Fraction(sum(above * (unit // below) * count for (above, below), count in terms), unit)


def size_of_sum(numbers: Array, counts: Array) -> float:
    """Return about the most that some int64, each up to so many times, can add up to."""
    return float(abs(numbers).dot(abs(counts).astype(np.float64)))


def total_of(numbers: Array, counts: Array) -> Real:
    """Add up each number so many times, or those under a mask."""
    if counts.dtype == bool:
        return sum_of(numbers.compress(counts))  # which is several times as quick as indexing
    if numbers.dtype.kind == "f":
        return sum_of(numbers * counts.astype(np.float64))
    if len(counts) <= _FEW_PRODUCTS:
        return sum(map(operator.mul, numbers.tolist(), counts.tolist()))  # type: ignore[no-any-return]
    if object not in (numbers.dtype, counts.dtype) and size_of_sum(numbers, counts) < INT64_MAX / 2:
        return int(numbers @ counts)
    some = counts.nonzero()[0]
    return sum_of(numbers[some].astype(object) * counts[some].astype(object))


def times(values: Array, factor: Real) -> Array:
    """Multiply an array by a number, exactly if both are exact."""
    if values.dtype.kind == "f" or isinstance(factor, float):
        return values.astype(np.float64, copy=False) * to_float(factor)
    return values.astype(object) * factor if values.any() else values


def common_arithmetic(arrays: Sequence[Array]) -> list[Array]:
    """Convert arrays so that adding or multiplying them neither overflows nor rounds needlessly."""
    floats = any(array.dtype.kind == "f" for array in arrays)
    return [array.astype(np.float64 if floats else object, copy=False) for array in arrays]


def clearly_above(value: Real, other: Real, rtol: float) -> bool:
    """Say whether `value` beats `other` by more than a tie or rounding."""
    if other == -math.inf:
        return value > other
    return bool(value > arithmetic_of(other, max(rtol, ROUNDING)).band(other)[1])


def greatest(values: Array, default: Real) -> Real:
    """Return the greatest value as a plain number, or `default` if there are none."""
    return values.item(values.argmax()) if len(values) else default


def value_array(values: Sequence[Real]) -> Array:
    """Put plain numbers in an array, which is exact unless one of them is a non-zero float."""
    kinds = set(map(type, values))
    if float in kinds:
        if len(kinds) == 1 or any(type(value) is float and value for value in values):
            return np.array(values, dtype=np.float64)
        values = [value or 0 for value in values]
    whole = Fraction not in kinds
    if whole and -INT64_MAX <= min(values, default=0) <= max(values, default=0) <= INT64_MAX:
        return np.array(values, dtype=np.int64)
    return np.array(values, dtype=object)


def count_array(counts: Array) -> Array:
    """Hold whole numbers as int64 if their sum is far from overflowing, and else as objects."""
    small = int(abs(counts).max(initial=0)) * len(counts) < INT64_MAX // 4
    return counts.astype(np.int64 if small else object, copy=False)


def join_values(blocks: Sequence[Array]) -> Array:
    """Concatenate arrays of values, in the arithmetic that `value_array` would choose."""
    if len(blocks) == 1:
        return blocks[0]
    if len({block.dtype for block in blocks}) == 1:
        return np.concatenate(blocks)
    return value_array([value for block in blocks for value in block.tolist()])


class RunningSum:
    """A sum that is exact until a non-zero float is added, and compensated from then on."""

    __slots__ = ("_error", "_sum", "value")

    def __init__(self) -> None:
        self.value: Real = 0
        self._sum: Real = 0
        self._error = 0.0

    def add(self, term: Real) -> None:
        """Add one term."""
        if not term:
            return
        before = self._sum
        self._sum = self.value = after = before + term
        if type(after) is float:
            added = after - before
            self._error = error = self._error + (before - (after - added)) + (term - added)
            self.value = after + error


def log_sum(logs: Array) -> float:
    """Return the logarithm of a sum, given those of its terms."""
    top = float(logs.max(initial=-math.inf))
    return top + math.log(np.exp(logs - top).sum()) if math.isfinite(top) else top


def logs_of(values: Array) -> Array:
    """Return the logarithms of numbers of any size that are not negative."""
    if values.dtype == object:
        return np.array([log_of(value) for value in values.tolist()])
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))


def known_logs(values: Array) -> Array:
    """Do the same, with NaN for floats that are `TOO_SMALL`."""
    too_small = values.dtype.kind == "f" and (values > 0) & (values < TOO_SMALL)
    return np.where(too_small, math.nan, logs_of(values))


def sums_by(owners: Array, values: Array) -> Array:
    """Add up the values of each owner 0, 1, ..., all of which must have some."""
    order = owners.argsort(kind="stable")
    firsts = np.flatnonzero(np.diff(owners[order], prepend=-1))
    return np.add.reduceat(values[order], firsts) if len(values) else values
