"""`monotone`, with and without weights, against brute force."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapsack_inf as ki
from tests.reference import best_value_by_programme

DIM, LEVELS = 3, 13
GRID = list(itertools.product(range(LEVELS), repeat=DIM))


def sparse(levels):
    return tuple((axis, level) for axis, level in enumerate(levels) if level)


def dense(index):
    return tuple(dict(index).get(axis, 0) for axis in range(DIM))


def parents(levels):
    return [(*levels[:at], x - 1, *levels[at + 1 :]) for at, x in enumerate(levels) if x]


# Each is an enumerator, and how its items are read as levels.
FORMS = st.sampled_from(
    [
        (ki.lattice(DIM, low=0), tuple),
        (ki.lattice(DIM, high=5, start=(5, 5, 5)), lambda point: tuple(5 - x for x in point)),
        (ki.multi_indices(DIM), dense),
        (ki.cartesian(ki.integers(0), ki.graph(lambda k: [k + 1], 0), ki.integers(0)), tuple),
    ]
)
# The value falls, and the weight rises, by a whole step for so many levels, so there are ties.
RATES = st.tuples(*[st.integers(1, 3)] * DIM)


def steps(levels, rates):
    return sum(level // rate for level, rate in zip(levels, rates, strict=True))


@given(FORMS, RATES, st.integers(1, 12), st.booleans())
def test_regions_are_best_and_downward_closed(form, rates, count, threads):
    over, levels = form
    stream = ki.Stream(
        over, lambda x: Fraction(1, 2) ** steps(levels(x), rates), bound=ki.monotone()
    )
    with ThreadPoolExecutor(2) as pool:
        region = ki.pack(stream, count, executor=pool if threads else None)
    best = sorted((Fraction(1, 2) ** steps(x, rates) for x in GRID), reverse=True)[:count]
    assert sorted(region.values, reverse=True) == best
    assert region.certificate.rule == "monotone"
    for items in (region, [item for item, _ in itertools.islice(ki.ranked(stream), count)]):
        inside = set(map(levels, items))
        assert all(parent in inside for x in inside for parent in parents(x))


@given(FORMS, RATES, RATES, st.lists(st.integers(0, 12), min_size=1, max_size=3))
def test_weights_need_no_other_promise(form, rates, costs, capacities):
    over, levels = form

    def value(x):
        return 2.0 ** -steps(x, rates)

    def weight(x):
        return 1 + steps(x, costs)

    stream = ki.Stream(
        over, lambda x: value(levels(x)), weight=lambda x: weight(levels(x)), bound=ki.monotone()
    )
    light = [x for x in GRID if weight(x) <= 12]
    for capacity, region in zip(capacities, ki.pack(stream, capacities), strict=True):
        best = best_value_by_programme(list(map(value, light)), list(map(weight, light)), capacity)
        assert region.total == best
        inside = set(map(levels, region))
        assert all(parent in inside for x in inside for parent in parents(x))
        lightest = ki.cover(stream, best)
        assert lightest.total >= best
        assert lightest.weight <= region.weight


def with_multinomial_factor(index):
    orders = math.factorial(sum(level for _, level in index))
    return orders * math.prod((0.1 / (axis + 1) ** 2) ** x / math.factorial(x) for axis, x in index)


@pytest.mark.parametrize(
    "value", [with_multinomial_factor, lambda index: 0.5 ** sum(x + axis // 2 for axis, x in index)]
)
def test_endlessly_many_axes(value):
    region = ki.pack(ki.Stream(ki.multi_indices(), value, bound=ki.monotone()), 300)
    same = ki.pack(ki.Stream(ki.multi_indices(200), value, bound=ki.monotone()), 300)
    assert sorted(region.values) == pytest.approx(sorted(same.values), rel=1e-12)
    for index in region:
        for axis, _ in index:
            assert tuple((a, x - (a == axis)) for a, x in index if (a, x) != (axis, 1)) in region
    assert region == ki.pack(ki.Stream(ki.multi_indices(), value, bound=ki.monotone()), [300, 3])[0]


def test_weights_that_grow():
    stream = ki.Stream(
        ki.lattice(2, low=0),
        lambda x, y: 1 / ((1 + x) ** 2 * (1 + y) ** 3),
        weight=lambda x, y: 2 ** (x + y),
        bound=ki.monotone(),
    )
    region = ki.pack(stream, 1000)
    assert region.total == pytest.approx(1.8192116038434776, rel=1e-14)
    assert (region.certificate.rule, region.certificate.gap) == ("monotone", 0)
    assert region.certificate.evaluated <= 55


def test_tree_and_graph_with_cycles():
    def value(word):
        return 0.6 ** word.count("a") * 0.3 ** word.count("b")

    words = ki.Stream(
        ki.graph(lambda w: [w + "a", w + "b"], ""), value, weight=len, bound=ki.monotone()
    )
    assert ki.pack(words, 4) == {"", "a", "b", "aa"}
    triangle = ki.graph({0: [1, 2], 1: [0, 3], 2: [0, 4], 3: [1, 4], 4: [2, 3]}.get, 0)
    values, weights = [9, 8, 2, 7, 1], [1, 1, 1, 5, 2]
    stream = ki.Stream(
        triangle, values.__getitem__, weight=weights.__getitem__, bound=ki.monotone()
    )
    assert ki.pack(stream, 10).total == 27


@pytest.mark.parametrize(
    ("over", "value", "weight", "words"),
    [
        (
            ki.integers(0),
            lambda k: 1 + (k - 3) ** 2,
            None,
            "value rises from 1 at item 3 to .* item 4",
        ),
        (
            ki.lattice(2, low=0),
            lambda x, y: 0.5**x * 0.1**y * (1 + 4 * x * y),
            None,
            r"\(0, 1\) to .* \(1, 1\)",
        ),
        (
            ki.integers(0),
            lambda k: 0.5**k,
            lambda k: 1 + (k == 1),
            "weight falls from 2 at item 1 to 1 at item 2",
        ),
        (
            ki.multi_indices(),
            lambda x: {(): 1, ((0, 1),): 0.9, ((0, 1), (1, 1)): 0.8}.get(x, 0),
            None,
            r"\(\(1, 1\),\) to",
        ),
    ],
)
def test_broken_promise_names_both_items(over, value, weight, words):
    with pytest.raises(ki.StreamError, match=words):
        ki.pack(ki.Stream(over, value, weight=weight, bound=ki.monotone()), 30)
