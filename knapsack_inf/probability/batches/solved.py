"""What a batch's search found, and what can be asked or exported of all its rows at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, whole
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, ascending, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind, kind_of
from knapsack_inf.plot.fan import Fan
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.windows import Windows
from knapsack_inf.region.export import table_of
from knapsack_inf.region.members import Listed
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.region.stored import stored

_FAR = 2**62


@stored("solved", "count rows windows alone")
@dataclass(frozen=True)
class Solved:
    """Of `count` rows, some were proved together in windows and the others searched alone."""

    count: int
    rows: Rows | None  # needed only by the windows
    windows: list[Windows]
    alone: dict[int, Region]

    @property
    def columns(self) -> Listing | None:
        """The items of a table's columns. Without them, a window's positions are its items."""
        return self.rows.columns if self.rows is not None else None

    @property
    def kind(self) -> Kind:
        """How the items of the rows are held."""
        if self.columns is not None:
            return self.columns.kind
        first = next(iter(self.alone.values()), None)
        return INTEGERS if first is None else answer_of(first).members.kind

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """For each row, its group of windows and its place in that."""
        places = np.full((2, self.count), -1)
        for number, group in enumerate(self.windows):
            places[0, group.rows], places[1, group.rows] = number, np.arange(len(group.rows))
        return list(zip(*places.tolist(), strict=True))

    @cached_property
    def sizes(self) -> Array:
        """The size of each region in a window, and 0 for the other rows."""
        sizes = np.zeros(self.count, dtype=np.int64)
        for group in self.windows:
            sizes[group.rows] = np.einsum("ij->i", group.inside.view(np.uint8), dtype=np.int64)
        return sizes

    def members(self, group: Windows, at: int, wanted: Array) -> Listed:
        """Return some of the items in one row's window."""
        columns, found = self.columns, wanted.nonzero()[0]
        if columns is None:
            return Listed(found + group.firsts[at], group.masses[at][found], INTEGERS, True)
        items = columns.items.take(found, axis=-1)
        return Listed(items, group.masses[at][found], columns.kind, True)

    def slots(self) -> Iterator[tuple[Windows, Array]]:
        """Yield each group, with the place of each of its cells among those of all windows."""
        begins = self.sizes.cumsum() - self.sizes
        for group in self.windows:
            sizes = self.sizes[group.rows]
            shifts = begins[group.rows] - (sizes.cumsum() - sizes)
            yield group, shifts.repeat(sizes) + np.arange(sizes.sum())

    def window_cells(self) -> tuple[Array, Array, Array]:
        """Return the row, item and value of all that the windows' regions hold, in that order."""
        rows = np.arange(self.count).repeat(self.sizes)
        items, values = np.empty(len(rows), dtype=np.int64), np.empty(len(rows))
        for group, slots in self.slots():
            found = np.flatnonzero(group.inside)
            starts = np.arange(len(group.rows)) * group.inside.shape[1]
            items[slots] = found + (group.firsts - starts).repeat(self.sizes[group.rows])
            values[slots] = group.masses.ravel()[found]
        items = items if self.columns is None else self.columns.items.take(items, axis=-1)
        return rows, items, values

    def ends(self) -> tuple[Array, Array]:
        """Return the least and the greatest item of each region in a window, by coordinate."""
        lows, highs = np.zeros((2, self.count), dtype=np.int64)
        for group in self.windows:
            lows[group.rows] = group.firsts + group.inside.argmax(axis=1)
            lasts = group.firsts + group.inside.shape[1] - 1
            highs[group.rows] = lasts - group.inside[:, ::-1].argmax(axis=1)
        if self.columns is None and self.kind.axes:
            lows, highs = np.zeros((2, self.count, self.kind.axes), dtype=np.int64)
        if self.columns is None or not self.columns.size:
            return lows, highs
        lows, highs = self.columns.items.T[lows], self.columns.items.T[highs]
        if self.columns.kind.axes and (filled := np.flatnonzero(self.sizes)).size:
            points, begins = self.window_cells()[1].T, (self.sizes.cumsum() - self.sizes)[filled]
            lows[filled] = np.minimum.reduceat(points, begins)
            highs[filled] = np.maximum.reduceat(points, begins)
        return lows, highs

    def holds(self, items: Array, by_row: bool) -> Array:
        """Say whether each region holds its own item, in one column, or else each of the items."""
        found = np.zeros((self.count, 1 if by_row else len(items)), dtype=bool)
        if self.windows:
            positions = self._positions(items)
        for group in self.windows:
            wanted = positions[group.rows, None] if by_row else positions
            padded = np.pad(group.inside, ((0, 0), (1, 1)))
            columns = np.clip(wanted - (group.firsts[:, None] - 1), 0, padded.shape[1] - 1)
            columns += np.arange(len(padded))[:, None] * padded.shape[1]
            found[group.rows] = padded.take(columns)
        for row, region in self.alone.items():
            found[row] = [item in region for item in (items[row : row + 1] if by_row else items)]
        return found

    def _positions(self, items: Array) -> Array:
        """Return items as the windows number them. What is no item lies far outside them all."""
        if self.columns is not None and self.columns.kind != INTEGERS:
            return self.columns.index.find(items)
        if items.dtype == object:
            items = np.array([math.inf if x is None else x for x in map(whole, items)], object)
        usable = (abs(items * 1) < _FAR).astype(bool)
        numbers = np.where(usable, items, _FAR).astype(np.int64)
        numbers[numbers != items] = _FAR
        return numbers if self.columns is None else self.columns.index.find(numbers)


