import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from tests.probability.laws.test_families import PARAMETERS
from tests.strategies import coverages


def assert_same(regions, expected, observed):
    assert list(regions) == expected
    assert [region.ties for region in regions] == [region.ties for region in expected]
    assert all(region.certificate.ceiling < region.threshold for region in regions)
    assert regions.sizes.tolist() == [region.size for region in expected]
    assert regions.lows.tolist() == list(map(min, expected))
    assert regions.highs.tolist() == list(map(max, expected))
    np.testing.assert_allclose(regions.coverages, [float(r.coverage) for r in expected], rtol=1e-11)
    for item in observed:
        assert regions.contains(item).tolist() == [item in region for region in expected]


@pytest.mark.parametrize("name", sorted(set(PARAMETERS) - {"poisson_binom"}))
@settings(max_examples=settings.default.max_examples // 10)
@given(data=st.data(), coverage=coverages)
def test_laws_give_the_regions_of_hdr(name, data, coverage):
    rows = data.draw(st.lists(PARAMETERS[name], min_size=1, max_size=6))
    family, locs = getattr(stats, name), np.arange(len(rows)) - 2
    regions = ki.hdr_many(family(*map(np.array, zip(*rows, strict=True)), loc=locs), coverage)
    expected = [
        ki.hdr(family(*row, loc=loc), coverage) for row, loc in zip(rows, locs, strict=True)
    ]
    assert_same(regions, expected, range(-3, 12))


@given(
    st.lists(
        st.lists(st.integers(0, 5), min_size=7, max_size=7).filter(any), min_size=1, max_size=8
    ),
    coverages,
)
def test_multimodal_tables_give_the_regions_of_hdr(rows, coverage):
    expected = [ki.hdr(row, coverage, normalize=True) for row in rows]
    assert_same(ki.hdr_many(rows, coverage, normalize=True), expected, range(-1, 9))
    masses = np.array(rows) / np.sum(rows, axis=1, keepdims=True)
    assert_same(ki.hdr_many(masses, coverage), expected, [2.0, 2.5])


def test_other_kinds_of_batch():
    p = np.random.default_rng(0).random((3, 9))
    assert list(ki.hdr_many(stats.poisson_binom(p))) == [ki.hdr(stats.poisson_binom(q)) for q in p]
    newer = ki.hdr_many(stats.Binomial(n=10, p=np.array([0.52, 0.5])), 0.9)
    assert [region.intervals for region in newer] == [[(3, 8)], [(2, 7)]]
    assert len(ki.hdr_many(stats.poisson(np.ones((2, 3))))) == 6
    assert len(ki.hdr_many(stats.poisson(np.ones(0)))) == 0
    labelled = ki.hdr_many(pd.DataFrame([[0.9, 0.1], [0.2, 0.8]], columns=["z", "a"]), 0.7)
    assert list(labelled) == [{"z"}, {"a"}]
    assert labelled.contains(["z", "z"]).tolist() == [True, False]


def test_wide_row_does_not_widen_the_others():
    regions = ki.hdr_many(stats.poisson([3, 1e9, 12]))
    assert regions[1] == ki.hdr(stats.poisson(1e9))
    assert max(regions[0].certificate.evaluated, regions[-1].certificate.evaluated) < 50


def test_extreme_and_several_coverages():
    with pytest.warns(UserWarning, match="whole space"):
        nothing, everything = ki.hdr_many(stats.poisson([0, 2]), [0, 1])
    assert nothing.sizes.tolist() == [0, 0]
    assert np.isnan(nothing.lows).all()
    assert everything.highs.tolist() == [0, math.inf]


def test_frame_slices_and_pickle():
    regions = ki.hdr_many(stats.poisson([1, 5, 9]), 0.5)
    assert regions.to_frame()["size"].tolist() == [2, 4, 5]
    assert regions[1:] == list(pickle.loads(pickle.dumps(regions)))[1:]
    with pytest.raises(IndexError):
        regions[3]
    with pytest.raises(ValueError, match="2 entries for 3"):
        regions.contains([1, 2])
    with pytest.raises(ValueError, match="NaN in row 1"):
        regions.contains([1, math.nan, 2])


@pytest.mark.parametrize(
    "source",
    [
        stats.poisson([1, 2, -1]),
        stats.nbinom([1, 2, math.nan], 0.5),
        stats.poisson(1, loc=[0, 1, 0.5]),
        [[1, 0], [0, 1], [0.5, 0.4]],
        [[1, 0], [0, 1], [math.nan, 1]],
        [[1, 0], [0, 1], [-1, 2]],
    ],
)
def test_invalid_row_is_named(source):
    with pytest.raises(ValueError, match="row 2:"):
        ki.hdr_many(source)


def test_limit_applies_to_each_row():
    with pytest.raises(ki.SearchLimitError, match="row 1:"):
        ki.hdr_many(stats.poisson([3, 1e6]), max_evaluations=100)
