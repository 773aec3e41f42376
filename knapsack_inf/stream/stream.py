"""The stream: a countable set of items with values, weights and promises."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from knapsack_inf.bounds import Bound, Envelope, FrontierBound
from knapsack_inf.enumerators.arrays import Array, as_kind, as_point, keep, to_array, to_items
from knapsack_inf.enumerators.base import Membership, Traits, traits
from knapsack_inf.enumerators.iterate import iterate
from knapsack_inf.errors import Real, brief, require_real
from knapsack_inf.stream.function import ItemFunction, OwnFunction


@dataclass(frozen=True, eq=False, repr=False)
class Stream:
    """A countable set of items, each with a value and a weight, and what is promised of them.

    Parameters
    ----------
    over : Enumerator or iterable
        The items, in the order in which they are met.
    value : function
        An item's value. On a lattice, a function with one required argument per axis gets the
        coordinates.
    total : number, optional
        The promise that the values are not negative and sum to this.
    bound : Bound, optional
        A promise about single values: `unimodal`, `envelope`, `tail` or your own.
    weight : function, optional
        An item's weight, which is 1 otherwise.
    min_weight : number
        The promise that no weight is below this.
    vectorized : bool
        Whether `value`, `weight` and an envelope take an int64 array of items, of shape ``(n,)``
        or ``(dim, n)``.
    label : str, optional
        What printed results call the stream.

    Examples
    --------
    >>> halves = Stream(range(1, 100), lambda k: 2.0**-k, total=1)
    >>> halves.value(3)
    0.125
    """

    over: Any
    value: Callable[..., Any]
    _: KW_ONLY
    total: Real | None = None
    bound: Bound | None = None
    weight: Callable[..., Any] | None = None
    min_weight: Real = 0
    vectorized: bool = False
    label: str | None = None

    _traits: Traits = field(init=False)
    _members: Membership = field(init=False)
    _value: ItemFunction = field(init=False)
    _weight: ItemFunction | None = field(init=False, default=None)
    _envelope: ItemFunction | None = field(init=False, default=None)
    # A stream with structure brings its own search `Strategy`.
    _strategy: Any = field(init=False, default=None)
    # A line that every printed result must carry.
    _note: str | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        over = iterate(self.over)
        known = traits(over)
        self._check_arguments(over)
        state = vars(self)
        state.update(over=over, _traits=known, _members=Membership(over))
        state["min_weight"] = require_real("min_weight", self.min_weight)
        if self.total is not None:
            state["total"] = require_real("total", self.total, least=0)
        functions = {"value": self.value}
        if self.weight is not None:
            functions["weight"] = self.weight
        if isinstance(self.bound, Envelope):
            functions["envelope"] = self.bound.function
        for name, function in functions.items():
            state[f"_{name}"] = ItemFunction(name, function, known.dim, self.vectorized)

    def _check_arguments(self, over: object) -> None:
        if self.bound is not None and not isinstance(self.bound, Bound):
            raise TypeError(
                "bound must be unimodal(), envelope(g), tail(h) or an instance of a Bound "
                f"subclass, not {brief(self.bound)}"
            )
        if isinstance(self.bound, FrontierBound) and not hasattr(over, "neighbors"):
            raise TypeError(
                "bound=unimodal() and bound=envelope(g) need an enumerator with neighbors, such "
                "as integers(), lattice() or graph(); for a plain sequence use bound=tail(h)"
            )
        if not isinstance(self.vectorized, bool | np.bool_):
            raise TypeError(f"vectorized must be True or False, not {brief(self.vectorized)}")
        if self.label is not None and not isinstance(self.label, str):
            raise TypeError(f"label must be a string, not {brief(self.label)}")

    def __repr__(self) -> str:
        return f"<Stream of {self.label or brief(self.value)}, total {self.total}>"


def amended(stream: Stream, **attributes: Any) -> Stream:
    """Return a copy with other attributes, private ones included, and no further checks."""
    changed = copy.copy(stream)
    vars(changed).update(attributes)
    return changed


def values_at(
    stream: Stream, items: Array, evaluate: Callable[[Array], Array] | None = None
) -> Array:
    """Return the values of any items, with 0 for those that are not the stream's."""
    inside = stream._members.mask(items)
    if not inside.any():
        return np.zeros(len(inside), dtype=np.int64)
    members, dim = items if inside.all() else keep(items, inside), stream._traits.dim
    if dim is not None and members.dtype == object:  # 1.0 is the item 1
        members = to_array([as_point(item, dim) for item in to_items(members)], dim)
    found = (evaluate or stream._value.block)(members)
    if inside.all():
        return found
    values = np.zeros(len(inside), dtype=found.dtype)
    values[inside] = found
    return values


def missing_from(stream: Stream) -> Real:
    """Return the mass that truncated tables leave out of a stream."""
    return stream.value.missing if isinstance(stream.value, OwnFunction) else 0


def is_blurred(stream: Stream) -> bool:
    """Say whether missing mass may add to the values of a stream's items."""
    return isinstance(stream.value, OwnFunction) and stream.value.blurred


def doubts_at(stream: Stream, items: Array) -> Array:
    """Return the most of the missing mass that may belong to each of any items."""
    if not isinstance(stream.value, OwnFunction) or not stream.value.missing:
        return np.zeros(items.shape[-1])
    return stream.value.doubts(as_kind(items, stream._traits.dim))
