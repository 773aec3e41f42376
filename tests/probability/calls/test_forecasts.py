"""Batches as forecasters use them: named items, points, draws, pooling and long tables."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats
from sklearn.linear_model import LogisticRegression

import knapsack_inf as ki
from tests.reference import sorted_region
from tests.strategies import coverages

RANDOM = np.random.default_rng(0)
DRAWS = RANDOM.poisson([2, 9, 30], (4, 50, 3))
SPLIT = pd.DataFrame(
    [[0.5, 0.05, 0.2, 0.25], [0, 0.9, 0.1, 0]], index=pd.Index(["x", "y"], name="shop")
)
fewer = settings(max_examples=settings.default.max_examples // 4)


def assert_consistent(regions, expected, probes):
    """Every way of reading a batch must say what its rows do."""
    assert list(regions) == expected
    assert regions.sizes.tolist() == list(map(len, expected))
    assert regions.mask(probes).tolist() == [[x in row for x in probes] for row in expected]
    assert regions.contains(probes[-1]).tolist() == [probes[-1] in row for row in expected]
    long = regions.to_frame(items=True)
    cells = [
        (label, x) for label, row in zip(regions.index, expected, strict=True) for x in sorted(row)
    ]
    assert list(zip(long["row"], long["item"], strict=True)) == cells
    assert long["value"].sum() == pytest.approx(regions.coverages.sum())
    assert list(pickle.loads(pickle.dumps(regions))) == expected


def test_classes_are_the_items():
    x, y = RANDOM.normal(size=(500, 1)), RANDOM.integers(1, 6, 500)
    model = LogisticRegression().fit(x, y)
    regions = ki.hdr_many(model.predict_proba(x), items=model.classes_)
    assert regions.contains(y).mean() > 0.95
    assert list(ki.hdr_many([[0.9, 0.1]], 0.5, items=["z", "a"])) == [{"z"}]
    with pytest.raises(ValueError, match="3 entries for a table of 2 columns"):
        ki.hdr_many([[0.9, 0.1]], items=[1, 2, 3])


def test_observations_are_aligned_and_must_be_of_the_items_type():
    regions = ki.hdr_many(SPLIT, 0.7)
    assert regions.contains(pd.Series({"y": 1, "x": 3})).tolist() == [True, True]
    assert regions.contains(pd.Series([1, 3])).tolist() == [False, False]
    assert (
        ki.hdr_many(stats.poisson(pd.Series({"a": 1, "b": 50})))
        .contains(pd.Series({"b": 50, "a": 1}))
        .all()
    )
    with pytest.raises(TypeError, match="such as '0'"):
        ki.hdr_many(SPLIT.rename(columns=str)).contains([0, 1])


def test_long_tables_keep_gaps_and_labels():
    regions = ki.hdr_many(SPLIT, 0.9)
    runs = regions.to_frame(intervals=True)
    assert runs.to_numpy().tolist() == [["x", 0, 0, 0.5], ["x", 2, 3, 0.45], ["y", 1, 1, 0.9]]
    assert pickle.loads(pickle.dumps(regions)).index.identical(SPLIT.index)
    wide = ki.hdr_many(stats.poisson([[2, 1e9]]), 0.9)
    assert (wide.shape, wide.index) == ((1, 2), range(2))
    assert wide.to_frame(intervals=True)["high"].tolist() == wide.highs.tolist()


@given(
    arrays(int, (3, 2, 3), elements=st.integers(0, 4)).filter(lambda x: x.any(axis=(1, 2)).all()),
    coverages,
)
def test_tables_of_points_give_the_regions_of_hdr(table, coverage):
    regions = ki.hdr_many(table, coverage, normalize=True)
    expected = [ki.hdr(each, coverage, normalize=True) for each in table]
    assert_consistent(regions, expected, [(0, 0), (9, 9), (1, 2)])
    assert regions.lows.tolist() == [region.items.min(axis=0).tolist() for region in expected]
    assert regions.highs.tolist() == [region.items.max(axis=0).tolist() for region in expected]
    with np.errstate(divide="ignore"):
        assert (
            list(ki.hdr_many(np.log(table) - 1e6, coverage, log=True, normalize=True)) == expected
        )


@pytest.mark.filterwarnings("ignore:no finite region")
@fewer
@given(
    arrays(int, (2, 15, 3), elements=st.integers(0, 30)), st.booleans(), st.sampled_from([0.5, 0.8])
)
def test_draws_give_the_regions_of_single_calls(draws, guarantee, coverage):
    regions = ki.hdr_from_samples(draws, coverage, axis=(0, 1), guarantee=guarantee)
    expected = [
        ki.hdr_from_samples(x, coverage, guarantee=guarantee) for x in draws.reshape(-1, 3).T
    ]
    assert_consistent(regions, expected, [-1, 0, 2.5, 7])


def test_axes_of_draws():
    named = xr.DataArray(DRAWS, dims=["chain", "draw", "day"], coords={"day": list("abc")})
    regions = ki.hdr_from_samples(named, 0.9)
    assert (regions.shape, list(regions.index)) == ((3,), list("abc"))
    assert list(regions) == list(ki.hdr_from_samples(DRAWS.T, 0.9, axis=[-1, 1]))
    assert regions.contains(xr.DataArray([30, 9, 2], coords={"day": list("cba")})).all()
    assert ki.hdr_from_samples(named.sel(day="b"), 0.9) == regions[1]
    assert ki.hdr_from_samples(named, axis="draw").index.names == ["chain", "day"]
    words = ki.hdr_from_samples(pd.DataFrame({"a": list("xxy"), "b": list("yyx")}), 0.6, axis=0)
    assert_consistent(words, [{"x"}, {"y"}], ["y", "x"])
    with pytest.raises(ValueError, match="axis must be one of"):
        ki.hdr_from_samples(named, axis="sample")


def test_draws_in_the_wrong_place_are_pointed_to_axis():
    with pytest.warns(UserWarning, match="4 points in 50 dimensions.*axis="):
        ki.hdr_from_samples(DRAWS[..., 0], bandwidth=0)
    with pytest.raises(ValueError, match=r"hdr_from_samples\(\.\.\., axis="):
        ki.hdr_many(DRAWS[0])


def test_truncated_rows_are_proved_together_or_counted():
    table = stats.poisson.pmf(np.arange(12), np.array([[2], [9], [3], [11], [1]]))
    regions = ki.hdr_many(table[::2], 0.9, total=1)
    assert list(regions) == list(ki.hdr_many(stats.poisson([2, 3, 1]), 0.9))
    assert regions[0].certificate.rule == "total"
    for pooled in (False, True):
        with pytest.raises(ki.SearchLimitError, match=r"2 of 5 rows cannot be proved \(1, 3\)"):
            ki.hdr_many(table, 0.8, total=1, pooled=pooled)


@given(
    arrays(int, (4, 5), elements=st.integers(0, 3)).filter(lambda x: x.any(axis=1).all()),
    coverages,
    st.booleans(),
)
def test_pooled_regions_are_one_sort_of_the_table(counts, coverage, exact):
    table = {
        cell: Fraction(int(n), int(counts[cell[0]].sum())) for cell, n in np.ndenumerate(counts)
    }
    cells = sorted_region(table, 4 * coverage)
    regions = ki.hdr_many(
        counts.astype(object) if exact else counts, coverage, normalize=True, pooled=True
    )
    assert_consistent(regions, [{k for r, k in cells if r == row} for row in range(4)], [0, 4])
    assert np.isnan(regions.lows * 1.0).tolist() == (regions.sizes == 0).tolist()


def test_pooled_laws_agree_with_a_wide_table():
    means = np.append(RANDOM.lognormal(0, 1, 2000), 1e12)
    regions = ki.hdr_many(stats.nbinom(2, 2 / (2 + means)), 0.9, pooled=True)
    table = stats.nbinom.pmf(np.arange(300), 2, 2 / (2 + means[:, None]))
    order = np.argsort(-table, axis=None, kind="stable")
    inside = np.zeros(table.shape, dtype=bool)
    inside.flat[order[: table.flat[order].cumsum().searchsorted(0.9 * len(means)) + 1]] = True
    assert (regions.mask(range(300)) == inside).all()
    assert (regions[-1].size, "on average" in str(regions[0])) == (0, True)


def test_every_kind_of_batch_on_processes_and_within_limits():
    calls = [
        lambda **options: ki.hdr_from_samples(DRAWS, axis=(0, 1), guarantee=True, **options),
        lambda **options: ki.hdr_many(stats.poisson(np.arange(9, 30)), pooled=True, **options),
        lambda **options: ki.hdr_many(DRAWS, normalize=True, **options),
    ]
    with ProcessPoolExecutor(2) as pool:
        for call in calls:
            assert list(call(executor=pool, progress=True)) == list(call())
            for limit in ({"timeout": 0}, {"max_evaluations": 2}):
                with pytest.raises(ki.SearchLimitError):
                    call(**limit)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_column_names_are_the_items_of_any_frame(frame):
    table = frame({"b": [0.2, 0.9], "a": [0.8, 0.1]})
    assert [region.items for region in ki.hdr_many(table, 0.7)] == [["a"], ["b"]]
    assert ki.hdr_many(table, 0.7, items=[5, 3]).lows.tolist() == [3, 5]


def test_listed_scipy_law_is_a_batch_of_one():
    law = stats.rv_discrete(values=([1, 5, 9], [0.5, 0.125, 0.375]))(loc=2)
    assert list(ki.hdr_many(law, 0.7)) == [{3, 11}]


def test_observations_may_be_an_iterator_but_not_masked():
    regions = ki.hdr_many(stats.poisson([2, 50]), 0.9)
    assert regions.contains(iter([1, 1])).tolist() == [True, False]
    with pytest.raises(ValueError, match="masked"):
        regions.contains(np.ma.array([1, 50], mask=[0, 1]))
