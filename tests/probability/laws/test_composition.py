"""Every kind of law, inside every wrapper, asked every question, against a list of its masses.

A new kind joins with a line in `KINDS`, and a new wrapper with a line in `WRAPPERS`.
"""

import itertools
import math
import pickle
from fractions import Fraction
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import special, stats

import knapsack_inf as ki
from tests.reference import convolved, given_table, mapped, mixed, product_table

# The tables go down to this mass, and p-values are asked for near the next.
TINY, FAR = 1e-45, 1e-18


def listed(law, items=range(-40, 160)):
    masses = zip(items, law.pmf(list(items)).tolist(), strict=True)
    return {item: mass for item, mass in masses if mass > TINY}


def log_poisson(k):
    return k * math.log(2.5) - special.gammaln(k + 1)


POISSON, NATURALS, COIN = stats.poisson(2.5), ki.integers(0), {0: 0.3, 1: 0.7}
STEEP = {k: Fraction(99, 100 ** (k + 1)) for k in range(12)} | {12: Fraction(1, 100**12)}
SUMS = [(a, b, 9 - a - b) for a in range(10) for b in range(10 - a)]
MULTINOMIAL = stats.multinomial(9, [0.002, 0.39, 0.608])
ESTIMATE = ki.estimate([1, 2, 2, 3, 5, 6], bandwidth=0.7)
BATCH = [listed(stats.poisson(mean)) for mean in (1.2, 3.1)]

KINDS = {
    "family": (POISSON, listed(POISSON)),
    "two-sided family": (stats.skellam(0.6, 0.3), listed(stats.skellam(0.6, 0.3))),
    "table": (STEEP, STEEP),
    "estimate": (ESTIMATE, {k: ESTIMATE.value(k) for k in ESTIMATE.over}),
    "function": (
        ki.distribution(POISSON.pmf, over=NATURALS, bound=ki.unimodal(), vectorized=True),
        listed(POISSON),
    ),
    "unknown total": (
        ki.distribution(log_poisson, over=NATURALS, log=True, normalize=True, bound=ki.decay()),
        listed(POISSON),
    ),
    "sequence": (
        ki.distribution(
            lambda k: 0.9 * 0.1**k,
            over=ki.sequence(lambda n: n - 1),
            bound=ki.remainder(lambda n: 0.1**n),
        ),
        {k: 0.9 * 0.1**k for k in range(45)},
    ),
    "blend": (ki.mixture(stats.poisson([1.2, 3.1])), mixed(BATCH, [0.5, 0.5])),
    "fixed sum": (MULTINOMIAL, listed(MULTINOMIAL, SUMS)),
}


def first(item):
    return item[0] if isinstance(item, tuple) else item


def shifted(table):
    """A coin on two items of the same form as the table's."""
    like = next(iter(table))
    return {(k + 2, *like[1:]) if isinstance(like, tuple) else k + 2: m for k, m in COIN.items()}


def from_one(table):
    like = next(iter(table))
    if isinstance(like, tuple):
        return ki.lattice(len(like), low=[1] + [None] * (len(like) - 1))
    return ki.integers(1)


def is_odd(item):
    return first(item) % 2 == 1


def folded(item):
    return abs(first(item) - 1)


def coin_for(item):
    return COIN if is_odd(item) else {0: 0.55, 5: 0.45}


WRAPPERS = {
    "bare": lambda law, table: (law, table),
    "mixture": lambda law, table: (
        ki.mixture([law, shifted(table)], [0.65, 0.35]),
        mixed([table, shifted(table)], [0.65, 0.35]),
    ),
    "product": lambda law, table: (ki.independent(law, COIN), product_table(table, COIN)),
    "given a range": lambda law, table: (
        ki.given(law, from_one(table)),
        given_table(table, lambda item: first(item) >= 1),
    ),
    "given a predicate": lambda law, table: (ki.given(law, is_odd), given_table(table, is_odd)),
    "transform": lambda law, table: (ki.transform(law, folded), mapped(table, folded)),
    "marginal": lambda law, table: (
        ki.marginal(ki.mixture([ki.independent(law, COIN), ki.independent(COIN, law)]), 0),
        mixed([mapped(table, first), COIN], [0.5, 0.5]),
    ),
    "joint": lambda law, table: (
        ki.joint(law, coin_for),
        mixed([product_table({item: 1}, coin_for(item)) for item in table], table.values()),
    ),
    "convolve": lambda law, table: (
        ki.convolve(law, shifted(table)),
        convolved(table, shifted(table)),
    ),
    "compound": lambda law, table: (
        ki.compound({1: 0.9, 2: 0.1}, law),
        mixed([table, convolved(table, table)], [0.9, 0.1]),
    ),
}
NESTS = [
    *((kind, "bare", outer) for kind in KINDS for outer in WRAPPERS),
    *(("family", *pair) for pair in itertools.product(list(WRAPPERS)[1:], repeat=2)),
]


