"""The difference of two Poisson counts."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.probability.families.family import Family, Numbers, offset, rounded
from knapsack_inf.probability.families.saddle import deviance, log_poisson

# From this sum of the likeliest two counts on, so many terms of the expansion are exact.
_EXPANSION_FROM, _TERMS = 200, 7


@dataclass(frozen=True)
class Skellam(Family):
    """A count with mean `mu1`, less one with mean `mu2`."""

    mu1: Numbers
    mu2: Numbers

    def valid(self) -> Numbers:
        return (self.mu1 > 0) & (self.mu2 > 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return -math.inf, math.inf

    def mode(self) -> Numbers:
        return self.mu1 - self.mu2

    def spread(self) -> Numbers:
        return rounded(self.mu1 + self.mu2) ** 0.5

    def log_pmf(self, k: Array) -> Array:
        # By symmetry, take the count that is ahead first.
        mu1, mu2 = np.asarray(rounded(self.mu1)), np.asarray(rounded(self.mu2))
        ahead, behind = np.where(k >= 0, mu1, mu2), np.where(k >= 0, mu2, mu1)
        lead = np.broadcast_to(abs(k), ahead.shape).astype(np.float64)
        excess = np.where(k >= 0, 1, -1) * offset(k, self.mode())
        both = np.hypot(lead, 2 * np.sqrt(ahead) * np.sqrt(behind))
        logs, few = np.empty(lead.shape), both < _EXPANSION_FROM
        if few.any():
            logs[few] = _by_series(lead[few], ahead[few], behind[few])
        if not few.all():
            logs[~few] = _by_expansion(*(x[~few] for x in (lead, ahead, behind, both, excess)))
        return logs


def _by_series(lead: Array, ahead: Array, behind: Array) -> Array:
    """Sum over the count that is behind."""
    term, total, count = np.ones(len(lead)), np.ones(len(lead)), 0
    while (term > 1e-17 * total).any():
        count += 1
        term *= ahead * behind / (count * (lead + count))
        total += term
    return np.asarray(log_poisson(lead, ahead, lead - ahead) - behind + np.log(total))


def _by_expansion(lead: Array, ahead: Array, behind: Array, both: Array, excess: Array) -> Array:
    """Use Debye's expansion of the Bessel function, written about the likeliest two counts."""
    fewer = 2 * ahead * (behind / (both + lead))
    more = fewer + lead
    logs = -deviance(more, ahead, excess * (ahead / (ahead + fewer)))
    logs -= deviance(fewer, behind, -excess * (behind / (behind + more)))
    square, series = (lead / both) ** 2, np.zeros(len(lead))
    for coefficients in reversed(_debye()):
        series = (series + np.polyval(coefficients, square)) / both
    return np.asarray(logs + np.log1p(series) - 0.5 * np.log(2 * math.pi * both))


@cache
def _debye() -> list[Array]:
    """Return Debye's polynomials u₁(t)/t, u₂(t)/t², ... in t², highest power first."""
    t, u, found = np.polynomial.Polynomial([0, 1]), np.polynomial.Polynomial([1]), []
    for order in range(1, _TERMS):
        u = t**2 * (1 - t**2) * u.deriv() / 2 + ((1 - 5 * t**2) * u).integ() / 8
        found.append(u.coef[order::2][::-1])
    return found
