"""The ``knapsack-inf`` program: its commands, its notes and its exit status."""

import argparse
import io
import os
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from knapsack_inf.arithmetic.words import escaped
from knapsack_inf.cli import cover, hdr, pack
from knapsack_inf.cli.cells import is_number
from knapsack_inf.cli.options import Once, Version, add_shared
from knapsack_inf.errors import SearchLimitError

BAD_INPUT, NO_PROOF, INTERRUPTED = 2, 3, 130
# Each has SUMMARY, EXAMPLES, WORDING, add_arguments, check and run.
_COMMANDS = {"hdr": hdr, "pack": pack, "cover": cover}
_QUOTED = re.compile(r"""((?<!\w)(?:'(?:\\.|[^'])*'|"(?:\\.|[^"])*"))""")
_STATUSES = "exit status: 0 on success, 2 for bad input, 3 if there is no proof within the limits"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the program, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    wording = {"raise timeout": "raise --timeout"}
    try:
        arguments = parse(argv)
        wording |= _COMMANDS[arguments.command].WORDING
        # A failure is one message, so notes wait until there is a result.
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                _COMMANDS[arguments.command].run(arguments)
            except SearchLimitError as error:
                if error.partial is not None and arguments.command != "hdr":  # which was printed
                    _print_notes(caught)
                raise
        _print_notes(caught)
    except (SearchLimitError, MemoryError) as error:
        return _fail(str(error) or "out of memory", NO_PROOF, wording)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        words = f"{error.filename}: {error.strerror}" if error.filename else error
        return _fail(words, BAD_INPUT, {})
    except (ValueError, TypeError, OverflowError, ImportError) as error:
        return _fail(error, BAD_INPUT, wording)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED, {})
    return 0


def parse(argv: Sequence[str] | None) -> Namespace:
    """Return checked arguments, or raise `ValueError`."""
    about = "Find the best set of items, and prove it."
    examples = "".join(command.EXAMPLES for command in _COMMANDS.values())
    parser = _Parser("knapsack-inf", **_help(about, examples))
    parser.add_argument("--version", action=Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in _COMMANDS.items():
        about = f"Find {command.SUMMARY}, and prove it."
        own = commands.add_parser(name, help=command.SUMMARY, **_help(about, command.EXAMPLES))
        own.register("action", None, Once)
        command.add_arguments(own)
        add_shared(own)
    arguments = parser.parse_args(_with_amounts_joined(sys.argv[1:] if argv is None else argv))
    _COMMANDS[arguments.command].check(commands.choices[arguments.command], arguments)
    return arguments


def _with_amounts_joined(words: Sequence[str]) -> list[str]:
    """Join an option and an amount such as -$3, which would be taken for another option."""
    joined: list[str] = []
    for word in words:
        after_option = joined and re.fullmatch(r"--[a-z-]+", joined[-1])
        if after_option and word.startswith("-") and is_number(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _help(about: str, examples: str) -> dict[str, Any]:
    epilog, layout = f"examples:\n{examples}\n{_STATUSES}", argparse.RawDescriptionHelpFormatter
    return {"description": about, "epilog": epilog, "formatter_class": layout}


def _print_notes(caught: list[warnings.WarningMessage]) -> None:
    for note in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"knapsack-inf: note: {escaped(note)}", file=sys.stderr)


def _fail(error: object, status: int, wording: Mapping[str, str]) -> int:
    parts = _QUOTED.split(" ".join(str(error).split()))
    for keyword, flag in wording.items():  # the user's own text is in every other part
        parts[::2] = [part.replace(keyword, flag) for part in parts[::2]]
    message = "".join(parts)
    print(f"knapsack-inf: error: {escaped(message)}", file=sys.stderr)
    return status
