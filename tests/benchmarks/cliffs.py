"""Knapsacks that a rule must not make hard, each against the same work without the rule."""

import math
from functools import partial

import numpy as np
from scipy import optimize

import knapsack_inf as ki
from tests.benchmarks.rules import levels
from tests.benchmarks.timing import seconds
from tests.solvers.instances import classic, grouped


def idle_limits(report, seed):
    kinds = {kind: classic(seed, kind, 1000, 1000) for kind in ("circle", "spanner")}
    kinds["Jooken's kind"] = grouped(seed, 400, 10**8, 6, 0.2, 1e-4, 200)
    for kind, (values, weights, capacity) in kinds.items():
        free = partial(ki.pack, values, capacity, weight=weights)
        for name, most in (("n - 1", len(values) - 1), ("the optimum's size", free().size)):
            limited = partial(free, at_most=most, timeout=10)
            assert limited().total == free().total
            report.ratio(f"{kind}, at most {name}", limited, free, 3)


def written_out(report, seed):
    for kind in ("circle", "almost strong"):
        values, weights, _ = classic(seed, kind, 1000, 10_000)
        stock = np.random.default_rng(seed).integers(5, 11, 1000)
        capacity = int(0.4 * (stock @ weights))
        copies = partial(ki.pack, values, capacity, weight=weights, copies=stock)
        listed = partial(
            ki.pack, np.repeat(values, stock), capacity, weight=np.repeat(weights, stock)
        )
        assert copies().total == listed().total
        report.ratio(f"{kind} with copies, against them written out", copies, listed, 3)


def covers_with_a_count(report, seed):
    random = np.random.default_rng(seed)
    rows = [(kind, 100, least, 20) for kind in ("strong", "concave") for least in (20, 5)]
    top = 10_000
    for kind, count, least, most in [*rows, ("concave", 1000, 200, 200)]:
        weights, stock = random.integers(1, top + 1, count), random.integers(1, 11, count)
        values = weights + top // 10 if kind == "strong" else np.sqrt(weights * top).astype(int)
        target = int(random.uniform(0.3, 0.8) * most * values.max())
        rules = {"weight": weights, "copies": stock, "at_least": least, "at_most": most, "gap": 0}
        ours = partial(ki.cover, values, target, timeout=10, **rules)
        theirs = partial(
            optimize.milp,
            weights,
            constraints=[(values[None], target, np.inf), (np.ones((1, count)), least, most)],
            integrality=np.ones(count),
            bounds=(0, stock),
            options={"mip_rel_gap": 0, "time_limit": 20},
        )
        assert ours().weight <= round(theirs().fun)
        name = f"cover of {count:,} {kind} kinds, {least} to {most} taken"
        report.figure(name, seconds(ours), 2 * seconds(theirs) + 1, " s")


def ever_better(seed, count, heaviest):
    random = np.random.default_rng(seed)
    weights = np.sort(random.choice(np.arange(1, heaviest + 1), count, replace=False)).tolist()
    values = [int(random.integers(weights[0], 2 * weights[0] + 1))]
    for at in range(1, count):
        values.append(weights[at] * values[-1] // weights[at - 1] + at + 1)
    return values, weights


def endless_copies(report, seed):
    for count, heaviest in ((5000, 10**5), (10_000, 10**6)):
        values, weights = ever_better(seed, count, heaviest)
        for capacity in (4_000_000, 3_654_321):  # of which the first leaves the heaviest no room
            call = partial(ki.pack, values, capacity, weight=weights, copies=math.inf, timeout=30)
            report.figure(
                f"{count:,} ever better kinds within {capacity:,}", seconds(call), 3, " s"
            )


def zig_zag(report, seed):
    values, weights = levels(np.random.default_rng(seed), "zig-zag", (1000, 100), 10_000)
    capacity = int(weights.min(axis=1).sum() + weights.max(axis=1).sum()) // 2
    free = partial(ki.pack, values.ravel(), capacity, weight=weights.ravel())
    one_of_each = partial(free, group=np.repeat(np.arange(1000), 100), at_least=1, at_most=1)
    report.ratio("one of each of 1,000 zig-zag groups, against no rule", one_of_each, free, 15)


def by_halves(amounts, target):
    def sums(some):
        return (np.arange(2 ** len(some))[:, None] >> np.arange(len(some)) & 1) @ some

    left, right = sums(amounts[:12]), sums(amounts[12:])
    order = right.argsort()
    firsts, ends = (right[order].searchsorted(target - left, side) for side in ("left", "right"))
    return [
        (at, order[k]) for at in np.flatnonzero(ends > firsts) for k in range(firsts[at], ends[at])
    ]


def every_match(report, seed):
    amounts = np.random.default_rng(seed).integers(-15_000, 15_000, 25)
    target = int(amounts[::2].sum())

    def ours():
        return list(ki.pack(amounts, target, weight=amounts, exactly=True).solutions())

    theirs = partial(by_halves, amounts, target)
    assert len(ours()) == len(theirs())
    report.ratio(f"all {len(theirs())} matches of 25 signed amounts", ours, theirs, 20)


def run(report, seed=0):
    for rows in (
        idle_limits,
        written_out,
        covers_with_a_count,
        endless_copies,
        zig_zag,
        every_match,
    ):
        rows(report, seed)
