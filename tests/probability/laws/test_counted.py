"""Regions that are counted and never listed."""

import math
import pickle
import sys
from itertools import combinations_with_replacement, islice

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from mpmath import mp, mpf
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.counting import long_runs
from knapsack_inf.probability.counting import product_halves as search
from knapsack_inf.probability.counting.halves import ProductMembers
from knapsack_inf.probability.counting.intervals import SpanMembers
from knapsack_inf.probability.laws import fixed_sum, product
from knapsack_inf.region.members import Listed
from knapsack_inf.region.region import answer_of
from tests.probability.calls.test_pvalue import fixed_sums
from tests.probability.laws import exact_families as exact
from tests.strategies import coverages


def answers(law, coverage):
    stream = ki.distribution(law)
    region = ki.hdr(stream, coverage)
    return region, ki.pack(stream, region.size), ki.above(stream, region.threshold)


def assert_same(counted, listed):
    for one, other in zip(counted, listed, strict=True):
        assert (one.size, one.ties) == (other.size, other.ties)
        assert (one.total, one.threshold) == pytest.approx(
            (other.total, other.threshold), rel=1e-11
        )
        assert set(one) == set(other) == set(pickle.loads(pickle.dumps(one)))
        assert sorted(one.values) == pytest.approx(sorted(other.values), rel=1e-11)


@given(fixed_sums(), coverages)
def test_counted_fixed_sum_is_the_listed_one(pair, coverage):
    law, table = pair
    listed = answers(law, coverage)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fixed_sum, "_FEW", 1e-9)
        counted = answers(law, coverage)
    assert_same(counted, listed)
    varying = sum(any(point[axis] for point in table) for axis in range(len(next(iter(table)))))
    one_peak = ki.distribution(law).bound is not None
    assume(len(table) > 1 and varying >= (2 if one_peak else 4))  # or there is nothing to count
    assert isinstance(answer_of(listed[0]).members, Listed)
    assert isinstance(answer_of(counted[0]).members, SpanMembers if varying < 4 else ProductMembers)
    assert all((point in counted[0]) == (point in listed[0]) for point in table)
    assert not any((point[0] + 1, *point[1:]) in counted[0] for point in table)


@pytest.mark.parametrize(
    "law",
    [
        stats.multinomial(20_000, [0.2, 0.3, 0.5]),
        stats.multinomial(30_000, [1 / 3, 0, 1 / 3, 1 / 3]),
        stats.multinomial(10**6, [2e-6, 0.5, 0.5 - 2e-6]),
        stats.multinomial(10**9, [0.3, 0.7]),
        stats.multivariate_hypergeom([40_000, 50_000, 60_000], 70_000),
        stats.dirichlet_multinomial([2, 3, 1.5], 500),
    ],
)
def test_rows_of_two_or_three_categories_are_counted(law, monkeypatch):
    def questions():
        region = ki.hdr(law, 0.9)
        return region, ki.pack(law, 20_000), ki.above(law, region.threshold * 1.5)

    monkeypatch.setattr(fixed_sum, "_FEW", 100)
    counted = questions()
    far = ki.above(law, counted[0].threshold * 1e-7).ties.items[0]
    tails = [ki.pvalue(law, point) for point in (counted[0].ties.items[0], far)]
    monkeypatch.setattr(fixed_sum, "_FEW", math.inf)
    for ours, listed in zip(counted, questions(), strict=True):
        assert isinstance(answer_of(ours).members, SpanMembers)
        assert not isinstance(answer_of(listed).members, SpanMembers)
        assert set(pickle.loads(pickle.dumps(ours))) == set(listed)
        assert all(point in ours for point in listed.items[::997])
        assert (ours.ties, ours.total) == (listed.ties, pytest.approx(listed.total, rel=1e-11))
    masses = ki.above(law, ki.distribution(law).value(far) * 1e-9).values
    for tail, point in zip(tails, (counted[0].ties.items[0], far), strict=True):
        level = ki.distribution(law).value(point) * (1 + 1e-7)
        assert tail == pytest.approx(masses[masses <= level].sum(), rel=1e-6)


def test_large_fixed_sums_agree_with_draws():
    shares = np.arange(2, 8) / 27
    for law in (stats.multinomial(500, shares), stats.multinomial(5, [0.02] * 50)):
        region = pickle.loads(pickle.dumps(ki.hdr(law)))
        assert 0.95 <= region.coverage < 0.95 + region.threshold
        assert region.size > 10**6
        assert np.mean([x in region for x in law.rvs(1500, random_state=0)]) == pytest.approx(
            0.95, abs=0.02
        )
    rare = ki.hdr(stats.multinomial(10**13, [1e-12, 1 - 1e-12]))
    assert {x for x, _ in rare} == set(ki.hdr(stats.poisson(10)))
    with pytest.raises(ki.SearchLimitError, match="memory"):
        ki.hdr(stats.multinomial(10**4, np.arange(1, 13) / 78))


