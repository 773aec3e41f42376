"""Sums and hierarchies, against numpy by hand with the right length known beforehand."""

from fractions import Fraction

import numpy as np
from scipy import fft, stats

import knapsack_inf as ki
from tests.benchmarks.timing import best_times, peak_megabytes


def size_by_sorting(masses):
    return int(np.sort(masses)[::-1].cumsum().searchsorted(0.95)) + 1


def shops(count, mean=10):
    random = np.random.default_rng(0)
    sizes = random.uniform(2, 8, count)
    return stats.nbinom(sizes, sizes / (sizes + random.gamma(4, mean / 4, count)))


def shops_by_hand(laws):
    length = fft.next_fast_len(int(laws.mean().sum() + 9 * laws.var().sum() ** 0.5), real=True)
    spectra = fft.rfft(laws.pmf(np.arange(length)[:, None]).T)
    return size_by_sorting(fft.irfft(spectra.prod(axis=0), length))


COUNT, SEVERITY = stats.poisson(2000), stats.geom(0.01)


def claims_by_hand():
    spectrum = fft.rfft(SEVERITY.pmf(np.arange(2**18)))
    return size_by_sorting(fft.irfft(np.exp(2000 * (spectrum - 1))))


def dice():
    return ki.hdr(ki.convolve(*[dict.fromkeys(range(1, 7), Fraction(1, 6))] * 100)).size


def dice_by_icepool():
    import icepool

    weights = sorted((100 @ icepool.Die(range(1, 7))).probabilities(), reverse=True)
    return int((np.cumsum(weights) < Fraction(95, 100)).sum()) + 1


def run(report):
    laws = shops(200)
    for name, ours, theirs, most in (
        (
            "200 negative binomials",
            lambda: ki.hdr(ki.convolve(laws)).size,
            lambda: shops_by_hand(laws),
            0.5,
        ),
        (
            "Poisson(2000) claims of geom(0.01)",
            lambda: ki.hdr(ki.compound(COUNT, SEVERITY)).size,
            claims_by_hand,
            3,
        ),
        ("100 dice as Fractions, against icepool", dice, dice_by_icepool, 0.2),
    ):
        assert ours() == theirs()
        report.ratio(name, ours, theirs, most)
    ridge = best_times(lambda: ki.hdr(ki.joint(COUNT, lambda n: stats.binom(n, 0.99))))[0]
    report.figure("joint(poisson(2000), binom(n, 0.99))", ridge, 0.5, " s")
    for name, job in {
        "ten times the parts": lambda scale: ki.convolve(shops(200 * scale)),
        "ten times the width": lambda scale: ki.compound(COUNT, stats.geom(0.01 / scale)),
    }.items():
        calls = [lambda job=job, scale=scale: ki.hdr(job(scale)) for scale in (1, 10)]
        for what, (before, after) in (
            ("time", best_times(*calls)),
            ("memory", map(peak_megabytes, calls)),
        ):
            report.figure(f"{name}, {what}", after / before, 15)