@cache
def nest(kind, inner, outer):
    law, table = WRAPPERS[outer](*WRAPPERS[inner](*KINDS[kind]))
    table = {item: float(mass) for item, mass in table.items() if mass}
    return ki.distribution(law), table, np.sort(list(table.values()))[::-1]


def assert_best(items, table, ordered):
    masses = sorted((table[item] for item in items), reverse=True)
    np.testing.assert_allclose(masses, ordered[: len(masses)], rtol=1e-9)


@pytest.mark.parametrize("names", NESTS, ids=" in ".join)
class TestEveryNest:
    def test_regions(self, names):
        law, table, ordered = nest(*names)
        for coverage, region in zip([0.53, 0.993], ki.hdr(law, [0.53, 0.993]), strict=True):
            assert region.size == ordered.cumsum().searchsorted(coverage) + 1
            assert_best(region, table, ordered)
            assert region.coverage == pytest.approx(ordered[: region.size].sum(), abs=1e-6)
        assert pickle.loads(pickle.dumps(region)) == region
        assert ki.check(law, region, 0.993).canonical
        assert not ki.check(law, sorted(region, key=table.get)[1:], 0.993).covers
        assert region.plot().has_data()
        plt.close("all")

    def test_solvers(self, names):
        law, table, ordered = nest(*names)
        count = min(3, len(table))
        ranked = list(itertools.islice(ki.ranked(law), count))
        for items in (ki.pack(law, count), [item for item, _ in ranked]):
            assert len(items) == count
            assert_best(items, table, ordered)
        np.testing.assert_allclose([float(mass) for _, mass in ranked], ordered[:count], 1e-6)
        assert law.value(ranked[-1][0]) == pytest.approx(ordered[count - 1], rel=1e-8)
        assert ki.above(law, 0.0123) == {item for item, mass in table.items() if mass >= 0.0123}

    def test_pvalues(self, names):
        law, table, ordered = nest(*names)
        for near in (0.01, FAR):
            item = min(table, key=lambda item: abs(math.log(table[item] / near)))
            expected = math.fsum(ordered[ordered <= table[item] * (1 + 1e-7)])
            assert ki.pvalue(law, item) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("limit", [{"timeout": 0}, {"max_evaluations": 12}])
@pytest.mark.parametrize("outer", WRAPPERS)
@pytest.mark.parametrize("kind", KINDS)
def test_limit_gives_the_answer_or_says_how_far_it_came(kind, outer, limit):
    law, table, ordered = nest(kind, "bare", outer)
    observed = min(table, key=lambda item: abs(table[item] - 1e-3))
    tail = ordered[ordered <= table[observed] * (1 + 1e-7)].sum()
    for ask, expected in (
        (lambda limit: sum(map(table.get, ki.pack(law, 3, **limit))), ordered[:3].sum()),
        (lambda limit: ki.pvalue(law, observed, **limit), tail),
    ):
        try:
            found = ask(limit)
        except ki.SearchLimitError as error:
            found = str(error)
        if isinstance(found, str):
            assert found.startswith(("no proof", "the event has no mass on the first"))
            found = ask({})  # so it was the limit that stopped it, and the law is unharmed
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("outer", WRAPPERS)
@pytest.mark.parametrize("inner", ["bare", "convolve", "given a predicate"])
@pytest.mark.parametrize("kind", ["table", "estimate", "fixed sum"])
def test_coverage_one_of_a_finite_law_is_its_support(kind, inner, outer):
    law, table, _ = nest(kind, inner, outer)
    assert ki.hdr(law, 1) == set(table)
