"""Finding the rows that only add up other rows, as the totals of a spreadsheet do."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import Cell
from knapsack_inf.cli.sheet import Column

_TOTAL = r"(?:sub[- ]?)?total(?:s|e|es|i|t)?|totaal|totaux"
_OTHER_WORDS = r"sum|\w*summe|gesamt\w*|somme|suma|soma|summa|celkem|razem|yhteensä|итого|всего"
# A label that has a word for a total, one that is nothing else, and one that closes a group.
HAS_WORD = re.compile(rf"\b(?:{_TOTAL}|{_OTHER_WORDS})\b|^all:?$|[合小总總][计計]", re.M)
_ONLY_WORD = re.compile(rf"(?:grand )?(?:{_TOTAL}):?")
_CLOSING = re.compile(rf"^sub[- ]?total|\b(?:{_TOTAL}):?$")
# Text with none of these has no such word, and need not be searched.
_STEMS = "tota", "sum", "gesamt", "som", "all", "celkem", "razem", "yht", "го", "计", "計"
# So many rows with such a word are looked at, and as many without a name.
_MOST_SUSPECTS = 200


class Summed(NamedTuple):
    """The numbers of a column, and by how much each may have been rounded."""

    numbers: Array
    rounding: float = 0

    def runs(self, at: int, step: int) -> Array:
        """Mark the lengths, from 1, of the runs above (-1) or below (1) that a row adds up."""
        run = self.numbers[at + 1 :] if step > 0 else self.numbers[:at][::-1]
        allowed = self.rounding * np.sqrt(np.arange(len(run))) + 1e-12 * abs(self.numbers[at])
        return np.asarray(abs(run.cumsum() - self.numbers[at]) <= allowed)


def refuse_totals(labels: Sequence[Column], name: Column | None, sums: Sequence[Summed]) -> None:
    """Refuse a row that adds up others, if it has no name or any label of it says so.

    With another name, a last row that adds up all the others gets a note.
    """
    last = len(sums[0].numbers) - 1
    for column in labels:
        for at in _with_word(column.texts):
            if _is_total(column.texts[at].casefold(), at, sums):
                cell = Cell(column.lines[at], column.texts[at])
                raise cell.error("is a total of other rows; remove that row, or rename the item")
    blanks = [at for at, x in enumerate(name.texts) if not x] if name and "" in name.texts else []
    for at in blanks[:_MOST_SUSPECTS] + blanks[-1:]:
        if name and _shared_runs(sums, at, -1)[1:].any():
            raise ValueError(f"line {name.lines[at]} has no name and adds up other rows; remove it")
    if labels and last > 1 and _shared_runs(sums, last, -1)[-1]:
        named = name or labels[0]
        warn(
            f"line {named.lines[last]}, {brief(named.texts[last])}, is the sum of all the other "
            "rows, and is read as an item; if it is their total, remove it"
        )


def refuse_last_total(last: Sequence[Column], columns: Iterable[Array]) -> None:
    """Masses often add up by chance. So only the `last` row is a total, to within a hundredth."""
    named = [column.cells[0] for column in last if HAS_WORD.search(column.texts[0].casefold())]
    for numbers in columns if named else ():
        if math.isclose(numbers[-1], numbers[:-1].sum(), rel_tol=1e-2):
            raise named[0].error("is the sum of the other rows; remove that row")


def _with_word(texts: list[str]) -> list[int]:
    joined = "\n".join(texts).casefold()
    rows, at, position = [], 0, 0
    for match in HAS_WORD.finditer(joined) if any(stem in joined for stem in _STEMS) else ():
        at, position = at + joined.count("\n", position, match.start()), match.start()
        rows.append(at)
    return rows[:_MOST_SUSPECTS] + rows[_MOST_SUSPECTS:][-1:]


def _is_total(label: str, at: int, sums: Sequence[Summed]) -> bool:
    """The plainer a label, the less its numbers must show."""
    runs = [column.runs(at, step) for column in sums for step in (-1, 1)]
    is_last = at == len(sums[0].numbers) - 1
    if _ONLY_WORD.fullmatch(label) and (is_last or any(run[1:].any() for run in runs)):
        return True
    if is_last and any(run[1:][-1:].any() for run in runs):
        return True
    shortest = 0 if _CLOSING.search(label) else 1
    return bool(_shared_runs(sums, at, -1)[shortest:].any() or _shared_runs(sums, at, 1)[1:].any())


def _shared_runs(sums: Sequence[Summed], at: int, step: int) -> Array:
    return np.asarray(np.logical_and.reduce([column.runs(at, step) for column in sums]))
