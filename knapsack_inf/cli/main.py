"""The ``knapsack-inf`` program."""

import io
import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from knapsack_inf.api.hdr import hdr, read_coverages
from knapsack_inf.api.samples import hdr_from_samples
from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.cli import files
from knapsack_inf.cli.arguments import parse
from knapsack_inf.cli.sheet import Reading
from knapsack_inf.errors import SearchLimitError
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
            print(f"knapsack-inf: note: {note}", file=sys.stderr)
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
    print(f"knapsack-inf: error: {message}", file=sys.stderr)
    return status
