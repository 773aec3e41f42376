"""What holds for a law alone holds inside a mixture or a product."""

import pickle

import pytest
from scipy.stats import bernoulli, binom, poisson

import knapsack_inf as ki
from tests import differential


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_random_nests_against_brute_force(first):
    for seed in range(first, first + 100):
        differential.compare(seed)


def test_missing_mass_may_lie_on_another_components_item():
    truncated = ki.distribution({0: 0.9}, total=1)
    mixed = ki.mixture([truncated, {1: 0.51, 2: 0.49}], [0.5, 0.5])
    for stream in (mixed, ki.independent(mixed, {0: 1}), ki.mixture([mixed], [1])):
        with pytest.raises(ki.SearchLimitError, match="missing from a truncated table"):
            ki.hdr(stream, 0.7)
        ranks = ki.ranked(stream)
        assert next(ranks)[1] == 0.45
        with pytest.raises(ki.SearchLimitError, match="could change the order"):
            next(ranks)
    assert (ki.hdr(mixed, 0.4), ki.hdr(mixed, 0.9)) == ({0}, {0, 1, 2})


def test_missing_mass_may_make_a_smaller_region_enough():
    mixed = ki.mixture([ki.distribution({0: 0.9}, total=1), {1: 1}], [0.4, 0.6])
    with pytest.raises(ki.SearchLimitError, match="smaller one"):
        ki.hdr(mixed, 0.62)


def test_missing_mass_cannot_lie_on_a_listed_item():
    table = ki.distribution({0: 0.5, 1: 0.23, 2: 0.22}, total=1)
    assert ki.hdr(ki.mixture([table, table], [0.5, 0.5]), 0.7) == {0, 1}


def test_product_with_few_outcomes_that_do_not_underflow():
    thin = ki.independent(poisson(3), {0: 1})
    mixed = ki.mixture([thin, ki.independent(poisson(3), poisson(2))], [0.3, 0.7])
    table = [
        [poisson.pmf(x, 3) * (0.3 * (y == 0) + 0.7 * poisson.pmf(y, 2)) for y in range(25)]
        for x in range(25)
    ]
    assert ki.hdr(mixed) == ki.hdr(table)
    assert next(ki.ranked(ki.independent(poisson(0.1), bernoulli(0.5))))[0] == (0, 0)
    assert ki.pack(thin, 1000).size == ki.pack(ki.distribution(poisson(3)), 1000).size


def test_coverage_one_keeps_masses_that_underflow():
    assert ki.hdr(ki.independent(binom(100, 0.01), binom(100, 0.01)), 1).size == 10_201
    spike = ki.distribution(lambda k: float(k == 300), over=ki.integers(299, 301))
    for other, runs in (({0: 1, 250: 0}, [(0, 200)]), (spike, [(0, 200), (300, 300)])):
        region = ki.hdr(ki.mixture([binom(200, 0.01), other], [0.9, 0.1]), 1)
        assert region.intervals == pickle.loads(pickle.dumps(region)).intervals == runs


def test_component_without_a_total_is_a_distribution_as_it_is_alone():
    with pytest.raises(ki.StreamError, match="short of the total"):
        ki.hdr(ki.independent(ki.Stream(range(1, 9), lambda k: k / 100), bernoulli(0.5)), 0.3)


def test_exact_and_float_components_share_one_arithmetic():
    mixed = ki.mixture([{-1: 1}, poisson(5)], [0.8, 0.2])
    assert ki.check(mixed, ki.hdr(mixed, 0.5), 0.5).canonical


def test_keys_that_equal_integers_are_those_integers():
    floats, ints = (ki.hdr(ki.mixture([{key: 1}, poisson(2)], [0.5, 0.5])) for key in (1.0, 1))
    assert floats.to_dict() == ints.to_dict()


def test_solutions_begin_with_the_region_when_labels_have_no_order():
    region = ki.hdr(ki.independent({"b": 0.5, 1: 0.5}, {None: 0.5, "a": 0.25, 2: 0.25}), 0.7)
    assert next(region.solutions()) == region
