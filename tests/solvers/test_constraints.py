"""Constraints, forced items and needs on lists, against brute force."""

import contextlib
import math
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import knapsack_inf as ki
from knapsack_inf.search import child
from tests.benchmarks.tied import capacities, line_up, portfolio
from tests.solvers.cases import NUMBERS, Case, Limit, dot, draw_case, draw_rules, exact
from tests.solvers.endless import optimum_by_highs
from tests.solvers.searches import only

NEEDS = [None, "forest", "any"]


def check_optimum(case):
    optimum = case.optimum()
    if optimum is None:
        with pytest.raises(ValueError, match="no choice of items"):
            case.solve(gap=0)
        return None
    region = case.solve(gap=0)
    counts, certificate = case.counts(region), region.certificate
    assert case.allows(counts), case
    assert certificate.gap <= (1e-9 if certificate.solver else 1e-12), case
    assert optimum - case.gain(counts) <= certificate.gap * abs(optimum), case
    for limit, usage in zip(case.limits, region.usage, strict=True):
        sums = usage if limit.groups else {"all": usage}
        expected = {group: total for group, total in limit.sums(counts).items() if total}
        assert {group: exact(x) for group, x in sums.items() if x} == pytest.approx(expected), case
    return region


def check_alternatives(case):
    wanted = [x for x in case.solutions() if not case.covering or case.needs_all_of(x)]
    if not wanted or len(wanted) > 60:
        return
    found = [case.counts(region) for region in case.solve(gap=0).alternatives()]
    assert sorted(found) == sorted(wanted), case
    assert list(map(case.gain, found)) == sorted(map(case.gain, wanted), reverse=True), case


@pytest.mark.parametrize("needs", NEEDS)
@pytest.mark.parametrize("kind", NUMBERS)
def test_optimum_under_every_mix_of_rules(kind, needs):
    rng = random.Random(f"{kind} {needs}")
    for _ in range(60):
        check_optimum(draw_case(rng, kind, needs))


@pytest.mark.parametrize("needs", NEEDS)
@pytest.mark.parametrize("kind", NUMBERS)
def test_alternatives_are_all_the_solutions_in_order(kind, needs):
    rng = random.Random(f"alternatives {kind} {needs}")
    for _ in range(15):
        check_alternatives(draw_case(rng, kind, needs))


@pytest.fixture
def children(monkeypatch):
    """The processes that are started."""
    started, popen = [], subprocess.Popen

    def start(*arguments, **keywords):
        started.append(popen(*arguments, **keywords))
        return started[-1]

    monkeypatch.setattr(child.subprocess, "Popen", start)
    return started


def just_missed(rng, size):
    """Some choice is worth the most, and misses a capacity by 1."""
    amounts = [[rng.randrange(size, 2 * size) for _ in range(9)] for _ in range(2)]
    values = [sum(pair) // (size // 100) for pair in zip(*amounts, strict=True)]
    first, second = (sum(row[:4]) for row in amounts)
    values[:4] = [value + 50 for value in values[:4]]
    return Case(
        values, amounts[0], first, False, limits=[Limit(amounts[1], None, None, second - 1)]
    )


@pytest.mark.parametrize("size", [10**3, 10**8, 10**13])
def test_highs_step_is_checked_exactly_and_leaves_no_trace(size, monkeypatch, capfd, children):
    only(monkeypatch, "highs")
    rng = random.Random(size)
    regions = [check_optimum(just_missed(rng, size)) for _ in range(2)]
    for region in regions:
        assert region.certificate.solver == "HiGHS"
        assert "HiGHS" in str(region)
        assert region.to_dict()["certificate"]["solver"] == "HiGHS"
    assert children
    assert all(process.poll() is not None for process in children)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("needs", NEEDS)
def test_highs_step_under_any_rules(needs, monkeypatch):
    only(monkeypatch, "highs")
    rng, proved = random.Random(f"highs {needs}"), 0
    while proved < 2:
        case = draw_case(rng, "floats", needs)
        if not case.covering and case.limits[1:] and case.optimum() is not None:
            with contextlib.suppress(ki.SearchLimitError):  # if the rules turn out to be idle
                proved += check_optimum(case).certificate.solver == "HiGHS"


def test_timeout_ends_the_child_and_keeps_a_close_partial(children):
    instance = capacities(np.random.default_rng(0), 250, 30, correlated=True)
    with pytest.raises(ki.SearchLimitError, match="timeout") as caught:
        instance.pack(timeout=3)
    partial = caught.value.partial
    assert partial.certificate.gap < 0.03
    assert all(amounts[partial.items].sum() <= most for amounts, _, _, most in instance.limits)
    assert all(process.poll() is not None for process in children)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "draw",
    [
        lambda random: capacities(random, 40, 3, correlated=True),
        lambda random: line_up(random, 150),
        lambda random: portfolio(random, 60),
    ],
    ids=["capacities", "line-up", "portfolio"],
)
def test_middling_instances_agree_with_highs(draw, seed):
    instance = draw(np.random.default_rng(seed))
    assert instance.pack(gap=0).total == pytest.approx(-instance.for_highs()().fun, rel=1e-7)


