"""Columns of exact decimals, with their units and the way in which they are written.

Cells that differ only in their digits have one *shape*. A column of a million cells has few, so
each shape is judged once, and the cells are then converted all together.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import value_array
from knapsack_inf.cli.cells import MISSING, PLAIN, Cell, Unit, readings, split_unit
from knapsack_inf.cli.marks import (
    AMBIGUOUS,
    Mark,
    Marking,
    Numbers,
    decimal_marks,
    is_ambiguous,
    note_reading,
)
from knapsack_inf.cli.sheet import Column

ENDLESS = re.compile(r"\+?inf(inity)?|∞", re.I)
_GROUPING = " '’.,"
# A leading zero is no digit like the others, since it cannot begin a group of thousands.
_LEADING_ZERO = re.compile(r"0(?<![\d.,]0)")
_SHAPE = str.maketrans("0123456789\0", "11111111110")
# Floats hold every decimal of this many digits.
_FLOAT_DIGITS = 15
# Such cells are more than a sign, a unit and digits, and are converted one by one.
_UNUSUAL = re.compile(r"\(|^[-+] |^\D*$")
# A unit that multiplies the number, as in $1.2M or 5k.
_MAGNITUDE = re.compile(
    r"(?:[kKMB]|[bB]n|[mM]n|MM|[mM]io|Mrd|[mb]illions?|thousands?|lakhs?|[cC]r)(?![^\W\d])|m ?[$£€]"
)
_SKIP = "; to leave such rows out, pass --skip-missing"


class Style(NamedTuple):
    """How a column writes its numbers."""

    unit: Unit = Unit()
    places: int = 0
    mark: str = "."
    grouping: str = ""
    is_sure: bool = False  # whether the mark is more than a guess

    def written(self, number: Real) -> str:
        """Write a number, with more places than the column's only if it needs them."""
        if abs(number) == math.inf:
            return str(number)
        places = self.places
        while (multiple := abs(Fraction(number)) * 10**places).denominator > 1:
            places += 1
        whole, fraction = divmod(int(multiple), 10**places)
        digits = f"{whole:,}".replace(",", self.grouping)
        digits += f"{self.mark}{fraction:0{places}}" if places else ""
        return f"{'-' if number < 0 else ''}{self.unit.before}{digits}{self.unit.after}"


