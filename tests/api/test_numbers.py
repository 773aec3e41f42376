"""A number is read by one rule, whatever holds it."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import knapsack_inf as ki
from knapsack_inf.arithmetic.numbers import read_floats, read_number
from tests.reference import values_by_capacity

CONTAINERS = [
    list,
    np.array,
    np.float32,
    lambda x: list(np.float32(x)),
    lambda x: [np.float32(x[0]), *x[1:]],
    lambda x: dict(enumerate(np.float32(x))),
    lambda x: dict(enumerate(x)).values(),
    iter,
    lambda x: [Decimal(str(each)) for each in x],
    lambda x: [Fraction(str(each)) for each in x],
    lambda x: list(pa.array(x, pa.float32())),
    lambda x: [np.array(each) for each in np.float32(x)],
    lambda x: pd.Series(x, dtype="float32"),
    lambda x: pd.Series(x, dtype="Float32"),
    lambda x: pl.Series(x, dtype=pl.Float32),
    lambda x: pa.array(x, pa.float32()),
    lambda x: xr.DataArray(np.float32(x)),
]
SCALARS = [float, np.float32, lambda x: np.array(x, "f4"), pa.scalar, lambda x: Decimal(str(x))]


@given(
    st.lists(st.tuples(st.integers(1, 300), st.integers(1, 60)), min_size=1, max_size=8),
    st.sampled_from([1, 10, 100]),
    st.lists(st.sampled_from(CONTAINERS), min_size=2, max_size=2),
    st.sampled_from(SCALARS),
    st.data(),
)
def test_one_knapsack_in_many_containers(pairs, scale, containers, scalar, data):
    values, weights = zip(*pairs, strict=True)
    some = data.draw(st.sets(st.sampled_from(range(len(pairs))), min_size=1))
    capacity, target = (sum(x[k] for k in some) for x in (weights, values))
    best = values_by_capacity(values, weights, capacity)

    def solved(call, amount):
        pair = zip(containers, (values, weights), strict=True)
        given = [container([x / scale for x in numbers]) for container, numbers in pair]
        return call(given[0], scalar(amount / scale), weight=given[1])

    assert sum(values[k] for k in solved(ki.pack, capacity)) == best[-1]
    assert sum(weights[k] for k in solved(ki.cover, target)) == np.argmax(best >= target)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_arrays_are_read_as_their_entries_are(dtype):
    random = np.random.default_rng(0)
    numbers = (random.normal(size=3000) * 10.0 ** random.integers(-6, 4, 3000)).astype(dtype)
    assert read_floats(numbers).tolist() == list(map(read_number, numbers))


@pytest.mark.parametrize("bound", [ki.monotone(), ki.tail(lambda n: 1 / (n + 1))])
def test_stand_ins_get_the_room_that_real_items_do(bound):
    def stream(value, weight, least):
        return ki.Stream(ki.integers(0), value, weight=weight, min_weight=least, bound=bound)

    assert (
        ki.pack(stream(lambda k: 1 / (k + 1), lambda k: 1 if k < 16 else 1.1, 1), 17.1).size == 17
    )


@pytest.mark.parametrize("last", [0.1, 0.3, 0.7])
def test_stand_in_of_a_cover(last):
    for bound in (ki.monotone(), ki.tail(lambda n: 1 if n < 16 else last)):
        stream = ki.Stream(
            ki.integers(0),
            lambda k: 1 if k < 16 else last,
            weight=lambda k: 1,
            min_weight=1,
            bound=bound,
        )
        assert ki.cover(stream, 16 + last).size == 17


def test_huge_floats_are_rounded_numbers():
    assert ki.pack([1, 1, 1], 3e25, weight=[1e25] * 3).size == 3
    assert ki.pack([1, 1, 1], 3e25, weight=[10**25] * 3).size == 3
    assert ki.pack([1, 1, 1, 1], 0, weight=[-3e25, 1e25, 1e25, 1e25]).size == 4
    assert ki.pack([1, 1, 1], 1.5e308, weight=[0.75e308] * 3).size == 2
    assert ki.cover([3e25, 1e25], 4e25, weight=[1, 2]) == {0, 1}
    stream = ki.Stream([0, 1], [3e25, 1e25].__getitem__, weight=lambda k: k + 1, total=4e25)
    assert ki.cover(stream, 4e25) == {0, 1}


def test_large_integers_are_never_rounded():
    assert ki.pack([1, 2], 2**53, weight=[2**53 + 1, np.uint64(0)]) == {1}
    assert ki.pack([1, 2], 2**53, weight=[2**53 + 1, 0.0]) == {1}


@pytest.mark.parametrize("options", [{}, {"legacy": "1.13"}, {"precision": 1}])
def test_float32_is_the_decimal_that_it_prints_as(options):
    with np.printoptions(**options):
        for call in (ki.cover, ki.hdr):
            assert call(np.float32([0.7, 0.2, 0.1]), 0.7) == {0}
        assert ki.hdr_many(np.float32([[0.7, 0.2, 0.1]]), 0.7)[0] == {0}
        weights = dict(zip("ab", np.float32([0.1, 0.2]), strict=True))
        assert ki.pack({"a": 2, "b": 3}, 0.3, weight=weights).size == 2
        assert ki.pack([2, 3], np.float32(3e10), weight=np.float32([1e10, 2e10])).size == 2
        assert ki.pack([2, 3], np.float32(1234567.5), weight=[1234567, 0.5]).size == 2
        for column in (pd.Series, pl.Series, pa.array, np.array):
            assert ki.pack([2, 3], column(np.float32([0.7])), weight=[0.3, 0.4])[0].size == 2


def test_table_that_nearly_sums_to_one_can_be_covered_whole():
    assert ki.cover([0.5, 0.5000005], 1.0000005) == {0, 1}
    with pytest.raises(ValueError, match="cannot be reached"):
        ki.cover([0.5, 0.5], 1.1)


def test_arrow_scalars_serve_in_every_call():
    assert ki.pack([1, 2], pa.scalar(0.7, pa.float32()), weight=[0.3, 0.4]).size == 2
    assert ki.hdr([0.7, 0.3], pa.scalar(0.7)) == ki.above([3, 1], pa.scalar(2)) == {0}
    with pytest.raises(TypeError, match="capacity must be a real number"):
        ki.pack([1, 2], pa.scalar(None, pa.float32()))


def test_cover_takes_nothing_that_is_not_needed():
    assert ki.cover([5, 3, 9, 1], 1, weight=[0] * 4) == {2}
    assert ki.cover([5, 3, 9, 1], 10, weight=[0, 0, 1, 0]) == {0, 2}
    assert not ki.cover([5, 3], 0, weight=[0, 0])


def test_float16_gives_no_warning():
    assert ki.pack(list(np.float16([1.5, 2.5])), 0.3, weight=np.float16([0.1, 0.2])).size == 2


@pytest.mark.parametrize("count", [30, 25_000])
def test_subnormal_values_are_solved_as_their_multiples(count):
    random = np.random.default_rng(0)
    values, weights = random.integers(1, 1000, (2, count))
    capacity = int(weights.sum() // 3)
    tiny = ki.pack(values * math.ulp(0), capacity, weight=weights, gap=0)
    assert values[tiny.items].sum() == ki.pack(values, capacity, weight=weights).total


def test_sparse_vector_is_an_array():
    try:
        values = sparse.dok_array(np.array([60, 0, 120]))
    except (TypeError, ValueError):
        pytest.skip("this scipy has no sparse arrays of one axis")
    assert ki.pack(values, 1) == ki.pack([1, 0, 5], 120, weight=values) == {2}


@pytest.mark.parametrize("last", [0.1 + 0.2, 0.3, 0.7, 1.1, 2.2])
def test_first_float_weight_may_be_an_unmet_one(last):
    stream = ki.Stream(
        ki.integers(0),
        lambda k: 1 / (k + 1),
        weight=lambda k: 0 if k < 16 else last,
        bound=ki.monotone(),
    )
    assert ki.pack(stream, round(last, 9)).size == 17
