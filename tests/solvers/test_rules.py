"""Copies, exact sums and groups, against a plain dynamic programme."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite import schedule, states
from knapsack_inf.solvers.finite.searches import front, residues, table
from tests.solvers.rules import NUMBERS, Case, assert_solved, random_case
from tests.solvers.searches import SEARCHES, only, watch, without

INF = math.inf


@pytest.mark.parametrize(("value", "weight"), list(itertools.product(NUMBERS, repeat=2)))
def test_every_mix_of_rules_in_every_arithmetic(value, weight):
    first = random.Random(value + weight).randrange(10**6)
    for seed in range(first, first + 24):
        case = random_case(seed)
        if not case.exactly or (value if case.covering else weight) != "noisy floats":
            assert_solved(case, case.best_gain(), NUMBERS[value], NUMBERS[weight])


def test_the_programme_agrees_with_brute_force():
    for case in map(random_case, range(150)):
        gains = (case.gain_and_cost(choice)[0] for choice in case.choices())
        assert case.best_gain() == max(gains, default=None)


@pytest.mark.parametrize("number", ["ints", "Fractions", "huge", "decimals"])
def test_endless_copies(number):
    outcomes = Counter()
    for seed in range(120):
        case = random_case(seed, (0, 1, 15, INF, INF), most=4, top=7)
        best = case.best_gain(endless=70)
        outcomes[best is None] += 1
        if best is None or case.best_gain(endless=90) == best:
            assert_solved(case, best, NUMBERS[number], NUMBERS[number])
            continue
        outcomes["endless"] += 1
        with pytest.raises(ValueError, match=r"(capacity|target) .* copies=inf.* without end"):
            case.solve(NUMBERS[number], NUMBERS[number])
    assert len(outcomes) == 3


@pytest.fixture
def closers(monkeypatch):
    """Counts the knapsacks that each search has been the one to solve."""
    return watch(monkeypatch)


@pytest.mark.parametrize("number", ["ints", "huge"])
def test_narrow_fronts_give_true_bounds(number, monkeypatch, closers):
    monkeypatch.setattr(front, "_FIRST_REACH", 2)
    monkeypatch.setattr(front, "_FIRST_WIDTH", 1)
    for seed in range(120):
        case = random_case(seed, (1, 1, 1, 2, 5), most=18, labels="abc", top=50)
        assert_solved(case, case.best_gain(), NUMBERS[number], NUMBERS[number])
    assert closers["front"] > 20


@pytest.mark.parametrize("number", ["ints", "huge"])
def test_exact_sum_as_a_plain_knapsack(number, monkeypatch, closers):
    only(monkeypatch, "core", "bonus")
    for seed in range(0, 180, 3):
        case = random_case(seed, (1, 1, 1, 2, 5), most=12, top=50)._replace(exactly=True)
        assert_solved(case, case.best_gain(), NUMBERS[number], NUMBERS[number])
    assert closers["bonus"] > 10


@pytest.mark.parametrize("number", ["ints", "huge"])
def test_halves_alone(number, monkeypatch, closers):
    only(monkeypatch, "halves")
    for seed in range(150):
        case = random_case(seed, (1, 1, 1, 2, 3), most=10, labels="abc", top=50)
        assert_solved(case, case.best_gain(), NUMBERS[number], NUMBERS[number])
    assert closers["halves"] > 20


def test_payment_of_at_most_so_many_invoices():
    cents = np.random.default_rng(0).integers(10**7, 10**8, 100)
    payment = int(cents[:33].sum())
    assert ki.pack(cents, payment, weight=cents, at_most=34, gap=0).total == payment


@pytest.mark.parametrize("number", ["ints", "noisy floats"])
@pytest.mark.parametrize("extra", [30, -3])
def test_bound_from_the_count(extra, number, closers, monkeypatch):
    without(monkeypatch, "loose")
    monkeypatch.setattr(front, "_FIRST_REACH", 2)
    for seed in range(30):
        source = random.Random(seed)
        weights = [source.randint(4, 30) for _ in range(30)]
        rules = [1] * 30, source.choices("ab", k=30), {}, {"a": 9, "b": 9}, False
        values = [weight + extra for weight in weights]
        case = Case(bool(seed % 2), values, weights, source.randint(60, 150), *rules)
        assert_solved(case, case.best_gain(), NUMBERS[number], NUMBERS[number])
    assert closers["excess"] or number != "ints"


@pytest.mark.parametrize("search", ["residues", "table"])
@pytest.mark.parametrize("value", ["ints", "noisy floats"])
def test_searches_for_many_copies(search, value, monkeypatch, closers):
    monkeypatch.setattr(
        schedule, "SCHEDULE", {SEARCHES[search]: [0, 1], SEARCHES["halves"]: [2, 3]}
    )
    monkeypatch.setattr(table, "_STRIDE", 2)
    monkeypatch.setattr(residues, "_LEAST_STOCK", 2)
    for seed in range(40):
        source = random.Random(seed)
        costs = [source.randint(5, 40) for _ in range(4)]
        gains = [cost + source.randint(0, 6) for cost in costs]
        covering, amount = bool(seed % 2), source.randint(1, 100)
        pair = (costs, gains) if covering else (gains, costs)
        case = Case(covering, *pair, amount, [INF] * 4, [None] * 4, {}, {}, seed % 3 == 0)
        numbers = [NUMBERS["ints"], NUMBERS[value]]
        assert_solved(case, case.best_gain(endless=21), *numbers[:: 1 if covering else -1])
    assert closers[search] > 3


def test_coins():
    assert ki.cover([1, 5, 10, 25], 63, copies=INF, exactly=True).quantities == {0: 3, 2: 1, 3: 2}
    assert ki.cover([1, 5, 10, 25], 63, copies=INF).quantities == {3: 3}
    with pytest.raises(ValueError, match="target 43 with exactly=True and copies=inf"):
        ki.cover([6, 9, 20], 43, copies=INF, exactly=True)
    many = ki.cover([6, 9, 20], 10**15 + 1, copies=INF, exactly=True)
    fewest = min(
        a + b + (10**15 + 1 - 6 * a - 9 * b) // 20
        for a, b in itertools.product(range(20), repeat=2)
        if (6 * a + 9 * b) % 20 == 1
    )
    assert (many.total, many.weight) == (10**15 + 1, fewest)


@pytest.mark.parametrize("power", [9, 18, 40, 400])
def test_capacity_of_any_size(power):
    small = ki.pack([7, 12, 16], 1000, weight=[5, 8, 11], copies=INF)
    large = ki.pack([7, 12, 16], 10**power + 1000, weight=[5, 8, 11], copies=INF)
    assert large.total == small.total + 10**power // 8 * 12


def test_fewest_invoices_that_make_up_a_payment():
    source = random.Random(1)
    cents = [source.randint(1000, 50_000) for _ in range(60)]
    payment = sum(source.sample(cents, 20))
    fewest = np.full(payment + 1, 99, dtype=np.int8)
    fewest[0] = 0
    for each in cents:
        fewest[each:] = np.minimum(fewest[each:], fewest[:-each] + 1)
    found = ki.cover([each / 100 for each in cents], payment / 100, exactly=True)
    assert (found.size, found.total) == (fewest[-1], payment / 100)


def test_exact_floats_are_the_decimals_that_they_print_as():
    assert ki.pack([1, 1], 0.3, weight=[0.1, 0.2], exactly=True).weight == 0.3
    assert ki.cover([0.1, Fraction(1, 5)], 0.3, exactly=True).total == 0.3
    assert ki.cover([1e25], 3e25, copies=INF, exactly=True).quantities == {0: 3}
    for values, target in (([0.1, 0.2], 0.1 + 0.2), ([1 / 3], 1)):
        with pytest.raises(ValueError, match="exactly=True"):
            ki.cover(values, target, copies=3, exactly=True)


def test_values_are_plain_and_may_be_forced():
    forced = ki.pack([-3, -1, 0], 5, at_least=2)
    assert (forced, forced.total, forced.weights) == ({1, 2}, -1, None)
    shares = ki.cover([0.5, 0.3, 0.2], 1.5, copies=2)
    assert (shares.quantities, shares.coverage, shares.ties) == ({0: 2, 1: 2}, None, None)
    assert ki.pack([4, 0], 9, weight=[1, -1], copies=3).quantities == {0: 3}
    assert ki.pack([5, 4, 3], INF, weight=[9, 9, 9], at_most=2) == {0, 1}
    assert ki.pack(stats.binom(4, 0.5), 3, copies=3).quantities == {2: 3}


def test_several_amounts():
    regions = ki.pack([3, 5], [4, 0, 7], weight=[2, 3], copies=INF)
    assert [region.total for region in regions] == [6, 0, 11]


FRAME = pd.DataFrame(
    {"value": [9, 8, 7, 1], "stock": [1, INF, 2, 0], "kind": ["a", "a", None, "b"]}, list("wxyz")
)


@pytest.mark.parametrize(
    "form",
    [
        lambda column: column[::-1],
        lambda column: column.to_dict(),
        lambda column: column.get,
        lambda column: column.to_numpy(),
        lambda column: column.astype("category"),
        lambda column: pl.Series([None if pd.isna(x) else x for x in column]),
        list,
    ],
)
def test_rules_are_matched_as_weights_are(form):
    rules = {"copies": form(FRAME.stock), "group": form(FRAME.kind), "at_most": pd.Series({"a": 3})}
    assert ki.pack(FRAME.value, 9, **rules).quantities == {"w": 1, "x": 2, "y": 2}


def test_any_hashable_is_a_label():
    days = pd.to_datetime(["2024-01-01", "2024-01-01", None, "2024-01-02"])
    for group, name in [
        ([(1, 2), (1, 2), math.nan, (3, 4)], (1, 2)),
        (np.array([1, 1, math.nan, 2]), 1),
        (pd.array([1, 1, None, 2]), np.int64(1)),
        (pd.Series(days), days[0]),
    ]:
        assert ki.pack([4, 3, 2, 1], 9, group=group, at_most={name: 1}) == {0, 2, 3}
        assert ki.pack([4, 3, 2, 1], 9, group=group, at_most=0) == {2}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"copies": [1, -1]}, "copies of item 'b' is -1"),
        ({"copies": [1, 1.5]}, r"copies of item 'b' is 1\.5"),
        ({"copies": lambda item: math.nan}, "copies of item 'a' is nan"),
        ({"copies": {"a": 1}}, "copies has no entry for item 'b'"),
        ({"copies": pd.Series({"a": 1})}, "copies has no entry for item 'b'"),
        ({"copies": -1}, "copies must be a whole number"),
        ({"copies": True}, "copies must be a whole number"),
        ({"copies": "many"}, "copies must be a function or a table"),
        ({"exactly": "yes"}, "exactly must be True or False"),
        ({"group": "ab", "at_most": 1}, "group must be a function or a table"),
        ({"group": ["x", "y"]}, "needs at_least or at_most"),
        ({"group": ["x", ["y"]], "at_most": 1}, "group of item 'b'"),
        ({"group": ["x", "y"], "at_most": {"X": 1}}, "'X', which no item has.* 'x', 'y'"),
        ({"group": ["x", "y"], "at_least": {"y": 2}}, "2 items of group 'y', but only 1"),
        ({"group": ["x", "y"], "at_least": 1, "at_most": {"x": 0}}, "group 'x', but at_most"),
        ({"group": ["x", "y"], "at_least": 1, "weight": [3, 3]}, "capacity 5 with at_least=1"),
        ({"at_most": {"x": 1}}, "needs group="),
        ({"at_least": 1.5}, "at_least must be a whole number"),
        ({"at_least": INF}, "at_least must be finite"),
    ],
)
def test_bad_rules_are_named(rules, words):
    with pytest.raises((ValueError, TypeError), match=words):
        ki.pack({"a": 1, "b": 2}, 5, **rules)


def test_other_calls_take_no_rules():
    for call in (ki.hdr, ki.above):
        with pytest.raises(TypeError, match="copies"):
            call([0.5, 0.5], 0.5, copies=2)


def test_copies_on_an_infinite_set_under_monotone():
    stream = ki.Stream(ki.integers(1), lambda k: 1 / k, weight=lambda k: k, bound=ki.monotone())
    assert ki.pack(stream, 5, copies=2).quantities == {1: 2, 2: 1}


def test_monotone_prunes_nothing_under_rules():
    stream = ki.Stream(ki.integers(1, 9), lambda k: 9 - k, weight=lambda k: k, bound=ki.monotone())
    assert ki.pack(stream, 9, exactly=True, at_most=1) == {9}


def hard_groups():
    weights = np.random.default_rng(0).integers(10**14, 10**15, 200)
    rules = {"group": np.arange(200) % 20, "at_least": 2, "at_most": 3, "gap": 0}
    return weights, int(weights.sum() // 4), {"weight": weights, **rules}


@pytest.mark.parametrize("limit", ["timeout", "memory"])
def test_partial_keeps_the_rules(limit, monkeypatch):
    if limit == "memory":
        monkeypatch.setattr(states, "_MOST_BYTES", 10**6)
    else:
        clock = itertools.count(30, -1)
        monkeypatch.setattr(Budget, "seconds_left", lambda _: next(clock) + 0.5)
    values, capacity, keywords = hard_groups()
    with pytest.raises(ki.SearchLimitError, match="too hard") as caught:
        ki.pack(values, capacity, timeout=100, **keywords)
    partial = caught.value.partial
    assert 0.99 * capacity < partial.weight <= capacity
    assert set(np.bincount(partial.items % 20, minlength=20)) <= {2, 3}


def test_exact_sum_that_is_neither_found_nor_ruled_out_is_a_limit(monkeypatch):
    monkeypatch.setattr(states, "_MOST_BYTES", 10**6)
    values, capacity, keywords = hard_groups()
    with pytest.raises(ki.SearchLimitError, match="nor ruled out"):
        ki.pack(values, capacity, exactly=True, **keywords)


def test_copies_in_groups_are_never_listed():
    rules = {"copies": INF, "group": ["a", "a", "b"], "at_most": {"a": 10**12}}
    found = ki.pack([9, 8, 1], 10**13, weight=[3, 2, 1], **rules)
    assert found.total == 10**12 * 8 + (10**13 - 2 * 10**12)
