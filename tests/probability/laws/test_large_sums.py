"""The quick paths of sums and compounds, against direct sums and Panjer's recursion."""

import functools
import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.laws import adding, compound, row_sum
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.stream.stream import problem_of
from tests.reference import convolved, mixed, rounded_law, shifted_sum_of


def truncations(stream, count):
    return list(itertools.islice(problem_of(stream).truncations(Budget(Options())), count))


def assert_bound_holds(truncation, true, first=0, step=1):
    """`true` has the masses of the items from `first` on. The last allowed error is its own."""
    bound, found = truncation.error_bound, np.zeros(len(true), true.dtype)
    cells = (truncation.items - first) // step
    inside = cells < len(true)
    found[cells[inside]] = truncation.masses[inside]
    allowed = np.full(len(true), float(bound.unlisted))
    allowed[cells[inside]] = truncation.errors()[inside]
    rounding = (bound.noise + 5e-14) * true + 1e-300
    assert (found <= true + rounding).all()
    assert (true - found <= allowed + rounding).all()
    assert (true - found).sum() <= bound.missing + rounding.sum()


def panjer(a, b, none, severity, length):
    masses, steps = np.zeros(length, np.longdouble), np.arange(1, len(severity))
    masses[0] = none
    for total in range(1, length):
        own = steps[:total]
        masses[total] = (a + b * own / np.longdouble(total)) * severity[own] @ masses[total - own]
        masses[total] /= 1 - a * severity[0]
    return masses


@pytest.fixture
def calls(monkeypatch):
    made = []

    def watch(module, name):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: made.append(name) or function(*given))

    watch(compound, "compounds_by_fft")
    watch(adding, "shifted_sum")
    watch(row_sum, "_in_pairs")
    return made


@pytest.mark.parametrize("seed", range(12))
def test_spectrum_against_panjer(seed, calls):
    random = np.random.default_rng(seed)
    table = random.dirichlet(np.full(70, random.choice([0.3, 5]))) * random.choice(
        [0.9, 1]
    ) ** np.arange(70)
    table[0] += random.choice([0, 3])
    table = (table / table.sum()).astype(random.choice([np.float32, np.float64]))
    severity = table.astype(np.longdouble) / table.astype(np.longdouble).sum()
    mean, size = random.choice([0.25, 6, 25]), random.choice([0.5, 4])
    chance = np.longdouble(float(size / (size + mean)))
    count, a, b, none = [
        (stats.poisson(mean), 0, mean, np.exp(mean * (severity[0] - 1))),
        (
            stats.nbinom(size, float(chance)),
            1 - chance,
            (size - 1) * (1 - chance),
            (chance / (1 - (1 - chance) * severity[0])) ** size,
        ),
    ][seed % 2]
    step = [1, 1000][seed % 3 == 0]
    law = ki.compound(count, dict(zip(range(0, 70 * step, step), table, strict=True)))
    true = panjer(a, b, none, severity, 3000)
    for truncation in truncations(law, 2):
        assert_bound_holds(truncation, true, step=step)
    assert calls == ["compounds_by_fft"]
    assert ki.hdr(law, 0.5) == set(
        step * np.argsort(-true)[: np.sort(true)[::-1].cumsum().searchsorted(0.5) + 1]
    )


@pytest.mark.parametrize("low", [-80, -30, 5])
def test_spectrum_with_any_count_and_negative_draws(low, calls):
    severity = np.random.default_rng(1).dirichlet(np.ones(70))
    counts, first = {3: 0.25, 4: 0.5, 40: 0.25}, min(3 * low, 40 * low)
    true = np.zeros(4000)
    for count, share in counts.items():
        masses = functools.reduce(np.convolve, [severity] * count)
        true[count * low - first :][: len(masses)] += share * masses
    law = ki.compound(counts, dict(enumerate(severity, low)))
    assert_bound_holds(truncations(law, 1)[0], true, first)
    assert calls == ["compounds_by_fft"]


