"""Counts of events and of successes."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array
from knapsack_inf.probability.families.family import (
    Family,
    Numbers,
    chances,
    is_chance,
    is_count,
    offset,
    rounded,
    where,
)
from knapsack_inf.probability.families.saddle import log_poisson, log_trials

# Below this mean the textbook Poisson formula loses under 1e-13, and is three times as quick.
_SMALL_MEAN = 48
# Up to this many trials scipy's binomial masses are good to 1e-13, and exact for a fair coin.
_FEW_TRIALS = 200
# With a smaller complement, a float chance has lost some digits of that.
NEAR_ONE = 0.01


@dataclass(frozen=True)
class Poisson(Family):
    """Events at the rate `mu`."""

    mu: Numbers

    def valid(self) -> Numbers:
        return self.mu >= 0

    def support(self) -> tuple[Numbers, Numbers]:
        return 0, where(self.mu == 0, 0, math.inf)

    def mode(self) -> Numbers:
        return self.mu

    def spread(self) -> Numbers:
        return rounded(self.mu) ** 0.5

    def log_pmf(self, k: Array) -> Array:
        mean = rounded(self.mu)
        if isinstance(mean, float) and mean < _SMALL_MEAN:
            import scipy.special as special

            return np.asarray(special.xlogy(k, mean) - special.gammaln(k + 1.0) - mean)
        return log_poisson(k, mean, offset(k, self.mu))

    def step(self, k: Array) -> Array:
        return np.asarray(rounded(self.mu) / (k + 1))

    def halved(self) -> tuple[Numbers, ...]:
        return (self.mu / 2,)


@dataclass(frozen=True)
class Binomial(Family):
    """Successes in `n` trials."""

    n: Numbers
    p: Numbers
    q: Numbers = None

    def __post_init__(self) -> None:
        p, q = chances(self.p, self.q)
        object.__setattr__(self, "p", p)
        object.__setattr__(self, "q", q)

    def valid(self) -> Numbers:
        return is_count(self.n) & is_chance(self.p)

    def support(self) -> tuple[Numbers, Numbers]:
        return where(self.q == 0, self.n, 0), where(self.p == 0, 0, self.n)

    def mode(self) -> Numbers:
        return (self.n + 1) * self.p

    def spread(self) -> Numbers:
        return rounded(self.n * self.p * self.q) ** 0.5

    def pmf(self, k: Array) -> Array:
        n, p, q = rounded(self.n), rounded(self.p), rounded(self.q)
        if np.max(n) > _FEW_TRIALS or np.min(p) < 1e-20 or np.min(q) < NEAR_ONE:
            return super().pmf(k)
        from scipy.stats import binom

        return np.asarray(binom.pmf(k, n, p))

    def log_pmf(self, k: Array) -> Array:
        p, q = rounded(self.p), rounded(self.q)
        return log_trials(k, -offset(k, self.n), p, q, offset(k, self.n * self.p))

    def step(self, k: Array) -> Array:
        odds = np.divide(rounded(self.p), rounded(self.q))
        return np.asarray((rounded(self.n) - k) / (k + 1) * odds)


@dataclass(frozen=True)
class Bernoulli(Binomial):
    """One trial."""

    n: Numbers = field(default=1, init=False)

    def pmf(self, k: Array) -> Array:
        return np.asarray(np.where(k > 0, rounded(self.p), rounded(self.q)))


@dataclass(frozen=True)
class NegativeBinomial(Family):
    """Failures before the `n`-th success."""

    n: Numbers
    p: Numbers
    q: Numbers = None

    def __post_init__(self) -> None:
        p, q = chances(self.p, self.q)
        object.__setattr__(self, "p", p)
        object.__setattr__(self, "q", q)

    def valid(self) -> Numbers:
        return (self.n > 0) & (self.p > 0) & (self.q >= 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return 0, where(self.q == 0, 0, math.inf)

    def mode(self) -> Numbers:
        return (self.n - 1) * self.q / self.p

    def spread(self) -> Numbers:
        return rounded(self.n * self.q) ** 0.5 / rounded(self.p)

    def log_pmf(self, k: Array) -> Array:
        n, p, q = rounded(self.n), rounded(self.p), rounded(self.q)
        excess = -p * offset(k, self.n * self.q / self.p)
        return np.asarray(log_trials(n, k, p, q, excess) + np.log(n / (n + k)))

    def step(self, k: Array) -> Array:
        return np.asarray((k + rounded(self.n)) / (k + 1) * rounded(self.q))

    def halved(self) -> tuple[Numbers, ...]:
        return self.n / 2, self.p, self.q


class PoissonBinomial(Family):
    """Successes in trials that each have their own chance."""

    broadcasts = False

    def __init__(self, *chances: Numbers) -> None:
        self._chances = [rounded(p) for p in chances]

    def valid(self) -> Numbers:
        return all(map(is_chance, self._chances))

    def support(self) -> tuple[Numbers, Numbers]:
        return self._chances.count(1), len(self._chances) - self._chances.count(0)

    def mode(self) -> Numbers:
        return sum(self._chances)

    def spread(self) -> Numbers:
        return sum(p * (1 - p) for p in self._chances) ** 0.5

    def pmf(self, k: Array) -> Array:
        return np.asarray(self._table[k])

    def log_pmf(self, k: Array) -> Array:
        """Masses that underflow are read from the table of a law that is tilted towards them."""
        while (lost := k[np.isnan(self._logs[k])]).size:
            self._tilt_to(int(lost.flat[np.argmin(abs(lost - self.mode()))]))
        return np.asarray(self._logs[k])

    @cached_property
    def _table(self) -> Array:
        chances = np.array(self._chances, dtype=np.float64)
        return _trials(chances, 1 - chances)

    @cached_property
    def _logs(self) -> Array:
        return np.log(np.where(self._table > UNDERFLOW, self._table, np.nan))

    def _tilt_to(self, k: int) -> None:
        from scipy.optimize import brentq
        from scipy.special import expit, log_expit, logit

        low, high = self.support()
        logits = logit([p for p in self._chances if 0 < p < 1])
        mean = min(max(k - low, 0.25), high - low - 0.25)
        tilt = brentq(lambda t: expit(logits + t).sum() - mean, -800, 800)
        table = _trials(expit(logits + tilt), expit(-logits - tilt))
        shift = math.fsum(log_expit(-logits) - log_expit(-logits - tilt))
        counts = np.flatnonzero((table > UNDERFLOW) & np.isnan(self._logs[low : high + 1]))
        self._logs[low + counts] = np.log(table[counts]) + shift - tilt * counts


def _trials(p: Array, q: Array) -> Array:
    """Convolve the trials in pairs, then the pairs, so that there are few long calls."""
    tables = deque([np.ones(1), *np.column_stack([q, p])])
    while len(tables) > 1:
        tables.append(np.convolve(tables.popleft(), tables.popleft()))
    return tables[0]
