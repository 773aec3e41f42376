"""The real torch and numpyro. `.ci/ecosystem` installs them and runs this."""

import pickle

import numpy as np
import numpyro.distributions as nd
import pytest
import torch
import torch.distributions as td
from jax import numpy as jnp
from scipy import stats

import knapsack_inf as ki
from tests.ecosystem.common import INFLATED, assert_opens_whole, assert_same

t, a = torch.tensor, jnp.array
QUARTER = float(np.log(1 / 3))  # as a logit
SHARES = [0.125, 0.5, 0.375]
PAIR = ki.mixture([stats.poisson(3), stats.poisson(1000)], [0.25, 0.75])


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (td.Poisson(t(1000.0, requires_grad=True)), stats.poisson(1000)),
        (td.Binomial(40, logits=t(QUARTER)), stats.binom(40, 0.25)),
        (td.Bernoulli(0.25), stats.bernoulli(0.25)),
        (td.Geometric(0.25), stats.geom(0.25, loc=-1)),
        (td.NegativeBinomial(3, 0.75), stats.nbinom(3, 0.25)),
        (td.NegativeBinomial(3, logits=-QUARTER), stats.nbinom(3, 0.25)),
        (td.Categorical(logits=t(SHARES).log()), SHARES),
        (td.Multinomial(9, t(SHARES)), stats.multinomial(9, SHARES)),
        (
            td.Independent(td.Poisson(t([2.5, 7.5])), 1),
            ki.independent(*map(stats.poisson, [2.5, 7.5])),
        ),
        (
            td.MixtureSameFamily(
                td.Categorical(t([0.25, 0.75])), td.Poisson(t([3.0, 1000], requires_grad=True))
            ),
            PAIR,
        ),
        (t(SHARES, requires_grad=True), SHARES),
        (nd.Poisson(a(1000.0)), stats.poisson(1000)),
        (nd.Binomial(40, logits=QUARTER), stats.binom(40, 0.25)),
        (nd.Geometric(0.25), stats.geom(0.25, loc=-1)),
        (nd.NegativeBinomialProbs(3, 0.75), stats.nbinom(3, 0.25)),
        (nd.NegativeBinomialLogits(3, -QUARTER), stats.nbinom(3, 0.25)),
        (nd.NegativeBinomial2(9.0, 3.0), stats.nbinom(3, 0.25)),
        (nd.BetaBinomial(2.0, 5.0, 30), stats.betabinom(30, 2, 5)),
        (nd.DiscreteUniform(-2, 4), stats.randint(-2, 5)),
        (nd.Categorical(a(SHARES)), SHARES),
        (nd.DirichletMultinomial(a([1.5, 2, 4]), 9), stats.dirichlet_multinomial([1.5, 2, 4], 9)),
        (nd.ZeroInflatedPoisson(a(0.25), a(1000.0)), INFLATED),
        (nd.MixtureSameFamily(nd.Categorical(a([0.25, 0.75])), nd.Poisson(a([3.0, 1000]))), PAIR),
    ],
    ids=lambda law: type(law).__name__,
)
def test_law_gives_the_region_of_its_twin(theirs, ours):
    assert_same(theirs, ours)


def test_batches():
    rates = [[2.5, 40.0], [7.5, 1000.0]]
    expected = list(ki.hdr_many(stats.poisson(rates)))
    mixed = td.MixtureSameFamily(
        td.Categorical(torch.ones(2, 2, 1)), td.Poisson(t(rates)[..., None])
    )
    for batch in (
        td.Poisson(t(rates)),
        nd.Poisson(a(rates)),
        nd.ZeroInflatedPoisson(0.0, a(rates)),
        mixed,
    ):
        regions = ki.hdr_many(batch)
        assert list(regions) == list(pickle.loads(pickle.dumps(regions))) == expected
        assert ki.hdr(ki.mixture(batch)) == ki.hdr(ki.mixture(stats.poisson(rates)))
        with pytest.raises(ValueError, match="hdr_many"):
            ki.hdr(batch)
    assert len(ki.hdr_many(nd.Poisson(3.0).expand((5,)))) == 5
    assert list(ki.hdr_many(td.Categorical(t([[SHARES] * 2] * 2)), 0.8)) == [{1, 2}] * 4
    assert ki.hdr_many(td.Poisson(t([2.0, 50]))).contains(t([1.0, 1.0])).tolist() == [True, False]


