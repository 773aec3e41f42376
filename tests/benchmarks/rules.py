"""Knapsacks with copies and with groups, beside HiGHS. Both must prove the very optimum."""

import math
import statistics
from functools import partial

import numpy as np
from scipy import optimize, sparse

import knapsack_inf as ki
from tests.benchmarks.knapsacks import read
from tests.benchmarks.timing import seconds

KINDS = "uncorrelated", "weakly correlated", "strongly correlated", "subset sum"
# HiGHS is stopped after so long, which then counts as its time.
_PEER_SECONDS = 20


def items(random, kind, count, most, least=1):
    weights = random.integers(least, most + 1, count)
    values = {
        "uncorrelated": random.integers(1, most + 1, count),
        "weakly correlated": np.maximum(
            1, weights + random.integers(-most // 10, most // 10, count)
        ),
        "strongly correlated": weights + most // 10,
        "subset sum": weights,
    }[kind]
    return {"values": values, "weight": weights}


def with_copies(random):
    for kind in KINDS:
        for count, most, stock in ((1000, 1000, 10), (300, 10_000, 10**6)):
            call = items(random, kind, count, most)
            call["copies"] = random.integers(1, stock + 1, count)
            call["capacity"] = int(random.uniform(0.2, 0.8) * (call["copies"] @ call["weight"]))
            yield f"{kind}, a stock of up to {stock:,}", call
        call = items(random, kind, 1000, 1000, least=100)
        capacity = 10**9 + int(random.integers(10**6))
        yield f"{kind}, endless", {**call, "copies": math.inf, "capacity": capacity}


def levels(random, kind, shape, most):
    """Pisinger's kinds of multiple-choice knapsack, and layers whose loss halves with each bit."""
    weights, values = random.integers(1, most + 1, (2, *shape))
    if kind == "weakly correlated":
        values = np.maximum(1, weights + random.integers(-10, 11, shape))
    elif kind == "strongly correlated":
        steps = np.sort(random.integers(1, most // shape[1] + 1, shape))
        weights, values = steps.cumsum(axis=1), (steps + 10).cumsum(axis=1)
    elif kind == "subset sum":
        values = weights
    elif kind == "zig-zag":
        weights, values = np.sort(weights), np.sort(values)
    elif kind == "layers":
        bits = 2 + np.arange(shape[1]) * 10 / shape[1]
        weights = np.rint(weights[:, :1] * bits).astype(int)
        values = -values[:, :1] * 2.0**-bits * random.uniform(0.8, 1.2, shape)
    return values, weights


def one_of_each(random):
    for kind in (*KINDS, "zig-zag", "layers"):
        for shape in ((100, 10), (1000, 10), (100, 100)):
            values, weights = levels(random, kind, shape, random.choice([1000, 10_000]))
            call = {
                "values": values.ravel(),
                "weight": weights.ravel(),
                "at_least": 1,
                "at_most": 1,
            }
            call["group"] = np.repeat(np.arange(shape[0]), shape[1])
            call["capacity"] = int(weights.min(axis=1).sum() + weights.max(axis=1).sum()) // 2
            yield f"{kind}, {shape[0]:,} groups of {shape[1]}", call


def with_limits(random):
    for count in (200, 700, 3000):
        salaries = 100 * random.integers(30, 100, count)
        points = np.round(salaries / 400 * random.lognormal(0, 0.25, count), 1)
        call = {"values": points, "weight": salaries, "capacity": 85_000}
        call["group"] = random.integers(0, 5, count)
        call["at_least"], call["at_most"] = (
            {0: 2, 1: 4, 2: 4, 3: 2, 4: 1},
            {0: 2, 1: 5, 2: 5, 3: 3, 4: 1},
        )
        yield f"a squad from {count:,}", call
    for kind in KINDS:
        for groups in (1, 20):
            for rule in ("at most", "exactly"):
                call, fifth = (
                    items(random, kind, 1000, random.choice([1000, 10_000])),
                    200 // groups,
                )
                call |= {"group": np.arange(1000) % groups, "at_most": fifth}
                call["at_least"] = fifth * (rule == "exactly")
                share = random.uniform(0.01 if rule == "at most" else 0.06, 0.15)
                call["capacity"] = int(share * call["weight"].sum())
                yield f"{kind}, {rule} {fifth} of each of {groups}", call


def solve(values, capacity, **keywords):
    return ki.pack(values, capacity, gap=0, **keywords)


def by_highs(values, capacity, weight, copies=1, group=None, at_least=0, at_most=math.inf):
    rows = [optimize.LinearConstraint(weight[None], -np.inf, capacity)]
    if group is not None:
        members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
        limits = (list(x.values()) if isinstance(x, dict) else x for x in (at_least, at_most))
        rows.append(optimize.LinearConstraint(members, *limits))
    return optimize.milp(
        -values,
        constraints=rows,
        integrality=np.ones(len(values)),
        bounds=optimize.Bounds(0, copies),
        options={"mip_rel_gap": 0, "time_limit": _PEER_SECONDS},
    )


def beside_highs(report, title, calls, least_speedup):
    ratios = []
    for name, call in calls:
        region, answers = solve(**call), []
        ours = min(seconds(partial(solve, **call)) for _ in range(3))
        theirs = seconds(lambda call=call, answers=answers: answers.append(by_highs(**call)))
        assert region.certificate.gap == 0
        if answers[0].x is not None:
            counts = np.rint(answers[0].x)  # which its tolerances may have let pass the capacity
            if counts @ call["weight"] <= call["capacity"]:
                assert counts @ call["values"] <= region.total + 1e-12 * abs(region.total)
        ratios.append(ours / theirs)
        report.figure(
            name, ratios[-1], 2, detail=f"{ours * 1e3:.3g} ms against {theirs * 1e3:.4g} ms"
        )
    report.figure(f"{title}: geometric mean", statistics.geometric_mean(ratios), 1 / least_speedup)


def run_copies(report, folder, seed=0):
    random = np.random.default_rng(seed)
    beside_highs(report, "copies", with_copies(random), 20)
    for kind in KINDS:
        call = partial(solve, **items(random, kind, 1000, 1000, least=100), copies=math.inf)
        large, small = (partial(call, capacity=10**power + 17) for power in (18, 9))
        report.ratio(f"{kind}, a capacity of 10¹⁸ against 10⁹", large, small, 3)
    for instance in read(folder):
        keywords = {"weight": instance["weights"], "copies": math.inf}
        call = partial(solve, instance["values"], instance["capacity"], **keywords)
        assert call().total == instance["optimum"]
        report.figure(instance["name"], seconds(call), 30, " s")


def run_groups(report, seed=0):
    random = np.random.default_rng(seed)
    beside_highs(report, "one of each", one_of_each(random), 33)
    beside_highs(report, "wider limits", with_limits(random), 10)
