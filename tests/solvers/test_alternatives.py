"""The next best choices, every optimum, and many amounts at once."""

import itertools
import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.solvers.finite.curve import Curve
from tests.reference import values_by_capacity
from tests.solvers.rules import NUMBERS, random_case
from tests.warned import pack_any_signs


def is_needed(case, choice, item):
    """A cover may also hold an item that makes it lighter."""
    return case.weights[item] < 0 or not case.allows(choice - Counter([item]))


def wanted(case):
    choices = case.choices()
    return [x for x in choices if not case.covering or all(is_needed(case, x, k) for k in x)]


def key(choice):
    return frozenset(Counter(choice).items())


def assert_ranked(case, region, choices):
    found = [each.quantities for each in region.alternatives()]
    assert Counter(map(key, found)) == Counter(map(key, choices))
    gains = [case.gain_and_cost(choice)[0] for choice in found]
    assert gains == sorted(gains, reverse=True)
    tied = {key(x) for x, gain in zip(found, gains, strict=True) if gain == gains[0]}
    assert Counter(map(key, region.solutions())) == Counter(tied)


@pytest.mark.parametrize("number", ["ints", "Fractions", "huge", "decimals"])
def test_every_choice_with_rules_comes_once_and_in_order(number):
    for seed in range(len(number), 300, 5):
        case = random_case(seed, most=4)
        if choices := wanted(case):
            assert_ranked(case, case.solve(NUMBERS[number], NUMBERS[number]), choices)


@pytest.mark.parametrize("number", ["ints", "huge", "decimals", "noisy floats"])
@pytest.mark.parametrize("as_stream", [False, True])
def test_every_choice_without_rules(number, as_stream):
    for seed in range(0, 150, 3):
        case = random_case(seed, stocks=[1], most=6)._replace(exactly=False)
        useful = [int(v > 0 or w < 0) for v, w in zip(case.values, case.weights, strict=True)]
        if not case.values or not (choices := wanted(case._replace(stock=useful))):
            continue
        if number == "noisy floats" and min(case.values + case.weights) <= 0:
            continue  # whose sums cancel, and so do not tie
        values, weights = (list(map(NUMBERS[number], x)) for x in (case.values, case.weights))
        source = ki.Stream(range(len(values)), values.__getitem__) if as_stream else values
        given, keywords = (source, NUMBERS[number](case.amount)), {"weight": weights.__getitem__}
        if case.covering:
            assert_ranked(case, ki.cover(*given, **keywords), choices)
        else:
            assert_ranked(case, pack_any_signs(values, *given, **keywords), choices)


def test_unit_weights():
    packed = list(ki.pack([4, 2, 1, -1], 2).alternatives())
    assert [region.total for region in packed] == [6, 5, 4, 3, 2, 1, 0]
    assert packed[1].weights is None
    assert list(ki.cover([4, 2, 1, 1], 4).alternatives()) == [{0}, {1, 2, 3}]
    assert [x.total for x in ki.pack([2, 1], math.inf, weight=[5, 5]).alternatives()] == [
        3,
        2,
        1,
        0,
    ]


def test_endless_copies():
    ways = ki.cover([1, 5, 10, 25], 30, copies=math.inf, exactly=True).alternatives()
    counts = [way.weight for way in ways]
    assert (len(counts), counts[:3], counts[-1]) == (18, [2, 3, 4], 30)


def harmonic(k):
    return Fraction(60, k * k)


STREAMS = {
    "tail": {
        "bound": ki.tail(lambda n: harmonic(n + 1)),
        "weight": lambda k: 2 + k % 2,
        "min_weight": 2,
    },
    "monotone": {"bound": ki.monotone(), "weight": lambda k: k},
    "rising": {"bound": ki.rising_weights(), "weight": lambda k: k},
    "unit": {"bound": ki.unimodal()},
}


@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.parametrize("vectorized", [False, True])
def test_infinite_streams_against_a_truncation(name, vectorized):
    calls = Counter()

    def value(k):
        calls.update(np.ravel(k).tolist())
        return np.array(list(map(harmonic, k.tolist()))) if vectorized else harmonic(k)

    stream = ki.Stream(ki.integers(1), value, vectorized=vectorized, **STREAMS[name])
    capacity = 3 if name == "unit" else 9
    found = list(itertools.islice(ki.pack(stream, capacity).alternatives(), 12))
    weigh = STREAMS[name].get("weight", lambda k: 1)
    sets = (x for n in range(5) for x in itertools.combinations(range(1, 30), n))
    totals = [sum(map(harmonic, x)) for x in sets if sum(map(weigh, x)) <= capacity]
    assert [region.total for region in found] == sorted(totals, reverse=True)[:12]
    assert len(set(found)) == 12
    assert max(calls.values()) == 1


@pytest.mark.parametrize("rules", [{}, {"copies": 2}])
def test_covers_of_an_infinite_stream(rules):
    values = [0, *(random.Random(k).randint(1, 2 * k) for k in range(1, 500))]
    stream = ki.Stream(
        ki.integers(1), values.__getitem__, weight=lambda k: k, bound=ki.rising_weights()
    )
    found = itertools.islice(ki.cover(stream, 20, **rules).alternatives(), 25)
    table = ki.cover(dict(enumerate(values[1:40], 1)), 20, weight=lambda k: k, **rules)
    expected = itertools.islice(table.alternatives(), 25)
    assert [x.weight for x in found] == [x.weight for x in expected]


