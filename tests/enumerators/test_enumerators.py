import itertools
import math
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapsack_inf as ki


def first(enumerator, count):
    return list(islice(enumerator, count))


@pytest.mark.parametrize(
    ("enumerator", "expected"),
    [
        (ki.integers(), [0, -1, 1, -2, 2]),
        (ki.integers(3), [3, 4, 5, 6, 7]),
        (ki.integers(high=3), [3, 2, 1, 0, -1]),
        (ki.integers(-math.inf, math.inf, start=10), [10, 9, 11, 8, 12]),
        (ki.integers(0.2, 3.9), [1, 2, 3]),
        (ki.integers(start=[0, 100]), [0, 100, -1, 1, 99]),
        (ki.integers(10**400), [10**400 + k for k in range(5)]),
        (ki.lattice(1, low=2), [(2,), (3,), (4,), (5,), (6,)]),
        (ki.lattice(2, low=[5, None], high=[5, -2]), [(5, -k) for k in range(2, 7)]),
        (ki.sequence(lambda n: -n, 3), [-1, -2, -3]),
        (ki.iterate(lambda: itertools.count(7)), [7, 8, 9, 10, 11]),
    ],
)
def test_order(enumerator, expected):
    assert first(enumerator, 5) == expected
    assert first(enumerator, 5) == expected


@given(st.lists(st.integers(-40, 40), min_size=1, max_size=4))
def test_every_integer_comes_once_from_any_starts_and_in_blocks(starts):
    over = ki.integers(-40, 40, start=starts)
    assert sorted(over) == list(range(-40, 41))
    assert np.concatenate(list(over.blocks())).tolist() == list(over)


def test_lattice_is_breadth_first_and_complete():
    points = list(ki.lattice(3, -2, 2, start=(1, 1, 1)))
    distances = [sum(abs(x - 1) for x in point) for point in points]
    assert distances == sorted(distances)
    assert sorted(points) == list(itertools.product(range(-2, 3), repeat=3))


def test_graph_covers_every_component_unless_started():
    network = nx.union(nx.path_graph("abc"), nx.path_graph("xy"))
    assert sorted(ki.graph(network)) == list("abcxy")
    assert list(ki.graph(network, "b")) == list("bac")
    assert list(ki.graph(nx.Graph())) == []
    assert sorted(ki.graph(nx.DiGraph([(2, 1), (3, 2), (0, 3)]))) == [0, 1, 2, 3]


def test_numpy_items_become_plain():
    assert [type(item) for item in ki.iterate(np.arange(2))] == [int, int]
    assert list(ki.iterate(np.eye(2, dtype=int))) == [(1, 0), (0, 1)]


def test_one_shot_generator_is_solved_twice():
    stream = ki.Stream((k for k in itertools.count(1)), lambda k: 0.5**k, total=1)
    assert ki.cover(stream, 0.8) == ki.cover(stream, 0.8) == {1, 2, 3}


def test_failed_generator_does_not_pass_for_exhausted():
    stream = ki.Stream((1 / k for k in (2, 1, 0, 4)), float)
    with pytest.raises(ZeroDivisionError):
        ki.pack(stream, 1)
    with pytest.raises(RuntimeError, match="failed earlier"):
        ki.pack(stream, 1)


class Evens(ki.Enumerator):
    def __iter__(self):
        return itertools.count(0, 2)


class EvensWithAbilities(Evens):
    def neighbors(self, item):
        return [other for other in (item - 2, item + 2) if other >= 0]

    def blocks(self):
        return (np.arange(first, first + 10, 2) for first in itertools.count(0, 10))


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("over", "bound"),
    [(Evens(), None), (EvensWithAbilities(), None), (EvensWithAbilities(), ki.unimodal())],
)
def test_own_enumerator(over, bound, vectorized):
    region = ki.hdr(
        lambda k: 0.5 ** (k / 2 + 1), 0.9, over=over, bound=bound, vectorized=vectorized
    )
    assert region.items == [0, 2, 4, 6]


class Stutter(ki.Enumerator):
    def __iter__(self):
        return iter([1, 2, 1])

    def blocks(self):
        return [np.array([1, 2]), np.array([1])]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("over", [[1, 2, 1], ki.sequence(lambda n: n % 2), Stutter()])
def test_repeat_is_refused(over, vectorized):
    with pytest.raises(ki.StreamError, match="item 1 comes twice"):
        ki.pack(ki.Stream(over, lambda k: k + 1, vectorized=vectorized), 5)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: ki.integers(0.2, 0.8), ValueError, "no integer"),
        (lambda: ki.integers(math.nan), ValueError, "low"),
        (lambda: ki.integers(0, start=-1), ValueError, "start"),
        (lambda: ki.integers(start=[]), ValueError, "start"),
        (lambda: ki.lattice(0), ValueError, "dim"),
        (lambda: ki.lattice(2, low=[1, 2, 3]), ValueError, "low"),
        (lambda: ki.lattice(2, start=(1, 2, 3)), ValueError, "start"),
        (lambda: ki.graph(lambda node: []), ValueError, "start"),
        (lambda: ki.graph(nx.path_graph(2), 7), ValueError, "start"),
        (lambda: ki.graph(3), TypeError, "neighbors"),
        (lambda: ki.sequence(3), TypeError, "nth"),
        (lambda: ki.iterate(3), TypeError, "iterable"),
        (lambda: list(ki.iterate([[1]])), TypeError, "hashable"),
    ],
)
def test_wrong_argument_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()