@pytest.mark.parametrize("law", [td.Normal(0, 1), nd.Gamma(2.0), td.Dirichlet(torch.ones(2))])
def test_continuous_law_is_refused(law):
    with pytest.raises(TypeError, match="continuous"):
        ki.hdr(law)


def test_stored_batches_open_whole():
    assert_opens_whole("format2-log-prob.pickle")


@pytest.mark.parametrize(
    "law", [nd.NegativeBinomial2(20.0, 1e20), td.NegativeBinomial(1e20, logits=np.log(20 / 1e20))]
)
def test_chance_near_one_keeps_its_digits(law):
    assert ki.hdr(law, 0.9).intervals == [(13, 27)]


def test_logit_keeps_its_digits():
    assert ki.pvalue(td.Binomial(1, logits=t(40.0)), 0) == pytest.approx(4.248354e-18, 1e-6, 0)
    assert ki.pvalue(td.Geometric(logits=t(40.0)), 1) == pytest.approx(4.248354e-18, 1e-6, 0)


def test_categorical_masses_are_no_logs():
    with pytest.raises(ValueError, match="log="):
        ki.hdr(td.Categorical(logits=t([0.0, 5, 0])), 0.8, log=True, normalize=True)


def test_mean_of_zero_is_a_law():
    regions = ki.hdr_many(nd.NegativeBinomial2(a([0.0, 20.0]), a([2.0, 1e20])), 0.9)
    assert [region.intervals for region in regions] == [[(0, 0)], [(13, 27)]]


def test_wrappers_are_read_by_their_masses():
    assert ki.hdr(nd.HurdleNegativeBinomial2(0.3, 10.0, 2.0), 0.9).intervals == [(0, 18)]
    inner = td.MixtureSameFamily(
        td.Categorical(torch.ones(2, 2)), td.Binomial(t([[4.0, 9], [20, 30]]), 0.5)
    )
    expected = ki.mixture([stats.binom(n, 0.5) for n in (4, 9, 20, 30)])
    assert_same(td.MixtureSameFamily(td.Categorical(torch.ones(2)), inner), expected)
    expected = ki.independent(*map(stats.poisson, [1.5, 2.5, 3.5, 4.5]))
    for library, array in ((td, t), (nd, a)):
        law = library.Poisson(array([[1.5, 2.5], [3.5, 4.5]]))
        assert ki.hdr(library.Independent(library.Independent(law, 1), 1)) == ki.hdr(expected)


def test_bfloat16_is_read():
    assert_same(td.Poisson(t(3.5, dtype=torch.bfloat16)), stats.poisson(3.5))
    assert_same(nd.Poisson(a(3.5, dtype=jnp.bfloat16)), stats.poisson(3.5))
    assert ki.hdr(t([0.25, 0.75], dtype=torch.bfloat16), 0.5) == {1}
    assert ki.hdr(t([0.1, 0.2, 0.7], dtype=torch.bfloat16), 0.5, normalize=True) == {2}


@pytest.mark.parametrize("array", [t, a])
def test_float32_tensors_are_the_decimals_that_they_print_as(array):
    assert ki.pack([1, 2], array(0.7), weight=[0.3, 0.4]).size == 2
    assert ki.pack([1, 2], array([0.3]), weight=list(array([0.1, 0.2])))[0].size == 2
    assert ki.hdr(array([0.7, 0.2, 0.1]), array(0.7)) == {0}
