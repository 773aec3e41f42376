import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import knapsack_inf as ki
from tests.reference import cases
from tests.warned import warns_if


@pytest.mark.parametrize("case", cases("integers"), ids=lambda case: case["parts"][0]["family"])
def test_reference_cases(case):
    laws = [getattr(stats, p["family"])(*p["args"], loc=p["loc"]) for p in case["parts"]]
    mixed = ki.mixture(laws, [part["weight"] for part in case["parts"]])
    for source in [mixed, *laws[: len(laws) == 1]]:
        region = ki.hdr(source, case["coverage"])
        assert region.intervals == list(map(tuple, case["intervals"]))
        assert region.size == case["size"]
        assert region.coverage == pytest.approx(case["probability"], rel=1e-12)
        assert region.threshold == pytest.approx(case["threshold"], rel=1e-12, abs=0)
        assert (region.ties.items, region.ties.needed) == (case["ties"], case["needed"])
        assert region.ties.complete


@pytest.mark.parametrize(
    ("items", "verdict"),
    [
        (range(3, 9), (True, True, True)),
        (range(2, 8), (True, True, False)),
        (range(2, 9), (True, False, False)),
        ([*range(3, 9), 99], (True, False, False)),
        (range(3, 8), (False, False, False)),
    ],
)
def test_figure_1(items, verdict):
    law = stats.binom(10, 0.52)
    found = ki.check(law, items, 0.9)
    assert (found.covers, found.smallest, found.canonical) == verdict
    assert found.coverage == pytest.approx(law.pmf(list(items)).sum())


def test_figure_2():
    law = stats.binom(10, 0.5)
    solutions = list(ki.hdr(law, 0.9).solutions())
    assert solutions == [set(range(2, 8)), set(range(3, 9))]
    assert all(ki.check(law, solution, 0.9).canonical for solution in solutions)


def test_check_on_labels_points_weights_and_extremes():
    assert ki.check({"a": 0.6, "b": 0.4}, ["a", "a"], 0.5).canonical
    assert ki.check(np.eye(2) / 2, np.array([[1, 1]]), 0.5).canonical
    assert ki.check(stats.poisson(3), [], 0).canonical
    assert not ki.check(stats.poisson(3), range(200), 1).covers
    assert not ki.check([1.0, 1e-30], [0], 1).covers
    costly = ki.Stream("ab", {"a": 0.6, "b": 0.4}.get, total=1, weight={"a": 5, "b": 1}.get)
    assert [ki.check(costly, item, 0.3).smallest for item in "ab"] == [False, True]
    with pytest.raises(ValueError, match="not an integer"):
        ki.check(stats.poisson(3), [(1, 5)], 0.9)


def test_several_coverages_are_nested_and_share_one_search():
    met = []
    shares = [0.9, 0, 0.5]
    regions = ki.hdr(lambda k: met.append(k) or 0.5**k, shares, over=ki.integers(1))
    assert regions == [{1, 2, 3, 4}, set(), {1}]
    assert len(met) == len(set(met))


def test_coverage_one_on_a_finite_space_is_every_positive_mass():
    assert ki.hdr([0.5, 0, 0.5, 1e-200], 1) == {0, 2, 3}
    assert ki.hdr(lambda k: 0.5 * (k < 2), 1, over=iter(range(5))) == {0, 1}
    assert ki.hdr(stats.binom(5000, 0.5), 1).intervals == [(0, 5000)]
    assert ki.hdr(stats.poisson(0), 1) == {0}


def test_coverage_one_on_an_infinite_space_is_the_whole_with_a_warning():
    with pytest.warns(UserWarning, match="whole space"):
        region = ki.hdr(stats.poisson(3), 1)
    assert (region.intervals, region.size, region.coverage) == ([(0, math.inf)], math.inf, 1)
    assert (10**30 in region, -1 in region) == (True, False)
    assert pickle.loads(pickle.dumps(region)) == region > ki.hdr(stats.poisson(3))
    with pytest.warns(UserWarning, match="whole space"):
        assert 5 in ki.hdr(lambda k: 0.5**k, 1, over=itertools.count(1), max_evaluations=100)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ([0.1, 0.6, 0.3], {1, 2}),
        ({-5: 0.1, 10**30: 0.6, 7: 0.3}, {10**30, 7}),
        ({"a": 0.1, ("b", 1): 0.6, None: 0.3}, {("b", 1), None}),
        (pd.Series([0.1, 0.6, 0.3], index=["x", "y", "z"]), {"y", "z"}),
        (pd.DataFrame([[0.1, 0.6], [0.3, 0]], columns=["p", "q"]), {(0, "q"), (1, "p")}),
        (np.array([[[0.1, 0.6]], [[0.3, 0]]]), {(0, 0, 1), (1, 0, 0)}),
    ],
)
def test_tables(source, expected):
    with warns_if(isinstance(source, pd.DataFrame), "contingency table"):
        assert ki.hdr(source, 0.8) == expected
        assert sum(map(ki.distribution(source).value, expected)) == pytest.approx(0.9)


def test_normalised_counts_stay_exact():
    region = ki.hdr({"a": 10**17, "b": 10**17 + 1}, 0.5, normalize=True)
    assert (region, region.total) == ({"b"}, Fraction(10**17 + 1, 2 * 10**17 + 1))


