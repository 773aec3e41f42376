"""What the commands have in common: some options, and the picture."""

import argparse
import shlex
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NoReturn

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.cli.cells import plain_number, readings

_AS_CONSTRAINT = {"weight": "{} <= AMOUNT", "group": "count per {} <= N"}


class Version(argparse.Action):
    """Prints the installed version."""

    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> NoReturn:
        print(f"knapsack-inf {sys.modules['knapsack_inf'].__version__}")
        parser.exit()


class Once(argparse.Action):
    """Stores an option's value, and refuses a second one that differs."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option_string: Any = None
    ) -> None:
        before = getattr(namespace, self.dest)
        if option_string and before is not None and before != values:
            words = f"{option_string} is given twice, as {before!r} and {values!r}"
            if self.dest in _AS_CONSTRAINT:
                text = shlex.quote(_AS_CONSTRAINT[self.dest].format(values))
                words += f"; for a second limit, write --constraint {text}"
            parser.error(words)
        setattr(namespace, self.dest, values)


def add_shared(parser: ArgumentParser) -> None:
    """Add the options that every command has."""
    add = parser.add_argument
    add("--encoding", metavar="NAME", type=_encoding, help="the file's encoding, such as cp1250")
    add("--decimal", choices=["point", "comma"], help="the decimal mark, in place of a guess")
    add("--sheet", metavar="NAME", help="the sheet of a workbook (the first)")
    add("--json", action="store_true", help="print JSON")
    add("--plot", metavar="FILE", help="save a picture, such as region.png or region.svg")
    add("--timeout", metavar="SECONDS", type=float, help="give up after this long")
    add("--version", action=Version, nargs=0, help="print the version")


def number(text: str) -> int | float:
    """Read an option's number."""
    found = readings(text.strip().replace("_", ""))
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return plain_number(next(iter(found.values())))


def new_axes(arguments: Namespace) -> Any:
    """Return the axes for `--plot`, or None. Check, before any search, that it can be saved."""
    if arguments.plot is None:
        return None
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(7, 4), layout="constrained")
    path, formats = Path(arguments.plot), figure.canvas.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise ValueError(f"--plot needs a file name that ends in one of: {', '.join(formats)}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot: the folder {path.parent} does not exist")
    return figure.subplots()


def save(ax: Any, arguments: Namespace) -> None:
    """Save the picture."""
    ax.figure.savefig(arguments.plot, dpi=150)


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding; try cp1252") from None
    return name
