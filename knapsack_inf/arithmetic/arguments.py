"""Checks on arguments, which raise Python's own errors."""

import importlib
import math
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Real, read_number
from knapsack_inf.arithmetic.words import brief

_FLAGS = int, np.bool_, np.integer


def require_real(
    name: str, number: object, *, least: Real = -math.inf, finite: bool = True
) -> Real:
    """Check the argument `name`, and return it as a plain number."""
    real = None if isinstance(number, bool) else read_number(number)
    if real is None:
        raise TypeError(f"{name} must be a real number, not {brief(number)}")
    if real != real or (finite and abs(real) == math.inf):
        raise ValueError(f"{name} must be a finite number, not {real}")
    if real < least:
        raise ValueError(f"{name} must be at least {least}, not {brief(number)}")
    return real


def require_whole(name: str, number: object, *, least: Real = -math.inf) -> int:
    """Check that the argument `name` is a whole number, and return it as an int."""
    real = require_real(name, number, least=least)
    if real != int(real):
        raise ValueError(f"{name} must be a whole number, not {brief(number)}")
    return int(real)


def one_or_several(given: Any) -> tuple[list[Any], bool]:
    """Read an argument that is one number or a sequence, and say whether it was a sequence."""
    listed = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    several = listed and getattr(given, "ndim", 1) > 0
    if not several:
        return [given], False
    # A column would give its float32s as Python's floats, which print with other digits.
    coarse = str(getattr(given, "dtype", "")).lower() in ("float32", "float16", "float[pyarrow]")
    return list(given.to_numpy() if coarse and hasattr(given, "to_numpy") else given), True


def require_label(label: object) -> str | None:
    """Check the argument `label`."""
    if label is not None and not isinstance(label, str):
        raise TypeError(f"label must be a string, not {brief(label)}")
    return label


def require_flag(name: str, flag: object) -> bool:
    """Check that the argument `name` is true or false. 0, 1 and None have always served."""
    if flag is not None and not (isinstance(flag, _FLAGS) and flag in (0, 1)):
        raise TypeError(f"{name} must be True or False, not {brief(flag)}")
    return bool(flag)


def require_callable(name: str, function: object) -> None:
    """Check that the argument `name` can be called."""
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {brief(function)}")


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        raise ImportError(
            f"this needs {package}: run `pip install {package}`, "
            f'or `pip install ".[{extra}]"` in a clone of knapsack-inf'
        ) from error


def warn(message: str) -> None:
    """Warn at the caller's line, however deep in the package this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("knapsack_inf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
