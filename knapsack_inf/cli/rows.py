"""Cutting text into rows of trimmed cells."""

import csv
import io
import operator
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile, islice
from typing import NamedTuple

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.cli.cells import StoredNumber, is_number, readings, split_unit

# In order of precedence: a comma may be a decimal mark, and a space may be part of a label.
_DELIMITERS = "\t;|, "
# The delimiter is judged by this many of the last rows, where no title or header is.
_JUDGED_ROWS = 200
# Rows are counted this many at a time, too few to trouble the garbage collector.
_COUNTED_ROWS = 512
_DECLARED = re.compile(r'"?sep=(.)"?\W*?(?=[\r\n])')  # Excel's way to name the delimiter
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


class Row(NamedTuple):
    """The cells of a row that is not blank, without the empty ones at its end."""

    line: int
    cells: list[str]
    quoted: bool = False  # whether it begins with a quote
    fields: int = 0  # how many cells it has with the empty ones at its end

    def cell(self, at: int) -> str:
        """Return the cell in a column, which is empty beyond the row's end."""
        return self.cells[at] if at < len(self.cells) else ""


class Dialect(NamedTuple):
    """What a command knows of its files, by which their rows and their header are found."""

    fewest_columns: int = 1
    has_text: bool = False  # whether labels and remarks may stand beside the numbers
    has_units: bool = False  # whether numbers may have those, and may stand in any column


def split_rows(text: str, dialect: Dialect) -> tuple[list[Row], str]:
    """Return the rows and their delimiter, which is "" for a single column."""
    text = _visible(text)
    if declared := _DECLARED.match(text):
        return _split(text[declared.end() :], declared[1]), declared[1]
    filled = filter(str.strip, reversed(text.splitlines()))
    last = "\n".join(reversed(list(islice(filled, _JUDGED_ROWS))))
    del filled  # which holds every line
    if delimiter := _delimiter_of(last, dialect):
        return _split(text, delimiter), delimiter
    # A spreadsheet pads even a single column with delimiters.
    return _split(re.sub(r"(?m)^[,;\t]+|[,;\t]+(?=\r|$)", "", text), "\x1f"), ""


def rows_of_fields(fields: Mapping[int, list[str]]) -> list[Row]:
    """Return the rows of a workbook's sheet, trimmed as those of text are."""
    rows = []
    for line, saved in fields.items():
        cells = [x if type(x) is StoredNumber else " ".join(_visible(x).split()) for x in saved]
        if cells := _without_empty_end(cells):
            rows.append(Row(line, cells, False, len(saved)))
    return rows


def fields_by_line(text: str, delimiter: str) -> dict[int, list[str]]:
    """Return the cells of each row untrimmed, by the line on which it begins."""
    if delimiter in ("", " "):
        return {}
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    fields, line = {}, 1
    for row in reader:
        fields[line], line = row, reader.line_num + 1
    return fields


def count_cells(
    lines: Iterator[str], delimiter: str, wanted: Sequence[int], width: int
) -> tuple[Counter[tuple[str, ...]], list[str]] | None:
    """Count the wanted cells of plain rows, without keeping the rows, and return the last row.

    Return None on anything that `split_rows` must judge: a row that is too long or too short, a
    quoted cell of several lines, or an empty cell.
    """
    source = map(str.strip, lines) if delimiter == " " else lines
    reader = csv.reader(
        source, delimiter=delimiter or "\x1f", skipinitialspace=delimiter != "\t", strict=True
    )
    raw: Counter[str | tuple[str, ...]] = Counter()
    last: list[str] = []
    pick, count = operator.itemgetter(*wanted), 0
    try:
        while rows := list(islice(reader, _COUNTED_ROWS)):
            count += len(rows)
            longer = max(map(len, rows)) > width and any(any(row[width:]) for row in rows)
            if longer or reader.line_num != count:
                return None
            raw.update(map(pick, filter(None, rows)))
            last = next(filter(None, reversed(rows)), last)
    except (IndexError, csv.Error):
        return None
    counts: Counter[tuple[str, ...]] = Counter()
    for cells, times in raw.items():
        texts = [cells if delimiter else cells.strip(",;\t")] if isinstance(cells, str) else cells
        counts[tuple(" ".join(_visible(text).split()) for text in texts)] += times
    return (counts, last) if all(map(all, counts)) else None


