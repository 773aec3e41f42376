"""Matching a table or a function, such as the weights, with the items of a problem."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MIN, Array
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, item_at
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.options import Options
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.lookup import Lookup, NoEntry, StrictLookup
from knapsack_inf.stream.problem import Problem
from knapsack_inf.tables.arrays import Grid, is_sparse_vector
from knapsack_inf.tables.reading import read_table


class Partner(NamedTuple):
    """What a table is matched with. If the problem came as a `table`, `listing` has its items."""

    problem: Problem
    table: Grid | None
    listing: Listing | None
    vectorized: bool  # whether a function takes arrays of items
    options: Options


def matched(
    name: str, given: object, partner: Partner, check: type[ItemFunction] = ItemFunction
) -> ItemFunction:
    """Return the function from an item to its entry in `given`, which was passed as `name`.

    The class `check` says which entries are allowed. By default those are finite numbers.
    """
    if isinstance(given, Mapping) and not is_sparse_vector(given):
        # Only the items that a search meets must be there.
        return check(name, partial(_entry_of, name, given), HASHABLES, False)
    if callable(given):
        return check(name, given, partner.problem.kind, partner.vectorized)
    try:
        grid = read_table(given, partner.options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if grid is None:
        raise TypeError(f"{name} must be a function or a table, not {brief(given)}")
    grid = _with_axes_of(partner.problem, name, grid)
    table, listing = partner.table, partner.listing
    by_key = grid.is_labelled and (table is None or table.is_labelled)
    if by_key and not (table and table.has_rows_of(grid)):
        keys = grid.items()
        lookup = StrictLookup(name, keys, _checked(name, keys, grid.entries, check))
        return check(name, lookup, HASHABLES, False)
    if table is None or listing is None:
        raise TypeError(
            f"{name} has no labels, so it can only stand beside a table of the same shape; give "
            f"a function or a mapping from each item to its {name}"
        )
    if grid.entries.shape != table.entries.shape:
        raise ValueError(_mismatch(name, grid.entries.shape, table.entries.shape, listing))
    return by_position(name, listing, grid.entries, check)


def by_position(
    name: str, listing: Listing, entries: Array, check: type[ItemFunction] = ItemFunction
) -> ItemFunction:
    """Return the function from listed items to the entries that stand in the same order."""
    lookup = Lookup(listing, _checked(name, listing, entries, check))
    return check(name, lookup, listing.kind, listing.items.dtype != object)


def _checked(name: str, listing: Listing, entries: Array, check: type[ItemFunction]) -> Array:
    """Return a checked copy of a table's entries."""
    entries = entries.flatten()
    if entries.dtype == np.int64 and entries.min(initial=0) == INT64_MIN:  # which has no negative
        entries = entries.astype(object)
    checker = check(f"listed {name}", Lookup(listing, entries), HASHABLES, False)
    return checker.checked_block(listing.items, entries)


def _entry_of(name: str, entries: Mapping[Item, object], item: Item) -> object:
    try:
        return entries[item]
    except KeyError:
        raise NoEntry.of(name, item) from None


def _with_axes_of(problem: Problem, name: str, grid: Grid) -> Grid:
    """Put a table's named axes, or the levels of its index, in the order of a problem's."""
    wanted, found = [axis.name for axis in problem.axes], [axis.name for axis in grid.about]
    misplaced = [
        x for at, x in enumerate(found) if x and x in wanted and wanted[at : at + 1] != [x]
    ]
    if not misplaced or len(found) < 2:
        return grid
    if len(set(found)) == len(found) == len(wanted) and set(found) == set(wanted):
        order = [found.index(each) for each in wanted]
        if grid.entries.ndim == len(order):
            return Grid(grid.entries.transpose(order), [grid.axes[at] for at in order])
        if grid.entries.ndim == 1:
            keys = [tuple(key[at] for at in order) for key in grid.axes[0] or ()]
            return Grid(grid.entries, [keys])
    raise ValueError(
        f"{name} has the axes {found}, but the values have {wanted}; give them the same names, "
        "in the same order"
    )


def _mismatch(name: str, shape: tuple[int, ...], wanted: tuple[int, ...], listing: Listing) -> str:
    if len(shape) != 1 or len(wanted) != 1:
        return f"{name} has the shape {shape}, but the values have {wanted}"
    noun = "label" if name == "group" else "number"
    words = f"{name} has {counted(shape[0], noun)} for {counted(wanted[0], 'item')}"
    if shape < wanted:
        return f"{words}: item {brief(item_at(listing.items, shape[0]))} has none"
    return f"{words}: the one at position {wanted[0]} has no item"