@given(
    st.sampled_from(
        [
            stats.geom(0.01, loc=-4),
            stats.planck(0.02),
            stats.boltzmann(0.01, 150),
            stats.boltzmann(1e-17, 100),
            stats.randint(-30, 70),
            stats.dlaplace(0.05, loc=3),
            stats.zipf(1.9),
            stats.zipfian(0.7, 300),
            stats.yulesimon(1),
        ]
    ),
    coverages,
)
def test_bisected_run_is_the_listed_one(law, coverage):
    listed = answers(law, coverage)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_runs, "_SHORT", 1)
        assert_same(answers(law, coverage), listed)


@pytest.mark.parametrize(
    ("law", "coverage", "tail"),
    [
        (stats.zipf(1.1), "0.9", lambda k: mp.zeta(1.1, k + 1) / mp.zeta(1.1)),
        (stats.zipf(1.5), "0.9999", lambda k: mp.zeta(1.5, k + 1) / mp.zeta(1.5)),
        (
            stats.zipfian(1, 10**12),
            "0.9",
            lambda k: exact.powers(1, k + 1, 10**12) / mp.harmonic(10**12),
        ),
        (stats.geom(1e-10), "0.95", lambda k: (1 - mpf(1e-10)) ** k),
        (stats.planck(1e-10), "0.95", lambda k: mp.exp(-mpf(1e-10) * (k + 1))),
        (stats.yulesimon(0.2), "0.99", lambda k: k * mp.beta(k, 1 + mpf(0.2))),
        (stats.randint(1, 10**12), "0.95", lambda k: 1 - k / (10**12 - 1)),
    ],
)
def test_long_run_ends_where_the_tail_says(law, coverage, tail):
    region = pickle.loads(pickle.dumps(ki.hdr(law, float(coverage))))
    ((_, last),) = region.intervals
    with mp.workdps(50):
        assert tail(mpf(last)) <= 1 - mpf(coverage) < tail(mpf(last - 1))
        assert region.coverage == pytest.approx(float(1 - tail(mpf(last))), rel=1e-14)
    assert (last in region, last + 1 in region, f"..{last}" in str(region)) == (True, False, True)
    assert region.to_frame(intervals=True)["high"].tolist() == [last]
    assert region.intervals[0][0] == (0 if law.dist.name == "planck" else 1)


@pytest.mark.parametrize("loop", [list, set, max, sum])
def test_a_loop_over_a_run_too_long_to_list_is_refused_at_once(loop):
    law = stats.geom(1e-5)
    capped = ki.hdr(law, max_evaluations=10**5)
    for region in (
        capped,
        pickle.loads(pickle.dumps(capped)),
        ki.hdr_many(stats.zipf([1.1]), 0.9)[0],
    ):
        with pytest.raises(ki.SearchLimitError, match=r"cannot list .* intervals"):
            loop(region)
    assert loop(ki.hdr(law)) == loop(range(1, capped.size + 1))


@pytest.mark.parametrize("law", [stats.randint(0, 10**12), stats.boltzmann(1e-12, 10**12)])
def test_a_whole_space_is_iterated_lazily_whatever_its_size(law):
    assert list(islice(ki.hdr(law, 1), 3)) == [0, 1, 2]


def test_an_item_beyond_64_bits_is_refused_with_a_call_that_works():
    with pytest.raises(ValueError, match=r"scipy's families.*plain function"):
        ki.check(stats.geom(0.5), {1, 10**30}, 0.5)
    assert ki.check(lambda k: 0.5**k, {1, 10**30}, 0.5, over=ki.integers(1)).covers


def test_long_runs_among_other_features():
    short, long = ki.hdr(stats.zipf(1.1), [0.1, 0.9])
    assert (short, long.intervals, long.to_dict()["values"]) == ({1, 2}, [(1, 5666536271)], None)
    assert ki.hdr_many(stats.zipf([1.1, 3]), 0.9).highs.tolist() == [5666536271, 2]
    for law in (stats.zipf(1.01), stats.geom(1e-17)):
        with pytest.raises(ki.SearchLimitError, match="below what the sum can resolve"):
            ki.hdr(law)


@pytest.fixture
def always_rounded(monkeypatch):
    def round_at_once():
        monkeypatch.setattr(product, "_QUICK_PAIRS", 1)
        monkeypatch.setattr(search, "_FIRST_PAIRS", 1)

    return round_at_once


