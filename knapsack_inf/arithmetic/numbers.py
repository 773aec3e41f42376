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


def to_real(number: Any) -> Real | None:
    """Return a plain int, float or Fraction, or None if `number` is not a real number."""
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
    if getattr(number, "shape", None) == ():
        inner = number.item()
        return to_real(inner) if isinstance(inner, Number) else None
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


def is_finite(bound: float) -> bool:
    """Like `math.isfinite`, for integers of any size."""
    return abs(bound) != math.inf


@lru_cache(maxsize=64, typed=True)
def typed(number: Real) -> Real:
    """Read a float as the decimal or the small fraction that was typed, such as 0.9 or 5 / 6."""
    if not isinstance(number, float) or not math.isfinite(number):
        return number
    decimal = Fraction(*Decimal(repr(number)).as_integer_ratio())
    if abs(number) >= _TYPED_DENOMINATOR:
        return decimal
    fraction = decimal.limit_denominator(_TYPED_DENOMINATOR)
    return fraction if float(fraction) == number else decimal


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
