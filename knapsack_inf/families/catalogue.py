"""Every family, under the name that scipy.stats gives it."""

from knapsack_inf.families import betas, counts, falling, skellam, urns
from knapsack_inf.families.family import Family

FAMILIES: dict[str, type[Family]] = {
    "bernoulli": counts.Bernoulli,
    "betabinom": betas.BetaBinomial,
    "betanbinom": betas.BetaNegativeBinomial,
    "binom": counts.Binomial,
    "boltzmann": falling.Boltzmann,
    "dlaplace": falling.Laplace,
    "geom": falling.Geometric,
    "hypergeom": urns.Hypergeometric,
    "logser": falling.Logarithmic,
    "nbinom": counts.NegativeBinomial,
    "nchypergeom_fisher": urns.Fisher,
    "nchypergeom_wallenius": urns.Wallenius,
    "nhypergeom": betas.NegativeHypergeometric,
    "planck": falling.Planck,
    "poisson": counts.Poisson,
    "poisson_binom": counts.PoissonBinomial,
    "randint": falling.Uniform,
    "skellam": skellam.Skellam,
    "yulesimon": falling.YuleSimon,
    "zipf": falling.Zipf,
    "zipfian": falling.Zipfian,
}
