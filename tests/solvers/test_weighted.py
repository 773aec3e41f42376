import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import knapsack_inf as ki
from knapsack_inf.solvers.finite.searches import core
from tests.reference import subsets, values_by_capacity
from tests.strategies import coverages, exact_pmfs
from tests.warned import pack_any_signs


def finite_stream(values, weights, vectorized=False, **keywords):
    value, weight = ((np.array(x) if vectorized else x).__getitem__ for x in (values, weights))
    over = ki.integers(0, len(values) - 1)
    return ki.Stream(over, value, weight=weight, vectorized=vectorized, **keywords)


def all_sums(values, weights):
    return [
        (sum(values[k] for k in subset), sum(weights[k] for k in subset))
        for subset in subsets(range(len(values)))
    ]


numbers = st.one_of(
    st.integers(-6, 20),
    st.fractions(-3, 9, max_denominator=7),
    st.integers(0, 3).map(lambda k: 10**20 + k),
)


@given(st.lists(st.tuples(numbers, numbers), min_size=1, max_size=8), numbers)
def test_exact_numbers_of_any_sign_against_all_subsets(pairs, amount):
    values, weights = zip(*pairs, strict=True)
    stream, sums = finite_stream(values, weights), all_sums(values, weights)
    if fitting := [value for value, weight in sums if weight <= amount]:
        region = pack_any_signs(values, stream, amount)
        assert (region.total, region.certificate.gap) == (max(fitting), 0)
        assert region.weight == sum(weights[k] for k in region) <= amount
    else:
        with pytest.raises(ValueError, match="fits"):
            ki.pack(stream, amount)
    if covering := [(weight, -value) for value, weight in sums if value >= amount]:
        region = ki.cover(stream, amount)
        assert region.weight == min(covering)[0]
        assert region.total >= amount
        assert all(weights[k] < 0 or region.total - values[k] < amount for k in region)
        assert region.total == -min(covering)[1] or 0 in weights
        assert (region.ties, region.certificate.gap) == (None, 0)
    else:
        with pytest.raises(ValueError, match="cannot be reached"):
            ki.cover(stream, amount)


@given(st.integers(0, 10**6), st.sampled_from([1, 8]), st.booleans())
def test_floats_of_any_spread_against_all_subsets(seed, power, vectorized):
    random = np.random.default_rng(seed)
    values, weights = (random.random((2, 10)) ** power).tolist()
    share = random.random() ** power
    stream, sums = finite_stream(values, weights, vectorized), all_sums(values, weights)
    capacity, target = share * sum(weights), share * sum(values)
    best = max(value for value, weight in sums if weight <= capacity)
    assert ki.pack(stream, capacity).total == pytest.approx(best, rel=1e-13, abs=0)
    least = min(weight for value, weight in sums if value >= target)
    assert ki.cover(stream, target).weight == pytest.approx(least, rel=1e-13, abs=0)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([(1e-12, 1), (1, 1e-12), (1e12, 0.1)]))
@example(9993, True, (1e-12, 1))  # two covers whose values differ by rounding alone
def test_scale_does_not_change_the_answer(seed, whole, scales):
    random = np.random.default_rng(seed)
    values, weights = random.integers(1, 30, (2, 40)) if whole else 30 * random.random((2, 40))
    plain, scaled = (finite_stream(values * a, weights * b, True) for a, b in ((1, 1), scales))
    assert ki.pack(scaled, 100 * scales[1]) == ki.pack(plain, 100)
    assert ki.cover(scaled, 200 * scales[0]) == ki.cover(plain, 200)


@pytest.mark.parametrize("spread", [1000, 100, 0], ids=["loose", "weak", "strong"])
@pytest.mark.parametrize("seed", range(4))
def test_correlated_instances_against_a_programme(spread, seed):
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1001, 400)
    values = np.abs(weights + 100 + random.integers(-spread, spread + 1, 400))
    best = values_by_capacity(values, weights, 30_000)
    stream = finite_stream(values, weights, vectorized=True)
    assert ki.pack(stream, 30_000).total == best[-1]
    assert ki.cover(stream, int(best[20_000])).weight == best.searchsorted(best[20_000])


