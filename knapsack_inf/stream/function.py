"""How users' functions of an item are called, and what they may return."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np

from knapsack_inf.enumerators.arrays import (
    INT64_MAX,
    Array,
    Item,
    as_point,
    dim_of,
    item_at,
    to_array,
    to_items,
    too_large_for_blocks,
)
from knapsack_inf.errors import Real, StreamError, brief, require_callable, to_real
from knapsack_inf.stream.arithmetic import value_array


class OwnFunction(ABC):
    """The base of the package's value functions, which take one item or a block of them."""

    dim: int | None = 0
    missing: Real = 0  # the mass that truncated tables leave out
    blurred = False  # whether that may belong to items that have some mass already

    def doubts(self, items: Array) -> Array:
        """Return the most of the missing mass that may belong to each item."""
        return np.zeros(items.shape[-1])

    def __call__(self, item: Any, *more: Any) -> Any:
        if more:
            item = np.array([item, *more]) if np.ndim(item) else (item, *more)
        if self.dim is None or isinstance(item, int | float | np.number):
            return self.one(item)
        array = np.asarray(item)
        if array.ndim <= (self.dim > 0):
            return self.one(item)
        shape = array.shape[1:] if self.dim else array.shape
        flat = array.reshape((len(array), -1) if self.dim else -1)
        if flat.dtype == np.int64 and (not self.dim or len(flat) == self.dim):
            return self.block(flat).reshape(shape)
        return value_array([self.one(each) for each in to_items(flat)]).reshape(shape)

    def one(self, item: Item) -> Real:
        """Return the value of one item, which is 0 if it is not one of the stream's."""
        point = item if self.dim is None else as_point(item, self.dim)
        if point is None and self.dim is not None:
            return 0
        return self.block(to_array([point], self.dim)).tolist()[0]  # type: ignore[no-any-return]

    @abstractmethod
    def block(self, items: Array) -> Array:
        """Return the values of an array of items."""


class ItemFunction:
    """A value, weight or envelope function, with its calling convention and its checks."""

    def __init__(self, name: str, function: Any, dim: int | None, vectorized: bool) -> None:
        require_callable(name, function)
        self.name, self.vectorized = name, vectorized
        self._own = function if isinstance(function, OwnFunction) else None
        takes_coordinates = not self._own and _takes_coordinates(name, function, dim)
        self.call: Callable[[Any], Any] = _Spread(function) if takes_coordinates else function

    def fail(self, error: Exception, where: str) -> NoReturn:
        """Pass on an exception from the user's function, with a note that names the items."""
        note = f"while evaluating the {self.name} of {where}"
        if isinstance(error, StopIteration):  # which any loop would take for its own end
            raise RuntimeError(f"StopIteration was raised {note}") from error
        if note not in getattr(error, "__notes__", ()):
            error.add_note(note)
        raise error

    def checked(self, item: Item, result: Any) -> Real:
        """Return the result for one item as a plain number, or refuse it."""
        number = to_real(result)
        if number is None:
            raise StreamError(
                f"the {self.name} of item {brief(item)} is {brief(result)}, not a real number"
            )
        if number != number or (abs(number) == math.inf and self.name != "envelope"):
            hint = "; is this a log-pmf?" if number == -math.inf and self.name == "value" else ""
            found = "NaN" if number != number else number
            raise StreamError(f"the {self.name} of item {brief(item)} is {found}{hint}")
        return number

    def one(self, item: Item) -> Real:
        """Evaluate one item."""
        if self.vectorized:
            return self.each([item])[0]
        try:
            result = self.call(item)
        except Exception as error:
            self.fail(error, f"item {brief(item)}")
        return self.checked(item, result)

    def each(self, items: Sequence[Item]) -> list[Real]:
        """Evaluate a list of items, in one call if the function is vectorized."""
        if not self.vectorized or not items:
            return [self.one(item) for item in items]
        dim = dim_of(items)
        if dim is None:
            raise TypeError(
                "vectorized=True needs items that are integers or tuples of integers, "
                f"not {brief(items[0])}"
            )
        array = to_array(items, dim)
        if array.dtype == object:
            raise too_large_for_blocks(item_at(array, np.abs(array).argmax() % len(items)))
        return self.block(array).tolist()  # type: ignore[no-any-return]

    def block(self, items: Array) -> Array:
        """Evaluate an array of items, to finite float64, int64 or exact objects."""
        if self._own and (items.dtype != object or not self.vectorized):
            result = self._own.block(items)
        elif not self.vectorized or items.dtype == object:
            return value_array(self.each(to_items(items)))
        else:
            try:
                # Copies both ways, for functions that work in place or reuse a buffer.
                result = np.array(self.call(items.copy()))
            except Exception as error:
                self.fail(error, f"items {item_at(items, 0)} to {item_at(items, -1)}")
        return self.checked_block(items, result)

    def checked_block(self, items: Array, result: Array) -> Array:
        """Return the results for an array of items as float64, int64 or exact objects."""
        if result.shape != items.shape[-1:]:
            raise StreamError(
                f"the vectorized {self.name} function returned shape {result.shape} for items "
                f"of shape {items.shape}; it must return shape {items.shape[-1:]}"
            )
        kind = result.dtype.kind
        if kind in "bi" or (kind == "u" and result.max(initial=0) <= INT64_MAX):
            return result.astype(np.int64, copy=False)
        if kind != "f":
            return value_array(list(map(self.checked, to_items(items), result.tolist())))
        values = result.astype(np.float64, copy=False)
        finite = np.isfinite(values)
        if not finite.all():
            first = np.argmax(np.isnan(values) if self.name == "envelope" else ~finite)
            self.checked(item_at(items, first), values[first])
        return values


class _Spread:
    """Calls a function with an item's coordinates. A class, so that it pickles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, item: Any) -> Any:
        return self._function(*item)


def _takes_coordinates(name: str, function: Any, dim: int | None) -> bool:
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except (TypeError, ValueError):  # some built-ins have no signature
        return False
    required = sum(
        p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        for p in parameters
    )
    if required > 1 and dim is not None and required != dim:
        raise TypeError(
            f"the {name} function needs {required} arguments, but the items have "
            f"{dim or 1} coordinate(s); did you mean over=lattice({required})?"
        )
    return required > 1 or required == dim == 1
