"""Endless streams under each promise and every rule, with the optimum of a truncation by HiGHS.

All that matters lies among the first `SIZE` items. Later ones are worth nothing, and repeat the
amounts and the groups of the last few, with no less weight.
"""

import itertools
import math

import numpy as np
from scipy import optimize

import knapsack_inf as ki
from tests.solvers.cases import Case, draw_rules

SIZE, _PERIOD, _VALUED = 160, 4, 60
PROMISES = "total", "tail", "remainder", "envelope", "own", "unimodal", "monotone", "rising", "list"


class Own(ki.Bound):
    def __init__(self, later):
        self._later = later

    def ceiling(self, state):
        return self._later(state.evaluated)


def repeating(column):
    return lambda k: column[k if k < SIZE else SIZE - _PERIOD + k % _PERIOD]


def _column(head, last):
    return [*head, *(last[at % _PERIOD] for at in range(len(head), SIZE))]


def draw_endless(rng, promise):
    """Return a case of the first items, and the stream. Each promise is only just true."""
    values = [max(0, int(rng.uniform(0.3, 1) * 60 * 0.8**k)) for k in range(_VALUED)]
    weights = [rng.randint(3, 9) for _ in values]
    values[rng.randrange(30, _VALUED)] = rng.choice([0, 5, 80])  # a far spike
    weights[rng.randrange(30, _VALUED)] = 1  # a far light item
    if promise in ("monotone", "unimodal"):
        values.sort(reverse=True)
    weights = _column(weights, [rng.randint(1, 9) for _ in range(_PERIOD)])
    if promise in ("monotone", "rising", "list"):
        weights = [2 + k // 3 for k in range(SIZE)]
    values = _column(values, [0] * _PERIOD)
    counts = [int(rng.random() < 0.4) for _ in range(10)]
    covering = rng.random() < 0.4
    case = Case(values, weights, rng.randint(10, 150 if covering else 40), covering)
    case.exactly = rng.random() < 0.15
    case.copies = rng.choice([None, None, [2] * SIZE, [rng.randint(1, 3) for _ in values]])
    draw_rules(rng, case, counts, lambda: rng.randint(0, 4), rng.choice([None, "forest", "any"]))
    _reach_far(rng, case)
    return case, _stream(case, promise)


def _reach_far(rng, case):
    """Lengthen the rules of the first ten items, and let some of them name a far one."""
    for limit in case.limits:
        if limit.amounts:
            head = limit.amounts + [rng.randint(0, 4) for _ in range(_VALUED)]
            limit.amounts = _column(head, head[-_PERIOD:])
        if limit.groups:
            head = limit.groups + [rng.choice(["a", "b", None]) for _ in range(_VALUED)]
            limit.groups = _column(head, head[-_PERIOD:])
            if isinstance(limit.at_least, int):
                limit.at_least = {"a": limit.at_least}
            if limit.at_least and rng.random() < 0.3:
                limit.groups[rng.randrange(40, _VALUED)], limit.at_least["far"] = "far", 1
    if rng.random() < 0.15:
        case.include = [*case.include, rng.randrange(40, _VALUED)]
    if rng.random() < 0.2:
        case.requires[rng.randrange(4)] = [rng.randrange(40, 80)]


def _stream(case, promise):
    values, weights = case.values, case.weights

    def later(k):
        return max(values[k:], default=0)

    bound = {
        "total": None,
        "tail": ki.tail(later),
        "remainder": ki.remainder(lambda k: sum(values[k:])),
        "envelope": ki.envelope(later),
        "own": Own(later),
        "unimodal": ki.unimodal(),
        "monotone": ki.monotone(),
        "rising": ki.rising_weights(),
        "list": [ki.rising_weights(), ki.envelope(later)],
    }[promise]
    rises = promise in ("monotone", "rising", "list")
    return ki.Stream(
        itertools.count() if promise in ("total", "own") else ki.integers(0),
        repeating(values),
        weight=(lambda k: 2 + k // 3) if rises else repeating(weights),
        min_weight=0 if rises else min(weights),
        total=sum(values) if promise == "total" else None,
        bound=bound,
    )


def solve_endless(case, stream, amount=None, **options):
    call = ki.cover if case.covering else ki.pack
    return call(stream, amount or case.amount, **case.keywords(repeating), **options)


def optimum_by_highs(case, other_than=()):
    """Return the best gain of a case in small whole numbers, or None if it has no solution."""
    size = len(case.values)
    most = np.array(case.copies or [1] * size)
    least, most[case.exclude] = np.isin(range(size), case.include), 0
    numbers = case.values if case.covering else case.weights
    low = case.amount if case.covering or case.exactly else -math.inf
    rows = [(numbers, low, math.inf if case.covering and not case.exactly else case.amount)]
    for limit in case.limits:
        for group in set(limit.groups or ["all"]) - {None}:
            amounts = np.array(limit.amounts or [1] * size)
            amounts = amounts * [each == group for each in limit.groups or ["all"] * size]
            rows.append((amounts, *limit.range_of(group)))
    for item, needs in case.requires.items():
        unit = np.eye(size)
        rows += [(most[item] * unit[x] - unit[item], 0, math.inf) for x in needs if x != item]
    rows += [(2 * np.array(counts) - 1, -math.inf, sum(counts) - 1) for counts in other_than]
    gains = -np.array(case.weights) if case.covering else np.array(case.values)
    found = optimize.milp(
        -gains,
        constraints=[optimize.LinearConstraint(*row) for row in rows],
        integrality=np.ones(size),
        bounds=(least, most),
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2)
    return None if found.status else -round(found.fun)
