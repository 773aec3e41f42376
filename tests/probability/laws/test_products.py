import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.counting import product_halves as search
from tests.reference import best_first, product_table, sorted_region
from tests.strategies import coverages, exact_pmfs


@st.composite
def tables(draw):
    keys = draw(
        st.sampled_from([range(4), [7, -2, 0, 3], "dbca", [(1, 0), (0, 5), (0, 1), (2, 2)]])
    )
    return dict(zip(keys, draw(exact_pmfs(4)), strict=False))


@given(st.lists(tables(), min_size=1, max_size=5), coverages, st.integers(1, 40), st.booleans())
def test_small_products_against_brute_force(parts, coverage, count, exact):
    table = product_table(*parts)
    order = [item for item in best_first(table) if table[item]]
    if not exact:
        parts = [{k: float(mass) for k, mass in part.items()} for part in parts]
    joint = ki.independent(ki.independent(*parts[:2]), *parts[2:])
    region, expected = ki.hdr(joint, coverage), sorted_region(table, coverage)
    assert {item for item in table if item in region} == set(region) == expected
    assert region.size == len(expected)
    assert region.total == pytest.approx(
        sum(table[item] for item in expected), rel=0 if exact else 1e-13, abs=0
    )
    assert dict(zip(region, region.values, strict=True)) == pytest.approx(
        {k: table[k] for k in expected}
    )
    least = min(table[item] for item in expected)
    assert region.ties.items == sorted(item for item in table if table[item] == least)
    assert ki.pack(joint, count) == set(order[:count])
    assert ki.above(joint, least) == {item for item in table if table[item] >= least}
    assert ki.hdr(joint, 1) == set(order)
    ranking = list(ki.ranked(joint))
    assert [table[item] for item, _ in ranking] == [table[item] for item in order]
    assert {item for item, _ in ranking} == set(order)
    assert joint.value(order[0]) == pytest.approx(table[order[0]])


def on_grid(*laws):
    return product_table(*(dict(enumerate(law(np.arange(size)))) for law, size in laws))


def test_infinite_multimodal_and_bare_components():
    bimodal = ki.mixture([stats.poisson(2), stats.poisson(20)], [0.5, 0.5])
    bare = ki.distribution(lambda k: 0.3 * 0.7**k * 0.9 + 0.1 * (k == 60), over=ki.integers(0))
    joint = ki.independent(bimodal, bare, stats.poisson(2.5))
    table = on_grid((bimodal.value, 50), (bare.value, 70), (stats.poisson(2.5).pmf, 16))
    assert ki.hdr(joint, [0.5, 0.99]) == [sorted_region(table, 0.5), sorted_region(table, 0.99)]


def test_product_is_an_ordinary_stream_too():
    joint = ki.independent(stats.poisson(1.3), stats.geom(0.6))
    table = on_grid((stats.poisson(1.3).pmf, 20), (stats.geom(0.6).pmf, 30))
    assert ki.cover(ki.Stream(joint.over, joint.value, total=1), 0.9) == sorted_region(table, 0.9)


def test_mixture_of_products():
    pairs = [(stats.poisson(2.2), stats.poisson(3.1)), (stats.poisson(9.3), stats.poisson(14.9))]
    mixed = ki.mixture([ki.independent(*pair) for pair in pairs], [0.4, 0.6])
    first, second = (on_grid((a.pmf, 50), (b.pmf, 50)) for a, b in pairs)
    table = {item: 0.4 * first[item] + 0.6 * second[item] for item in first}
    assert ki.hdr(mixed, 0.99) == sorted_region(table, 0.99)


def test_mass_cut_from_a_component_is_part_of_the_proof():
    joint = ki.independent(ki.distribution([0.7, 0.2], total=1), [0.5, 0.5])
    assert ki.hdr(joint, 0.6) == {(0, 0), (0, 1)}
    with pytest.raises(ki.SearchLimitError, match="missing"):
        ki.hdr(joint, 0.95)


