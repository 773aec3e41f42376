"""A table that is accepted as a whole pmf is exactly one inside every other law."""

import functools
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki

THIRD = {0: 0.3333333, 1: 0.3333333, 2: 0.3333333}


@pytest.mark.parametrize(
    "third", [THIRD, ki.distribution(THIRD), ki.Stream(range(3), THIRD.get, total=1)]
)
def test_rounding_is_no_tail(third):
    total = ki.convolve(stats.poisson(2), third)
    assert ki.pvalue(total, 22) == pytest.approx(2.36994e-14, rel=1e-5, abs=0)
    pair = ki.joint(third, lambda n: stats.poisson(n + 1))
    assert ki.pvalue(pair, (1, 20)) == pytest.approx(3.62835e-14, rel=1e-5, abs=0)
    assert ki.hdr(ki.compound(5000, third), 0.999).size == 380


def test_float32_table_is_not_raised_to_a_power():
    thinned = ki.compound(stats.poisson(500), np.float32([0.9, 0.1]))
    assert ki.hdr(thinned, 0.999999) == ki.hdr(stats.poisson(50), 0.999999)


@pytest.mark.parametrize("chance", [0.1, 0.3, 1 / 3])
def test_last_bit_is_not_raised_to_a_power(chance):
    total, same = ki.compound(10**6, [1 - chance, chance]), stats.binom(10**6, chance)
    assert ki.hdr(total, 1 - 1e-9) == ki.hdr(same, 1 - 1e-9)
    observed = int(same.mean() + 5.5 * same.std())
    assert ki.pvalue(total, observed) == pytest.approx(ki.pvalue(same, observed), rel=1e-6, abs=0)


def test_table_on_its_own_keeps_its_masses_and_a_truncated_one_its_gap():
    assert ki.hdr(THIRD, 0.5).total == 0.6666666
    with pytest.raises(ki.SearchLimitError):
        ki.pvalue(ki.convolve(stats.poisson(2), ki.distribution(THIRD, total=1)), 22)


NESTS = [
    lambda table: (ki.convolve(stats.poisson(2), table), 24),
    lambda table: (ki.compound(stats.poisson(3), table), 90),
    lambda table: (ki.compound(table, stats.poisson(1)), 25),
    lambda table: (ki.independent(table, stats.poisson(2)), (1, 14)),
    lambda table: (ki.mixture([table, stats.poisson(2)]), 11),
    lambda table: (ki.joint(stats.poisson(2), lambda _: table), (19, 1)),
    lambda table: (ki.convolve(ki.transform(table, lambda k: 2 * k), stats.poisson(1)), 22),
]


@settings(max_examples=40)
@given(st.lists(st.integers(1, 99), min_size=3, max_size=5), st.sampled_from(NESTS), st.booleans())
def test_rounded_table_acts_as_the_exact_one(counts, nest, single):
    exact = np.divide(counts, sum(counts))
    rounded = exact.astype(np.float32) if single else exact.round(7)
    whole = rounded.astype(float) / rounded.astype(float).sum()
    found, expected = (ki.pvalue(*nest(table)) for table in (rounded, whole))
    assert found == pytest.approx(expected, rel=2e-6, abs=0)


@pytest.mark.parametrize(
    ("wrap", "item"),
    [
        (lambda law: law, 10**8),
        (lambda law: ki.mixture([law, {0: 1}]), 10**8),
        (lambda law: ki.independent(law, {0: 1}), (10**8, 0)),
        (lambda law: ki.joint({0: 1}, lambda _: law), (0, 10**8)),
    ],
)
def test_unproved_mass_comes_with_its_bounds(wrap, item):
    halves = ki.transform(ki.distribution([0.5, 0.5 - 1e-7], total=1), lambda k: k // 2)
    with pytest.warns(UserWarning, match=r"between 0 and [\d.]+e-0[78]"):
        assert wrap(halves).value(item) == 0


def test_proved_mass_comes_without_a_warning():
    with warnings.catch_warnings(action="error"):
        assert ki.transform(stats.poisson(3), lambda k: 2 * k).value(3) == 0
        assert ki.distribution([0.5, 0.4], total=1).value(7) == 0


def test_sum_of_sums_is_one_sum():
    total = functools.reduce(ki.convolve, [{0: 0.7, 1: 0.3} for _ in range(400)])
    assert ki.hdr(total, 0.9) == ki.hdr(stats.binom(400, 0.3), 0.9)


def test_mixture_of_mixtures_is_one_mixture():
    nested = functools.reduce(lambda a, b: ki.mixture([a, b]), [{k: 1.0} for k in range(300)])
    assert ki.hdr(nested, 0.8) == {297, 298, 299}
