"""Constraints as sparse *rows*, each a sum of exact amounts that must stay within its capacity.

A lower limit is a row with its signs changed, and a limit for each group is one row a group.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, is_finite
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.numbers import as_integers, multiplied, read_costs


class SparseRows(NamedTuple):
    """The first three arrays have an entry for each amount that is not 0."""

    rows: Array
    items: Array
    amounts: Array
    capacities: Array

    @classmethod
    def at_most(cls, numbers: Array, amounts: Array, limits: Array, budget: Budget) -> "SparseRows":
        """Limit the sum of each numbered group, with the room for rounding that a capacity has."""
        read = read_costs(amounts)
        integers, unit = as_integers(read.numbers, budget)[:2]
        limited = np.array([is_finite(limit) for limit in limits.tolist()], dtype=bool)
        allowed = {x: math.floor(Fraction(read.allowed(x)) / unit) for x in set(limits[limited])}
        capacities = np.array([allowed[limit] for limit in limits[limited]], dtype=object)
        items = np.flatnonzero(limited[numbers] & (integers != 0))
        return cls(
            (limited.cumsum() - 1)[numbers[items]], items, integers[items], count_array(capacities)
        )

    @classmethod
    def joined(cls, parts: Sequence["SparseRows"]) -> "SparseRows":
        """Return the rows of several, one after another."""
        firsts = np.cumsum([0, *(len(part.capacities) for part in parts)])
        shifted = (
            part._replace(rows=part.rows + first)
            for part, first in zip(parts, firsts, strict=False)
        )
        return cls(*map(np.concatenate, zip(*shifted, strict=True)))

    def used(self, counts: Array, where: Array | bool = True) -> Array:
        """Return each row's sum for some counts, over all its entries or some of them."""
        entries = np.flatnonzero((counts[self.items] != 0) & where)
        terms = multiplied(self.amounts[entries], counts[self.items[entries]])
        sums = np.zeros(len(self.capacities), dtype=terms.dtype)
        np.add.at(sums, self.rows[entries], terms)
        return sums

    def rooms(self, counts: Array) -> Array:
        """Return what some counts leave of each capacity."""
        return count_array(count_array(self.capacities) - self.used(counts))

    def of(self, places: Array) -> "SparseRows":
        """Give each item its new place. One whose place is -1 is not taken."""
        kept = places[self.items] >= 0
        return SparseRows(
            self.rows[kept], places[self.items[kept]], self.amounts[kept], self.capacities
        )

    def only(self, wanted: Array) -> "SparseRows | None":
        """Return the rows under a mask, if there are any."""
        kept = wanted[self.rows]
        rows = (wanted.cumsum() - 1)[self.rows[kept]]
        chosen = SparseRows(rows, self.items[kept], self.amounts[kept], self.capacities[wanted])
        return chosen if wanted.any() else None

    def with_any(self, entries: Array) -> Array:
        """Mark the rows that have any of the entries under a mask."""
        return np.asarray(np.bincount(self.rows[entries], minlength=len(self.capacities)) > 0)
