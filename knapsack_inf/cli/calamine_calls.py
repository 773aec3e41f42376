"""The calls of python-calamine, which `workbook.py` runs in a child process.

That library lays a sheet out in full, so one stray cell far away would end the caller's process.
"""

import io
from typing import Any

_opened: list[Any] = []


def sheet_names(data: bytes) -> list[str]:
    """Open a workbook, and return the names of the sheets that have cells."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    _opened.append(book := CalamineWorkbook.from_filelike(io.BytesIO(data)))
    return [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]


def cells(name: str, most: int) -> tuple[int, int, list[list[object]]] | None:
    """Return a sheet's first row and column and its cells from there, unless they are too many."""
    sheet = _opened[0].get_sheet_by_name(name)
    if sheet.start is None:
        return 0, 0, []
    if (sheet.end[0] + 1) * (sheet.end[1] + 1) > most:
        return None
    return *sheet.start, sheet.to_python()


def holds_data(name: str) -> bool:
    """Say whether a sheet has any cell."""
    return _opened[0].get_sheet_by_name(name).start is not None