def long_table(solved: Solved, intervals: bool) -> tuple[Array, dict[str, Array]]:
    """Return the row of each item or run, and its other columns."""
    rows, items, values = solved.window_cells()
    if intervals:
        if solved.kind != INTEGERS:
            raise TypeError("only regions of integers have intervals; use items=True")
        rows, columns = _runs(rows, items, values)
    else:
        columns = {"item": items if items.ndim == 1 else HASHABLES.recast(items), "value": values}
    if not solved.alone:
        return rows, columns
    tables = [table_of(answer_of(region), intervals) for region in solved.alone.values()]
    rows = np.append(rows, np.repeat(list(solved.alone), [len(table["value"]) for table in tables]))
    order = rows.argsort(kind="stable")
    for name, column in columns.items():
        parts = [part for part in (column, *(table[name] for table in tables)) if len(part)]
        joined = np.concatenate(parts or [column])[order]
        columns[name] = joined.astype(np.float64) if name == "value" else joined
    return rows[order], columns


def _runs(rows: Array, items: Array, values: Array) -> tuple[Array, dict[str, Array]]:
    begins = np.ones(len(rows), dtype=bool)
    begins[1:] = (rows[1:] != rows[:-1]) | (items[1:] - 1 != items[:-1])
    firsts, lasts = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))
    sums = np.add.reduceat(values, firsts) if len(firsts) else values
    return rows[firsts], {"low": items[firsts], "high": items[lasts], "value": sums}


def fan_of(solved: Solved, examples: list[Item], observed: Array | None) -> Fan:
    """Return the runs of each row. Labels stand at their positions in a list of them."""
    if solved.kind.axes:
        raise TypeError(
            "a batch is drawn for integers, labels or points of two coordinates; plot these "
            "regions one by one"
        )
    if kind_of(examples) == INTEGERS:
        rows, runs = long_table(solved, True)
        heights = None if observed is None else observed.astype(np.float64)
        lows, highs = runs["low"].astype(np.float64), runs["high"].astype(np.float64)
        return Fan(rows=rows, lows=lows, highs=highs, observed=heights, labels=[])
    others = [] if observed is None else list(observed)
    labels = HASHABLES.array(list(dict.fromkeys([*examples, *others])))
    index = Index(labels := labels[ascending(labels)])
    rows, cells = long_table(solved, False)
    positions = index.find(HASHABLES.recast(cells["item"]))
    rows, runs = _runs(rows, positions, cells["value"])
    heights = None if observed is None else index.find(observed)
    return Fan(
        rows=rows, lows=runs["low"], highs=runs["high"], observed=heights, labels=to_items(labels)
    )
