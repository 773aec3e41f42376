"""Lists, arrays, mappings and columns as plain values and weights."""

import itertools
import math
import pickle
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import knapsack_inf as ki
from tests.reference import values_by_capacity

VALUES, WEIGHTS = [60, 100, 120], [10, 20, 30]
FORMS = [
    list,
    tuple,
    np.array,
    np.float32,
    pd.Series,
    pl.Series,
    pa.array,
    lambda x: dict(enumerate(x)),
]


@pytest.mark.parametrize(("values", "weights"), list(itertools.product(FORMS, repeat=2)))
def test_two_tables(values, weights):
    best = ki.pack(values(VALUES), 50, weight=weights(WEIGHTS))
    assert (best, best.total, best.weight, best.coverage) == ({1, 2}, 220, 50, None)
    assert ki.cover(values(VALUES), 170, weight=weights(WEIGHTS)) == {0, 2}


@pytest.mark.parametrize("form", FORMS)
def test_any_sign_without_weights(form):
    values = form([3, -1, 7, 0])
    assert (ki.pack(values, 3), ki.cover(values, 8), ki.above(values, -0.5)) == (
        {0, 2},
        {0, 2},
        {0, 2, 3},
    )
    assert list(ki.ranked(values)) == [(2, 7), (0, 3), (3, 0), (1, -1)]


@given(st.lists(st.tuples(st.integers(-5, 30), st.integers(0, 12)), max_size=12), st.data())
def test_two_lists_against_a_programme(pairs, data):
    scale = data.draw(st.sampled_from([1, 2**58 + 1, 10**400, Fraction(1, 7), 0.5]))
    values, weights = [v for v, _ in pairs] + [9], [w for _, w in pairs] + [1]
    best = values_by_capacity([max(v, 0) for v in values], weights, 40).tolist()
    values, weights = [v * scale for v in values], [w * scale for w in weights]
    regions = ki.pack(values, [c * scale for c in range(0, 41, 5)], weight=weights)
    assert [region.total for region in regions] == [x * scale for x in best[::5]]
    target = data.draw(st.integers(1, best[-1]))
    lightest = next(weight for weight, value in enumerate(best) if value >= target)
    assert ki.cover(values, target * scale, weight=weights).weight == lightest * scale


def test_series_are_matched_by_label():
    values = pd.Series(VALUES, index=["tent", "stove", "rope"])
    weights = pd.Series(WEIGHTS, index=values.index)[::-1]
    for table in (values, values.to_dict()):
        assert ki.pack(table, 50, weight=weights) == {"stove", "rope"}
    assert ki.pack(values, 30, weight=WEIGHTS) == {"tent", "stove"}
    assert ki.pack(pd.Series(VALUES), 30, weight=pd.Series(WEIGHTS)[::-1]) == {0, 1}


def test_table_of_weights_in_other_calls():
    assert ki.hdr([0.5, 0.3, 0.2], 0.5, weight=[9, 1, 1]) == {1, 2}
    assert ki.check([0.5, 0.3, 0.2], [1, 2], 0.5, weight=np.array([9, 1, 1])).smallest
    frame = pd.DataFrame({"k": [2, 0, 1], "p": [0.5, 0.3, 0.2]})
    assert ki.hdr(frame, 0.5, column="p", weight=pd.Series([9, 1, 1])) == {0, 1}
    assert ki.pack(ki.Stream("ab", {"a": 3, "b": 2}.get), 1, weight={"a": 2, "b": 1}) == {"b"}
    assert ki.pack(stats.poisson(3), 2, weight=lambda k: k + 1, min_weight=1) == {1}


def test_pmf_is_still_read_as_one():
    assert ki.pack([0.5, 0.3, 0.2], 2).coverage == 0.8
    with pytest.raises(ki.StreamError, match="normalize"):
        ki.hdr(VALUES)


@pytest.mark.parametrize(
    ("values", "weights", "words"),
    [
        (VALUES, [10, 20], "weight has 2 numbers for 3 items: item 2"),
        (VALUES, [1, 2, 3, 4], "weight has 4 numbers for 3 items"),
        (VALUES, [10, math.nan, 30], "weight of item 1 is NaN"),
        (VALUES, [10, "x", 30], "weight of item 1 is 'x'"),
        ({"a": 2, "b": 3}, {"a": 1}, "weight has no entry for item 'b'"),
        (pd.Series({"a": 2, "b": 3}), pd.Series({"a": 1}), "weight has no entry for item 'b'"),
        (pl.Series([2, 3]), pl.Series([1, None]), "weight of item 1 is None"),
        ([1, -math.inf], None, "value of item 1 is -inf$"),
        (ki.Stream("ab", len), [1, 2], "weight has no labels"),
        (pd.DataFrame({"value": [2, 3], "weight": [1, 1]}), None, "one column"),
    ],
)
def test_errors_name_the_cause_and_no_probability(values, weights, words):
    with pytest.raises((ValueError, TypeError), match=words) as caught:
        ki.pack(values, 50, weight=weights)
    assert not any(word in str(caught.value) for word in ("probab", "normali", "log", "mass"))


