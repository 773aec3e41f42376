"""The items of a knapsack, from a file with one in each row."""

import math
import re
import shlex
from argparse import Namespace
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.cli.cells import MISSING, folded, is_number, readings, split_unit
from knapsack_inf.cli.constraints import Written
from knapsack_inf.cli.decimals import ENDLESS, Decimals, Style, read_decimals
from knapsack_inf.cli.rows import Dialect, Row
from knapsack_inf.cli.sheet import Column, Sheet, position_of, ragged, read_sheet
from knapsack_inf.cli.source import Source
from knapsack_inf.cli.totals import Summed, refuse_totals
from knapsack_inf.search.walks.collector import collector_paused
from knapsack_inf.solvers.finite.numbers import shares

ROLES = "value", "weight", "name", "group", "stock", "requires"
# Columns under these headers need no option.
_USUAL = "value", "weight", "name"
_NUMERIC = "value", "weight", "stock"
_DIALECT = Dialect(has_text=True, has_units=True)
# A header, and whether a column is text, are judged by so many rows.
_JUDGED_ROWS = 100
_YEAR = re.compile(r"(?:19|20)\d\d")
# A note lists so many lines.
_LISTED_LINES = 50


class Limited(NamedTuple):
    """A constraint, with the amounts that it sums unless it counts rows, and any groups."""

    written: Written
    amounts: Decimals | None
    groups: Column | None


class Items(NamedTuple):
    """The columns of a file by their role, and the numbers of some. They lack any skipped rows."""

    source: Source
    sheet: Sheet
    columns: dict[str, Column]
    values: Decimals
    weights: Decimals
    stock: Array | None = None
    limited: Sequence[Limited] = ()
    capacity: str | None = None  # that the file itself gives


def read_items(arguments: Namespace) -> Items:
    """Read the file that the arguments name."""
    with collector_paused(True):  # which would scan a million rows again and again
        return _read(arguments)


def _read(arguments: Namespace) -> Items:
    source = Source(arguments.file, arguments)
    rows = source.rows(_DIALECT)
    asked = {role: name for role in ROLES if (name := getattr(arguments, role)) is not None}
    capacity, constraints = None, arguments.constraint or []
    if not asked and (plain := _plain_format(rows)):
        (sheet, capacity), positions = plain, {"value": 0, "weight": 1}
        positions |= _of_constraints(sheet, constraints)
    else:
        with source.finding_columns():
            sheet = _sheet(rows, asked)
            positions = _chosen_positions(sheet, asked, _of_constraints(sheet, constraints))
    numeric = [positions[role] for role in _numeric_roles(positions)]
    kept = _without_missing(sheet, numeric) if arguments.skip_missing else sheet
    _check_short_rows(kept, max(positions.values()))
    columns = dict(zip(positions, kept.columns(positions.values()), strict=True))
    source.note_guess(column.texts for column in columns.values())
    items = _with_numbers(source, sheet, columns, constraints)._replace(capacity=capacity)
    _refuse_totals(kept, items)
    return items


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
    wordy = [row for row in rows[:_JUDGED_ROWS] if not any(map(is_number, row.cells))]
    years = _header_with_years(rows, asked)
    headed = {folded(cell) for row in [*wordy, *years] for cell in row.cells}
    names += [role for role in _USUAL if role not in asked and role in headed]
    sheet = read_sheet(rows, _DIALECT, names + [cell for row in years for cell in row.cells])
    if sheet.header and not names and not set(asked.values()) & set(sheet.header.cells):
        warn(
            f"line {sheet.header.line} is read as a header: {brief(', '.join(sheet.header.cells))}"
        )
    return sheet


def _header_with_years(rows: list[Row], asked: dict[str, str]) -> list[Row]:
    """Return the first full row if its only numbers are years, and it is plainly a header."""
    width = max((len(row.cells) for row in rows[:_JUDGED_ROWS]), default=0)
    first = next((row for row in rows if len(row.cells) == width), None)
    numbers = list(filter(is_number, first.cells)) if first else []
    if first is None or not numbers or not all(map(_YEAR.fullmatch, numbers)):
        return []
    is_named = {*map(folded, asked.values()), *_USUAL} & set(map(folded, first.cells))
    in_turn = numbers[1:] and all(abs(int(a) - int(b)) == 1 for a, b in pairwise(numbers))
    return [first] if is_named or in_turn else []


def _without_missing(sheet: Sheet, needed: list[int]) -> Sheet:
    gaps = [any(MISSING.fullmatch(row.cell(at)) for at in needed) for row in sheet.body]
    if all(gaps):
        raise ValueError("every row lacks a cell that is needed, so --skip-missing leaves none")
    if lines := [row.line for row in compress(sheet.body, gaps)]:
        more = f" and {len(lines) - _LISTED_LINES:,} more" if lines[_LISTED_LINES:] else ""
        listed = ", ".join(map(str, lines[:_LISTED_LINES])) + more
        rows, which = ("rows are", "lines") if lines[1:] else ("row is", "line")
        warn(f"{len(lines):,} {rows} left out for a missing cell: {which} {listed}")
    return sheet._replace(body=[row for row, gap in zip(sheet.body, gaps, strict=True) if not gap])


