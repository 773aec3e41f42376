"""The problem: a checked stream, as everything inside the package sees it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, leniency_of
from knapsack_inf.bounds import Bound, Envelope
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import Axis, Kind
from knapsack_inf.stream.function import ItemFunction

# A function's result has been rounded several times on its way.
_ROUNDINGS = 8
_DRESS = "label", "note", "axes", "observed", "weight", "min_weight"


class Doubt(NamedTuple):
    """How far a problem's values may be from the true ones. Only `noise` can make one too high."""

    missing: Real = 0  # what all the values lack together
    unlisted: Real = 0  # the most that an item which has no value may be worth
    blur: float = 0  # the most that any other item lacks on its own
    scale: float = 0  # the share by which all may be larger alike, which keeps their order
    noise: float = 0  # the relative error of values that come from large logarithms


SURE = Doubt()


class Problem:
    """Items, the functions of them, and what is promised. The names are those of `Stream`.

    It does not change once it is made: `but` gives a copy.
    """

    over: Countable
    function: ItemFunction
    total: Real | None = None
    bound: Bound | None = None
    weight: ItemFunction | None = None
    min_weight: Real = 0
    label: str | None = None
    note: str | None = None  # a line that every printed result must carry
    axes: tuple[Axis, ...] = ()
    observed: tuple[Array, Array] | None = None  # the items and frequencies behind an estimate
    ground: Countable | None = None  # for pictures: the set from which a table's items were met
    doubt = SURE
    floats = False  # whether the values are known to be floats
    structured = False  # whether its proofs need no promise from the user

    def __init__(self, over: Countable, function: ItemFunction) -> None:
        self.over, self.function = over, function

    def but(self, **changes: Any) -> Self:
        """Return a copy with some other attributes."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    @property
    def dress(self) -> dict[str, Any]:
        """The attributes that have no bearing on the values."""
        return {name: getattr(self, name) for name in _DRESS}

    @property
    def value(self) -> ItemFunction:
        """The function that a walk calls."""
        return self.function

    @property
    def kind(self) -> Kind:
        """The kind of the items."""
        return self.over.kind

    @property
    def size(self) -> int | float | None:
        """The number of items, which is unknown if some are not listed."""
        return None if self.doubt.unlisted and self.over.size != math.inf else self.over.size

    def envelope(self) -> ItemFunction | None:
        """Return the function of the bound, if that is an envelope."""
        if not isinstance(self.bound, Envelope):
            return None
        return ItemFunction("envelope", self.bound.function, self.kind, self.value.vectorized)

    def leniency(self, count: int) -> float:
        """Return how far the sum of so many values may be from what was promised, relatively."""
        return leniency_of(_ROUNDINGS * self.value.coarseness(), count)

    def values(self, items: Array) -> Array:
        """Return the values of an array of the problem's items."""
        return self.function.block(items)

    def values_at(self, items: Array, evaluate: Callable[[Array], Array] | None = None) -> Array:
        """Return the values of any items, with 0 for those that are not the problem's."""
        return self.at(items, evaluate or self.value.block, 0)

    def at(self, items: Array, evaluate: Callable[[Array], Array], otherwise: Real) -> Array:
        """Evaluate those of any items that are the problem's."""
        items = items if self.kind.numeric else self.kind.recast(items)
        inside = self.over.holds(items)
        if not inside.any():
            return np.full(len(inside), otherwise)
        members = items if inside.all() else items_where(items, inside)
        found = evaluate(self.kind.recast(members))
        if members is items:
            return found
        values = np.full(len(inside), otherwise, dtype=found.dtype)
        values[inside] = found
        return values

    def doubts(self, items: Array) -> Array:
        """Return the most that each of any items may lack, apart from `doubt.scale`."""
        return np.zeros(items.shape[-1])
