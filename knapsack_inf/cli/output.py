"""The files that ``pack`` and ``cover`` save, each of them whole or not at all."""

import csv
import io
import os
import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from knapsack_inf.cli.cells import readings, split_unit
from knapsack_inf.cli.items_file import ROLES, Items
from knapsack_inf.region.region import Region, answer_of

# A spreadsheet takes a cell for a formula if it begins so, unless it is a number.
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_HARMLESS_UNIT = re.compile(r"[^=+\-@|!&\\\[\]{}]{0,20}")


def require_savable(option: str, name: str | None, arguments: Namespace) -> None:
    """Check, before any search, that a file can be saved and would not replace the input."""
    if name is None:
        return
    path = Path(name)
    if not path.parent.is_dir():
        raise ValueError(f"{option}: the folder {path.parent} does not exist")
    if name == "-" or (path.exists() and not path.is_file()):
        raise ValueError(f"{option} needs the name of a file, not {name!r}")
    if path.exists() and _is_input(path, arguments.file):
        raise ValueError(f"{option} would overwrite the input; give it another name")
    if option == "--output" and path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise ValueError("--output saves CSV, which spreadsheets open; end its name in .csv")


def save_table(items: Items, regions: Sequence[Region], name: str) -> None:
    """Save every row and column of the table, with a quantity for each region."""
    fields, (header, body, width) = items.source.fields(), items.sheet
    lines = items.columns["value"].lines
    taken = [{lines[at]: count for at, count in region.quantities.items()} for region in regions]
    roles = {column.position: role for role, column in items.columns.items() if role in ROLES}
    headings = [roles.get(at, f"column {at + 1}") for at in range(width)]
    if header:
        headings = _cells(fields, header.line, header.cells, width)
    for region in regions:
        heading = f"quantity ({answer_of(region).caption.asked})" if regions[1:] else "quantity"
        while heading in map(str.casefold, headings):
            heading += "_"
        headings.append(heading)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=items.source.delimiter or ",")
    writer.writerow(map(_as_text, headings))
    for row in body:
        cells = map(_as_text, _cells(fields, row.line, row.cells, width))
        writer.writerow([*cells, *(counts.get(row.line, 0) for counts in taken)])
    save_text(name, text.getvalue(), "utf-8-sig")


def save_text(name: str, text: str, encoding: str) -> None:
    """Write a new file beside the one that is named, and then put it in its place."""
    path = Path(name).resolve()
    draft = path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
    try:
        draft.write_bytes(text.encode(encoding, "backslashreplace"))
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        draft.unlink(missing_ok=True)


def _is_input(path: Path, name: str) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if name == "-" else os.stat(name))
    except OSError:
        return False


def _cells(fields: dict[int, list[str]], line: int, read: list[str], width: int) -> list[str]:
    """Return a row as it was saved, unless reading it has made other cells of it."""
    saved = fields.get(line, [])
    cells = saved if len(saved) >= len(read) else read
    return [*cells, *[""] * width][:width]


def _as_text(cell: str) -> str:
    if not _FORMULA.match(cell):
        return cell
    number, unit = split_unit(cell.strip(" "))
    is_number = readings(number) and _HARMLESS_UNIT.fullmatch(unit.after)
    return cell if is_number else f"'{cell}"
