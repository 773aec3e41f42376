"""Exact values beyond the range of floats give the regions that small ones do."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki


def test_level_beyond_floats():
    def value(k):
        return 10**400 // (k + 1)

    stream = ki.Stream(ki.integers(0), value, bound=ki.envelope(value))
    assert ki.above(stream, 10**399) == set(range(10))


@pytest.mark.parametrize("scale", [10**400 * 2**60, Fraction(1, 10**400), 2**61], ids=list("abc"))
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize(
    "promise", ["total", "unimodal", "monotone", "envelope", "remainder", "decay"]
)
def test_scale_changes_no_region(promise, axes, vectorized, scale):
    def one(*point):
        steps = sum(map(int, point))
        share = Fraction(1, 2**steps) if steps < 50 else 0
        return int(share * scale) if isinstance(scale, int) else share * scale

    def each(items):
        return np.array(list(map(one, *np.atleast_2d(items))), dtype=object)

    value = each if vectorized else lambda item: one(*np.atleast_1d(item))
    points = list(itertools.product(range(50), repeat=axes))
    total = sum(itertools.starmap(one, points))
    bound = {
        "unimodal": ki.unimodal(),
        "monotone": ki.monotone(),
        "envelope": ki.envelope(value),
        "remainder": ki.remainder(lambda n: total if n < 1300 else one(49)),
        "decay": ki.decay(),
    }.get(promise)
    over = ki.lattice(2, low=0) if axes == 2 else ki.integers(0)
    stream = ki.Stream(
        over, value, total=None if bound else total, bound=bound, vectorized=vectorized
    )
    expected = {point if axes == 2 else point[0] for point in points if sum(point) <= 3}
    worth = sum(one(*point) for point in points if sum(point) <= 3)
    assert ki.above(stream, one(3)) == ki.pack(stream, len(expected)) == expected
    assert ki.cover(stream, worth) == expected
    assert {item for item, _ in itertools.islice(ki.ranked(stream), len(expected))} == expected
    heavy = {"weight": lambda item: 10**400, "min_weight": 10**400}
    assert ki.pack(stream, len(expected) * 10**400, **heavy) == expected
