"""The plane, for the functions that people write: far peaks, thin ridges and plain Python."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.search.walks import tiles


def far(x, y):
    return -(((x - 3000) / 10) ** 2) / 2 - ((y + 2000) / 12) ** 2 / 2 - math.log(240 * math.pi)


def ridge(x, y):
    return stats.poisson.logpmf(x, 2000) + stats.binom.logpmf(y, x, 0.99)


def slanted(x, y):
    variance = 200**2 * (1 - 0.999**2)
    return -(x * x - 1.998 * x * y + y * y) / (2 * variance) - math.log(
        400 * math.pi * variance**0.5
    )


def banana(x, y):
    return -((x / 60) ** 2) / 2 - ((y - x * x / 40) / 3) ** 2 / 2 - math.log(360 * math.pi)


# Each has its lower bound, the points that its total needs, and the size of its region.
POSTERIORS = {
    "far Gaussian": (far, None, 6883, 2259),
    "thinned Poisson": (ridge, 0, 12_451, 3726),
    "slanted Gaussian": (slanted, None, 138_555, 33_663),
    "banana": (banana, None, 11_342, 3388),
}
BOXES = {
    far: (2900, -2100, 200, 200),
    ridge: (1750, 1700, 500, 550),
    slanted: (-600, -600, 1200, 1200),
    banana: (-200, -30, 400, 1100),
}
PAIR = [ki.unimodal(), ki.decay()]


@pytest.mark.parametrize(("factor", "bound"), [(6, None), (3, ki.unimodal()), (30, PAIR)])
@pytest.mark.parametrize("name", POSTERIORS)
def test_far_and_thin_laws_need_no_start(name, factor, bound):
    log_mass, low, needed, size = POSTERIORS[name]
    options = {"over": ki.lattice(2, low), "log": True, "vectorized": True, "bound": bound}
    region = ki.hdr(log_mass, normalize=bound is PAIR, **options)
    left, bottom, *sides = BOXES[log_mass]
    x, y = np.indices(sides)
    masses = np.sort(np.exp(log_mass(x + left, y + bottom)), axis=None)[::-1]
    assert region.size == masses.cumsum().searchsorted(0.95) + 1 == size
    assert region.coverage == pytest.approx(masses[:size].sum(), abs=1e-6)
    assert region.certificate.evaluated < factor * needed + 150_000


@pytest.mark.parametrize("bound", [ki.decay(), PAIR])
def test_far_posterior_on_the_integers(bound):
    def log_mass(n):
        return n * math.log(140_000) - math.lgamma(n + 1)

    options = {"over": ki.integers(0), "log": True, "normalize": True, "bound": bound}
    assert ki.hdr(log_mass, **options).intervals == [(139_267, 140_733)]
    assert ki.pvalue(log_mass, 143_000, **options) == pytest.approx(
        ki.pvalue(stats.poisson(140_000), 143_000), rel=1e-6
    )


def test_nothing_near_the_old_start_is_lost():
    def log_mass(k):
        return np.logaddexp(
            np.where(k == 3, 0, -np.inf), stats.norm.logpdf(k, 10**6, 5)
        ) - math.log(2)

    assert ki.hdr(log_mass, 0.6, log=True, vectorized=True) == {3, 10**6 - 1, 10**6, 10**6 + 1}


def test_plain_decay_suggests_the_pair():
    options = {"over": ki.lattice(2), "log": True, "normalize": True, "vectorized": True}
    with pytest.raises(ki.SearchLimitError, match=r"\[unimodal\(\), decay\(\)\]"):
        ki.hdr(slanted, bound=ki.decay(), max_evaluations=10**5, **options)


def test_lowest_of_several_ceilings_counts():
    def stream(*bounds):
        return ki.Stream(ki.integers(1), lambda k: k**-2.0, bound=list(bounds))

    loose, tight = ki.tail(lambda n: 1 / n), ki.envelope(lambda k: k**-2.0)
    region = ki.pack(stream(loose, tight), 100)
    assert (region, region.certificate.rule) == (set(range(1, 101)), "envelope")
    assert region.certificate.evaluated < 300 < ki.pack(stream(loose), 100).certificate.evaluated
    with pytest.raises(ki.StreamError, match="tail"):
        ki.pack(stream(ki.tail(lambda n: 0.1**n), tight), 100)


@given(st.floats(0.3, 6), st.floats(-0.05, 0.05), st.floats(-3, 3), st.booleans(), st.booleans())
def test_pieces_of_tiles_miss_nothing(width, bend, slope, bounded, unimodal):
    x, y = np.indices((241, 1601)) - np.array([120, 800])[:, None, None]

    def hill(x, y):
        return np.exp(-((x / 20) ** 2) / 2 - ((y - slope * x - bend * x * x) / width) ** 2 / 2)

    masses = hill(x, y) * (y >= -37 if bounded else 1)
    over = ki.lattice(2, [-120, -37 if bounded else -800], [120, 800])
    bound = ki.unimodal() if unimodal else None
    region = ki.hdr(hill, 0.99, over=over, total=masses.sum(), vectorized=True, bound=bound)
    best = np.sort(masses[masses > 1e-9])[::-1][: region.size]
    assert region.total == pytest.approx(best.sum(), rel=1e-12)


def diamond(x, y):
    return 0.9 ** (abs(x) + abs(y)) / 19**2


@pytest.mark.parametrize("bound", [None, ki.unimodal()])
def test_plain_function_takes_the_block_route(bound, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_POINTS", tiles._LOOPED_TILE_POINTS)
    monkeypatch.setattr(tiles, "_UNBOUNDED_TILE_POINTS", tiles._LOOPED_TILE_POINTS)
    calls = []

    def counted(x, y):
        calls.append((x, y))
        return diamond(x, y)

    region = ki.hdr(counted, 0.9, over=ki.lattice(2), bound=bound)
    blocks = ki.hdr(diamond, 0.9, over=ki.lattice(2), bound=bound, vectorized=True)
    assert region == blocks
    assert region.certificate.evaluated == blocks.certificate.evaluated == len(calls)
    assert all(type(x) is int for x, _ in calls)


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: math.nan, lambda: -1.0, lambda: "0.0"])
def test_fault_beyond_the_plain_search_does_not_surface(fault):
    def pmf(x, y):
        return diamond(x, y) if abs(x) + abs(y) < 45 else fault()

    options = {"over": ki.lattice(2), "bound": ki.unimodal()}
    assert ki.hdr(pmf, 0.9, **options) == ki.hdr(diamond, 0.9, **options)
    with pytest.raises((ZeroDivisionError, ki.StreamError)):
        ki.hdr(pmf, 0.99, over=ki.lattice(2))


def test_exact_values_keep_the_plain_order():
    region = ki.pack(ki.Stream(ki.integers(1), lambda k: Fraction(1, k), bound=ki.unimodal()), 900)
    assert (region.threshold, region.certificate.evaluated) == (Fraction(1, 900), 902)