@pytest.mark.parametrize("p", [Fraction(3, 10), 0.3, Fraction(1, 2)])
def test_identical_coins_are_counted(p):
    region = ki.hdr(ki.independent(*[{0: 1 - p, 1: p}] * 200), 0.95)
    left, size, exact = Fraction(95, 100), 0, Fraction(str(p))
    for heads in range(201):
        mass = exact**heads * (1 - exact) ** (200 - heads)
        taken = max(0, min(math.comb(200, heads), math.ceil(left / mass)))
        left, size = left - taken * mass, size + taken
    assert abs(region.size - size) <= (size // 10**10 if isinstance(p, float) else 0)
    assert ((0,) * 200 in region, (1,) * 200 in region) == (True, False)
    assert pickle.loads(pickle.dumps(region)) == region
    assert len(str(region)) < 500
    assert region.to_dict()["items"] is None
    with pytest.raises(ki.SearchLimitError, match="cannot list"):
        _ = region.items


def test_few_of_very_many_ties_are_the_smallest():
    region = ki.pack(ki.independent(*[[0.5, 0.5]] * 200), 5)
    assert region == {(0,) * 197 + tail for tail in list(itertools.product((0, 1), repeat=3))[:5]}


@pytest.mark.parametrize("spread", [0.45, 0.01])
def test_best_thousand_of_different_coins(spread):
    chances = 0.5 - spread * np.random.default_rng(0).random(200)
    best = np.ones(1)
    for p in chances:
        best = np.sort(np.outer(best, [p, 1 - p]).ravel())[::-1][:1000]
    joint = ki.independent(*([1 - p, p] for p in chances))
    items, values = zip(*itertools.islice(ki.ranked(joint), 1000), strict=True)
    np.testing.assert_allclose(values, best, rtol=1e-12)
    np.testing.assert_allclose(np.where(items, chances, 1 - chances).prod(axis=1), best, rtol=1e-12)
    assert ki.pack(joint, 1000) == set(items)


def test_too_many_values_are_refused(monkeypatch):
    monkeypatch.setattr(search, "_MOST_PAIRS", 2**14)
    chances = np.random.default_rng(0).random(200)
    with pytest.raises(ki.SearchLimitError, match="too many different values"):
        ki.hdr(ki.independent(*([1 - p, p] for p in chances)))


@pytest.mark.parametrize("coin", [[0.5, 0.5], [0.7, 0.3]])
def test_underflow_is_refused(coin):
    with pytest.raises(ki.SearchLimitError, match="float"):
        ki.hdr(ki.independent(*[coin] * 1500))


def test_listing_stops_at_max_evaluations():
    region = ki.hdr(ki.independent(*[stats.poisson(7)] * 4), max_evaluations=1000)
    assert (7, 7, 7, 7) in region
    with pytest.raises(ki.SearchLimitError, match="max_evaluations"):
        _ = region.items


def compositions(n, parts):
    return [c for c in itertools.product(range(n + 1), repeat=parts) if sum(c) == n]


@given(
    st.integers(1, 8),
    st.lists(st.integers(0, 9), min_size=2, max_size=4).filter(any),
    coverages,
    st.integers(0, 2),
)
def test_multivariate_laws_against_every_composition(n, sizes, coverage, kind):
    total = sum(sizes)
    n = min(n, total) if kind == 1 else n
    alphas = [Fraction(size + 1, 4) for size in sizes]

    def rising(a, k):
        return math.prod(a + j for j in range(k)) / Fraction(math.factorial(k))

    law, factor = [
        (
            lambda: stats.multinomial(n, np.divide(sizes, total)),
            lambda i, k: Fraction(sizes[i] ** k, math.factorial(k)),
        ),
        (
            lambda: stats.multivariate_hypergeom(sizes, n),
            lambda i, k: Fraction(math.comb(sizes[i], k)),
        ),
        (
            lambda: stats.dirichlet_multinomial(list(map(float, alphas)), n),
            lambda i, k: rising(alphas[i], k),
        ),
    ][kind]
    table = {
        c: math.prod(itertools.starmap(factor, enumerate(c))) for c in compositions(n, len(sizes))
    }
    whole = sum(table.values())
    table = {c: mass / whole for c, mass in table.items()}
    stream, expected = ki.distribution(law()), sorted_region(table, coverage)
    assert ki.hdr(stream, coverage) == expected
    assert ki.hdr(stream, 1) == {c for c in table if table[c]} == set(stream.over)
    assert (
        ki.hdr(ki.Stream(stream.over, stream.value, total=1, bound=stream.bound), coverage)
        == expected
    )


def test_large_multinomial_is_searched_from_its_mode():
    law = stats.multinomial(10**6, [0.999, 0, 0.0009, 0.0001])
    region = ki.hdr(law)
    assert region.certificate.evaluated < 3 * region.size
    np.testing.assert_allclose(region.values, law.pmf(region.items), rtol=1e-7)
    a, b = np.mgrid[700:1100, 40:170].reshape(2, -1)
    masses = law.pmf(np.column_stack([10**6 - a - b, 0 * a, a, b]))
    assert region.size == np.sort(masses)[::-1].cumsum().searchsorted(0.95) + 1


def test_best_outcomes_of_many_categories():
    p = np.random.default_rng(0).dirichlet(np.ones(30))
    law = stats.multinomial(100, p)
    (best, value), *_ = itertools.islice(ki.ranked(ki.distribution(law)), 100)
    assert value == pytest.approx(law.pmf(best))
    assert max(p / (np.array(best) + 1)) <= min(q / k for q, k in zip(p, best, strict=True) if k)


def test_bad_products_are_refused():
    with pytest.raises(ValueError, match="at least one"):
        ki.independent()
    with pytest.raises(ValueError, match="invalid parameters"):
        ki.hdr(stats.multivariate_hypergeom([2, 3], 9))
    with pytest.raises(ValueError, match="several"):
        ki.hdr(stats.multinomial([2, 3], [0.5, 0.5]))


def test_limit_before_every_component_is_met_is_a_limit():
    law = ki.independent(*(stats.poisson(3 + k) for k in range(6)))
    with pytest.raises(ki.SearchLimitError, match="raise max_evaluations"):
        ki.pvalue(law, (3, 4, 5, 6, 7, 8), max_evaluations=12)
