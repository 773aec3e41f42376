"""Results that hold another library's law, a conditioned law or bare ties, for their fixtures.

``python -m tests.region.foreign_results GROUP FILE`` writes one group. It never overwrites a file.
"""

import json
import pickle
import sys

from scipy import stats

import knapsack_inf as ki


class Trials(stats.Binomial):
    """A law of scipy's newer kind that is not a stock one."""


def of_scipy():
    capped = type(stats.poisson)(b=200, name="poisson")
    return {
        "scipy law": ki.hdr_many(capped([2.5, 7.5]), 0.8),
        "scipy object": ki.hdr_many(Trials(n=[5, 40], p=0.7), 0.8),
        "truncated": ki.hdr(stats.binom(1500, 0.5, loc=2), 1, over=ki.integers(30), normalize=True),
    }


def of_log_prob():
    import numpyro.distributions as nd
    import torch
    from jax import numpy as jnp

    td, rates = torch.distributions, torch.tensor([[1.0, 9.0], [2.0, 30.0]])
    mixed = td.MixtureSameFamily(td.Categorical(torch.ones(2, 2)), td.Poisson(rates))
    return {
        "torch": ki.hdr_many(mixed, 0.8),
        "numpyro": ki.hdr_many(nd.ZeroInflatedPoisson(0.3, jnp.array([4.0, 30.0])), 0.8),
    }


def of_preliz():
    import preliz

    return {"preliz": ki.hdr_many(preliz.ZeroInflatedPoisson([0.7, 0.5], [4.0, 30.0]), 0.8)}


def write(group, path):
    from tests.region.stored_results import described

    results = {"ties": ki.hdr([0.25] * 4, 0.5).ties} if group == "ties" else globals()[group]()
    results = pickle.loads(pickle.dumps(results))
    stored = {name: (result, json.dumps(described(result))) for name, result in results.items()}
    with open(path, "xb") as file:
        pickle.dump(stored, file, protocol=4)


if __name__ == "__main__":
    from tests.region import foreign_results  # so that `Trials` is stored under its real name

    foreign_results.write(*sys.argv[1:])
