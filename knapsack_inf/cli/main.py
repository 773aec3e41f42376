"""The ``knapsack-inf`` program and its arguments."""

import argparse
import io
import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.words import escaped
from knapsack_inf.cli import hdr_files as files
from knapsack_inf.cli.cells import plain_number, readings
from knapsack_inf.cli.sheet import Reading
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.probability.calls.hdr import hdr, read_coverages
from knapsack_inf.probability.calls.samples import hdr_from_samples
from knapsack_inf.region.region import Region

BAD_INPUT, NO_PROOF, INTERRUPTED = 2, 3, 130
# The library's messages name keywords, which have other names here.
_WORDING = {
    "Pass normalize=True": "Pass --normalize",
    ", or total=1 if it is a truncated pmf": "",
    "use hdr_from_samples(..., axis=...)": "use --samples",
    "pass log=True": "convert it first",
    "max_evaluations": "--max-evaluations",
    "raise timeout": "raise --timeout",
}
_EXAMPLES = """\
examples:
  knapsack-inf hdr "0.3*poisson(12) + 0.3*poisson(28) + 0.4*poisson(40)" --coverage 0.9
  knapsack-inf hdr "nbinom(3, 0.1)" -c 50% -c 95% --plot levels.png
  knapsack-inf hdr "compound(poisson(20), geom(0.1))"
  knapsack-inf hdr --table counts.csv --normalize --json
  knapsack-inf hdr --samples visits.csv --column visits --guarantee

exit status: 0 on success, 2 for bad input, 3 if there is no proof within the limits"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the program, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        # A failure is one message, so notes wait until there is a result.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            _run(parse(argv))
        for note in dict.fromkeys(str(warning.message) for warning in caught):
            print(f"knapsack-inf: note: {escaped(note)}", file=sys.stderr)
    except (SearchLimitError, MemoryError) as error:
        return _fail(str(error) or "out of memory", NO_PROOF)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, BAD_INPUT)
    except (ValueError, TypeError, OverflowError, ImportError) as error:
        return _fail(error, BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    return 0


def _run(arguments: Namespace) -> None:
    figure = None if arguments.plot is None else _new_figure(arguments)
    regions = _solve(arguments)
    if arguments.json:
        data = [region.to_dict() for region in regions]
        print(json.dumps(data if len(data) > 1 else data[0], allow_nan=False), flush=True)
    else:
        print("\n\n".join(map(str, regions)), flush=True)
    if figure is not None:
        ax = figure.subplots()
        for region in regions:
            region.plot(ax)
        figure.savefig(arguments.plot, dpi=150)


def _solve(arguments: Namespace) -> list[Region]:
    coverages, _ = read_coverages(arguments.coverage or 0.95)
    limits = {"max_evaluations": arguments.max_evaluations, "timeout": arguments.timeout}
    reading = Reading(arguments.column, arguments.labels, arguments.encoding)
    if arguments.table is not None:
        table = files.read_table_file(arguments.table, reading)
        return hdr(table, coverages, normalize=arguments.normalize, **limits)
    if arguments.samples is not None:
        samples = files.read_sample_file(arguments.samples, reading)
        return list(hdr_from_samples(samples, coverages, guarantee=arguments.guarantee, **limits))
    from knapsack_inf.cli.expression import read_expression  # which loads scipy.stats

    return hdr(read_expression(arguments.expression), coverages, **limits)


def _new_figure(arguments: Namespace) -> Any:
    """Check, before any search, that the picture can be saved."""
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(7, 4), layout="constrained")
    path, formats = Path(arguments.plot), figure.canvas.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise ValueError(f"--plot needs a file name that ends in one of: {', '.join(formats)}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot: the folder {path.parent} does not exist")
    return figure


def _fail(error: object, status: int) -> int:
    message = " ".join(str(error).split())
    for keyword, flag in _WORDING.items():
        message = message.replace(keyword, flag)
    print(f"knapsack-inf: error: {escaped(message)}", file=sys.stderr)
    return status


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
