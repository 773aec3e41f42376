"""`Regions`: the result for a batch."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, overload

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array, Real, whole
from knapsack_inf.arithmetic.words import asked_percent, counted
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES, INTEGERS
from knapsack_inf.laws.batch.rows import Rows
from knapsack_inf.laws.batch.windows import Windows
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.region.stored import stored
from knapsack_inf.search.selection import Goal, select
from knapsack_inf.solvers.unit import unit_region
from knapsack_inf.sources.observed import read_observed
from knapsack_inf.stats.hdr import asked


@stored("solved", "windows alone")
class Solved(NamedTuple):
    """Rows proved together, and rows searched alone."""

    windows: list[Windows]
    alone: dict[int, Region]


@stored("regions", "rows solved coverage rtol label", lambda regions: regions._stored)
class Regions(Sequence[Region]):
    """One region for each distribution of a batch.

    Attributes
    ----------
    sizes, coverages : array
        Each region's size and coverage.
    lows, highs : array
        Each region's least and greatest item, or NaN if it is empty. It may have gaps between.
    """

    def __init__(
        self, rows: Rows, solved: Solved, coverage: Real, rtol: float, label: str | None
    ) -> None:
        self._stored = dict(rows=rows, solved=solved, coverage=coverage, rtol=rtol, label=label)  # noqa: C408
        self._rows, self._solved = rows, solved
        self._coverage, self._rtol, self._label = coverage, rtol, label
        # Where each row is: which group of windows, and which row of that.
        self._places = np.full((2, len(rows)), -1)
        sizes, lows, highs = np.zeros((3, len(rows)), dtype=np.int64)
        coverages = np.zeros(len(rows))
        for number, group in enumerate(solved.windows):
            at, inside = group.rows, group.inside
            self._places[0, at], self._places[1, at] = number, np.arange(len(at))
            sizes[at], coverages[at] = np.count_nonzero(inside, axis=1), group.totals
            lows[at] = group.firsts + inside.argmax(axis=1)
            highs[at] = group.firsts + inside.shape[1] - 1 - inside[:, ::-1].argmax(axis=1)
        if rows.columns is not None and len(rows):
            lows, highs = rows.columns[lows], rows.columns[highs]
        alone = solved.alone
        ends = [_ends(region) for region in alone.values()]
        self.sizes = _filled(sizes, alone, [region.size for region in alone.values()])
        self.coverages = _filled(coverages, alone, [float(r.coverage or 0) for r in alone.values()])
        self.lows = _filled(lows, alone, [low for low, _ in ends])
        self.highs = _filled(highs, alone, [high for _, high in ends])

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Region: ...
    @overload
    def __getitem__(self, index: slice) -> list[Region]: ...
    def __getitem__(self, index: int | slice) -> Region | list[Region]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"row {index} is out of range for {counted(len(self), 'region')}")
        row = operator.index(index) % len(self)
        return self._solved.alone[row] if row in self._solved.alone else self._region(row)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'region')} at {asked_percent(self._coverage)}>"

    def contains(self, observed: Any) -> Array:
        """Say for each row whether its observation, or the one given for all, is in its region."""
        labelled = self._rows.columns is not None and self._rows.columns.dtype == object
        given = read_observed(observed, len(self), self._rows.columns)
        items, usable = self._positions(given, labelled)
        found = np.zeros(len(self), dtype=bool)
        for group in self._solved.windows:
            columns = items[group.rows] - group.firsts
            within = usable[group.rows] & (columns >= 0) & (columns < group.inside.shape[1])
            found[group.rows[within]] = group.inside[within, columns[within]]
        for row, region in self._solved.alone.items():
            found[row] = given[row] in region
        return found

    def to_frame(self) -> Any:
        """Return a pandas table of each region's ``size``, ``coverage``, ``low`` and ``high``."""
        columns = {"size": self.sizes, "coverage": self.coverages, "low": self.lows}
        return import_extra("pandas", "pandas").DataFrame(
            {**columns, "high": self.highs}, copy=True
        )

    def _positions(self, given: Array, labelled: bool) -> tuple[Array, Array]:
        """Return observations as the windows number their items, and which can be so numbered."""
        usable = np.ones(len(given), dtype=bool)
        if not labelled:
            if given.dtype == object:
                given = np.array([math.inf if (x := whole(each)) is None else x for each in given])
            usable = (abs(given) < 2**62).astype(bool)
            items = np.where(usable, given, 0).astype(np.int64)
            given, usable = items, usable & (items == given)
        return given if self._rows.columns is None else Index(self._rows.columns).find(
            given
        ), usable

    def _region(self, row: int) -> Region:
        group, at = self._solved.windows[self._places[0, row]], self._places[1, row]
        problem, masses = self._rows.problem(row), group.masses[at]
        problem = replace(problem, label=self._label or problem.label)
        columns = np.flatnonzero(masses)
        items = (
            group.firsts[at] + columns
            if self._rows.columns is None
            else self._rows.columns[columns]
        )
        goal = Goal(self._coverage, by_count=False)
        selection = select(items, masses[columns], problem.kind, goal, self._rtol)
        certificate = Certificate(str(group.rules[at]), len(masses), group.ceilings.item(at))
        return unit_region(problem, selection, certificate, asked(self._coverage), self._rtol)


def _ends(region: Region) -> tuple[Any, Any]:
    if not region:
        return math.nan, math.nan
    if isinstance(region.size, int) and answer_of(region).members.kind != INTEGERS:
        return region.items[0], region.items[-1]
    intervals = region.intervals
    return intervals[0][0], intervals[-1][1]


def _filled(column: Array, rows: dict[int, Region], entries: list[Any]) -> Array:
    """Return a read-only column with some entries set, as floats if one of them needs that."""
    if column.dtype == np.int64 and any(isinstance(entry, float) for entry in entries):
        column = column.astype(np.float64)
    column[list(rows)] = HASHABLES.array(entries)
    column.flags.writeable = False
    return column
