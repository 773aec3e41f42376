"""Reading a table of plain numbers: the values of a knapsack, or any weights."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MIN, Array
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, item_at
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.lookup import Column
from knapsack_inf.tables.arrays import Grid


class NoWeight(KeyError, ValueError):
    """A table of weights lacks an item. A mapping has always raised `KeyError` for that."""

    def __str__(self) -> str:
        return str(self.args[0])


def read_column(name: str, listing: Listing, numbers: Array) -> Column:
    """Check the numbers of some items, and hold them as floats or else exactly."""
    numbers = numbers.ravel()
    if numbers.dtype == np.int64 and numbers.min(initial=0) == INT64_MIN:  # which has no negative
        numbers = numbers.astype(object)
    checker = ItemFunction(f"listed {name}", Column(listing, numbers), HASHABLES, False)
    return Column(listing, checker.checked_block(listing.items, numbers.copy()))


def weights_by_key(weights: Mapping[Item, object]) -> ItemFunction:
    """Return the function that looks items up. Only those that a search meets must be there."""
    return ItemFunction("weight", partial(_weight_of, weights), HASHABLES, False)


def _weight_of(weights: Mapping[Item, object], item: Item) -> object:
    try:
        return weights[item]
    except KeyError:
        raise _no_weight(item) from None


def weights_from(weights: Grid, table: Grid | None, listing: Listing | None) -> ItemFunction:
    """Match a table of weights with a source. If that is a `table`, `listing` has its items."""
    by_key = weights.is_labelled and (table is None or table.is_labelled)
    if by_key and not (table and table.has_rows_of(weights)):
        column = read_column("weight", weights.items(), weights.masses)
        return ItemFunction("weight", partial(_looked_up, column), HASHABLES, False)
    if table is None or listing is None:
        raise TypeError(
            "weight has no labels, so it can only stand beside a table of the same shape; give "
            "a function or a mapping from each item to its weight"
        )
    if weights.masses.shape != table.masses.shape:
        raise ValueError(_mismatch(weights.masses.shape, table.masses.shape, listing))
    return read_column("weight", listing, weights.masses).function("weight")


def _looked_up(column: Column, item: Item) -> object:
    position = column.listing.index.position(item)
    if position < 0:
        raise _no_weight(item)
    return column.numbers.item(position)


def _no_weight(item: Item) -> NoWeight:
    return NoWeight(f"weight has no entry for item {brief(item)}")


def _mismatch(weights: tuple[int, ...], values: tuple[int, ...], listing: Listing) -> str:
    if len(weights) != 1 or len(values) != 1:
        return f"weight has the shape {weights}, but the values have {values}"
    words = f"weight has {counted(weights[0], 'number')} for {counted(values[0], 'item')}"
    if weights < values:
        return f"{words}: item {brief(item_at(listing.items, weights[0]))} has none"
    return f"{words}: the one at position {values[0]} has no item"
