"""Numbers as people write them: with either decimal mark, grouped digits or a percent sign."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from knapsack_inf.arithmetic.words import brief

# For each decimal mark. The other mark, a space or an apostrophe may group thousands.
_PATTERNS = {
    mark: re.compile(
        rf"([-+]?)(\d*|[1-9]\d{{0,2}}(?:[{other}\s'’]\d{{3}})+)(?:[{mark}](\d*))?"
        r"([eE][-+]?\d{1,3})?\s*(%?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
PLAIN = str.maketrans("−–\xa0\u202f\u2009", "--   ")
_CURRENCY = (
    r"[A-Z]{0,3}[$¢£¤¥֏฿\u20a0-\u20cf]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK"
    r"|kr\.?|Rs\.?|Fr\.?|zł"
)
# A currency may come first, after any sign. Any unit may come last.
_WITH_UNIT = re.compile(
    rf"([-+]?)((?:{_CURRENCY}) ?)?([-+]?[.,]?\d(?:[\d.,'’ ]*\d)?(?:[.,](?!\S))?(?:[eE][-+]?\d+)?)"
    r"( ?[^\d\s.,;:'’()+*/<=>?!#~\"-][^()]*)?"
)


class Unit(NamedTuple):
    """What stands before a number and after it, with any space between them."""

    before: str = ""
    after: str = ""

    def __str__(self) -> str:
        return (self.before.strip() + " " + self.after.strip()).strip()


class Cell(NamedTuple):
    """A cell's text, and the line that it is on."""

    line: int
    text: str

    def error(self, cause: str) -> ValueError:
        """Return an error that names the line and the text."""
        return ValueError(f"line {self.line}: {brief(self.text)} {cause}")


@lru_cache(maxsize=2**16)
def readings(text: str) -> dict[str, Decimal]:
    """Return the number that `text` is under each decimal mark for which it is one."""
    found = {}
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text.translate(PLAIN))
        if match and (match[2] or match[3]):
            sign, whole, fraction, exponent, percent = match.groups("")
            power = int(exponent[1:] or 0) - 2 * len(percent)
            digits = "".join(filter(str.isdigit, whole))
            found[mark] = Decimal(f"{sign}0{digits}.{fraction}e{power}")
    return found


def split_unit(text: str) -> tuple[str, Unit]:
    """Take any currency or unit off a number. Other text stays as it is."""
    match = _WITH_UNIT.fullmatch(text.translate(PLAIN))
    if match is None:
        return text, Unit()
    sign, before, number, after = match.groups("")
    return sign + number, Unit(before, after)


def without_unit(text: str) -> str:
    """Return the number in a cell, or else the cell."""
    number = split_unit(text)[0]
    return number if readings(number) else text


def plain_number(number: Decimal) -> int | float:
    """Return a reading as an int if it is whole, and as a float otherwise."""
    return int(number) if number == number.to_integral_value() else float(number)


def decimal_mark(columns: Iterable[list[Cell]], delimiter: str, dollars: bool = False) -> str:
    """Decide which mark the numbers of a file use, or say where that cannot be known.

    In `dollars`, or the like, a comma before three digits groups thousands.
    """
    evidence: dict[str, Cell] = {}
    doubts: list[tuple[Cell, bool]] = []
    for cells in columns:
        distinct = {cell.text: cell for cell in reversed(cells)}
        among_integers = any(text.lstrip("-").isdigit() and text != "0" for text in distinct)
        for cell in sorted(distinct.values()):
            found = readings(cell.text)
            if len(found) == 1:
                evidence.setdefault(next(iter(found)), cell)
            elif len(set(found.values())) == 2:
                doubts.append((cell, among_integers))
    if len(evidence) == 2:
        first, second = sorted(evidence.values())
        raise second.error(f"has another decimal mark than {first.text!r} on line {first.line}")
    if evidence:
        return next(iter(evidence))
    for cell, among_integers in doubts:
        # 1.234 is a decimal beside other decimals, and "1,234" in a comma file groups thousands.
        usual = delimiter != ";" and not among_integers
        grouping = dollars or (delimiter == "," and among_integers)
        if not (usual if "." in cell.text else grouping):
            raise cell.error("could be a decimal or thousands; write it without a thousands mark")
    return "."
