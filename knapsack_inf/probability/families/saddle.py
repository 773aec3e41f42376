"""Logarithms of masses that keep their digits at any size.

Ties are told apart at 1e-12, which differences of log-gamma functions cannot support. So a mass is
built from Poisson terms in the saddle-point form of C. Loader, Fast and accurate computation of
binomial probabilities (2000). Each term is given its *excess*, the count minus the mean, which the
caller can work out exactly. Counts need not be whole.
"""

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.probability.families.family import Numbers

# From here on, five terms of Stirling's series are exact to the last digit.
_STIRLING_FROM = 16


def log_poisson(count: Numbers, mean: Numbers, excess: Numbers) -> Array:
    """Return the logarithm of Poisson masses."""
    return np.asarray(log_peak(count) - deviance(count, mean, excess))


def log_trials(wins: Numbers, losses: Numbers, p: Numbers, q: Numbers, excess: Numbers) -> Array:
    """Return the logarithm of binomial masses, given the excess of wins and q = 1 − p."""
    n = wins + losses
    terms = log_poisson(wins, n * p, excess) + log_poisson(losses, n * q, -excess)
    return np.asarray(terms - log_peak(n))


def log_peak(count: Numbers) -> Numbers:
    """Return the logarithm of the Poisson mass of a count that equals the mean."""
    count = np.asarray(count, dtype=np.float64)
    small = count < _STIRLING_FROM
    if small.all():
        from scipy.special import rgamma

        return np.log(count**count * np.exp(-count) * rgamma(count + 1))
    square = 1 / (count * count)
    series = 1 / 1260 - square * (1 / 1680 - square / 1188)
    logs = (square * (1 / 360 - square * series) - 1 / 12) / count
    logs -= 0.5 * np.log(2 * math.pi * count)
    if small.any():
        logs[small] = log_peak(count[small])
    return logs


def deviance(count: Numbers, mean: Numbers, excess: Numbers) -> Numbers:
    """Return count·log(count/mean) − excess, by a series where the two would cancel."""
    share = np.asarray(excess / np.add(count, mean, dtype=np.float64))
    square = share * share
    near = square < 0.01
    largest = float(square.max(initial=1e-17, where=near))
    series: Numbers = 0.0
    for term in range(math.ceil(-17 / math.log10(largest)), 0, -1):
        series = (series + 1 / (2 * term + 1)) * square
    close = share * (excess + 2.0 * count * series)
    if near.all():
        return close
    return np.where(near, close, np.where(count > 0, count * np.log(count / mean) - excess, mean))
