import itertools
import time
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knapsack_inf as ki
from tests.reference import best_first, subsets
from tests.strategies import coverages, exact_pmfs
from tests.warned import warns_if


def stream_of(values, vectorized=False, **keywords):
    value = np.array(values).__getitem__ if vectorized else values.__getitem__
    return ki.Stream(ki.integers(0, len(values) - 1), value, vectorized=vectorized, **keywords)


@given(exact_pmfs(), coverages, st.booleans())
def test_cover_finds_exactly_the_optimal_subsets(masses, target, vectorized):
    def rank(subset):
        return len(subset), -sum(masses[k] for k in subset)

    covering = [subset for subset in subsets(range(len(masses))) if -rank(subset)[1] >= target]
    best = min(map(rank, covering))
    optimal = [frozenset(subset) for subset in covering if rank(subset) == best]
    region = ki.cover(stream_of(masses, vectorized, total=1), target)
    assert region == optimal[0]
    assert list(region.solutions()) == optimal
    assert region.ties.count == len(optimal)


@given(exact_pmfs(40), coverages)
def test_three_conditions_of_theorem_1(masses, target):
    region = ki.hdr(lambda k: masses[k] if 0 <= k < len(masses) else 0, target)
    inside = [masses[k] for k in region]
    assert region.total == sum(inside) >= target
    assert sum(inside) - min(inside) < target
    assert all(mass <= min(inside) for k, mass in enumerate(masses) if k not in region)


@given(st.lists(st.integers(-5, 5), min_size=1, max_size=12), st.integers(-6, 9), st.booleans())
def test_pack_above_and_ranked_with_any_signs(values, number, vectorized):
    stream, order = stream_of(values, vectorized), best_first(dict(enumerate(values)))
    with warns_if(number and max(values) <= 0, "no value that was met is positive"):
        packed = ki.pack(stream, abs(number) + 0.5)
    assert packed == {k for k in order[: abs(number)] if values[k] > 0}
    assert ki.above(stream, number) == {k for k in order if values[k] >= number}
    assert list(ki.ranked(stream)) == [(k, values[k]) for k in order]


def test_first_candidate_is_trimmed():
    assert ki.cover(stream_of([0.05, 0.95], total=1), 0.9) == {1}


@pytest.mark.parametrize("one", [1.0, Fraction(1)])
def test_search_goes_on_to_a_late_tie(one):
    masses = {0: one / 2, 1: one / 4, 500: one / 4}
    region = ki.hdr(lambda k: masses.get(k, 0), 0.75, over=ki.integers(0))
    assert (region.ties.items, region.ties.count, region.ties.complete) == ([1, 500], 2, True)


@pytest.mark.parametrize("vectorized", [False, True])
def test_endless_plateau_gives_incomplete_ties(vectorized):
    stream = ki.Stream(
        ki.integers(0),
        lambda k: 1.0 + (k == 5),
        bound=ki.tail(lambda n: 1 + (n <= 5)),
        vectorized=vectorized,
    )
    region = ki.pack(stream, 3)
    assert (region, region.ties.complete) == ({0, 1, 5}, False)
    assert "more ties may exist" in str(region)
    assert [k for k, _ in itertools.islice(ki.ranked(stream), 3)] == [5, 0, 1]


def test_items_without_an_order_tie_to_the_first_met():
    assert ki.pack(ki.Stream(["z", 3, (1,), None], lambda item: 1), 2) == {"z", 3}


def test_rtol_widens_ties_but_the_target_is_still_reached():
    stream = stream_of([0.3, 0.3001, 0.3002])
    assert ki.cover(stream, 0.3) == {2}
    assert ki.cover(stream, 0.3, rtol=1e-2) == {0}
    assert ki.cover(stream, 0.3002, rtol=1e-2).total >= 0.3002


def test_certificate_names_the_lowest_ceiling():
    class Halving(ki.Bound):
        def ceiling(self, state):
            assert state.seen == 1 - Fraction(1, 2**state.evaluated)
            return Fraction(1, 2 ** (state.last + 1))

    for bound, rule in [
        (None, "total"),
        (ki.tail(lambda n: 1), "total"),
        (ki.tail(lambda n: Fraction(1, 2 ** (n + 1))), "tail"),
        (Halving(), "Halving"),
    ]:
        stream = ki.Stream(ki.integers(1), lambda k: Fraction(1, 2**k), total=1, bound=bound)
        region = ki.pack(stream, 2)
        assert (region, region.certificate.rule, region.certificate.gap) == ({1, 2}, rule, 0)
        assert region.certificate.ceiling < region.threshold
    assert ki.pack(stream_of([1, 2]), 1).certificate.rule == "exhausted"


def test_ranked_is_lazy_and_raises_only_at_the_limit():
    met = []
    stream = ki.Stream(ki.integers(1), lambda k: met.append(k) or 1 / k, bound=ki.unimodal())
    ranking = ki.ranked(stream, max_evaluations=50)
    assert not met
    assert [next(ranking), next(ranking)] == [(1, 1), (2, 0.5)]
    assert len(met) <= 4
    assert len(list(itertools.islice(ranking, 45))) == 45
    with pytest.raises(ki.SearchLimitError):
        list(ranking)


def test_ranked_catches_an_unnormalised_pmf_before_yielding():
    with pytest.raises(ki.StreamError, match="past the total"):
        next(ki.ranked(ki.Stream(ki.integers(0), lambda k: 0.5**k, total=1)))


def test_ranked_timeout_leaves_out_the_callers_time():
    ranking = ki.ranked(
        ki.Stream(ki.integers(1), lambda k: 1 / k, bound=ki.unimodal()), timeout=0.5
    )
    next(ranking)
    time.sleep(0.6)
    assert next(ranking) == (2, 0.5)


def test_empty_goals_and_streams():
    endless = ki.Stream(ki.integers(), abs)
    assert ki.cover(endless, 0) == ki.pack(endless, 0) == ki.pack(ki.Stream([], abs), 3) == set()
    assert list(ki.ranked(ki.Stream([], abs))) == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ki.cover(stream_of([0.5, 0.5], total=1), 1.1), "above the total"),
        (lambda: ki.cover(stream_of([1, 2]), 4), "cannot be reached.*3"),
        (lambda: ki.cover(stream_of([1, -2]), 1), "negative"),
        (lambda: ki.cover(stream_of([1]), -1), "target"),
        (lambda: ki.pack(stream_of([1]), -1), "capacity"),
        (lambda: ki.above(ki.Stream(ki.integers(), abs, total=1), 0), "level"),
        (lambda: ki.ranked(3), "Stream"),
    ],
)
def test_wrong_goal_is_named(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()
