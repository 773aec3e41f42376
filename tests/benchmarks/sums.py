"""Sums and hierarchies, against numpy by hand with the right length known beforehand."""

from fractions import Fraction
from functools import partial

import numpy as np
from scipy import fft, stats

import knapsack_inf as ki
from tests.benchmarks.timing import best_times, peak_megabytes
from tests.reference import rounded_law, shifted_sum_of


def size_by_sorting(masses, coverage=0.95):
    return int(np.sort(masses)[::-1].cumsum().searchsorted(coverage)) + 1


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


def compound_by_hand(count, severity, length):
    spectrum = fft.rfft(severity, length)
    if count.dist.name == "poisson":
        spectrum = np.exp(count.mean() * (spectrum - 1))
    else:
        n, p = count.args
        spectrum = (p / (1 - (1 - p) * spectrum)) ** n
    return size_by_sorting(fft.irfft(spectrum, length), 0.99)


def long_severities(report):
    def size(count, severity):
        return ki.hdr(ki.compound(count, severity), 0.99).size

    for count, law, cells, length in (
        (stats.poisson(50), stats.lomax(2, scale=100), 50_000, 2**18),
        (stats.nbinom(5, 0.01), stats.lognorm(1, scale=100), 20_000, 2**20),
        (stats.nbinom(3, 0.002), stats.lognorm(1, scale=150), 30_000, 2**23),
    ):
        severity = rounded_law(law, cells)
        ours = partial(size, count, severity)
        theirs = partial(compound_by_hand, count, severity, length)
        assert ours() == theirs()
        report.ratio(f"a compound with {cells:,} cells", ours, theirs, 10)
        report.figure("  peak memory", peak_megabytes(ours), 1000, " MB")
    for name, job in {
        "cells": lambda x: (
            stats.poisson(50),
            rounded_law(stats.lomax(2, scale=20 * x), 10_000 * x),
        ),
        "mean count": lambda x: (
            stats.nbinom(5, 0.05 / x),
            rounded_law(stats.lognorm(1, scale=100), 20_000),
        ),
    }.items():
        before, after = best_times(*(partial(size, *job(scale)) for scale in (1, 10)))
        report.figure(f"ten times the {name}, time", after / before, 15)


def tails(report):
    def signed_ranks():
        return ki.pvalue(ki.convolve(*[{0: 0.5, rank: 0.5} for rank in range(1, 1001)]), 190_000)

    def by_shifts():
        masses = shifted_sum_of({0: 0.5, rank: 0.5} for rank in range(1, 1001))
        return masses[masses <= masses[190_000] * (1 + 1e-7)].sum()

    assert abs(signed_ranks() / by_shifts() - 1) < 1e-6
    report.ratio("the signed-rank test of 1,000 pairs", signed_ranks, by_shifts, 10)
    coins = stats.bernoulli(np.linspace(0.01, 0.2, 50_000))
    calls = (lambda: ki.hdr(ki.convolve(coins))), (lambda: ki.pvalue(ki.convolve(coins), 5700))
    for name, took in zip(("hdr", "pvalue"), best_times(*calls), strict=True):
        report.figure(f"{name} of a sum of 50,000 coins", took, 2, " s")


def run(report):
    long_severities(report)
    tails(report)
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
