"""The classical kinds of knapsack against a greedy loop, a million items, and endless copies."""

import math
import statistics
from functools import partial

import numpy as np

import knapsack_inf as ki
from tests.benchmarks.timing import best_times, peak_megabytes, seconds
from tests.solvers.instances import KINDS, classic

SIZES = (1000, 1000), (10_000, 1000), (1000, 100_000)


def greedy(values, weights, capacity):
    total = 0
    for item in sorted(range(len(values)), key=lambda item: -values[item] / weights[item]):
        if weights[item] <= capacity:
            capacity -= weights[item]
            total += values[item]
    return total


def greedy_in_numpy(values, weights, capacity):
    order = np.argsort(-values / weights)
    return values[order[: weights[order].cumsum().searchsorted(capacity, "right")]].sum()


def ratio_of(seed, kind, count, most):
    share = np.random.default_rng([seed, KINDS.index(kind), count, most]).uniform(0.2, 0.8)
    values, weights, capacity = classic(seed, kind, count, most, share)
    ours = partial(ki.pack, values, capacity, weight=weights, timeout=5)
    theirs = partial(greedy, values, weights, capacity)
    region = ours()
    assert region.certificate.gap == 0
    assert region.total >= theirs()
    return min(seconds(ours) for _ in range(3)) / min(seconds(theirs) for _ in range(20))


def small_ratio(seed):
    values, weights, capacity = classic(seed, "uncorrelated", 30, 1000)
    ours = partial(ki.pack, values, capacity, weight=weights)
    theirs = partial(greedy, values, weights, capacity)
    return min(seconds(ours) for _ in range(30)) / min(seconds(theirs) for _ in range(100))


def copies():
    random = np.random.default_rng(0)
    weights = random.integers(1, 101, 20).tolist()
    values = [10 * weight + int(random.integers(-9, 10)) for weight in weights]
    return ki.pack(values, 100_000, weight=weights, copies=math.inf)


def run(report, seed=0):
    ratios = []
    for kind in KINDS:
        row = [ratio_of(seed, kind, *size) for size in SIZES]
        print(f"  {kind:<20}", *(f"{ratio:>8.3g}" for ratio in row))
        ratios += row
    report.figure("classical kinds, geometric mean", statistics.geometric_mean(ratios), 20)
    report.figure("classical kinds, the slowest", max(ratios), 1000)
    small = statistics.median(map(small_ratio, range(40)))
    report.figure("30 items from two lists, median", small, 100)
    values, weights = np.random.default_rng(seed).integers(1, 10**6, (2, 10**6))
    capacity = int(weights.sum()) // 2
    ours = partial(ki.pack, values, capacity, weight=weights)
    report.ratio("a million items", ours, partial(greedy_in_numpy, values, weights, capacity), 4)
    report.figure("a million items, peak memory", peak_megabytes(ours), 500, " MB")
    took = best_times(copies)[0]
    report.figure("20 kinds of endless copies within 100,000", took, 1, " s")
