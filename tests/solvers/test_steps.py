"""Each step of the finite solver, forced on small knapsacks and compared with brute force."""

import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki
from knapsack_inf.solvers.finite import bundles, core, count, reduction, schedule, zero_one
from tests.reference import values_by_capacity
from tests.solvers.instances import KINDS, classic

NUMBERS = {
    "ints": lambda x, noise: x,
    "sums near 2^53": lambda x, noise: x * 2**40 + noise,
    "sums near 2^63": lambda x, noise: x * 2**50 + noise,
    "huge": lambda x, noise: x * 10**400 + noise,
    "Fractions": lambda x, noise: Fraction(x, 21),
    "floats": lambda x, noise: x * 2.0**-10 + noise * 2.0**-35,
}


def instance(seed, number):
    source = random.Random(seed)
    values, weights, _ = classic(seed, source.choice(KINDS), source.randint(5, 13), 1000)
    step = source.choice([1, 1, 4])
    pairs = [
        (number(v, source.randint(0, 2)), number(w * step, source.randint(0, 2)))
        for v, w in zip(values, weights, strict=True)
    ]
    if source.random() < 0.3:
        pairs = source.choices(pairs[:3], k=len(pairs))
    return [v for v, _ in pairs], [w for _, w in pairs], source


def check(values, weights, source):
    sums = [(0, 0)]
    for value, weight in zip(values, weights, strict=True):
        sums += [(v + value, w + weight) for v, w in sums]
    target, capacity = source.choice(sums[1:])
    capacity += source.choice([0, 1]) * type(capacity)(1)
    packed = ki.pack(values, capacity, weight=weights, gap=0)
    assert packed.weight <= capacity
    assert (packed.total, packed.certificate.gap) == (max(v for v, w in sums if w <= capacity), 0)
    covering = ki.cover(values, target, weight=weights, gap=0)
    assert covering.total >= target
    assert covering.weight == min(w for v, w in sums if v >= target)


@pytest.fixture
def taken(monkeypatch):
    """Counts the calls of each step that made a difference."""
    counts = Counter()
    monkeypatch.setattr(core, "_FIRST_ITEMS", 1)  # which would settle knapsacks as small as these

    def watch(owner, name, changed):
        step = getattr(owner, name)

        def watched(*given):
            first = given[0]
            before = getattr(first, "best", None), getattr(first, "room", None)
            result = step(*given)
            counts[name] += bool(changed(given, before, result))
            return result

        monkeypatch.setattr(owner, name, watched)

    watch(core.Core, "_pair", lambda given, before, _: given[0].best > before[0])
    watch(core.Core, "_fix", lambda given, before, _: given[0].room < before[1])
    watch(bundles, "_begins", lambda _, __, begins: not begins.all())
    watch(count.Relaxation, "best_charges", lambda _, __, found: found[0].price)
    watch(count, "_greatest_count", lambda *_: True)
    watch(schedule.Schedule, "_restart", lambda *_: True)
    watch(schedule, "sweep", lambda given, _, __: given[0].solved)
    watch(zero_one, "fixed_without_sorting", lambda _, __, fixed: fixed and len(fixed.taken))
    return counts


@pytest.mark.parametrize("name", NUMBERS)
def test_first_step_decides_many_items(name):
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))


@pytest.mark.parametrize("name", NUMBERS)
def test_core_pairs_bundles_and_divides(name, taken):
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken["_pair"]
    assert taken["_begins"]
    assert taken["_fix"] or name not in ("ints", "Fractions")


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize(("step", "share"), [("_restart", 0.9), ("sweep", -1)])
def test_bound_on_the_count(name, step, share, taken, monkeypatch):
    monkeypatch.setattr(schedule, "_FIRST_WORK", 1)
    monkeypatch.setattr(schedule, "_FIRST_PART", 2)
    monkeypatch.setattr(schedule, "_SWEEP_SHARE", 10**4)
    monkeypatch.setattr(schedule, "_WORTH_RESTARTING", share)
    monkeypatch.setattr("knapsack_inf.solvers.finite.sweep._STRIDE", 3)
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken["best_charges"]
    assert taken[step]
    assert taken["_greatest_count"] or (name, step) != ("ints", "sweep")


@pytest.mark.parametrize("name", ["ints", "sums near 2^53", "sums near 2^63", "floats"])
def test_fixing_without_sorting(name, taken, monkeypatch):
    monkeypatch.setattr(reduction, "_MANY", 2)
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken["fixed_without_sorting"]


@pytest.mark.parametrize("kind", KINDS)
def test_classical_kinds_against_a_programme(kind):
    for seed, share in enumerate([0.2, 0.5, 0.8]):
        values, weights, capacity = classic(
            seed, kind, 20 if "similar" in kind else 250, 1000, share
        )
        best = values_by_capacity(values, weights, capacity)
        assert ki.pack(values, capacity, weight=weights).total == best[-1]
        target = int(best[-1]) - seed
        assert ki.cover(values, target, weight=weights).weight == np.argmax(best >= target)
