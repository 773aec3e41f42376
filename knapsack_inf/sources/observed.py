"""Reading observations, to compare them with the items of a batch."""

import datetime
import numbers
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.items.arrays import is_missing, to_items
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.items.plain import Item, plain


def read_observed(observed: Any, count: int, columns: Array | None) -> Array:
    """Return one observation for each row, as numbers or as objects of the items' types."""
    labelled = columns is not None and columns.dtype == object
    examples = [0] if columns is None or not labelled else to_items(columns)
    tuples = type(examples[0]) is tuple if examples else False
    given = _flat(observed, count, labelled, tuples)
    if len(given) != count:
        raise ValueError(f"observed has {len(given)} entries for {counted(count, 'region')}")
    if (missing := is_missing(given)).any():
        raise ValueError(f"observed is missing or NaN in row {missing.argmax()}")
    families = {_family(item) for item in examples}
    kinds = given[:1].tolist() if given.dtype != object else {type(x): x for x in given}.values()
    for example in given.tolist() if tuples else kinds:
        if examples and _family(example) not in families:
            what = "numbers, not text" if isinstance(example, str) and not labelled else "items"
            raise TypeError(
                f"observed must hold {what}: it has {brief(example)}, but the items are of the "
                f"same type as {brief(examples[0])}. Convert one or the other."
            )
    return given


def _flat(observed: Any, count: int, labelled: bool, tuples: bool) -> Array:
    if hasattr(observed, "iloc") and labelled:
        observed = observed.astype(object)
    if isinstance(observed, np.ndarray) and observed.dtype.kind in "mM":
        observed = HASHABLES.array(list(observed.ravel()))
    given = np.asarray(observed, dtype=object if labelled else None)
    if tuples and given.size and not isinstance(given.flat[0], tuple):
        points = given.reshape(-1, given.shape[-1]) if given.ndim else given.reshape(1, 1)
        rows = HASHABLES.array(list(map(plain, points)))
        return rows.repeat(count) if given.ndim < 2 else rows
    return given.ravel() if given.ndim else given.repeat(count)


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
