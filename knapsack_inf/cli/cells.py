"""Numbers as people write them: with either decimal mark, grouped digits or a percent sign."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from knapsack_inf.arithmetic.words import brief

# For each decimal mark. The other mark, a space or an apostrophe may group thousands, or lakhs.
_PATTERNS = {
    mark: re.compile(
        rf"([-+]?)(\d*|[1-9]\d{{0,2}}(?:[{other}\s'’]\d{{3}})+{lakhs})"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d{{1,3}})?\s*(%?)",
        re.ASCII,
    )
    for mark, other, lakhs in ((".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", ""))
}
PLAIN = str.maketrans("−–\xa0\u202f\u2009", "--   ")
_CURRENCY = (
    r"[A-Z]{0,3}[$¢£¤¥￥֏฿\u20a0-\u20cf]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK"
    r"|kr\.?|Rs\.?|Rp\.?|Fr\.?|zł"
)
_NUMBER = r"[.,]?\d(?:[\d.,'’ ]*\d)?(?:[.,](?!\S))?(?:[eE][-+]?\d+)?"
# A currency may come first, after any sign. Any unit may come last.
_WITH_UNIT = re.compile(
    rf"([-+]?)(?: ?((?:{_CURRENCY}) ?))?([-+]?{_NUMBER})( ?[^\d\s.,;:'’()+*/<=>?!#~\"-][^()]*)?"
)
# Accounts put a negative amount in brackets, and write a dash beside the currency for 0.
_BRACKETED = re.compile(rf"((?:{_CURRENCY}) ?)?\( ?([^()+-]+?) ?\)( ?(?:{_CURRENCY}))?")
_DASH = re.compile(rf"((?:{_CURRENCY}) ?)-|-( (?:{_CURRENCY}))")
# A unit holds no digits, but for those of an area, a volume, a gas or an amount that it is per.
_DIGITS_OF_UNITS = re.compile(
    r"\b(?:[kcdm]?m|ft|in|yd|mi)\^?[23]\b|(?<=[^\W\d])[²³]|CO[2₂]|(?:/|\bper) ?10* ?(?=[^\W\d])"
)
MISSING = re.compile(r"|#?n/?a|n\.a\.|nan|null|none|<na>|[-–—?]+|#\S+[!?]", re.I)


class StoredNumber(str):
    """A number from a workbook, in which a mark is surely the decimal one."""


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
    if type(text) is StoredNumber:
        return text, Unit()
    plain = text.translate(PLAIN)
    if dash := _DASH.fullmatch(plain):
        return "0", Unit(*dash.groups(""))
    if bracketed := _BRACKETED.fullmatch(plain):
        plain = "-" + "".join(bracketed.groups(""))
    match = _WITH_UNIT.fullmatch(plain)
    if match is None or _has_digits(match[4] or ""):
        return text, Unit()
    sign, before, number, after = match.groups("")
    return sign + number, Unit(before, after)


def _has_digits(unit: str) -> bool:
    letters = _DIGITS_OF_UNITS.sub("", unit) if unit else ""
    return any(unicodedata.category(letter)[0] == "N" for letter in letters)


def is_number(text: str) -> bool:
    """Say whether a cell holds a number, with or without a unit."""
    return bool(readings(split_unit(text)[0]))


def folded(name: str) -> str:
    """Return a name without its letter case and its stray spaces."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def without_unit(text: str) -> str:
    """Return the number in a cell, or else the cell."""
    number = split_unit(text)[0]
    return number if readings(number) else text


def plain_number(number: Decimal) -> int | float:
    """Return a reading as an int if it is whole, and as a float otherwise."""
    return int(number) if number == number.to_integral_value() else float(number)
