"""The gate that every answer passes, tried with a strategy that is wrong on purpose."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.batches import tables, windows
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.search.searchable import Searchable


def spoil(monkeypatch, strategy, ceiling=None, **changes):
    solve = strategy.solve

    def faulty(*arguments):
        finding = solve(*arguments)
        certificate = replace(finding.certificate, ceiling=ceiling or 0)
        selections = [selection._replace(**changes) for selection in finding.selections]
        return finding._replace(selections=selections, certificate=certificate)

    monkeypatch.setattr(strategy, "solve", faulty)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"total": math.nan}, "sums to nan"),
        ({"threshold": math.nan}, "threshold is nan"),
        ({"total": 0.8}, "short of 0.95"),
        ({"total": 1.2}, "past the total"),
        ({"ceiling": 0.5}, "above the threshold"),
        ({"ceiling": math.nan}, "may be worth nan"),
    ],
)
def test_faulty_strategy_is_caught(monkeypatch, fault, message):
    spoil(monkeypatch, FamilyLaw, **fault)
    with pytest.raises(ki.StreamError, match=message):
        ki.hdr(stats.poisson(3))


@pytest.mark.parametrize("solve", [ki.pack, ki.above])
def test_every_solver_has_the_gate(monkeypatch, solve):
    spoil(monkeypatch, Searchable, ceiling=3)
    with pytest.raises(ki.StreamError, match="audit"):
        solve(ki.Stream(range(3), float), 1)


def test_faulty_rows_of_a_batch_are_searched_again(monkeypatch):
    def faulty(*arguments):
        inside, totals, *rest = windows.select_rows(*arguments)
        return np.zeros_like(inside), totals / 2, *rest

    monkeypatch.setattr(tables, "select_rows", faulty)
    assert ki.hdr_many([[0.7, 0.3]], 0.9).sizes.tolist() == [2]
