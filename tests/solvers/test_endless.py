"""Every rule on an infinite set, under every promise, against a truncation."""

import contextlib
import itertools
import math
import random

import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import OutOfTime
from knapsack_inf.solvers.weighted.rounds import Rounds
from tests.solvers.endless import PROMISES, SIZE, draw_endless, optimum_by_highs, solve_endless


def may_stay_open(case):
    return case.exactly or any(limit.at_least for limit in case.limits)


def check_gap(case, region, optimum):
    counts = case.counts(region)
    assert case.allows(counts), case
    gain, gap = case.gain(counts), region.certificate.gap
    assert gap == math.inf or optimum - gain <= gap * max(abs(gain), abs(optimum)) * 1.000001, case


def check_endless(case, stream):
    """Return whether it was settled."""
    optimum, rises = optimum_by_highs(case), case.weights == sorted(case.weights)
    try:
        region = solve_endless(case, stream, gap=0, max_evaluations=1000 if rises else SIZE)
    except ki.SearchLimitError as error:
        assert may_stay_open(case) or optimum is None, case
        if error.partial is not None:
            check_gap(case, error.partial, optimum)
        return False
    except ValueError as error:
        if optimum is not None or "no choice of items" not in str(error):
            raise
        return True
    assert region.certificate.gap == 0
    check_gap(case, region, optimum)
    return True


def check_stopped(case, stream, evaluations):
    if (optimum := optimum_by_highs(case)) is None:
        return
    try:
        region = solve_endless(case, stream, gap=0.2, max_evaluations=evaluations)
    except ki.SearchLimitError as error:
        region = error.partial
    if region is not None:
        check_gap(case, region, optimum)


@pytest.mark.parametrize("promise", PROMISES)
def test_rules_under_each_promise(promise):
    rng = random.Random(promise)
    settled = [check_endless(*draw_endless(rng, promise)) for _ in range(25)]
    assert sum(settled) > len(settled) / 2


@pytest.mark.parametrize("promise", PROMISES)
def test_gap_is_never_understated(promise):
    rng = random.Random(f"stopped {promise}")
    for _ in range(12):
        check_stopped(*draw_endless(rng, promise), rng.choice([5, 20, 45, SIZE]))


def bell(x, y):
    return math.exp(-((x / 6) ** 2) - (y / 2) ** 2)


@pytest.mark.parametrize("bound", [[ki.rising_weights(), ki.monotone()], ki.monotone()])
def test_three_sensors_a_row(bound):
    sensors = ki.Stream(ki.lattice(2), bell, weight=lambda x, y: 100 + abs(x) + abs(y), bound=bound)
    few, best = ki.pack(sensors, [310, 1600], group=lambda x, y: y, at_most=3)
    assert few == {(-1, 0), (0, 0), (1, 0)}
    assert best == set(itertools.product(range(-1, 2), range(-2, 3)))
    assert best.certificate.evaluated <= 20_000


