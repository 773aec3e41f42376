"""The items of a knapsack, from a file with one in each row."""

import math
import re
import shlex
from argparse import Namespace
from itertools import compress
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.cli.cells import Cell, readings, without_unit
from knapsack_inf.cli.decimals import ENDLESS, Decimals, Style, read_decimals
from knapsack_inf.cli.decoding import TextFile
from knapsack_inf.cli.rows import Dialect, Row, split_rows
from knapsack_inf.cli.sheet import Column, Sheet, folded, position_of, ragged, read_sheet
from knapsack_inf.search.walks.collector import collector_paused

ROLES = "value", "weight", "name", "group", "stock"
# Columns under these headers need no option.
_USUAL = "value", "weight", "name"
_LAYOUT = Dialect(has_text=True, has_units=True)
# A header, and whether a column is text, are judged by so many rows.
_JUDGED_ROWS = 100
# The name of a row that may add up others. In the last row, the first of these always does.
_TOTAL = r"(?:grand |sub[- ]?)?totals?"
_SUM = re.compile(rf"(?im)^(?:({_TOTAL})|sum|all|summe|gesamt|totaal|totale|somme|suma):?$")


class Items(NamedTuple):
    """The columns of a file by their role, and the numbers of some."""

    columns: dict[str, Column]
    values: Decimals
    weights: Decimals
    stock: Array | None = None
    capacity: str | None = None  # that the file itself gives


def read_items(arguments: Namespace) -> Items:
    """Read the file that the arguments name."""
    with collector_paused(True):  # which would scan a million rows again and again
        return _read(arguments)


def _read(arguments: Namespace) -> Items:
    file = TextFile(arguments.file, arguments.encoding)
    rows, delimiter = split_rows(file.text(), _LAYOUT)
    asked = {role: name for role in ROLES if (name := getattr(arguments, role)) is not None}
    capacity = None
    if not asked and (plain := _plain_format(rows)):
        sheet, capacity = plain
        columns = dict(zip(("value", "weight"), sheet.columns([0, 1]), strict=True))
    else:
        columns = _chosen_columns(_sheet(rows, asked), asked)
    rows.clear()  # which may be large
    file.note_guess(column.texts for column in columns.values())
    return _with_numbers(columns, delimiter)._replace(capacity=capacity)


def _plain_format(rows: list[Row]) -> tuple[Sheet, str] | None:
    """Recognise a count and a capacity, so many values and weights, and perhaps a solution."""

    def words(row: Row) -> list[str]:
        return row.cells if len(row.cells) == 2 else " ".join(row.cells).split()

    first = words(rows[0]) if rows else []
    if len(first) != 2 or not re.fullmatch(r"[0-9]{1,9}", first[0]) or not readings(first[1]):
        return None
    count, marks = int(first[0]), "".join(words(rows[-1]))
    solved = len(rows) == count + 2 and len(marks) == count and not marks.strip("01")
    if not count or len(rows) != count + 1 + solved:
        return None
    body = [
        row if len(row.cells) == 2 else row._replace(cells=words(row))
        for row in rows[1 : count + 1]
    ]
    for row in body:
        if len(row.cells) != 2:
            raise ragged(row.line, len(row.cells), 2)
    last = f", and line {rows[-1].line} is a known solution" if solved else ""
    warn(
        f"the file is read in the plain format: line {rows[0].line} has the count and the "
        f"capacity, {counted(count, 'line')} have a value and a weight{last}"
    )
    return Sheet(None, body, 2), first[1]


def _sheet(rows: list[Row], asked: dict[str, str]) -> Sheet:
    names = [name for name in asked.values() if not name.strip().isdecimal()]
    # An item may be called "weight" too, but its row has numbers.
    wordy = (row for row in rows[:_JUDGED_ROWS] if not any(map(_is_number, row.cells)))
    headed = {folded(cell) for row in wordy for cell in row.cells}
    names += [role for role in _USUAL if role not in asked and role in headed]
    sheet = read_sheet(rows, _LAYOUT, names)
    if sheet.header and not names:
        warn(
            f"line {sheet.header.line} is read as a header: {brief(', '.join(sheet.header.cells))}"
        )
    for row in sheet.body:
        if row.fields < sheet.width:
            raise ragged(row.line, row.fields, sheet.width)
    return sheet


