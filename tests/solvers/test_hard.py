"""Hard finite knapsacks: the front of limited width, and the bounds that it proves."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapsack_inf as ki
from knapsack_inf.solvers.finite.searches import heaviest
from tests.reference import best_value_by_programme
from tests.solvers.instances import classic, grouped
from tests.solvers.searches import only

NUMBERS = {
    "ints": lambda x: x,
    "huge ints": lambda x: x * 10**400 + x % 7,
    "Fractions": lambda x: Fraction(x, 21),
    "floats": lambda x: x * 2.0**-40 + (x % 5) * 2.0**-70,
}


def stream_of(values, weights):
    return ki.Stream(range(len(values)), values.__getitem__, weight=weights.__getitem__)


def narrow(patch, width, widest):
    """Leave all the work to fronts, from one width up to another."""
    only(patch, "greedy", "heaviest")
    patch.setattr(heaviest, "_FIRST_WIDTH", width)
    patch.setattr(heaviest, "_NARROW", 3)
    patch.setattr(heaviest._HeavyFront, "widest", widest)


def sums(numbers):
    every = [0]
    for number in numbers:
        every += [x + number for x in every]
    return every


@given(
    st.lists(st.tuples(st.integers(30, 999), st.integers(-20, 20)), min_size=4, max_size=11),
    st.sampled_from(list(NUMBERS.values())),
    st.integers(1, 9),
    st.integers(1, 4),
    st.booleans(),
)
def test_narrow_front_has_a_true_gap_and_a_wide_one_the_optimum(
    pairs, number, tenths, width, packing
):
    weights = [number(size) for size, _ in pairs]
    values = [number(size + extra) for size, extra in pairs]
    amount = number(sum(size for size, _ in pairs) * tenths // 10) + (
        2.0**-41 if isinstance(weights[0], float) else 0
    )
    subsets = list(zip(sums(values), sums(weights), strict=True))
    if packing:
        best = max(value for value, weight in subsets if weight <= amount)
    else:
        best = min((weight for value, weight in subsets if value >= amount), default=None)
    for widest in (width, 2**12) if best else ():
        with pytest.MonkeyPatch.context() as patch:
            narrow(patch, width, widest)
            try:
                region = (ki.pack if packing else ki.cover)(
                    stream_of(values, weights), amount, gap=0
                )
            except ki.SearchLimitError as error:
                assert widest == width or isinstance(best, float)
                region = error.partial
        assert region.weight <= amount if packing else region.total >= amount
        found = region.total if packing else region.weight
        rounding = 1e-14 if isinstance(best, float) else 0
        assert abs(Fraction(found) - Fraction(best)) <= Fraction(
            region.certificate.gap + rounding
        ) * Fraction(min(found, best))


def test_narrow_front_really_drops_states(monkeypatch):
    values, weights, capacity = grouped(0, 60, 10**5, 6, 0.2, 0.001, 100)
    narrow(monkeypatch, 2, 2)
    with pytest.raises(ki.SearchLimitError, match="too hard") as caught:
        ki.pack(stream_of(values, weights), capacity)
    region = caught.value.partial
    best = best_value_by_programme(values, weights, capacity)
    assert region.total <= best <= region.total * (1 + region.certificate.gap) < math.inf


@pytest.mark.parametrize("seed", range(4))
def test_grouped_instances_are_solved_by_the_front_alone(seed, monkeypatch):
    values, weights, capacity = grouped(
        seed, 200, 10**6, 6 + 2 * seed, 0.2, 10.0 ** -(seed + 1), 100
    )
    narrow(monkeypatch, 16, 2**16)
    region = ki.pack(stream_of(values, weights), capacity)
    assert (region.total, region.certificate.gap) == (
        best_value_by_programme(values, weights, capacity),
        0,
    )


@pytest.mark.parametrize("kind", ["strong", "inverse", "subset sum"])
def test_large_correlated_instances_reach_their_bound(kind):
    values, weights, capacity = classic(0, kind, 1000, 10**5)
    region = ki.pack(stream_of(values, weights), capacity)
    most = np.sort(weights).cumsum().searchsorted(capacity, "right")
    fewest = np.sort(weights)[::-1].cumsum().searchsorted(capacity) + 1
    best = {"strong": most, "inverse": -fewest, "subset sum": 0}[kind] * 10**4 + capacity
    assert (region.total, region.weight, region.certificate.gap) == (best, capacity, 0)


def test_hard_knapsack_inside_an_endless_stream():
    values, weights, capacity = grouped(1, 300, 10**6, 8, 0.2, 0.01, 200)
    stream = ki.Stream(
        ki.integers(0),
        lambda k: values[k] if k < 300 else 0.5 ** (k - 290),
        weight=lambda k: weights[k] if k < 300 else capacity,
        min_weight=1,
        bound=ki.tail(lambda n: capacity if n < 300 else 0.5 ** (n - 290)),
    )
    assert ki.pack(stream, capacity).total == best_value_by_programme(values, weights, capacity)
