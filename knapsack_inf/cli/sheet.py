"""The reader that all the commands share: a file's columns of data, below any title and header."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.cli.cells import Cell, folded, is_number, readings, without_unit
from knapsack_inf.cli.rows import Dialect, Row

# A missing or mistyped number. On the first rows it must be reported, not skipped as a header.
_BROKEN_NUMBER = re.compile(r"[-+]?[\d.,]+\S?|-?inf|#?n/?a|nan|null|none|[-?]|#\S+[!?]", re.I)
# The header is judged by so many rows.
_JUDGED_ROWS = 1000


class NoSuchColumn(ValueError):
    """The header does not have a name just once."""


class Column(NamedTuple):
    """The cells under one name, which is empty if there is no header."""

    name: str
    position: int
    lines: list[int]
    texts: list[str]
    width: int  # of the file's rows
    repeats: Sequence[int] = ()  # how often each cell stands in the file, if not once

    @property
    def cells(self) -> list[Cell]:
        """Each text with its line."""
        return list(map(Cell, self.lines, self.texts))

    @property
    def title(self) -> str:
        """What a message calls it."""
        return repr(self.name) if self.name else str(self.position + 1)

    def require_filled(self, advice: str = "") -> None:
        """Refuse an empty cell."""
        if "" in self.texts:
            line = self.lines[self.texts.index("")]
            raise ValueError(f"line {line}: the cell in column {self.title} is empty{advice}")

    def is_numeric(self) -> bool:
        """Say whether so many cells are numbers that any other must be a mistake."""
        repeats = self.repeats or [1] * len(self.texts)
        pairs = zip(self.texts, repeats, strict=True)
        return 3 * sum(times for text, times in pairs if readings(text)) >= sum(repeats)


class Sheet(NamedTuple):
    """A file's rows of data, and any header above them."""

    header: Row | None
    body: list[Row]
    width: int

    def columns(self, positions: Iterable[int]) -> list[Column]:
        """Return the columns at some positions."""
        header, body, width = self
        lines = [row.line for row in body]
        return [
            Column(header.cell(at) if header else "", at, lines, [x.cell(at) for x in body], width)
            for at in positions
        ]

    def filled(self, dialect: Dialect) -> list[int]:
        """Return the positions of the columns that hold data."""
        return [
            at for at in range(self.width) if not _is_filler(self.header, self.body, at, dialect)
        ]


def read_sheet(
    rows: list[Row], dialect: Dialect, names: Sequence[str] = (), all_text: bool = False
) -> Sheet:
    """Find the header, which has any `names`, and skip the titles above it.

    With `all_text`, a number is no sign that its row holds data.
    """
    if not rows:
        raise ValueError("the file is empty")
    rows = _without_blank_titles(rows)
    width = max(Counter(len(row.cells) for row in rows).items(), key=lambda pair: pair[::-1])[0]
    width = max(width, dialect.fewest_columns)
    rows = _with_row_names(rows, width, dialect)
    header: Row | None
    if names:
        titles, header = _named_header(rows, names)
    elif dialect.has_units:
        titles, header = _find_header_above_units(rows, width)
    else:
        titles, header = (_find_header_of_labels if all_text else _find_header)(rows, width)
    for row in rows[:titles]:
        warn(f"line {row.line} is skipped as a title: {brief(' '.join(row.cells).strip())}")
    body = rows[titles + (header is not None) :]
    if not body:
        raise ValueError(f"there are no rows of data after line {rows[-1].line}")
    if header:
        header = _above_remarks(header, body) if dialect.has_units else header
        width = len(header.cells)
    elif dialect.has_text:  # some rows may end in a remark
        remarked = [row for row in body if len(row.cells) <= width or not readings(row.cells[-1])]
        width = max(len(row.cells) for row in remarked)
    for row in body:
        if len(row.cells) > width:
            raise ragged(row.line, len(row.cells), width)
    return Sheet(header, body, width)