def test_call_without_constraints_loads_no_scipy():
    code = (
        "import sys, knapsack_inf as ki; ki.pack([3, 4, 5], 6, weight=[2, 3, 4], include=[0], "
        "group=['a', 'a', 'b'], at_most=1); sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


PLAN = pd.DataFrame(
    {"npv": [9, 6, 5, 1], "cost": [2, 5, 5, 1], "staff": [4, 3, 3, 0], "team": list("aabb")},
    index=["app", "api", "login", "payroll"],
)


def plan(**rules):
    return ki.pack(PLAN.npv, 11, weight=PLAN.cost, **rules)


def test_usage_is_printed_exported_and_new_each_time():
    limits = [ki.constraint(PLAN.staff[::-1], at_most=6), ki.constraint(group=PLAN.team, at_most=2)]
    best = plan(constraints=limits)
    assert best == {"api", "login", "payroll"}
    best.usage[1].clear()
    assert best.usage == best.to_dict()["usage"] == [6, {"a": 1, "b": 2}]
    assert "staff" in str(best)
    assert plan().usage == []
    assert "usage" not in plan().to_dict()
    assert "solver" not in best.to_dict()["certificate"]


@pytest.mark.parametrize(
    "login",
    [
        "login",
        ["login", None, math.nan],
        {"login"},
        np.array(["login"]),
        PLAN.index == "login",
        pd.Series(PLAN.index == "login", index=PLAN.index)[::-1],
        {"login": True, "api": False},
    ],
)
def test_ways_to_name_an_item(login):
    assert plan(include=login) == {"app", "login", "payroll"}
    assert plan(exclude=login) == {"app", "api", "payroll"}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"include": ["pay"]}, "include names 'pay', which is not one of the items"),
        ({"exclude": ("app", "api")}, "to name several, pass a list"),
        ({"requires": {"app": "db"}}, "requires names 'db'"),
        ({"requires": {"db": []}}, "requires names 'db'"),
        ({"include": "app", "exclude": "app"}, "both include and exclude"),
        ({"include": ["app", "api", "login"], "at_most": 3}, "capacity 11 with include$"),
        (
            {"constraints": ki.constraint(PLAN.staff, at_least=9), "exclude": "payroll"},
            r"with the constraint 'staff' \(at_least=9\)$",
        ),
    ],
)
def test_errors_name_the_cause(rules, words):
    with pytest.raises(ValueError, match=words):
        plan(**rules)


def test_constraint_needs_a_limit_and_keeps_its_table():
    with pytest.raises(ValueError, match="needs at_least or at_most"):
        ki.constraint([1, 2])
    amounts = [1, 2]
    limit = ki.constraint(amounts, at_most=1)
    amounts.reverse()
    assert ki.pack([1, 5], 2, constraints=limit) == {0}


def test_endless_copies_within_a_second_budget():
    limit = ki.constraint([1, 3], at_most=10**6)
    best = ki.pack([2, 5], 10**6, weight=[3, 1], copies=math.inf, constraints=limit)
    assert best.quantities == {0: 250_000, 1: 250_000}


def draw_middling(rng):
    size, low = rng.randint(15, 40), rng.choice([1, 1, -20])
    values, weights = ([rng.randint(low, 60) for _ in range(size)] for _ in range(2))
    copies = rng.choice([None, [rng.randint(1, rng.choice([3, 50])) for _ in values]])
    counts = [rng.randint(0, most) for most in copies or [1] * size]
    covering = rng.random() < 0.4
    amount = dot(values if covering else weights, counts)
    case = Case(values, weights, amount, covering, copies, exactly=rng.random() < 0.1)
    return draw_rules(rng, case, counts, lambda: rng.randint(low, 30), rng.choice(NEEDS))


def check_against_highs(case):
    if (optimum := optimum_by_highs(case)) is None:
        with pytest.raises(ValueError, match="no choice of items"):
            case.solve(gap=0)
    else:
        counts = case.counts(case.solve(gap=0))
        assert case.allows(counts), case
        assert case.gain(counts) == optimum, case


def test_middling_mixes_of_rules_agree_with_highs():
    rng = random.Random(0)
    for _ in range(30):
        check_against_highs(draw_middling(rng))


def draw_with_long_gains(rng, span):
    """The gains are floats with all their digits, and lie up to so many powers of 10 apart."""
    case = draw_case(rng, rng.choice(["whole", "ties"]), rng.choice([None, *NEEDS]))
    gains = [rng.choice([1, 1, -1]) * 10 ** rng.uniform(-span / 2, span / 2) for _ in case.values]
    case.values, case.weights = (case.values, gains) if case.covering else (gains, case.weights)
    return case


def check_within_rounding(case):
    if (optimum := case.optimum()) is not None:
        region = case.solve(gap=0)
        counts, gap = case.counts(region), region.certificate.gap
        assert case.allows(counts), case
        assert optimum - case.gain(counts) <= (gap + 1e-12) * abs(optimum), case


@pytest.mark.parametrize("span", [1, 30])
def test_long_floats_as_gains(span):
    rng = random.Random(span)
    for _ in range(400):
        check_within_rounding(draw_with_long_gains(rng, span))


def test_small_gain_is_not_lost_beside_a_large_one():
    values = [
        -1.7491866810248128e-12,
        235186386.53327888,
        -36780095145035.93,
        8.028069900267566e-12,
    ]
    assert ki.pack(values, 5, weight=[4, 9, -3, 5], requires={1: 0}) == {3}
    assert ki.pack([math.e, math.pi, 1 / 7e3], 12, weight=[-3, 0, 12], exactly=True) == {1, 2}
