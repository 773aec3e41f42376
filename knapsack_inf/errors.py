"""The package's exceptions, and the argument checks that raise Python's own."""

from __future__ import annotations

import importlib
import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

Real: TypeAlias = int | float | Fraction


class KnapsackError(Exception):
    """The base of `StreamError` and `SearchLimitError`."""


class StreamError(KnapsackError, ValueError):
    """The items or values met contradict what the stream promised."""


class SearchLimitError(KnapsackError):
    """No proof was found within the limits.

    Attributes
    ----------
    partial : Region or None
        The best region among the items met. It is not proved.
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


def brief(thing: object, width: int = 60) -> str:
    """Return a repr that is short enough for a message."""
    try:
        text = repr(thing)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return f"<a very long {type(thing).__name__}>"
    return text if len(text) <= width else text[: width - 3] + "..."


def to_real(number: Any) -> Real | None:
    """Return a plain int, float or Fraction, or None if `number` is not a real number."""
    if type(number) in (float, int, Fraction):
        return number  # type: ignore[no-any-return]
    if isinstance(number, np.timedelta64 | np.datetime64):
        return None
    if isinstance(number, numbers.Integral):
        return int(number)
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, Decimal):
        return Fraction(number) if number.is_finite() else float(number)
    if isinstance(number, numbers.Real):
        return float(number)
    if getattr(number, "shape", None) == ():
        inner = number.item()
        return to_real(inner) if isinstance(inner, numbers.Number) else None
    return None


def require_real(name: str, number: Any, *, least: Real = -math.inf, finite: bool = True) -> Real:
    """Check the argument `name`, and return it as a plain number."""
    real = None if isinstance(number, bool) else to_real(number)
    if real is None:
        raise TypeError(f"{name} must be a real number, not {brief(number)}")
    if real != real or (finite and abs(real) == math.inf):
        raise ValueError(f"{name} must be a finite number, not {real}")
    if real < least:
        raise ValueError(f"{name} must be at least {least}, not {brief(number)}")
    if isinstance(real, float) and getattr(number, "itemsize", 8) < 8:
        return float(str(number))  # float32(0.9) was typed as 0.9, not 0.89999998
    return real


def require_whole(name: str, number: Any, *, least: Real = -math.inf) -> int:
    """Check that the argument `name` is a whole number, and return it as an int."""
    real = require_real(name, number, least=least)
    if real != int(real):
        raise ValueError(f"{name} must be a whole number, not {brief(number)}")
    return int(real)


def require_callable(name: str, function: object) -> None:
    """Check that the argument `name` can be called."""
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {brief(function)}")


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}: run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a clone of knapsack-inf'
        ) from error