@pytest.mark.parametrize("seed", range(6))
def test_rounded_product_is_within_its_gap_of_the_exact_one(seed, always_rounded):
    random = np.random.default_rng(seed)
    labels = dict(zip("abcde", random.dirichlet(np.ones(5)), strict=True))
    parts = [
        *map(stats.poisson, random.uniform(0.5, 3, 3)),
        *map(stats.bernoulli, random.random(5)),
        labels,
    ]
    joint, coverage, gap = ki.independent(*parts), random.uniform(0.3, 0.99), [0.01, 0.2][seed % 2]
    best = ki.hdr(joint, coverage)
    point = next(islice(ki.ranked(joint), best.size, None))[0]
    pvalue = ki.pvalue(joint, point)
    always_rounded()
    region = pickle.loads(pickle.dumps(ki.hdr(joint, coverage, gap=gap)))
    assert (region.ties, "% of the smallest" in str(region)) == (None, True)
    assert best.size <= region.size <= (1 + region.certificate.gap) * best.size
    assert region.certificate.gap <= gap
    assert (len(set(region)), region.values.min()) == (region.size, pytest.approx(region.threshold))
    assert coverage <= region.coverage == pytest.approx(math.fsum(region.values))
    assert all(item in region for item in islice(region, 0, None, 50))
    assert pvalue <= ki.pvalue(joint, point, gap=gap) <= (1 + gap) * pvalue


def test_varied_product_needs_a_gap_and_agrees_with_draws(monkeypatch):
    chances = np.linspace(0.03, 0.45, 200)
    coins = ki.independent(*({0: 1 - p, 1: p} for p in chances))
    region = ki.hdr(coins, 0.9, gap=0.01)
    draws = (np.random.default_rng(0).random((1500, 200)) < chances).astype(int)
    assert np.mean([draw in region for draw in draws]) == pytest.approx(region.coverage, abs=0.025)
    monkeypatch.setattr(search, "_MOST_PAIRS", 2**14)
    with pytest.raises(ki.SearchLimitError, match=r"gap=0\.01"):
        ki.hdr(coins)


def findings(verdict):
    return verdict.covers, verdict.smallest, verdict.canonical


@pytest.mark.parametrize("law", [stats.zipf(1.1), stats.multinomial(100, [0.1] * 10)])
def test_check_knows_a_region_too_large_to_list(law):
    region = pickle.loads(pickle.dumps(ki.hdr(law, 0.9)))
    assert ki.check(law, region, 0.9) == ki.Verdict(region.coverage, True, True, True)
    with pytest.raises(ki.SearchLimitError, match="cannot list"):
        next(region.solutions())


def test_check_judges_a_long_range_by_its_ends():
    law, last = stats.zipf(1.1), 5666536271
    assert findings(ki.check(law, range(1, last + 1), 0.9)) == (True, True, True)
    assert findings(ki.check(law, range(1, last), 0.9)) == (False, False, False)
    assert findings(ki.check(law, range(1, last + 2), 0.9)) == (True, False, False)
    shifted = ki.check(stats.geom(1e-10), range(10**9, 10**11), 0.5)
    assert shifted.coverage == pytest.approx(math.exp(-0.1) - math.exp(-10), rel=1e-9)
    with pytest.raises(ki.SearchLimitError, match="cannot list"):
        ki.check(law, range(1, 10**30, 2), 0.9)


@pytest.mark.parametrize(
    "law", [stats.geom(0.01, loc=-7), stats.dlaplace(0.02), stats.randint(0, 90), stats.poisson(90)]
)
def test_check_by_the_ends_agrees_with_listing(law, monkeypatch):
    monkeypatch.setattr(sys.modules["knapsack_inf.probability.calls.check"], "_LISTED", 0)
    ((low, high),) = ki.hdr(law, 0.8).intervals
    for a, b in combinations_with_replacement([-500, -2, -1, 0, 1, 2, 30], 2):
        for items in (range(low + a, high + b + 1), range(high + a, low + b - 1, -1)):
            found, listed = ki.check(law, items, 0.8), ki.check(law, list(items), 0.8)
            assert findings(found) == findings(listed)
            assert found.coverage == pytest.approx(listed.coverage, rel=1e-9)


def test_regions_too_large_to_list_compare_by_their_description():
    product = ki.independent(*(stats.poisson(5 + 2 * k) for k in range(12)))
    for law, options in ((stats.multinomial(10**5, [0.5, 0.3, 0.2]), {}), (product, {"gap": 0.01})):
        region, other = (ki.hdr(law, coverage, **options) for coverage in (0.9, 0.8))
        assert region == pickle.loads(pickle.dumps(region)) != other
