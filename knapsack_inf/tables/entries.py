"""The checks on entries that are not plain numbers: a stock of copies, and a group's label."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, as_printed, read_number
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, from_numpy, to_items
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.tables.columns import plain_label

COUNT_RULE = "a whole number from 0 up, or math.inf"


def read_count(given: object) -> int | float | None:
    """Return a whole number that is not negative, or infinity, or else None."""
    number = read_number(given)
    if number is None or not number >= 0:
        return None
    if number == math.inf:
        return math.inf
    return int(as_printed(number)) if number == int(number) else None


class Stock(ItemFunction):
    """Gives how often an item may be taken."""

    def checked(self, item: Item, result: object) -> int | float:
        count = read_count(result)
        if count is None:
            raise StreamError(f"copies of item {brief(item)} is {brief(result)}, not {COUNT_RULE}")
        return count

    def checked_each(self, items: Sequence[Item], results: list[Any]) -> Array:
        return HASHABLES.array(list(map(self.checked, items, results)))

    def checked_block(self, items: Array, result: Array) -> Array:
        if result.dtype.kind in "bi" and result.min(initial=0) >= 0:
            return result.astype(np.int64)
        return self.checked_each(to_items(items), from_numpy(result))


class Labels(ItemFunction):
    """Gives an item's group. The labels are checked as they are numbered, each of them once."""

    def checked(self, item: Item, result: Any) -> Any:
        return plain_label(result)

    def checked_each(self, items: Sequence[Item], results: list[Any]) -> Array:
        wrapped = any(hasattr(kind, "as_py") for kind in set(map(type, results)))
        return HASHABLES.array(list(map(plain_label, results)) if wrapped else results)

    def checked_block(self, items: Array, result: Array) -> Array:
        return self.checked_each((), from_numpy(result))
