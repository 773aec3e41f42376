"""The command ``pack``."""

from argparse import ArgumentParser, Namespace

from knapsack_inf.cli import knapsacks
from knapsack_inf.cli.decimals import read_amount
from knapsack_inf.cli.items_file import read_items
from knapsack_inf.cli.options import new_axes
from knapsack_inf.search.goals import Capacity

SUMMARY = "the most valuable rows of a file that fit in a capacity"
EXAMPLES = """\
  knapsack-inf pack kit.csv --capacity 12.5 --value usefulness --weight kg --stock on_hand
  knapsack-inf pack squad.csv --capacity 50000 --group position --at-least RB=2 --at-most QB=1
  knapsack-inf pack plan.csv --capacity 900000 --constraint 'staff <= 40' --requires needs
"""
WORDING, check = knapsacks.WORDING, knapsacks.check


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument("--capacity", action="append", help="the most weight; may repeat")
    knapsacks.add_arguments(parser)


def run(arguments: Namespace) -> None:
    """Pack the file's rows, and print those that are taken."""
    ax, items = new_axes(arguments), read_items(arguments)
    if not (arguments.capacity or items.capacity):
        raise ValueError("pack needs --capacity")
    style = items.weights.style
    given = arguments.capacity or [items.capacity]
    capacities = [read_amount("--capacity", text, style, bool(arguments.decimal)) for text in given]
    knapsacks.solve_and_print(items, Capacity, capacities, arguments, ax)
