"""The command ``hdr``."""

import json
from argparse import ArgumentParser, Namespace

from knapsack_inf.cli.hdr_files import Reading, read_sample_file, read_table_file
from knapsack_inf.cli.options import new_axes, number, save
from knapsack_inf.cli.source import Source
from knapsack_inf.probability.calls.hdr import hdr, read_coverages
from knapsack_inf.probability.calls.samples import hdr_from_samples
from knapsack_inf.region.region import Region

SUMMARY = "the smallest set that holds a given probability"
EXAMPLES = """\
  knapsack-inf hdr "0.3*poisson(12) + 0.3*poisson(28) + 0.4*poisson(40)" --coverage 0.9
  knapsack-inf hdr "nbinom(3, 0.1)" -c 50% -c 95% --plot levels.png
  knapsack-inf hdr "compound(poisson(20), geom(0.1))"
  knapsack-inf hdr --table counts.csv --normalize --json
  knapsack-inf hdr --samples visits.csv --column visits --guarantee
"""
# The library's messages name keywords, which have other names here.
WORDING = {
    "Pass normalize=True": "Pass --normalize",
    ", or total=1 if it is a truncated pmf": "",
    "use hdr_from_samples(..., axis=...)": "use --samples",
    "pass log=True": "convert it first",
    "max_evaluations": "--max-evaluations",
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's own arguments."""
    add = parser.add_argument
    families = "scipy.stats discrete families, mixed by + or in convolve() or compound()"
    add("expression", nargs="?", help=families)
    add("--table", metavar="FILE", help="columns: the item or its coordinates, then its mass")
    add("--samples", metavar="FILE", help="one sample a row; FILE may be - for standard input")
    add("-c", "--coverage", action="append", type=number, help="0.9 or 90%%; may repeat (0.95)")
    add("--normalize", action="store_true", help="divide a table's masses by their sum")
    add("--column", metavar="NAME", action="append", default=[], help="use this column; may repeat")
    add("--labels", action="store_true", help="read the items as text, even those that are numbers")
    add("--guarantee", action="store_true", help="guarantee the coverage of a region from samples")
    add("--max-evaluations", metavar="N", type=number, help="give up after this many evaluations")


def check(parser: ArgumentParser, arguments: Namespace) -> None:
    """Refuse options that do not go together."""
    sources = arguments.expression, arguments.table, arguments.samples
    if sum(source is not None for source in sources) != 1:
        parser.error("give exactly one of an expression, --table and --samples")
    for flag, fits, needs in (
        ("normalize", arguments.table is not None, "--table"),
        ("guarantee", arguments.samples is not None, "--samples"),
        ("column", arguments.expression is None, "--samples or --table"),
        ("labels", arguments.expression is None, "--samples or --table"),
        ("decimal", arguments.expression is None, "--samples or --table"),
        ("sheet", arguments.expression is None, "--samples or --table"),
        ("encoding", arguments.expression is None, "--samples or --table"),
    ):
        if getattr(arguments, flag) and not fits:
            parser.error(f"--{flag} needs {needs}")


def run(arguments: Namespace) -> None:
    """Find the regions, and print them."""
    ax = new_axes(arguments)
    regions = _solve(arguments)
    if arguments.json:
        data = [region.to_dict() for region in regions]
        print(json.dumps(data if len(data) > 1 else data[0], allow_nan=False), flush=True)
    else:
        print("\n\n".join(map(str, regions)), flush=True)
    if ax is not None:
        for region in regions:
            region.plot(ax)
        save(ax, arguments)


def _solve(arguments: Namespace) -> list[Region]:
    coverages, _ = read_coverages(arguments.coverage or 0.95)
    limits = {"max_evaluations": arguments.max_evaluations, "timeout": arguments.timeout}
    reading = Reading(arguments.column, arguments.labels)
    if arguments.table is not None:
        table = read_table_file(Source(arguments.table, arguments), reading)
        return hdr(table, coverages, normalize=arguments.normalize, **limits)
    if arguments.samples is not None:
        samples = read_sample_file(Source(arguments.samples, arguments), reading)
        return list(hdr_from_samples(samples, coverages, guarantee=arguments.guarantee, **limits))
    from knapsack_inf.cli.expression import read_expression  # which loads scipy.stats

    return hdr(read_expression(arguments.expression), coverages, **limits)
