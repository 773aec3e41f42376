"""The region: an immutable set of items, with its proof."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from knapsack_inf.enumerators.arrays import Array, Item, to_items
from knapsack_inf.errors import Real
from knapsack_inf.region import export, text
from knapsack_inf.region.members import Interval, Members
from knapsack_inf.region.proof import Certificate, Ties
from knapsack_inf.stream.arithmetic import show, sum_of
from knapsack_inf.stream.stream import Stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The version of the pickled state. A later one must migrate this one in `__setstate__`.
_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Region(Set[Item]):
    """The best set of items, as a solver returns it.

    Attributes
    ----------
    total : number
        The sum of the values.
    coverage : number or None
        `total` over the stream's total, if it has one.
    threshold : number
        The least value inside, which is infinite for the empty region.
    ties : Ties or None
        The items worth the threshold. None with general weights.
    certificate : Certificate
        Why nothing unmet can improve the region.
    """

    total: Real
    coverage: Real | None
    threshold: Real
    ties: Ties | None
    certificate: Certificate
    _members: Members
    _caption: text.Caption
    _weight: Real | None = None  # None until it is asked for, if the solver had no need of it
    _stream: Stream | None = None  # for the context in plots; never pickled

    @property
    def items(self) -> Any:
        """An ascending array on the integers, an ``(n, dim)`` array on a lattice, else a list."""
        items = self._members.listed().items
        return to_items(items) if self._members.dim is None else _read_only(items.T)

    @property
    def values(self) -> Array:
        """The values, aligned with `items`."""
        return _read_only(self._members.listed().values)

    @property
    def size(self) -> int | float:
        """The number of items, which may be a huge integer or `math.inf`."""
        return self._members.size

    @property
    def weight(self) -> Real:
        """The sum of the weights."""
        if self._weight is not None:
            return self._weight
        if self._stream is None or self._stream._weight is None or self.size in (0, math.inf):
            return self.size
        weight = sum_of(self._stream._weight.block(self._members.listed().items))
        vars(self)["_weight"] = weight
        return weight

    @property
    def intervals(self) -> list[Interval]:
        """Integer items as closed ``(low, high)`` runs."""
        intervals = self._members.intervals()
        if intervals is None:
            raise TypeError("only a region of integers has intervals; use items")
        return intervals

    def solutions(self) -> Iterator[frozenset[Item]]:
        """Yield every optimal region, this one first. With general weights, only this one."""
        if self.ties is None:
            yield frozenset(self._members.listed())
            return
        tied = sorted(self.ties.items, key=lambda item: item not in self)
        certain = frozenset(self._members.listed()).difference(tied)
        for choice in itertools.combinations(tied, self.ties.needed):
            yield certain.union(choice)

    def to_dict(self) -> dict[str, Any]:
        """Return JSON-ready data, keyed by the names of the members."""
        return export.to_dict(self)

    def to_frame(self, intervals: bool = False) -> Any:
        """Return a pandas table of ``item`` and ``value``, or ``low``, ``high`` and ``value``."""
        return export.to_frame(self, intervals)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the region among the values around it. Several levels can share one `ax`."""
        from knapsack_inf.region.plot.draw import draw

        return draw(self, ax)

    def __contains__(self, item: object) -> bool:
        return item in self._members

    def __iter__(self) -> Iterator[Item]:
        return iter(self._members)

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            raise OverflowError(f"len() cannot return {show(self.size)}; use size")
        return int(self.size)

    def __bool__(self) -> bool:
        return self.size > 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return self is other or (self.size == _size(other) and self <= other)

    def __le__(self, other: Set[Any]) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return _is_subset(self, other)

    def __ge__(self, other: Set[Any]) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        return _is_subset(other, self)

    def __lt__(self, other: Set[Any]) -> bool:
        return self <= other and self != other

    def __gt__(self, other: Set[Any]) -> bool:
        return self >= other and self != other

    def __and__(self, other: Iterable[Any]) -> frozenset[Item]:
        if isinstance(other, Region) and other.size > self.size:
            return other & self
        return frozenset(item for item in _finite(other) if item in self)

    def __or__(self, other: Iterable[Any]) -> frozenset[Item]:
        return frozenset(_finite(self)).union(_finite(other))

    def __sub__(self, other: Iterable[Any]) -> frozenset[Item]:
        absent = other if isinstance(other, Set) else frozenset(other)
        return frozenset(item for item in _finite(self) if item not in absent)

    __rand__, __ror__ = __and__, __or__

    def __hash__(self) -> int:
        return hash(frozenset(_finite(self))) if self.size <= sys.maxsize else hash(self.size)

    @classmethod
    def _from_iterable(cls, items: Iterable[Any]) -> frozenset[Item]:
        return frozenset(items)

    def __str__(self) -> str:
        return "\n".join(text.lines(self))

    def __repr__(self) -> str:
        return f"<Region of {text.contents(self._members)}>"

    def _repr_html_(self) -> str:
        return text.to_html(text.lines(self))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_weight": self.weight, "_stream": None, "format": _FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("format") > _FORMAT:
            raise ValueError("this region was pickled by a later knapsack-inf; upgrade to open it")
        vars(self).update(state)


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _size(items: Set[Any]) -> int | float:
    return items.size if isinstance(items, Region) else len(items)


def _finite(items: Iterable[Item]) -> Iterable[Item]:
    """Return items that are safe to run through: a region too large to list raises."""
    return items._members.listed() if isinstance(items, Region) else items


def _is_subset(inner: Set[Any], outer: Set[Any]) -> bool:
    if _size(inner) > _size(outer):
        return False
    if isinstance(inner, Region) and isinstance(outer, Region):
        if inner._members.dim == outer._members.dim == 0:
            return _runs_within(inner.intervals, outer.intervals)
        if inner._members.same_as(outer._members):
            return True
    return all(item in outer for item in _finite(inner))


def _runs_within(inner: list[Interval], outer: list[Interval]) -> bool:
    runs = iter(outer)
    around: Interval | None = next(runs, None)
    for low, high in inner:
        while around is not None and around[1] < low:
            around = next(runs, None)
        if around is None or low < around[0] or high > around[1]:
            return False
    return True
