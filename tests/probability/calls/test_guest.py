"""A call leaves the warnings and errors of the user's process as they were."""

import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import knapsack_inf as ki


def test_threads_leave_the_warning_filters_alone():
    before, seen = list(warnings.filters), []

    def log_mass(k):
        seen.append(warnings.filters == before)
        return -(k + 1) * np.log(2)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: ki.hdr(log_mass, over=ki.integers(0), log=True), range(8)))
    assert all(seen)
    assert warnings.filters == before


def test_users_own_overflow_passes_through():
    def pmf(k):
        if k > 40:
            raise OverflowError("mine")
        return 0.5**k

    law = ki.distribution(pmf, over=ki.integers(1))
    with pytest.raises(OverflowError, match="mine") as caught:
        ki.hdr(ki.independent(law, law), 1 - 1e-14)
    assert caught.value.__notes__ == ["while evaluating the value of item 41"]


DRAWS = np.random.default_rng(0).poisson(30, 500) + 1000 * (np.arange(500) > 490)
CALLS = [
    lambda: ki.hdr_from_samples(DRAWS),
    lambda: ki.hdr_from_samples(DRAWS.reshape(-1, 2), guarantee=True),
    lambda: ki.hdr_from_samples(DRAWS.reshape(-1, 2), axis=0)[1],
    lambda: ki.hdr(ki.mixture([stats.poisson(3), stats.poisson(3000)])),
    lambda: ki.hdr(ki.compound(stats.poisson(20), stats.geom(0.1))),
    lambda: ki.hdr(ki.independent(stats.poisson(3), stats.binom(900, 0.5))),
    lambda: ki.hdr(ki.given(stats.poisson(3), ki.integers(400))),
    lambda: ki.hdr(stats.multinomial(300, [0.5, 0.3, 0.2])),
    lambda: ki.hdr(lambda k: -k * k / 8, log=True, normalize=True, bound=ki.decay()),
    lambda: ki.hdr_many(stats.poisson([1, 2000]))[0],
    lambda: ki.pack(stats.poisson(3), 1000),
    lambda: ki.hdr(stats.poisson(3), weight=lambda k: k + 1, min_weight=1),
    lambda: ki.pvalue(ki.convolve(stats.poisson(2), stats.binom(9, 0.1)), 150),
    lambda: ki.check(stats.poisson(3), range(500), 0.9),
    lambda: ki.distribution(stats.poisson(3)).value(900),
    lambda: list(itertools.islice(ki.ranked(stats.poisson(3)), 300)),
]


@pytest.mark.parametrize("call", CALLS)
def test_main_calls_under_strict_settings(call):
    expected = call()
    with np.errstate(all="raise"), warnings.catch_warnings(action="error"):
        found = call()
        assert found == expected
        if isinstance(found, ki.Region):
            assert found.to_dict() == expected.to_dict()
            assert next(iter(found)) in found
            assert found.plot(Figure().subplots()).has_data()
        assert set(np.geterr().values()) == {"raise"}
