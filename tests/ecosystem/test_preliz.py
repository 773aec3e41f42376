"""The real PreliZ and PyMC. `.ci/ecosystem` installs them and runs this."""

import preliz as pz
import pymc as pm
import pytest
from scipy import stats

import knapsack_inf as ki
from tests.ecosystem.common import INFLATED, assert_opens_whole, assert_same

POSITIVE = ki.distribution(stats.poisson(3.5), over=ki.integers(1), normalize=True)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (pz.Poisson(1000), stats.poisson(1000)),
        (pz.NegativeBinomial(9, 3), stats.nbinom(3, 0.25)),
        (pz.Geometric(0.25), stats.geom(0.25)),
        (pz.BetaBinomial(2, 5, 30), stats.betabinom(30, 2, 5)),
        (pz.HyperGeometric(50, 20, 12), stats.hypergeom(50, 20, 12)),
        (pz.DiscreteUniform(-2, 4), stats.randint(-2, 5)),
        (pz.Categorical([0.1, 0.5, 0.4]), [0.1, 0.5, 0.4]),
        (pz.ZeroInflatedPoisson(0.75, 1000), INFLATED),
        (pz.Truncated(pz.Poisson(3.5), 1), POSITIVE),
        (pz.Hurdle(pz.Poisson(3.5), 0.3), ki.mixture([{0: 1}, POSITIVE], [0.7, 0.3])),
        (
            pz.Mixture([pz.Poisson(3), pz.Poisson(20)], [0.5, 0.5]),
            ki.mixture(stats.poisson([3, 20])),
        ),
    ],
    ids=lambda law: type(law).__name__,
)
def test_law_gives_the_region_of_its_twin(theirs, ours):
    assert_same(theirs, ours)


def test_batches():
    expected = list(ki.hdr_many(stats.poisson([2.5, 40])))
    for batch in (pz.Poisson([2.5, 40]), pz.Truncated(pz.Poisson([2.5, 40]), 0)):
        assert list(ki.hdr_many(batch)) == expected


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (pz.Normal(0, 1), "continuous"),
        (pz.Truncated(pz.Normal(0, 1), 0), "continuous"),
        (pz.Poisson(), "not frozen"),
        (pm.Poisson.dist(3), r"hdr_from_samples\(pm.draw"),
        (pm.Poisson, r"hdr_from_samples\(pm.draw"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(TypeError, match=message):
        ki.hdr(source)


def test_stored_batches_open_whole():
    assert_opens_whole("format2-preliz.pickle")


def test_parameters_keep_their_digits():
    assert ki.hdr(pz.NegativeBinomial(20, 1e20), 0.9).intervals == [(13, 27)]


def test_masses_count_and_not_the_declared_support():
    assert ki.pvalue(pz.Hurdle(pz.Geometric(0.3), 0.6), 0) == pytest.approx(1)
    assert ki.hdr(pz.Categorical(p=[1, 6, 3.5]), 0.9) == {1, 2}