@given(st.integers(0, 10**6), st.integers(0, 40), coverages, st.booleans(), st.sampled_from([0, 1]))
def test_infinite_streams_against_a_programme_over_a_prefix(
    seed, capacity, target, vectorized, least
):
    random = np.random.default_rng(seed)
    factors, costs = random.uniform(0.1, 1, 7), random.integers(1, 9, 5)

    def value(k):
        return factors[k % 7] * 0.8**k

    def weight(k):
        return costs[k % 5]

    prefix = np.arange(400)
    total, best = math.fsum(value(prefix)), values_by_capacity(value(prefix), weight(prefix), 400)
    promises = [{"total": total}]
    if least:
        promises += [{"bound": ki.tail(lambda n: 0.8**n)}, {"bound": ki.envelope(lambda k: 0.8**k)}]
    for promise in promises:
        stream = ki.Stream(
            ki.integers(0), value, weight=weight, min_weight=least, vectorized=vectorized, **promise
        )
        if best[capacity] or capacity < least:  # else no relative gap can close
            packed = ki.pack(stream, capacity)
            assert packed.weight <= capacity
            assert packed.total * (1 + packed.certificate.gap + 1e-14) >= best[capacity]
            # The proof closes exactly if making room for an unmet item would cost something.
            closes = least and (not capacity or best[capacity] > best[capacity - 1] + 1e-6)
            assert packed.certificate.gap <= (0 if closes else 1e-9)
        assert ki.cover(stream, target * total).weight == best.searchsorted(float(target * total))


@given(exact_pmfs(25), coverages, st.integers(1, 9), st.sampled_from([0, 1]), st.integers(1, 30))
def test_weights_of_one_agree_with_unit_weights(masses, target, capacity, least, spacing):
    table = {spacing * k: mass for k, mass in enumerate(masses)}
    unit, weighted = (
        ki.Stream(ki.integers(0), lambda k: table.get(k, 0), total=1, **keywords)
        for keywords in ({}, {"weight": lambda k: 1, "min_weight": least})
    )
    for solve, amount in ((ki.cover, target), (ki.pack, capacity)):
        expected, found = solve(unit, amount), solve(weighted, amount)
        assert (found.size, found.total, found.weight) == (
            expected.size,
            expected.total,
            expected.size,
        )


