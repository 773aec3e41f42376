"""Stored results. `python -m tests.region.test_pickle` writes the fixture for a new format."""

import pickle
import warnings
from fractions import Fraction

import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.region.region import _FORMAT
from tests.reference import DATA


def one_of_each_kind():
    coin = {0: Fraction(9, 10), 1: Fraction(1, 10)}
    weighted = ki.Stream(range(1, 9), lambda k: k, weight=lambda k: k * k)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {
            "integers": ki.hdr(lambda k: Fraction(1, 2**k), 0.9, over=ki.integers(1)),
            "plane": ki.hdr(lambda x, y: 2.0 ** -(abs(x) + abs(y)) / 9, 0.5, over=ki.lattice(2)),
            "labels": ki.hdr({"a": 0.5, "b": 0.25, "c": 0.25}, 0.7),
            "weighted": ki.pack(weighted, 20),
            "lazy": ki.hdr(ki.independent(*[coin] * 6), 0.9),
            "whole": ki.hdr(stats.poisson(3), 1),
            "whole plane": ki.hdr(ki.independent(stats.poisson(3), stats.geom(0.5)), 1),
            "underflowing": ki.hdr(stats.binom(1500, 0.5), 1),
            "samples": ki.hdr_from_samples([1, 2, 2, 3], 0.7, bandwidth=0),
            "batch": ki.hdr_many(stats.poisson([2.5, 7.5]), 0.8),
        }


def assert_same(opened, fresh):
    for old, new in (
        zip(opened, fresh, strict=True) if isinstance(fresh, ki.Regions) else [(opened, fresh)]
    ):
        assert (old.size, old.weight, old.ties) == (new.size, new.weight, new.ties)
        assert (old.total, old.threshold) == pytest.approx((new.total, new.threshold))
        assert str(old).splitlines()[:2] == str(new).splitlines()[:2]
        assert [x in old for x in (2, -1, (0, 1), "b")] == [x in new for x in (2, -1, (0, 1), "b")]
        if new.size < 10**6:
            assert old == new
            assert sorted(old.values) == pytest.approx(sorted(new.values))


@pytest.mark.parametrize("name", one_of_each_kind())
def test_results_pickle_even_from_a_lambda(name):
    result = one_of_each_kind()[name]
    assert_same(pickle.loads(pickle.dumps(result)), result)


@pytest.mark.parametrize("version", range(1, _FORMAT + 1))
def test_every_released_format_opens(version):
    stored, fresh = (
        pickle.loads((DATA / f"format{version}.pickle").read_bytes()),
        one_of_each_kind(),
    )
    assert len(stored) >= 10
    for name, result in stored.items():
        assert_same(result, fresh[name])


def test_later_format_is_refused():
    state = {**ki.hdr([1.0]).__getstate__(), "format": _FORMAT + 1}
    with pytest.raises(ValueError, match="upgrade"):
        ki.Region.__new__(ki.Region).__setstate__(state)


def test_error_keeps_its_partial_region():
    with pytest.raises(ki.SearchLimitError) as caught:
        ki.pack(ki.Stream(ki.integers(1), lambda k: 1 / k), 2, max_evaluations=10)
    assert pickle.loads(pickle.dumps(caught.value)).partial == {1, 2}


if __name__ == "__main__":
    with (DATA / f"format{_FORMAT}.pickle").open("xb") as file:
        pickle.dump(one_of_each_kind(), file, protocol=4)
