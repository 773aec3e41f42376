"""Log masses, and totals that are pinned by `remainder` or `decay`."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from mpmath import mp
from scipy import signal, special, stats

import knapsack_inf as ki
from tests.reference import sorted_region

routes = pytest.mark.parametrize("vectorized", [False, True])
UNKNOWN = {"normalize": True, "bound": ki.decay()}


def assert_as_on_a_long_table(region, logs, coverage):
    """`logs` maps items to log masses, in mpmath or in floats."""
    top = max(logs.values())
    masses = {item: mp.exp(log - top) for item, log in logs.items()}
    total = mp.fsum(masses.values())
    assert region == sorted_region(masses, coverage * total)
    truth = float(mp.fsum(masses[item] for item in region) / total)
    assert truth - 1e-6 <= region.coverage <= truth + 1e-9


@pytest.mark.parametrize(("seen", "last"), [(4, 159), (3, 263)])
def test_german_tanks(seen, last):
    region = ki.hdr(lambda n: 1 / math.comb(n, seen), over=ki.integers(60), **UNKNOWN)
    truth = 1 - math.comb(59, seen - 1) / math.comb(last, seen - 1)
    assert (region.intervals, region.certificate.rule) == ([(60, last)], "decay")
    assert truth - 1e-6 <= region.coverage <= truth
    assert pickle.loads(pickle.dumps(region)) == region


def conway(k, lgamma=special.gammaln):
    return k * math.log(30) - 0.45 * lgamma(k + 1)


def recaptures(n, lgamma=special.gammaln):
    return lgamma(n - 299) + lgamma(n - 199) - lgamma(n - 469) - lgamma(n + 1)


@cache
def precise_logs(log_mass, low):
    return {k: log_mass(k, mp.loggamma) for k in range(low, 7000)}


@routes
@pytest.mark.parametrize("constant", [0, 1e6, -1e6])
def test_masses_that_overflow_are_found_in_logs(vectorized, constant):
    for log_mass, low in ((conway, 0), (recaptures, 470)):
        region = ki.hdr(
            lambda k, f=log_mass: f(k) + constant,
            over=ki.integers(low),
            log=True,
            vectorized=vectorized,
            **UNKNOWN,
        )
        assert_as_on_a_long_table(region, precise_logs(log_mass, low), 0.95)


@routes
@pytest.mark.parametrize(
    "over",
    [
        ki.lattice(2),
        ki.lattice(2, [-3, None], [1, None], start=(1, 2)),
        ki.lattice(2, start=[(0, 0), (3, 3)]),
        ki.graph(lambda p: [(p[0] + a, p[1] + b) for a in (-1, 0, 1) for b in (-1, 0, 1)], (0, 0)),
    ],
    ids=["plane", "strip", "two starts", "graph"],
)
def test_unnormalised_law_on_points(over, vectorized):
    def log_mass(x, y):
        return 5 - 0.71 * abs(x - 0.3) - 0.13 * (y - 0.2) ** 2

    region = ki.hdr(log_mass, 0.9, over=over, log=True, vectorized=vectorized, **UNKNOWN)
    points = itertools.product(range(-45, 46), range(-20, 21))
    assert_as_on_a_long_table(region, {p: log_mass(*p) for p in points if p in over}, 0.9)


@routes
@pytest.mark.parametrize("over", [ki.integers(1), ki.sequence(int)], ids=["integers", "sequence"])
@pytest.mark.parametrize("bound", [ki.decay(), ki.remainder(lambda n: 7 / (2 * n * n))])
def test_power_law_with_either_bound(over, bound, vectorized):
    options = {"over": over, "bound": bound, "vectorized": vectorized}
    expected = ki.hdr(stats.zipf(3), 0.999)
    assert ki.hdr(lambda k: 7.0 / k**3, 0.999, normalize=True, **options) == expected
    assert ki.check(lambda k: 7.0 / k**3, expected, 0.999, normalize=True, **options).canonical
    stream = ki.Stream(over, lambda k: 7.0 / k**3, bound=bound, vectorized=vectorized)
    assert ki.pack(stream, 3) == ki.above(stream, 0.2) == ki.cover(stream, 8) == {1, 2, 3}
    assert next(ki.ranked(stream)) == (1, 7)


def test_heavy_tail_is_proved_at_the_limit_if_both_ends_agree():
    options = {"over": ki.integers(1), "vectorized": True, "max_evaluations": 10**6, **UNKNOWN}
    assert ki.hdr(lambda k: k**-1.5, 0.5, **options) == {1, 2}
    with pytest.raises(ki.SearchLimitError, match="total is not pinned"):
        ki.hdr(lambda k: k**-1.5, 0.99, **options)


@pytest.mark.parametrize("spike", [stats.randint(0, 1), stats.poisson(2)])
def test_valley_that_underflows_is_not_the_end(spike):
    def log_mass(k):
        return np.logaddexp(spike.logpmf(k), stats.poisson.logpmf(k, 5000))

    region = ki.hdr(log_mass, 0.9, over=ki.integers(0), log=True, vectorized=True, **UNKNOWN)
    assert region == ki.hdr(ki.mixture([spike, stats.poisson(5000)]), 0.9)


def test_bounds_that_fail_say_which():
    with pytest.raises(ki.SearchLimitError, match=r"decay\(\) has not seen the tail shrink"):
        ki.hdr(lambda k: 1 / k, over=ki.integers(1), max_evaluations=10**4, **UNKNOWN)
    for h in (lambda n: 0, lambda n: n**-3.0):
        with pytest.raises(ki.StreamError, match=r"remainder\(h\) is broken"):
            ki.hdr(lambda k: k**-2.0, over=ki.integers(1), normalize=True, bound=ki.remainder(h))
    with pytest.raises(ValueError, match=r"bound=decay\(\)"):
        ki.hdr(lambda k: 0.5**k, over=ki.integers(1), normalize=True)


def test_normalised_stream_works_inside_other_laws():
    def log_mass(k):
        return 1e6 + k * math.log(5) - math.lgamma(k + 1)

    rest = ki.remainder(lambda n: 1e6 + 5 + stats.poisson.logsf(n - 1, 5) + 1e-3)
    stream = ki.distribution(log_mass, over=ki.integers(0), log=True, normalize=True, bound=rest)
    assert stream.value(3) == pytest.approx(stats.poisson.pmf(3, 5), rel=1e-9)
    with ThreadPoolExecutor(2) as pool:
        for nest in (
            lambda x: x,
            lambda x: ki.mixture([x, {9: 1}]),
            lambda x: ki.independent(x, x),
        ):
            assert ki.hdr(nest(stream), 0.8, executor=pool) == ki.hdr(nest(stats.poisson(5)), 0.8)
    assert ki.hdr(stream, 0.1).ties.items == [4, 5]


def test_sum_bounds_serve_weighted_streams():
    for bound in (ki.decay(), ki.remainder(lambda n: Fraction(1, 2**n))):
        stream = ki.Stream(
            ki.integers(1), lambda k: 0.5**k, bound=bound, weight=lambda k: 1 + 9 * (k == 1)
        )
        region = ki.pack(stream, 3)
        assert (region, region.certificate.rule) == ({2, 3, 4}, type(bound).__name__.lower())


def test_logs_without_normalising():
    law = stats.poisson(7.5)
    for bound in (None, ki.unimodal(), ki.envelope(lambda k: law.logpmf(max(k, 7)))):
        assert ki.hdr(law.logpmf, over=ki.integers(-2, start=0), log=True, bound=bound) == ki.hdr(
            law
        )
    logs = np.array([*np.log([0.5, 0.25, 0.25]), -math.inf])
    for constant in (1e6, -1e6):
        assert ki.hdr(logs + constant, 0.75, log=True, normalize=True) == {0, 1}
    assert ki.hdr(logs, 1, log=True).values.tolist() == pytest.approx([0.5, 0.25, 0.25])
    with pytest.raises(ki.StreamError, match="is inf"):
        ki.hdr([0, math.inf], log=True, normalize=True)


@pytest.mark.parametrize(
    ("law", "low", "high"),
    [
        (stats.poisson(3), 1, None),
        (stats.poisson(3), 46, None),
        (stats.poisson(3), 400, None),
        (stats.binom(1000, 0.5, loc=7), None, 300),
        (stats.skellam(3, 4), None, -30),
        (stats.make_distribution(stats.poisson)(mu=3.0), 2, None),
    ],
)
def test_law_is_conditioned_on_a_range(law, low, high):
    region = ki.hdr(law, 0.9, over=ki.integers(low, high), normalize=True)
    items = range(low, low + 60) if low else range(high - 60, high + 1)
    assert_as_on_a_long_table(region, {k: float(law.logpmf(k)) for k in items}, 0.9)


def test_heavy_tail_is_conditioned_by_its_sum():
    region = ki.hdr(stats.zipf(1.1), 0.05, over=ki.integers(100), normalize=True)
    kept = 1 - mp.zeta(1.1, region.intervals[0][1] + 1) / mp.zeta(1.1, 100)
    assert region.coverage == pytest.approx(float(kept), rel=1e-9)


def test_law_is_conditioned_on_other_sets():
    class Evens(ki.Enumerator):
        def __iter__(self):
            return itertools.count(0, 2)

        def __contains__(self, k):
            return k % 2 == 0

    law, logs = stats.poisson(9), {k: stats.poisson.logpmf(k, 9) for k in range(0, 99, 2)}
    for options in ({"over": Evens()}, {"over": list(logs)}, {"over": iter(Evens()), **UNKNOWN}):
        assert_as_on_a_long_table(ki.hdr(law, **{"normalize": True, **options}), logs, 0.95)
    with pytest.raises(ValueError, match="__contains__"):
        ki.hdr(law, over=itertools.count(0, 2), normalize=True)
    with pytest.warns(UserWarning, match="cuts a mass of 0.0498"):
        ki.distribution(stats.poisson(3), over=ki.integers(1))


def test_rounding_is_accepted_and_a_fault_is_not():
    masses = signal.fftconvolve(*[stats.binom.pmf(np.arange(201), 200, 0.3)] * 2)
    assert masses.min() < 0
    assert ki.hdr(masses) == ki.hdr(stats.binom(400, 0.3))
    with pytest.raises(ki.StreamError, match="negative"):
        ki.hdr([0.5, 0.5 + 1e-12, -1e-12])
    for factor, vectorized in itertools.product((1 + 2e-5, 1 - 2e-5), (False, True)):
        coarse = (masses.clip(0) * factor).astype(np.float32)
        options = {"over": ki.integers(0, 400), "vectorized": vectorized}
        assert ki.hdr(coarse.__getitem__, 1, **options).coverage == pytest.approx(1, abs=1e-4)
        with pytest.raises(ki.StreamError):
            ki.hdr(coarse.astype(float).__getitem__, 1, **options)


@pytest.mark.parametrize(
    "batch",
    [
        stats.poisson(np.random.default_rng(0).gamma(20, 1, 300)),
        stats.poisson([0, 2, 3, 40, 90, 5000, 1e9]),
        stats.binom([3, 40, 40, 900], [1, 0.1, 0.9, 0.5], loc=[0, -5, 2, 0]),
        stats.zipf([1.8, 2.5]),
        stats.betabinom(9, [0.5, 2], 0.5),
    ],
)
def test_batch_mixes_as_its_list_does(batch):
    columns = np.broadcast_arrays(*batch.args, batch.kwds.get("loc", 0))
    laws = [batch.dist(*row) for row in zip(*columns, strict=True)]
    weights = np.random.default_rng(1).dirichlet(np.ones(len(laws)))
    for given in (None, weights):
        together, apart = (ki.hdr(ki.mixture(each, given), 0.9) for each in (batch, laws))
        assert (together, together.coverage) == (apart, pytest.approx(apart.coverage))


def test_conditioning_on_a_long_range_does_not_list_it():
    region = ki.hdr(stats.poisson(3), 0.9, over=range(1, 10**12), normalize=True, timeout=20)
    assert region.intervals == [(1, 5)]


@pytest.mark.parametrize(
    ("mass", "keywords"),
    [
        (lambda k: -2.0 * k, {"log": True, "bound": ki.decay()}),
        (lambda k: 0.1**k, {"bound": ki.decay()}),
        (lambda k: 10**400 * (k < 3), {"bound": ki.remainder(lambda n: 0 if n > 2 else 10**401)}),
    ],
)
def test_endless_set_stays_endless_when_its_rest_is_too_small_for_floats(mass, keywords):
    law = ki.distribution(mass, over=ki.integers(0), normalize=True, **keywords)
    assert 5000 in law.over
    assert sum(map(law.value, range(50))) == pytest.approx(1, rel=1e-12)
    with pytest.warns(UserWarning, match="whole space"):
        assert ki.hdr(law, 1).size == math.inf


def test_unknown_total_can_be_conditioned_beyond_underflow():
    law = ki.distribution(
        lambda k: -2.0 * k, over=ki.integers(0), log=True, normalize=True, bound=ki.decay()
    )
    for event in (ki.integers(3000), range(3000, 3050), set(range(3000, 3050))):
        region = ki.hdr(ki.given(law, event), 0.9)
        assert region == {3000, 3001}
        assert region.coverage == pytest.approx(1 - math.exp(-4), rel=1e-6)


LOGS = [0, -740, -741, -741.2, -math.inf, -2000, -2001]


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize(("source", "over"), [(LOGS, None), (LOGS.__getitem__, range(7))])
def test_logarithms_outlast_their_masses(source, over, normalize):
    law = ki.distribution(source, over=over, log=True, normalize=normalize)
    near = ki.hdr(ki.given(law, ki.integers(1)), 0.56)
    assert near.coverage == pytest.approx(1 / (1 + math.exp(-1) + math.exp(-1.2)), rel=1e-9)
    for wrapped in (law, ki.mixture([law, {0: 1}])):
        assert ki.hdr(ki.given(wrapped, ki.integers(4)), 0.7) == {5}
        assert pickle.loads(pickle.dumps(ki.hdr(wrapped, 1))) == {0, 1, 2, 3, 5, 6}
    assert ki.hdr(ki.independent(law, {0: 1}), 1).size == 6
    with pytest.raises(ValueError, match="never happens"):
        ki.hdr(ki.given(law, {4}))


def test_rows_of_logarithms_outlast_their_masses():
    regions = ki.hdr_many([LOGS, LOGS[::-1]], 1, log=True, normalize=True)
    assert list(pickle.loads(pickle.dumps(regions))) == [{0, 1, 2, 3, 5, 6}, {0, 1, 3, 4, 5, 6}]
