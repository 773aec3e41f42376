"""The best subtree and the best down-set of an endless set, and long chains of needs."""

import itertools
import math
import random

import numpy as np
import pytest

import knapsack_inf as ki
from tests.benchmarks.tied import down_set, haar_terms, tree
from tests.solvers.cases import Case
from tests.solvers.endless import optimum_by_highs


def noise(seed, item):
    return random.Random(f"{seed} {item}").choice([0, 0.1, 0.5, 1])


def check_closed(stream, items, parents, value, weight, capacity):
    """The truncation to `items` holds every item that is worth anything and can fit."""
    places = {item: at for at, item in enumerate(items)}
    requires = {at: [places[parent] for parent in parents(item)] for item, at in places.items()}
    case = Case(
        list(map(value, items)), list(map(weight, items)), capacity, False, requires=requires
    )
    best = ki.pack(stream, capacity, closed=True, gap=0)
    assert all(parent in best for item in best for parent in parents(item))
    assert best.total == sum(map(value, best)) == optimum_by_highs(case)
    assert sum(map(weight, best)) <= capacity


def promised(over, envelope, seed, promise, spread=lambda function: function):
    def value(item):
        return int(envelope(item) * noise(seed, item))

    def weight(item):
        return 13 - envelope(item).bit_length() * 3 // 2 if promise != "unit" else 1

    def rising(item):
        return weight(item) if envelope(item) else 100 + len(str(item))

    bound = ki.rising_weights() if promise == "rising" else ki.envelope(spread(envelope))
    weights = {} if promise == "unit" else {"weight": spread(rising), "min_weight": 1}
    return (
        ki.Stream(over, spread(value), bound=bound, **weights),
        value,
        rising if weights else weight,
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("promise", ["unit", "weighted", "rising"])
class TestClosed:
    def test_tree(self, promise, seed):
        over = ki.graph(lambda node: [2 * node, 2 * node + 1], 1)
        stream, *functions = promised(
            over, lambda node: 256 >> 3 * node.bit_length() // 2, seed, promise
        )
        check_closed(
            stream, range(1, 64), lambda node: [node // 2] * (node > 1), *functions, 15 + 9 * seed
        )

    def test_lattice(self, promise, seed):
        def parents(point):
            x, y = point
            return [(x - int(np.sign(x)), y)] * (x != 0) + [(x, y - int(np.sign(y)))] * (y != 0)

        def spread(function):
            return lambda x, y: function((x, y))

        stream, *functions = promised(
            ki.lattice(2),
            lambda point: 128 >> 2 * abs(point[0]) + abs(point[1]),
            seed,
            promise,
            spread,
        )
        items = list(itertools.product(range(-4, 5), range(-8, 9)))
        check_closed(stream, items, parents, *functions, 15 + 9 * seed)

    def test_multi_indices(self, promise, seed):
        def index_of(levels):
            return tuple((axis, level) for axis, level in enumerate(levels) if level)

        def parents(index):
            lowered = ([(a, level - (a == axis)) for a, level in index] for axis, _ in index)
            return [tuple(pair for pair in pairs if pair[1]) for pairs in lowered]

        def envelope(index):
            return 128 >> sum((axis + 2) * level for axis, level in index)

        stream, *functions = promised(ki.multi_indices(), envelope, seed, promise)
        items = [x for x in map(index_of, itertools.product(range(4), repeat=6)) if envelope(x)]
        check_closed(stream, items, parents, *functions, 6 + 9 * seed)


@pytest.mark.parametrize("terms", [10, 100, 1000])
def test_haar_terms_take_few_evaluations(terms):
    best = ki.pack(haar_terms(), terms, closed=True, gap=0)
    assert len(best) == terms
    assert all((level - 1, shift // 2) in best for level, shift in best if level)
    assert best.certificate.evaluated <= 100 + 10 * terms
    assert best.certificate.gap == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "draw",
    [
        lambda random: tree(random, 255, 40, weighted=False),
        lambda random: tree(random, 255, 40, weighted=True),
        lambda random: down_set(random, 3, 6, 500),
    ],
    ids=["tree", "weighted tree", "down-set"],
)
def test_middling_instances_agree_with_highs(draw, seed):
    instance = draw(np.random.default_rng(seed))
    assert instance.pack(gap=0).total == pytest.approx(-instance.for_highs()().fun, rel=1e-6)


@pytest.mark.parametrize("step", [-1, 1])
def test_long_chain(step):
    values = np.random.default_rng(0).integers(-100, 102, 100_000)
    requires = {item: item + step for item in range(len(values))[::-step][1:]}
    assert (
        ki.pack(values, 60_000, requires=requires).total == values[::-step][:60_000].cumsum().max()
    )


def test_circle_is_all_or_none():
    requires = {0: 1, 1: 2, 2: 0}
    assert ki.pack([9, -1, -1, 2], 2, requires=requires) == {3}
    assert ki.pack([9, -1, -1, 2], 3, requires=requires) == {0, 1, 2}


def test_one_copy_of_what_is_needed_is_enough():
    best = ki.pack([5, -3], 10, copies=math.inf, requires={0: 1})
    assert best.quantities == {0: 9, 1: 1}


def test_closed_on_a_product_with_a_list():
    over = ki.cartesian(["a", "b"], ki.integers(0, 3))
    values = {("a", 0): 1, ("a", 1): 1, ("b", 2): 9}
    stream = ki.Stream(over, lambda name, level: values.get((name, level), 0))
    assert ki.pack(stream, 2, closed=True) == {("a", 0), ("a", 1)}
    assert ki.pack(stream, 3, closed=True) == {("b", 0), ("b", 1), ("b", 2)}


@pytest.mark.parametrize(
    "stream",
    [
        [1, 2, 3],
        ki.Stream(itertools.count(1), lambda k: 2.0**-k, total=1),
        ki.Stream(ki.graph(lambda k: [k + 1, k + 2], 0), lambda k: 2.0**-k, bound=ki.unimodal()),
    ],
    ids=["list", "iterator", "two parents"],
)
def test_closed_points_to_requires_elsewhere(stream):
    with pytest.raises(ValueError, match="requires="):
        ki.pack(stream, 5, closed=True)
