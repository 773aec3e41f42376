import dataclasses
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki


def test_arguments_are_attributes_and_cannot_change():
    over, bound = ki.integers(0), ki.unimodal()
    stream = ki.Stream(over, abs, total=2, bound=bound, label="x")
    assert (stream.over, stream.value, stream.total, stream.bound) == (over, abs, 2, bound)
    assert (stream.weight, stream.min_weight, stream.vectorized) == (None, 0, False)
    with pytest.raises(dataclasses.FrozenInstanceError):
        stream.total = 1


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "value", [lambda x, y: 3 * x + y, lambda p: 3 * p[0] + p[1], lambda p, k=3: k * p[0] + p[1]]
)
def test_lattice_functions_get_coordinates_or_points(value, vectorized):
    stream = ki.Stream(ki.lattice(2, 0, 2), value, vectorized=vectorized)
    assert ki.pack(stream, 2) == {(2, 2), (2, 1)}


def test_plain_functions_get_python_integers():
    assert ki.pack(ki.Stream(ki.integers(60, 70), lambda k: 2**k), 1).total == 2**70


def test_vectorized_function_may_change_its_argument():
    def pmf(k):
        k += 1
        return 0.5**k

    assert ki.hdr(pmf, 0.8, over=ki.integers(0), vectorized=True) == {0, 1, 2}


def test_vectorized_integers_are_summed_exactly():
    stream = ki.Stream(ki.integers(1, 4), lambda k: 2**62 + k, vectorized=True)
    assert ki.cover(stream, 2**63 + 8).total == 3 * 2**62 + 9


@pytest.mark.parametrize("number", [np.float32, np.float64, Decimal, np.array])
def test_other_number_types_are_values(number):
    assert ki.hdr(lambda k: number(0.5**k), 0.7, over=ki.integers(1)) == {1, 2}


def test_float_zeros_keep_fractions_exact():
    region = ki.hdr(lambda k: Fraction(1, 3) if 0 < k < 4 else 0.0, 0.5)
    assert region.total == Fraction(2, 3)


def test_ten_tenths_at_eight_tenths_give_eight():
    for vectorized in (False, True):
        stream = ki.Stream(ki.integers(0, 9), lambda k: 0.1 + 0 * k, vectorized=vectorized)
        assert ki.cover(stream, 0.8).size == 8


@pytest.mark.parametrize("vectorized", [False, True])
def test_long_float_sums_are_compensated(vectorized):
    over = ki.integers(1, 100_000)
    assert ki.hdr(lambda k: 1e-5 + 0 * k, 0.7, over=over, vectorized=vectorized).size == 70_000


def test_float_target_means_the_decimal_typed():
    stream = ki.Stream(range(10), lambda k: Fraction(1, 10), total=1)
    assert ki.cover(stream, 0.9).size == ki.cover(stream, np.float32(0.9)).size == 9
    assert ki.cover(stream, Fraction(9, 10) + Fraction(1, 10**30)).size == 10


@pytest.mark.parametrize("vectorized", [False, True])
def test_users_exception_passes_through_with_a_note(vectorized):
    def broken(k):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        ki.hdr(broken, over=ki.integers(17), vectorized=vectorized)
    assert "17" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"value": 3}, TypeError, "value"),
        ({"value": lambda x, y: 1}, TypeError, r"lattice\(2\)"),
        ({"total": -1}, ValueError, "total"),
        ({"total": math.inf}, ValueError, "total"),
        ({"bound": ki.unimodal}, TypeError, "bound"),
        ({"over": [1, 2], "bound": ki.unimodal()}, TypeError, "neighbors"),
        ({"weight": 2}, TypeError, "weight"),
        ({"min_weight": math.nan}, ValueError, "min_weight"),
        ({"label": 3}, TypeError, "label"),
    ],
)
def test_wrong_argument_is_named(keywords, error, words):
    with pytest.raises(error, match=words):
        ki.Stream(**{"over": ki.integers(), "value": abs, **keywords})
