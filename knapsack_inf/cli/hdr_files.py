"""The tables and the samples that `hdr` reads from files."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import ROUNDING, Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import Cell, plain_number, readings
from knapsack_inf.cli.marks import Marking, Numbers, decimal_marks
from knapsack_inf.cli.mass_column import in_table_order
from knapsack_inf.cli.rows import Dialect, Row, count_cells, split_rows
from knapsack_inf.cli.sheet import Column, position_of, read_sheet
from knapsack_inf.cli.source import Source
from knapsack_inf.cli.totals import HAS_WORD, refuse_last_total
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import HASHABLES, Axis
from knapsack_inf.probability.samples.frequencies import Frequencies
from knapsack_inf.probability.sources.samples import read_samples
from knapsack_inf.tables.arrays import Grid

# The layout of a long file of samples is judged by so many lines, and the rest are only counted.
_JUDGED_LINES = 2000
_AS_TEXT = "; to read the items as text, pass --labels"
_TABLE, _SAMPLES = Dialect(fewest_columns=2, has_text=True), Dialect()


class Reading(NamedTuple):
    """What the arguments say of a file."""

    names: Sequence[str]
    labels: bool


def read_table_file(source: Source, reading: Reading) -> Grid:
    """Return each item with its mass, which is in the last column."""
    columns = _read(source, source.rows(_TABLE), reading, _TABLE)
    source.note_guess(column.texts for column in columns)
    if not reading.names:
        columns = in_table_order(columns)
    *coordinates, masses = _entries(columns, source.marking, reading.labels, with_masses=True)
    lines: dict[Item, int] = {}
    for item, mass, cell in zip(_items(coordinates), masses, columns[-1].cells, strict=True):
        if mass < 0 and -mass > ROUNDING * max(masses):
            raise cell.error("is negative, which a mass cannot be")
        if lines.setdefault(item, cell.line) != cell.line:
            raise ValueError(f"line {cell.line}: item {brief(item)} repeats line {lines[item]}")
    return Grid(HASHABLES.array(masses), [list(lines)], _axes(columns[:-1]))


def read_sample_file(source: Source, reading: Reading) -> Frequencies:
    """Return the samples, one for each row."""
    with warnings.catch_warnings(record=True) as notes:
        try:
            counted = _count(source, reading)
            sample = counted and _samples(source, counted, reading)
        except ValueError:  # reading every row will name the line
            sample = None
    if not sample:
        return _samples(source, _read(source, source.rows(_SAMPLES), reading, _SAMPLES), reading)
    for note in notes:
        warn(str(note.message))
    return sample


def _count(source: Source, reading: Reading) -> list[Column] | None:
    """Read the first rows in full and count the others, or return None if they need more care."""
    if source.text is None:
        return None
    with source.text.open() as lines:
        head = list(islice(lines, _JUDGED_LINES))
        if len(head) < _JUDGED_LINES:
            return None
        rows, source.delimiter = split_rows("".join(head), _SAMPLES)
        columns = _read(source, rows, reading, _SAMPLES)
        wanted, width = [column.position for column in columns], columns[0].width
        if not reading.names and wanted[-1] - wanted[0] + 1 + bool(wanted[0]) < width:
            return None  # a column that was empty so far may not stay so
        found = count_cells(lines, source.delimiter, wanted, width)
    if found is None or any(HAS_WORD.search(cell.strip().casefold()) for cell in found[1]):
        return None
    counts = found[0]
    if tuple(column.name for column in columns) in counts:  # the header may be a label after all
        return None
    repeats = [1] * len(columns[0].texts) + list(counts.values())
    numbers = columns[0].lines + [0] * len(counts)  # an error will read the file again
    for at, column in enumerate(columns):
        column.texts.extend(cells[at] for cells in counts)
    return [column._replace(lines=numbers, repeats=repeats) for column in columns]


def _samples(source: Source, columns: list[Column], reading: Reading) -> Frequencies:
    source.note_guess(column.texts for column in columns)
    coordinates = _entries(columns, source.marking, reading.labels, with_masses=False)
    choice = len(columns) > 1 and not reading.names
    for column, entries in zip(columns, coordinates, strict=True):
        for cell, entry in zip(column.cells, entries, strict=True):
            if isinstance(entry, float):
                hint = "; choose columns with --column" if choice else _AS_TEXT
                raise cell.error(f"is not a whole number{hint}")
    if choice and len({type(entries[0]) for entries in coordinates}) > 1:
        warn("each row of numbers and text is read as one label; choose columns with --column")
    sample = read_samples(_items(coordinates), columns[0].repeats or None)
    return replace(sample, axes=_axes(columns))


def _axes(columns: list[Column]) -> tuple[Axis, ...]:
    return tuple(Axis(column.name or None) for column in columns)


def _read(source: Source, rows: list[Row], reading: Reading, dialect: Dialect) -> list[Column]:
    """Return the columns that are wanted."""
    if rows and max(len(row.cells) for row in rows) < dialect.fewest_columns:
        raise ValueError(f"line {rows[0].line}: a table needs two columns, the item and its mass")
    with source.finding_columns():
        sheet = read_sheet(rows, dialect, reading.names, reading.labels and dialect is _SAMPLES)
        if sheet.header and reading.names:
            columns = sheet.columns([position_of(sheet.header, name) for name in reading.names])
        else:
            columns = sheet.columns(sheet.filled(dialect))
    last = sheet._replace(body=sheet.body[-1:]).columns(range(sheet.width))
    refuse_last_total(last, (_summed(column, mark) for column in columns for mark in ".,"))
    if len(columns) < dialect.fewest_columns:
        raise ValueError("a table needs two columns, the item and its mass")
    return columns


def _summed(column: Column, mark: str) -> Array:
    return np.array([float(readings(text).get(mark, math.nan)) for text in column.texts])


def _entries(
    columns: list[Column], marking: Marking, labels: bool, with_masses: bool
) -> list[list[Item]]:
    """Return the numbers or the labels of each column."""
    hints: list[str | None] = []  # None for a column of text
    for column in columns:
        column.require_filled()
        hints.append(_AS_TEXT if not labels and column.is_numeric() else None)
    if with_masses:
        hints[-1] = ""
    numeric = [at for at, hint in enumerate(hints) if hint is not None]
    marks = decimal_marks([Numbers(_distinct(columns[at])) for at in numeric], marking)
    entries: list[list[Item]] = [column.texts for column in columns]
    for at, mark in zip(numeric, marks, strict=True):
        entries[at] = [_number(cell, mark.sign, hints[at] or "") for cell in columns[at].cells]
    return entries


def _distinct(column: Column) -> list[Cell]:
    return sorted({cell.text: cell for cell in reversed(column.cells)}.values())


def _number(cell: Cell, mark: str, hint: str) -> int | float:
    number = readings(cell.text).get(mark)
    if number is None or not math.isfinite(number):
        raise cell.error(f"is not a number{hint}")
    return plain_number(number)


def _items(coordinates: Sequence[list[object]]) -> list[Item]:
    return coordinates[0] if len(coordinates) == 1 else list(zip(*coordinates, strict=True))
