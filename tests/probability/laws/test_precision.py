"""Every family against mpmath, with parameters from 1e-18 to 1e18."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import settings
from mpmath import mp, mpf
from scipy import stats

import knapsack_inf as ki
from tests.probability.laws import exact_families as exact

TRIALS = settings.default.max_examples // 8


@pytest.mark.parametrize("name", exact.MASSES)
def test_family_is_right_at_any_size(name):
    source, answered = random.Random(name), 0
    for _ in range(TRIALS):
        parameters = exact.draw_parameters(name, source)
        try:
            stream = ki.distribution(getattr(stats, name)(*parameters))
        except ValueError as error:
            assert "is out of reach: with" in str(error)  # noqa: PT017
            continue
        items = stream.over.start
        try:
            region = ki.hdr(stream, 0.9, max_evaluations=10**5)
            items = [*items, *region.intervals[0], region.intervals[-1][1]]
            answered += 1
        except ki.SearchLimitError:
            pass
        for k in set(items):
            expected = exact.mass(name, k, parameters)
            assert stream.value(k) == pytest.approx(expected, rel=3e-13, abs=1e-300), parameters
    assert answered


def fixed_sum_mass(name, n, parameters, point):
    with mp.workdps(90):
        shares, counts = list(map(mpf, parameters)), list(map(mpf, point))
        whole, pairs = sum(shares), list(zip(shares, counts, strict=True))
        if name == "multinomial":
            logs = mp.loggamma(n + 1) + sum(
                x * mp.log(p / whole) - mp.loggamma(x + 1) for p, x in pairs
            )
        elif name == "multivariate_hypergeom":
            logs = sum(exact.choose(m, x) for m, x in pairs) - exact.choose(whole, mpf(n))
        else:
            logs = sum(exact.choose(a + x - 1, x) for a, x in pairs)
            logs -= exact.choose(whole + n - 1, mpf(n))
        return float(mp.exp(logs))


@pytest.mark.parametrize("name", ["multinomial", "multivariate_hypergeom", "dirichlet_multinomial"])
def test_fixed_sum_is_right_at_any_size(name):
    source, answered = random.Random(name), 0
    for _ in range(2 * TRIALS):
        n, width = int(10 ** source.uniform(0, source.choice([2, 18]))), source.choice([2, 3])
        sizes = [10 ** source.uniform(-18, 18) for _ in range(width)]
        if name == "multinomial":
            law = stats.multinomial(n, [size / sum(sizes) for size in sizes])
            sizes = law.p.tolist()
        elif name == "multivariate_hypergeom":
            sizes = [int(max(size, 1 / size)) for size in sizes]
            n = source.choice([min(n, sum(sizes)), max(sum(sizes) - n, 1)])
            law = stats.multivariate_hypergeom(sizes, n)
        else:
            law = stats.dirichlet_multinomial(sizes, n)
        try:
            region = ki.hdr(law, 0.9, max_evaluations=10**4, timeout=0.5)
        except ki.SearchLimitError:
            continue
        answered += 1
        assert 0.9 <= region.coverage < 0.9 + region.threshold + 1e-12
        if region.size > 10**4:  # counted, and too large to list within that limit
            pairs = [(min(region.ties.items, key=ki.distribution(law).value), region.threshold)]
        else:
            pairs = list(zip(region, region.values, strict=True))[:: region.size // 3 + 1]
        for point, value in pairs:
            if min(sizes) > 0:
                assert value == pytest.approx(fixed_sum_mass(name, n, sizes, point), rel=1e-12)
    assert answered > TRIALS // 2


@pytest.mark.parametrize(
    ("law", "coverage", "interval"),
    [
        (stats.zipfian(1, 30000), 0.9, (1, 10101)),
        (stats.nchypergeom_fisher(10**9, 200, 2 * 10**8, 3.0), 0.99, (68, 103)),
        (stats.nchypergeom_fisher(2000, 1000, 500, 1.0), 0.99, (225, 274)),
        (stats.nchypergeom_wallenius(2000, 1000, 500, 1.0), 0.99, (225, 274)),
        (stats.nchypergeom_fisher(2**31, 79, 10**9, 2.0), 0.95, (42, 58)),
        (stats.betabinom(1000, 5e18, 5e18), 0.95, (469, 530)),
        (stats.binom(25 * 10**21, 1e-21), 0.95, (16, 35)),
    ],
)
def test_regions_at_large_parameters(law, coverage, interval):
    assert ki.hdr(law, coverage).intervals == [interval]


@pytest.mark.parametrize(
    "law",
    [
        stats.dirichlet_multinomial([1e17, 1e17], 10),
        stats.multivariate_hypergeom([10**16] * 2, 2 * 10**16 - 10),
    ],
)
def test_huge_fixed_sums_are_ten_fair_coins(law):
    region = ki.hdr(law)
    expected = Fraction(sum(math.comb(10, k) for k in range(2, 9)), 1024)
    assert (region.size, region.coverage) == (7, pytest.approx(expected, rel=1e-12))


@pytest.mark.parametrize("law", [stats.poisson(1e19), stats.poisson(1e18)])
def test_parameter_out_of_reach_is_named(law):
    with pytest.raises(ValueError, match=r"out of reach: with mu=1e\+1"):
        ki.hdr(law)
