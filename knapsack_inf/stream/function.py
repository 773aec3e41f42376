"""How users' functions of an item are called, and what they may return."""

import copy
import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    INT64_MAX,
    Array,
    Real,
    ignoring_underflow,
    read_floats,
    read_number,
    size_of_float,
)
from knapsack_inf.arithmetic.sums import greatest, value_array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, item_at, to_items, too_large_for_blocks
from knapsack_inf.items.calls import block_result, caller, needs_integers, result_of
from knapsack_inf.items.kinds import HASHABLES, Kind, kind_of
from knapsack_inf.stream.memory import MOST_RESULTS, BlockMemory

# The infinities that a function may return, by its name.
_INFINITIES = {"envelope": (-math.inf, math.inf), "log mass": (-math.inf,)}


class OwnFunction(ABC):
    """One of the package's own value functions, which users call with one item or a block."""

    cost = 0  # how many more items of a block one of its items takes as long as

    @abstractmethod
    def kind_for(self, item: Item = None) -> Kind:
        """Return the kind of the items, by which a block is told from a point."""

    @abstractmethod
    def values(self, items: Array) -> Array:
        """Return the values of an array of its kind, with 0 for what is not its item."""

    def value_of(self, item: Item) -> Real:
        """Return the value of anything."""
        kind = self.kind_for()
        point = kind.convert(item)
        if point is None and kind.numeric:
            return 0
        return greatest(self.values(kind.array([point])), 0)

    def coarseness(self) -> float:
        """Return the `epsilon` of any functions of the user's that it calls."""
        return 0.0

    def warn_if_unproved(self, items: Array, values: Array) -> None:
        """Tell a user who has asked for some values if those are only known between bounds."""
        return

    @ignoring_underflow
    def __call__(self, item: Item, *more: object) -> Real | Array:
        kind = self.kind_for(item)
        if more:
            item = np.array([item, *more]) if np.ndim(item) else (item, *more)
        if not kind.numeric or (array := np.asarray(item)).ndim <= bool(axes := kind.axes):
            value = self.value_of(item)
            self.warn_if_unproved(HASHABLES.array([HASHABLES.convert(item)]), value_array([value]))
            return value
        shape = array.shape[1:] if axes else array.shape
        flat = array.reshape((len(array), -1) if axes else -1)
        if flat.dtype == np.int64 and (not axes or len(flat) == axes):
            values = self.values(flat)
        else:
            flat = HASHABLES.array(to_items(flat))
            values = value_array([self.value_of(each) for each in flat])
        self.warn_if_unproved(flat, values)
        return values.reshape(shape)


class ItemFunction:
    """A value, weight or envelope function, with its calling convention and its checks."""

    def __init__(self, name: str, function: Any, kind: Kind, vectorized: bool) -> None:
        self.name, self.function, self.vectorized = name, function, vectorized
        self.own = function if isinstance(function, OwnFunction) else None
        self.epsilon = 0.0  # the precision of the floats it has returned, if coarser than float64
        self.looped = False  # whether it takes arrays only by calling a plain function in a loop
        self.could_be_vectorized = kind.numeric and not (vectorized or self.own)
        self.memory: BlockMemory | None = None
        self._infinities = _INFINITIES.get(name, ())
        self.call: Callable[[Any], Any]
        if self.own:
            self.call = self.own.values if vectorized else self.own.value_of
        else:
            self.call = caller(name, function, kind)

    def remembering(self) -> "ItemFunction":
        """Return a copy that keeps a user's results, for a later search."""
        twin = copy.copy(self)
        if self.vectorized and not self.own:
            twin.memory = BlockMemory()
        elif not self.own:
            twin.call = lru_cache(MOST_RESULTS)(self.call)
        return twin

    def coarseness(self) -> float:
        """Return the `epsilon` of this function, or of those that it calls."""
        return max(self.epsilon, self.own.coarseness() if self.own else 0)

    def checked(self, item: Item, result: object) -> Real:
        """Return the result for one item as a plain number, or refuse it."""
        number = read_number(result)
        if number is None:
            raise StreamError(f"the {self.name} of item {brief(item)} is {_no_number(result)}")
        if number != number or (abs(number) == math.inf and number not in self._infinities):
            in_logs = number == -math.inf and self.name == "value"
            hint = "; is this a log-pmf? Then pass log=True" if in_logs else ""
            found = "NaN" if number != number else number
            raise StreamError(f"the {self.name} of item {brief(item)} is {found}{hint}")
        if number is not result and type(number) is float:
            self._note_size(size_of_float(result))
        return number

    def checked_each(self, items: Sequence[Item], results: list[Any]) -> Array:
        """Return the results for a list of items as an array."""
        plain = set(map(type, results)) == {int}
        return value_array(results if plain else list(map(self.checked, items, results)))

    def _note_size(self, itemsize: int) -> None:
        if itemsize in (2, 4):
            self.epsilon = max(self.epsilon, float(np.finfo(f"f{itemsize}").eps))

    def one(self, item: Item) -> Real:
        """Evaluate one item."""
        if self.vectorized:
            return self.each([item])[0]
        return self.checked(item, result_of(self.name, self.call, item))

    def each(self, items: Sequence[Item]) -> list[Real]:
        """Evaluate a list of items, in one call if the function is vectorized."""
        if not self.vectorized or not items:
            return [self.one(item) for item in items]
        kind = kind_of(items)
        if not kind.numeric:
            raise needs_integers(items[0])
        array = kind.array(items)
        if array.dtype == object:
            raise too_large_for_blocks(item_at(array, np.abs(array).argmax() % len(items)))
        return self.block(array).tolist()  # type: ignore[no-any-return]

    def block(self, items: Array) -> Array:
        """Evaluate an array of items, to finite float64, int64 or exact objects."""
        if self.own and (items.dtype != object or not self.vectorized):
            return self.checked_block(items, self.own.values(items))
        if self.vectorized and items.dtype != object:
            return self.memory.values(items, self._called) if self.memory else self._called(items)
        listed = to_items(items)
        if self.vectorized:
            return self.checked_each(listed, self.each(listed))
        return self.checked_each(listed, [result_of(self.name, self.call, x) for x in listed])

    def _called(self, items: Array) -> Array:
        return self.checked_block(items, block_result(self.name, self.call, items))

    def checked_block(self, items: Array, result: Array) -> Array:
        """Return the results for an array of items as float64, int64 or exact objects."""
        if result.shape != items.shape[-1:]:
            raise StreamError(
                f"the vectorized {self.name} function returned shape {result.shape} for items "
                f"of shape {items.shape}; it must return shape {items.shape[-1:]}"
            )
        kind = result.dtype.kind
        if kind in "mM":  # whose nanoseconds would be listed as integers
            return self.checked_each(to_items(items), list(result))
        if kind in "bi" or (kind == "u" and result.max(initial=0) <= INT64_MAX):
            return result.astype(np.int64, copy=False)
        if kind != "f":
            return value_array(list(map(self.checked, to_items(items), result.tolist())))
        values = read_floats(result)
        self._note_size(result.itemsize)
        if not (finite := np.isfinite(values)).all():
            first = np.argmin(finite | np.isin(values, self._infinities))
            self.checked(item_at(items, first), values[first])
        return values


def _no_number(result: object) -> str:
    if result is np.ma.masked:
        return "masked; fill it, or leave the item out"
    if isinstance(result, np.timedelta64 | datetime.timedelta):
        return (
            f"the duration {result}; convert it to a number in some unit, as by "
            "durations.dt.total_seconds()"
        )
    return f"{brief(result)}, not a real number"