def _above_remarks(header: Row, body: list[Row]) -> Row:
    """Widen a header over the last cells of longer rows, unless a stray delimiter made those."""
    named = len(header.cells)
    longer = [row for row in body if len(row.cells) > named]
    if not longer:
        return header
    judged = [row.cell(named - 1) for row in body[:_JUDGED_ROWS] if len(row.cells) <= named]
    ends_in_number = 2 * sum(map(is_number, judged)) > len(judged)
    for row in longer:
        is_shifted = is_number(row.cell(named - 1)) != ends_in_number
        if len(row.cells) > header.fields and (
            is_shifted or any(map(is_number, row.cells[named:]))
        ):
            return header
    warn(f"line {longer[0].line} has a cell in a last column that has no header")
    width = max(len(row.cells) for row in longer)
    return header._replace(cells=header.cells + [""] * (width - named))


def ragged(line: int, count: int, width: int) -> ValueError:
    """Return the error for a row with the wrong number of cells."""
    return ValueError(f"line {line} has {counted(count, 'cell')}, but should have {width}")


def _without_blank_titles(rows: list[Row]) -> list[Row]:
    """Drop the quoted blanks above the header. Below it, they are missing values."""
    lead = list(takewhile(lambda row: not any(map(readings, row.cells)), rows))
    if len(lead) == len(rows):
        return rows
    last = max((at for at, row in enumerate(lead) if row.cells != [""]), default=0)
    return [row for row in rows[:last] if row.cells != [""]] + rows[last:]


def _is_filler(header: Row | None, body: list[Row], at: int, dialect: Dialect) -> bool:
    """Say whether a column is empty, or is the unnamed row names that pandas and R write."""
    if header and header.cells[at] not in ("", "Unnamed: 0"):
        return False
    cells = [row.cell(at) for row in body]
    if not any(cells):
        return True
    if header is None or at or len(header.cells) <= dialect.fewest_columns:
        return False
    if cells in [list(map(str, range(first, first + len(body)))) for first in (0, 1)]:
        return True
    # Unnamed text or repeats may be the labels themselves.
    if dialect.has_text and not (all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)):
        return False
    warn("the first column has no name, and is skipped as row names")
    return True


def _named_header(rows: list[Row], names: Sequence[str]) -> tuple[int, Row]:
    """Find the first row that has a wanted name, and is not just a title with the same word."""
    wanted = {folded(name) for name in names}
    hits = [len(wanted.intersection(map(folded, row.cells))) for row in rows[:100]]
    at = hits.index(max(hits))
    if not hits[at]:
        header = max(rows[:100], key=lambda row: len(row.cells))
        position_of(header, names[0])
    if hits[at + 1 : at + 2] == [hits[at]] and len(rows[at + 1].cells) > len(rows[at].cells):
        at += 1
    for row in rows[:at]:
        if all(map(readings, row.cells)) and len(row.cells) == len(rows[at].cells):
            raise ValueError(f"line {row.line} has data above the header on line {rows[at].line}")
    return at, rows[at]


def position_of(header: Row, name: str) -> int:
    """Find the one column with a name, in any letter case."""
    found = [at for at, cell in enumerate(header.cells) if cell == name.strip()]
    found = found or [at for at, cell in enumerate(header.cells) if folded(cell) == folded(name)]
    if len(found) != 1:
        raise NoSuchColumn(
            f"line {header.line}: {'more than one' if found else 'no'} column is named {name!r}; "
            f"the columns are {brief(header.cells, 200)}"
        )
    return found[0]


def _with_row_names(rows: list[Row], width: int, dialect: Dialect) -> list[Row]:
    """Give R's header, which is one cell short, a blank above the row names."""
    at = next((at for at, row in enumerate(rows) if len(row.cells) >= width), 0)
    header, body = rows[at - 1], rows[at:]
    if not at or width <= dialect.fewest_columns or len(header.cells) != width - 1:
        return rows
    names = [row.cells[0] for row in body]
    numbers = [int(name) for name in names if name.isascii() and name.isdigit()]
    counting = len(numbers) == len(names) and numbers[0] > 0 and numbers == sorted(numbers)
    if (
        header.line + 1 == body[0].line
        and not any(map(readings, header.cells))
        and len(set(names)) == len(names)
        and (counting or (header.quoted and all(row.quoted for row in body)))
    ):
        return [*rows[: at - 1], header._replace(cells=["", *header.cells]), *body]
    return rows


