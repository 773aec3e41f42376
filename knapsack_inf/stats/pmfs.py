"""Mass functions that keep their digits at large parameters.

Ties are told apart at 1e-12, which forms built on differences of log-gamma functions cannot
support. Every function takes points within the support, and broadcasts them with its parameters.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special, stats

from knapsack_inf.enumerators.arrays import Array

# Below this mean the textbook Poisson formula loses under 1e-13, and is three times as quick.
_SMALL_MEAN = 48.0
# From here on, five terms of Stirling's series are exact to the last digit.
_STIRLING_FROM = 16
# Up to this many trials scipy's binomial masses are good to 1e-13.
_FEW_TRIALS = 200


def poisson(k: Array, mean: Any) -> Any:
    """Return Poisson masses."""
    if not isinstance(mean, np.ndarray) and mean < _SMALL_MEAN:
        return np.exp(special.xlogy(k, mean) - special.gammaln(k + 1.0) - mean)
    return np.exp(log_poisson(k, mean))


def log_poisson(k: Array, mean: Any) -> Any:
    """Return the logarithm of Poisson masses, in the saddle-point form.

    See C. Loader, Fast and accurate computation of binomial probabilities (2000).
    """
    k, mean = np.broadcast_arrays(np.asarray(k, dtype=np.float64), mean)
    logs = np.empty(k.shape)
    large = (k >= _STIRLING_FROM) & (mean > 0)
    few, low = k[~large], mean[~large]
    logs[~large] = special.xlogy(few, low) - special.gammaln(few + 1) - low
    k, mean = k[large], mean[large]
    square = 1 / (k * k)
    series = 1 / 1260 - square * (1 / 1680 - square / 1188)
    stirling = (1 / 12 - square * (1 / 360 - square * series)) / k
    logs[large] = -stirling - _deviance(k, mean) - 0.5 * np.log(2 * math.pi * k)
    return logs


def _deviance(k: Array, mean: Array) -> Array:
    """Return k·log(k/mean) + mean − k, by a series where its terms would cancel."""
    excess = k - mean
    share = excess / (k + mean)
    square = share * share
    near = square < 0.01
    largest = float(square.max(initial=1e-17, where=near))
    series = np.zeros(k.shape)
    for term in range(math.ceil(-17 / math.log10(largest)), 0, -1):
        series = (series + 1 / (2 * term + 1)) * square
    deviance: Array = share * (excess + 2 * k * series)
    if not near.all():
        far = ~near
        with np.errstate(over="ignore"):
            deviance[far] = k[far] * np.log(k[far] / mean[far]) - excess[far]
    return deviance


def binom(k: Array, n: Any, p: Any) -> Any:
    """Return binomial masses: two Poisson counts, given their sum."""
    if np.max(n) <= _FEW_TRIALS:
        return stats.binom.pmf(k, n, p)
    return np.exp(_log_trials(k, n - k, p, 1 - p))


def _log_trials(successes: Any, failures: Any, p: Any, q: Any) -> Any:
    """Return the logarithm of binomial masses, for counts that need not be whole."""
    n = successes + failures
    return log_poisson(successes, n * p) + log_poisson(failures, n * q) - log_poisson(n, n)


def planck(k: Array, rate: Any) -> Any:
    """Return the masses of a geometric law on 0, 1, ... that decays at `rate`."""
    return -np.expm1(-rate) * np.exp(-rate * k)


def geom(k: Array, p: Any) -> Any:
    """Return geometric masses, without rounding 1 − p."""
    return p * np.exp((k - 1) * np.log1p(-np.minimum(p, 1 - 2**-53)))


def boltzmann(k: Array, rate: Any, count: Any) -> Any:
    """Return truncated geometric masses."""
    return planck(k, rate) / -np.expm1(-rate * count)


def hypergeom(k: Array, population: Any, good: Any, drawn: Any) -> Any:
    """Return hypergeometric masses: two binomials, given their sum."""
    p = drawn / population
    return binom(k, good, p) / binom(drawn, population, p) * binom(drawn - k, population - good, p)


def betabinom(k: Array, n: Any, a: Any, b: Any) -> Any:
    """Return beta-binomial masses: two negative binomials, given their sum."""
    p, nbinom = (a + b) / (a + b + n), stats.nbinom.pmf
    return nbinom(k, a, p) * nbinom(n - k, b, p) / nbinom(n, a + b, p)


def nhypergeom(k: Array, population: Any, n: Any, r: Any) -> Any:
    """Return negative hypergeometric masses, which are beta-binomial."""
    return np.where(r > 0, betabinom(k, n, np.maximum(r, 1), population - n - r + 1), 1.0)


def betanbinom(k: Array, n: Any, a: Any, b: Any) -> Any:
    """Return beta negative binomial masses: likelihood times prior over posterior, at any p."""
    wins, losses = a + n + 0.0, b + k + 0.0
    odds = wins / (wins + losses), losses / (wins + losses)
    logs = _log_trials(n, k, *odds) + _log_trials(a, b, *odds) - _log_trials(wins, losses, *odds)
    factor = n / np.maximum(n + k, 1) * (1 / wins + 1 / losses) / (1 / a + 1 / b)
    return np.where(n > 0, factor * np.exp(logs), 1.0)


def poisson_binom(k: Array, *probabilities: float) -> Any:
    """Return the masses of a sum of coins, by one convolution for all points."""
    masses = np.ones(1)
    for p in probabilities:
        masses = np.convolve(masses, [1 - p, p])
    return masses[k]


def randint(k: Array, low: Any, high: Any) -> Any:
    """Return uniform masses."""
    return np.ones(k.shape) / (high - low)
