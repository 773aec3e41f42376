"""The finite solver keeps its limits, and its errors say what a proof needs."""

import itertools
import math
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite import states


def invoices(seed, most=10**9):
    source = random.Random(seed)
    amounts = [source.randint(1000, most) for _ in range(100)]
    return amounts, sum(source.sample(amounts, 33))


@pytest.mark.parametrize("seed", range(5))
def test_payment_is_matched_to_the_cent(seed):
    cents, payment = invoices(seed)
    assert ki.pack(cents, payment, weight=cents).total == payment
    dollars = [each / 100 for each in cents]
    for call in (ki.pack, ki.cover):
        assert sum(cents[k] for k in call(dollars, payment / 100, weight=dollars)) == payment


def test_no_search_passes_the_limit_on_memory(monkeypatch):
    monkeypatch.setattr(states, "_MOST_BYTES", 2 * 10**6)
    amounts, payment = invoices(0, 10**16)
    tracemalloc.start()
    with pytest.raises(ki.SearchLimitError, match="too hard") as caught:
        ki.pack(amounts, payment, weight=amounts, gap=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 10**6
    assert 0.999 * payment < caught.value.partial.weight <= payment


def awkward(kind, count=6000):
    source = np.random.default_rng(0)
    if kind == "both signs":
        weights = source.normal(1, 1, count)
        return weights + 1, weights, count / 10
    if kind == "large":
        weights = source.integers(1, 10**9, count)
        return weights + 10**8, weights, int(weights.sum() // 2)
    return [Fraction(1, k + 1) for k in range(count)], [Fraction(1, k + 9) for k in range(count)], 3


@pytest.mark.parametrize("kind", ["both signs", "large", "Fractions"])
@pytest.mark.parametrize("looks", [1, 3, 12, 25])
def test_timeout_at_any_step_leaves_a_true_partial(kind, looks, monkeypatch):
    values, weights, capacity = awkward(kind)
    clock = itertools.count(looks, -1)
    monkeypatch.setattr(Budget, "seconds_left", lambda _: next(clock) + 0.5)
    with pytest.raises(ki.SearchLimitError, match="timeout") as caught:
        ki.pack(values, capacity, weight=weights, timeout=100, gap=0)
    partial = caught.value.partial
    assert partial.weight <= capacity
    assert partial.certificate.gap < 0.01


def test_many_fractions_are_solved_without_their_common_denominator():
    values = [Fraction(1, k) for k in range(1, 20_001)]
    assert ki.pack(values, 50, weight=[1] * len(values)) == set(range(50))


def test_rates_that_floats_cannot_tell_apart_are_sorted_exactly():
    for extra in itertools.permutations(range(4)):
        weights = [10**30 * (k + 2) for k in range(4)]
        values = [weight + more for weight, more in zip(weights, extra, strict=True)]
        best = 7 * 10**30 + max(extra[0] + extra[3], extra[1] + extra[2])
        assert ki.pack(values, 7 * 10**30, weight=weights, gap=0).total == best


def test_bound_without_min_weight_names_it():
    class Harmonic(ki.Bound):
        def ceiling(self, state):
            return 1 / (state.last + 1)

    stream = ki.Stream(ki.integers(1), lambda k: 1 / k, weight=lambda k: k, bound=Harmonic())
    with pytest.raises(ki.SearchLimitError, match="min_weight"):
        ki.pack(stream, 10, max_evaluations=500)
    assert ki.pack(stream, 10, min_weight=1) == {1, 2, 3, 4}


@pytest.mark.parametrize("keywords", [{}, {"normalize": True, "bound": ki.decay()}])
@pytest.mark.parametrize("vectorized", [False, True])
def test_plain_function_out_of_time_is_told_of_arrays(keywords, vectorized):
    with pytest.raises(ki.SearchLimitError, match="timeout") as caught:
        ki.hdr(lambda k: k * 0 + 1e-15, vectorized=vectorized, timeout=0.02, **keywords)
    assert ("vectorized=True" in str(caught.value)) != vectorized


def test_every_answer_that_trusts_decay_says_so():
    unknown = {"normalize": True, "bound": ki.decay()}
    line = ki.distribution(lambda k: math.exp(-abs(k)), **unknown)
    plane = {"over": ki.lattice(2), **unknown}
    for region in [
        ki.hdr(line),
        ki.hdr(ki.mixture([line, {0: 1}])),
        ki.hdr(ki.independent(line, line)),
        ki.hdr(ki.convolve(line, line)),
        ki.hdr(ki.given(line, [1, 2, 3])),
        ki.hdr(line, weight=lambda k: 1 + abs(k), min_weight=1),
        ki.hdr(lambda x, y: math.exp(-9 * (x * x + y * y)), **plane),
        ki.hdr(lambda x, y: float(max(abs(x), abs(y)) < 2), **plane),
        ki.hdr(ki.distribution(lambda x, y: float(max(abs(x), abs(y)) < 2), **plane)),
    ]:
        assert "decay" in str(region)
    square = ki.hdr(lambda x, y: float(max(abs(x), abs(y)) < 2), **plane)
    assert square.certificate.rule == "decay"
    assert "decay" not in str(ki.hdr(ki.distribution(lambda k: k, over=range(4), **unknown)))
