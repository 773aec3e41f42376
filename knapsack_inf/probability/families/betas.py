"""Trials whose chance of success is itself drawn from a beta law."""

import math
from dataclasses import dataclass

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.probability.families.family import (
    Family,
    Numbers,
    is_count,
    offset,
    rounded,
    where,
)
from knapsack_inf.probability.families.saddle import log_peak, log_trials


def log_beta_trials(
    wins: Numbers, losses: Numbers, a: Numbers, b: Numbers, imbalance: Numbers
) -> Array:
    """Return the logarithm of a beta-binomial mass, given wins·b − losses·a.

    It is the likelihood times the prior over the posterior, all at the posterior mean.
    """
    ups, downs = wins + a, losses + b
    size = ups + downs
    p, q, excess = ups / size, downs / size, imbalance / size
    logs = log_trials(wins, losses, p, q, excess) + log_trials(a, b, p, q, -excess)
    logs -= log_peak(ups) + log_peak(downs) - log_peak(size)
    return np.asarray(logs + np.log((1 / ups + 1 / downs) / (1 / a + 1 / b)))


@dataclass(frozen=True)
class BetaBinomial(Family):
    """Successes in `n` trials."""

    n: Numbers
    a: Numbers
    b: Numbers

    def valid(self) -> Numbers:
        return is_count(self.n) & (self.a > 0) & (self.b > 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return 0, self.n

    def mode(self) -> Numbers:
        n, a, b = self.n, self.a, self.b
        return where(a + b > 2, (n + 1) * (a - 1) / where(a + b > 2, a + b - 2, 1), n * (a > b))

    def spread(self) -> Numbers:
        n, a, b = self.n, self.a, self.b
        return rounded(n * a * b * (a + b + n) / (a + b + 1) / (a + b) ** 2) ** 0.5

    def unimodal(self) -> Numbers:
        return (self.a >= 1) | (self.b >= 1)

    def log_pmf(self, k: Array) -> Array:
        n, a, b = self.n, self.a, self.b
        imbalance = rounded(a + b) * offset(k, n * a / (a + b))
        return log_beta_trials(k, -offset(k, n), rounded(a), rounded(b), imbalance)


class NegativeHypergeometric(BetaBinomial):
    """Good balls, of `n` among `M`, that are drawn before the `r`-th bad one."""

    def __init__(self, M: Numbers, n: Numbers, r: Numbers) -> None:
        super().__init__(where(r == 0, 0, n), where(r == 0, 1, r), M - n - r + 1)
        self._valid = is_count(M) & is_count(n) & is_count(r) & (n + r <= M)

    def valid(self) -> Numbers:
        return self._valid


@dataclass(frozen=True)
class BetaNegativeBinomial(Family):
    """Failures before the `n`-th success."""

    n: Numbers
    a: Numbers
    b: Numbers

    def valid(self) -> Numbers:
        return is_count(self.n) & (self.a > 0) & (self.b > 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return 0, where(self.n == 0, 0, math.inf)

    def mode(self) -> Numbers:
        return where(self.n == 0, 0, (self.n - 1) * (self.b - 1) / (self.a + 1))

    def log_pmf(self, k: Array) -> Array:
        n, a, b = map(rounded, (self.n, self.a, self.b))
        imbalance = -a * offset(k, self.n * self.b / self.a)
        return np.where(n > 0, log_beta_trials(n, k, a, b, imbalance) + np.log(n / (n + k)), 0)
