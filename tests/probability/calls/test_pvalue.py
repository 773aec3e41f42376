"""Exact tests."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp, mpf
from scipy import special, stats

import knapsack_inf as ki
from tests.probability.laws import exact_families as exact
from tests.reference import cases
from tests.strategies import coverages


def by_brute_force(masses, mass):
    return math.fsum(each for each in masses if each <= mass * (1 + 1e-7))


@st.composite
def fixed_sums(draw):
    """A law, and its table."""
    sizes, n = draw(st.lists(st.integers(1, 4), min_size=2, max_size=5)), draw(st.integers(0, 7))
    law = draw(
        st.sampled_from(
            [
                stats.multinomial(n, np.divide(sizes, sum(sizes))),
                stats.multivariate_hypergeom([*sizes[:-1], 7], n),
                stats.dirichlet_multinomial(np.divide(sizes, 3), n),
            ]
        )
    )
    points = [x for x in itertools.product(range(n + 1), repeat=len(sizes)) if sum(x) == n]
    return law, dict(zip(points, np.atleast_1d(law.pmf(points)).tolist(), strict=True))


@pytest.mark.parametrize("case", cases("pvalues"), ids=lambda case: case["peer"])
def test_reference_cases(case):
    law = getattr(stats, case["family"])(*case["args"])
    assert ki.pvalue(law, case["observed"]) == pytest.approx(case["pvalue"], rel=1e-5, abs=0)


@given(fixed_sums(), st.data(), coverages)
def test_fixed_sums_against_brute_force_and_their_regions(pair, data, coverage):
    law, table = pair
    point = data.draw(st.sampled_from(list(table)))
    found, region = ki.pvalue(law, point), ki.hdr(law, coverage)
    assert found == pytest.approx(by_brute_force(table.values(), table[point]), rel=1e-9)
    if point not in region.ties.items and abs(found - (1 - coverage)) > 1e-12:
        assert (point in region) == (found > 1 - coverage)


@given(st.integers(1, 300), st.sampled_from([0.5, 0.07, 0.9]), st.data())
def test_same_as_scipys_tests(n, p, data):
    k, table = (
        data.draw(st.integers(0, n)),
        data.draw(st.lists(st.integers(1, 40), min_size=4, max_size=4)),
    )
    assert ki.pvalue(stats.binom(n, p), k) == pytest.approx(
        stats.binomtest(k, n, p).pvalue, rel=1e-9, abs=1e-300
    )
    rows = np.reshape(table, (2, 2))
    found = ki.pvalue(stats.multivariate_hypergeom(rows.sum(axis=0), rows[0].sum()), rows[0])
    assert found == pytest.approx(stats.fisher_exact(rows).pvalue, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "parameters", "observed", "support"),
    [
        ("poisson", (100,), 660, range(900)),
        ("poisson", (600,), 3, range(2000)),
        ("nbinom", (0.3, 0.5), 950, range(1100)),
        ("logser", (0.5,), 900, range(1, 1100)),
        ("skellam", (2, 3), -130, range(-170, 170)),
        ("betabinom", (300, 0.5, 0.7), 200, range(301)),
        ("hypergeom", (2000, 1000, 600), 570, range(601)),
        ("nchypergeom_wallenius", (80, 40, 30, 9.0), 0, range(31)),
    ],
)
def test_far_tails_are_summed(name, parameters, observed, support):
    masses = {k: exact.mass(name, k, parameters) for k in support}
    expected = by_brute_force(masses.values(), masses[observed])
    found = ki.pvalue(getattr(stats, name)(*parameters), observed)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_long_tails_are_summed():
    with mp.workdps(50):
        zipf = float(mp.zeta(1.01, 10**6) / mp.zeta(1.01))
        beta = float(mp.beta(2.5, mpf(10**5) + 3) / mp.beta(2.5, 3))
    assert ki.pvalue(stats.zipf(1.01), 10**6) == pytest.approx(zipf, rel=1e-8)
    assert ki.pvalue(stats.betanbinom(1, 2.5, 3), 10**5) == pytest.approx(beta, rel=1e-8, abs=0)
    n, first = 10**10, 5 * 10**9 + 5 * 10**5
    k = np.arange(first, first + 200_000)
    wide = 2 * float(exact.mass("binom", first, (n, 0.5)))
    wide *= 1 + ((n - k) / (k + 1)).cumprod().sum()
    assert ki.pvalue(stats.binom(n, 0.5), first) == pytest.approx(wide, rel=1e-8, abs=0)


def test_fishers_test_keeps_the_furthest_table():
    ways = [math.comb(44, k) * math.comb(35, 33 - k) for k in range(34)]
    expected = sum(each for each in ways if each <= ways[4]) / sum(ways)
    found = ki.pvalue(stats.multivariate_hypergeom([44, 35], 33), [4, 29])
    assert found == pytest.approx(expected, rel=1e-12, abs=0)
    assert ki.pvalue(stats.geom(1e-6), 6 * 10**8) == pytest.approx(
        math.exp((6e8 - 1) * math.log1p(-1e-6)), rel=1e-8, abs=0
    )


def test_far_tails_of_other_sources():
    assert ki.pvalue({"a": 1, "b": 1e-250, "c": 2e-250}, "c") == pytest.approx(
        3e-250, rel=1e-9, abs=0
    )
    assert ki.pvalue(stats.multinomial(400, [0.2] * 3 + [0.4]), [400, 0, 0, 0]) == pytest.approx(
        3 * 0.2**400, rel=1e-9, abs=0
    )
    coins = ki.independent(*[{0: 0.99, 1: 0.01}] * 20)
    assert ki.pvalue(coins, (1,) * 19 + (0,)) == pytest.approx(
        stats.binom.sf(18, 20, 0.01), rel=1e-9, abs=0
    )
    mixed = ki.mixture(stats.poisson([2, 3]))
    assert ki.pvalue(mixed, 80) == pytest.approx(
        stats.poisson.sf(79, [2, 3]).mean(), rel=1e-9, abs=0
    )
    unknown = {"over": ki.integers(0), "log": True, "normalize": True, "bound": ki.decay()}
    found = ki.pvalue(lambda k: 1e3 + k * math.log(3) - math.lgamma(k + 1), 80, **unknown)
    assert found == pytest.approx(stats.poisson.sf(79, 3), rel=1e-9, abs=0)
    assert ki.pvalue(lambda k: Fraction(1, 2**k), 200, over=ki.integers(1)) == 2.0**-199


def test_subtraction_that_leaves_too_little_gives_a_bound():
    with pytest.raises(ki.SearchLimitError, match="below 1e-09"):
        ki.pvalue(lambda k: 0.5**k, 40, over=ki.integers(1))
    with pytest.raises(ki.SearchLimitError, match="truncated table"):
        ki.pvalue({0: 0.9}, 1, total=1)


def test_observations_that_are_impossible_or_are_no_items():
    assert ki.pvalue(stats.poisson(3), -1) == 0
    with pytest.warns(UserWarning, match="not to the 3 trials"):
        assert ki.pvalue(stats.multinomial(3, [0.5] * 2), [1, 1]) == 0
    assert ki.pvalue({"a": 1}, "b") == 0
    for source, observed in (
        (stats.poisson(3), "3"),
        (stats.multinomial(3, [0.5] * 2), [3]),
        ({"1": 1}, 1),
    ):
        with pytest.raises(TypeError, match="observed must be one item"):
            ki.pvalue(source, observed)
    with pytest.raises(ValueError, match="NaN"):
        ki.pvalue(stats.poisson(3), math.nan)


def test_exact_mass_ties_with_its_equal_as_a_float():
    third = {0: Fraction(1, 3), 1: Fraction(2, 3)}
    law = ki.mixture([third, {2: 1 / 3, 3: 2 / 3}], [Fraction(1, 2)] * 2)
    assert ki.pvalue(law, 0) == ki.pvalue(law, 2) == pytest.approx(1 / 3)


def test_float_within_rounding_of_a_count_is_that_count():
    assert ki.pvalue(stats.binom(100, 0.5), 0.57 * 100) == ki.pvalue(stats.binom(100, 0.5), 57)


def test_observation_of_the_wrong_form_gives_zero_and_a_warning():
    with pytest.warns(UserWarning, match="share"):
        assert ki.pvalue(stats.binom(100, 0.5), 0.57) == 0
    with pytest.warns(UserWarning, match="add up to 9, not to the 10"):
        assert ki.pvalue(stats.multinomial(10, [0.5, 0.5]), [4, 5]) == 0


@pytest.mark.parametrize(
    ("law", "observed"),
    [
        (stats.zipf(1.1), 4 * 10**18),
        (ki.mixture([stats.zipf(1.1), stats.poisson(1)], [1 - 1e-12, 1e-12]), 4 * 10**18),
    ],
)
def test_power_law_tail_beyond_64_bit_integers(law, observed):
    expected = observed**-0.1 / 0.1 / special.zeta(1.1)
    assert ki.pvalue(law, observed, rtol=0) == pytest.approx(expected, rel=1e-6)


def test_doubt_that_is_rounding_beside_the_total_is_not_so_beside_a_tail():
    def given_eight(**bound):
        law = ki.distribution(
            lambda k: 0.75 * 0.25**k, over=ki.integers(0), vectorized=True, **bound
        )
        return ki.given(law, ki.integers(8))

    with pytest.raises(ki.SearchLimitError):
        ki.pvalue(given_eight(), 17)
    assert ki.pvalue(given_eight(bound=ki.unimodal()), 17) == pytest.approx(0.25**9, rel=1e-6)
