"""`hdr_many` of a list or a mapping of laws."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import knapsack_inf as ki

RATES = {"first": (1.2, 0.7), "second": (2.5, 1.1), "third": (0.4, 3.2)}
MATCHES = {name: ki.independent(*map(stats.poisson, rates)) for name, rates in RATES.items()}
SCORES = list(itertools.product(range(20), repeat=2))


def by_sorting(masses, target):
    ranked = sorted(masses, key=masses.get, reverse=True)
    return set(ranked[: np.cumsum([masses[x] for x in ranked]).searchsorted(target) + 1])


def masses_of(name):
    return dict(zip(SCORES, stats.poisson.pmf(SCORES, RATES[name]).prod(axis=1), strict=True))


@pytest.mark.parametrize("stored", [False, True])
def test_mapping_of_laws_on_the_plane(stored):
    regions = ki.hdr_many(MATCHES, 0.8)
    regions = pickle.loads(pickle.dumps(regions)) if stored else regions
    expected = [by_sorting(masses_of(name), 0.8) for name in RATES]
    assert list(regions) == expected
    assert list(regions.index) == list(RATES)
    assert regions.highs.tolist() == [np.max(list(x), axis=0).tolist() for x in expected]
    assert regions.mask(SCORES).tolist() == [[x in each for x in SCORES] for each in expected]
    assert regions.to_frame()["size"].tolist() == list(map(len, expected))
    long = regions.to_frame(items=True)
    assert set(long.item[long.row == "third"]) == expected[2]
    observed = {"third": (0, 3), "first": (6, 0), "second": (2, 1)}
    for given in observed, pd.Series(observed), np.array([observed[name] for name in RATES]):
        assert regions.contains(given).tolist() == [False, True, True]


def test_pooled_laws_share_one_threshold():
    masses = {(name, x): mass for name in RATES for x, mass in masses_of(name).items()}
    regions = pickle.loads(pickle.dumps(ki.hdr_many(MATCHES, 0.8, pooled=True)))
    found = {(name, x) for name, region in zip(RATES, regions, strict=True) for x in region}
    assert found == by_sorting(masses, 0.8 * 3)


def test_list_of_any_sources():
    laws = [
        stats.binom(2, 0.9),
        {5: 0.1, 7: 0.9},
        ki.distribution(lambda k: 0.5**k, over=ki.integers(1)),
    ]
    with ThreadPoolExecutor(2) as pool:
        low, high = ki.hdr_many(laws, [0.5, 0.85], executor=pool)
    assert list(low) == [{2}, {7}, {1}]
    assert list(high) == [{1, 2}, {7}, {1, 2, 3}]
    assert high.contains([0, 7, 3]).tolist() == [False, True, True]
    assert high.to_frame(intervals=True).high.tolist() == [2, 7, 3]
    assert list(ki.hdr_many({"a": {"sun": 0.9, "rain": 0.1}}, 0.5)) == [{"sun"}]


def test_ends_of_a_region_too_large_to_list():
    regions = ki.hdr_many([ki.independent(*[stats.binom(40, 0.5)] * 9)])
    assert regions.sizes[0] > 10**9
    assert (regions.lows + regions.highs == 40).all()


def test_errors_name_the_row():
    with pytest.raises(ValueError, match=r"row 1 \('b'\): .*sum"):
        ki.hdr_many({"a": {0: 1}, "b": {0: 0.5}})
    with pytest.raises(ValueError, match=r"row 1: .*one kind of item"):
        ki.hdr_many([stats.poisson(1), MATCHES["first"]])
    heavy = ki.distribution(lambda k: 1 / (k * (k + 1)), over=ki.integers(1))
    with pytest.raises(ki.SearchLimitError, match=r"row 1 \('heavy'\)"):
        ki.hdr_many({"light": stats.poisson(1), "heavy": heavy}, 0.999, max_evaluations=1000)
    with pytest.raises(ValueError, match="no entry for the row 'second'"):
        ki.hdr_many(MATCHES).contains({"first": (0, 0)})


def test_timeout_is_shared():
    endless = ki.distribution(lambda k: 1 / (k * (k + 1)), over=ki.integers(1))
    with pytest.raises(ki.SearchLimitError, match=r"at least 1 of 50 rows.*timeout"):
        ki.hdr_many([endless] * 50, 0.99999, timeout=0.2)
