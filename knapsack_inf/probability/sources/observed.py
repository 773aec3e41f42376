"""Reading observations, to compare them with the items of a batch."""

import datetime
import math
import numbers
from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array, detached
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.items.arrays import Item, is_missing, plain
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, kind_of
from knapsack_inf.stream.problem import Problem
from knapsack_inf.tables.columns import as_array

# So many items of a stream show what types it has.
_EXAMPLES = 100


def read_observed(given: Any, examples: list[Item], name: str, count: int | None = None) -> Array:
    """Return a flat array of numbers, or of objects of the same types as `examples`.

    With `count` there must be that many, and a lone one stands for all.
    """
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has masked entries; fill or remove them first")
    given = list(given) if isinstance(given, Iterator | ValuesView) else given
    labelled = kind_of(examples) != INTEGERS or not examples
    items, lone = _flat(detached(given), labelled, any(type(x) is tuple for x in examples[:1]))
    if count is not None and lone:
        items = items.repeat(count)
    if count is not None and len(items) != count:
        raise ValueError(f"{name} has {len(items)} entries for {counted(count, 'region')}")
    if (missing := is_missing(items)).any():
        raise ValueError(f"{name} is missing or NaN in row {missing.argmax()}")
    families = set(map(_family, examples))
    passed: set[type] = set()
    for item in items if items.dtype == object else items[:1]:
        if type(item) in passed:
            continue
        passed |= {type(item)} - {tuple}
        if families and _family(item) not in families:
            what = "numbers, not text" if isinstance(item, str) and not labelled else "items"
            raise TypeError(
                f"{name} must hold {what}: it has {brief(plain(item))}, but the items are such as "
                f"{brief(examples[0])}. Convert it, or name a table's columns with items=."
            )
    return items


def _flat(given: object, labelled: bool, tuples: bool) -> tuple[Array, bool]:
    """Also say whether there is just one item, and not a list of them."""
    if (columns := as_array(given)) is not None:
        given = columns
    if isinstance(given, np.ndarray) and given.dtype.kind in "mM":
        given = HASHABLES.array(list(given.ravel()))
    array = np.asarray(given, dtype=object if labelled else None)
    if tuples and array.size and array.ndim and not isinstance(array.flat[0], tuple):
        points = array.reshape(-1, array.shape[-1])
        return HASHABLES.array([plain(tuple(point)) for point in points]), array.ndim == 1
    return array.ravel(), not array.ndim


def _family(item: Item) -> object:
    """Name the types whose values can equal `item`."""
    if isinstance(item, tuple):
        return tuple(map(_family, item))
    if isinstance(item, datetime.date | np.datetime64):
        return datetime.date
    if isinstance(item, datetime.timedelta | np.timedelta64):
        return datetime.timedelta
    if isinstance(item, numbers.Number | np.bool_):
        return numbers.Number
    return str if isinstance(item, str) else object


def read_observation(observed: Item, problem: Problem) -> Item:
    """Return one observation as an item of a problem's kind, or refuse what cannot be one."""
    kind, given = problem.kind, detached(observed)
    if hasattr(given, "as_py"):
        given = given.as_py()
    if (column := as_array(given)) is not None:
        given = column
    elif hasattr(given, "__array__") and not isinstance(given, np.generic):
        given = np.asarray(given)
    item = HASHABLES.convert(given)
    parts = HASHABLES.array(item if isinstance(item, tuple) else [item])
    if item is not None and is_missing(parts).any():
        raise ValueError("observed is missing or NaN")
    examples = problem.over.examples(1 if kind.numeric else _EXAMPLES)
    families = set(map(_family, examples))
    if _family(item) not in families and (kind.numeric or item not in problem.over):
        what = f"one of the {kind}" if kind.numeric else f"such as {brief(examples[0])}"
        raise TypeError(f"observed must be one item, {what}, not {brief(observed)}")
    return _rounded(item) if kind.numeric else item


def _rounded(item: Item) -> Item:
    """Take a float within rounding of a whole number, such as 0.57 * 100, for that number."""
    if isinstance(item, tuple):
        return tuple(map(_rounded, item))
    if isinstance(item, float) and math.isfinite(item):
        near = math.isclose(item, round(item), rel_tol=1e-12, abs_tol=1e-12)
        return round(item) if near else item
    return item


def warn_if_malformed(item: Item, problem: Problem) -> None:
    """Warn of an observation that has mass 0 only because it has the wrong form."""
    point = problem.kind.convert(item)
    if point is None and problem.kind.numeric:
        warn(f"observed is {brief(item)}, not a whole count, so the p-value is 0; is it a share?")
    elif isinstance(problem.over, Compositions) and sum(point or ()) != problem.over.n:
        warn(
            f"the observed counts add up to {sum(point or ()):,}, not to the {problem.over.n:,} "
            "trials, so the p-value is 0"
        )
