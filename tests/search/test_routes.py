"""The order, the route and a valid bound never change the region."""

import gc
import itertools
import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from tests.reference import best_first, cases, sorted_region
from tests.strategies import coverages, exact_pmfs, unimodal_counts


def function_of(table, vectorized):
    if not vectorized:
        return lambda item: table.get(item, 0)
    return lambda array: np.array(
        [table.get(item if array.ndim == 1 else tuple(item), 0) for item in array.T.tolist()]
    )


class Remainder(ki.Bound):
    def ceiling(self, state):
        return 1 - state.seen + 1e-13


@given(exact_pmfs(30), coverages, st.integers(-60, 60), st.booleans(), st.booleans(), st.randoms())
def test_order_route_and_bound_agree(masses, coverage, start, vectorized, exact, random):
    table = {3 * k - 20: mass for k, mass in enumerate(masses)}
    expected = sorted_region(table, coverage)
    table = {k: mass if exact else float(mass) for k, mass in table.items()}
    shuffled = random.sample(list(table), len(table))

    def best_from(k):
        return max([mass for at, mass in table.items() if at >= k], default=0)

    above = function_of({k: best_from(k) for k in range(-20, 70)}, vectorized)
    for over, bound in [
        (ki.integers(), None),
        (ki.integers(start=[start, 7]), None),
        (ki.integers(high=100), Remainder()),
        (ki.integers(start=start), Remainder()),
        (ki.integers(-20), ki.tail(lambda n: best_from(n - 20))),
        (ki.integers(-20), ki.envelope(above)),
        (ki.graph(lambda k: [k + 1, k + 2], -20), ki.envelope(above)),
        (shuffled, None),
        (ki.sequence(lambda n: n - 21), None),
    ]:
        value = function_of(table, vectorized)
        region = ki.hdr(value, coverage, over=over, bound=bound, vectorized=vectorized)
        assert region == expected
        assert region.ties.items == [k for k in table if table[k] == region.threshold]


@given(unimodal_counts(), st.integers(-150, 150), st.booleans(), st.data())
def test_unimodal_from_any_start_without_a_total(counts, start, vectorized, data):
    table = dict(enumerate(counts))
    value = function_of(table, vectorized)
    stream = ki.Stream(ki.integers(start=start), value, bound=ki.unimodal(), vectorized=vectorized)
    target = data.draw(st.integers(1, sum(counts)))
    positive = [k for k in best_first(table) if table[k]]
    assert ki.cover(stream, target) == sorted_region(table, target)
    assert ki.pack(stream, 200) == set(positive)
    assert ki.above(stream, 5) == {k for k in table if table[k] >= 5}
    assert [k for k, _ in itertools.islice(ki.ranked(stream), len(positive))] == positive


@given(st.data(), st.integers(1, 4), coverages, st.sampled_from([None, 64, 1000]))
def test_tiles_agree_with_sorting_on_any_box(data, dim, coverage, limit):
    lows = data.draw(st.lists(st.integers(-9, 3), min_size=dim, max_size=dim))
    highs = [low + data.draw(st.integers(0, [150, 60, 14, 7][dim - 1])) for low in lows]
    point = st.tuples(*map(st.integers, lows, highs))
    start, peak = data.draw(point), np.array(data.draw(point))[:, None]

    def value(points):
        return 4 ** np.maximum(0, 12 - np.abs(points - peak).sum(axis=0)) - 1

    box = list(itertools.product(*(range(a, b + 1) for a, b in zip(lows, highs, strict=True))))
    table = dict(zip(box, value(np.array(box).T).tolist(), strict=True))
    total, over = sum(table.values()), ki.lattice(dim, lows, highs, start=start)
    for bound in (None, ki.unimodal()):
        stream = ki.Stream(over, value, total=total, bound=bound, vectorized=True)
        region = ki.hdr(stream, coverage, max_evaluations=limit and limit + len(box))
        assert region == sorted_region(table, coverage * total)


def plane_pmf(case):
    if case["model"] == "bivariate_poisson":
        a, b, c = (stats.poisson.pmf(np.arange(200), mean) for mean in case["args"])
        table = np.zeros((400, 400))
        for shared, mass in enumerate(c):
            table[shared : shared + 200, shared : shared + 200] += mass * np.outer(a, b)
        return lambda x, y: table[np.clip(x, 0, 399), np.clip(y, 0, 399)] * (x >= 0) * (y >= 0)

    def bump(x, y, x0, y0, s, rho):
        u, v = x - x0, y - y0
        return np.exp(-(u * u - 2 * rho * u * v + v * v) / (2 * s * s * (1 - rho * rho)))

    grid = np.mgrid[-100:101, -100:101]
    bumps = [(weight / bump(*grid, *rest).sum(), rest) for weight, *rest in case["args"]]
    return lambda x, y: sum(scale * bump(x, y, *rest) for scale, rest in bumps)


def steps(point):
    x, y = point
    return [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]