def _chosen_columns(sheet: Sheet, asked: dict[str, str]) -> dict[str, Column]:
    headings = list(map(folded, sheet.header.cells)) if sheet.header else []
    positions = {role: _position(sheet, role, name) for role, name in asked.items()}
    for role in _USUAL:
        if role not in asked and role in headings:
            positions[role] = _position(sheet, role, role)
    samples = sheet._replace(body=sheet.body[:_JUDGED_ROWS]).columns(sheet.filled(_LAYOUT))
    unused = [column for column in samples if column.position not in positions.values()]
    numeric = [column for column in unused if _is_numeric(column)]
    if "value" not in positions:
        raise _unclear(samples, numeric, "weight" not in positions)
    if "weight" not in positions and numeric:
        warn(f"each item weighs 1; to weigh them by a column, pass --weight {_option(numeric[0])}")
    texts = [column.position for column in unused if not _is_numeric(column)]
    if "name" not in positions and (texts or "group" in positions):
        positions["name"] = texts[0] if texts else positions["group"]
    return dict(zip(positions, sheet.columns(positions.values()), strict=True))


def _position(sheet: Sheet, role: str, name: str) -> int:
    """Find a column by its header, or else by its number."""
    header, is_number = sheet.header, name.strip().isdecimal()
    if header and (not is_number or folded(name) in map(folded, header.cells)):
        return position_of(header, name)
    if not 1 <= int(name) <= sheet.width:
        raise ValueError(f"--{role} {name}: the columns are numbered from 1 to {sheet.width}")
    return int(name) - 1


def _is_number(text: str) -> bool:
    return bool(readings(without_unit(text)))


def _is_numeric(column: Column) -> bool:
    return 2 * sum(map(_is_number, column.texts)) > sum(map(bool, column.texts))


def _option(column: Column) -> str:
    return shlex.quote(column.name) if column.name else str(column.position + 1)


def _unclear(columns: list[Column], numeric: list[Column], needs_weight: bool) -> ValueError:
    listed = ", ".join(f"{x.position + 1} {brief(x.name or x.texts[0], 30)}" for x in columns)
    options = [f"--value {_option(numeric[0])}" if numeric else "--value COLUMN"]
    options += [f"--weight {_option(column)}" for column in numeric[1:2] if needs_weight]
    what = "are" if any(column.name for column in columns) else "have no header, and begin with"
    return ValueError(
        f"no column is headed 'value'. The columns {what} {listed}. Choose by header or by "
        f"number, as in {' '.join(options)}"
    )


def _with_numbers(columns: dict[str, Column], delimiter: str) -> Items:
    numeric = {role: columns[role] for role in ("value", "weight", "stock") if role in columns}
    if stock := columns.get("stock"):
        finite = np.array([not ENDLESS.fullmatch(text) for text in stock.texts])
        lines, texts = compress(stock.lines, finite), compress(stock.texts, finite)
        numeric["stock"] = stock._replace(lines=list(lines), texts=list(texts))
    read = dict(zip(numeric, read_decimals(list(numeric.values()), delimiter), strict=True))
    ones = Decimals(np.ones(len(columns["value"].texts), dtype=np.int64), Style())
    if name := columns.get("name"):
        _refuse_totals(name, [read[role].multiples for role in ("value", "weight") if role in read])
    items = Items(columns, read["value"], read.get("weight", ones))
    return items._replace(stock=_stock(numeric["stock"], read["stock"], finite)) if stock else items


def _stock(column: Column, read: Decimals, finite: Array) -> Array:
    bad = (read.multiples < 0) | (read.multiples % read.scale != 0)
    if bad.any():
        raise column.cells[bad.argmax()].error("is no stock: that is a whole number from 0, or inf")
    if finite.all():
        return np.asarray(read.multiples // read.scale)
    stock = np.full(len(finite), math.inf, dtype=object)
    stock[finite] = (read.multiples // read.scale).tolist()
    return stock


def _refuse_totals(names: Column, numbers: list[Array]) -> None:
    """Refuse a row that adds up others. The plainer its name, the less its numbers must show."""
    joined, last = "\n".join(names.texts), len(names.texts) - 1
    at = position = 0
    for match in _SUM.finditer(joined):
        at, position = at + joined.count("\n", position, match.start()), match.start()
        sums = [_adds_up(column, at) for column in numbers]
        if all(sums) or (match[1] and (at == last or any(sums))):
            raise Cell(names.lines[at], names.texts[at]).error(
                "is a total of other rows; remove that row, or give the item another name"
            )
    if not names.texts[last] and all(_adds_up(column, last) for column in numbers):
        raise ValueError(f"line {names.lines[last]} has no name and adds up other rows; remove it")


def _adds_up(numbers: Array, at: int) -> bool:
    """Say whether a number is the sum of two or more rows just before it, or just after it."""
    runs = (numbers[:at][::-1], numbers[at + 1 :])
    return any((count_array(run).cumsum()[1:] == numbers[at]).any() for run in runs)
