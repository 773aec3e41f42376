import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import stats

import knapsack_inf as ki

DAY = dt.date(2024, 1, 1)
NOON = dt.datetime(2024, 1, 1, 12, tzinfo=dt.UTC)
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]
COLUMNS = [pd.Series, pl.Series, pa.array, lambda x: pa.chunked_array([x])]


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize(
    "pair", [("a", "b"), (True, False), (DAY, DAY.replace(day=2)), (NOON, NOON.replace(day=2))]
)
def test_column_keeps_its_type(column, pair):
    assert ki.hdr_from_samples(column([*pair, pair[0]]), 0.5).items == [pair[0]]
    regions = ki.hdr_many([[0.9, 0.1]] * 2, 0.5, items=column(list(pair)))
    assert regions.contains(column(list(pair))).tolist() == [True, False]
    assert ki.check(dict(zip(pair, [0.9, 0.1], strict=True)), column([pair[0]]), 0.5).canonical


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("point", [(1, DAY), (1, NOON), (2**53 + 1, 2.0), (1, "a"), (1, 2)])
def test_one_column_does_not_change_another(frame, point):
    samples = frame({"a": [point[0]] * 3, "b": [point[1]] * 3})
    assert list(ki.hdr_from_samples(samples, 0.5, bandwidth=0)) == [point]


@pytest.mark.parametrize(
    "column",
    [
        pa.array(["a", None, "b"]).dictionary_encode(),
        pa.chunked_array([pa.array(["a", None, "b"]).dictionary_encode()]),
        pl.Series(["a", None, "b"], dtype=pl.Categorical),
    ],
)
def test_null_is_missing(column):
    with pytest.raises(ValueError, match="missing"):
        ki.hdr_from_samples(column)
    with pytest.raises(ValueError, match="missing"):
        ki.hdr_many([[0.5, 0.5]] * 3, 0.5, items=["a", "b"]).contains(column)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_nanoseconds_stay_apart(zone):
    times = pl.Series([1, 2]).cast(pl.Datetime("ns", zone))
    table = pl.DataFrame({"t": times, "p": [0.25, 0.75]})
    for frame in (table, table.to_arrow(), table.to_pandas()):
        assert pd.Timestamp(2, tz=zone) in ki.hdr(frame, 0.5, column="p")


def test_struct_is_a_point():
    table = pl.DataFrame({"at": [{"x": 0, "y": 1}, {"x": 2, "y": 3}], "p": [0.25, 0.75]})
    for frame in (table, table.to_arrow()):
        assert list(ki.hdr(frame, 0.5, column="p")) == [(2, 3)]
        assert list(ki.hdr_from_samples(frame["at"], 1, bandwidth=0)) == [(0, 1), (2, 3)]


def test_stored_index_is_no_coordinate():
    frame = pd.DataFrame({"k": [4, 5], "p": [0.25, 0.75]}, index=[7, 3])
    assert list(ki.hdr(pa.Table.from_pandas(frame), 0.5, column="p")) == [5]
    assert list(ki.hdr_from_samples(pa.Table.from_pandas(frame[["k"]]), 1, bandwidth=0)) == [4, 5]


def test_weights_are_aligned():
    samples, weights = pd.Series([1, 2], ["a", "b"]), pd.Series([9, 1], ["b", "a"])
    assert ki.hdr_from_samples(samples, 0.5, weights=weights, bandwidth=0) == {2}
    assert ki.hdr_from_samples(samples.to_frame(), 0.5, axis=0, weights=weights)[0] == {2}
    draws = xr.DataArray([[1, 2], [3, 4]], dims=["chain", "draw"])
    weights = xr.DataArray([[1, 9], [1, 1]], dims=["chain", "draw"]).T
    assert ki.hdr_from_samples(draws, 0.5, weights=weights, bandwidth=0) == {2}


def test_coordinate_needs_no_index():
    masses = xr.DataArray([0.25, 0.75], coords={"k": [10, 20]}).drop_indexes("k")
    assert ki.hdr(masses, 0.5) == {20}


def test_listed_scipy_law_with_several_shifts_is_a_batch():
    law = stats.rv_discrete(values=([1, 5, 9], [0.05, 0.6, 0.35]))(loc=np.array([0, 2]))
    assert list(ki.hdr_many(law, 0.9)) == [{5, 9}, {7, 11}]


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.Index(["a", "b"], name="shop"),
        pd.date_range("2024-01-01", periods=2),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2)]),
        pd.Index([7, 3]),
    ],
)
def test_index_is_the_labels_and_finds_a_region(index):
    frame = pd.DataFrame([[0.9, 0.1], [0.2, 0.8]], index=index)
    regions = ki.hdr_many(frame.to_numpy() if index is None else frame, 0.7)
    assert [regions.index(region) for region in regions] == [0, 1]
    with pytest.raises(ValueError):  # noqa: PT011 (a sequence's own error has no text)
        regions.index(regions[0], 1)
    labels = regions.index
    assert labels == range(2) if index is None else isinstance(labels, type(index))
    pd.testing.assert_frame_equal(frame.loc[labels], frame, check_freq=False)
    assert pd.Series(regions.sizes, index=labels).index.equals(frame.index)
    assert frame.index.equals(pd.Index(labels) if index is None else labels)
    assert (pd.Series(1, labels) + frame[0]).tolist() == [1.9, 1.2]
    assert not callable(labels[:1])
    assert list(pickle.loads(pickle.dumps(labels))) == list(frame.index)
