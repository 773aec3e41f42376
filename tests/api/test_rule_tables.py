"""Groups, limits and weights in the types that people hold them in, and what errors say of them."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import knapsack_inf as ki

LARGE = [2**60, 2**60 + 1, None, None]
TENTHS = np.array([0.1, 0.2, 0.3], dtype=np.float32)


@pytest.mark.parametrize(
    "group",
    [
        pd.Series(LARGE, dtype="Int64"),
        pd.Series(LARGE, dtype="UInt64"),
        pd.Series(LARGE, dtype="int64[pyarrow]"),
        pd.Series(LARGE, dtype="Int64").astype("category"),
        pl.Series(LARGE),
        pl.Series([{"a": 1, "b": 2}, {"a": 1, "b": 3}, None, None]),
        pa.array([{"a": 1}, {"a": 2}, None, None]),
        list(pa.array(["a", "b", None, None])),
        list(pa.array([{"a": 1}, {"a": 2}, None, None])),
        list(pa.array(LARGE)).__getitem__,
    ],
)
def test_null_is_no_group_and_changes_no_label(group):
    assert ki.pack([4, 3, 2, 1], 9, group=group, at_most=1) == {0, 1, 2, 3}
    assert ki.pack([4, 3, 2, 1], 9, group=group, at_most=0) == {2, 3}


@pytest.mark.parametrize(
    "weight",
    [
        pa.array(TENTHS).dictionary_encode(),
        pa.chunked_array([pa.array(TENTHS).dictionary_encode()]),
        list(pa.array(TENTHS).dictionary_encode()),
        pd.Series(TENTHS).astype("category"),
        pd.Series(TENTHS, dtype="Float32"),
        pd.Series(TENTHS, dtype="float[pyarrow]"),
        pd.Series(TENTHS, dtype=pd.SparseDtype(np.float32)),
        pd.Series(pd.arrays.ArrowExtensionArray(pa.array(TENTHS).dictionary_encode())),
    ],
)
def test_wrapped_float32_is_the_decimal_that_it_prints_as(weight):
    assert ki.pack([1, 1, 1], 0.6, weight=weight).size == 3


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_float32_beside_float64_in_a_frame(frame):
    weights = frame({"a": TENTHS, "b": np.ones(3)})
    assert ki.pack(np.array([[1, 0]] * 3), 0.6, weight=weights).size == 3


def test_pairs_from_zip_are_labels():
    assert ki.pack([4, 3, 2], 9, group=zip("aab", "xxx", strict=True), at_most=1) == {0, 2}


def test_limits_may_name_an_unused_category():
    team = pd.Series(["a", "a", "b"], dtype=pd.CategoricalDtype(["a", "b", "c"]))
    limits = team.value_counts().clip(upper=1)
    assert ki.pack([4, 3, 2], 9, group=team, at_most=limits) == {0, 2}
    assert ki.pack([4, 3, 2], 9, group=list(team), at_least=limits, at_most=limits) == {0, 2}
    assert ki.pack([4, 3, 2], 9, group=team, at_most=limits.to_dict()) == {0, 2}
    with pytest.raises(ValueError, match="'d', which no item has"):
        ki.pack([4, 3, 2], 9, group=team, at_most={"d": 0})


def test_name_of_a_column_is_answered_with_the_call_to_write():
    frame = pd.DataFrame({"Value": [1, 2], "Note": [None, 1.5], "Cost": [3, 4]})
    with pytest.raises(TypeError, match=r"pack\(frame\['Value'\], capacity, weight=frame\['Cost'"):
        ki.pack(frame, 5e6, weight="Cost")


@pytest.mark.parametrize(
    ("target", "words"),
    [(52318.67, r"52318\.67 "), (10**15 + 1, "1,000,000,000,000,001"), (1234567.0, "1234567 ")],
)
def test_error_shows_the_target_in_full(target, words):
    with pytest.raises(ValueError, match=words):
        ki.cover([52000.0, 318.7], target, exactly=True)
    with pytest.raises(ValueError, match=words):
        ki.cover([1, 2], target, weight=[1, 1])


def test_noise_in_an_exact_sum_is_shown_with_its_remedy():
    with pytest.raises(ValueError, match=r"-52\.29999999999995.* round\(x, 2\)"):
        ki.cover([-40.10, -12.20, -7.35], 1182.26 - 1234.56, exactly=True)
    with pytest.raises(ValueError, match=r"0\.30000000000000004.* round"):
        ki.cover([0.1 + 0.2, 5], 5.3, exactly=True)