def test_stream_shows_the_call_for_a_table():
    with pytest.raises(TypeError, match=r"pack\(\[60, 100, 120\], 50, weight="):
        ki.Stream(range(3), VALUES)


def test_result_prints_draws_and_pickles():
    for weights in (WEIGHTS, None):
        best = ki.pack(dict(zip("abc", VALUES, strict=True)), 50, weight=weights)
        assert pickle.loads(pickle.dumps(best)).to_dict() == best.to_dict()
        assert "Region with value" in str(best)
        assert best.plot(Figure().subplots()).has_data()
    assert not ki.pack([], 5, weight=[])


@pytest.mark.parametrize("weight", [None, lambda k: 1])
def test_negated_costs_point_to_ranked(weight):
    for costs in ([-3, -1], ki.Stream(ki.integers(1), lambda k: -k, bound=ki.monotone())):
        with pytest.warns(UserWarning, match="ranked"):
            assert not ki.pack(costs, 2, weight=weight)
    with warnings.catch_warnings(action="error"):
        assert not ki.pack([3, 1], 0.5, weight=weight)


def test_whole_floats_are_exact_and_decimals_fit():
    for half in (5e14, 2.0**52):
        heavier = half + max(1, math.ulp(half))
        assert ki.pack([2, 3], 2 * half, weight=[half, heavier]) == {1}
        assert ki.pack([2, 3], 2 * half, weight=[half, half]) == {0, 1}
    assert ki.pack([2, 3, 1], 1e15, weight=[5e14, 5e14 + 1, 0.25]) == {1, 2}
    assert ki.cover([5e14, 5e14 - 1, 2.0], 1e15).size == 3
    for form in (list, np.float32):
        assert ki.pack([2, 3], 0.3, weight=form([0.1, 0.2])) == {0, 1}


@pytest.mark.parametrize("labelled", [False, True])
def test_named_axes_are_matched_by_name(labelled):
    coords = {"x": [0, 1], "y": [0, 1]} if labelled else None
    masses = xr.DataArray([[0.1, 0.4], [0.4, 0.1]], dims=["x", "y"], coords=coords)
    weights = masses.copy(data=[[5, 1], [9, 5]])
    series = weights.to_series()
    for values, turned in [
        (masses, weights.T),
        (masses.to_series(), series.swaplevel()),
        (masses.to_series(), series.swaplevel().sort_index()),
        (masses.to_pandas(), weights.T.to_pandas()),
    ]:
        assert ki.hdr(values, 0.4, weight=turned) == {(0, 1)}
        assert ki.pack(values * 10, 1, weight=turned) == {(0, 1)}
    with pytest.raises(ValueError, match="same names"):
        ki.pack(masses, 1, weight=weights.T.rename(x="z"))


def test_rows_that_are_read_as_cells_get_a_warning():
    graph = nx.Graph()
    graph.add_nodes_from([(1, {"v": 5}), (9, {"v": 2})])
    frame = pd.DataFrame({"value": VALUES, "weight": WEIGHTS})
    for rows, meant in [
        (list(zip(VALUES, WEIGHTS, strict=True)), r"zip\(\*rows\)"),
        (graph.nodes(data="v"), r"dict\(rows\)"),
        (frame[frame.value > 60], r"weight=frame\['weight'\]"),
    ]:
        with pytest.warns(UserWarning, match=meant):
            assert ki.pack(rows, 2).size == 2
    for cells in ([[0.1, 0.2], [0.3, 0.4]], np.eye(2) * 3, xr.DataArray(np.eye(2) * 3)):
        assert ki.pack(cells, 2).size == 2


def test_masked_entry_is_an_error_that_names_the_item():
    masked = np.ma.array(WEIGHTS, mask=[0, 1, 0])
    for weights in (lambda k: masked[k], dict(enumerate(masked)), list(masked)):
        with pytest.raises(ki.StreamError, match="weight of item 1 is masked"):
            ki.pack(VALUES, 50, weight=weights)
    stream = ki.Stream(ki.integers(0, 2), lambda k: k + 1, weight=masked.take, vectorized=True)
    with pytest.raises(ki.StreamError, match="weight of item 1 is masked"):
        ki.pack(stream, 50)


@pytest.mark.parametrize("form", [pd.Series, np.array, pl.Series, pa.array])
def test_durations_must_be_converted(form):
    durations = form(np.array(WEIGHTS, dtype="m8[ns]") * 1000)
    for values, weights in ((VALUES, durations), (durations, WEIGHTS)):
        with pytest.raises(ki.StreamError, match="convert it to a number"):
            ki.pack(values, 50, weight=weights)


def test_iterators_are_lists_unless_they_never_end():
    assert ki.pack(dict(enumerate(VALUES)).values(), 50, weight=iter(WEIGHTS)) == {1, 2}
    with pytest.raises(ki.SearchLimitError, match="need a Stream"):
        ki.pack(itertools.count(), 3, max_evaluations=1000)


def test_mistyped_keyword_gets_a_suggestion():
    with pytest.raises(TypeError, match="did you mean 'weight'"):
        ki.pack(VALUES, 50, weights=WEIGHTS)