def test_long_severity():
    law = ki.compound(stats.poisson(50), rounded_law(stats.lomax(2, scale=100), 50_000))
    assert ki.hdr(law, 0.99).size == 10_935


@pytest.mark.parametrize("shift", [0, 7])
def test_money_has_a_common_step(shift):
    def loans(unit, shift):
        return ki.convolve(*[{shift: 0.9, shift + unit * k: 0.1} for k in range(1, 201)])

    plain = ki.hdr(loans(1, 0), 0.99)
    assert plain.size == 2507
    assert ki.hdr(loans(100_000, shift), 0.99) == {200 * shift + 100_000 * k for k in plain}


def test_compound_with_a_shifted_step_is_the_same_as_in_pairs():
    def claims(item):
        severity = {item(k): 0.05 for k in range(1, 21)}
        return ki.hdr(ki.compound(stats.poisson(30), severity), 0.9)

    pairs = claims(lambda k: (1, k))
    assert claims(lambda k: 7 + 10**6 * k) == {7 * n + 10**6 * k for n, k in pairs}


@settings(max_examples=40)
@given(st.randoms(use_true_random=False), st.sampled_from([float, Fraction]))
def test_steps_and_shifts_against_direct_sums(random, number):
    step, tables = random.choice([1, 6, 10**9]), []
    for _ in range(random.randint(3, 6)):
        shift, own = random.randint(-9, 9), random.choice([step, step, 2 * step, 1])
        items = [shift + own * k for k in random.sample(range(12), 3)]
        tables.append(dict(zip(items, (number(Fraction(x, 8)) for x in (1, 3, 4)), strict=True)))
    sums = [{0: 1}, tables[0], functools.reduce(convolved, [tables[0]] * 20)]
    counts = {0: number(0.25), 1: number(0.25), 20: number(0.5)}
    for law, true in (
        (ki.convolve(*tables), functools.reduce(convolved, tables)),
        (ki.compound(counts, tables[0]), mixed(sums, counts.values())),
    ):
        region = ki.hdr(law, 1)
        assert dict(zip(region, region.values, strict=True)) == pytest.approx(
            true, rel=1e-12, abs=0
        )


@pytest.mark.parametrize("seed", range(4))
def test_far_tails_of_sparse_rounded_tables(seed, calls):
    random = np.random.default_rng(seed)
    tables = [
        dict(
            zip(
                [0, *random.choice(np.arange(5, 90), 2, replace=False).tolist()],
                random.dirichlet([3, 2, 2]).round(7),
                strict=True,
            )
        )
        for _ in range(150)
    ]
    true = shifted_sum_of(
        {k: x / sum(table.values()) for k, x in table.items()} for table in tables
    )
    law, observed = ki.convolve(*tables), np.flatnonzero(true > 10.0 ** (-15 - 20 * seed))[-1]
    expected = true[true <= true[observed] * (1 + 1e-7)].sum()
    assert ki.pvalue(law, observed) == pytest.approx(expected, rel=1e-6, abs=0)
    assert "shifted_sum" in calls
    for truncation in truncations(law, 2):
        assert_bound_holds(truncation, true)


@pytest.mark.parametrize(
    "laws",
    [
        stats.bernoulli(np.linspace(0, 1, 301)),
        stats.binom(np.arange(301) % 5, 0.2),
        stats.poisson(np.linspace(0.01, 0.3, 301), loc=1),
        stats.nbinom(np.linspace(0.2, 2, 301), 0.9),
        stats.betabinom(2, 1, np.linspace(2, 9, 301)),
    ],
)
def test_rows_against_direct_sums(laws, calls):
    true = np.ones(1)
    for row in laws.pmf(np.arange(120)[:, None]).T:
        true = np.convolve(true, row)[:800]
    for truncation in truncations(ki.convolve(laws), 2):
        noisy = truncation.error_bound._replace(noise=3e-12)  # of scipy's own masses
        assert_bound_holds(replace(truncation, error_bound=noisy), true)
    assert "_in_pairs" in calls


