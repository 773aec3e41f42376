"""The sum of the laws of a batch, of which there may be very many.

Each law is listed around its mode, as one row of an array. Narrow rows are convolved in pairs, all
pairs at once, until few enough are left for an `Adder` to take one by one.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array, is_finite
from knapsack_inf.enumerators.lattice import box_between
from knapsack_inf.probability.families.family import CELLS, run_of_masses
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.adding import PRECISIONS, Adder
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.sum import Sum
from knapsack_inf.probability.laws.summand import LIGHT, Summand
from knapsack_inf.probability.laws.truncation import Truncation
from knapsack_inf.search.budget import Budget

# A row is first listed this many spreads, plus a few items, on each side of its mode.
_SPREADS, _MARGIN = 9, 12
# Its list is doubled until it lacks little enough, or is this long.
_WIDEST = 2**12
# Rows up to this wide are convolved together, while there are more of them than that.
_NARROW = 128
# In these families the ratio of one mass to the last moves one way only, which bounds a tail.
_STEADY = {"bernoulli", "binom", "nbinom", "poisson"}


class _Rows(NamedTuple):
    """Some laws: the first item and masses of each, and what it lacks in all and on one item."""

    firsts: Array
    masses: Array
    missing: Array
    largest: Array

    def take(self, rows: Array | slice) -> "_Rows":
        return _Rows(*(column[rows] for column in self))


class RowSum(Sum):
    """If the rows together cannot give a close enough sum, they are added as single laws."""

    floats, _dim = True, 0

    def __init__(self, laws: Named) -> None:
        self._laws, (low, high, _, _, _) = laws, laws.shapes()
        ends = (float((end + laws.loc).sum()) for end in (low, high))
        least, most = (int(end) if is_finite(end) else end for end in ends)
        self.over = box_between([least], [most], 0)

    @property
    def inner(self) -> Sequence[Law]:
        return ()

    def full_truncations(self, budget: Budget) -> Iterator[Truncation]:
        for precision in range(PRECISIONS if self._laws.name in _STEADY else 1):
            adder = Adder(budget, precision)
            groups = self._listed(adder.least if precision else LIGHT, budget)
            if not groups:
                break
            summands = [each for rows in groups for each in _summands(rows, adder.least, budget)]
            yield adder.total(summands).truncation(0, "unimodal")
        yield from super().full_truncations(budget)

    def summands(self) -> Mapping[Law, int]:
        return {self: 1}  # as the rows are quicker together

    @cached_property
    def _counts(self) -> Counter[Law]:  # type: ignore[override]
        return Counter(FamilyLaw(self._laws.take(row)) for row in range(len(self._laws.loc)))

    def _listed(self, most_missing: float, budget: Budget) -> list[_Rows]:
        """List each law around its mode, or give up if one is too wide for that."""
        low, high, modes, spreads, _ = self._laws.shapes()
        widths = 2 ** np.ceil(
            np.log2(np.minimum(2 * (_SPREADS * spreads + _MARGIN), high - low + 1))
        )
        pending, groups = np.ones(len(widths), dtype=bool), []
        while pending.any():
            if (width := int(widths[pending].min())) > _WIDEST:
                return []
            rows = np.flatnonzero(pending & (widths == width))[: max(1, CELLS // width)]
            budget.spend(len(rows) * width)
            laws = self._laws.take(rows[:, None])
            firsts = np.minimum(modes[rows] - width // 2, high[rows] - width + 1)
            firsts = np.maximum(firsts, low[rows]).astype(np.int64)
            masses = run_of_masses(laws.family, firsts[:, None], width)
            goes_on = firsts > low[rows], firsts + width <= high[rows]
            largest = np.maximum(masses[:, 0] * goes_on[0], masses[:, -1] * goes_on[1])
            missing = _missing(laws, firsts, masses, goes_on)
            done = missing <= most_missing
            pending[rows], widths[rows] = ~done, 2 * width
            firsts = firsts + laws.loc.ravel().astype(np.int64)
            groups.append(_Rows(firsts, masses, missing, largest).take(done))
        return groups


def _missing(laws: Named, firsts: Array, masses: Array, goes_on: tuple[Array, Array]) -> Array:
    """Bound the mass that each row leaves out, if its law `goes_on` below it or above it."""
    left = (abs(1 - masses.sum(axis=1)) + ROUNDING) * (goes_on[0] | goes_on[1])
    if laws.name not in _STEADY or laws.custom is not None:
        return np.asarray(left)
    ends = np.column_stack(
        [firsts - 1.0, firsts + masses.shape[1] - 1.0, np.full(len(firsts), 1e100)]
    )
    with np.errstate(all="ignore"):
        steps = laws.family.step(ends)
        assert steps is not None
        # Each tail is at most a geometric series, with the greatest ratio that it reaches.
        ratios = 1 / steps[:, 0], np.maximum(steps[:, 1], steps[:, 2])
        tails = [
            np.where(beyond, np.where(ratio < 1, edge * ratio / (1 - ratio), math.inf), 0)
            for beyond, ratio, edge in zip(goes_on, ratios, masses.T[[0, -1]], strict=True)
        ]
    return np.asarray(np.minimum(left, (tails[0] + tails[1]) * (1 + LENIENCY)))


def _summands(rows: _Rows, least: float, budget: Budget) -> Iterator[Summand]:
    """Yield a few summands that add up to the rows, without the columns below `least`."""
    noise = ROUNDING
    while (width := rows.masses.shape[1]) <= _NARROW and len(rows.masses) > max(width, 1):
        budget.spend(0)
        if len(rows.masses) % 2:
            yield from _each(rows.take(slice(-1, None)), noise)
            rows = rows.take(slice(-1))
        rows, noise = _trimmed(_in_pairs(rows), least), 2 * noise + sys.float_info.epsilon
    yield from _each(rows, noise)


def _in_pairs(rows: _Rows) -> _Rows:
    a, b = rows.take(slice(0, None, 2)), rows.take(slice(1, None, 2))
    count, width = a.masses.shape
    masses = np.zeros((count, 2 * width - 1))
    for shift in range(width):
        masses[:, shift : shift + width] += a.masses[:, shift, None] * b.masses
    return _Rows(a.firsts + b.firsts, masses, a.missing + b.missing, a.largest + b.largest)


def _trimmed(rows: _Rows, least: float) -> _Rows:
    first, last = np.flatnonzero(rows.masses.max(axis=0) > least)[[0, -1]]
    dropped = rows.masses[:, :first].sum(axis=1) + rows.masses[:, last + 1 :].sum(axis=1)
    masses = rows.masses[:, first : last + 1]
    return _Rows(rows.firsts + first, masses, rows.missing + dropped, rows.largest + dropped)


def _each(rows: _Rows, noise: float) -> Iterator[Summand]:
    for first, masses, missing, largest in zip(*rows, strict=True):
        error = ErrorBound.of_tail(float(missing), float(min(missing, largest)), -math.inf)
        points = np.arange(first, first + len(masses))[None]
        yield Summand(points, masses, error, noise=noise).conserved()
