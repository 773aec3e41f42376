"""Noticing a table whose columns are not just the items and then their masses."""

import math
import re
import shlex

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.cli.cells import readings
from knapsack_inf.cli.sheet import Column

_MASS_NAME = re.compile(r"p|pmf|prob\w*|mass|counts?|freq\w*|share|percent\w*|proportion|%", re.I)
_REMARK_NAME = re.compile(r"(remark|note|comment|description|source)s?", re.I)


def in_table_order(columns: list[Column]) -> list[Column]:
    """Return the items' columns and then the masses', or say which `--column` call would."""
    masses = _mass_column(columns)
    items = [column for column in columns if column is not masses]
    # Text after the masses is not part of the items, if those come first and tell the rows apart.
    before = [column for column in items if column.position < masses.position]
    kept = [
        column
        for column in items
        if not _is_remarks(column, items)
        and (column in before or column.is_numeric() or not _can_stand_alone(before))
    ] or items
    chosen = [*kept, masses]
    if chosen == columns:
        if len({column.is_numeric() for column in items}) > 1 and _can_stand_alone(items[:1]):
            warn(f"each row's numbers and text are one item; if not, {_advice([items[0], masses])}")
        return columns
    rivals = [column for column in kept if column.is_numeric() and _could_be_masses(column, masses)]
    if rivals and all(column.name for column in chosen):
        others = [column for column in kept if column not in rivals] or kept
        advice = _advice([*others, masses])
        raise ValueError(f"more than one column could hold the masses; {advice}")
    first, *used = (column.title for column in (masses, *kept))
    warn(f"column {first} is read as the masses, and column {' and '.join(used)} as the items")
    return chosen


def _could_be_masses(column: Column, masses: Column) -> bool:
    """Say whether numbers have as good a claim as those that were chosen."""
    if _sums_to_one(masses):
        return _sums_to_one(column)
    return bool(_MASS_NAME.fullmatch(column.name)) or not _MASS_NAME.fullmatch(masses.name)


def _advice(columns: list[Column]) -> str:
    if not all(column.name for column in columns):
        return "add a header, and choose the columns with --column"
    return "pass " + " ".join(f"--column {shlex.quote(column.name)}" for column in columns)


def _mass_column(columns: list[Column]) -> Column:
    """Take the last column of numbers, unless another clearly holds the masses."""
    numeric = [column for column in columns if column.is_numeric()]
    if not numeric or _MASS_NAME.fullmatch(columns[-1].name):
        return columns[-1]
    for is_masses in (_sums_to_one, lambda column: _MASS_NAME.fullmatch(column.name)):
        if found := list(filter(is_masses, numeric)):
            return found[-1]
    return numeric[-1]


def _sums_to_one(column: Column) -> bool:
    """Say whether fractions sum to 1, as masses do that were rounded for print."""
    for mark in ".,":
        numbers = [float(readings(text).get(mark, math.nan)) for text in column.texts]
        if abs(sum(numbers) - 1) < 0.02 and any(number % 1 for number in numbers):
            return True
    return False


def _is_remarks(column: Column, items: list[Column]) -> bool:
    """Remarks are text with blanks, sentences or such a name, which no item needs."""
    if column.is_numeric() or not _can_stand_alone([each for each in items if each is not column]):
        return False
    texts = column.texts
    prose = column is not items[0] and any(text.count(" ") > 2 for text in texts)
    return prose or not all(texts) or bool(_REMARK_NAME.fullmatch(column.name))


def _can_stand_alone(columns: list[Column]) -> bool:
    rows = list(zip(*(column.texts for column in columns), strict=True))
    return bool(rows) and len(set(rows)) == len(rows)
