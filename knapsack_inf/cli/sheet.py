"""Picking the columns of data out of a file's rows."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import product, takewhile

from knapsack_inf.cli.cells import Cell, readings
from knapsack_inf.cli.header import find_header, named_header, position_of
from knapsack_inf.cli.notes import note
from knapsack_inf.cli.rows import Row
from knapsack_inf.errors import brief

_TOTAL = re.compile(r"(grand )?(totals?|sum|all):?", re.I)


def read_columns(rows: list[Row], names: Sequence[str], least_width: int) -> list[list[Cell]]:
    """Return the named columns, or else all of them, without the title and the header."""
    if not rows:
        raise ValueError("the file is empty")
    rows = _without_blank_titles(rows)
    width = max(Counter(len(row.cells) for row in rows).items(), key=lambda pair: pair[::-1])[0]
    width = max(width, least_width)
    titles, header = named_header(rows, names) if names else find_header(rows, width)
    for row in rows[:titles]:
        note(f"line {row.line} is skipped as a title: {brief(' '.join(row.cells).strip())}")
    body = rows[titles + (header is not None) :]
    if not body:
        raise ValueError(f"there are no rows of data after line {rows[-1].line}")
    width = len(header.cells) if header else width
    for row in body:
        if len(row.cells) > width:
            raise ValueError(f"line {row.line} has {len(row.cells)} cells, but should have {width}")
    if header and names:
        wanted = [position_of(header, name) for name in names]
    else:
        wanted = [at for at in range(width) if not _is_filler(header, body, at, least_width)]
    columns = [[Cell(row.line, row.cell(at)) for row in body] for at in wanted]
    _refuse_total(body[-1], columns)
    for row in body:
        for at in wanted:
            if not row.cell(at):
                name = repr(header.cells[at]) if header and header.cells[at] else at + 1
                raise ValueError(f"line {row.line}: the cell in column {name} is empty")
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
    name = next(filter(_TOTAL.fullmatch, last.cells), None)
    for cells, mark in product(columns if name else [], ".,"):
        numbers = [readings(cell.text).get(mark, math.nan) for cell in cells]
        if math.isclose(numbers[-1], sum(map(float, numbers[:-1])), rel_tol=1e-2):
            raise Cell(last.line, str(name)).error("is the sum of the other rows; remove that row")


def _is_filler(header: Row | None, body: list[Row], at: int, least_width: int) -> bool:
    """Say whether a column is empty, or is the unnamed row numbers that pandas and R write."""
    if header and header.cells[at]:
        return False
    cells = [row.cell(at) for row in body]
    if not any(cells):
        return True
    spare = header is not None and at == 0 and len(header.cells) > least_width
    return spare and cells in [list(map(str, range(a, a + len(body)))) for a in (0, 1)]
