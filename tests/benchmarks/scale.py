"""How time and memory grow when each job is made ten times as large."""

import math

import numpy as np
from scipy import stats

import knapsack_inf as ki
from tests.benchmarks.searches import gaussian
from tests.benchmarks.timing import best_times, peak_megabytes

# Growth is over the job's own, so 1 is linear. The excess allows for leaving the cache.
_MOST = 1.5


def spike(at):
    def pmf(k):
        return 0.5 * (k == 0) + 0.5 * (k == at)

    return ki.hdr(pmf, 0.9, over=ki.integers(0), vectorized=True, max_evaluations=2 * at)


def geometric(p, **options):
    return ki.hdr(lambda k: p * (1 - p) ** k, over=ki.integers(0), **options)


def plane(scale, bound):
    pmf = gaussian(300 * math.sqrt(scale), 0.6)
    return ki.hdr(pmf, over=ki.lattice(2), bound=bound, vectorized=True)


def forecasts(count):
    means = np.random.default_rng(0).gamma(4, 3, count)
    return ki.hdr_many(stats.nbinom(5, 5 / (5 + means)))


# Each job returns the amount of work that it could not avoid.
JOBS = {
    "geom(1e-5)": lambda scale: ki.hdr(stats.geom(1e-5 / scale)).size,
    "nbinom(3, 1e-5)": lambda scale: ki.hdr(stats.nbinom(3, 1e-5 / scale)).size,
    "binom(1e9, 0.4)": lambda scale: ki.hdr(stats.binom(10**9 * scale**2, 0.4)).size,
    "bare geom": lambda scale: geometric(1e-5 / scale, vectorized=True).certificate.evaluated,
    "one at a time": lambda scale: geometric(1e-4 / scale).certificate.evaluated,
    "ℤ², total alone": lambda scale: plane(scale, None).certificate.evaluated,
    "ℤ², unimodal": lambda scale: plane(scale, ki.unimodal()).size,
    "hdr_many": lambda scale: len(forecasts(100_000 * scale)),
    "spike at 1e7": lambda scale: spike(10**7 * scale).certificate.evaluated,
}


def run(report):
    assert spike(10**8) == {0, 10**8}
    report.figure("spike at 1e8, peak memory", peak_megabytes(lambda: spike(10**8)), 300, " MB")
    for name, job in JOBS.items():
        small, large = (lambda job=job: job(1)), (lambda job=job: job(10))
        growth = large() / small()
        times, peaks = best_times(small, large), [peak_megabytes(small), peak_megabytes(large)]
        for what, (before, after), unit in (("time", times, "s"), ("memory", peaks, "MB")):
            detail = f"{before:.3g} to {after:.3g} {unit}, for {growth:.3g} times the job"
            report.figure(f"{name}, {what}", after / before / growth, _MOST, detail=detail)
