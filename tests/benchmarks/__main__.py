"""Run the benchmarks: ``python -m tests.benchmarks [SUITE ...] [--instances FOLDER]``."""

import argparse
import platform

import numpy as np
import scipy

from tests.benchmarks import (
    alternatives,
    batches,
    classical,
    cliffs,
    counting,
    indices,
    knapsacks,
    products,
    rules,
    samples,
    scale,
    searches,
    spreadsheets,
    sums,
    tied,
)
from tests.benchmarks.timing import Report

SUITES = {
    "searches": searches.run,
    "batches": batches.run,
    "scale": scale.run,
    "products": products.run,
    "counting": counting.run,
    "sums": sums.run,
    "indices": indices.run,
    "knapsacks": knapsacks.run,
    "classical": classical.run,
    "copies": rules.run_copies,
    "groups": rules.run_groups,
    "constraints": tied.run_constraints,
    "needs": tied.run_needs,
    "cliffs": cliffs.run,
    "alternatives": alternatives.run,
    "spreadsheets": spreadsheets.run,
    "samples": samples.run,
}

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks")
parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; by default all")
parser.add_argument("--instances", help="a folder of public knapsack instances")
arguments = parser.parse_args()
if unknown := set(arguments.suites) - set(SUITES):
    parser.error(f"unknown suite {unknown.pop()}")

print(f"Python {platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}")
report = Report()
for name in arguments.suites or SUITES:
    print(name)
    SUITES[name](
        report, *[arguments.instances] * (name in ("knapsacks", "copies", "constraints", "needs"))
    )
raise SystemExit(f"missed: {', '.join(report.missed)}" if report.missed else 0)
