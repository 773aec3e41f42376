"""Frames and labelled arrays of the real libraries."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.api as sm
import xarray as xr
from scipy import stats
from sklearn.linear_model import LogisticRegression

import knapsack_inf as ki

frames = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])


def test_coordinates_of_a_data_array_are_its_items():
    assert ki.hdr(xr.DataArray([0.5, 0.45, 0.05], coords={"k": [3, 5, 9]}), 0.9) == {3, 5}
    table = xr.DataArray([[0.1, 0.6], [0.3, 0]], dims=["day", "n"], coords={"day": ["a", "b"]})
    assert ki.hdr(table, 0.9) == {("a", 1), ("b", 0)}
    assert ki.hdr(ki.independent(table, [1]), 0.5) == {("a", 1, 0)}


@frames
def test_column_holds_the_masses(frame):
    counts = frame({"count": [5, 4, 1], "k": [7, 3, 9]})
    assert ki.hdr(counts, 0.9, column="count", normalize=True).intervals == [(3, 3), (7, 7)]
    pairs = frame({"x": [1, 2], "name": ["a", "b"], "p": [0.9, 0.1]})
    assert ki.check(pairs, [(1, "a")], 0.9, column="p").canonical
    with pytest.raises(ValueError, match="must name one of the columns"):
        ki.hdr(pairs, column="mass")


def test_value_counts_frames():
    draws = [4, 4, 4, 8]
    counts = pd.Series(draws).value_counts()
    for frame in (counts.to_frame(), counts.reset_index(), pl.Series(draws).value_counts()):
        assert ki.hdr(frame, 0.7, column="count", normalize=True) == {4}


@frames
def test_long_frame_without_column_warns(frame):
    with pytest.warns(UserWarning, match="column='count'"):
        ki.hdr(frame({"k": [7, 3], "count": [5, 4]}), normalize=True)


@pytest.mark.filterwarnings("error")
def test_contingency_table_is_as_it_was():
    table = pd.crosstab(pd.Series([0, 0, 1], name="row"), pd.Series(["a", "a", "b"]))
    assert ki.hdr(table, 0.6, normalize=True) == {(0, "a")}


@pytest.mark.parametrize(
    "source", [LogisticRegression(), xr.Dataset(), sm.Poisson([1, 2], [1, 1]).fit(disp=0)]
)
def test_unreadable_object_is_told_a_call_that_works(source):
    with pytest.raises(TypeError, match=r"try hdr\w*\("):
        ki.hdr(source)


def test_batch_of_scipys_newer_kind():
    means = [[2.0, 30.0], [7.5, 400.0]]
    regions = ki.hdr_many(stats.make_distribution(stats.poisson)(mu=means))
    assert list(regions) == list(ki.hdr_many(stats.poisson(means)))