HALVES = ki.distribution(lambda k: 0.5**k, over=ki.integers(1))


@pytest.mark.parametrize(
    ("law", "observed", "expected"),
    [
        (lambda: ki.convolve(*[{0: 0.5, r: 0.5} for r in range(1, 501)]), 42_000, 1.072895e-10),
        (lambda: ki.compound(stats.poisson(2000), HALVES), 4450, 5.88995e-5),
        (lambda: ki.convolve(stats.bernoulli(np.linspace(0.01, 0.2, 50_000))), 5700, 4.13224e-11),
    ],
)
def test_pvalues_in_the_tail(law, observed, expected):
    assert ki.pvalue(law(), observed) == pytest.approx(expected, rel=2e-6, abs=0)


def test_heavy_tail_is_answered_or_refused_with_its_bound():
    law, severity = (
        ki.compound(stats.poisson(50), stats.zipf(2.9)),
        stats.zipf.pmf(np.arange(10_000), 2.9),
    )
    true = np.zeros(10_000)
    true[0] = np.exp(-50)
    for total in range(1, 10_000):
        true[total] = (
            50 / total * (np.arange(1, total + 1) * severity[1 : total + 1]) @ true[total - 1 :: -1]
        )
    assert ki.pvalue(law, 9999) == pytest.approx(1 - true[true > true[-1]].sum(), rel=1e-6, abs=0)
    with pytest.raises(ki.SearchLimitError, match="is heavy"):
        ki.pvalue(law, 10**9)


DIE = ki.distribution(lambda k: 6.0 ** -(k // 6 + 1) * (k % 6 > 0), over=ki.integers(1))


def test_refusal_names_its_cause_once_with_advice_that_works():
    def lead(die):
        return ki.transform(ki.independent(die, die), lambda a, b: a - b)

    with pytest.raises(ki.SearchLimitError, match="rtol=1e-09") as caught:
        ki.hdr(lead(DIE), 0.9)
    assert "truncated" not in str(caught.value)
    assert not hasattr(caught.value, "__notes__")
    region = ki.hdr(lead(DIE), 0.9, rtol=1e-9)
    assert region.intervals == [(-8, 7)]
    assert ki.hdr(lead(ki.distribution(DIE.value, over=DIE.over, bound=ki.decay())), 0.9) == region


def test_far_tail_of_a_function_is_refused_with_advice_that_works():
    with pytest.raises(ki.SearchLimitError, match=r"a bound, such as decay\(\)"):
        ki.pvalue(ki.compound(stats.poisson(200), HALVES), 640)
    bounded = ki.distribution(HALVES.value, over=HALVES.over, bound=ki.decay())
    found = ki.pvalue(ki.compound(stats.poisson(200), bounded), 640)
    expected = ki.pvalue(ki.compound(stats.poisson(200), stats.geom(0.5)), 640)
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("second", [None, ki.tail(lambda n: 1)])
def test_function_lacks_nothing_below_its_onset(second):
    law = stats.poisson(300)
    bound = [ki.unimodal(), second] if second else None
    stream = ki.distribution(law.logpmf, over=ki.integers(0), log=True, bound=bound)
    for truncation in truncations(stream, 8):
        below = np.arange(max(truncation.error_bound.onset, 0))
        assert set(below[law.pmf(below) > 0].tolist()) <= set(truncation.items.tolist())


def test_transform_of_a_large_product_shows_the_fold():
    with pytest.raises(ki.SearchLimitError, match="two at a time"):
        ki.hdr(ki.transform(ki.independent(*[DIE] * 5), max), 0.9, max_evaluations=10**5)
    highest = functools.reduce(lambda a, b: ki.transform(ki.independent(a, b), max), [DIE] * 5)
    assert ki.hdr(highest, 0.9).intervals == [(3, 5), (7, 11), (16, 17)]
