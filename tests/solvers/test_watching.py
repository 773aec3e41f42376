"""Callbacks, sequences of goals, and sources and weights in the solvers."""

import itertools

import numpy as np
import pytest
from scipy import stats

import knapsack_inf as ki
from tests.reference import values_by_capacity


def geometric(**options):
    return ki.Stream(ki.integers(0), lambda k: 0.001 * 0.999**k, total=1, **options)


SEARCHES = {
    "one at a time": lambda **options: ki.hdr(geometric(), **options),
    "blocks": lambda **options: ki.cover(geometric(vectorized=True), 0.999, **options),
    "monotone": lambda **options: ki.pack(geometric(bound=ki.monotone()), 3000, **options),
    "weights": lambda **options: ki.pack(
        geometric(weight=lambda k: 1 + k % 3, min_weight=1), 900, **options
    ),
    "mixture": lambda **options: ki.hdr(ki.mixture([geometric(), stats.poisson(3)]), **options),
}


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
def test_callback_follows_the_proof(search):
    states = []
    region = search(callback=states.append)
    assert region == search()
    counts = [state.evaluated for state in states]
    assert all(a <= b <= 2 * a + 70 for a, b in itertools.pairwise([0, *counts]))
    assert states[-1].evaluated == region.certificate.evaluated
    assert (states[-1].threshold, states[-1].ceiling) == (
        region.threshold,
        region.certificate.ceiling,
    )
    assert states[2].ceiling > states[-1].ceiling
    assert 0 < states[2].seen < states[-1].seen


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
def test_callback_ends_the_search(search):
    def stop(state):
        if state.evaluated > 300:
            raise StopIteration

    with pytest.raises(ki.SearchLimitError, match="callback") as caught:
        search(callback=stop)
    assert caught.value.partial.size > 0
    assert caught.value.partial.certificate.evaluated < 1000


@pytest.mark.parametrize(
    "search",
    [
        lambda f: ki.hdr(stats.poisson(3), callback=f),
        lambda f: ki.hdr(ki.independent(stats.poisson(3), stats.poisson(4)), callback=f),
        lambda f: ki.hdr(ki.convolve(stats.poisson(3), stats.geom(0.1)), callback=f),
        lambda f: ki.pvalue(stats.poisson(3), 9, callback=f),
        lambda f: ki.check(stats.poisson(3), [1], 0.9, callback=f),
        lambda f: ki.hdr_many(stats.poisson([3, 4]), callback=f),
        lambda f: list(ki.ranked([0.5, 0.5], callback=f)),
    ],
)
def test_every_search_calls_back_at_the_end(search):
    states = []
    search(states.append)
    assert states
    with pytest.raises(ki.SearchLimitError, match="callback"):
        search(lambda state: next(iter(())))


@pytest.mark.parametrize(
    "source",
    [
        geometric(),
        geometric(bound=ki.unimodal(), vectorized=True),
        stats.geom(1e-5),
        stats.multinomial(60, [0.1, 0.2, 0.3, 0.15, 0.25]),
        ki.independent(stats.poisson(3), stats.poisson(40)),
        {"a": 0.5, "b": 0.3, "c": 0.2},
    ],
)
def test_sequences_of_goals(source):
    for solve, goals in (
        (ki.pack, [2, 0, 60_000, 7]),
        (ki.cover, np.array([0.9, 0.1])),
        (ki.above, (1e-7, 0.25, 1e-4)),
    ):
        goals = goals[:2] if source.__class__ is ki.Stream and solve is ki.pack else goals
        assert solve(source, goals) == [solve(source, goal) for goal in goals]
    assert ki.pack(source, []) == []


def test_curve_of_value_against_capacity_takes_one_search():
    met = []
    stream = ki.Stream(
        ki.integers(1), lambda k: met.append(k) or 1 / k**2, weight=lambda k: k, bound=ki.monotone()
    )
    best = values_by_capacity([1 / k**2 for k in range(1, 41)], range(1, 41), 40)
    assert [x.total for x in ki.pack(stream, range(41))] == pytest.approx(best)
    assert len(met) == len(set(met))


@pytest.mark.parametrize(
    "source",
    [
        stats.poisson(4),
        ki.mixture([stats.poisson(4), stats.poisson(4)]),
        ki.convolve(stats.poisson(1), stats.poisson(3)),
        ki.given(stats.poisson(4), lambda k: k < 99),
        stats.poisson(4).pmf(range(60)),
    ],
)
def test_weights_for_any_source(source):
    def weight(k):
        return 1 + k % 3 * 4

    best = values_by_capacity(stats.poisson(4).pmf(range(40)), list(map(weight, range(40))), 99)
    region = ki.hdr(source, 0.8, weight=weight, min_weight=1)
    assert region.weight == best.searchsorted(0.8)
    assert ki.check(source, region, 0.8, weight=weight).smallest
    assert ki.pack(ki.distribution(source, weight=weight), 12).total == pytest.approx(best[12])


def test_partial_has_the_tightest_gap_that_was_proved():
    stream, gaps = geometric(weight=lambda k: 1 + k % 7 / 7, min_weight=0.01), []
    for most in (500, 1000, 2000, 3000):
        with pytest.raises(ki.SearchLimitError) as caught:
            ki.pack(stream, 100, max_evaluations=most)
        gaps.append(caught.value.partial.certificate.gap)
    assert gaps == sorted(set(gaps), reverse=True)
