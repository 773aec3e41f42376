"""Endless copies, and the pruning of what cannot fit, on any set and beside any promise."""

from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapsack_inf as ki
from tests.reference import values_by_capacity


def chains(kinds):
    return ki.graph(lambda p: [(p[0], p[1] + 1)], [(kind, 1) for kind in range(kinds)])


def product(kinds):
    return ki.cartesian(list(range(kinds)), ki.integers(1))


def assert_as_programme(stream, values, weights, capacity, target):
    best = values_by_capacity(values, weights, capacity).tolist()
    packed = ki.pack(stream, capacity)
    assert (packed.total, packed.certificate.gap) == (best[-1], 0)
    assert packed.weight <= capacity
    target = min(target, best[-1])
    covering = ki.cover(stream, target)
    assert covering.total >= target
    assert covering.weight == next(weight for weight, value in enumerate(best) if value >= target)
    return packed, covering


@pytest.mark.parametrize("over", [chains, product])
def test_unbounded_knapsack(over):
    values, weights = [10, 40, 50, 70], [1, 3, 4, 5]
    stream = ki.Stream(
        over(4),
        lambda kind, _: values[kind],
        weight=lambda kind, _: weights[kind],
        bound=ki.monotone(),
    )
    best = ki.pack(stream, 8)
    assert (best.total, best) == (110, {(1, 1), (3, 1)})
    assert best.certificate.evaluated < 30


KINDS = st.lists(st.tuples(st.integers(1, 30), st.integers(1, 9)), min_size=1, max_size=4)


@given(
    KINDS,
    st.sampled_from([chains, product]),
    st.sampled_from([lambda v, n: v, lambda v, n: v * (n <= 3), lambda v, n: v // n]),
    st.integers(9, 60),
    st.integers(1, 200),
)
def test_unbounded_bounded_and_falling_copies(kinds, over, nth_value, capacity, target):
    def value(kind, n):
        return nth_value(kinds[kind][0], n)

    stream = ki.Stream(
        over(len(kinds)), value, weight=lambda k, _: kinds[k][1], bound=ki.monotone()
    )
    copies = [(kind, n) for kind in range(len(kinds)) for n in range(1, 61)]
    values, weights = [value(*x) for x in copies], [kinds[kind][1] for kind, _ in copies]
    for region in assert_as_programme(stream, values, weights, capacity, target):
        counts = Counter(kind for kind, _ in region)
        assert region == {(kind, n + 1) for kind in counts for n in range(counts[kind])}


@pytest.mark.filterwarnings("ignore:no value")
@given(st.randoms(use_true_random=False), st.integers(0, 25), st.integers(1, 60))
def test_graphs_with_cycles_filters_and_lists_of_promises(random, capacity, target):
    size = random.randint(2, 12)
    network = nx.gnp_random_graph(size, random.choice([0.2, 0.5]), seed=random.randrange(10**6))
    network.add_edges_from((node, random.randrange(node)) for node in range(1, size))
    starts = random.sample(range(size), random.randint(1, 2))
    steps, values, weights = nx.multi_source_dijkstra_path_length(network, starts), {}, {}
    for node in sorted(network, key=steps.get):
        parents = [x for x in network[node] if steps[x] < steps[node]]
        values[node] = max(
            0, min(map(values.get, parents), default=20) - random.choice([0, 0, 3, 7])
        )
        weights[node] = max(map(weights.get, parents), default=0) + random.choice([0, 0, 1, 4])
    kept = random.choice([set(network), set(random.sample(range(size), size // 2 + 1))])
    over = ki.graph(random.choice([network, network.neighbors]), starts)
    over = over if len(kept) == size else ki.where(over, kept.__contains__)
    others = random.choice([[], [ki.envelope(values.get)], [ki.tail(lambda n: 20)]])
    bounds = random.sample([ki.monotone(), *others], 1 + len(others))
    vectorized = random.random() < 0.3 and not others
    value, weight = (np.vectorize(x.get) if vectorized else x.get for x in (values, weights))
    stream = ki.Stream(over, value, weight=weight, bound=bounds, vectorized=vectorized)
    assert_as_programme(
        stream, [values[x] for x in kept], [weights[x] for x in kept], capacity, target
    )


def test_filter_leaves_room_for_later_copies():
    stream = ki.Stream(
        ki.where(ki.integers(1), lambda n: n % 10 == 0), lambda _: 3, bound=ki.monotone()
    )
    assert ki.pack(stream, 9, weight=lambda _: 2) == {10, 20, 30, 40}


def test_seats_by_dhondt():
    votes = {"a": 100_000, "b": 80_000, "c": 30_000, "d": 20_000}
    seats = ki.cartesian(votes, ki.integers(1))
    quotients = ki.Stream(seats, lambda party, n: Fraction(votes[party], n), bound=ki.monotone())
    assert Counter(party for party, _ in ki.pack(quotients, 8)) == {"a": 4, "b": 3, "c": 1}


@pytest.mark.parametrize("promise", [ki.unimodal(), ki.envelope(lambda kind, n: 9 / n)])
def test_other_promises_hold_along_each_label(promise):
    stream = ki.Stream(product(3), lambda kind, n: [9, 1, 8][kind] / n, bound=promise)
    assert ki.pack(stream, 4) == {(0, 1), (0, 2), (2, 1), (2, 2)}


def test_promise_broken_along_a_range_suggests_a_list():
    over = ki.cartesian(range(3), ki.integers(1))
    with pytest.raises(ki.StreamError, match="pass a list"):
        ki.pack(ki.Stream(over, lambda kind, n: kind + 1, bound=ki.monotone()), 5)
    with pytest.raises(ki.StreamError, match=r"from the start$"):
        ki.pack(ki.Stream(over, lambda kind, n: n, bound=ki.monotone()), 5)


def gain(x, y):
    return 1 / ((1 + x) ** 2 * (1 + y))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "other",
    [
        ki.envelope(gain),
        ki.unimodal(),
        ki.tail(lambda n: 1),
        ki.decay(),
        ki.remainder(lambda n: 99),
    ],
)
def test_second_promise_takes_nothing_away(other, step):
    def stream(bound):
        return ki.Stream(ki.lattice(2, low=0), gain, weight=lambda x, y: 2 ** (x + y), bound=bound)

    alone, both = stream(ki.monotone()), stream([other, ki.monotone()][::step])
    assert ki.pack(both, 100, max_evaluations=1000).total == pytest.approx(3.1375)
    assert ki.cover(both, 3, max_evaluations=1000).weight == ki.cover(alone, 3).weight


@pytest.mark.parametrize("weight", [None, lambda k: k + 1])
def test_cover_passes_over_negative_values(weight):
    stream = ki.Stream(ki.integers(0), lambda k: 10 - k * k, bound=ki.monotone(), weight=weight)
    assert ki.cover(stream, [24, 26]) == [{0, 1, 2}, {0, 1, 2, 3}]