@pytest.mark.parametrize(("count", "each"), [(6, 2), (100, 10), (500, 1)])
def test_upper_limit_costs_few_evaluations(count, each):
    stream = ki.Stream(ki.integers(0), lambda k: 1 / (k + 1), bound=ki.monotone())
    best = ki.pack(stream, count, group=lambda k: k // (5 * each), at_most=each)
    assert best == {k for k in range(5 * count) if k % (5 * each) < each}
    assert best.certificate.evaluated <= 4 * (max(best) + 2)


def inverse_squares(**promises):
    return ki.Stream(ki.integers(1), lambda k: 1 / k**2, weight=lambda k: 2, **promises)


def test_what_cannot_close_names_the_rule_and_the_remedy():
    stream = inverse_squares(min_weight=1, bound=ki.envelope(lambda k: 1 / k**2))
    rules = {"group": lambda k: k % 2, "at_least": {0: 2}}
    with pytest.raises(ki.SearchLimitError, match=r"at_least=.0: 2.*truer min_weight") as caught:
        ki.pack(stream, 7, **rules, max_evaluations=500)
    assert caught.value.partial == {1, 2, 4}
    assert ki.pack(inverse_squares(bound=ki.monotone()), 7, **rules) == {1, 2, 4}


@pytest.mark.parametrize(("solve", "amount"), [(ki.pack, 10**9), (ki.cover, 1)])
def test_crossed_limits_are_refused_at_once(solve, amount):
    stream = ki.Stream(ki.integers(1), math.sqrt, weight=lambda k: k, bound=ki.rising_weights())
    with pytest.raises(ValueError, match="asks for 2 items, but at_most allows 1"):
        solve(stream, amount, at_least=2, at_most=1, max_evaluations=100)


def test_rules_on_a_law():
    law = stats.poisson(20.5)
    assert ki.pack(law, 4, group=lambda k: k % 2, at_most=1) == {20, 21}
    assert ki.pack(law, 3, exclude=[20], requires={21: [60]}) == {18, 19, 22}
    assert ki.cover(law, 0.3, include=[5], copies=2).quantities == {5: 1, 20: 2, 21: 2}


def test_negative_amount_needs_a_finite_set():
    limit = ki.constraint(lambda k: 2 - k, at_most=1, label="balance")
    with pytest.raises(ki.StreamError, match="item 3 in the constraint 'balance' is -1"):
        ki.pack(inverse_squares(bound=ki.monotone()), 20, constraints=limit)


@pytest.mark.parametrize("promise", ["total", "envelope", "monotone", "list"])
def test_alternatives_match_those_of_a_truncation(promise):
    rng, compared = random.Random(f"alternatives {promise}"), 0
    while compared < 10:
        case, stream = draw_endless(rng, promise)
        if case.covering or case.copies or may_stay_open(case) or not optimum_by_highs(case):
            continue
        best, earlier = solve_endless(case, stream, gap=0, max_evaluations=SIZE), []
        with contextlib.suppress(ki.SearchLimitError):  # as a light item could make a better one
            for counts in map(case.counts, itertools.islice(best.alternatives(), 4)):
                assert case.allows(counts)
                assert counts not in earlier
                assert case.gain(counts) == optimum_by_highs(case, other_than=earlier)
                earlier.append(counts)
        compared += len(earlier) - 1


def test_items_that_are_named_are_met_however_far():
    halves = ki.Stream(ki.integers(1), lambda k: 2.0**-k, total=1)
    assert ki.pack(halves, 4, include=10**9, requires={1: 10**12}) == {1, 2, 10**9, 10**12}


def test_endless_copies_under_a_total_need_a_least_weight():
    halves = ki.Stream(ki.integers(1), lambda k: 2.0**-k, total=1, weight=lambda k: k)
    with pytest.raises(ki.SearchLimitError, match="positive min_weight"):
        ki.pack(halves, 5, copies=math.inf)
    assert ki.pack(halves, 5, copies=math.inf, min_weight=1).quantities == {1: 5}


def test_timeout_while_the_rules_are_read_keeps_a_partial(monkeypatch):
    asked = []

    def needs(k):
        asked.append(k)
        return k + 1 if k % 2 else None

    monkeypatch.setattr(Budget, "seconds_left", lambda _: 60 if len(asked) < 3000 else 0)
    harmonic = ki.Stream(ki.integers(1), lambda k: 1 / k, bound=ki.tail(lambda n: 1))
    with pytest.raises(ki.SearchLimitError, match="timeout") as caught:
        ki.pack(harmonic, 2, requires=needs, timeout=60)
    assert caught.value.partial == {1, 2}


def test_lower_limits_on_many_overlapping_groups():
    stream = ki.Stream(ki.integers(0), lambda k: 1 / (k + 1), bound=ki.monotone())
    limits = [
        ki.constraint(group=lambda k, base=base: k % base, at_least=dict.fromkeys(range(8), 2))
        for base in (9, 11, 13)
    ]
    assert ki.pack(stream, 40, constraints=limits) == set(range(40))


def test_items_that_the_timeout_left_unweighed_stay_in_the_gap(monkeypatch):
    weighed = Rounds._weighed

    def until_the_spike(rounds, items):
        if 40 in items:
            raise OutOfTime("the timeout passed")
        return weighed(rounds, items)

    monkeypatch.setattr(Rounds, "_weighed", until_the_spike)
    stream = ki.Stream(itertools.count(), lambda k: {0: 1, 40: 99}.get(k, 0), total=100, weight=int)
    with pytest.raises(ki.SearchLimitError) as caught:
        ki.pack(stream, 50, at_most=2)
    assert caught.value.partial.total == 1
    assert caught.value.partial.certificate.gap >= 0.99
