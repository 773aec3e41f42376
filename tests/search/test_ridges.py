"""`unimodal()` on lattices, where a slanting ridge is not connected by unit steps."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import settings
from scipy import stats

import knapsack_inf as ki

routes = pytest.mark.parametrize("vectorized", [False, True])


def random_gaussian(random, dim):
    """Return a log density, and a box that holds all of its mass."""
    deviations = np.exp(random.uniform(np.log(0.7), np.log(12 if dim == 2 else 3.5), dim))
    loads = random.choice([-1, 1], dim) * np.sqrt(1 - 10 ** random.uniform(-4, 0))
    correlations = np.outer(loads, loads)
    np.fill_diagonal(correlations, 1)
    precision = np.linalg.inv(correlations * np.outer(deviations, deviations))
    centre = random.uniform(-6, 6, dim) * random.integers(2)

    def log_density(point):
        shifted = np.asarray(point, dtype=float).T - centre
        return -0.5 * ((shifted @ precision) * shifted).sum(axis=-1)

    return log_density, (30 * deviations**0.6 + 8).astype(int)


def assert_same_as_sorting(pmf, grid, coverage, vectorized):
    masses = np.sort(pmf(grid))[::-1]
    size = masses.cumsum().searchsorted(coverage) + 1
    over = ki.lattice(len(grid))
    region = ki.hdr(pmf, coverage, over=over, bound=ki.unimodal(), vectorized=vectorized)
    assert region.size == size
    assert region.coverage == pytest.approx(masses[:size].sum(), rel=1e-9)


@routes
@pytest.mark.parametrize("dim", [2, 3])
def test_every_gaussian_gets_its_true_region(dim, vectorized):
    random = np.random.default_rng(dim)
    for _ in range(settings.default.max_examples // dim**2):
        log_density, reach = random_gaussian(random, dim)
        reach = np.minimum(reach, 200 if dim == 2 else 36)
        grid = np.indices(2 * reach + 1).reshape(dim, -1) - reach[:, None]
        logs = log_density(grid)
        shift = logs.max() + np.log(np.exp(logs - logs.max()).sum())
        coverage = random.choice([0.1, 0.5, 0.95, 0.999])

        def pmf(point, log_density=log_density, shift=shift):
            return np.exp(log_density(point) - shift)

        assert_same_as_sorting(pmf, grid, coverage, vectorized)


@routes
def test_every_bivariate_poisson_gets_its_true_region(vectorized):
    random, k = np.random.default_rng(0), np.arange(160)
    for _ in range(settings.default.max_examples // 4):
        a, b = 10 ** random.uniform(-3, 1, 2) * (random.random(2) > 0.1)
        first, second = (stats.poisson.pmf(k[:, None] - k, mean) for mean in (a, b))
        table = np.pad((first * stats.poisson.pmf(k, random.uniform(1, 60))) @ second.T, 1)

        def pmf(point, table=table):
            return table[tuple(np.clip(np.add(point, 1), 0, 161))]

        grid = np.indices((160, 160)).reshape(2, -1)
        assert_same_as_sorting(pmf, grid, random.choice([0.5, 0.95]), vectorized)


@routes
def test_narrow_ridge_without_a_total(vectorized):
    def hill(x, y):
        return np.exp(-(x * x - 1.98 * x * y + y * y) / (8 * (1 - 0.99**2)))

    stream = ki.Stream(ki.lattice(2), hill, bound=ki.unimodal(), vectorized=vectorized)
    assert ki.pack(stream, 9) == {(k, k) for k in range(-4, 5)}


@routes
def test_heavy_tail_on_a_thin_line_still_has_a_proof(vectorized):
    def pmf(x, y):
        return (y == 0) / ((x + 1.0) * (x + 2.0))

    region = ki.hdr(pmf, 0.99, over=ki.lattice(2, 0), bound=ki.unimodal(), vectorized=vectorized)
    assert (region, region.certificate.rule) == ({(x, 0) for x in range(99)}, "unimodal")


def test_second_peak_that_is_seen_ends_the_promise():
    values, over = [5, 3, 1, 9, 2], ki.graph(nx.path_graph(5), 0)
    with pytest.raises(ki.StreamError, match=r"unimodal\(\) is broken: item 3"):
        ki.pack(ki.Stream(over, values.__getitem__, bound=ki.unimodal()), 3)
    assert ki.pack(ki.Stream(over, values.__getitem__, bound=ki.unimodal(), total=20), 3) == {
        0,
        1,
        3,
    }


def test_edges_of_a_directed_graph_connect_both_ways():
    network = nx.DiGraph([("a", "b"), ("a", "low"), ("low", "c"), ("c", "b"), ("b", "d")])
    values = {"a": 9, "b": 8, "c": 7, "d": 6, "low": 1}
    stream = ki.Stream(ki.graph(network, "a"), values.get, bound=ki.unimodal())
    assert ki.pack(stream, 3) == {"a", "b", "c"}
