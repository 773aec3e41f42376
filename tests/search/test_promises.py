"""Broken promises and hopeless searches raise, and say why."""

import itertools
import math
import time
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki

both_routes = pytest.mark.parametrize("vectorized", [False, True])


def halves(k):
    return 0.5 ** (k + 1.0)


@both_routes
@pytest.mark.parametrize(
    ("pmf", "options", "words"),
    [
        (lambda k: 2 * halves(k), {}, r"item 1 the values sum to 1\.5, past the total 1"),
        (lambda k: 0.25 * (k < 8), {}, "item 4 the values sum to 1.25"),
        (lambda k: -(k + 1) * math.log(2), {}, "item 0 is -0.69.*log-pmf"),
        (lambda k: np.where(k == 3, np.nan, halves(k)), {}, "item 3 is NaN"),
        (lambda k: np.where(k == 3, np.inf, halves(k)), {}, "item 3 is inf"),
        (halves, {"over": ki.integers(0, 2)}, r"sum to 0\.875 and nothing is left.*bounds"),
        (halves, {"over": ki.integers(1, 500), "bound": ki.unimodal()}, "short of the total"),
        (halves, {"bound": ki.envelope(lambda k: 0.5 * 0.3**k)}, "item 1 is 0.25.*envelope.*0.15"),
        (halves, {"bound": ki.tail(lambda n: 0.1)}, "item 1 is 0.25.*tail.*0.1"),
        (halves, {"bound": ki.tail(lambda n: math.nan)}, "not a real number"),
        (
            lambda k: 0.1 + 0.1 * abs(k - 2),
            {"over": ki.integers(0, 4), "bound": ki.unimodal(), "total": 1.1},
            "second peak",
        ),
    ],
)
def test_contradiction_names_the_item_and_the_numbers(pmf, options, words, vectorized):
    with pytest.raises(ki.StreamError, match=words):
        ki.hdr(pmf, 0.9, **{"over": ki.integers(0), **options}, vectorized=vectorized)


@both_routes
def test_second_peak_is_caught_when_the_start_lies_between(vectorized):
    stream = ki.Stream(
        ki.integers(-5, 5, start=0),
        lambda k: 1.0 + k * k,
        bound=ki.unimodal(),
        vectorized=vectorized,
    )
    with pytest.raises(ki.StreamError, match="second peak"):
        ki.pack(stream, 1)


@pytest.mark.parametrize("result", [lambda k: 0.5, lambda k: k[1:], lambda k: k[:, None]])
def test_wrong_shape_is_refused(result):
    with pytest.raises(ki.StreamError, match="returned shape"):
        ki.hdr(result, vectorized=True)


@pytest.mark.parametrize("result", [None, "0.5", 1j])
def test_value_that_is_no_number_is_refused(result):
    with pytest.raises(ki.StreamError, match="not a real number"):
        ki.hdr(lambda k: result)


@both_routes
@pytest.mark.parametrize("coverage", [0.65, 0.9])
def test_missing_mass_is_reported_at_the_limit(vectorized, coverage):
    with pytest.raises(
        ki.SearchLimitError, match=r"5,000 evaluations.*0\.2 of the total"
    ) as caught:
        ki.hdr(
            lambda k: 0.8 * halves(k),
            coverage,
            over=ki.integers(0),
            vectorized=vectorized,
            max_evaluations=5000,
        )
    partial = caught.value.partial
    assert partial is None if coverage == 0.9 else partial == {0, 1, 2}
    assert coverage == 0.9 or "Not proved" in str(partial)


def test_default_limit_ends_a_hopeless_search():
    with pytest.raises(ki.SearchLimitError, match="2,000,000 evaluations"):
        ki.hdr(lambda k: 0.8 * (k == 0), 0.9)


def test_growing_fractions_end_a_hopeless_search():
    with pytest.raises(ki.SearchLimitError, match=r"0\.2 of the total"):
        ki.hdr(lambda k: Fraction(4, 5 * 2**k), 0.9, over=ki.integers(1))


@both_routes
@pytest.mark.parametrize("over", [ki.integers(1), itertools.count(1)])
def test_infinite_stream_without_a_promise_is_refused(over, vectorized):
    stream = ki.Stream(over, lambda k: 1 / k, vectorized=vectorized)
    with pytest.raises(ki.SearchLimitError, match=r"total= or a? ?bound="):
        ki.pack(stream, 2, max_evaluations=150_000)


@both_routes
def test_threshold_below_float_resolution_is_refused(vectorized):
    stream = ki.Stream(ki.integers(0), halves, total=1, vectorized=vectorized)
    assert ki.pack(stream, 40).size == 40
    with pytest.raises(ki.SearchLimitError, match="floats can resolve"):
        ki.pack(stream, 60)


def test_limit_that_falls_in_the_look_ahead_keeps_the_proof():
    stream = ki.Stream(ki.integers(0), halves, total=1)
    assert ki.cover(stream, 0.7, max_evaluations=3) == {0, 1}
    assert ki.pack(ki.Stream([1, 2, 3], float), 1, max_evaluations=3) == {3}


@both_routes
def test_timeout(vectorized):
    def slow(k):
        time.sleep(0.01)
        return 0.0 * k

    with pytest.raises(ki.SearchLimitError, match="timeout"):
        ki.hdr(slow, timeout=0.05, vectorized=vectorized)


def test_node_with_infinitely_many_neighbours_does_not_hang():
    star = ki.graph(lambda node: itertools.count(1) if node == 0 else [0], 0)
    for bound in (ki.unimodal(), ki.envelope(lambda k: 1.0)):
        with pytest.raises(ki.SearchLimitError):
            ki.pack(ki.Stream(star, lambda k: 1 / (k + 1), bound=bound), 2, timeout=0.1)


def test_progress_is_shown_only_when_asked(capsys):
    for progress in (None, False, True):
        ki.hdr(halves, over=ki.integers(0), progress=progress)
        assert ("Searching" in capsys.readouterr().err) is bool(progress)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("max_evaluations", 0),
        ("timeout", -1),
        ("rtol", 2),
        ("gap", "x"),
        ("executor", 3),
        ("tol", 1),
    ],
)
def test_wrong_option_is_named(name, given):
    with pytest.raises((TypeError, ValueError), match=name):
        ki.hdr([1], **{name: given})
