"""A finite knapsack as the searches take it: the most *gain* whose *cost* stays within a limit.

For `pack` these are value and weight; for `cover` they are minus weight and minus value. The
numbers have been read by `amounts.py`, so the limit already holds any room for rounding.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real

# In place of a count that has no limit.
ENDLESS = -1


class Rules(NamedTuple):
    """Counts are int64 or Python's ints. Group 0 holds the items that are in no group."""

    stock: Array  # of each item
    groups: Array  # the number of each item's group
    at_least: Array  # for each group
    at_most: Array
    exactly: bool  # whether the costs must sum to just the limit

    def in_groups(self, counts: Array) -> Array:
        """Add up the counts of each group's items."""
        sums = np.zeros(len(self.at_least), dtype=counts.dtype)
        np.add.at(sums, self.groups, counts)
        return sums


class Endless(ValueError):
    """Endless copies improve every solution, so none is the best."""


@dataclass(frozen=True)
class Instance:
    """Gains and costs of any sign, each as int64, float64 or Python's exact numbers."""

    gains: Array
    costs: Array
    limit: Real
    unit_ratio: Fraction = Fraction(1)  # of a gain to a cost, as the user gave them
    rules: Rules | None = None  # without any, each item is taken once at most


class Choice(NamedTuple):
    """How often each item is taken, and the most by which an optimum could gain more."""

    counts: Array  # a mask, where each is taken once at most
    shortfall: Real
