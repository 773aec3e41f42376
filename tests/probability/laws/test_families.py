import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.families.named import FAMILIES

unit, inner = st.sampled_from([0, 1]) | st.floats(0.001, 0.999), st.floats(0.02, 0.98)
count, positive = st.integers(0, 60), st.floats(0.05, 30) | st.just(1)
urn = st.integers(1, 80).flatmap(lambda m: st.tuples(st.just(m), *[st.integers(0, m)] * 2))
PARAMETERS = {
    "bernoulli": st.tuples(unit),
    "betabinom": st.tuples(count, positive, positive),
    "betanbinom": st.tuples(st.integers(1, 20), st.floats(1, 30), positive),
    "binom": st.tuples(count, unit),
    "boltzmann": st.tuples(positive, st.integers(1, 60)),
    "dlaplace": st.tuples(positive),
    "geom": st.tuples(inner | st.just(1)),
    "hypergeom": urn,
    "logser": st.tuples(inner),
    "nbinom": st.tuples(positive, inner | st.just(1)),
    "nchypergeom_fisher": st.tuples(urn, positive).map(lambda both: (*both[0], both[1])),
    "nchypergeom_wallenius": st.tuples(urn, positive).map(lambda both: (*both[0], both[1])),
    "nhypergeom": urn.map(lambda u: (u[0], u[1], min(u[2], u[0] - u[1]))),
    "planck": st.tuples(positive),
    "poisson": st.tuples(st.floats(0.001, 500) | st.just(0)),
    "poisson_binom": st.tuples(st.lists(unit, min_size=1, max_size=12)),
    "randint": st.tuples(st.integers(-20, 0), st.integers(1, 20)),
    "skellam": st.tuples(positive, positive),
    "yulesimon": st.tuples(st.floats(0.5, 30)),
    "zipf": st.tuples(st.floats(1.5, 30)),
    "zipfian": st.tuples(st.floats(0, 5), st.integers(1, 60)),
}


def test_every_family_in_scipy_is_known():
    names = {name for name in dir(stats) if isinstance(getattr(stats, name), stats.rv_discrete)}
    assert names == set(FAMILIES) == set(PARAMETERS)


