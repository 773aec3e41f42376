"""Proofs that hold at any scale and stock, and gaps that are never understated."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite import knapsack, schedule
from tests.solvers.rules import Case, random_case

INF, E, P = math.inf, 10**18, 10**15


def test_floats_with_a_large_stock():
    assert ki.cover([2 / 3, 4 / 3], 1, weight=[2, 3], copies=1000).weight == 3
    assert ki.pack([1 / 3, 1.0001 / 3], 2, copies=[2, 10**12]).quantities == {1: 2}


def test_integers_near_the_end_of_int64():
    assert ki.pack([2, 0], -4 * E, weight=[6 * E, -7 * E - 1], at_least=1, at_most=1) == {1}
    assert ki.pack([3, 1], 10**9, weight=[2, 5 * E], copies=INF).total == 15 * 10**8


@pytest.mark.parametrize(
    ("values", "target", "rules", "weight"),
    [
        (
            [-2 / 3, 1.0, -4 / 3],
            5,
            {"weight": [-4, 6, -6], "copies": [2, INF, INF], "group": [0, 1, 0], "at_least": 3},
            34,
        ),
        (
            [-5 / 3, 4 / 3],
            -2 / 3,
            {"weight": [-3, 5], "copies": INF, "group": [None, 0], "at_least": 3},
            9,
        ),
        (
            [2 * P + 2, 4 * P + 2, -3 * P - 1, 2 * P + 3],
            20 * P + 17,
            {
                "weight": [2, 2, 3, 2],
                "copies": [1, INF, 2, 10**6],
                "group": ["a", "c", None, "a"],
                "at_least": 2,
            },
            14,
        ),
    ],
)
def test_few_items_of_both_signs_are_easy(values, target, rules, weight, monkeypatch):
    monkeypatch.setattr(schedule, "_END", schedule.Effort.BRIEF)
    assert ki.cover(values, target, gap=0, **rules).weight == weight


@pytest.mark.parametrize("scale", [1 / 3, 1 / 7, math.pi])
@pytest.mark.parametrize("stock", [3, 1000, 10**12])
def test_scale_changes_no_optimum(scale, stock):
    for seed in range(stock % 7, 240, 4):
        case = random_case(seed, (1, 2, stock), most=4, top=7)._replace(exactly=False)
        best = case.best_gain(endless=50)
        if best is None or best != case.best_gain(endless=70):
            continue  # as the programme has too few copies
        for numbers in ((scale, 1), (1, scale), (scale, scale)):
            region = case.solve(*(lambda x, by=by: x * by for by in numbers), gap=0)
            assert case.allows(region.quantities)
            assert case.gain_and_cost(region.quantities)[0] == best


@pytest.mark.parametrize("stock", [1000, 10**12, INF])
@pytest.mark.parametrize("groups", [[None] * 3, ["a", "a", None]])
def test_random_floats_with_a_large_stock(stock, groups):
    for seed in range(60):
        source = random.Random(seed)
        values, weights = ([source.uniform(0.5, 2) for _ in range(3)] for _ in range(2))
        limits = ({"a": 1}, {"a": 3}) if groups[0] else ({}, {})
        case = Case(
            bool(seed % 2), values, weights, source.uniform(2, 4), [9] * 3, groups, *limits, False
        )
        best = max(case.gain_and_cost(choice)[0] for choice in case.choices())
        region = case._replace(stock=[stock] * 3).solve(gap=0)
        assert case.gain_and_cost(region.quantities)[0] == pytest.approx(best, rel=1e-14)


def test_both_signs_near_two_to_the_62():
    for seed in range(400):
        case, source = random_case(seed, (1, 1, 2), most=4, top=8), random.Random(seed)

        def large(x, source=source):
            return (x - 2) * 2**60 + source.randint(-2, 2)

        values, weights = (list(map(large, each)) for each in (case.values, case.weights))
        amount = sum(x for x in (values if case.covering else weights) if source.random() < 0.5)
        case = case._replace(values=values, weights=weights, amount=amount + source.randint(-1, 1))
        gains = [case.gain_and_cost(choice)[0] for choice in case.choices()]
        if not gains:
            with pytest.raises(ValueError, match="no choice"):
                case.solve(gap=0)
            continue
        quantities = case.solve(gap=0).quantities
        assert case.allows(quantities)
        assert case.gain_and_cost(quantities)[0] == max(gains)


def assert_true_gap(case, region, best):
    assert case.allows(region.quantities)
    found, gap = case.gain_and_cost(region.quantities)[0], region.certificate.gap
    assert found <= best
    assert gap == INF or best - found <= Fraction(gap) * min(abs(found), abs(best))
    return found < best


@pytest.mark.parametrize("turns", [1, 2])
def test_gap_of_a_search_that_was_cut_short(turns, monkeypatch):
    monkeypatch.setattr(schedule, "_END", turns)
    monkeypatch.setattr(schedule.front, "_FIRST_REACH", 2)
    short = 0
    for seed in range(200):
        case = random_case(seed, (1, 1, 2, 4), most=14, top=40)._replace(exactly=False)
        if (best := case.best_gain()) is None:
            continue
        for gap in (0, 0.3):
            try:
                region = case.solve(gap=gap)
                assert region.certificate.gap <= gap
            except ki.SearchLimitError as error:
                region = error.partial
            short += assert_true_gap(case, region, best)
    assert short > 3


def test_gap_of_a_partial_that_was_never_scaled(monkeypatch):
    source = random.Random(0)
    values, weights = ([source.randint(1000, 2000) for _ in range(1100)] for _ in range(2))
    best = np.zeros(5001, dtype=np.int64)
    for value, weight in zip(values, weights, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    monkeypatch.setattr("knapsack_inf.solvers.finite.reduction._MANY", INF)
    clock = itertools.count(0, -1)
    monkeypatch.setattr(Budget, "seconds_left", lambda _: next(clock) + 1.5)
    with pytest.raises(ki.SearchLimitError, match="timeout") as caught:
        ki.pack([Fraction(x, 7) for x in values], 5000, weight=weights, timeout=9)
    partial = caught.value.partial
    assert 7 * partial.total < best[-1] <= 7 * partial.total * (1 + partial.certificate.gap) < INF


@pytest.mark.parametrize(
    ("call", "amount", "keywords", "counts", "words"),
    [
        (ki.pack, 2, {"weight": [1, 2]}, [1, 1], "misses its goal of 2 by 1"),
        (ki.pack, 0, {"weight": [2, -1]}, [1, 1], "misses its goal of 0"),
        (ki.pack, -4 * E, {"weight": [6 * E, -7 * E]}, [1, 1], "misses its goal"),
        (ki.pack, 1e15, {"weight": [5e14, 5e14 + 1]}, [1, 1], "by 1/2"),
        (ki.pack, 1, {"weight": [0.5, 0.5 + 1e-12]}, [1, 1], "misses its goal"),
        (ki.pack, 3, {"weight": [1, 2], "exactly": True}, [0, 1], "misses its goal"),
        (ki.cover, 7, {"weight": [1, 2]}, [0, 1], "misses its goal"),
        (ki.pack, 9, {"copies": 2}, [3, 0], "more copies"),
        (ki.pack, 9, {"at_most": 1}, [1, 1], "group"),
        (ki.pack, 9, {"at_least": 2}, [0, 1], "group"),
    ],
)
@pytest.mark.parametrize("bound", [0, 100])
def test_audit_refuses_a_wrong_answer_or_partial(
    call, amount, keywords, counts, words, bound, monkeypatch
):
    wrong = knapsack.Solution(np.array(counts), 1, 1 + bound)
    monkeypatch.setattr(knapsack, "maximise", lambda *_: wrong)
    with pytest.raises(ki.StreamError, match=f"audit.*{words}"):
        call([3, 4], amount, **keywords)


def test_covers_with_an_endless_item_come_to_an_end():
    rules = {"copies": [INF, 1, 1], "group": [None, "a", "a"], "at_most": 1}
    found = ki.cover([1, 1, 1], 2, weight=[1, -1, -2], **rules).alternatives()
    assert [choice.quantities for choice in found] == [{0: 1, 2: 1}, {0: 1, 1: 1}, {0: 2}]


def test_long_ranking_stays_small(monkeypatch):
    monkeypatch.setattr("knapsack_inf.solvers.finite.states._MOST_BYTES", 10**7)
    values = [1 / k**2 for k in range(1, 3001)]
    totals = [x.total for x in itertools.islice(ki.pack(values, 10).alternatives(), 500)]
    sets = itertools.chain(
        (*some, k)
        for some in itertools.combinations(range(16), 9)
        if sum(some) < 50
        for k in range(some[-1] + 1, 600)
    )
    best = sorted((sum(values[k] for k in each) for each in sets), reverse=True)
    assert totals == pytest.approx(best[:500], rel=1e-14)


def test_trimming_keeps_the_timeout(monkeypatch):
    monkeypatch.setattr(Budget, "check_time", lambda *_: None)
    monkeypatch.setattr(Budget, "seconds_left", lambda _: -1)
    assert ki.cover([1] * 20_000, 1, weight=[0] * 20_000, copies=2).size > 10_000
