"""Users' own enumerations are checked, and cannot keep a search from its limits."""

import io
import itertools

import pytest
from scipy.stats import poisson

import knapsack_inf as ki


def best_three(items):
    return ki.pack(ki.Stream(items, lambda k: 0.5**k, total=1), 3).items


@pytest.mark.parametrize(
    "make",
    [lambda: itertools.count(1), lambda: (k for k in range(1, 99)), lambda: iter(range(1, 99))],
)
def test_iterator_that_is_used_again_gives_the_same_answer(make):
    items, shared = make(), make()
    assert best_three(items) == best_three(items) == [1, 2, 3]
    assert best_three(lambda: shared) == best_three(lambda: shared) == [1, 2, 3]


def test_rewound_iterator_starts_afresh():
    lines = io.StringIO("a\nbb\n")
    for _ in range(2):
        lines.seek(0)
        assert ki.pack(ki.Stream(lines, len), 5).items == ["a\n", "bb\n"]


class Triangle(ki.Enumerator):
    def __iter__(self):
        return ((x, y) for x in itertools.count() for y in range(x + 1))

    def __contains__(self, item):
        return 0 <= item[1] <= item[0]

    def neighbors(self, item):
        x, y = item
        return [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]


class Naturals(ki.Enumerator):
    def __init__(self, start, *steps):
        self.start, self.steps = start, steps

    def __iter__(self):
        return itertools.count()

    def neighbors(self, k):
        return [k + step for step in self.steps if k + step >= 0]


def bounds_for(value):
    return [ki.unimodal(), ki.envelope(value), ki.decay()]


def test_neighbours_outside_the_set_are_not_items():
    def value(point):
        return 0.5 ** (abs(point[0]) + abs(point[1]))

    for bound in bounds_for(value):
        assert ki.pack(ki.Stream(Triangle(), value, bound=bound), 2) == {(0, 0), (1, 0)}


@pytest.mark.parametrize(
    ("over", "mean"),
    [(Naturals(18, 1), 20.5), (Naturals(998, 1), 1000.5), (Naturals(20, -2, 2), 20.5)],
)
def test_items_that_the_neighbours_miss_are_found(over, mean):
    table = poisson(mean).pmf(range(5000))
    for bound in (ki.unimodal(), ki.decay()):
        region = ki.pack(ki.Stream(over, lambda k: table[min(k, 4999)], bound=bound), 7)
        assert region == set(range(int(mean) - 3, int(mean) + 4))


def test_paths_that_end_early_are_no_proof():
    class Islands(Naturals):
        def __iter__(self):
            return iter(range(400))

        def neighbors(self, k):
            return [x for x in (k - 1, k + 1) if 0 <= x < 400 and x // 300 == k // 300]

    for bound in bounds_for(lambda k: 1):
        assert ki.above(ki.Stream(Islands(0), lambda k: 1, bound=bound), 1).size == 400


def test_one_way_steps_from_a_far_start_are_refused():
    with pytest.raises(ki.StreamError, match="both directions"):
        ki.pack(ki.Stream(Naturals(10**9, 1), lambda k: 1, bound=ki.unimodal()), 3)


@pytest.mark.parametrize(
    "make",
    [
        lambda: (p for p in ki.lattice(2) if p[0] ** 2 + p[1] ** 2 <= 9),
        lambda: (k for k in itertools.count() if k < 5),
        lambda: ki.graph(lambda node: (k for k in itertools.count() if k < 5), 0),
    ],
)
def test_timeout_is_kept_inside_an_enumerator(make):
    with pytest.raises(ki.SearchLimitError, match="timeout"):
        ki.pack(ki.Stream(make(), lambda item: 1), 3, timeout=0.1)
    with pytest.raises(ki.SearchLimitError, match="timeout"):
        ki.hdr(lambda item: 1, over=make(), normalize=True, timeout=0.1)


def test_filter_that_has_ended_stops_without_a_timeout(monkeypatch):
    monkeypatch.setattr("knapsack_inf.search.budget._IDLE_WORK", 10**5)
    with pytest.raises(ki.SearchLimitError, match="no next item"):
        ki.pack(ki.Stream((k for k in ki.integers() if abs(k) < 5), abs), 3)


def test_one_node_gets_no_more_children_than_the_limit():
    asked = []
    tree = ki.graph(lambda node: itertools.count(1), 0)
    stream = ki.Stream(tree, lambda k: 0, bound=ki.envelope(lambda k: asked.append(k) or 1))
    with pytest.raises(ki.SearchLimitError, match="1,000 neighbors"):
        ki.pack(stream, 3, max_evaluations=1000)
    assert len(asked) <= 1001
