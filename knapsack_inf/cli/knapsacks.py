"""What ``pack`` and ``cover`` share: their options, their rules and the call of the solver.

The solver gets each column as whole multiples of its last place, so nothing is ever rounded.
"""

import argparse
import math
import re
import unicodedata
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from knapsack_inf.api.problems import read_plain
from knapsack_inf.api.solvers import choose
from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.cells import folded
from knapsack_inf.cli.decimals import ENDLESS
from knapsack_inf.cli.items_file import Items
from knapsack_inf.cli.options import number, save
from knapsack_inf.cli.output import require_savable, save_table
from knapsack_inf.cli.taken import draw, print_taken
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.sources.source import Request
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.options import read_options
from knapsack_inf.tables.entries import read_count

# The library's messages name keywords, which have other names here.
WORDING = {
    "at_least=": "--at-least=",
    "at_most=": "--at-most=",
    "at_least names": "--at-least names",
    "at_most names": "--at-most names",
    "at_least asks": "--at-least asks",
    "at_least must": "--at-least must",
    "at_least for": "--at-least for",
    "at_most allows": "--at-most allows",
    "name it with --column": "name a column of it with --value",
    "exactly=True": "--exactly",
    "the given copies": "--stock",
    "copies=": "--copies ",
    "raise gap": "raise --gap",
}
# A group's name or None for every other group, and a count.
Quota = tuple[str | None, int | float]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments of both commands."""
    add = parser.add_argument
    add("file", metavar="FILE", help="one item a row; - is standard input")
    add("--value", metavar="COLUMN", help="a header, or a number from 1 (the column 'value')")
    add("--weight", metavar="COLUMN", help="likewise (the column 'weight', or else 1 each)")
    add("--name", metavar="COLUMN", help="likewise (the column 'name', or the first of text)")
    add("--group", metavar="COLUMN", help="each row's group; an empty cell is none")
    stock = parser.add_mutually_exclusive_group().add_argument
    stock("--stock", metavar="COLUMN", help="how often each row may be taken; a cell may be inf")
    stock("--copies", metavar="N", type=_count, help="the same for every row: a number or inf")
    limit: dict[str, Any] = {"metavar": "[GROUP=]N", "action": "append", "type": _limit}
    add("--at-least", **limit, help="the fewest from one group, or from every other; may repeat")
    add("--at-most", **limit, help="the most, in the same way")
    add("--exactly", action="store_true", help="meet the capacity or the target exactly")
    add("--skip-missing", action="store_true", help="leave out rows that lack a needed number")
    add("--output", metavar="FILE", help="save the table as CSV, with each row's quantity")
    add("--gap", type=number, help="the relative distance from the optimum that will do (1e-9)")


def check(parser: ArgumentParser, arguments: Namespace) -> None:
    """Refuse options that do not go together."""
    limits = {"--at-least": arguments.at_least or [], "--at-most": arguments.at_most or []}
    if arguments.group is not None and not any(limits.values()):
        parser.error("--group needs --at-least or --at-most")
    for flag, given in limits.items():
        groups = [group for group, _ in given]
        if any(groups) and arguments.group is None:
            parser.error(f"{flag} GROUP=N needs --group")
        if len(set(groups)) < len(groups):
            parser.error(f"{flag} gives two limits for one group")
    require_savable("--output", arguments.output, arguments)


def solve_and_print(
    items: Items, kind: type[Goal], amounts: Sequence[Real], arguments: Namespace, ax: Any
) -> None:
    """Solve for each amount. At a limit, print the best that was found before raising."""
    request = Request(weight=items.weights.multiples)
    problem, rulebook = read_plain(items.values.multiples, request, _rules(items, arguments))
    column, word = (items.weights, "capacity") if kind is Capacity else (items.values, "target")
    options = read_options({"timeout": arguments.timeout, "gap": arguments.gap})
    regions: list[Region] = []
    failure = None
    for amount in amounts:
        goal, asked = kind(amount * column.scale), f"{word} {column.style.written(amount)}"
        try:
            regions += choose(problem, [goal], [asked], options, rulebook)
        except SearchLimitError as error:
            regions += [] if error.partial is None else [error.partial]
            failure = error
            break
    if arguments.output is not None and len(regions) == len(amounts):
        save_table(items, regions, arguments.output)
    if regions:
        print_taken(items, regions, arguments.json, several=len(amounts) > 1)
    if regions and ax is not None:
        draw(items, regions, ax)
        save(ax, arguments)
    if failure:
        raise failure


def _rules(items: Items, arguments: Namespace) -> dict[str, object]:
    group = items.columns.get("group")
    labels = list(filter(None, dict.fromkeys(group.texts))) if group else []
    note_alike(labels)
    _note_combined(labels, [*(arguments.at_least or []), *(arguments.at_most or [])])
    return {
        "copies": arguments.copies if items.stock is None else items.stock,
        "exactly": arguments.exactly,
        "group": HASHABLES.array([text or None for text in group.texts]) if group else None,
        "at_least": _for_groups(arguments.at_least, labels),
        "at_most": _for_groups(arguments.at_most, labels),
    }


def note_alike(labels: list[str]) -> None:
    """Tell of groups whose names differ only in their letter case."""
    firsts: dict[str, str] = {}
    pairs = [(first, x) for x in labels if (first := firsts.setdefault(folded(x), x)) != x]
    if pairs:
        named = "; ".join(f"{brief(first)} and {brief(other)}" for first, other in pairs[:10])
        warn(f"these are different groups, as their letter case differs: {named}")


def _note_combined(labels: list[str], limits: list[Quota]) -> None:
    """Tell of a label such as QB/TE, which joins groups that have limits but is itself another."""
    named = {group for group, _ in limits if group}
    for label in labels if named else ():
        if label not in named and named & set(re.split(r" ?[/,;|+&] ?", label)):
            warn(f"{brief(label)} is a group of its own, and counts towards no limit of its parts")


def _for_groups(limits: list[Quota] | None, labels: list[str]) -> object:
    named = dict(limits or [])
    others = named.pop(None, None)
    if not named:
        return others
    if others is not None:
        named |= {label: others for label in labels if label not in named}
    return named


def _count(text: str) -> int | float:
    count = math.inf if ENDLESS.fullmatch(text.strip()) else read_count(number(text))
    if count is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0, or inf")
    return count


def _limit(text: str) -> Quota:
    group, equals, count = text.rpartition("=")
    if equals and not group.strip():
        raise argparse.ArgumentTypeError(f"{text!r} names no group")
    return " ".join(unicodedata.normalize("NFC", group).split()) or None, _count(count)