@pytest.mark.parametrize("vectorized", [False, True])
def test_function_on_a_finite_set_is_normalised(vectorized):
    region = ki.hdr(
        lambda k: 1.0 * k, 0.7, over=ki.integers(1, 4), normalize=True, vectorized=vectorized
    )
    assert (region.intervals, region.coverage) == ([(3, 4)], pytest.approx(0.7))


def test_float32_softmax_is_accepted():
    exponentials = np.exp(3 * np.random.default_rng(0).standard_normal(50_000, dtype=np.float32))
    for total in (exponentials.sum(), exponentials.cumsum()[-1]):
        masses = exponentials / total
        sums = np.sort(masses.astype(float))[::-1].cumsum()
        assert ki.hdr(masses, 0.9).size == np.searchsorted(sums, 0.9 * sums[-1]) + 1


def test_truncated_table_stands_only_if_the_missing_mass_cannot_matter():
    assert ki.hdr([0.6, 0.3, 0.05], 0.8, total=1) == {0, 1}
    for coverage in (0.99, 1):
        with pytest.raises(ki.SearchLimitError, match="missing"):
            ki.hdr([0.6, 0.3, 0.05], coverage, total=1)
    with pytest.raises(ki.SearchLimitError, match=r"0\.3 of the total") as caught:
        ki.hdr([0.5, 0.2], 0.6, total=1)
    assert caught.value.partial == {0, 1}


def test_stream_is_taken_as_it_is():
    stream = ki.Stream(range(3), [10, 60, 30].__getitem__, total=100)
    assert ki.distribution(stream) is stream
    assert ki.hdr(stream, 0.9).coverage == Fraction(9, 10)


@pytest.mark.parametrize(
    ("source", "keywords", "error", "words"),
    [
        ([1], {"coverage": 95}, ValueError, r"did you mean 0\.95\?"),
        ([1], {"coverage": -0.1}, ValueError, "coverage"),
        ([1], {"coverage": math.nan}, ValueError, "coverage"),
        ([1], {"coverage": "0.9"}, TypeError, "coverage"),
        ([1], {"over": ki.integers()}, ValueError, "over"),
        ([3, 5], {}, ki.StreamError, "sums to 8.*normalize=True"),
        ([0.5, 0.3], {}, ki.StreamError, "sums to 0.8.*total=1"),
        ([1.5, -0.5], {}, ki.StreamError, "item 1 is -0.5"),
        ([1, math.nan], {}, ki.StreamError, "item 1 is NaN"),
        ({"a": "1"}, {}, ki.StreamError, "not a real number"),
        ([0, 0], {"normalize": True}, ki.StreamError, "sums to 0"),
        ([], {}, ValueError, "empty"),
        ([[1], [0, 0]], {}, ValueError, "length"),
        (pd.Series([0.5, 0.5], index=[1, 1]), {}, ki.StreamError, "twice"),
        (abs, {"normalize": True}, ValueError, "finite"),
        ("poisson", {}, TypeError, "source"),
        (stats.norm(), {}, TypeError, "continuous"),
        (stats.norm, {}, TypeError, "continuous"),
        (stats.Normal(), {}, TypeError, "continuous"),
        (stats.multivariate_normal([0, 0]), {}, TypeError, "continuous"),
        (stats.poisson, {}, TypeError, "not frozen"),
        (stats.Binomial, {}, TypeError, "not frozen"),
        (stats.multinomial, {}, TypeError, "not frozen"),
        (stats.poisson(-1), {}, ValueError, r"poisson\(-1\) has invalid parameters"),
        (stats.poisson(math.inf), {}, ValueError, "invalid parameters"),
        (stats.binom(2.5, 0.5), {}, ValueError, "invalid parameters"),
        (stats.Binomial(n=3, p=2), {}, ValueError, "invalid parameters"),
        (stats.poisson(1e30), {}, ValueError, "64-bit"),
        (stats.poisson(3, loc=0.5), {}, ValueError, "loc"),
        (stats.poisson([1, 2]), {}, ValueError, "hdr_many"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, keywords, error, words):
    with pytest.raises(error, match=words):
        ki.hdr(source, **keywords)


@pytest.mark.parametrize("keywords", [{"normalize": "no"}, {"bound": "junk"}, {"vectorized": "no"}])
def test_junk_keyword_is_refused(keywords):
    with pytest.raises(TypeError, match="must be"):
        ki.hdr([0.5, 0.5], **keywords)


@pytest.mark.parametrize("n", [2000, 20_000])
def test_whole_space_iterates_as_its_items(n):
    region = ki.hdr(ki.mixture([stats.binom(n, 0.5), stats.binom(n, 0.1)]), 1)
    assert list(region) == region.items.tolist()


def test_long_tuples_show_where_they_differ():
    assert "(..., [29]=1), (..., [28]=1)" in str(ki.hdr(ki.independent(*[[0.99, 0.01]] * 30), 0.9))


def test_floats_that_are_small_fractions_are_read_as_those():
    die = dict.fromkeys(range(6), Fraction(1, 6))
    assert [ki.hdr(die, k / 6).size for k in range(7)] == list(range(7))
    law = ki.mixture([{0: 1}, {1: 1}, {2: 1}], [1 / 6, 1 / 3, 0.5])
    assert ki.hdr(law, Fraction(5, 6)).coverage == Fraction(5, 6)
    assert ki.hdr(die, 0.8333333333334).size == 6


def test_range_that_cuts_off_most_of_a_law_is_refused():
    with pytest.warns(UserWarning, match="cuts"), pytest.raises(ki.StreamError, match="bounds"):
        ki.hdr(stats.poisson(30), over=ki.integers(0, 20))
