"""The best multi-indices, for the value ∏ (j + 2)^(−2·level)."""

import heapq
import math

import numpy as np

import knapsack_inf as ki
from tests.benchmarks.timing import best_times, peak_megabytes, seconds


def value(index):
    product = 1.0
    for axis, level in index:
        product *= (axis + 2.0) ** (-2 * level)
    return product


def ours(count):
    return ki.pack(ki.Stream(ki.multi_indices(), value, bound=ki.monotone()), count)


def by_heap(count):
    heap, taken = [(-1 / 4, ((0, 1),))], [()]
    while len(taken) < count:
        _, index = heapq.heappop(heap)
        taken.append(index)
        before, (axis, level) = index[:-1], index[-1]
        children = [(*before, (axis, level + 1)), (*index, (axis + 1, 1))]
        for child in children + [(*before, (axis + 1, 1))] * (level == 1):
            heapq.heappush(heap, (-value(child), child))
    return taken


def by_smolyax(threshold):
    from smolyax.indices import indexset

    rates = 2 * np.log(np.arange(round(threshold**-0.5) + 2) + 2.0)
    return indexset(rates, -math.log(threshold) + 1e-9)


def run(report):
    region = ours(100_000)
    report.figure(
        "100,000 multi-indices, evaluations each", region.certificate.evaluated / 1e5, 3, ""
    )
    report.ratio(
        "the same, against a heapq loop", lambda: ours(100_000), lambda: by_heap(100_000), 3
    )
    assert set(by_smolyax(region.threshold)) == region | region.ties.items
    report.ratio(
        "the same, against smolyax", lambda: ours(100_000), lambda: by_smolyax(region.threshold)
    )
    growth = seconds(lambda: ours(10**6)) / best_times(lambda: ours(10**5))[0]
    report.figure("ten times as many, time", growth, 15)
    report.figure("a million, peak memory", peak_megabytes(lambda: ours(10**6)), 1000, " MB")
    dense = ki.Stream(
        ki.lattice(100, low=0),
        lambda point: math.prod((j + 2.0) ** (-2 * x) for j, x in enumerate(point)),
        bound=ki.monotone(),
    )
    report.figure(
        "2,000 of lattice(100, low=0)", best_times(lambda: ki.pack(dense, 2000))[0], 2, " s"
    )
    for name, over, worth, weight in (
        (
            "lattice(2)",
            ki.lattice(2, low=0),
            lambda x, y: 1 / ((1 + x) ** 2 * (1 + y) ** 3),
            lambda x, y: 2 ** (x + y),
        ),
        ("multi_indices()", ki.multi_indices(), value, lambda index: 2 ** sum(x for _, x in index)),
    ):
        stream = ki.Stream(over, worth, weight=weight, bound=ki.monotone())
        took = best_times(lambda stream=stream: ki.pack(stream, 1000))[0]
        report.figure(f"weights that double, on {name}", took, 0.1, " s")
