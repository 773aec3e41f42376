"""Picking the columns of data out of a file's rows."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product, takewhile
from typing import NamedTuple

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import Cell, readings
from knapsack_inf.cli.header import (
    find_header,
    find_header_of_labels,
    named_header,
    position_of,
    with_row_names,
)
from knapsack_inf.cli.rows import Row

TOTAL = re.compile(r"(grand )?(totals?|sum|all):?", re.I)


class Reading(NamedTuple):
    """What the arguments say of a file."""

    names: Sequence[str]
    labels: bool
    encoding: str | None


class Column(NamedTuple):
    """The cells under one name, which is empty if there is no header."""

    name: str
    position: int
    cells: list[Cell]
    width: int  # of the file's rows
    repeats: Sequence[int] = ()  # how often each cell stands in the file, if not once

    def require_filled(self, hint: str = "") -> None:
        """Refuse an empty cell."""
        if empty := next((cell for cell in self.cells if not cell.text), None):
            name = repr(self.name) if self.name else self.position + 1
            raise ValueError(f"line {empty.line}: the cell in column {name} is empty{hint}")

    def is_numeric(self) -> bool:
        """Say whether so many cells are numbers that any other must be a mistake."""
        repeats = self.repeats or [1] * len(self.cells)
        pairs = zip(self.cells, repeats, strict=True)
        return 3 * sum(times for cell, times in pairs if readings(cell.text)) >= sum(repeats)


def read_columns(rows: list[Row], reading: Reading, least_width: int) -> list[Column]:
    """Return the named columns, or else all of them, without the title and the header."""
    if not rows:
        raise ValueError("the file is empty")
    rows, names = _without_blank_titles(rows), reading.names
    width = max(Counter(len(row.cells) for row in rows).items(), key=lambda pair: pair[::-1])[0]
    width = max(width, least_width)
    rows = with_row_names(rows, width, least_width)
    find = find_header_of_labels if reading.labels and least_width == 1 else find_header
    titles, header = named_header(rows, names) if names else find(rows, width)
    for row in rows[:titles]:
        warn(f"line {row.line} is skipped as a title: {brief(' '.join(row.cells).strip())}")
    body = rows[titles + (header is not None) :]
    if not body:
        raise ValueError(f"there are no rows of data after line {rows[-1].line}")
    if header:
        width = len(header.cells)
    elif least_width > 1:  # some rows may end in a remark
        remarked = [row for row in body if len(row.cells) <= width or not readings(row.cells[-1])]
        width = max(len(row.cells) for row in remarked)
    for row in body:
        if len(row.cells) > width:
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, but should have {width}")
    if header and names:
        wanted = [position_of(header, name) for name in names]
    else:
        wanted = [at for at in range(width) if not _is_filler(header, body, at, least_width)]
    columns = []
    for at in wanted:
        cells = [Cell(row.line, row.cell(at)) for row in body]
        columns.append(Column(header.cell(at) if header else "", at, cells, width))
    _refuse_total(body[-1], [column.cells for column in columns])
    return columns


def _without_blank_titles(rows: list[Row]) -> list[Row]:
    """Drop the quoted blanks above the header. Below it, they are missing values."""
    lead = list(takewhile(lambda row: not any(map(readings, row.cells)), rows))
    if len(lead) == len(rows):
        return rows
    last = max((at for at, row in enumerate(lead) if row.cells != [""]), default=0)
    return [row for row in rows[:last] if row.cells != [""]] + rows[last:]


def _refuse_total(last: Row, columns: list[list[Cell]]) -> None:
    """Refuse a last row that adds up the others, as a spreadsheet's does."""
    name = next(filter(TOTAL.fullmatch, last.cells), None)
    for cells, mark in product(columns if name else [], ".,"):
        numbers = [readings(cell.text).get(mark, math.nan) for cell in cells]
        if math.isclose(numbers[-1], sum(map(float, numbers[:-1])), rel_tol=1e-2):
            raise Cell(last.line, str(name)).error("is the sum of the other rows; remove that row")


def _is_filler(header: Row | None, body: list[Row], at: int, least_width: int) -> bool:
    """Say whether a column is empty, or is the unnamed row names that pandas and R write."""
    if header and header.cells[at] not in ("", "Unnamed: 0"):
        return False
    cells = [row.cell(at) for row in body]
    if not any(cells):
        return True
    if header is None or at or len(header.cells) <= least_width:
        return False
    if cells in [list(map(str, range(first, first + len(body)))) for first in (0, 1)]:
        return True
    # In a table, unnamed text or repeats may be the items themselves.
    if least_width > 1 and not (all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)):
        return False
    warn("the first column has no name, and is skipped as row names")
    return True
