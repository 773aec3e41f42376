"""`to_lp()`, read and solved by HiGHS's own Python package."""

import itertools
import math
import pickle
import random
import tempfile
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest
from scipy import stats

import knapsack_inf as ki
from tests.solvers.cases import draw_case
from tests.solvers.endless import PROMISES, draw_endless, optimum_by_highs, solve_endless


def solved(text):
    """Return the optimum of an LP file."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.lp")).write_text(text, encoding="ascii")
        assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    status = solver.modelStatusToString(solver.getModelStatus())
    if "nbounded" in status:
        return math.inf
    assert status == "Optimal", text
    return solver.getObjectiveValue()


def check_list(case):
    if (optimum := case.optimum()) is not None:
        found = solved(case.solve().to_lp())
        assert (-found if case.covering else found) == pytest.approx(optimum, abs=1e-5), case


def check_stream(case, stream, evaluations):
    if (optimum := optimum_by_highs(case)) is None:
        return
    try:
        region, is_proved = solve_endless(case, stream, max_evaluations=evaluations), True
    except ki.SearchLimitError as error:
        region, is_proved = error.partial, False
    if region is not None:
        bound = solved(region.to_lp()) * (-1 if case.covering else 1)
        assert (
            bound == pytest.approx(optimum, abs=1e-5) if is_proved else bound >= optimum - 1e-5
        ), case


@pytest.mark.parametrize("needs", [None, "forest", "any"])
@pytest.mark.parametrize("kind", ["whole", "ties", "floats", "fractions"])
def test_file_of_a_list_has_its_optimum(kind, needs):
    rng = random.Random(f"{kind} {needs}")
    for _ in range(20):
        check_list(draw_case(rng, kind, needs))


@pytest.mark.parametrize("promise", PROMISES)
def test_file_of_a_stream_bounds_the_whole_set(promise):
    rng = random.Random(promise)
    for _ in range(12):
        check_stream(*draw_endless(rng, promise), rng.choice([20, 400, 400]))


def halves(**keywords):
    return ki.Stream(ki.integers(1), lambda k: 2.0**-k, **keywords)


@pytest.mark.parametrize(
    "promise",
    [
        {"total": 1},
        {"bound": ki.monotone()},
        {"bound": ki.unimodal()},
        {"bound": ki.tail(lambda n: 2.0**-n)},
        {"bound": ki.remainder(lambda n: 2.0**-n)},
    ],
)
@pytest.mark.parametrize("weights", [{}, {"weight": lambda k: k, "min_weight": 1}])
def test_without_rules(promise, weights):
    stream = halves(**promise, **weights)
    assert solved(ki.pack(stream, 3).to_lp()) == pytest.approx(0.75 if weights else 0.875)
    assert solved(ki.cover(stream, 0.8).to_lp()) == pytest.approx(6 if weights else 3)


def test_laws_and_plain_lists():
    assert solved(ki.pack([4, -1, 6], math.inf).to_lp()) == 10
    assert solved(ki.pack([4, 5, 6], 2.5).to_lp()) == 11
    assert solved(ki.cover([4, 5, 6], 0).to_lp()) == 0
    assert solved(ki.pack(stats.geom(0.5), 2).to_lp()) == pytest.approx(0.75)


def test_partial_before_a_far_spike():
    stream = ki.Stream(itertools.count(), lambda k: {0: 3, 1: 2, 5000: 90}.get(k, 0), total=95)
    with pytest.raises(ki.SearchLimitError) as caught:
        ki.pack(stream, 2, max_evaluations=50)
    assert caught.value.partial.total == 5
    assert solved(caught.value.partial.to_lp()) >= 93


def test_comments_give_the_argument():
    rest = ki.pack(halves(total=1, weight=lambda k: k), 3).to_lp()
    assert "The remaining sum" in rest
    assert "promise total" in rest
    assert "Under monotone()" in ki.pack(halves(bound=ki.monotone(), weight=lambda k: k), 3).to_lp()


def test_numbers_are_written_in_full():
    thirds = [Fraction(1, 3), Fraction(2, 7)]
    text = ki.pack(thirds, 1, weight=thirds).to_lp()
    assert "+ 7 x0 + 6 x1 <= 21" in text
    assert "0.33333333333333333 x0" in text
    assert "rounded to 17 digits" in text
    assert "+ 12345678901234567 x0" in ki.pack([12345678901234567], 1).to_lp()


def test_names_stay_in_comments():
    names = ["a\nEnd", "b\r\nSubject To\n x0 <= 0", "\\* c *\\", "d\u2028é" * 500, "\x00"]
    limit = ki.constraint(group=dict(zip(names, names, strict=True)), at_most=1, label=names[1])
    text = ki.pack(dict.fromkeys(names, 2), 4, constraints=limit).to_lp()
    assert solved(text) == 8
    assert all(line.isprintable() and len(line) <= 255 for line in text.split("\n"))
    assert [line for line in text.split("\n") if "End" in line and line[0] != "\\"] == ["End"]


def test_other_regions_are_refused():
    best = ki.pack([4, 5, 6], 5, weight=[2, 3, 4])
    first, second = itertools.islice(best.alternatives(), 2)
    assert solved(first.to_lp()) == 9
    many = ki.pack(np.ones(10**6 + 1), 1)
    stored, level = pickle.loads(pickle.dumps(best)), ki.above([1, 2], 2)
    for region in second, stored, many, level, ki.hdr(stats.poisson(3), 0.9):
        with pytest.raises(ValueError, match="to_lp"):
            region.to_lp()
