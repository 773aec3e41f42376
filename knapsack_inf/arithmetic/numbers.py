"""Single numbers, and how closely floats must agree."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, wraps
from numbers import Integral, Number, Rational
from numbers import Real as RealNumber
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
import numpy.typing as npt

Real: TypeAlias = int | float | Fraction
Array: TypeAlias = npt.NDArray[Any]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
INT64_MIN, INT64_MAX = -(2**63), 2**63 - 1
# Floats hold every whole number up to this.
EXACT_IN_FLOATS = 2**53
# A float sum this close to its goal, relatively, misses it by rounding alone.
ROUNDING = 1e-14
# Masses from large logarithms have noise. Up to this much of it counts as rounding too.
FAINT_NOISE = 1e-9
# Floats may contradict a promise by this much, relatively, before it counts as broken.
LENIENCY = 1e-6
# The exponential of this is about the largest float.
LARGEST_LOG = 700
# Below this, floats lose digits, so relative comparisons mean nothing.
UNDERFLOW = 1e-300
# Below this, they have lost more digits than count as rounding.
TOO_SMALL = math.ulp(0) / FAINT_NOISE
# Among fractions with parts this small, a float is one by chance under once in ten million.
_TYPED_DENOMINATOR = 1000
# By the bytes of a float. A float32 that prints with fewer digits has zeros in their place.
_FEWEST_DIGITS = {2: 1, 4: 6}
_POWERS_OF_TEN = np.array([float(10**power) for power in range(60)])


def to_real(number: Any) -> Real | None:
    """Return the plain int, float or Fraction that equals `number`, or None if there is none."""
    if type(number) in (float, int, Fraction):
        return number  # type: ignore[no-any-return]
    if isinstance(number, np.timedelta64 | np.datetime64):
        return None
    if isinstance(number, Integral):
        return int(number)
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, Decimal):
        return Fraction(number) if number.is_finite() else float(number)
    if isinstance(number, RealNumber):
        return float(number)
    inner = _held(number)
    return to_real(inner) if isinstance(inner, Number) and inner is not number else None


def read_number(number: Any) -> Real | None:
    """Read a value, a weight or an argument, whatever holds it. Return None if it is no number.

    A float32 or float16 is the decimal that it prints as: float32(0.9) was typed as 0.9, and not
    as 0.89999998. `read_floats` has the same rule for arrays.
    """
    if type(number) in (float, int, Fraction):
        return number  # type: ignore[no-any-return]
    inner = _held(number)
    if isinstance(inner, np.float32 | np.float16):
        return float(np.format_float_scientific(inner))  # which no print option changes
    return to_real(inner)


def read_floats(numbers: Array, most_digits: int = 9) -> Array:
    """Return floats as float64, and coarser ones as the shortest decimals that round to them.

    One that needs more than `most_digits` becomes NaN.
    """
    if numbers.itemsize >= 8:
        return numbers.astype(np.float64, copy=False)
    with np.errstate(all="ignore"):
        floats = numbers.astype(np.float64, order="C")
        flat, given = floats.reshape(-1), numbers.ravel()
        left = np.flatnonzero(np.isfinite(flat) & (flat != 0))
        magnitudes = np.floor(np.log10(abs(flat[left]))).astype(np.intp)
        for digits in range(_FEWEST_DIGITS[numbers.itemsize], most_digits + 1):
            places = digits - 1 - magnitudes
            up, down = _POWERS_OF_TEN[places.clip(0)], _POWERS_OF_TEN[(-places).clip(0)]
            decimals = np.rint(flat[left] * up / down) * down / up
            same = decimals.astype(numbers.dtype) == given[left]
            flat[left[same]] = decimals[same]
            left, magnitudes = left[~same], magnitudes[~same]
        flat[left] = math.nan
    return floats


def size_of_float(number: Any) -> int:
    """Return the bytes of the float that `number` is or holds."""
    return int(getattr(_held(number), "itemsize", 8))


def _held(number: Any) -> Any:
    """Take the number out of an Arrow scalar, or out of an array or a tensor without axes."""
    if isinstance(number, np.bool_):
        return bool(number)
    if isinstance(number, Number):
        return number
    if hasattr(type(number), "as_py"):
        if str(number.type).startswith("dictionary") and number.is_valid:
            return _held(number.value)
        coarse = {"float": np.float32, "halffloat": np.float16}.get(str(number.type))
        return coarse(number.as_py()) if coarse and number.is_valid else number.as_py()
    if getattr(number, "shape", None) == () and not np.ma.is_masked(number):
        inner = np.asarray(detached(number))[()]
        return bool(inner) if isinstance(inner, np.bool_) else inner
    return None


def detached(array: Any) -> Any:
    """Take a torch tensor out of its graph, and leave anything else as it is."""
    if type(array) is np.ndarray and array.dtype.isbuiltin == 1:  # whose name is slow to get
        return array
    coarse = str(getattr(array, "dtype", "")).endswith("bfloat16")  # which numpy lacks
    if hasattr(array, "requires_grad"):
        return array.detach().cpu().float() if coarse else array.detach().cpu()
    return array.astype(np.float32) if coarse else array


def leniency_of(epsilon: float, count: int) -> float:
    """Return how far a sum of floats of some precision may be from its total, relatively.

    A plain running sum can be wrong by a rounding for each term, all in one direction. But however
    coarse the floats, masses that are off by a thousandth were never normalised.
    """
    return max(LENIENCY, min(1e-3, epsilon * count))


def whole(number: object) -> int | None:
    """Return the int that equals `number`, if there is one."""
    real = to_real(number)
    if real is None or (isinstance(real, float) and not real.is_integer()):
        return None
    return int(real) if real == int(real) else None


def is_finite(bound: Real) -> bool:
    """Like `math.isfinite`, for integers of any size."""
    return abs(bound) != math.inf


@lru_cache(maxsize=64, typed=True)
def typed(number: Real) -> Real:
    """Read a float as the decimal or the small fraction that was typed, such as 0.9 or 5 / 6."""
    if not isinstance(number, float) or not math.isfinite(number):
        return number
    decimal = as_printed(number)
    if abs(number) >= _TYPED_DENOMINATOR:
        return decimal
    fraction = decimal.limit_denominator(_TYPED_DENOMINATOR)
    return fraction if float(fraction) == number else decimal


def as_printed(number: Real) -> Fraction:
    """Read a finite float as the decimal that it prints as."""
    return Fraction(Decimal(repr(number)) if isinstance(number, float) else number)


def to_float(number: Real) -> float:
    """Convert to a float, which is infinite if the number is too large."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def log_of(number: Real) -> float:
    """Return the logarithm of a number of any size that is not negative."""
    if type(number) is Fraction and number:
        return math.log(number.numerator) - math.log(number.denominator)
    return math.log(number) if number else -math.inf


def ratio(numerator: Real, denominator: Real) -> Real:
    """Divide, exactly if both numbers are exact."""
    if isinstance(numerator, float) or isinstance(denominator, float):
        return numerator / denominator
    return Fraction(numerator, denominator)


def plus(bound: Real, number: Real) -> Real:
    """Add a number of any size to a bound, which may be infinite."""
    return bound + number if is_finite(bound) else bound


def scaled(number: Real, factor: float) -> Real:
    """Multiply by a float. An exact number that no float could hold stays exact."""
    if isinstance(number, float) or not number or UNDERFLOW < abs(to_float(number)) < 1 / UNDERFLOW:
        return number * factor
    return number * Fraction(factor)


def exceeds(number: Real, promised: Real, leniency: float = LENIENCY) -> bool:
    """Say whether `number` is above what was promised by more than floats are allowed."""
    if number <= promised:
        return False
    if isinstance(number, float) or isinstance(promised, float):
        margin = leniency * abs(to_float(promised)) + UNDERFLOW
        return promised == -math.inf or to_float(number) > to_float(promised) + margin
    return True


def ignoring_underflow(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let tails underflow to 0 during a public call, whatever the user has told numpy."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with np.errstate(under="ignore"):
            return function(*arguments, **keywords)

    return call
