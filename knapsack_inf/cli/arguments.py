"""The arguments of the command line."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from knapsack_inf.cli.cells import plain_number, readings

_EXAMPLES = """\
examples:
  knapsack-inf hdr "0.3*poisson(12) + 0.3*poisson(28) + 0.4*poisson(40)" --coverage 0.9
  knapsack-inf hdr "nbinom(3, 0.1)" -c 50% -c 95% --plot levels.png
  knapsack-inf hdr "compound(poisson(20), geom(0.1))"
  knapsack-inf hdr --table counts.csv --normalize --json
  knapsack-inf hdr --samples visits.csv --column visits --guarantee

exit status: 0 on success, 2 for bad input, 3 if there is no proof within the limits"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # which takes longer than a small search

        print(f"knapsack-inf {version('knapsack-inf')}")
        parser.exit()


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return checked arguments, or raise `ValueError`."""
    about = "Find the smallest set that holds a given probability, and prove it."
    layout = argparse.RawDescriptionHelpFormatter
    helps: dict[str, Any] = {"description": about, "epilog": _EXAMPLES, "formatter_class": layout}
    parser = _Parser("knapsack-inf", **helps)
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(dest="command", required=True)
    hdr = commands.add_parser("hdr", help="a highest density region", **helps)
    add = hdr.add_argument
    families = "scipy.stats discrete families, mixed by + or in convolve() or compound()"
    add("expression", nargs="?", help=families)
    add("--table", metavar="FILE", help="columns: the item or its coordinates, then its mass")
    add("--samples", metavar="FILE", help="one sample a row; FILE may be - for standard input")
    add("-c", "--coverage", action="append", type=_number, help="0.9 or 90%%; may repeat (0.95)")
    add("--normalize", action="store_true", help="divide a table's masses by their sum")
    add("--column", metavar="NAME", action="append", default=[], help="use this column; may repeat")
    add("--labels", action="store_true", help="read the items as text, even those that are numbers")
    add("--encoding", metavar="NAME", type=_encoding, help="the file's encoding, such as cp1250")
    add("--version", action=_Version, nargs=0, help="print the version")
    add("--guarantee", action="store_true", help="guarantee the coverage of a region from samples")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="save a picture, such as region.png or region.svg")
    add("--max-evaluations", metavar="N", type=_number, help="give up after this many evaluations")
    add("--timeout", metavar="SECONDS", type=float, help="give up after this long")
    arguments = parser.parse_args(argv)
    sources = arguments.expression, arguments.table, arguments.samples
    if sum(source is not None for source in sources) != 1:
        hdr.error("give exactly one of an expression, --table and --samples")
    for flag, fits, needs in (
        ("normalize", arguments.table is not None, "--table"),
        ("guarantee", arguments.samples is not None, "--samples"),
        ("column", arguments.expression is None, "--samples or --table"),
        ("labels", arguments.expression is None, "--samples or --table"),
        ("encoding", arguments.expression is None, "--samples or --table"),
    ):
        if getattr(arguments, flag) and not fits:
            hdr.error(f"--{flag} needs {needs}")
    return arguments


def _number(text: str) -> int | float:
    found = readings(text.strip().replace("_", ""))
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return plain_number(next(iter(found.values())))


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding; try cp1252") from None
    return name
