"""The options that set rules, as keywords of the library."""

import re
import unicodedata
from argparse import Namespace
from collections import defaultdict

from knapsack_inf.api.constraints import Constraint, constraint
from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import MISSING, folded
from knapsack_inf.cli.decimals import Style, read_amount
from knapsack_inf.cli.items_file import Items, Limited
from knapsack_inf.cli.sheet import Column
from knapsack_inf.items.kinds import HASHABLES

# A group's name or None for every other group, and a count.
GroupLimit = tuple[str | None, int | float]


def rules_of(items: Items, arguments: Namespace) -> dict[str, object]:
    """Return the keywords for a problem whose items are the positions of the rows."""
    group = items.columns.get("group")
    labels = list(filter(None, dict.fromkeys(group.texts))) if group else []
    _note_combined(labels, [*(arguments.at_least or []), *(arguments.at_most or [])])
    rules: dict[str, object] = {
        "copies": arguments.copies if items.stock is None else items.stock,
        "exactly": arguments.exactly,
        "group": _groups(group),
        "at_least": _for_groups(arguments.at_least, labels),
        "at_most": _for_groups(arguments.at_most, labels),
        "constraints": [_constraint(each, bool(arguments.decimal)) for each in items.limited],
    }
    if arguments.include or arguments.exclude or "requires" in items.columns:
        rules |= _by_name(items, arguments)
    return rules


def as_a_cell(text: str) -> str:
    """Write a typed name as the cells of a file are read."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def _constraint(limited: Limited, has_mark: bool) -> Constraint:
    written, amounts, group = limited
    option = f"the amount of --constraint {written.text!r}"
    limit = read_amount(option, written.amount, amounts.style if amounts else Style(), has_mark)
    if amounts is None and (limit < 0 or limit % 1):
        raise ValueError(f"{option} must be a whole number from 0")
    limit *= amounts.scale if amounts else 1
    return constraint(
        amounts.multiples if amounts else None,
        group=_groups(group),
        at_least=limit if written.is_lower else None,
        at_most=limit if written.is_upper else None,
        label=written.subject,
    )


def _by_name(items: Items, arguments: Namespace) -> dict[str, object]:
    if "name" not in items.columns:
        raise ValueError("--include, --exclude and --requires need a column of names; pass --name")
    names = _Names(items.columns["name"])
    include = [names.row(as_a_cell(name), "--include") for name in arguments.include or ()]
    exclude = [names.row(as_a_cell(name), "--exclude") for name in arguments.exclude or ()]
    if both := set(include) & set(exclude):
        raise ValueError(
            f"--include and --exclude both name {brief(names.column.texts[both.pop()])}"
        )
    rules: dict[str, object] = {"include": include, "exclude": exclude}
    if needs := items.columns.get("requires"):
        rules["requires"] = list(map(names.rows_in, needs.texts, needs.lines))
    return rules


class _Names:
    def __init__(self, column: Column) -> None:
        self.column, self._rows = column, defaultdict[str, list[int]](list)
        for row, name in enumerate(column.texts):
            self._rows[name].append(row)

    def row(self, name: str, where: str) -> int:
        """Return the one row with a name."""
        rows = self._rows.get(name, [])
        if len(rows) == 1:
            return rows[0]
        if rows:
            first, second = (self.column.lines[row] for row in rows[:2])
            raise ValueError(f"{where} names {brief(name)}, but lines {first} and {second} have it")
        alike = [other for other in self._rows if folded(other) == folded(name)]
        hint = f"; did you mean {brief(alike[0])}?" if alike else ""
        raise ValueError(f"{where} names {brief(name)}, which no row has{hint}")

    def rows_in(self, cell: str, line: int) -> list[int]:
        """Return the rows that a cell names."""
        if not (cell and cell in self._rows) and MISSING.fullmatch(cell):
            return []
        parts = [cell] if cell in self._rows else cell.split(";")
        parts = [part.strip() for part in parts]
        names = [
            x.strip() for part in parts for x in ([part] if part in self._rows else part.split(","))
        ]
        return [self.row(name, f"line {line}: --requires") for name in names if name]


def _groups(column: Column | None) -> Array | None:
    """Return each row's group. Tell of groups whose names differ only in their letter case."""
    if column is None:
        return None
    firsts: dict[str, str] = {}
    labels = dict.fromkeys(column.texts)
    pairs = [(first, x) for x in labels if (first := firsts.setdefault(folded(x), x)) != x]
    if pairs:
        named = "; ".join(f"{brief(first)} and {brief(other)}" for first, other in pairs[:10])
        warn(f"these are different groups, as their letter case differs: {named}")
    return HASHABLES.array([text or None for text in column.texts])


def _note_combined(labels: list[str], limits: list[GroupLimit]) -> None:
    """Tell of a label such as QB/TE, which joins groups that have limits but is itself another."""
    named = {group for group, _ in limits if group}
    for label in labels if named else ():
        if label not in named and named & set(re.split(r" ?[/,;|+&] ?", label)):
            warn(f"{brief(label)} is a group of its own, and counts towards no limit of its parts")


def _for_groups(limits: list[GroupLimit] | None, labels: list[str]) -> object:
    named = dict(limits or [])
    others = named.pop(None, None)
    if not named:
        return others
    if others is not None:
        named |= {label: others for label in labels if label not in named}
    return named
