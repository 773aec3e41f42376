"""The route of a plain function changes no region, tie or error."""

import itertools
import math
import time

import pytest

import knapsack_inf as ki
from knapsack_inf.search import plain_functions


def unimodal(value, over=None):
    return ki.Stream(over or ki.integers(), value, bound=ki.unimodal())


def plateau(k):
    return 3.0 if k == 0 else 2.0 if abs(k) <= 20_000 else 1.0


def fails_at(item):
    return lambda k: 1 / 0 if k == item else 0.01 * 0.99**k


def outcome(call):
    try:
        region = call()
    except Exception as error:
        return type(error), getattr(error, "__notes__", None)
    return set(region), region.ties.items, region.ties.needed, region.ties.complete


SEARCHES = [
    lambda: ki.pack(unimodal(lambda k: 0.999 ** abs(k // 3)), 1000),
    lambda: ki.hdr(lambda x, y: 0.9 ** (abs(x) + abs(y)) / 361, 0.9, over=ki.lattice(2)),
    lambda: ki.hdr(fails_at(700), 0.99, over=ki.integers(0)),  # which the proof needs
    lambda: ki.hdr(fails_at(1000), 0.99, over=ki.integers(0)),  # which only a block meets
    lambda: ki.hdr(lambda k: 0.00101 * 0.999**k, 0.99, over=ki.integers(0)),
    lambda: ki.hdr(lambda k: 0.001 * 0.999 ** (k - 2**70), over=ki.integers(2**70)),
]


@pytest.mark.parametrize("search", SEARCHES)
def test_routes_agree(search, monkeypatch):
    blocks, block = [], plain_functions._Loop.block
    monkeypatch.setattr(
        plain_functions._Loop, "block", lambda *given: blocks.append(1) or block(*given)
    )
    in_blocks = outcome(search)
    assert blocks or search is SEARCHES[-1]
    blocks.clear()
    monkeypatch.setattr(plain_functions, "_TRIAL", math.inf)
    assert outcome(search) == in_blocks
    assert not blocks


@pytest.mark.parametrize("tick", [0, 0.01])
def test_clock_does_not_choose_among_ties(tick, monkeypatch):
    for clock in ("perf_counter", "monotonic"):
        monkeypatch.setattr(time, clock, itertools.count(0, tick).__next__)
    region = ki.pack(unimodal(plateau), 2)
    assert (region, region.ties.complete) == ({0, -20_000}, True)


@pytest.mark.parametrize("fault", [None, 1001, 1010])
def test_contradiction_that_was_met_counts(fault):
    def value(k):
        return 9.0 if k == 1000 else 1 / 0 if k == fault else 0.999**k

    with pytest.raises(ki.StreamError, match="1000"):
        ki.pack(unimodal(value, ki.integers(0)), 700)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("error", [TimeoutError, RuntimeError])
@pytest.mark.parametrize("at", [5, 3000])
def test_error_from_a_signal_handler_passes_through(log, error, at):
    calls = itertools.count()

    def mass(k):
        if next(calls) == at:  # as a handler does, which runs inside whatever was running
            raise error
        return math.log(1e-3) + k * math.log(0.999) if log else 1e-3 * 0.999**k

    with pytest.raises(error):
        ki.hdr(mass, 0.999, over=ki.integers(0), log=log)


def test_slow_function_is_probed_in_full_or_warns(monkeypatch):
    now, cost = [0], [0.01]

    def log_mass(k):
        now[0] += cost[0] if k > 5000 else 1e-6
        return max(-k / 5, -(((k - 300_000) / 30) ** 2))

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    options = {"over": ki.integers(0), "log": True, "normalize": True, "bound": ki.decay()}
    assert 300_000 in ki.hdr(log_mass, **options)
    cost[0] = 1
    with pytest.warns(UserWarning, match="stopped looking ahead"):
        ki.hdr(log_mass, **options)


def test_slow_iterator_is_run_to_its_end_or_warns(monkeypatch):
    now = [0]

    def pack(seconds):
        def items():
            for k in range(20_000):
                now[0] += seconds / 20_000
                yield k

        stream = ki.Stream(
            items, lambda k: int(k < 2), total=2, weight=lambda k: 1 - 2 * (k == 19_990)
        )
        return ki.pack(stream, 1)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    assert pack(0) == pack(4) == {0, 1, 19_990}
    with pytest.warns(UserWarning, match="counts as endless"):
        pack(100)
