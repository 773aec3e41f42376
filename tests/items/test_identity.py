"""Items and samples stay what they are."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import knapsack_inf as ki


def test_numpy_nodes_do_not_wrap():
    nodes = np.arange(70)
    for over in (ki.graph(nx.path_graph(nodes)), ki.graph(lambda k: nodes[k + 1 : k + 2], 0)):
        assert ki.pack(ki.Stream(over, lambda k: 2**k), 1).total == 2**69


@pytest.mark.parametrize("box", [np.array, list, pd.Series, pd.Index])
@pytest.mark.parametrize("unit", ["M8[ns]", "m8[ns]", "M8[s]"])
@pytest.mark.parametrize("step", [1, 10**9])
def test_dates_stay_dates(box, unit, step):
    times = (np.array([1, 2, 2, 2, 3]) * step).astype(unit)
    region = ki.hdr_from_samples(box(times), 0.5)
    assert all(each[1] in region for each in (times, pd.Series(times), box(times)))
    assert times[0] not in region
    assert not isinstance(region.items[0], int)


def test_categorical_column_of_a_frame_is_not_smoothed():
    codes = pd.Series([1, 2, 3, 5, 6, 7, 8, 9] * 2, dtype="category")
    assert ki.hdr_from_samples(codes.to_frame(), 1) == set(codes)
    pairs = pd.DataFrame({"a": codes, "b": range(16)})
    assert ki.hdr_from_samples(pairs, 1) == set(pairs.itertuples(index=False))


def test_observations_that_cannot_be_items_are_errors():
    regions = ki.hdr_many([[0.9, 0.1], [0.1, 0.9]], 0.8)
    with pytest.raises(TypeError, match="not text"):
        regions.contains(pd.Series(["0", "1"]))
    with pytest.raises(ValueError, match="missing or NaN in row 1"):
        regions.contains(pd.Series([0, pd.NA]))


def test_tuples_are_found_among_the_columns_of_a_multiindex():
    columns = pd.MultiIndex.from_tuples([(0, "a"), (1, "b")])
    regions = ki.hdr_many(pd.DataFrame([[0.9, 0.1], [0.1, 0.9]], columns=columns), 0.8)
    for observed in ((0, "a"), [(0, "a")] * 2, pd.Series([(0, "a")] * 2)):
        assert regions.contains(observed).tolist() == [True, False]


def test_guarantee_from_billions_of_samples():
    assert ki.hdr_from_samples([0, 9], 0.8, weights=[9e9, 1e9], guarantee=True) == {0}


def test_masked_item_is_refused():
    with pytest.raises(ValueError, match="masked"):
        ki.pack(ki.Stream(np.ma.array([1, 2], mask=[0, 1]), float), 1)