def _find_header_of_labels(rows: list[Row], width: int) -> tuple[int, Row | None]:
    """Find the header of samples that may be any text. It is the first row, if it is unique."""
    titles, header = _find_header(rows, width)
    while header and titles and rows[titles - 1].line + 1 == header.line:
        if len(rows[titles - 1].cells) < width:
            break
        titles -= 1
        header = rows[titles]
    if header and any(row.cells == header.cells for row in rows[titles + 1 :]):
        return titles, None
    if header:
        _note_header(header)
    return titles, header


def _find_header_above_units(rows: list[Row], width: int) -> tuple[int, Row | None]:
    bare = [row._replace(cells=list(map(without_unit, row.cells))) for row in rows[:_JUDGED_ROWS]]
    titles, header = _find_header(bare, width)
    return titles, header and rows[titles]


def _find_header(rows: list[Row], width: int) -> tuple[int, Row | None]:
    """Return how many rows are a title, and the header if there is one."""
    judged = rows[:_JUDGED_ROWS]
    numeric = [at for at in range(width) if _is_numeric(judged, at, width)]
    if not numeric:
        return _find_label_header(rows, width)
    labelled = any(judged[-1].cell(at) for at in range(width) if at not in numeric)
    for position, row in enumerate(rows):
        before = rows[position - 1] if position else None
        after_header = before is not None and len(before.cells) >= width
        # Beside labels a bad row looks like a header, so only a blank line can end a wide title.
        if _is_data(row, rows[min(position + 1, len(rows) - 1)], numeric) or (
            labelled and before and after_header and row.line == before.line + 1
        ):
            if before and not after_header and sum(map(bool, before.cells)) > 1:
                after_header = row.line == before.line + 1
            if after_header and position > 1:
                _check_not_data(rows[position - 2], rows[position - 1], numeric)
            return (position - 1, before) if after_header else (position, None)
    raise AssertionError("a numeric column has a row of data")


def _check_not_data(title: Row, header: Row, numeric: list[int]) -> None:
    """A title and a header can also be read as a header and a mistyped first row."""
    if title.line + 1 < header.line or len(title.cells) < len(header.cells):
        return
    for at in numeric:
        if any(map(readings, header.cell(at).split())):
            raise ValueError(
                f"line {header.line}: {brief(header.cell(at))} is not a number; if it is the "
                "header, name it with --column"
            )
    _note_header(header)


def _note_header(header: Row) -> None:
    warn(f"line {header.line} is read as a header: {brief(', '.join(header.cells))}")


def _is_numeric(rows: list[Row], at: int, width: int) -> bool:
    cells = [row.cells[at] for row in rows if len(row.cells) >= width and row.cells[at]]
    count = sum(bool(readings(cell)) for cell in cells)
    return count > 0 and 3 * count >= len(cells) - 1


def _is_data(row: Row, following: Row, numeric: list[int]) -> bool:
    cells = [row.cell(at) for at in numeric]
    if row.cells[1:] and row.cells == ["", *map(str, range(len(row.cells) - 1))]:
        return False  # pandas numbers unnamed columns, after a blank for its index
    if not any(readings(cell) or _BROKEN_NUMBER.fullmatch(cell) for cell in cells):
        return row.cells == [""]
    if 0 not in numeric or readings(row.cells[0]) or following is row:
        return True
    # "Visits, 2024" has words where a number belongs. A header or a blank line shows it a title.
    return any(map(readings, following.cells)) and following.line == row.line + 1


def _find_label_header(rows: list[Row], width: int) -> tuple[int, Row | None]:
    """Among labels, a header stands out only by being the one row that never comes again."""
    if len(rows) == 1:
        return 0, rows[0]
    counts = Counter((at, cell) for row in rows for at, cell in enumerate(row.cells))
    once = [all(counts[pair] == 1 for pair in enumerate(row.cells)) for row in rows]
    if not once[0]:
        return 0, None
    narrow = len(rows[0].cells) < width
    if narrow and not once[1]:
        return 1, None
    titles = int(narrow or (once[1] and rows[1].line > rows[0].line + 1))
    header = rows[titles]
    if any(once[titles + 1 :]):
        raise ValueError(
            f"line {header.line}: cannot tell whether {brief(header.cells[0])} is a header or "
            "data; give the file a header, and name it with --column"
        )
    _note_header(header)
    return titles, header
