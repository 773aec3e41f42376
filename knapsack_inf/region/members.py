"""The items of a region: listed in arrays, or described and listed on demand."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import (
    Array,
    Index,
    Item,
    ascending,
    dim_of,
    to_array,
    to_items,
)
from knapsack_inf.enumerators.base import Membership
from knapsack_inf.enumerators.union import runs_of
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.stream.arithmetic import show
from knapsack_inf.stream.stream import Stream

Interval = tuple[Any, Any]


class Members(ABC):
    """A set of items with their values.

    Subclasses are pickled with regions, so their names and attributes are a stored format.
    """

    size: int | float
    dim: int | None
    limit: float = math.inf  # the most items that may be listed

    @abstractmethod
    def __contains__(self, item: Item) -> bool: ...

    @abstractmethod
    def listed(self) -> Listed:
        """List the items, or raise `SearchLimitError` if there are too many."""

    def __iter__(self) -> Iterator[Item]:
        return iter(to_items(self.listed().items))

    def intervals(self) -> list[Interval] | None:
        """Return the runs of consecutive items, or None if the items are not integers."""
        return None if self.dim else self.listed().intervals()

    def by_rank(self, most: int) -> tuple[Array, Array]:
        """Return about `most` ranks, with the value at each."""
        values = np.sort(self.listed().values.astype(np.float64))[::-1]
        ranks = np.arange(1, len(values) + 1)
        if len(values) > most:
            ranks = np.unique(np.geomspace(1, len(values), most).round().astype(np.intp))
        return ranks, values[ranks - 1]

    def can_list(self) -> bool:
        """Say whether `listed` will succeed."""
        return self.size != math.inf and self.size <= self.limit

    def _require_listable(self) -> None:
        if not self.can_list():
            raise SearchLimitError(
                f"cannot list {show(self.size)} items: the limit is {show(self.limit)}. Raise "
                "max_evaluations, or use size, coverage, threshold and `in`, which need no listing."
            )

    def same_as(self, other: Members) -> bool:
        """Return True if `other` is known, without listing, to hold the same items."""
        return self is other

    def __getstate__(self) -> dict[str, Any]:
        # Cached properties are rebuilt on demand, and stay out of the stored format.
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }


class Listed(Members):
    """Items and values in aligned arrays, ascending unless they are points or have no order."""

    def __init__(self, items: Array, values: Array, dim: int | None) -> None:
        if items.ndim == 1 and (items.dtype == object or (items[1:] < items[:-1]).any()):
            order = ascending(items)
            items, values = items[order], values[order]
        self.items, self.values, self.dim = items, values, dim
        self.size = len(values)

    def __contains__(self, item: Item) -> bool:
        return self.index.position(item) >= 0

    @cached_property
    def index(self) -> Index:
        """Finds the position of items."""
        return Index(self.items)

    def listed(self) -> Listed:
        """Return the items as they are."""
        return self

    def intervals(self) -> list[Interval] | None:
        """Return the runs of consecutive items, or None if the items are not integers."""
        items = self.items
        if self.dim or (self.dim is None and dim_of(to_items(items)) != 0):
            return None
        if not self.size:
            return []
        breaks = np.flatnonzero(items[1:] - 1 != items[:-1])
        lows, highs = items[np.append(0, breaks + 1)], items[np.append(breaks, -1)]
        return list(zip(lows.tolist(), highs.tolist(), strict=True))


class Whole(Members):
    """Every item of a stream, or with no stream, anything at all."""

    def __init__(self, stream: Stream | None, size: int | float, limit: int) -> None:
        self.size, self.limit = size, limit
        self.dim = stream._traits.dim if stream else None
        self.over = stream.over if stream else None
        self.function = stream._value if stream else None
        self.lost = False

    def __contains__(self, item: Item) -> bool:
        return self._membership is None or item in self._membership

    def __iter__(self) -> Iterator[Item]:
        return super().__iter__() if self.over is None else iter(self.over)

    @cached_property
    def _membership(self) -> Membership | None:
        if self.lost:
            raise SearchLimitError("the enumerator of this infinite region was not pickled")
        return None if self.over is None else Membership(self.over)

    def listed(self) -> Listed:
        """List the items, or raise `SearchLimitError` if there are too many."""
        self._require_listable()
        assert self.over is not None
        assert self.function is not None
        items = to_array(list(self.over), self.dim)
        return Listed(items, self.function.block(items), self.dim)

    def intervals(self) -> list[Interval] | None:
        """Return the runs of consecutive items, or None if the items are not integers."""
        runs = None if self.over is None else runs_of(self.over)
        return super().intervals() if runs is None and self.size < math.inf else runs

    def same_as(self, other: Members) -> bool:
        """Return True if `other` is the whole of an equal enumerator."""
        return isinstance(other, Whole) and not self.lost and self.over == other.over

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if self.size == math.inf:  # its values are never listed, and they may be a lambda
            state["function"] = None
            if self.dim is None and self.over is not None:
                state.update(over=None, lost=True)
        return state
