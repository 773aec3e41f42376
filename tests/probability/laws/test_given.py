"""Conditioning, far out too, and the tails of wrapped laws."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

import knapsack_inf as ki

MIXTURE = ki.mixture([stats.poisson(1), stats.poisson(9)])
TABLE = {k: MIXTURE.value(k) for k in range(60)}


@pytest.mark.parametrize("source", [MIXTURE, TABLE, ki.Stream(ki.integers(0), MIXTURE.value)])
@pytest.mark.parametrize(
    "event",
    [ki.integers(1), range(1, 10**18), set(range(1, 99)), lambda k: k > 0, np.arange(1, 99)],
)
def test_any_law_given_any_event(source, event):
    assert ki.hdr(ki.given(source, event), 0.9).intervals == [(1, 3), (5, 13)]


@pytest.mark.parametrize("source", [MIXTURE, TABLE, ki.distribution(TABLE)])
def test_over_with_normalize_is_the_same(source):
    region = ki.hdr(source, 0.9, over=ki.integers(1), normalize=True)
    assert region.intervals == [(1, 3), (5, 13)]


@pytest.mark.parametrize(
    ("law", "event", "coverage", "size"),
    [
        (stats.geom(1e-9), ki.integers(2), 0.95, 2_995_732_273),
        (stats.geom(0.5), ki.integers(10**14), 0.95, 5),
        (stats.dlaplace(math.log(2)), ki.integers(None, -(10**14)), 0.95, 5),
        (stats.logser(0.5), ki.integers(10**14), 0.95, 5),
        (stats.poisson(1e12), ki.integers(0, 10**11), 0.95, 2),
        (stats.poisson(1e12), ki.integers(2 * 10**12), 0.95, 5),
        (stats.hypergeom(4 * 10**11, 2 * 10**11, 2 * 10**11), ki.integers(0, 5 * 10**10), 0.95, 2),
        (stats.multinomial(400, [0.08, 0.92]), ki.lattice(2, low=[350, 0]), 0.9999, 3),
        (stats.multinomial(400, [0.08, 0.92]), lambda a, b: a >= 350, 0.9999, 3),
        (stats.poisson_binom([0.01] * 300), ki.integers(250), 0.999, 2),
        (stats.poisson(3), lambda k: k >= 3000, 0.9999, 2),
        (MIXTURE, ki.integers(3000), 0.9999, 2),
        (MIXTURE, lambda k: k >= 3000, 0.9999, 2),
        (ki.mixture(stats.poisson([1, 9])), ki.integers(3000), 0.9999, 2),
        (ki.independent(stats.geom(0.5), {0: 1}), ki.lattice(2, low=[10**14, 0]), 0.95, 5),
    ],
)
def test_far_tails_keep_their_digits(law, event, coverage, size):
    region = ki.hdr(ki.given(law, event), coverage)
    assert region.size == size
    assert region.coverage >= coverage
    assert pickle.loads(pickle.dumps(region)) == region


def test_power_law_keeps_its_closed_tail():
    region = ki.hdr(ki.given(stats.zipf(1.2), ki.integers(2)), 0.99)
    beyond = [mpmath.zeta(1.2, region.size + end) / mpmath.zeta(1.2, 2) for end in (1, 2)]
    assert beyond[0] > 0.01 >= beyond[1]


def test_noise_that_could_change_the_region_is_refused():
    logs = -1e14 - np.arange(40) * math.log(2)
    with pytest.raises(ki.SearchLimitError, match="logarithms so large"):
        ki.hdr(logs, 0.94, log=True, normalize=True)
    assert ki.hdr(logs, 0.6, log=True, normalize=True) == {0, 1}


def test_coverage_that_is_met_exactly():
    halves = ki.distribution(lambda k: 0.5**k, over=ki.integers(1))
    assert ki.hdr(ki.given(halves, lambda k: k > 9), 0.75) == {10, 11}


def test_exact_masses_stay_exact():
    die = dict.fromkeys(range(1, 7), Fraction(1, 6))
    two = ki.given(ki.independent(die, die), lambda a, b: a + b == 4)
    assert two.value((1, 3)) == Fraction(1, 3)
    assert ki.hdr(ki.given(ki.mixture([die, {1: 1}]), [1, 2]), 0.5).coverage == Fraction(7, 8)


@pytest.mark.parametrize(
    ("law", "event"),
    [
        (stats.poisson(3), ki.integers(None, -1)),
        (stats.poisson(3), []),
        (stats.poisson(3), lambda k: k < 0),
        (MIXTURE, {"a"}),
        (TABLE, lambda k: k < 0),
        (ki.independent(MIXTURE, MIXTURE), lambda x, y: x + y < 0),
    ],
)
def test_event_that_never_happens(law, event):
    with pytest.raises(ValueError, match="never happen"):
        ki.hdr(ki.given(law, event), max_evaluations=50_000)


@pytest.mark.parametrize(
    ("event", "error", "message"),
    [
        (3, TypeError, "put it in a list"),
        (ki.lattice(2), ValueError, "points of"),
        (np.array([True, False]), TypeError, "mask"),
        (ki.sequence(lambda n: n * n), ValueError, "predicate"),
    ],
)
def test_bad_events_are_named(event, error, message):
    with pytest.raises(error, match=message):
        ki.given(stats.poisson(3), event)


def test_heavy_tail_given_a_predicate_is_proved_within_the_limits():
    even = ki.given(stats.zipf(2), lambda k: k % 2 == 0, vectorized=True)
    with ThreadPoolExecutor(2) as pool:
        region = ki.hdr(even, 0.9, executor=pool)
    assert region == {2, 4, 6, 8, 10, 12}
    assert 0 <= stats.zipf(2).cdf(6) - region.coverage < 1e-6


def test_mixture_of_laws_over_sequences():
    def halves(nth):
        return ki.distribution(lambda k: 0.5 ** math.ceil(k / 2), over=ki.sequence(nth))

    both = ki.mixture([halves(lambda n: 2 * n), halves(lambda n: 2 * n - 1)], [0.6, 0.4])
    assert ki.hdr(both, 0.8) == {1, 2, 3, 4, 6}


def zipf_and_poisson(count):
    """The mass of zipf(3) × poisson(2) on the pairs no more probable than (count, 1)."""
    masses = stats.poisson(2).pmf(np.arange(150))
    firsts = np.ceil(count * (masses / masses[1]) ** (1 / 3) * (1 - 1e-7 / 3))
    return float(sum(m * mpmath.zeta(3, max(k, 1)) for m, k in zip(masses, firsts, strict=True)))


@pytest.mark.parametrize(
    ("law", "observed", "expected"),
    [
        (ki.independent(stats.poisson(3), stats.poisson(2)), (40, 1), 4.366565e-30),
        (ki.mixture([stats.zipf(3), stats.poisson(3)]), 30_000, 2.31093e-10),
        (ki.mixture([stats.zipf(3), stats.poisson(3)]), 10**12, 0.25e-24 / 1.2020569031596),
        (ki.independent(stats.geom(0.5), stats.geom(0.5)), (500, 500), 1000 * 2.0**-999),
        (
            ki.independent(stats.zipf(3), stats.poisson(2)),
            (10**5, 1),
            zipf_and_poisson(10**5) / 1.2020569031596,
        ),
        (
            ki.independent(stats.zipf(3), stats.poisson(2)),
            (10**12, 1),
            zipf_and_poisson(10**12) / 1.2020569031596,
        ),
    ],
)
def test_wrapped_laws_keep_their_far_tails(law, observed, expected):
    assert ki.pvalue(law, observed) == pytest.approx(expected, rel=2e-6, abs=0)


@pytest.mark.parametrize("law", [stats.poisson(3), MIXTURE])
def test_pvalue_that_underflows_says_so(law):
    with pytest.warns(UserWarning, match="underflow"):
        assert ki.pvalue(law, 1000) == 0


@pytest.mark.parametrize("first", range(209, 217))
@pytest.mark.parametrize(
    "wrap",
    [
        lambda law: law,
        lambda law: ki.mixture([law, {0: 1}]),
        lambda law: ki.mixture([law, {0: 1.0}]),
        lambda law: ki.given(law, ki.integers(1)),
        lambda law: ki.convolve(law, {0: 1.0}),
    ],
)
def test_event_where_floats_fade_is_right_or_refused(wrap, first):
    poisson, items = stats.poisson(2.5), range(first, first + 60)
    logs = poisson.logpmf(items)
    coverage = np.exp(logs[:2] - logs[0]).sum() / np.exp(logs - logs[0]).sum()
    function = ki.distribution(
        poisson.pmf, over=ki.integers(0), bound=ki.unimodal(), vectorized=True
    )
    for law in (poisson, function, poisson.pmf(range(400))):
        for event in (ki.integers(first), set(items), lambda k: k >= first):
            try:
                region = ki.hdr(ki.given(wrap(law), event), 0.995)
            except ki.SearchLimitError:
                assert first > 209
            else:
                assert region == {first, first + 1}
                assert region.coverage == pytest.approx(coverage, abs=1e-8)


def test_faded_component_is_nothing_beside_one_that_is_not():
    law = ki.mixture([stats.poisson(2.5).pmf(range(400)), stats.poisson(200)])
    expected = ki.hdr(ki.given(stats.poisson(200), ki.integers(213)), 0.9)
    assert ki.hdr(ki.given(law, ki.integers(213)), 0.9) == expected


def test_component_that_misses_the_event_adds_no_noise():
    halves = ki.distribution(lambda k: 0.5 ** (k + 1), over=ki.integers(0))
    law = ki.given(ki.mixture([halves, stats.binom(2, 0.5)]), ki.integers(4))
    assert ki.hdr(law, 0.8).intervals == [(4, 6)]
