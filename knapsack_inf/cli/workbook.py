"""One sheet of an .xlsx, .xls or .ods file, as the rows of text that a CSV file would give."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli import calamine_calls
from knapsack_inf.cli.cells import StoredNumber, folded, readings, without_unit
from knapsack_inf.search.child import Child, ChildFailed

# How zip files begin, and the files of Excel before 2007.
SIGNATURES = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_BYTES, _MOST_CELLS = 500 * 10**6, 10**7
# What the library may take for so many cells.
_MOST_MEMORY = 2 * 10**9
_DAMAGED = (
    "this is no workbook that can be read, or it is damaged or has a password; save it as CSV"
)
_TOO_MANY = (
    f"spans more than {_MOST_CELLS:,} cells, from A1 to its last row and column; delete any stray "
    "cell far from the table, or save the table as CSV"
)


# The first row and column that are used, and the cells from there on.
Cells: TypeAlias = tuple[int, int, list[list[object]]]


class Worksheet(NamedTuple):
    """The cells of a sheet by the number of their row, and the decimal mark of its numbers."""

    fields: dict[int, list[str]]
    mark: str
    doubt: str  # if another sheet may have been meant


def read_workbook(data: bytes, name: str | None, mark: str | None) -> Worksheet:
    """Return the sheet with a name, or else the first."""
    import_extra("python_calamine", "excel")
    _require_small(data)
    with Child(calamine_calls.__file__, _MOST_MEMORY) as child:
        try:
            (top, left, rows), doubt = _sheet(child, data, name)
        except ChildFailed as error:
            too_large = error.died or re.search("large|alloc|memory|exceed", str(error), re.I)
            raise ValueError(f"a sheet {_TOO_MANY}" if too_large else _DAMAGED) from None
    mark = mark or _mark_of_text(rows)
    texts = ([""] * left + [_text(cell, mark) for cell in row] for row in rows)
    return Worksheet(dict(enumerate(texts, top + 1)), mark, doubt)


def _require_small(data: bytes) -> None:
    if not data.startswith(SIGNATURES[0]):
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise ValueError(_DAMAGED) from None
    if size > _MOST_BYTES:
        raise ValueError(f"the workbook unpacks to over {_MOST_BYTES // 10**6} MB; save it as CSV")


def _sheet(child: Child, data: bytes, asked: str | None) -> tuple[Cells, str]:
    names: list[str] = child.call("sheet_names", data)
    found = names if asked is None else [x for x in names if folded(x) == folded(asked)]
    if not found:
        raise ValueError(f"no sheet is named {asked!r}; the sheets are {brief(names, 200)}")
    name = asked if asked in found else found[0]
    cells: Cells | None = child.call("cells", name, _MOST_CELLS)
    if cells is None:
        raise ValueError(f"the sheet {name!r} {_TOO_MANY}")
    others = list(_with_data(child, names[1:])) if asked is None else []
    choice = f"; choose among {brief(others, 200)} with --sheet" if others else ""
    if not cells[2]:
        raise ValueError(f"the sheet {name!r} is empty{choice}")
    return cells, choice and f"the first sheet, {name!r}, is read, though others hold data{choice}"


def _with_data(child: Child, names: list[str]) -> Iterator[str]:
    for name in names:
        try:
            if child.call("holds_data", name):
                yield name
        except ChildFailed:  # which is no reason not to read the first sheet
            yield name


def _mark_of_text(rows: list[list[object]]) -> str:
    """Return a comma if the numbers that were saved as text show that they have one."""
    texts = {x for row in rows for x in row if type(x) is str and ("," in x or "." in x)}
    marks = {tuple(readings(without_unit(text.strip()))) for text in texts}
    return "," if (",",) in marks and (".",) not in marks else "."


def _text(cell: object, mark: str) -> str:
    """Write a number with the 15 digits that a spreadsheet shows, and a date so that it is none."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        digits = f"{cell:.0f}" if cell % 1 == 0 and abs(cell) <= 2**53 else f"{cell:.15g}"
        if "e" in digits and abs(Decimal(digits).adjusted()) < 30:
            digits = f"{Decimal(digits):f}"
        return StoredNumber(digits.replace(".", mark))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return str(cell)
