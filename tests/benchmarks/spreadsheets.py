"""The command ``pack`` on a file of a million rows, against merely reading its numbers."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

_ROWS = 10**6


def read_numbers(path):
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return sum(float(value) + float(weight) for _, value, weight in rows)


def run(report):
    import resource  # which Windows lacks

    pairs = np.random.default_rng(0).integers(1, 10**6, (_ROWS, 2)).tolist()
    lines = (f"item {at},{v / 100:.2f},{w / 1000:.3f}\n" for at, (v, w) in enumerate(pairs))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "items.csv"
        path.write_text("name,value,weight\n" + "".join(lines))
        command = [sys.executable, "-m", "knapsack_inf", "pack", path, "--capacity", "250000000"]
        report.ratio(
            "pack on a million rows",
            lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True),
            lambda: read_numbers(path),
            15,
        )
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * bytes_per_unit
    report.figure("pack on a million rows, peak memory", peak / 1e6, 1000, " MB")
