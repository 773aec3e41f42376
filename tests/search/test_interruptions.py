"""After Ctrl-C or a timeout, the same objects carry on correctly or raise."""

import itertools
import threading
import time
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knapsack_inf as ki
from knapsack_inf.enumerators import interrupt


class Tripwire:
    """Passes its argument on, but raises `KeyboardInterrupt` at one call."""

    def __init__(self, at):
        self.left = at

    def __call__(self, thing):
        self.left -= 1
        if self.left == 0:
            raise KeyboardInterrupt
        return thing


def test_interrupted_scan_begins_again():
    trip = Tripwire(3)
    squares = ki.sequence(lambda n: trip(n * n), 6)
    with pytest.raises(KeyboardInterrupt):
        assert 25 in squares
    assert 25 in squares
    assert 26 not in squares


SETS = [
    lambda trip: ki.sequence(lambda n: trip(n - 1), 40),
    lambda trip: ki.iterate(trip(k) for k in range(40)),
    lambda trip: ki.iterate(lambda: map(trip, range(40))),
    lambda trip: ki.graph(lambda k: [trip(min(k + 1, 39))], 0),
    lambda trip: ki.where(ki.integers(0, 50), lambda k: trip(k < 40)),
    lambda trip: ki.union(ki.sequence(lambda n: trip(n + 9), 30), range(20)),
]
LAWS = [
    lambda law, trip: law,
    lambda law, trip: ki.mixture([law, {3: 1}]),
    lambda law, trip: ki.given(law, lambda k: trip(k != 1)),
    lambda law, trip: ki.convolve(law, {0: 0.75, 1: 0.25}),
    lambda law, trip: ki.transform(law, lambda k: trip(k // 2)),
    lambda law, trip: ki.marginal(ki.joint(law, lambda k: trip({k: 0.7, -1: 0.3})), 1),
]


@settings(max_examples=100)
@given(st.sampled_from(SETS), st.sampled_from(LAWS), st.integers(1, 250))
def test_objects_are_right_after_an_interruption_at_any_call(make_set, make_law, at):
    def build(trip):
        over = make_set(trip)
        stream = ki.Stream(over, lambda k: trip((40 - k) / 820), total=1)
        return over, make_law(stream, trip)

    def ask(over, law):
        return 39 in over, set(ki.hdr(law, 0.9)), round(law.value(5), 9), next(ki.ranked(law))[0]

    trip = Tripwire(0)
    objects, expected = build(trip), ask(*build(trip))
    trip.left = at
    for _ in range(2):
        try:
            assert ask(*objects) == expected
        except KeyboardInterrupt:
            continue
        except RuntimeError as error:
            assert (make_set, type(error.__cause__)) == (SETS[1], KeyboardInterrupt)  # noqa: PT017


def test_interrupted_ranking_does_not_pass_for_finished():
    trip = Tripwire(30)
    ranking = ki.ranked(ki.Stream(ki.integers(1), lambda k: trip(2.0**-k), total=1))
    with pytest.raises(KeyboardInterrupt):
        list(ranking)
    with pytest.raises(RuntimeError, match="failed earlier"):
        next(ranking)


def spin(seconds):
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        pass


@pytest.mark.parametrize("caught", [Exception, BaseException])
@pytest.mark.parametrize("rest", [[], [3]])
def test_swallowed_timeout_is_no_proof(caught, rest):
    def items():
        yield from (1, 2)
        try:
            spin(30)
        except caught:
            yield from rest
            return
        yield 99

    stream = ki.Stream(items(), float)
    with pytest.raises(ki.SearchLimitError, match="timeout"):
        ki.pack(stream, 1, timeout=0.02)
    with pytest.raises(RuntimeError, match="failed earlier"):
        ki.pack(stream, 1)


def test_clean_up_finishes():
    done = []

    def items():
        yield 1
        try:
            spin(30)
        finally:
            spin(0.7)
            done.append(True)

    with pytest.raises(ki.SearchLimitError, match="timeout") as caught:
        ki.pack(ki.Stream(items, float), 1, timeout=0.02)
    assert done
    assert caught.value.partial == {1}


def test_generator_that_goes_on_after_catching_is_interrupted_again():
    def items():
        with suppress(BaseException):
            spin(30)
        yield from (k for k in itertools.count() if k < 0)

    with pytest.raises(ki.SearchLimitError, match="timeout"):
        ki.pack(ki.Stream(items, float), 1, timeout=0.02)


@pytest.mark.parametrize("stage", ["_is_cleaning_up", "_is_in_an_iterator"])
def test_nothing_of_an_alarm_outlives_its_call(stage, monkeypatch):
    """The watcher is held up in its decision to interrupt, while the call tries to end."""
    deciding, ending, threads = threading.Event(), threading.Event(), threading.active_count()

    def held_up(_):
        deciding.set()
        ending.wait()
        time.sleep(0.05)
        return stage == "_is_in_an_iterator"

    monkeypatch.setattr(interrupt.Alarm, "_is_in_an_iterator", lambda _: True)
    monkeypatch.setattr(interrupt.Alarm, stage, held_up)
    left = [1.0]
    alarm = interrupt.Alarm(lambda: min(left[0], 0), TimeoutError)
    alarm.check()
    left[0] = -1.0
    deciding.wait()
    ending.set()
    alarm.cancel()
    assert threading.active_count() == threads
    assert ki.pack(ki.Stream(lambda: iter(range(3)), float), 1, timeout=30) == {2}
