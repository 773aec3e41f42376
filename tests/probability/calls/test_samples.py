import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.samples.clusters import clusters
from tests.warned import warns_if

DRAWS = np.random.default_rng(0).poisson(12, 200)


def masses(stream):
    return {item: stream.value(item) for item in stream.over}


@given(
    st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([None, 0, 0.4, 3, 20]), st.booleans()
)
def test_estimate_sums_to_one_within_its_bounds(seed, dim, bandwidth, capped):
    random = np.random.default_rng(seed)
    samples = random.integers(2, 2 + random.integers(1, 9, dim), (random.integers(1, 40), dim))
    if dim == 3 and bandwidth == 20:
        bandwidth = 2
    with warns_if(len(samples) < dim, "points? in . dimensions"):
        stream = ki.estimate(samples, low=2, high=10 if capped else None, bandwidth=bandwidth)
    support = ki.hdr(stream, 1)
    assert support.total == pytest.approx(1, abs=1e-12)
    assert support.items.min() >= 2
    assert not capped or support.items.max() <= 10
    assert all((row[0] if dim == 1 else tuple(row)) in support for row in samples.tolist())


@pytest.mark.parametrize("bandwidth", [1.5, 40])
def test_kernel_is_a_mirrored_gaussian(bandwidth):
    samples, radius = [1, 4, 10**9], int(3.5 * bandwidth + 0.5)
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / bandwidth) ** 2)
    expected = {}
    for sample in samples:
        for at, weight in enumerate(kernel / kernel.sum() / 3, sample - radius):
            expected[max(at, -1 - at)] = expected.get(max(at, -1 - at), 0) + weight
    assert masses(ki.estimate(samples, bandwidth=bandwidth)) == pytest.approx(expected, rel=1e-9)


def test_low_defaults_to_zero_only_without_negative_samples():
    support = ki.hdr(ki.estimate([[0, 0], [1, -1]], bandwidth=1), 1).items
    assert support.min(axis=0).tolist() == [0, -5]
    assert min(ki.estimate([0, 1], low=-math.inf, bandwidth=1).over) < 0


@pytest.mark.parametrize("spikes", [[0], [0, 1], [25]])
def test_spikes_stay_and_the_rest_is_smoothed(spikes):
    body = np.random.default_rng(1).poisson(20, 140)
    stream = ki.estimate(np.append(body, np.repeat(spikes, 60)))
    for spike in spikes:
        assert stream.value(spike) >= 0.95 * 60 / (140 + 60 * len(spikes))
    assert stream.value(2) < 1e-3
    assert len(ki.hdr(stream, 0.9).intervals) <= 2


def test_containers_and_whole_floats_agree():
    expected = ki.hdr_from_samples(DRAWS)
    for samples in (
        DRAWS.tolist(),
        iter(DRAWS.tolist()),
        DRAWS.astype(np.float32),
        DRAWS.astype(np.uint8),
        DRAWS.astype(object),
        pd.Series(DRAWS, dtype="Int64"),
        pd.DataFrame({"x": DRAWS}),
    ):
        assert ki.hdr_from_samples(samples) == expected
    pairs = DRAWS.reshape(-1, 2)
    plane = ki.hdr_from_samples(pairs)
    assert (
        plane
        == ki.hdr_from_samples(pd.DataFrame(pairs))
        == ki.hdr_from_samples(list(map(tuple, pairs)))
    )


def test_whole_weights_are_frequencies_and_others_are_relative():
    values, counts = np.unique(DRAWS, return_counts=True)
    for guarantee in (False, True):
        weighted = ki.hdr_from_samples(values, 0.9, weights=counts, guarantee=guarantee)
        assert weighted == ki.hdr_from_samples(DRAWS, 0.9, guarantee=guarantee)
    assert masses(ki.estimate(DRAWS, weights=np.full(200, 0.005))) == pytest.approx(
        masses(ki.estimate(DRAWS))
    )
    assert masses(ki.estimate([1, 2, 3], weights=[0.1, 0, 0.3], bandwidth=0)) == pytest.approx(
        {1: 0.25, 3: 0.75}
    )


def test_labels_use_their_frequencies():
    assert masses(ki.estimate(["a", 1, "a", "a"])) == {"a": 0.75, 1: 0.25}
    assert masses(ki.estimate([True, False])) == {True: 0.5, False: 0.5}
    assert masses(ki.estimate(pd.Series([1, 5], dtype="category"))) == {1: 0.5, 5: 0.5}
    assert masses(ki.estimate([("a", 1), ("b", 2)])) == {("a", 1): 0.5, ("b", 2): 0.5}


@pytest.mark.parametrize("size", [1, 3, 100])
def test_constant_draws_give_one_point(size):
    assert ki.hdr_from_samples([7] * size) == {7}
    with warns_if(size == 1, "1 point in 2 dimensions"):
        assert ki.hdr_from_samples([(7, -1)] * size) == {(7, -1)}


