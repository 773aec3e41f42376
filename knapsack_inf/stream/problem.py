"""The problem: a checked stream, as everything inside the package sees it."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypedDict, Unpack

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, leniency_of
from knapsack_inf.bounds import Bound, Envelope
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import Axis, Kind
from knapsack_inf.stream.function import ItemFunction

# A function's result has been rounded several times on its way.
_ROUNDINGS = 8


class Annotations(NamedTuple):
    """What an application adds to a printed or drawn result. No search reads it."""

    note: str | None = None  # a line that every printed result must carry
    marks: tuple[Array, Array] | None = None  # items and heights, drawn as dots beside the values
    trusts_decay: bool = False  # whether the values were worked out with the help of `decay()`


class Description(NamedTuple):
    """All of a problem that has no bearing on its values, which a derived one may take over."""

    label: str | None = None
    axes: tuple[Axis, ...] = ()
    annotations: Annotations = Annotations()
    weight: ItemFunction | None = None
    min_weight: Real = 0


class Changes(TypedDict, total=False):
    """The attributes that `Problem.but` can change."""

    over: Countable
    function: ItemFunction
    total: Real | None
    bound: Bound | None
    weight: ItemFunction | None
    min_weight: Real
    rising: bool
    label: str | None
    axes: tuple[Axis, ...]
    annotations: Annotations
    source_set: Countable | None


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
    rising = False  # whether `rising_weights()` was promised, of the steps of `over`
    label: str | None = None
    axes: tuple[Axis, ...] = ()
    annotations = Annotations()
    source_set: Countable | None = None  # for pictures: the set from which listed items were met
    structured = False  # whether its proofs need no promise from the user

    def __init__(
        self,
        over: Countable,
        function: ItemFunction,
        *,
        total: Real | None = None,
        bound: Bound | None = None,
    ) -> None:
        self.over, self.function = over, function
        self.total, self.bound = total, bound

    @classmethod
    def like(cls, problem: "Problem") -> Self:
        """Return a problem that is given by its function, as one of this class."""
        twin = cls(problem.over, problem.function, total=problem.total, bound=problem.bound)
        twin.rising = problem.rising
        return twin.described(problem.description)

    @classmethod
    def from_state(cls, state: dict[str, object]) -> Self:
        """Rebuild a problem from all its attributes."""
        twin = object.__new__(cls)
        vars(twin).update(state)
        return twin

    def copy(self) -> Self:
        """Return a copy. `copy.copy` would go through the stored form, which keeps far less."""
        return self.from_state(self.__dict__)

    def but(self, **changes: Unpack[Changes]) -> Self:
        """Return a copy with some other attributes."""
        twin = self.copy()
        for name, value in changes.items():
            if name not in Changes.__annotations__:
                raise TypeError(f"a problem has no attribute {name!r} to change")
            setattr(twin, name, value)
        return twin

    @property
    def description(self) -> Description:
        """The attributes that have no bearing on the values."""
        return Description(
            label=self.label,
            axes=self.axes,
            annotations=self.annotations,
            weight=self.weight,
            min_weight=self.min_weight,
        )

    def described(self, description: Description) -> Self:
        """Return a copy with another description."""
        return self.but(
            label=description.label,
            axes=description.axes,
            annotations=description.annotations,
            weight=description.weight,
            min_weight=description.min_weight,
        )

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
        """The number of items: infinite if they never end, and None if that is unknown."""
        return self.over.size

    def finite_size(self, limit: int) -> int | None:
        """Return the number of items if it is known to be finite, or they end within `limit`."""
        return self.over.finite_size(limit)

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
