"""Enumerators from enumerators, nested in each other and under every bound, against brute force."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapsack_inf as ki
from tests.reference import best_first

REACH = 14  # within which the best items lie, and an endless set is listed for brute force


def coordinates(item):
    return item if isinstance(item, tuple) else (item,)


def value(item):
    """Falls with each step from 0 on any axis."""
    return math.prod((2 + axis / 3) ** -abs(x) for axis, x in enumerate(coordinates(item)))


def line(low, high):
    items = range(-REACH if low is None else low, REACH if high is None else high + 1)
    return ki.integers(low, high, start=0), set(items)


LINES = st.one_of(
    st.builds(line, st.sampled_from([None, -2, 0]), st.sampled_from([None, 0, 3])),
    st.just((ki.graph(nx.path_graph(5), 0), set(range(5)))),
    st.just((ki.graph(lambda k: [k + 1], 0), set(range(REACH)))),
)


def filtered(pair, vectorized):
    def passes(item):
        return sum(item if isinstance(item, tuple) or np.ndim(item) > 1 else [item]) % 3 != 1

    return ki.where(pair[0], passes, vectorized=vectorized), set(filter(passes, pair[1]))


def either(first, second):
    return ki.union(first[0], second[0]), first[1] | second[1]


def product(first, second):
    return ki.cartesian(first[0], second[0]), set(itertools.product(first[1], second[1]))


def nested(sets):
    def wrapped(inner):
        return st.builds(filtered, inner, st.booleans()) | st.builds(either, inner, inner)

    return st.recursive(sets, wrapped, max_leaves=3)


SETS = nested(LINES) | nested(st.builds(product, nested(LINES), nested(LINES)))


@given(SETS)
def test_each_item_comes_once_and_in_finite_time(pair):
    over, items = pair
    near = {item for item in items if max(map(abs, coordinates(item))) <= 2}
    first = list(itertools.islice(over, 600))
    assert len(set(first)) == len(first)
    assert near <= set(first)
    assert all(x in items for x in first if max(map(abs, coordinates(x))) < REACH)
    assert not over.decides or all(item in over for item in near)
    if len(first) < 600:
        assert len(over) == len(first)
    if hasattr(over, "blocks"):
        block = next(iter(over.blocks()))
        assert list(map(tuple, np.atleast_2d(block).T.tolist())) == list(
            map(coordinates, first[: block.shape[-1]])
        )


@given(
    SETS,
    st.sampled_from(
        [
            ki.unimodal(),
            ki.monotone(),
            ki.envelope(value),
            ki.decay(),
            [ki.decay(), ki.monotone()],
            [ki.envelope(value), ki.unimodal()],
        ]
    ),
    st.integers(1, 8),
)
def test_best_items_under_every_bound(pair, bound, count):
    over, items = pair
    table = {item: value(item) for item in items}
    region = ki.pack(ki.Stream(over, value, bound=bound), count)
    assert region <= items
    assert sorted(region.values) == sorted(map(table.get, best_first(table)[:count]))


def test_sets_without_neighbours():
    pairs = ki.cartesian(itertools.count(1), "ab", ki.sequence(lambda n: n * n))
    stream = ki.Stream(pairs, lambda k, letter, square: 2.0 ** -(k + square**0.5) / 2, total=1)
    assert ki.hdr(stream, 0.25) == {(1, "a", 1), (1, "b", 1)}
    assert not hasattr(pairs, "neighbors")
    with pytest.raises(TypeError, match="neighbors"):
        ki.Stream(pairs, abs, bound=ki.monotone())
    with pytest.raises(TypeError, match="endless"):
        len(pairs)
    assert list(ki.cartesian(ki.integers(), [])) == []


def test_filter_with_a_last_item_is_proved_by_its_total():
    disc = ki.where(ki.lattice(2), lambda x, y: x * x + y * y <= 2)
    assert ki.hdr(lambda x, y: 1 / 9, 0.99, over=disc, max_evaluations=10**9).size == 9


def test_ridge_is_followed_through_items_that_are_left_out():
    even = ki.where(ki.lattice(2), lambda x, y: (x + y) % 2 == 0, vectorized=True)

    def log_mass(x, y):
        return -((x - 500) ** 2 + (y + 300) ** 2) / 18

    with ThreadPoolExecutor(2) as pool:
        options = {"log": True, "normalize": True, "vectorized": True, "executor": pool}
        region = ki.hdr(log_mass, 0.9, over=even, bound=[ki.unimodal(), ki.decay()], **options)
    grid = itertools.product(range(470, 530), range(-330, -270))
    table = {point: math.exp(log_mass(*point)) for point in grid if sum(point) % 2 == 0}
    assert region == ki.hdr(table, 0.9, normalize=True) == pickle.loads(pickle.dumps(region))


@pytest.mark.parametrize("dim", [None, 1, 3])
def test_multi_indices(dim):
    over = ki.multi_indices(dim)
    first = list(itertools.islice(over, 3000))
    assert len(set(first)) == 3000
    assert all(item in over for item in first[:200])
    for levels in itertools.product(range(3), repeat=dim or 3):
        assert tuple((axis, x) for axis, x in enumerate(levels) if x) in first
    for stray in (((0, 0),), ((1, 1), (0, 1)), ((-1, 1),), (0, 1), 3, ((dim or 0.5, 1),)):
        assert stray not in over