def _visible(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def _without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter_of(text: str, dialect: Dialect) -> str:
    """Take the first delimiter that splits the rows evenly, or else the first that splits most."""
    uneven = ""
    for delimiter in _DELIMITERS:
        if uneven and delimiter == " ":
            break
        rows = _split(text, delimiter, strict=False)
        if not _is_delimiter(delimiter, rows, dialect):
            continue
        if uneven and _is_even(rows):
            return delimiter
        if not uneven and not _is_decimal_comma(delimiter, rows):
            if _is_even(rows):
                return delimiter
            uneven = delimiter
    return uneven


def _is_even(rows: list[Row]) -> bool:
    """Say whether all the rows below any title are split, and most of them have a number."""
    body = list(dropwhile(lambda row: row.fields < 2, rows))
    numbered = sum(any(map(is_number, row.cells)) for row in body)
    return all(row.fields > 1 for row in body) and 2 * numbered >= max(len(body) - 1, 1)


def _is_delimiter(delimiter: str, rows: list[Row], dialect: Dialect) -> bool:
    split = [[cell for cell in row.cells if cell] for row in rows]
    split = [cells for cells in split if len(cells) > 1]
    if delimiter == " " and dialect.has_units:
        split = [cells for cells in split if _is_row(cells)]
    elif delimiter == " ":
        numbers = slice(-1 if dialect.has_text else 0, None)
        split = [cells for cells in split if all(map(readings, cells[numbers]))]
    return bool(split) and 2 * len(split) >= len(rows) - dialect.has_text


def _is_row(words: list[str]) -> bool:
    """Say whether some words have a number, and are not just one number and its unit."""
    is_amount = len(words) == 2 and bool(str(split_unit(" ".join(words))[1]))
    return any(map(readings, words)) and not is_amount


def _is_decimal_comma(delimiter: str, rows: list[Row]) -> bool:
    """Say whether this is one column of whole numbers, written as 3,0."""
    pairs = [row.cells for row in rows if len(row.cells) > 1]
    if delimiter != "," or not all(len(cells) == 2 and not cells[1].strip("0") for cells in pairs):
        return False
    if len(pairs) == len(rows) and len(rows) < _JUDGED_ROWS:
        raise ValueError(f"line 1: {','.join(pairs[0])!r} could be one number or two; add a header")
    return True


def _split(text: str, delimiter: str, strict: bool = True) -> list[Row]:
    lines = io.StringIO(text, newline=None).readlines()
    # If a quote is never closed, it swallows the rest of the file and this last line too.
    source = [*(line.lstrip() if delimiter == " " else line for line in lines), "\n"]
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter not in "\t ")
    rows, line = [], 1
    csv.field_size_limit(2**31 - 1)
    try:
        for fields in reader:
            if fields and reader.line_num > len(lines):
                raise csv.Error("a quote is never closed")
            cells = [" ".join(field.split()) for field in fields if field or delimiter != " "]
            count = len(cells)
            if _without_empty_end(cells) or lines[line - 1 : line] == [
                '""\n'
            ]:  # pandas writes a missing sample so
                rows.append(Row(line, cells or [""], source[line - 1].startswith('"'), count))
            if strict and reader.line_num > line:
                _check_merged(lines[line - 1 : reader.line_num], line, delimiter, not rows[:-1])
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {line}: {error}") from None
    return rows


def _check_merged(lines: list[str], first: int, delimiter: str, on_top: bool) -> None:
    """Refuse a quoted cell of several lines if those look like rows, and else report it."""
    cut = [line.replace('"', "").split(delimiter.strip() or delimiter) for line in lines]
    shapes = [
        [bool(readings(cell.strip())) for cell in cells] for cells in cut if "".join(cells).strip()
    ]
    span = f"lines {first} to {first + len(lines) - 1}"
    if on_top and not any(map(any, shapes)):  # a header that was wrapped
        return
    # The lines of a cell in the first column are alike too, but only the last has the other cells.
    has_cells = len(shapes) > 1 and (any(shapes[0]) or len(shapes[0]) >= len(shapes[-1]))
    if has_cells and (on_top or shapes[0] in shapes[1:]):
        raise csv.Error(f"two quotes join {span} into one row; remove or double them")
    warn(f"{span} are one row, as a quoted cell spans them")
