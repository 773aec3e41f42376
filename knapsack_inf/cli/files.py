"""The tables and samples that files hold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from knapsack_inf.cli.cells import Cell, decimal_mark, plain_number, readings
from knapsack_inf.cli.decoding import read_text
from knapsack_inf.cli.notes import note
from knapsack_inf.cli.rows import split_rows
from knapsack_inf.cli.sheet import read_columns
from knapsack_inf.enumerators.arrays import Item
from knapsack_inf.errors import brief
from knapsack_inf.stream.arithmetic import LENIENCY


def read_table(name: str, columns: Sequence[str]) -> dict[Item, int | float]:
    """Return each item with its mass, which is in the last column."""
    cells, (*coordinates, masses) = _read(name, columns, 2)
    lines: dict[Item, int] = {}
    for item, mass, cell in zip(_items(coordinates), masses, cells[-1], strict=True):
        if mass < 0:
            raise cell.error("is negative, which a mass cannot be")
        if lines.setdefault(item, cell.line) != cell.line:
            raise ValueError(f"line {cell.line}: item {brief(item)} repeats line {lines[item]}")
    first = coordinates[0]
    fractions = any(isinstance(entry, float) for entry in first)
    if not columns and fractions and _sums_to_one(first) and not _sums_to_one(masses):
        raise ValueError(
            "the first column sums to 1, but the masses belong in the last; give the order "
            "with --column ITEM --column MASS"
        )
    return dict(zip(lines, masses, strict=True))


def read_samples(name: str, columns: Sequence[str]) -> list[Item]:
    """Return one sample for each row."""
    cells, coordinates = _read(name, columns, 1)
    for column, entries in zip(cells, coordinates, strict=True):
        for cell, entry in zip(column, entries, strict=True):
            if isinstance(entry, float):
                hint = "; choose columns with --column" if len(cells) > 1 and not columns else ""
                raise cell.error(f"is not a whole number{hint}")
    if not columns and len({type(entries[0]) for entries in coordinates}) > 1:
        note("each row of numbers and text is read as one label; choose columns with --column")
    return _items(coordinates)


def _read(
    name: str, names: Sequence[str], least_width: int
) -> tuple[list[list[Cell]], list[list[Any]]]:
    """Return the cells of each column, and their numbers or labels."""
    text, guessed = read_text(name)
    rows, delimiter = split_rows(text, least_width)
    if rows and max(len(row.cells) for row in rows) < least_width:
        raise ValueError(f"line {rows[0].line}: a table needs two columns, the item and its mass")
    columns = read_columns(rows, names, least_width)
    if len(columns) < least_width:
        raise ValueError("a table needs two columns, the item and its mass")
    numeric = [3 * sum(bool(readings(c.text)) for c in cells) >= len(cells) for cells in columns]
    numeric[-1] |= least_width > 1  # a table's masses
    mark = decimal_mark((cells for cells, n in zip(columns, numeric, strict=True) if n), delimiter)
    if guessed and not all(cell.text.isascii() for cells in columns for cell in cells):
        note(f"the text is not UTF-8, and is read as {guessed}")
    return columns, [
        [_number(cell, mark) if is_numeric else cell.text for cell in cells]
        for cells, is_numeric in zip(columns, numeric, strict=True)
    ]


def _number(cell: Cell, mark: str) -> int | float:
    number: Decimal | None = readings(cell.text).get(mark)
    if number is None or not math.isfinite(number):
        raise cell.error("is not a number")
    return plain_number(number)


def _sums_to_one(numbers: list[Any]) -> bool:
    return math.isclose(sum(numbers), 1, rel_tol=LENIENCY)


def _items(coordinates: Sequence[list[Any]]) -> list[Item]:
    return coordinates[0] if len(coordinates) == 1 else list(zip(*coordinates, strict=True))
