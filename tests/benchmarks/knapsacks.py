"""Finite knapsacks, against a numpy dynamic programme over capacity."""

import json
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import knapsack_inf as ki
from knapsack_inf.solvers.weighted import finite
from tests.benchmarks.timing import best_times
from tests.reference import best_value_by_programme


def generated():
    """Uncorrelated, weakly and strongly correlated instances, of the classic kinds."""
    random = np.random.default_rng(0)
    for count, kind in ((10_000, 1), (1000, 1), (1000, 2), (1000, 3)):
        weights = random.integers(1, 1001, count)
        values = {
            1: random.integers(1, 1001, count),
            2: np.maximum(1, weights + random.integers(-100, 101, count)),
            3: weights + 100,
        }[kind]
        instance = {"values": values.tolist(), "weights": weights.tolist()}
        yield {"name": f"kind {kind}, {count} items", "capacity": 5 * count, **instance}


def solve(instance):
    values, weights = instance["values"], instance["weights"]
    stream = ki.Stream(range(len(values)), values.__getitem__, weight=weights.__getitem__)
    return ki.pack(stream, instance["capacity"])


def solve_with_highs(instance):
    """Skip the exact search, so that HiGHS gets every item that the relaxation leaves open."""
    with mock.patch.multiple(finite, _BRIEF_WORK=0, _MOST_WORK=0):
        try:
            return solve(instance)
        except ki.SearchLimitError as error:
            return error.partial


def programme(instance):
    return best_value_by_programme(instance["values"], instance["weights"], instance["capacity"])


def run(report, folder):
    paths = sorted(Path(folder).glob("*.json")) if folder else []
    if folder and not paths:
        raise SystemExit(f"no JSON instances in {folder}")
    totals = np.zeros(3)
    for instance in [json.loads(path.read_text()) for path in paths] or generated():
        region = solve(instance)
        assert region.total == programme(instance) == instance.get("optimum", region.total)
        assert region.weight <= instance["capacity"]
        assert region.certificate.gap == 0
        times = best_times(*(partial(f, instance) for f in (solve, programme, solve_with_highs)))
        totals += times
        detail = "{:.3g} ms against {:.3g} ms; HiGHS {:.3g} ms".format(*np.multiply(times, 1e3))
        report.figure(instance["name"], times[0] / times[1], detail=detail)
    report.figure("all together", totals[0] / totals[1], 1)
    report.figure("all together, with HiGHS on the open items", totals[2] / totals[1])
