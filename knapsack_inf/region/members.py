"""The items of a region: listed in arrays, or described and listed on demand."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array, ignoring_underflow
from knapsack_inf.arithmetic.words import show
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.union import runs_of
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item, ascending, runs_in, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind, kind_of
from knapsack_inf.plot.rank import ranks_of
from knapsack_inf.region.stored import is_stored, stored
from knapsack_inf.stream.problem import Problem

Interval = tuple[Any, Any]
# A larger set is run through without listing it, but in the same order.
_ITERATED = 10**4


class Members(ABC):
    """A set of items with their values."""

    size: int | float
    kind: Kind
    approximate = False  # whether they are only nearly as few as can be
    limit: float = math.inf  # the most items that may be listed
    n: int | None = None  # the sum of the coordinates, if they were counted as having one
    _listed: Listed | None = None

    @abstractmethod
    def __contains__(self, item: Item) -> bool: ...

    @abstractmethod
    def _list(self) -> Listed: ...

    @ignoring_underflow
    def listed(self) -> Listed:
        """List the items, or raise `SearchLimitError` if there are too many."""
        if self._listed is None:
            self._require_listable()
            self._listed = self._list()
        return self._listed

    def __iter__(self) -> Iterator[Item]:
        return iter(to_items(self.array()))

    def array(self) -> Array:
        """List the items alone, which may be far quicker than with their values."""
        return self.listed().items

    def reached(self) -> list[Array] | None:
        """Return the values that each coordinate takes, if that needs no listing."""
        return None

    def intervals(self) -> list[Interval] | None:
        """Return the runs of consecutive items, or None if the items are not integers."""
        return None if self.kind.axes else self.listed().intervals()

    def by_rank(self, most: int) -> tuple[Array, Array]:
        """Return about `most` ranks, with the value at each."""
        return ranks_of(self.listed().values.astype(np.float64), most)

    def can_list(self) -> bool:
        """Say whether `listed` will succeed."""
        return self.size != math.inf and self.size <= self.limit

    def _require_listable(self) -> None:
        if not self.can_list():
            free = "size, coverage, " + ("intervals, " if self.kind == INTEGERS else "")
            raise SearchLimitError(
                f"cannot list {show(self.size)} items: the limit is {show(self.limit)}. Raise "
                f"max_evaluations, or use {free}threshold and `in`, which need no listing."
            )

    def same_as(self, other: Members) -> bool:
        """Return True if `other` is known, without listing, to hold the same items."""
        return self is other or self._description() == other._description()

    def _description(self) -> object:
        """Return plain data that settles which items these are."""
        return object()


@stored("listed", "items values kind")
class Listed(Members):
    """Items and values in aligned arrays, ascending unless they are points or have no order."""

    def __init__(self, items: Array, values: Array, kind: Kind, ordered: bool = False) -> None:
        unsure = not ordered and items.ndim == 1
        if unsure and (items.dtype == object or np.count_nonzero(items[1:] < items[:-1])):
            order = ascending(items)
            items, values = items[order], values[order]
        self.items, self.values, self.kind = items, values, kind
        self.size = len(values)

    def __contains__(self, item: Item) -> bool:
        return self.index.position(item) >= 0

    @cached_property
    def index(self) -> Index:
        """Finds the position of items."""
        return Index(self.items)

    def listed(self) -> Listed:
        return self

    _list = listed

    def intervals(self) -> list[Interval] | None:
        kind = self.kind if self.kind.numeric else kind_of(to_items(self.items))
        return runs_in(self.items) if kind == INTEGERS and self.items.ndim == 1 else None


def _without_lost(entire: Entire) -> dict[str, object]:
    """Leave out the enumerator of an infinite set, if it holds a function of the user's."""
    lost = entire.size == math.inf and entire.over is not None and not is_stored(entire.over)
    return {"over": None, "lost": True} if lost else {}


@stored("whole", "over function size limit lost", _without_lost)
@dataclass(eq=False)
class Entire(Members):
    """Every item of an enumerator, or with none, anything at all."""

    over: Countable | None
    function: Problem | None  # if there are few enough values to list
    size: int | float
    limit: float = math.inf
    lost: bool = False  # whether `over` was a function of the user's, which is not stored

    def __post_init__(self) -> None:
        self.kind = self.over.kind if self.over else HASHABLES

    def __contains__(self, item: Item) -> bool:
        if self.lost:
            raise SearchLimitError("the enumerator of this infinite region was not pickled")
        return self.over is None or item in self.over

    def __iter__(self) -> Iterator[Item]:
        if self.over is None or self.size <= min(self.limit, _ITERATED):
            return super().__iter__()
        if self.size == math.inf:
            return iter(self.over)
        if runs := runs_of(self.over):
            return chain.from_iterable(range(int(low), int(high) + 1) for low, high in runs)
        return super().__iter__() if self.can_list() and not self.kind.axes else iter(self.over)

    def array(self) -> Array:
        self._require_listable()
        assert self.over is not None
        if (runs := runs_of(self.over)) and max(-runs[0][0], runs[-1][1]) < INT64_MAX:
            arrays = [np.arange(low, high + 1, dtype=np.int64) for low, high in runs]
            return np.concatenate(arrays) if arrays[1:] else arrays[0]
        return super().array()

    def _list(self) -> Listed:
        assert self.over is not None
        assert self.function is not None
        ranges = isinstance(self.over, Integers) and self.over.high < INT64_MAX
        items = self.array() if ranges else self.kind.array(list(self.over))
        return Listed(items, self.function.values(items), self.kind)

    def intervals(self) -> list[Interval] | None:
        runs = None if self.over is None else runs_of(self.over)
        return super().intervals() if runs is None and self.size < math.inf else runs

    def _description(self) -> object:
        return super()._description() if self.lost else self.over


@stored("runs", "over function size limit")
class Runs(Entire):
    """A region of long runs. Unlike a whole space, it refuses a loop that could not finish."""

    def __iter__(self) -> Iterator[Item]:
        self._require_listable()
        return super().__iter__()


def require_intervals(members: Members) -> list[Interval]:
    """Return the runs of items that must be integers."""
    intervals = members.intervals()
    if intervals is None:
        raise TypeError("only a region of integers has intervals; use items")
    return intervals
