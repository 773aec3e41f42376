import math

import numpy as np
import pytest
from scipy.stats import norm, poisson

import knapsack_inf as ki

POSTERIOR = {"log": True, "normalize": True, "bound": ki.decay()}


def brute_force(log_mass, points, coverage):
    masses = np.exp(log_mass(points) - log_mass(points).max())
    order = np.argsort(-masses, kind="stable")
    return order[: np.searchsorted(masses[order].cumsum(), coverage * masses.sum()) + 1]


@pytest.mark.parametrize(
    ("near", "far", "expected"),
    [
        (poisson(100).logpmf, norm(3000, 150).logpdf, [(73, 129), (2750, 3249)]),
        (lambda n: -n / 5 - 1.7, norm(1278, 10).logpdf, [(0, 16), (1260, 1296)]),
        (poisson(5).logpmf, poisson(10000).logpmf, [(0, 13), (9835, 10164)]),
    ],
)
def test_second_peak_is_found(near, far, expected):
    def log_mass(n):
        return np.logaddexp(near(n), far(n))

    region = ki.hdr(log_mass, 0.95, over=ki.integers(0), vectorized=True, **POSTERIOR)
    assert region.intervals == expected


@pytest.mark.parametrize("seed", range(12))
def test_peaks_anywhere_within_the_probes_are_found(seed):
    random = np.random.default_rng(seed)
    centres = random.choice([-1, 1], 3) * 10 ** random.uniform(2.5, 5.3, 3) * [0, 1, 1]
    widths = random.uniform(3, 60, 3)

    def log_mass(n):
        return np.logaddexp.reduce(
            [-(((n - c) / w) ** 2) / 2 for c, w in zip(centres, widths, strict=True)]
        )

    points = np.arange(-210_000, 210_000)
    region = ki.hdr(log_mass, 0.9, vectorized=seed > 0, **POSTERIOR)
    assert region == set(points[brute_force(log_mass, points, 0.9)].tolist())


def test_far_peak_on_a_lattice_is_found():
    def log_mass(x, y):
        return np.logaddexp(-(x * x + y * y) / 8, -((x - 900) ** 2 + (y + 1700) ** 2) / 8)

    region = ki.hdr(log_mass, 0.9, over=ki.lattice(2), vectorized=True, **POSTERIOR)
    assert (0, 0) in region
    assert (900, -1700) in region
    assert region.coverage == pytest.approx(0.9, abs=0.005)


def test_far_peak_counts_in_a_pvalue():
    def log_mass(n):
        return np.logaddexp(poisson.logpmf(n, 5), poisson.logpmf(n, 10000) - 60)

    found = ki.pvalue(log_mass, 50, over=ki.integers(0), vectorized=True, **POSTERIOR)
    masses = np.exp(log_mass(np.arange(20000)))
    assert found == pytest.approx(masses[masses <= masses[50]].sum(), rel=1e-6)


@pytest.mark.parametrize(
    "far",
    [lambda n: 1 / 0, lambda n: math.nan, lambda n: math.inf, lambda n: -40 + math.sin(n)],
    ids=["error", "nan", "infinity", "noise"],
)
def test_failing_probe_does_not_fail_the_call(far):
    def log_mass(n):
        return -n / 5 if n < 5000 else far(n)

    assert ki.hdr(log_mass, 0.9, over=ki.integers(0), **POSTERIOR).intervals == [(0, 11)]


def test_overflow_in_a_probe_is_no_peak():
    region = ki.hdr(lambda n: -(n**4) / 1e4, 0.9, vectorized=True, **POSTERIOR)
    assert region.size == len(brute_force(lambda n: -(n**4) / 1e4, np.arange(-99, 99), 0.9))


def test_heavy_pvalue_is_precise_or_refused():
    keywords = {"over": ki.integers(1), "normalize": True, "bound": ki.decay(), "vectorized": True}
    with pytest.raises(ki.SearchLimitError, match="not pinned"):
        ki.pvalue(lambda k: k**-2.0, 10, max_evaluations=2 * 10**6, **keywords)
    found = ki.pvalue(lambda k: k**-3.0, 10, **keywords)
    assert found == pytest.approx(1 - sum(k**-3 for k in range(1, 10)) / 1.2020569031595942, 1e-6)


@pytest.mark.parametrize(
    ("mass", "limit", "condition"),
    [
        (lambda k: 0.5**k, 600, "needs 1,000 items"),
        (lambda k: 1 / (k + 1), 5000, "held 0.999 times the one before"),
        (lambda k: 0.0, 5000, "only values of 0"),
        (lambda k: (k + 1) ** -1.5, 5000, "needs a group with under 0.001"),
    ],
)
def test_error_names_the_unmet_condition(mass, limit, condition):
    with pytest.raises(ki.SearchLimitError, match=condition):
        ki.hdr(mass, over=ki.integers(0), normalize=True, bound=ki.decay(), max_evaluations=limit)
