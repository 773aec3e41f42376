"""The command ``cover``."""

import math
from argparse import ArgumentParser, Namespace
from fractions import Fraction

from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.cli import knapsacks
from knapsack_inf.cli.decimals import read_amount
from knapsack_inf.cli.items_file import read_items
from knapsack_inf.cli.options import new_axes
from knapsack_inf.search.goals import Target

SUMMARY = "the lightest rows of a file whose values reach a target"
EXAMPLES = """\
  knapsack-inf cover offers.csv --target 900 --value litres --weight price --copies inf
  knapsack-inf cover invoices.csv --target 1234.56 --value amount --exactly
"""
WORDING, check = knapsacks.WORDING, knapsacks.check


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's own arguments."""
    parser.add_argument(
        "--target", action="append", required=True, help="the least value; may repeat"
    )
    knapsacks.add_arguments(parser)


def run(arguments: Namespace) -> None:
    """Cover the targets with the file's rows, and print those that are taken."""
    ax, items = new_axes(arguments), read_items(arguments)
    multiples, style = items.values
    targets = [
        read_amount("--target", text, style, bool(arguments.decimal)) for text in arguments.target
    ]
    if math.inf in targets:
        raise ValueError("--target must be finite")
    most = Fraction(sum_of(multiples[multiples > 0])) / items.values.scale
    if max(targets) > most and arguments.copies is None and items.stock is None:
        raise ValueError(
            f"target {style.written(max(targets))} cannot be reached: the values sum to "
            f"{style.written(most)}"
        )
    knapsacks.solve_and_print(items, Target, targets, arguments, ax)