def _check_short_rows(sheet: Sheet, last_used: int) -> None:
    """A row may end early only where no cell is used, and the header names no more."""
    named = max(
        at for at in range(sheet.width) if not at or not sheet.header or sheet.header.cell(at)
    )
    short = [row for row in sheet.body if row.fields <= max(named, last_used)]
    for row in short:
        if row.fields <= last_used:
            raise ragged(row.line, row.fields, sheet.width)
    if short:
        warn(f"line {short[0].line} lacks a last cell, which is not used and is read as empty")


def _of_constraints(sheet: Sheet, constraints: list[Written]) -> dict[str, int]:
    """The columns of the first constraint have the roles "sum 0" and "per 0", and so on."""
    positions = {}
    for number, written in enumerate(constraints):
        names = written.columns(sheet.header.cells if sheet.header else [])
        for role, name in zip(("sum", "per"), names, strict=True):
            if name is not None:
                positions[f"{role} {number}"] = _position(sheet, "constraint", name)
    return positions


def _numeric_roles(roles: Collection[str]) -> list[str]:
    return [role for role in _NUMERIC if role in roles] + [x for x in roles if x.startswith("sum")]


def _chosen_positions(sheet: Sheet, asked: dict[str, str], more: dict[str, int]) -> dict[str, int]:
    headings = list(map(folded, sheet.header.cells)) if sheet.header else []
    positions = {role: _position(sheet, role, name) for role, name in asked.items()} | more
    for role in _USUAL:
        if role not in asked and role in headings:
            positions[role] = _position(sheet, role, role)
    samples = sheet._replace(body=sheet.body[:_JUDGED_ROWS]).columns(sheet.filled(_DIALECT))
    unused = [column for column in samples if column.position not in positions.values()]
    numeric = [column for column in unused if _is_numeric(column)]
    if "value" not in positions:
        raise _unclear(samples, numeric, "weight" not in positions)
    if "weight" not in positions and numeric:
        warn(f"each item weighs 1; to weigh them by a column, pass --weight {_option(numeric[0])}")
    texts = [column.position for column in unused if not _is_numeric(column)]
    texts += [at for role, at in positions.items() if role.startswith(("group", "per"))]
    if "name" not in positions and texts:
        positions["name"] = texts[0]
    return positions


def _position(sheet: Sheet, role: str, name: str) -> int:
    """Find a column by its header, or else by its number."""
    header, by_number = sheet.header, name.strip().isdecimal()
    if header and (not by_number or folded(name) in map(folded, header.cells)):
        return position_of(header, name)
    if not (by_number and 1 <= int(name) <= sheet.width):
        raise ValueError(f"--{role} {name}: the columns are numbered from 1 to {sheet.width}")
    return int(name) - 1


def _is_numeric(column: Column) -> bool:
    """Say whether most cells are numbers in one unit, unlike "2 man tent" and "12 pack"."""
    units = Counter(str(split_unit(text)[1]) for text in column.texts if is_number(text))
    return 2 * max(units.values(), default=0) > sum(map(bool, column.texts))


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


def _with_numbers(
    source: Source, sheet: Sheet, columns: dict[str, Column], constraints: list[Written]
) -> Items:
    numeric = {role: columns[role] for role in _numeric_roles(columns)}
    if stock := columns.get("stock"):
        finite = np.array([not ENDLESS.fullmatch(text) for text in stock.texts])
        lines, texts = compress(stock.lines, finite), compress(stock.texts, finite)
        numeric["stock"] = stock._replace(lines=list(lines), texts=list(texts))
    read = dict(zip(numeric, read_decimals(list(numeric.values()), source.marking), strict=True))
    ones = Decimals(np.ones(len(columns["value"].texts), dtype=np.int64), Style())
    limited = [
        Limited(written, read.get(f"sum {number}"), columns.get(f"per {number}"))
        for number, written in enumerate(constraints)
    ]
    items = Items(source, sheet, columns, read["value"], read.get("weight", ones), None, limited)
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


def _refuse_totals(sheet: Sheet, items: Items) -> None:
    columns = items.columns
    numeric = {columns[role].position for role in _numeric_roles(columns)}
    known = {column.position: column for column in columns.values()}
    others = [at for at in sheet.filled(_DIALECT) if at not in numeric]
    labels = [known.get(at) or sheet.columns([at])[0] for at in others]
    summed = [items.values, items.weights] if "weight" in columns else [items.values]
    sums = [Summed(shares(each.multiples, 1), 1 if each.style.places else 0) for each in summed]
    refuse_totals(labels, columns.get("name") or next(iter(labels), None), sums)
