import itertools
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.families import blend
from tests.reference import best_first, sorted_region
from tests.strategies import coverages, exact_pmfs


@given(
    st.lists(
        st.tuples(exact_pmfs(), st.integers(-9, 9), st.integers(0, 3)), min_size=1, max_size=4
    ),
    coverages,
)
def test_any_components_against_the_summed_table(parts, coverage):
    components, summed = [], Counter()
    for masses, shift, form in parts:
        table = dict(enumerate(masses, shift))
        summed.update({k: mass / len(parts) for k, mass in table.items()})
        overs = [None, ki.integers(), list(table), ki.integers(shift, max(table))]
        pmf = (lambda k, table=table: table.get(k, 0)) if form else table
        components.append(ki.distribution(pmf, over=overs[form]))
    mixed = ki.mixture(components, [Fraction(1, len(parts))] * len(parts))
    region, positive = ki.hdr(mixed, coverage), best_first(+summed)
    assert region == sorted_region(summed, coverage)
    assert region.total == sum(summed[k] for k in region) == sum(map(mixed.value, region))
    assert [k for k, _ in itertools.islice(ki.ranked(mixed), len(positive))] == positive


def test_far_spike_costs_no_more_than_a_near_one():
    near, far = (
        ki.hdr(ki.mixture([stats.poisson(5), stats.randint(at, at + 1)], [0.9, 0.1]))
        for at in (100, 10**12)
    )
    assert far.intervals == [(1, 9), (10**12, 10**12)]
    assert far.certificate.evaluated <= near.certificate.evaluated


def test_sum_can_peak_where_no_component_does():
    laws = [stats.randint(0, 1001), stats.randint(1000, 2001)]
    assert ki.pack(ki.mixture(laws, [0.5, 0.5]), 1) == {1000}
    laws = [stats.poisson(10_000), stats.poisson(10_150)]
    points = np.arange(9000, 11_000)
    peak = points[(laws[0].pmf(points) + laws[1].pmf(points)).argmax()]
    assert ki.pack(ki.mixture(laws, [0.5, 0.5]), 1) == {peak}


def test_far_modes_on_the_plane():
    def bump(at):
        def pmf(x, y):
            return 2.0 ** -(abs(x - at) + abs(y - at)) / 9

        return ki.distribution(pmf, over=ki.lattice(2, start=(at, at)), vectorized=True)

    alone = ki.hdr(bump(0), 0.5).size
    region = ki.hdr(ki.mixture([bump(0), bump(10**12)], [0.5, 0.5]), 0.5)
    assert {(0, 0), (10**12, 10**12)} <= region
    assert 2 * alone - 1 <= region.size <= 2 * alone


def test_nested_labelled_and_rounded_weights():
    inner = ki.mixture([{"a": 1}, {"b": 1}, {"c": 1}], [1 / 3] * 3)
    outer = ki.mixture([inner, {"c": 0.5, "d": 0.5}, {"z": 1}], [0.6, 0.4, 0])
    assert (outer.value("c"), outer.value("z")) == (pytest.approx(0.4), 0)
    assert ki.hdr(outer, 1) == set("abcd")


def test_costly_components_are_evaluated_once_an_item():
    met = []

    def component(p):
        return ki.distribution(
            lambda k: met.append((p, k)) or p * (1 - p) ** k, over=ki.integers(0)
        )

    ki.hdr(ki.mixture([component(0.5), component(0.2)], [0.5, 0.5]))
    assert len(met) == len(set(met))


def test_broken_component_is_caught():
    doubled = ki.distribution(lambda k: 0.5**k, over=ki.integers(0))
    with pytest.raises(ki.StreamError, match="past the total"):
        ki.hdr(ki.mixture([doubled, stats.poisson(3)], [0.5, 0.5]), 0.5)
    truncated = ki.distribution([0.5], total=1)
    with pytest.raises(ki.SearchLimitError, match="missing"):
        ki.hdr(ki.mixture([truncated, stats.poisson(3)], [0.5, 0.5]), 0.6)


@pytest.mark.parametrize(
    ("components", "weights", "words"),
    [
        ([[1], [1]], [0.5, 0.4], "sum to 1, not 0.9"),
        ([[1], [1]], [1.5, -0.5], "weights"),
        ([[1], [1]], [1], "2 components but 1 weights"),
        ([], [], "at least one"),
        ([[1], [2]], [0.5, 0.5], "component 1"),
        ([[1], [[1]]], [0.5, 0.5], "one kind of item"),
    ],
)
def test_bad_mixture_is_refused(components, weights, words):
    with pytest.raises(ValueError, match=words):
        ki.mixture(components, weights)


def test_hundreds_of_components():
    means, k = 3 + 5.01 * np.arange(300), np.arange(2000)
    masses = stats.poisson.pmf(k[:, None], means).mean(axis=1)
    mixed = ki.mixture(map(stats.poisson, means), [1 / 300] * 300)
    assert ki.hdr(mixed, 0.99) == sorted_region(dict(enumerate(masses)), 0.99)


@pytest.mark.parametrize(
    "nest", [lambda m: m, lambda m: ki.mixture([m, stats.poisson(4)]), ki.independent]
)
def test_search_ends_although_the_components_have_only_zeros_left(nest):
    met = []

    def bare(mean):
        def pmf(k):
            met.append(len(k))
            return stats.poisson.pmf(k, mean) * (1 - 1e-12)

        return ki.distribution(pmf, over=ki.integers(0), vectorized=True)

    region = ki.hdr(nest(ki.mixture([bare(2.5), bare(1000)])), max_evaluations=10**6)
    assert region == ki.hdr(nest(ki.mixture(stats.poisson([2.5, 1000]))))
    assert sum(met) < 50_000


class Thinned(stats.rv_discrete):
    def _pmf(self, k, p):
        return (k % 2 == 0) * stats.binom.pmf(k // 2, 5, p)


@pytest.mark.parametrize("coverage", [0.6, 0.99, 1])
def test_batch_of_an_unknown_family_mixes_as_its_rows_do(coverage):
    family, chances, shifts = Thinned(a=0, b=10), [0.2, 0.5, 0.9], [0, 3, 5000]
    found = ki.hdr(ki.mixture(family(chances, loc=shifts), [0.2, 0.3, 0.5]), coverage)
    rows = [family(p, loc=loc) for p, loc in zip(chances, shifts, strict=True)]
    expected = ki.hdr(ki.mixture(rows, [0.2, 0.3, 0.5]), coverage)
    assert pickle.loads(pickle.dumps(found)) == expected
    assert found.coverage == pytest.approx(expected.coverage)


def test_batch_of_another_library_is_evaluated_together(monkeypatch):
    rates = np.linspace(3, 30, 2000)
    batch = stats.make_distribution(stats.poisson)(mu=rates)
    monkeypatch.setattr(blend, "CELLS", 50_000)
    region = ki.hdr(ki.mixture(batch))
    assert region == ki.hdr(ki.mixture(stats.poisson(rates)))
    assert region.certificate.evaluated < 100 * len(rates)
