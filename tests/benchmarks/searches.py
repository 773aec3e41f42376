"""Searches on lines, lattices and threads, against the work they cannot avoid."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
from scipy import stats

import knapsack_inf as ki
from tests.search.test_plane import POSTERIORS


def gaussian(deviation, correlation, centre=0):
    variance = deviation**2 * (1 - correlation**2)
    scale = 2 * math.pi * deviation * math.sqrt(variance)

    def pmf(x, y):
        x, y = (x - centre, y - centre) if centre else (x, y)
        return np.exp(-(x * x - 2 * correlation * x * y + y * y) / (2 * variance)) / scale

    return pmf


def by_hand(masses, coverage):
    order = np.argsort(-masses)
    return order[: np.searchsorted(np.cumsum(masses[order]), coverage) + 1]


def needed_by_theorem_2(p, coverage):
    """A geometric tail after n items is (1 - p)^n, and must fall below the threshold."""
    return math.ceil(math.log(p * (1 - coverage)) / math.log1p(-p))


def run(report):
    lines(report)
    lattices(report)
    other_shapes(report)
    far_and_thin(report)
    threads(report)


def lines(report):
    for name, law in {
        "geom(1e-5)": stats.geom(1e-5),
        "nbinom(4, 2e-5)": stats.nbinom(4, 2e-5),
        "binom(1e9, 0.3)": stats.binom(10**9, 0.3),
    }.items():
        items = np.array(ki.hdr(law).items)
        report.ratio(name, lambda d=law: ki.hdr(d).items, lambda d=law, k=items: d.pmf(k), 1)

    small = stats.poisson(40)

    def between_quantiles():
        points = np.arange(small.ppf(1e-12), small.isf(1e-12) + 1)
        return points[by_hand(small.pmf(points), 0.9)]

    assert set(between_quantiles()) == ki.hdr(small, 0.9)
    report.ratio("poisson(40)", lambda: ki.hdr(small, 0.9).items, between_quantiles, 0.8)

    def bare(k):
        return 1e-5 * (1 - 1e-5) ** (k - 1)

    points = np.arange(1, needed_by_theorem_2(1e-5, 0.95) + 1)
    report.ratio(
        "bare vectorised geom(1e-5), total alone",
        lambda: ki.hdr(bare, over=ki.integers(1), vectorized=True).items,
        lambda: bare(points),
        2,
    )

    def plain(k):
        return 1e-4 * 0.9999**k

    def loop():
        total = 0.0
        for k in range(needed_by_theorem_2(1e-4, 0.95)):
            total += plain(k)

    report.ratio("a plain function on ℤ", lambda: ki.hdr(plain, over=ki.integers(0)).items, loop, 3)


def lattices(report):
    pmf = gaussian(300, 0.6)

    for name, bound, most in (("total alone", None, 9), ("unimodal", ki.unimodal(), 3.5)):
        stream = ki.distribution(pmf, over=ki.lattice(2), bound=bound, vectorized=True)
        region = ki.hdr(stream)
        assert region.size == 1_355_238
        x, y = np.ascontiguousarray(region.items.T)
        report.ratio(
            f"Gaussian on ℤ², {name}",
            lambda s=stream: ki.hdr(s).items,
            lambda x=x, y=y: pmf(x, y),
            most,
        )
    per_point = region.certificate.evaluated / region.size
    report.figure("  evaluations per point of the region", per_point, 1.5, unit="")

    def diamond(x, y):
        return 0.95 ** (abs(x) + abs(y)) / 39**2

    def search():
        return ki.hdr(diamond, 0.9, over=ki.lattice(2))

    outside = 1 - np.cumsum([diamond(*point) for point in islice(ki.lattice(2), 150_000)])
    needed = int(np.count_nonzero(outside >= search().threshold))
    points = list(islice(ki.lattice(2), needed))

    def loop():
        total = 0.0
        for x, y in points:
            total += diamond(x, y)

    report.ratio("a plain function on ℤ²", lambda: search().items, loop, 4)


def other_shapes(report):
    """Report the time for each evaluation, and how many a point of the region takes."""

    def ball(dim, deviation):
        scale = np.exp(-0.5 * (np.arange(-200, 201) / deviation) ** 2).sum() ** dim
        return lambda point: np.exp(-0.5 * (point * point).sum(axis=0) / deviation**2) / scale

    def ridge(x, y):
        return 1e-4 * 0.9999**x * ((x == y) | (x + 1 == y)) / 2

    near, far = gaussian(30, 0), gaussian(30, 0, centre=1500)
    peak = ki.unimodal()
    shapes = {
        "distant mode": (lambda x, y: (near(x, y) + far(x, y)) / 2, ki.lattice(2), None),
        "thin diagonal ridge": (ridge, ki.lattice(2, low=0), None),
        "thin diagonal ridge, unimodal": (ridge, ki.lattice(2, low=0), peak),
        "quadrant": (lambda x, y: 1e-4 * np.exp(math.log(0.99) * (x + y)), ki.lattice(2, 0), None),
    }
    for dim, deviation in ((3, 20), (4, 7), (5, 3.5)):
        shapes[f"ℤ^{dim}"] = ball(dim, deviation), ki.lattice(dim), None
        shapes[f"ℤ^{dim}, unimodal"] = ball(dim, deviation), ki.lattice(dim), peak
    for name, (pmf, over, bound) in shapes.items():
        stream = ki.distribution(pmf, over=over, bound=bound, vectorized=True)
        began = time.perf_counter()
        region = ki.hdr(stream)
        evaluated, took = region.certificate.evaluated, time.perf_counter() - began
        detail = f"{evaluated / region.size:.3g} evaluations for each of {region.size:,} points"
        report.figure(name, took / evaluated * 1e9, unit=" ns", detail=detail)


def far_and_thin(report):
    """Count the evaluations, against the fewest points that the total alone could do with."""
    promises = {
        "total": (6, {}),
        "unimodal": (3, {"bound": ki.unimodal()}),
        "unimodal and decay": (30, {"bound": [ki.unimodal(), ki.decay()], "normalize": True}),
    }
    for name, (log_mass, low, needed, size) in POSTERIORS.items():
        for promise, (factor, options) in promises.items():
            over = ki.lattice(2, low)
            region = ki.hdr(log_mass, over=over, log=True, vectorized=True, **options)
            assert region.size == size
            most = (factor * needed + 150_000) / 1000
            report.figure(f"{name}, {promise}", region.certificate.evaluated / 1000, most, " k")


def threads(report):
    def slow(k):
        time.sleep(0.005)
        return 0.05 * 0.95**k

    with ThreadPoolExecutor(8) as pool:
        for name, bound in (("total alone", None), ("unimodal", ki.unimodal())):
            stream = ki.distribution(slow, over=ki.integers(0), bound=bound)
            report.ratio(
                f"5 ms a value on 8 threads, {name}",
                lambda s=stream: ki.hdr(s, executor=pool).items,
                lambda s=stream: ki.hdr(s).items,
                0.25,
            )
