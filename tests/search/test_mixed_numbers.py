"""A value ties with the float that it rounds to, whichever of them is met first."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import knapsack_inf as ki

# As floats, thirds round down and fifths round up.
MASSES = [[Fraction(1, 3)] * 3, [Fraction(2, 5), Fraction(2, 5), Fraction(1, 5)]]


def forms(table):
    """The same masses, for each route."""
    down = ki.integers(high=2)

    def mass(k):
        return table.get(k, 0)

    yield ki.Stream([2, 1, 0], mass, total=1)
    yield ki.Stream(down, mass, total=1)
    yield ki.Stream(down, mass, total=1, bound=ki.unimodal())
    yield ki.Stream(down, lambda k: np.array([mass(x) for x in k]), total=1, vectorized=True)
    yield ki.distribution(table)
    parts = [ki.Stream([k], lambda _, m=m: m / m) for k, m in table.items()]
    yield ki.mixture(parts, [Fraction(m).limit_denominator(9) for m in table.values()])


@pytest.mark.parametrize("masses", MASSES)
@pytest.mark.parametrize("types", list(itertools.product([Fraction, float], repeat=3)))
def test_the_types_of_equal_values_do_not_matter(masses, types):
    table = {k: number(m) for k, number, m in zip([2, 1, 0], types, masses, strict=True)}
    tied = sorted(k for k, m in zip(table, masses, strict=True) if m == masses[0])
    for law in forms(table):
        with ThreadPoolExecutor(2) as pool:
            regions = [ki.hdr(law, 0.3), ki.hdr(law, 0.3, executor=pool), ki.pack(law, 1)]
        for region in [*regions, pickle.loads(pickle.dumps(regions[0]))]:
            assert (region, region.ties.items) == ({tied[0]}, tied)
        assert ki.hdr(ki.independent(law, {7: 1}), 0.3).ties.items == [(k, 7) for k in tied]
        assert [k for k, _ in itertools.islice(ki.ranked(law), len(tied))] == tied
        assert ki.check(law, {tied[0]}, 0.3).canonical
        assert ki.check(law, {tied[1]}, 0.3).smallest
