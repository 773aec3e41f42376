"""Each step of the finite solver, forced on small knapsacks and compared with brute force."""

import random
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki
from knapsack_inf.solvers.finite import moves, reduction, states
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.searches import core, count, few, sweep
from tests.reference import values_by_capacity
from tests.solvers.instances import KINDS, classic
from tests.solvers.searches import only, watch, without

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
    counts = watch(monkeypatch)
    without(monkeypatch, "few")  # which would settle knapsacks as small as these

    def spy(owner, name, state, changed=lambda before, after, result: before != after):
        step = getattr(owner, name)

        def watched(*given):
            before, result = state(*given), step(*given)
            counts[name] += bool(changed(before, state(*given), result))
            return result

        monkeypatch.setattr(owner, name, watched)

    spy(core._Core, "_pair", lambda own: own._progress.best)
    spy(Progress, "fit_room_to", lambda own, _: own.room)
    spy(states.States, "flip_any", lambda _, gains, *__: len(gains), lambda many, *_: many > 4)
    spy(moves, "bundled", lambda _, copies: copies.max(initial=0), lambda most, *_: most > 2)
    spy(
        reduction,
        "_without_the_obvious",
        lambda model: len(model.gains),
        lambda before, _, step: len(step.model.gains) < before,
    )
    return counts


@pytest.mark.parametrize("nodes", [3, 600])
@pytest.mark.parametrize("name", ["ints", "Fractions", "sums near 2^63"])
def test_few_items_go_depth_first(name, nodes, monkeypatch):
    counts = watch(monkeypatch)
    monkeypatch.setattr(few, "_MOST_NODES", nodes)
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert counts["few"]
    assert counts["few improved"]


@pytest.mark.parametrize("name", NUMBERS)
def test_first_step_decides_many_items(name, taken):
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken["flip_any"] > 20


@pytest.mark.parametrize("name", NUMBERS)
def test_core_pairs_bundles_and_divides(name, taken, monkeypatch):
    monkeypatch.setattr(core, "_FIRST_MOVES", 1)  # which would settle knapsacks as small as these
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken["_pair"]
    assert taken["bundled"]
    assert taken["fit_room_to"] or name not in ("ints", "Fractions")


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("search", ["count", "sweep"])
def test_bound_on_the_count(name, search, taken, monkeypatch):
    only(monkeypatch, "greedy", search, "halves")
    monkeypatch.setattr(count, "_FIRST_PART", 2)
    monkeypatch.setattr(count, "_WORTH_RESTARTING", 0.9)
    monkeypatch.setattr(sweep, "_STRIDE", 3)
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken[search]
    assert taken[f"{search} improved"]


@pytest.mark.parametrize("name", ["ints", "sums near 2^53", "sums near 2^63", "floats"])
def test_fixing_without_sorting(name, taken, monkeypatch):
    monkeypatch.setattr(reduction, "_MANY", 2)
    for seed in range(40):
        check(*instance(seed, NUMBERS[name]))
    assert taken["_without_the_obvious"]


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
