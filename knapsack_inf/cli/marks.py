"""Deciding whether the numbers of a column have a decimal point or a decimal comma.

`--decimal` settles that, and so do a column's own digits, or a dollar or pound sign on it. For a
cell such as 1,250 anything else is a guess, which gets a note, or there is none and it is an error.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import Cell, StoredNumber, readings

AMBIGUOUS = "could be a decimal or thousands; pass --decimal point or --decimal comma"
_DOLLARS, _YEN = re.compile(r"(?!R)[A-Z]*[$£]|USD|GBP"), re.compile(r"[A-Z]*[¥￥]")


class Marking(NamedTuple):
    """The mark that the user has named, if any, and the file's delimiter."""

    given: str | None
    delimiter: str


class Numbers(NamedTuple):
    """Some cells of a column, without the unit that they share."""

    cells: list[Cell]
    unit: str = ""


class Mark(NamedTuple):
    """A column's decimal mark, and whether it is more than a guess."""

    sign: str
    is_sure: bool


def decimal_marks(columns: Sequence[Numbers], marking: Marking) -> list[Mark]:
    """Return the mark of each column, or say where it cannot be known."""
    signs = [_evidence(column.cells) for column in columns]
    shown = {mark: cell for found in reversed(signs) for mark, cell in found.items()}
    if marking.given:
        if contrary := shown.get("." if marking.given == "," else ","):
            raise contrary.error("has another decimal mark than --decimal names")
        return [Mark(marking.given, True)] * len(columns)
    if len(shown) == 2:
        first, second = sorted(shown.values())
        raise second.error(f"has another decimal mark than {first.text!r} on line {first.line}")
    units = [column.unit for column in columns]
    grouped = any(_DOLLARS.fullmatch(x) or _YEN.fullmatch(x) for x in units)
    grouped |= marking.delimiter == "," and any(units)
    return [
        Mark(next(iter(found)), True) if found else _guess(column, "".join(shown), grouped, marking)
        for column, found in zip(columns, signs, strict=True)
    ]


def is_ambiguous(text: str) -> bool:
    """Say whether text is one number with a decimal point, and another with a decimal comma."""
    return len(set(readings(text).values())) == 2


def note_reading(what: str, text: str, mark: str) -> None:
    """Say how an ambiguous number was read."""
    other = "comma" if mark == "." else "point"
    number = f"{readings(text)[mark].normalize():f}"
    warn(f"{what} is read as {number}; if that is wrong, pass --decimal {other}")


def _evidence(cells: list[Cell]) -> dict[str, Cell]:
    """Return the first cell that is a number only with each mark."""
    found: dict[str, Cell] = {}
    for cell in cells:
        marks = list(readings(cell.text))
        if type(cell.text) is StoredNumber:
            marks = [mark for mark in ".," if mark in cell.text]
        if len(marks) == 1:
            found.setdefault(marks[0], cell)
    return found


def _guess(column: Numbers, elsewhere: str, grouped: bool, marking: Marking) -> Mark:
    """Go by the mark that other columns show, or else by what is usual in such a file."""
    doubts = [cell for cell in column.cells if is_ambiguous(cell.text)]
    has_points = any("." in cell.text for cell in doubts)
    if _DOLLARS.fullmatch(column.unit) and not (has_points and elsewhere == ","):
        return Mark(".", True)
    among_integers = any(x.text.lstrip("-").isdigit() and x.text != "0" for x in column.cells)
    for cell in [] if elsewhere else doubts:
        # 1.234 is a decimal beside other decimals, and "1,234" in a comma file groups thousands.
        decimal = marking.delimiter != ";" and not among_integers
        thousands = grouped or (marking.delimiter == "," and among_integers)
        if not (decimal if "." in cell.text else thousands):
            raise cell.error(AMBIGUOUS)
    mark = elsewhere or "."
    if doubts:
        note_reading(f"line {doubts[0].line}: {brief(doubts[0].text)}", doubts[0].text, mark)
    return Mark(mark, False)
