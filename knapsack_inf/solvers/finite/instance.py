"""A finite knapsack as the searches take it: the most *gain* whose *cost* stays within a limit.

For `pack` these are value and weight; for `cover` they are minus weight and minus value. The
numbers have been read by `amounts.py`, so the limit already holds any room for rounding.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from knapsack_inf.arithmetic.numbers import Array, Real


@dataclass(frozen=True)
class Instance:
    """Gains and costs of any sign, each as int64, float64 or Python's exact numbers."""

    gains: Array
    costs: Array
    limit: Real
    unit_ratio: Fraction = Fraction(1)  # of a gain to a cost, as the user gave them


class Choice(NamedTuple):
    """How often each item is taken, and the most by which an optimum could gain more."""

    counts: Array  # a mask, where each is taken once at most
    shortfall: Real
