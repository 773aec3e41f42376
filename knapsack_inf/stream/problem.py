"""The problem: a checked stream, as everything inside the package sees it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, leniency_of
from knapsack_inf.bounds import Bound
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import Kind
from knapsack_inf.items.plain import Item
from knapsack_inf.stream.function import ItemFunction

# A function's result has been rounded several times on its way.
_ROUNDINGS = 8


class Axis(NamedTuple):
    """What a source says of one coordinate of its items."""

    name: str | None = None
    order: tuple[Item, ...] = ()  # of its labels, if they are ordered categories


@dataclass(frozen=True, eq=False)
class Problem:
    """Items, the functions of them, and what is promised. The names are those of `Stream`."""

    over: Countable
    value: ItemFunction
    total: Real | None = None
    bound: Bound | None = None
    envelope: ItemFunction | None = None
    weight: ItemFunction | None = None
    min_weight: Real = 0
    label: str | None = None
    note: str | None = None  # a line that every printed result must carry
    strategy: object = None  # the search's `Strategy`, if the problem has structure
    axes: tuple[Axis, ...] = ()
    observed: tuple[Array, Array] | None = None  # the items and frequencies behind an estimate
    noise: float = 0  # the relative error of values that come from large logarithms

    @property
    def kind(self) -> Kind:
        """The kind of the items."""
        return self.over.kind

    @property
    def size(self) -> int | float | None:
        """The number of items, which is unknown if a truncated table lacks some."""
        return None if self.missing and self.over.size != math.inf else self.over.size

    @property
    def missing(self) -> Real:
        """The mass that truncated tables leave out."""
        return self.value.own.missing if self.value.own else 0

    @property
    def blurred(self) -> bool:
        """Whether missing mass may add to the values of the items."""
        return self.value.own is not None and self.value.own.blurred

    def leniency(self, count: int) -> float:
        """Return how far the sum of so many values may be from what was promised, relatively."""
        return leniency_of(_ROUNDINGS * self.value.coarseness(), count)

    def values_at(self, items: Array, evaluate: Callable[[Array], Array] | None = None) -> Array:
        """Return the values of any items, with 0 for those that are not the problem's."""
        items = items if self.kind.numeric else self.kind.recast(items)
        inside = self.over.holds(items)
        if not inside.any():
            return np.zeros(len(inside), dtype=np.int64)
        members = items if inside.all() else items_where(items, inside)
        found = (evaluate or self.value.block)(self.kind.recast(members))
        if members is items:
            return found
        values = np.zeros(len(inside), dtype=found.dtype)
        values[inside] = found
        return values

    def doubts_at(self, items: Array) -> Array:
        """Return the most of the missing mass that may belong to each of any items."""
        if self.value.own is None or not self.missing:
            return np.zeros(items.shape[-1])
        return self.value.own.doubts(items)