@pytest.mark.parametrize("name", PARAMETERS)
@settings(max_examples=settings.default.max_examples // 4)
@given(data=st.data(), loc=st.integers(-5, 5), coverage=st.floats(0.05, 0.9))
def test_family_against_scipys_masses(name, data, loc, coverage):
    law = getattr(stats, name)(*data.draw(PARAMETERS[name]), loc=loc)
    stream, points = ki.distribution(law), np.arange(-600, 7000)
    masses = law.pmf(points)
    np.testing.assert_allclose(stream.value(points), masses, rtol=1e-8, atol=1e-15)
    if stream.bound is not None:
        peak = masses.argmax()
        noise = 1e-11 * masses[peak]
        assert (np.diff(masses[: peak + 1]) >= -noise).all()
        assert (np.diff(masses[peak:]) <= noise).all()
    region, sums = ki.hdr(law, coverage), np.sort(masses)[::-1].cumsum()
    assert (
        sums.searchsorted(coverage - 1e-9) < region.size <= sums.searchsorted(coverage + 1e-9) + 1
    )
    assert region.coverage == pytest.approx(sums[region.size - 1], rel=1e-8)


def beta_binomial(k, n, a, b):
    return mpmath.binomial(n, k) * mpmath.beta(k + a, n - k + b) / mpmath.beta(a, b)


@pytest.mark.parametrize(
    ("law", "exact"),
    [
        *[
            (
                stats.poisson(m),
                lambda k, m=m: mpmath.exp(k * mpmath.log(m) - m) / mpmath.factorial(k),
            )
            for m in (47.5, 48, 1000.25, 1e10)
        ],
        (stats.geom(1e-6), lambda k: 1e-6 * (1 - mpmath.mpf(1e-6)) ** (k - 1)),
        (stats.betabinom(10**5, 3, 3), lambda k: beta_binomial(k, 10**5, 3, 3)),
        (
            stats.betanbinom(5000, 9, 4),
            lambda k: mpmath.binomial(4999 + k, k) * mpmath.beta(5009, 4 + k) / mpmath.beta(9, 4),
        ),
        (
            stats.hypergeom(10**6, 5 * 10**5, 10**4),
            lambda k: (
                mpmath.binomial(5e5, k) * mpmath.binomial(5e5, 1e4 - k) / mpmath.binomial(1e6, 1e4)
            ),
        ),
    ],
)
def test_masses_keep_their_digits_at_large_parameters(law, exact):
    region = ki.hdr(law)
    step = region.size // 20
    with mpmath.workdps(40):
        expected = [float(exact(k)) for k in region.items[::step].tolist()]
    np.testing.assert_allclose(region.values[::step], expected, rtol=5e-13)


@pytest.mark.parametrize(
    "law",
    [
        stats.binom(10**9, 0.5),
        stats.betabinom(10**4, 7, 7),
        stats.hypergeom(10**6, 5 * 10**5, 10**4),
        stats.skellam(900, 900),
    ],
)
def test_symmetric_laws_keep_their_ties(law):
    assert sum(ki.hdr(law).ties.items) == round(2 * law.mean())


def test_mode_outside_a_quantile_window():
    assert ki.hdr(stats.geom(1e-5)).intervals == [(1, 299_572)]


def test_heavy_tail_needs_no_quantile_function(monkeypatch):
    for name in ("ppf", "cdf", "isf", "sf"):
        monkeypatch.setattr(stats.rv_discrete, name, None)
    region = ki.hdr(stats.zipf(1.5), 0.99)
    assert (region.intervals, region.certificate.rule) == ([(1, 5861)], "unimodal")
    assert region.certificate.evaluated < 2 * 5861
    p = np.linspace(0.01, 0.99, 100)
    assert ki.check(
        stats.poisson_binom(p).pmf(np.arange(101)), ki.hdr(stats.poisson_binom(p)), 0.95
    ).canonical


def test_degenerate_laws_give_one_point():
    assert ki.hdr(stats.poisson(0)) == {0}
    assert ki.hdr(stats.binom(10, 1)) == {10}


def test_uniform_law_too_wide_to_meet():
    region = ki.hdr(stats.randint(0, 10**12), 1e-9)
    assert (region.intervals, region.ties.complete) == ([(0, 999)], False)


def test_other_kinds_of_scipy_object():
    assert ki.hdr(stats.Binomial(n=10, p=0.52), 0.9).intervals == [(3, 8)]
    assert ki.hdr(stats.binom(p=0.52, n=10, loc=2**60), 0.9).intervals == [(2**60 + 3, 2**60 + 8)]
    assert ki.hdr(stats.make_distribution(stats.poisson)(mu=5.0), 0.1) == {4}
    listed = stats.rv_discrete(values=([1, 5, 10**12], [0.2, 0.1, 0.7]))
    assert ki.hdr(listed, 0.8) == {1, 10**12}
    assert ki.hdr(listed(loc=0.5), 0.8) == {1.5, 10**12 + 0.5}


def test_subclass_is_not_trusted_to_be_unimodal():
    class Spiked(type(stats.poisson)):
        def _pmf(self, k, mu):
            return 0.5 * super()._pmf(k, mu) + 0.5 * (k == 5000)

    region = ki.hdr(Spiked(name="poisson")(3), 0.5)
    assert (region, region.certificate.rule) == ({5000}, "total")
    assert ki.distribution(stats.betabinom(30, 0.3, 0.4)).bound is None


def test_mass_is_zero_outside_the_support():
    value = ki.distribution(stats.poisson(2)).value
    assert (value(-1), value(1.5), value(1)) == (0, 0, pytest.approx(2 / math.e**2))


@pytest.mark.parametrize(
    "law",
    [stats.poisson(3e5), stats.binom(10**7, 0.5), stats.nbinom(4, 1e-3), stats.nbinom(0.5, 1e-3)],
)
def test_recurrence_keeps_the_masses_and_the_ties(law):
    quick, exact = ki.hdr(law), ki.hdr(law, rtol=0.99e-12)
    assert (quick, quick.ties) == (exact, exact.ties)
    np.testing.assert_allclose(quick.values, exact.values, rtol=5e-14)
