"""Sums, random sums, transforms, margins and hierarchies, against identities and brute force."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.stats import binom, geom, logser, nbinom, poisson, skellam, zipf

import knapsack_inf as ki
from knapsack_inf.probability.laws import convolution
from tests.reference import cases, convolved, sorted_region

DIE = dict.fromkeys(range(1, 7), Fraction(1, 6))
SIZES = np.linspace(0.5, 4, 1000)


def result(goals):
    return "home" if goals > 0 else "away" if goals < 0 else "draw"


@pytest.mark.parametrize(
    ("law", "same", "far"),
    [
        (ki.convolve(poisson(3), poisson(4.5)), poisson(7.5), 200),
        (ki.convolve(poisson(1e8), poisson(0.7e8 + 0.3)), poisson(1.7e8 + 0.3), 170_150_000),
        (ki.convolve(nbinom(SIZES, 0.3)), nbinom(SIZES.sum(), 0.3), 7000),
        (ki.convolve(poisson([1, 2.5]), poisson(4)), poisson(7.5), 60),
        (ki.compound(poisson(2000), logser(0.6)), nbinom(-2000 / math.log(0.4), 0.4), 4500),
        (ki.convolve(poisson(6), ki.transform(poisson(2.5), lambda k: -k)), skellam(6, 2.5), -40),
        (ki.compound(poisson(50), stats.bernoulli(0.31)), poisson(15.5), 100),
        (ki.compound(binom(300, 0.5), stats.bernoulli(0.31)), binom(300, 0.155), 150),
        (ki.compound(nbinom(30, 0.5), {0: 0.5, 1: 0.5}), nbinom(30, 2 / 3), 120),
        (ki.compound(40, geom(0.2)), nbinom(40, 0.2, loc=40), 800),
        (ki.marginal(ki.joint(poisson(20), lambda n: binom(n, 0.31)), 1), poisson(6.2), 50),
    ],
)
def test_identities(law, same, far):
    for ours, theirs in zip(ki.hdr(law, [0.5, 0.999]), ki.hdr(same, [0.5, 0.999]), strict=True):
        assert ours == theirs
        assert -1e-12 < theirs.coverage - ours.coverage < 1e-6
    assert ki.pvalue(same, far) < 1e-25
    assert ki.pvalue(law, far) == pytest.approx(ki.pvalue(same, far), rel=1e-6, abs=0)


def test_sum_with_a_heavy_tail():
    law, k = ki.convolve(zipf(1.8), poisson(5)), np.arange(40_000)
    masses = np.convolve(zipf(1.8).pmf(k), poisson(5).pmf(k[:80]))[: len(k)]
    for coverage in (0.9, 0.999):
        region = ki.hdr(law, coverage)
        assert region == sorted_region(dict(enumerate(masses)), coverage)
        assert region.coverage == pytest.approx(masses[region.items].sum(), abs=1e-9)
    tail = 1 - math.fsum(masses[masses > masses[30_000]])
    assert ki.pvalue(law, 30_000) == pytest.approx(tail, rel=1e-6)
    assert ki.pvalue(law, 0) == law.value(0) == 0


def test_compound_with_heavy_tails():
    sizes, masses = zipf(1.8).pmf(np.arange(6000)), np.zeros(6000)
    masses[0] = math.exp(-10)
    for k in range(1, len(masses)):  # Panjer's recursion
        masses[k] = 10 / k * (np.arange(1, k + 1) * sizes[1 : k + 1]) @ masses[k - 1 :: -1]
    law = ki.compound(poisson(10), zipf(1.8))
    assert ki.hdr(law, 0.99) == sorted_region(dict(enumerate(masses)), 0.99)
    tail = 1 - math.fsum(masses[masses > masses[5000]])
    assert ki.pvalue(law, 5000) == pytest.approx(tail, rel=1e-6)
    counts, k = np.arange(1, 3000), np.arange(400)
    masses = zipf(2).pmf(counts) @ poisson.pmf(k, 3 * counts[:, None])
    assert ki.hdr(ki.compound(zipf(2), poisson(3)), 0.95) == sorted_region(
        dict(enumerate(masses)), 0.95
    )


@pytest.mark.parametrize("case", [x for x in cases("plane") if x["model"] == "bivariate_poisson"])
def test_bivariate_poisson_three_ways(case):
    means, steps = case["args"], [(1, 0), (0, 1), (1, 1)]
    shocks = [
        ki.transform(poisson(mean), lambda k, step=step: (k * step[0], k * step[1]))
        for mean, step in zip(means, steps, strict=True)
    ]
    shares = {step: mean / sum(means) for mean, step in zip(means, steps, strict=True)}
    for law in (
        ki.transform(ki.independent(*map(poisson, means)), lambda a, b, c: (a + c, b + c)),
        ki.convolve(*shocks),
        ki.compound(poisson(sum(means)), shares),
    ):
        region = ki.hdr(law, case["coverage"])
        assert region == set(map(tuple, case["items"]))
        assert region.coverage == pytest.approx(case["probability"], abs=1e-6)


@pytest.mark.parametrize("count", [2, 11, 60])
def test_dice_are_exact_and_as_floats_have_the_same_ties(count):
    table = reduce(convolved, [DIE] * count)
    exact = ki.hdr(ki.convolve(*[DIE] * count), 0.9)
    assert exact == sorted_region(table, Fraction(9, 10))
    assert exact.coverage == sum(map(table.get, exact))
    for law in (ki.compound(count, DIE), ki.convolve(*[stats.randint(1, 7)] * count)):
        assert (region := ki.hdr(law, 0.9)) == exact
        assert region.ties == exact.ties


def test_ties_survive_an_fft():
    region = ki.hdr(ki.compound(1000, stats.randint(0, 200)), 0.9)
    assert sum(region.ties.items) == 199_000
    assert len(region.ties.items) == 2


@pytest.mark.parametrize("trials", [4, 1200])
def test_sums_that_cannot_occur_have_no_mass(trials):
    packs = [ki.transform(binom(trials, 0.5), lambda k, size=size: k * size) for size in (6, 15)]
    law, counts = ki.convolve(*packs), np.arange(trials + 1)
    region = ki.hdr(law, 1)
    assert region == set(np.unique(6 * counts[:, None] + 15 * counts).tolist())
    assert pickle.loads(pickle.dumps(region)) == region
    assert ki.pvalue(law, 9) == ki.pvalue(law, 10 * trials + 1 + (trials == 4) * 2) == 0
    assert ki.pvalue(ki.compound(zipf(2), {6: 0.5, 15: 0.5}), 9) == 0


def test_far_apart_items_need_no_grid():
    law = ki.convolve({0: 0.75, 10**15: 0.25}, poisson(1))
    assert ki.hdr(law, 0.8).intervals == [(0, 2), (10**15, 10**15 + 1)]


@pytest.mark.parametrize("precise", [False, True])
@pytest.mark.parametrize("law", [poisson(3000), zipf(1.5), geom(0.01), stats.randint(0, 6000)])
def test_fft_error_is_within_its_bound(law, precise, monkeypatch):
    monkeypatch.setattr(convolution, "_MOST_PRODUCTS", 0)
    masses = law.pmf(np.arange(6000)) * (np.arange(6000) % 7 > 0)
    found, true = convolution.convolution(masses, masses, precise), np.convolve(masses, masses)
    assert found.most > 0 or found.noise > 1e-15  # so it was not summed directly
    slack = (found.noise + 1e-14) * true + 1e-300
    assert (found.entries <= true + slack).all()
    assert (true <= found.entries + found.most + slack).all()


def test_endless_preimages():
    goals = skellam(1.6, 1.1)
    outcome = ki.transform(goals, result)
    assert ki.hdr(outcome, 0.7) == {"home", "away"}
    assert outcome.value("draw") == pytest.approx(goals.pmf(0), rel=1e-9)
    assert [item for item, _ in ki.ranked(outcome)] == ["home", "away", "draw"]
    assert ki.pvalue(outcome, "away") == pytest.approx(goals.cdf(0), rel=1e-6)
    thirds = ki.transform(zipf(2), lambda k: k % 3)
    assert ki.hdr(thirds, 0.8) == {1, 2}
    with pytest.warns(UserWarning, match="only known to lie between"):
        assert thirds.value(0) == pytest.approx(1 / 9, abs=1e-6)
    capped = ki.hdr(
        ki.transform(zipf(1.2), lambda k: np.minimum(k, 100), vectorized=True),
        0.1,
        max_evaluations=10**6,
    )
    assert capped == {100}
    assert capped.coverage <= special.zeta(1.2, 100) / special.zeta(1.2)


@pytest.mark.parametrize(
    ("law", "axis", "same"),
    [
        (ki.independent(*[poisson(k) for k in range(1, 200)]), 41, poisson(42)),
        (stats.multinomial(10**9, [0.01] * 100), -1, binom(10**9, 0.01)),
        (
            stats.multivariate_hypergeom([10**6] * 30, 10**5),
            3,
            stats.hypergeom(3 * 10**7, 10**6, 10**5),
        ),
        (stats.dirichlet_multinomial([2.0] * 40, 5000), 0, stats.betabinom(5000, 2, 78)),
        (
            ki.independent(*[poisson(k) for k in range(1, 200)]),
            [8, 2],
            ki.independent(poisson(9), poisson(3)),
        ),
        (ki.joint(poisson(10**9), poisson), 0, poisson(10**9)),
    ],
)
def test_margins_come_from_the_parts(law, axis, same):
    assert ki.hdr(ki.marginal(law, axis), max_evaluations=10**6) == ki.hdr(same)


def test_several_counts_of_a_large_multinomial():
    region = ki.hdr(ki.marginal(stats.multinomial(3000, [0.02, 0.03] + [0.01] * 95), [1, 0]))
    assert region == {point[:2] for point in ki.hdr(stats.multinomial(3000, [0.03, 0.02, 0.95]))}


def test_margin_by_name():
    frame = pd.DataFrame({"ward": ["a", "a", "b"], "beds": [1, 2, 2], "p": [0.5, 0.25, 0.25]})
    law = ki.distribution(frame, column="p")
    assert ki.marginal(law, "ward").value("a") == 0.75
    assert ki.hdr(ki.marginal(law, ["beds", "ward"]), 0.4) == {(1, "a")}


def test_thin_ridge_needs_few_conditionals():
    asked = []
    law = ki.joint(poisson(2000), lambda n: asked.append(n) or binom(n, 0.99))
    region = ki.hdr(law)
    x, y = np.meshgrid(np.arange(1750, 2250), np.arange(1700, 2250))
    masses = np.sort(poisson(2000).pmf(x) * binom(x, 0.99).pmf(y), axis=None)[::-1]
    assert region.size == masses.cumsum().searchsorted(0.95) + 1
    assert len(asked) < 400
    assert ki.pvalue(law, (2000, 2001)) == law.value((2000, 2001)) == 0


def test_laws_from_laws_cross_to_other_processes():
    laws = [
        ki.transform(skellam(1.6, 1.1), result),
        ki.joint(poisson(3), poisson),
        ki.compound(poisson(3), ki.given(poisson(2), ki.integers(1))),
    ]
    with ProcessPoolExecutor(2) as pool:
        assert list(map(str, pool.map(ki.hdr, laws))) == [str(ki.hdr(law)) for law in laws]
        assert ki.hdr(laws[2], executor=pool) == ki.hdr(laws[2])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ki.compound(skellam(100, 1), DIE), ValueError, "negative"),
        (lambda: ki.compound(-1, DIE), ValueError, "count"),
        (lambda: ki.compound(lambda k: 0.5 * (abs(k) == 1), DIE), ValueError, "negative"),
        (lambda: ki.convolve(DIE, {"a": 1}), TypeError, "'a'"),
        (lambda: ki.convolve(DIE, {0.5: 1}), TypeError, "0.5"),
        (lambda: ki.convolve({(1, 2): 1}, {(1, 2, 3): 1}), ValueError, "different lengths"),
        (lambda: ki.convolve([DIE, DIE]), TypeError, r"\*laws"),
        (lambda: ki.convolve(), ValueError, "at least one"),
        (lambda: ki.marginal({(1, 2): 1}, 2), ValueError, "out of range"),
        (lambda: ki.marginal(DIE, 0), ValueError, "not tuples"),
        (lambda: ki.joint(DIE, lambda k: k / 2), TypeError, "must return a law"),
        (lambda: ki.transform(DIE, lambda k: [k]), TypeError, "hashable"),
        (lambda: ki.transform(poisson(1), lambda k: math.nan), TypeError, "equal itself"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        ki.hdr(call())


def test_coverage_one_of_a_finite_joint_law():
    law = ki.joint({1: 0.5, 2: 0.5}, lambda n: stats.binom(n, 1e-200))
    assert ki.hdr(law, 1) == {(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)}
    assert ki.hdr(ki.transform(law, lambda n, k: n - k), 1) == {0, 1, 2}


@pytest.mark.parametrize(
    "make",
    [
        lambda: ki.transform(ki.independent(*[stats.binom(5, 0.5)] * 30), sum),
        lambda: ki.transform(stats.binom(10**10, 0.5), lambda k: k % 3),
        lambda: ki.joint(stats.binom(10**5, 0.5), lambda k: stats.binom(k, 0.5)),
        lambda: ki.convolve(stats.binom(10**10, 0.5), {0: 0.5, 1: 0.5}),
    ],
)
def test_coverage_one_of_too_many_items_is_a_limit(make):
    with pytest.raises(ki.SearchLimitError, match="raise max_evaluations"):
        ki.hdr(make(), 1)
