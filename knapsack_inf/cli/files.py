"""The tables and samples that files hold."""

import math
from collections.abc import Sequence
from typing import Any

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import ROUNDING
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import Cell, decimal_mark, plain_number, readings
from knapsack_inf.cli.decoding import read_text
from knapsack_inf.cli.roles import in_table_order
from knapsack_inf.cli.rows import split_rows
from knapsack_inf.cli.sheet import Column, Reading, read_columns
from knapsack_inf.items.plain import Item

_AS_TEXT = "; to read the items as text, pass --labels"


def read_table_file(name: str, reading: Reading) -> dict[Item, int | float]:
    """Return each item with its mass, which is in the last column."""
    columns, delimiter = _read(name, reading, 2)
    if not reading.names:
        columns = in_table_order(columns)
    *coordinates, masses = _entries(columns, delimiter, reading.labels, with_masses=True)
    lines: dict[Item, int] = {}
    for item, mass, cell in zip(_items(coordinates), masses, columns[-1].cells, strict=True):
        if mass < 0 and -mass > ROUNDING * max(masses):
            raise cell.error("is negative, which a mass cannot be")
        if lines.setdefault(item, cell.line) != cell.line:
            raise ValueError(f"line {cell.line}: item {brief(item)} repeats line {lines[item]}")
    return dict(zip(lines, masses, strict=True))


def read_sample_file(name: str, reading: Reading) -> list[Item]:
    """Return one sample for each row."""
    columns, delimiter = _read(name, reading, 1)
    coordinates = _entries(columns, delimiter, reading.labels, with_masses=False)
    choice = len(columns) > 1 and not reading.names
    for column, entries in zip(columns, coordinates, strict=True):
        for cell, entry in zip(column.cells, entries, strict=True):
            if isinstance(entry, float):
                hint = "; choose columns with --column" if choice else _AS_TEXT
                raise cell.error(f"is not a whole number{hint}")
    if choice and len({type(entries[0]) for entries in coordinates}) > 1:
        warn("each row of numbers and text is read as one label; choose columns with --column")
    return _items(coordinates)


def _read(name: str, reading: Reading, least_width: int) -> tuple[list[Column], str]:
    """Return the columns that are wanted, and the delimiter."""
    text, guessed = read_text(name, reading.encoding)
    rows, delimiter = split_rows(text, least_width)
    if rows and max(len(row.cells) for row in rows) < least_width:
        raise ValueError(f"line {rows[0].line}: a table needs two columns, the item and its mass")
    columns = read_columns(rows, reading, least_width)
    if len(columns) < least_width:
        raise ValueError("a table needs two columns, the item and its mass")
    if guessed and not all(cell.text.isascii() for column in columns for cell in column.cells):
        warn(f"the text is not UTF-8, and is read as {guessed}; if that is wrong, give --encoding")
    return columns, delimiter


def _entries(
    columns: list[Column], delimiter: str, labels: bool, with_masses: bool
) -> list[list[Any]]:
    """Return the numbers or the labels of each column."""
    hints: list[str | None] = []  # None for a column of text
    for column in columns:
        column.require_filled()
        hints.append(_AS_TEXT if not labels and column.is_numeric() else None)
    if with_masses:
        hints[-1] = ""
    pairs = list(zip(columns, hints, strict=True))
    mark = decimal_mark((column.cells for column, hint in pairs if hint is not None), delimiter)
    return [
        [cell.text if hint is None else _number(cell, mark, hint) for cell in column.cells]
        for column, hint in pairs
    ]


def _number(cell: Cell, mark: str, hint: str) -> int | float:
    number = readings(cell.text).get(mark)
    if number is None or not math.isfinite(number):
        raise cell.error(f"is not a number{hint}")
    return plain_number(number)


def _items(coordinates: Sequence[list[Any]]) -> list[Item]:
    return coordinates[0] if len(coordinates) == 1 else list(zip(*coordinates, strict=True))
