"""All of a model's rules as rows of floats, for the searches that have one price for each row.

The floats only guide. What is worked out from them is widened by more than their rounding, and
every solution is checked against the model itself.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.solvers.finite.model import ENDLESS, Model
from knapsack_inf.solvers.finite.numbers import MOST_BITS, margin_of_sum, shares
from knapsack_inf.solvers.finite.rows import SparseRows

# Rows of whole amounts up to this are left as they are. Others are divided by a power of 2.
_PLAIN_AMOUNT = 2**20


class Linear(NamedTuple):
    """As `SparseRows`, with the entries by item. A row with a `grain` sums to multiples of it."""

    rows: Array
    items: Array
    amounts: Array
    capacities: Array
    grains: Array

    @classmethod
    def of(cls, model: Model, with_needs: bool = True) -> "Linear":
        """Return the rows of the capacity, the groups, the constraints and any needs."""
        rules, everything = model.rules, np.arange(len(model.costs))
        parts = [
            SparseRows(0 * everything, everything, sign * model.costs, _one(sign * model.capacity))
            for sign in ((1, -1) if rules.exactly else (1,))
        ]
        if groups := rules.groups:
            ones, capped = np.ones_like(everything), groups.at_most != ENDLESS
            capped[0] = False
            upper = SparseRows(groups.numbers, everything, ones, groups.at_most)
            lower = SparseRows(groups.numbers, everything, -ones, -groups.at_least)
            parts += filter(None, [upper.only(capped), lower.only(groups.at_least > 0)])
        parts += filter(None, [rules.rows])
        if with_needs and rules.needs is not None:
            each = np.arange(rules.needs.shape[1])
            amounts = np.append(np.ones_like(each), -rules.most[rules.needs[0]])
            parts.append(SparseRows(np.tile(each, 2), rules.needs.ravel(), amounts, 0 * each))
        floats, grains = zip(*map(_in_floats, parts), strict=True)
        rows, items, amounts, capacities = SparseRows.joined(floats)
        order = np.flatnonzero(amounts)
        order = order[items[order].argsort(kind="stable")]
        return cls(rows[order], items[order], amounts[order], capacities, np.concatenate(grains))

    def by_row(self, terms: Array) -> Array:
        """Add up a number for each entry."""
        return np.bincount(self.rows, terms, len(self.capacities))

    def by_item(self, terms: Array, count: int) -> Array:
        """Do the same for each of so many items."""
        return np.bincount(self.items, terms, count)

    def rooms(self, counts: Array) -> Array:
        """Return what some counts leave of each capacity."""
        return np.asarray(
            self.capacities - self.by_row(self.amounts * shares(counts, 1)[self.items])
        )

    def tolerances(self, most: Array) -> Array:
        """Return more than the rounding of each room, for any counts up to some floats."""
        sizes = abs(self.capacities) + self.by_row(abs(self.amounts) * most[self.items])
        return np.asarray(sizes * margin_of_sum(len(most)))


def _one(capacity: int | Fraction) -> Array:
    return np.array([capacity], dtype=object)


def _in_floats(part: SparseRows) -> tuple[SparseRows, Array]:
    """Bring each row near 1, unless its amounts are small whole numbers."""
    amounts, whole = part.amounts, part.amounts.dtype.kind != "f"
    tops = np.zeros(len(part.capacities), dtype=amounts.dtype)
    np.maximum.at(tops, part.rows, abs(amounts))
    if not whole:
        units = np.ldexp(1.0, np.frexp(tops)[1])
    elif tops.max(initial=0) <= _PLAIN_AMOUNT and part.capacities.dtype != object:
        floats = part._replace(amounts=shares(amounts, 1), capacities=shares(part.capacities, 1))
        return floats, np.ones(len(tops))
    else:
        bits = [top.bit_length() * (top > _PLAIN_AMOUNT) for top in tops.tolist()]
        units = np.array([1 << each for each in bits], dtype=object)
    exact_units = units if whole else np.array(list(map(Fraction, units.tolist())), dtype=object)
    most = exact_units * 2**MOST_BITS
    capacities = np.minimum(np.maximum(part.capacities.astype(object), -most), most)
    floats = part._replace(
        amounts=(amounts / units[part.rows]).astype(np.float64),
        capacities=(capacities / exact_units).astype(np.float64),
    )
    return floats, (whole / units).astype(np.float64)