def steps(point):
    x, y = point
    return [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("bound", [None, ki.unimodal()])
@pytest.mark.parametrize("over", [ki.lattice(2), ki.graph(steps, (0, 0))], ids=["lattice", "graph"])
def test_cheapest_cells_of_the_plane(over, bound, vectorized):
    def walk(x, y):
        return 2.0 ** -(abs(x) + abs(y)) / 9

    def cost(x, y):
        return 1 + 3 * (x > 0) + y % 2

    x, y = np.mgrid[-40:41, -40:41].reshape(2, -1)
    best = values_by_capacity(walk(x, y), cost(x, y), 500)
    stream = ki.Stream(
        over, walk, total=1, bound=bound, weight=cost, min_weight=1, vectorized=vectorized
    )
    region = ki.hdr(stream, 0.9)
    assert (region.weight, region.certificate.gap) == (best.searchsorted(0.9), 0)
    assert region.coverage == pytest.approx(best[region.weight], rel=1e-12)


@pytest.mark.parametrize("half", [0.5, Fraction(1, 2)])
def test_shrinking_weights_end_within_the_gap(half):
    stream = ki.Stream(itertools.count(1), lambda k: half**k, total=1, weight=lambda k: half**k)
    third = Fraction(1, 3)
    for gap in (1e-3, 1e-9):
        packed, covered = ki.pack(stream, third, gap=gap), ki.cover(stream, third, gap=gap)
        assert 0 <= 1 - 3 * packed.total <= packed.certificate.gap <= gap
        assert 0 <= 3 * covered.weight - 1 <= covered.certificate.gap <= gap


def test_partial_has_a_true_gap():
    stream = ki.Stream(ki.integers(1), lambda k: 1 / k / (k + 1), total=1, weight=lambda k: 0.5**k)
    with pytest.raises(ki.SearchLimitError, match="gap") as caught:
        ki.pack(stream, 2, max_evaluations=100)
    partial = caught.value.partial
    assert 1 - partial.total <= partial.certificate.gap < 0.011


def test_instance_that_is_too_hard_raises_with_its_best():
    weights = np.random.default_rng(0).integers(10**17, 2 * 10**17, 60).tolist()
    with pytest.raises(ki.SearchLimitError) as caught:
        ki.pack(finite_stream(weights, weights), sum(weights) // 2, gap=0, timeout=0.3)
    partial = caught.value.partial
    assert partial.weight <= sum(weights) // 2
    assert 0 < partial.certificate.gap < 0.05


def test_late_negative_weight_of_a_finite_generator_is_used():
    values = [Fraction(1, 2), Fraction(1, 2)] + [0] * 500
    stream = ki.Stream(
        iter(range(502)), values.__getitem__, total=1, weight=lambda k: -1 if k == 501 else 1
    )
    assert ki.pack(stream, 1) == {0, 1, 501}


def test_ranked_and_above_ignore_weights():
    stream = finite_stream([3, 1, 2], [10, 0, 5])
    assert [k for k, _ in ki.ranked(stream)] == [0, 2, 1]
    assert (ki.above(stream, 2), ki.above(stream, 2).weight) == ({0, 2}, 15)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("over", "weight", "least", "words"),
    [
        (ki.integers(1), math.nan, 0, "weight of item 1 is NaN"),
        (ki.integers(1), -1, 0, "negative weights need a finite"),
        (ki.iterate(itertools.count(1)), -1, 0, "negative weights need a finite"),
        (ki.integers(1), 1, 2, "under min_weight=2"),
    ],
)
def test_wrong_weight_is_refused(over, weight, least, words, vectorized):
    stream = ki.Stream(
        over,
        lambda k: 0.5**k,
        total=1,
        weight=lambda k: weight + 0 * k,
        min_weight=least,
        vectorized=vectorized,
    )
    with pytest.raises(ki.StreamError, match=words):
        ki.pack(stream, 5)


def test_sums_that_are_zero_or_cancel():
    assert not ki.cover(finite_stream([1.9, 0.7], [9, 1]), 0)
    assert ki.pack(finite_stream([1, 1, -0.5], [0.1, 0.2, -0.3]), 0) == {0, 1, 2}
    assert ki.cover(finite_stream([-0.1, -0.2, 0.3], [-1, -1, 0.5]), 0) == {0, 1, 2}


@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=7),
    st.integers(-2, 2),
)
def test_tenths_of_any_sign_are_as_whole_numbers(pairs, amount):
    values, weights = np.array(pairs).T
    sums = [(values[list(s)].sum(), weights[list(s)].sum()) for s in subsets(range(len(pairs)))]
    stream = finite_stream((values / 10).tolist(), (weights / 10).tolist())
    if fitting := [value for value, weight in sums if weight <= amount]:
        packed = pack_any_signs(values, stream, amount / 10)
        assert 10 * packed.total == pytest.approx(max(fitting), abs=1e-9)
    if reaching := [weight for value, weight in sums if value >= amount]:
        assert 10 * ki.cover(stream, amount / 10).weight == pytest.approx(min(reaching), abs=1e-9)


def test_negative_weight_late_in_a_generator_is_met():
    stream = ki.Stream(
        (k for k in range(20_000)),
        lambda k: 0.5 ** (k + 1),
        total=1,
        weight=lambda k: -2 if k == 19_990 else 1,
    )
    assert ki.pack(stream, 1) == {0, 1, 2, 19_990}


def test_subset_sums_of_up_to_forty_items_are_exact():
    source = random.Random(0)
    weights = [source.randrange(10**9) for _ in range(26)]
    assert ki.pack(finite_stream(weights, weights), sum(weights) // 2).total == 7080037254
    weights = [source.randrange(10**16) for _ in range(40)]
    region = ki.pack(finite_stream(weights, weights), sum(weights[::2]), gap=0)
    assert (region.total, region.certificate.gap) == (sum(weights[::2]), 0)


def test_refusal_of_a_finite_stream_is_plain_and_silent(monkeypatch, capfd):
    monkeypatch.setattr(core, "_MOST_WORK", 0)
    weights = np.random.default_rng(0).integers(10**14, 2 * 10**14, 60).tolist()
    with pytest.raises(ki.SearchLimitError, match="too hard") as caught:
        ki.pack(finite_stream(weights, weights), sum(weights) // 2, gap=0, timeout=2)
    assert "inf" not in str(caught.value)
    assert capfd.readouterr() == ("", "")