class Decimals(NamedTuple):
    """A column's numbers, as whole `multiples` of its last place."""

    multiples: Array
    style: Style

    @property
    def scale(self) -> int:
        """How many multiples make 1."""
        return int(10**self.style.places)

    def plain(self, multiples: Sequence[int]) -> list[int | float]:
        """Return some multiples as the ints or floats that they stand for."""
        scale = self.scale
        return [each // scale if not each % scale else each / scale for each in multiples]


class _Shapes(NamedTuple):
    """The first cell of each shape in a column, without the unit that they share."""

    cells: list[Cell]
    unit: Unit
    is_unusual: bool


def read_decimals(columns: Sequence[Column], marking: Marking) -> list[Decimals]:
    """Read some columns, or name the line of a cell that is no number."""
    shapes = list(map(_shapes, columns))
    marks = decimal_marks([Numbers(each.cells, str(each.unit)) for each in shapes], marking)
    return list(map(_converted, columns, shapes, marks))


def _shapes(column: Column) -> _Shapes:
    column.require_filled(_SKIP)
    texts, joined = column.texts, "\n".join(column.texts)
    shapes = _LEADING_ZERO.sub("\0", joined).translate(_SHAPE).split("\n") if texts else []
    firsts = sorted(dict(zip(reversed(shapes), reversed(range(len(texts))), strict=True)).values())
    cells = [Cell(column.lines[at], texts[at]) for at in firsts]
    parts = [split_unit(cell.text) for cell in cells]
    for cell, (number, _) in zip(cells, parts, strict=True):
        if not readings(number):
            raise cell.error("is not a number" + (_SKIP if MISSING.fullmatch(cell.text) else ""))
    if any(re.search(r"\d", unit.after) for _, unit in parts):  # as m2 and m3 have one shape
        firsts, cells, parts = list(range(len(texts))), column.cells, list(map(split_unit, texts))
    counts = Counter(shapes) if len({str(unit) for _, unit in parts}) > 1 else Counter()
    unit = _shared_unit(cells, [unit for _, unit in parts], [counts[shapes[at]] for at in firsts])
    bare = [Cell(cell.line, number) for cell, (number, _) in zip(cells, parts, strict=True)]
    return _Shapes(bare, unit, any(_UNUSUAL.search(cell.text.translate(PLAIN)) for cell in cells))


def _shared_unit(cells: list[Cell], units: list[Unit], counts: list[int]) -> Unit:
    """Return the unit of a column, or name the first line with another than the commonest."""
    tally: Counter[str] = Counter()
    for unit, count in zip(units, counts, strict=True):
        tally[str(unit)] += count
    usual = max(tally, key=tally.__getitem__, default="")
    for cell, unit in zip(cells, units, strict=True):
        if str(unit) != usual and not usual:
            raise cell.error("is not a number like the others in its column, which have no unit")
        if str(unit) != usual:
            raise cell.error(f"is not in {usual!r}, as the rest of its column is; use one unit")
    return units[0] if units else Unit()


def _converted(column: Column, shapes: _Shapes, marked: Mark) -> Decimals:
    samples, unit, mark = [cell.text for cell in shapes.cells], shapes.unit, marked.sign
    grouping = "".join(sorted(set("".join(samples)) & set(_GROUPING) - {mark}))
    bare = (split_unit(text)[0] for text in column.texts) if shapes.is_unusual else column.texts
    joined = "\n".join(bare).translate(PLAIN)
    for part in filter(None, map(str.strip, unit)):  # a currency may be first or last
        joined = f"\n{joined}\n".replace(f"{part}\n", "\n")
        for sign in ("\n", "\n-", "\n+"):
            joined = joined.replace(sign + part, sign)
    texts = joined.translate(str.maketrans(mark, ".", _GROUPING.replace(mark, ""))).split()
    parts = [sample.partition(mark) for sample in samples]
    places = max((len(fraction) for _, _, fraction in parts), default=0)
    digits = places + max((len(whole) for whole, _, _ in parts), default=0)
    if digits <= _FLOAT_DIGITS and "e" not in "".join(samples).lower():
        multiples = np.rint(np.array(list(map(float, texts))) * 10.0**places).astype(np.int64)
    else:
        decimals = list(map(Decimal, texts))
        places = max(0, *(-int(each.as_tuple().exponent) for each in decimals))
        scale, ratios = 10**places, map(Decimal.as_integer_ratio, decimals)
        multiples = value_array([above * scale // below for above, below in ratios])
    return Decimals(multiples, Style(unit, places, mark, grouping[:1], marked.is_sure))


def read_amount(option: str, text: str, style: Style, is_named: bool) -> Real:
    """Read an amount, which may have its column's unit. The mark `is_named` by `--decimal`."""
    if ENDLESS.fullmatch(text.strip()):
        return math.inf
    number, unit = split_unit(text.strip().replace("_", ""))
    found = readings(number)
    if not found:
        raise ValueError(f"{option}: {text!r} is not a number")
    if str(unit) != str(style.unit) and (str(unit) or str(style.unit) == "%"):
        own = f"is in {str(style.unit)!r}" if str(style.unit) else "has no unit"
        raise ValueError(f"{option} {text!r} must be written as its column is, which {own}")
    mark = style.mark if style.mark in found else next(iter(found))
    if is_ambiguous(number) and style.mark != "." and not is_named:
        raise ValueError(f"{option} {text!r} {AMBIGUOUS}")
    if is_ambiguous(number) and not style.is_sure:
        note_reading(f"{option} {text!r}", number, mark)
    amount = Fraction(found[mark])
    after = style.unit.after.strip()
    if not str(unit) and (_MAGNITUDE.match(after) or (after == "m" and style.unit.before)):
        warn(f"{option} {text!r} is read in its column's unit, as {style.written(amount)}")
    return amount