@pytest.mark.parametrize("case", cases("plane"), ids=lambda case: str(case["args"]))
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("over", [ki.lattice(2), ki.graph(steps, (0, 0))], ids=["lattice", "graph"])
def test_reference_cases_on_the_plane(case, vectorized, over):
    region = ki.hdr(plane_pmf(case), case["coverage"], over=over, vectorized=vectorized)
    assert region == set(map(tuple, case["items"]))
    assert region.size == case["size"]
    assert region.coverage == pytest.approx(case["probability"], rel=1e-12)
    assert region.threshold == pytest.approx(case["threshold"], rel=1e-12)
    assert region.ties.items == list(map(tuple, case["ties"]))
    assert region.ties.needed == case["needed"]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("off", [0, 60])
def test_each_peak_is_climbed_from_its_own_start(vectorized, off):
    def line(k):
        return 0.7 ** abs(k) + 0.7 ** abs(k - 1000)

    stream = ki.Stream(
        ki.integers(start=[0, 1000 - off]), line, bound=ki.unimodal(), vectorized=vectorized
    )
    assert ki.pack(stream, 6).intervals == [(-1, 1), (999, 1001)]
    over = ki.lattice(2, start=[(0, 0), (1000 - off, off)])
    plane = ki.Stream(
        over, lambda x, y: line(x) * 0.7 ** abs(y), bound=ki.unimodal(), vectorized=vectorized
    )
    assert ki.pack(plane, 2) == {(0, 0), (1000, 0)}


@pytest.mark.parametrize("vectorized", [False, True])
def test_envelope_on_a_lattice(vectorized):
    stream = ki.Stream(
        ki.lattice(2),
        lambda x, y: 0.9 ** (abs(x) + abs(y)) * ((x + y) % 7 == 3),
        bound=ki.envelope(lambda x, y: 0.9 ** (abs(x) + abs(y))),
        vectorized=vectorized,
    )
    region = ki.above(stream, 0.01)
    square = itertools.product(range(-50, 51), repeat=2)
    assert region == {point for point in square if stream.value(*point) >= 0.01}
    assert region.certificate.rule == "envelope"


def test_endless_ridge_does_not_starve_a_distant_mode():
    def pmf(x, y):
        return 0.1 * (y == 0) / ((x + 1.0) * (x + 2.0)) + 0.9 * (x == 5) * (y == 700)

    assert ki.hdr(pmf, 0.9, over=ki.lattice(2, low=0), vectorized=True) == {(5, 700)}


@pytest.mark.parametrize("vectorized", [False, True])
def test_far_spike_is_found(vectorized):
    body = np.append(stats.poisson.pmf(np.arange(100), 5), 0)

    def pmf(k):
        return 0.9 * body[np.minimum(k, 100)] + 0.1 * (k == 100_000)

    region = ki.hdr(pmf, over=ki.integers(0), vectorized=vectorized)
    assert region.intervals == [(1, 9), (100_000, 100_000)]


def test_each_item_is_evaluated_once():
    for bound in (None, ki.unimodal(), ki.envelope(lambda x, y: 2.0 ** -(abs(x) + abs(y)))):
        met = []

        def walk(x, y, met=met):
            met.append((x, y))
            return 2.0 ** -(abs(x) + abs(y)) / 9

        region = ki.hdr(walk, 0.9, over=ki.lattice(2), bound=bound)
        assert len(met) == len(set(met)) == region.certificate.evaluated


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("distinct", [3, 1000, 10**9])
def test_linear_time_selection_agrees_with_sorting(seed, distinct):
    random = np.random.default_rng(seed)
    counts = random.integers(0, distinct, 30_000) ** (1 + seed % 2)
    table, total = dict(enumerate(counts.tolist())), sum(counts.tolist())
    target = math.ceil(Fraction(random.random()) * total)
    for values in (counts, counts * 1.0):
        stream = ki.Stream(ki.integers(0, len(counts) - 1), values.__getitem__, vectorized=True)
        assert ki.cover(stream, target) == sorted_region(table, target)
        assert ki.pack(stream, 9000) == set(best_first(table)[:9000])


def test_integers_beyond_64_bits_work_one_at_a_time_and_are_refused_in_blocks():
    big = 2**70
    region = ki.hdr(lambda k: 0.5 ** (k - big + 1), 0.8, over=ki.integers(big))
    assert region.intervals == [(big, big + 2)]
    assert big + 1 in region
    for over in (
        ki.integers(big),
        ki.integers(2**63 - 100),
        ki.integers(high=-(2**63) + 100),
        ki.lattice(2, start=(big, 0)),
        ki.iterate([1, big]),
    ):
        for bound in (None, ki.tail(lambda n: 1)):
            with pytest.raises(ValueError, match="64-bit"):
                ki.hdr(lambda k: np.zeros(k.shape[-1]), over=over, bound=bound, vectorized=True)


def test_search_frees_its_arrays_without_the_cycle_collector():
    law = stats.nbinom(4, 2e-5)
    gc.disable()
    tracemalloc.start()
    try:
        ki.hdr(law)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < peak / 10
