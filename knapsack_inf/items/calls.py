"""How a user's function of an item is called."""

import inspect
from collections.abc import Callable, Iterator
from types import MethodWrapperType
from typing import Any, NoReturn

import numpy as np

from knapsack_inf.arithmetic.arguments import require_callable
from knapsack_inf.arithmetic.numbers import Array, detached
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.arrays import Item, item_at, to_items
from knapsack_inf.items.kinds import HASHABLES, Axis, Kind, narrowed


def caller(name: str, function: Any, kind: Kind) -> Callable[[Any], Any]:
    """Return a function of one item. One that needs an argument for each axis gets those.

    The `kind` is that of the whole set, so an item has the same form in every batch.
    """
    require_callable(name, function)
    required = len(_required_parameters(function))
    if required > 1 and kind.numeric and required != kind.axes:
        raise TypeError(
            f"the {name} function needs {required} arguments, but the items have "
            f"{kind.axes or 1} coordinate(s); did you mean over=lattice({required})?"
        )
    return _Spread(function) if required > 1 or required == kind.axes == 1 else function


def axes_named_by(function: Any, kind: Kind) -> tuple[Axis, ...]:
    """Name the coordinates after a function's parameters, if it has one for each."""
    if inspect.isbuiltin(function) or isinstance(function, np.ufunc | MethodWrapperType):
        return ()  # as `key` or `x1` say nothing of the user's items
    names = _required_parameters(function)
    if len(names) < 2 and (not names or not kind.numeric or kind.axes > 1):
        return ()
    return tuple(Axis(None if name.startswith("_") else name, by_parameter=True) for name in names)


def _required_parameters(function: Any) -> list[str]:
    try:
        parameters = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except (TypeError, ValueError):  # some built-ins have no signature
        return []
    positional = (x for x in parameters if x.kind in (x.POSITIONAL_ONLY, x.POSITIONAL_OR_KEYWORD))
    return [each.name for each in positional if each.default is each.empty]


def each_result(call: Callable[[Item], object], items: Array) -> Iterator[object]:
    """Call what `caller` gave on each item of an array, with as little as can be in between."""
    if items.ndim == 2 and isinstance(call, _Spread):
        return map(call.function, *items.tolist())
    return map(call, to_items(items))


def fail(error: Exception, name: str, items: Item | Array) -> NoReturn:
    """Pass on an exception from a user's function, with a note that names the item or the array."""
    many = isinstance(items, np.ndarray)
    where = f"items {item_at(items, 0)} to {item_at(items, -1)}" if many else f"item {brief(items)}"
    note = f"while evaluating the {name} of {where}"
    if isinstance(error, StopIteration):  # which any loop would take for its own end
        raise RuntimeError(f"StopIteration was raised {note}") from error
    if note not in getattr(error, "__notes__", ()):
        error.add_note(note)
    raise error


def is_own_error(error: Exception, again: Callable[[], object]) -> bool:
    """Say whether an error came from the function that was running, by calling that `again`.

    Only such an error may be set aside. One from a signal handler does not come a second time.
    """
    if isinstance(error, TimeoutError):  # the call might never end
        return False
    try:
        again()
    except type(error):
        return True
    return False


def result_of(name: str, call: Callable[[Item], object], item: Item) -> object:
    """Call a user's function on one item."""
    try:
        return call(item)
    except Exception as error:
        fail(error, name, item)


def block_result(name: str, call: Callable[[Item], object], items: Array) -> Array:
    """Call a vectorized function. It may work in place or reuse a buffer, so copy both ways."""
    return np.asarray(result_of(name, lambda own: _copied(call(own.copy())), items))


def _copied(results: Any) -> Array:
    """Copy results to an array. A masked one stays masked, and is not the number under it."""
    if not isinstance(results, np.ma.MaskedArray) or not np.ma.is_masked(results):
        return np.array(detached(results))
    return HASHABLES.array(list(results.ravel())).reshape(results.shape)


def results_of(name: str, call: Callable[[Item], object], items: Array, vectorized: bool) -> Array:
    """Return whatever a `caller` gives for each item. If vectorized, it may give points."""
    if not items.shape[-1]:
        return np.zeros(0, dtype=np.int64)
    if not vectorized:
        return HASHABLES.array([result_of(name, call, item) for item in to_items(items)])
    items, kind = narrowed(items)
    if not kind.numeric:
        raise needs_integers(item_at(items, 0))
    found = block_result(name, call, items)
    if found.ndim > 2 or found.shape[-1:] != items.shape[-1:]:
        raise ValueError(
            f"the vectorized {name} function returned shape {found.shape} for items of shape "
            f"{items.shape}; it must return one result for each, along its last axis"
        )
    return found


def passing(
    name: str, predicate: Callable[[Item], object], items: Array, vectorized: bool = False
) -> Array:
    """Say which items the `caller` of a predicate holds for."""
    found = results_of(name, predicate, items, vectorized)
    if found.ndim > 1:
        raise ValueError(f"the vectorized {name} function must return one truth value an item")
    return found.astype(bool)


def needs_integers(item: object) -> TypeError:
    """Return the error for an item that a vectorized function cannot be given."""
    return TypeError(
        f"vectorized=True needs items that are integers or tuples of integers, not {brief(item)}"
    )


class _Spread:
    """Calls a function with an item's coordinates. A class, so that it pickles."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.function = function

    def __call__(self, item: Item) -> object:
        return self.function(*item)