def test_outlier_is_harmless():
    region = ki.hdr_from_samples(np.append(DRAWS, 10**9), 0.9)
    assert len(region ^ ki.hdr_from_samples(DRAWS, 0.9)) <= 1
    assert region.certificate.evaluated < 200


def test_results_say_what_they_are():
    assert "estimate from 200 samples; the coverage is not guaranteed" in str(
        ki.hdr(ki.estimate(DRAWS))
    )
    guaranteed = ki.hdr_from_samples(DRAWS, 0.9, guarantee=True, label="visits")
    assert "200 samples, guaranteed" in str(guaranteed)
    assert "guaranteed" in guaranteed.to_dict()["note"]


def test_guarantee_says_how_many_samples_it_needs():
    with pytest.raises(ValueError, match="at least 38 samples, but there are 37"):
        ki.hdr_from_samples(DRAWS[:37], guarantee=True)
    assert ki.hdr_from_samples(DRAWS[:38], guarantee=True).size > 0


@pytest.mark.parametrize("bandwidth", [None, 0])
def test_guarantee_holds_on_a_heavy_tail_with_few_samples(bandwidth):
    random = np.random.default_rng(0)
    truths = []
    for seed in range(300):
        draws = np.minimum(random.zipf(1.7, 20), 10**4)
        region = ki.hdr_from_samples(draws, 0.9, guarantee=True, seed=seed, bandwidth=bandwidth)
        truths.append(np.isin(np.minimum(random.zipf(1.7, 500), 10**4), region.items).mean())
    assert np.mean(truths) >= 0.9 - 2 * np.std(truths) / math.sqrt(300)


def test_guarantee_on_labels_that_never_repeat_is_everything():
    with pytest.warns(UserWarning, match="whole space"):
        region = ki.hdr_from_samples(list(map(str, range(40))), 0.9, guarantee=True)
    assert (region.size, "new" in region) == (math.inf, True)


@pytest.mark.parametrize(
    ("samples", "keywords", "words"),
    [
        ([], {}, "no samples"),
        ([1, math.nan], {}, "sample 1 is NaN"),
        (["a", None], {}, "sample 1 is NaN or missing"),
        (pd.Series([1, None], dtype="Int64"), {}, "sample 1 is NaN or missing"),
        ([1, 2.5], {}, "sample 1 is 2.5"),
        ([1, math.inf], {}, "sample 1 is inf"),
        ([1, 10**30], {}, "too large"),
        ([1, 9], {"high": 5}, "sample 9 is outside"),
        ([[1, 2], [3]], {}, "same number of coordinates"),
        (np.zeros((2, 2, 2)), {}, "shape"),
        ([1, 2], {"bandwidth": -1}, "bandwidth"),
        ([1, 2], {"bandwidth": 1e12}, "bandwidth"),
        (["a"], {"bandwidth": 1}, "labels"),
        ([1, 2], {"weights": [1]}, "weights"),
        ([1, 2], {"weights": [1, -1]}, "weights"),
        (DRAWS, {"weights": DRAWS / 7, "guarantee": True}, "frequencies"),
        (DRAWS, {"coverage": 1, "guarantee": True}, "coverage of 1"),
    ],
)
def test_bad_samples_are_refused(samples, keywords, words):
    with pytest.raises(ValueError, match=words):
        ki.hdr_from_samples(samples, **keywords)


@pytest.mark.parametrize(("high", "size"), [(None, math.inf), (10**9, 10**9 + 1)])
def test_guarantee_from_scattered_samples_is_the_whole_space(high, size):
    with warnings.catch_warnings(action="ignore"):
        samples = np.arange(40) * 25 * 10**6
        region = ki.hdr_from_samples(samples, 0.9, guarantee=True, bandwidth=0, low=0, high=high)
    assert (region.size, region.coverage) == (size, 1)
    assert region.ties.complete


@pytest.mark.parametrize(("dim", "far"), [(1, 100), (1, 10_000), (2, 1000)])
def test_modes_of_unlike_width_each_get_their_own_bandwidth(dim, far):
    covered = []
    for seed in range(10 // dim**2):
        samples = np.random.default_rng(seed).poisson([[[3]], [[far]]], (2, 500, dim))
        region = ki.hdr_from_samples(samples.reshape(-1, dim).squeeze(), 0.9)
        points = region.items.reshape(-1, dim)
        covered += [stats.poisson(rate).pmf(points).prod(axis=1).sum() for rate in (3, far)]
        assert dim == 2 or len(region.intervals) <= 5
    assert 0.87 < np.mean(covered) < 0.94


def test_given_bandwidth_serves_every_mode():
    law = ki.estimate([10] * 3 + [11] * 3 + [13] * 3 + [*range(9000, 9020), 9], bandwidth=30)
    assert law.value(100) > 0


def test_rounded_and_heavy_samples_are_one_cluster():
    random = np.random.default_rng(0)
    for samples in (100 * random.poisson(20, 2000), random.geometric(1e-5, 2000)):
        points, counts = np.unique(samples, return_counts=True)
        assert len(clusters(points[None], counts)) == 1
