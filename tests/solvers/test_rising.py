"""Infinite sets under `rising_weights()`, against a truncation."""

import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import knapsack_inf as ki
from tests.solvers.rules import Case

RISING = ki.rising_weights()


def levels(seed):
    """Return a stream of names and levels, whose values follow no pattern."""
    steps = dict(zip("abc", random.Random(seed).choices([1, 2, 3, 5], k=3), strict=True))

    def value(name, level):
        return random.Random(f"{seed}{name}{level}").randint(-3, 4 * level)

    def weight(name, level):
        return steps[name] * level - 1

    return ki.Stream(ki.cartesian("abc", ki.integers(1)), value, weight=weight, bound=RISING)


@pytest.mark.parametrize("seed", range(60))
def test_levels_against_a_truncation(seed):
    source, stream = random.Random(seed), levels(seed)
    covering, amount = bool(seed % 2), source.randint(3, 16)
    copies, exactly = source.choice([1, 1, 2]), source.random() < 0.3
    at_least = {name: 1 for name in "abc" if source.random() < 0.3}
    at_most = {name: source.choice([1, 2]) for name in "abc"}
    rules = {"group": lambda name, _: name, "at_least": at_least, "at_most": at_most}
    rules |= {"copies": copies, "exactly": exactly}
    if seed % 5 == 0:
        rules, copies, exactly, at_least, at_most = {}, 1, False, {}, {}
    items = [x for x in itertools.product("abc", range(1, 31)) if stream.weight(*x) < 30]
    values, weights = ([f(*item) for item in items] for f in (stream.value, stream.weight))
    groups = [name for name, _ in items]
    case = Case(
        covering, values, weights, amount, [copies] * len(items), groups, at_least, at_most, exactly
    )
    best = case.best_gain()
    if best is None:
        with pytest.raises(ValueError, match="no choice"):
            ki.pack(stream, amount, **rules)
        return
    region = (ki.cover if covering else ki.pack)(stream, amount, **rules)
    counts = {items.index(item): count for item, count in region.quantities.items()}
    assert case.allows(counts)
    assert case.gain_and_cost(counts)[0] == best
    assert region.certificate.rule == "rising_weights"


def test_fewest_squares():
    squares = ki.Stream(ki.integers(1), lambda k: -1, weight=lambda k: k * k, bound=RISING)
    found = ki.pack(squares, [7, 25, 310, 9999], copies=math.inf, exactly=True)
    assert [-region.total for region in found] == [4, 1, 3, 4]


@pytest.mark.parametrize(
    ("over", "size"),
    [
        (ki.integers(), abs),
        (ki.integers(0, 500), abs),
        (range(10**20), abs),
        (itertools.count(), abs),
        (lambda: (k for k in itertools.count()), abs),
        (ki.sequence(lambda n: n - 1), abs),
        (ki.where(ki.integers(0), lambda k: k % 3 == 1), abs),
        (ki.where(itertools.count(), lambda k: k % 3 == 1), abs),
        (ki.union(ki.integers(0, 3), ki.integers(5)), abs),
        (ki.graph(nx.cycle_graph(41), 0), lambda k: min(k, 41 - k)),
        (ki.lattice(2), lambda point: abs(point[0]) + 2 * abs(point[1])),
        (ki.multi_indices(math.inf), lambda index: sum((1 + axis) * n for axis, n in index)),
    ],
)
@pytest.mark.parametrize("rules", [{}, {"at_most": 2}])
def test_every_enumerator(over, size, rules):
    def value(item):
        return random.Random(str(item)).randint(1, 9) * (1 + size(item))

    stream = ki.Stream(over, value, weight=lambda item: 1 + size(item), bound=RISING)
    table = {x: value(x) for x in itertools.islice(stream.over, 3000) if size(x) < 9}
    best = np.zeros((rules.get("at_most", 9) + 1, 10), dtype=int)  # by count and by weight
    for item, worth in table.items():
        weight = 1 + size(item)
        best[1:, weight:] = np.maximum(best[1:, weight:], best[:-1, :-weight] + worth)
    assert ki.pack(stream, 7, **rules).total == best[-1, 7]
    assert ki.cover(stream, 25, **rules).weight == best[-1].tolist().index(
        min(best[-1][best[-1] >= 25])
    )


@pytest.mark.parametrize("others", [[], [ki.monotone()], [ki.tail(lambda n: 0.5**n)]])
@pytest.mark.parametrize("keywords", [{}, {"total": 1}, {"vectorized": True}])
def test_beside_other_promises(others, keywords):
    stream = ki.Stream(
        ki.integers(1), lambda k: 0.5**k, weight=lambda k: k, bound=[RISING, *others], **keywords
    )
    assert ki.pack(stream, 7) == {1, 2, 3}
    assert ki.cover(stream, 0.8) == {1, 2, 3}
    assert ki.pack(stream, 7, copies=2).quantities == {1: 2, 2: 2}
    if others or "total" in keywords:
        assert ki.above(stream, 0.2) == {1, 2}
    with ThreadPoolExecutor(2) as executor:
        assert ki.pack(stream, 7, executor=executor) == {1, 2, 3}


def test_adding_the_promise_takes_nothing_away():
    slow = {"weight": lambda k: math.log(k + 1), "min_weight": 0.5}
    stream = ki.Stream(ki.integers(1), lambda k: 0.5**k, total=1, bound=RISING, **slow)
    assert ki.pack(stream, 100).certificate.evaluated < 1000


def test_only_items_that_fit_are_evaluated():
    stream = ki.Stream(ki.integers(1), [0, 5, 1, 9].__getitem__, weight=lambda k: k, bound=RISING)
    assert ki.pack(stream, 3) == {3}


@pytest.mark.parametrize("rules", [{}, {"copies": 2}])
def test_broken_promises(rules):
    def stream(weight, over=None):
        return ki.Stream(over or ki.integers(0), lambda k: 1, weight=weight, bound=RISING)

    with pytest.raises(ki.StreamError, match="from 4 at item 4 to 0 at item 5"):
        ki.pack(stream(lambda k: k % 5), 9, **rules)
    with pytest.raises(ki.StreamError, match="at item 1 to 3 at item 2"):
        ki.pack(stream([1, 50, 3].__getitem__, range(3)), 9, **rules)
    with pytest.raises(ki.StreamError, match="item 0 is -1"):
        ki.pack(stream(lambda k: k - 1), 9, **rules)
    with pytest.raises(ValueError, match="needs weights"):
        ki.pack(stream(None), 9, **rules)
    with pytest.raises(ki.SearchLimitError, match=r"weights have come to 0\.99") as caught:
        ki.pack(stream(lambda k: 1 - 1 / (k + 2)), 2, max_evaluations=300, **rules)
    assert caught.value.partial.weight <= 2


@pytest.mark.parametrize("rules", [{}, {"copies": 2}])
def test_cover_that_nothing_reaches_ends_at_a_limit(rules):
    stream = ki.Stream(ki.integers(1), lambda k: 0.5**k, weight=lambda k: k, bound=RISING)
    with pytest.raises(ki.SearchLimitError):
        ki.cover(stream, 5, max_evaluations=300, **rules)


def test_groups_of_an_infinite_set_must_be_named():
    group = {"group": lambda name, _: name}
    with pytest.raises(ValueError, match="must be a mapping"):
        ki.pack(levels(0), 9, at_least=1, **group)
    with pytest.raises(ValueError, match="group 'd'"):
        ki.pack(levels(0), 9, at_least={"d": 1}, **group)
