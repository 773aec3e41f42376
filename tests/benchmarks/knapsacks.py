"""Finite knapsacks, against a numpy dynamic programme, and hard ones against CP-SAT."""

import itertools
import json
import time
from functools import partial
from pathlib import Path

import numpy as np

import knapsack_inf as ki
from tests.benchmarks.timing import best_times
from tests.reference import best_value_by_programme
from tests.solvers.instances import grouped

# From this capacity on, an instance is set against CP-SAT and not the programme.
_HARD_CAPACITY, _TIMEOUT = 10**6, 8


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


def solve(instance, **options):
    values, weights = instance["values"], instance["weights"]
    stream = ki.Stream(range(len(values)), values.__getitem__, weight=weights.__getitem__)
    return ki.pack(stream, instance["capacity"], **options)


def programme(instance):
    return best_value_by_programme(instance["values"], instance["weights"], instance["capacity"])


def hard_ones():
    for seed, (count, capacity, groups, excess) in enumerate(
        itertools.product((400, 1000), (10**8, 10**10), (6, 10, 14), (1e-4,))
    ):
        values, weights, _ = grouped(seed, count, capacity, groups, 0.2, excess, 200)
        name = f"{count} items in {groups} groups, capacity {capacity:.0e}"
        yield {"name": name, "values": values, "weights": weights, "capacity": capacity}


def by_cp_sat(instance):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    taken = [model.new_bool_var(str(at)) for at in range(len(instance["values"]))]
    model.add(cp_model.LinearExpr.weighted_sum(taken, instance["weights"]) <= instance["capacity"])
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, instance["values"]))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, _TIMEOUT
    return solver.solve(model) == cp_model.OPTIMAL, round(solver.objective_value)


def against_cp_sat(report, instances):
    unproved, worst = 0, 0
    for instance in instances:
        began = time.perf_counter()
        try:
            region = solve(instance, timeout=_TIMEOUT)
        except ki.SearchLimitError as error:
            region, unproved = error.partial, unproved + 1
        took, (proved, theirs) = time.perf_counter() - began, by_cp_sat(instance)
        best = instance.get("optimum", region.total * (1 + region.certificate.gap))
        assert max(region.total, theirs) <= best
        worst = max(worst, 1 - region.total / best)
        verb = "proves" if proved else "finds"
        detail = f"gap {region.certificate.gap:.2g}; CP-SAT {verb} {theirs - region.total:+}"
        report.figure(instance["name"], took, _TIMEOUT + 1, " s", detail)
    report.figure("share not proved", unproved / len(instances), 0.2, "")
    report.figure("furthest from the optimum", worst, 1e-5, "")


def read(folder):
    """Read JSON files that each hold an instance, or a list of them."""
    paths = sorted(Path(folder).glob("*.json")) if folder else []
    if folder and not paths:
        raise SystemExit(f"no JSON instances in {folder}")
    found = [json.loads(path.read_text()) for path in paths]
    return [each for one in found for each in (one if isinstance(one, list) else [one])]


def run(report, folder):
    given = read(folder)
    easy = [each for each in given if each["capacity"] < _HARD_CAPACITY]
    totals = np.zeros(2)
    for instance in easy or generated():
        region = solve(instance)
        assert region.total == programme(instance) == instance.get("optimum", region.total)
        assert region.weight <= instance["capacity"]
        assert region.certificate.gap == 0
        times = best_times(*(partial(f, instance) for f in (solve, programme)))
        totals += times
        detail = "{:.3g} ms against {:.3g} ms".format(*np.multiply(times, 1e3))
        report.figure(instance["name"], times[0] / times[1], 1, detail=detail)
    report.figure("all together", totals[0] / totals[1], 1)
    against_cp_sat(report, [each for each in given if each not in easy] or list(hard_ones()))
