"""Distributions given as a table of items and masses."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import (
    Array,
    Item,
    as_point,
    dim_of,
    item_at,
    plain,
    to_array,
    to_items,
)
from knapsack_inf.enumerators.base import without_repeats
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import Real, StreamError, brief
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.search.strategy import Strategy
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.arithmetic import (
    LENIENCY,
    ROUNDING,
    exceeds,
    show,
    sum_of,
    to_float,
    value_array,
)
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.stream import Stream, amended

# Normalised counts become Fractions, unless there are so many that this would be slow and their
# sum is so small that floats still tell any two of them apart.
_FRACTION_ITEMS, FLOAT_SUM = 10_000, 10**11
# However coarse its floats, a table that is further than this from 1 was not normalised.
_MOST_LENIENCY = 1e-3


class Lookup(OwnFunction):
    """The masses of a table, and 0 for any other item."""

    def __init__(self, listing: Listing, masses: Array, missing: Real = 0) -> None:
        self.listing, self.masses, self.dim, self.missing = listing, masses, listing.dim, missing

    def doubts(self, items: Array) -> Array:
        """Any item that is not listed may have the missing mass."""
        return np.where(self.listing.index.find(items) < 0, float(self.missing), 0)

    def one(self, item: Item) -> Real:
        """Return the mass of one item."""
        position = self.listing.index.position(item)
        return self.masses.item(position) if position >= 0 else 0

    def block(self, items: Array) -> Array:
        """Return the masses of an array of items."""
        if items is self.listing.items:
            return self.masses
        positions = self.listing.index.find(items)
        return np.where(positions >= 0, self.masses[positions], 0)


class _TableWalk(Walk):
    """Meets the whole table at once. What a truncated one lacks stays as its ceiling."""

    in_blocks = True

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        table = self.stream.value
        assert isinstance(table, Lookup)
        self.budget.spend(len(table.masses))
        self._tally(len(table.masses), sum_of(table.masses))
        if not table.missing:
            self._exhaust()
        yield table.listing.items, table.masses
        if table.missing:
            raise Stalled("the mass missing from the table could change the answer")


class _Table(Strategy):
    def walk(self, stream: Stream, budget: Budget, nonnegative: bool) -> Walk:
        return _TableWalk(stream, budget, nonnegative)


def read_table(source: Any) -> tuple[Array, Array, int | None]:
    """Return the items, masses and dimension of a mapping, a pandas object or an array."""
    if isinstance(source, Mapping):
        keys, masses = list(source), np.fromiter(source.values(), object, len(source))
    elif hasattr(source, "to_numpy") and hasattr(source, "axes"):
        axes = [axis.tolist() for axis in source.axes]
        keys = axes[0] if len(axes) == 1 else list(itertools.product(*axes))
        masses = source.to_numpy().ravel()
    else:
        masses = as_numbers(source)
        if masses.ndim == 0:
            raise TypeError(
                "source must be a scipy discrete distribution, a function, a table or a Stream, "
                f"not {brief(source)}"
            )
        if masses.ndim == 1:
            return np.arange(len(masses)), masses, 0
        return np.indices(masses.shape).reshape(masses.ndim, -1), masses.ravel(), masses.ndim
    items = list(without_repeats(map(plain, keys)))
    dim = dim_of(items)
    return to_array(items, dim), masses, dim


def as_numbers(source: Any) -> Array:
    """Make an array without rounding large integers or dropping a mask."""
    if np.ma.is_masked(source):
        raise ValueError("the array has masked entries; fill or remove them first")
    try:
        array = np.asarray(source)
    except ValueError:
        raise ValueError("the rows are not all of one length") from None
    if isinstance(source, list | tuple) and array.dtype.kind == "f" and (abs(array) > 2**53).any():
        return np.array(source, dtype=object)
    return array


def table_stream(
    items: Array, masses: Array, dim: int | None, total: Real | None = None, normalize: bool = False
) -> Stream:
    """Return the stream of a table. With `total`, it may fall short of that."""
    if not len(masses):
        raise ValueError("the table is empty")
    leniency = _sum_leniency(masses)
    masses = _checked(items, masses)
    found = sum_of(masses)
    wanted = 1 if total is None else total
    off = exceeds(found, wanted) or (total is None and exceeds(wanted, found))
    if normalize or (off and total is None and LENIENCY < abs(to_float(found) - 1) <= leniency):
        masses = _normalised(masses, found)
    elif off:
        raise StreamError(
            f"the table sums to {show(found, 9)}, not {show(wanted)}. Pass normalize=True to "
            "divide by the sum"
            + (", or total=1 if it is a truncated pmf" if found < wanted else "")
        )
    truncated = total is not None and found < wanted * (1 - ROUNDING * isinstance(found, float))
    return _stream_of(
        Lookup(Listing(items, dim), masses, wanted - found if truncated else 0), wanted
    )


def _stream_of(table: Lookup, total: Real | None) -> Stream:
    vectorized = table.dim is not None and table.listing.items.dtype != object
    stream = Stream(table.listing, table, total=total, vectorized=vectorized)
    # The items that a truncated table lacks are unknown, and so is their number.
    known = stream._traits._replace(size=None) if table.missing else stream._traits
    return amended(stream, _strategy=_Table(), _traits=known)


def with_keys_as(stream: Stream, dim: int) -> Stream:
    """Turn keys such as 1.0 into integers or points, if `stream` is a table with only such keys."""
    table = stream.value
    if not isinstance(table, Lookup) or table.dim is not None:
        return stream
    points = [as_point(key, dim) for key in table.listing]
    if None in points:
        return stream
    listing = Listing(to_array(points, dim), dim)
    return _stream_of(Lookup(listing, table.masses, table.missing), stream.total)


def _sum_leniency(masses: Array) -> float:
    """Return how far a table may be from summing to 1 by the rounding of its own dtype."""
    numbers = masses[..., :1].ravel().tolist() if masses.dtype == object else []
    dtype = np.asarray(numbers[0]).dtype if numbers else masses.dtype
    if dtype.kind != "f":
        return 0
    # A plain running sum can be wrong by a rounding for each term, all in one direction.
    return max(LENIENCY, min(_MOST_LENIENCY, float(np.finfo(dtype).eps) * masses.shape[-1]))


def _checked(items: Array, masses: Array) -> Array:
    checker = ItemFunction("value", len, None, vectorized=False)
    masses = checker.checked_block(items, masses.copy())
    negative = masses < 0
    if negative.any():
        first = negative.argmax()
        raise StreamError(
            f"the mass of item {brief(item_at(items, first))} is {show(masses.item(first))}, "
            "but masses must not be negative. Is this a log-pmf?"
        )
    return masses


def _normalised(masses: Array, total: Real) -> Array:
    if not 0 < total < math.inf:
        raise StreamError(f"the table sums to {total}, so it cannot be normalised")
    if isinstance(total, float) or (
        masses.dtype != object and len(masses) > _FRACTION_ITEMS and total < FLOAT_SUM
    ):
        return masses / float(total)
    return value_array([Fraction(mass, total) for mass in to_items(masses)])
