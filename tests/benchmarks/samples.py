"""Regions from a million draws, against counting their distinct values."""

import contextlib
import csv
import io
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import knapsack_inf as ki
from knapsack_inf.cli.main import main
from tests.benchmarks.timing import peak_megabytes


def run(report):
    random, size = np.random.default_rng(0), 10**6
    counts = random.negative_binomial(3, 0.08, size)
    draws = {
        "nbinom(3, 0.08)": counts,
        "  with an outlier at 1e9": np.append(counts, 10**9),
        "  as floats": counts.astype(float),
        "draws of geom(1e-5)": random.geometric(1e-5, size),
        "zipf(1.5)": random.zipf(1.5, size),
        "two dimensions": random.poisson([12, 30], (size, 2)),
    }
    for name, samples in draws.items():
        axis = 0 if samples.ndim == 2 else None
        report.ratio(
            name,
            lambda x=samples: ki.hdr_from_samples(x),
            lambda x=samples, axis=axis: np.unique(x, return_counts=True, axis=axis),
            10,
        )
    files(report, counts)


def files(report, counts):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "visits.csv")
        path.write_text("visits\n" + "".join(f"{count}\n" for count in counts.tolist()))

        def command():
            with contextlib.redirect_stdout(io.StringIO()):
                assert main(["hdr", "--samples", str(path)]) == 0

        def count():
            with path.open(newline="") as file:
                return Counter(row[0] for row in csv.reader(file))

        report.ratio("--samples on a million rows", command, count, 4)
        report.figure("  peak memory", peak_megabytes(command), 40, " MB")