def test_covers_under_a_total_come_to_an_end():
    masses = {0: Fraction(1, 2), 1: Fraction(3, 10)}
    stream = ki.Stream(ki.integers(0), lambda k: masses.get(k, Fraction(6, 5 * 3**k)), total=1)
    assert list(ki.cover(stream, Fraction(4, 5)).alternatives()) == [{0, 1}]


def test_chains_of_copies_under_monotone():
    prices, weights = {"a": 5, "b": 3}, {"a": 3, "b": 2}
    stream = ki.Stream(
        ki.cartesian("ab", ki.integers(1)),
        lambda name, _: prices[name],
        weight=lambda name, _: weights[name],
        bound=ki.monotone(),
    )
    found = list(itertools.islice(ki.pack(stream, 6).alternatives(), 30))
    assert (len(set(found)), {region.total for region in found}) == (30, {10})


def test_promise_that_cannot_prove_the_next_is_a_limit():
    stream = ki.Stream(
        ki.integers(0),
        lambda k: 9 if k == 0 else 1,
        bound=ki.tail(lambda n: 2),
        weight=lambda k: 1,
        min_weight=1,
    )
    best = ki.pack(stream, 1, max_evaluations=200)
    with pytest.raises(ki.SearchLimitError):
        list(best.alternatives())
    assert list(best.solutions()) == [{0}]


def test_laws_have_alternatives():
    first, second = itertools.islice(ki.pack(stats.poisson(2.5), 2).alternatives(), 2)
    assert (first, second) == ({2, 3}, {1, 2})


def test_identical_items_are_lazy():
    best = ki.pack([5] * 200, 100, weight=[2] * 200)
    assert len(set(itertools.islice(best.solutions(), 50))) == 50


def test_solutions_end_with_a_warning():
    assert len(list(ki.pack([5, 5, 5], 4, weight=[2, 2, 2]).solutions())) == 3
    with pytest.warns(UserWarning, match="more than 1,000"):
        assert len(set(ki.pack([5] * 20, 10, weight=[2] * 20).solutions())) == 1000
    stream = ki.Stream(
        ki.integers(0),
        lambda k: 1,
        bound=ki.tail(lambda n: 1),
        weight=lambda k: 2 if k else 1,
        min_weight=1,
    )
    with pytest.warns(UserWarning, match="may be more"):
        assert list(ki.pack(stream, 1, max_evaluations=100).solutions()) == [{0}]


def test_other_regions_yield_only_themselves():
    best = ki.pack([5, 5], 2, weight=[2, 2])
    for region in (pickle.loads(pickle.dumps(best)), ki.hdr([0.5, 0.5], 0.5, weight=[2, 2])):
        with pytest.warns(UserWarning, match="may be more"):
            assert list(region.solutions()) == [region]
        with pytest.raises(ValueError, match="pack or cover"):
            region.alternatives()


def test_exact_totals_tie_exactly_and_floats_by_rtol():
    assert list(ki.pack([10**20, 10**20 + 1], 1, weight=[1, 1]).solutions()) == [{1}]
    values = [math.pi, math.pi * (1 + 1e-13)]
    assert len(list(ki.pack(values, 1, weight=[1, 1]).solutions())) == 2
    assert list(ki.pack(values, 1, weight=[1, 1], rtol=0, gap=0).solutions()) == [{1}]
    assert len(list(ki.pack([0.1, 0.2, 0.3], 2, weight=[1, 1, 2]).solutions())) == 2


@pytest.mark.parametrize("number", ["ints", "near 2^63", "huge", "decimals", "noisy floats"])
@pytest.mark.parametrize("endless", [False, True])
def test_one_front_answers_many_amounts(number, endless, monkeypatch):
    answered, choice, scale = [], Curve.counts, NUMBERS[number]
    monkeypatch.setattr(Curve, "counts", lambda *given: answered.append(1) or choice(*given))
    source = random.Random(number)
    weights = sorted(source.randint(1, 30) for _ in range(12))
    values = sorted((source.randint(1, 30) for _ in range(12)), reverse=True)
    table, weigh = list(map(scale, values)), list(map(scale, weights))
    keywords = {"weight": weigh}
    if endless:  # beyond the table, items are worth nothing
        value, weight = [*table, 0].__getitem__, [*weigh, weigh[-1]].__getitem__
        table = ki.Stream(ki.integers(0), lambda k: value(min(k, 12)), bound=ki.monotone())
        keywords = {"weight": lambda k: weight(min(k, 12))}
    best = values_by_capacity(values, weights, sum(weights))
    packed = ki.pack(table, list(map(scale, range(100))), **keywords)
    assert [sum(values[k] for k in region) for region in packed] == best[:100].tolist()
    covers = ki.cover(table, list(map(scale, range(100))), **keywords)
    lightest = [np.argmax(best >= target) for target in range(100)]
    assert [sum(weights[k] for k in region) for region in covers] == lightest
    assert [sum(values[k] for k in region) for region in covers] == best[lightest].tolist()
    assert len(answered) >= 198


def test_cover_that_only_an_endless_sum_could_rival_is_a_limit(monkeypatch):
    monkeypatch.setattr("knapsack_inf.search.budget.IN_BLOCKS", 5 * 10**7)
    halves = ki.Stream(ki.integers(1), lambda k: Fraction(1, 2**k), total=1)
    found = ki.cover(halves, Fraction(5, 8)).alternatives()
    assert list(itertools.islice(found, 2)) == [{1, 2}, {1, 3}]
    with pytest.raises(ki.SearchLimitError, match="max_evaluations"):
        next(found)
