"""What ``pack`` and ``cover`` share: their options, their rules and the call of the solver.

The solver gets each column as whole multiples of its last place, so nothing is ever rounded.
"""

import argparse
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from knapsack_inf.api.problems import read_plain
from knapsack_inf.api.solvers import choose
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.cli.constraints import parse_constraint
from knapsack_inf.cli.decimals import ENDLESS
from knapsack_inf.cli.items_file import Items
from knapsack_inf.cli.options import number, save
from knapsack_inf.cli.output import require_savable, save_table, save_text
from knapsack_inf.cli.rules import GroupLimit, as_a_cell, rules_of
from knapsack_inf.cli.taken import draw, print_taken
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.probability.sources.source import Request
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.options import Options, read_options
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.evidence import evidence_of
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
    "with include": "with --include",
    "with exclude": "with --exclude",
    "with requires": "with --requires",
    "and include": "and --include",
    "and exclude": "and --exclude",
    "and requires": "and --requires",
    "to_lp()": "--lp",
    "raise gap": "raise --gap",
}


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
    add(
        "--constraint",
        metavar="TEXT",
        action="append",
        type=parse_constraint,
        help="such as 'staff <= 40' or 'count per team <= 3'; may repeat",
    )
    add("--include", metavar="NAME", action="append", help="a row that must be taken; may repeat")
    add("--exclude", metavar="NAME", action="append", help="a row that must not; may repeat")
    add("--requires", metavar="COLUMN", help="the names of the rows that each row needs")
    add("--exactly", action="store_true", help="meet the capacity or the target exactly")
    add("--skip-missing", action="store_true", help="leave out rows that lack a needed number")
    add("--output", metavar="FILE", help="save the table as CSV, with each row's quantity")
    add("--lp", metavar="FILE", help="save the model as an LP file, for another solver")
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
    amounts = getattr(arguments, "capacity", None) or getattr(arguments, "target", [])
    if arguments.lp is not None and len(amounts) > 1:
        parser.error("--lp saves the model for one amount, but several are given")
    saved = [Path(x).resolve() for x in (arguments.output, arguments.lp, arguments.plot) if x]
    if len(set(saved)) < len(saved):
        parser.error("--output, --lp and --plot each need a file of their own")
    require_savable("--output", arguments.output, arguments)
    require_savable("--lp", arguments.lp, arguments)


def solve_and_print(
    items: Items, kind: type[Goal], amounts: Sequence[Real], arguments: Namespace, ax: Any
) -> None:
    """Solve for each amount. At a limit, print the best that was found before raising."""
    request = Request(weight=items.weights.multiples)
    problem, rulebook = read_plain(items.values.multiples, request, rules_of(items, arguments))
    rulebook = _as_written(rulebook, items) if rulebook else None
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
    if arguments.lp is not None and regions:
        save_text(arguments.lp, _lp_text(items, regions[0], goal, rulebook), "ascii")
    if regions:
        print_taken(items, regions, arguments.json, several=len(amounts) > 1)
    if regions and ax is not None:
        draw(items, regions, ax)
        save(ax, arguments)
    if failure:
        raise failure


def _as_written(rulebook: Rulebook, items: Items) -> Rulebook:
    """Let errors quote each constraint as it was typed, and not in the solver's multiples."""
    texts = (f"--constraint {brief(each.written.text, 100)}" for each in items.limited)
    quotas = [x if x.label is None else replace(x, text=next(texts)) for x in rulebook.quotas]
    return replace(rulebook, quotas=quotas)


def _lp_text(items: Items, region: Region, goal: Goal, rulebook: Rulebook | None) -> str:
    lines, names = items.columns["value"].lines, items.columns.get("name")
    rows = [f"line {line}" for line in lines]
    if names:
        rows = [f"{row}, {brief(name, 400)}" for row, name in zip(rows, names.texts, strict=True)]
    scale = (items.values if isinstance(goal, Capacity) else items.weights).scale
    with Budget(Options().quiet()) as budget:
        file = evidence_of(region, goal, rulebook, budget, rows)
        file.comment("Each row is in units of the last decimal place of its column.")
        return file.text(unit=1 / Fraction(scale))


def _count(text: str) -> int | float:
    count = math.inf if ENDLESS.fullmatch(text.strip()) else read_count(number(text))
    if count is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0, or inf")
    return count


def _limit(text: str) -> GroupLimit:
    group, equals, count = text.rpartition("=")
    if equals and not group.strip():
        raise argparse.ArgumentTypeError(f"{text!r} names no group")
    return as_a_cell(group) or None, _count(count)
