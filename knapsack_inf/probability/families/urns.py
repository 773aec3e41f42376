"""Draws without replacement: `N` balls from an urn of `M`, of which `n` are good."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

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
from knapsack_inf.probability.families.saddle import log_peak, log_poisson, log_trials

# The root of Fisher's quadratic is found to this many bits, which is enough for any float odds.
_ROOT_BITS = 1200
# Wallenius's integrand is followed until its logarithm has fallen this far, which it has at one of
# these multiples of its width. A narrow one is a bell, and needs fewer nodes.
_NEGLIGIBLE, _WIDTHS, _NODES, _BELL_NODES = 38, np.array([9.5, 12, 16, 24, 32, 48]), 400, 56


@dataclass(frozen=True)
class Hypergeometric(Family):
    """Good balls drawn. The four cells of the table are Poisson counts, given their margins."""

    M: Numbers
    n: Numbers
    N: Numbers

    def valid(self) -> Numbers:
        counts = is_count(self.M) & is_count(self.n) & is_count(self.N)
        return counts & (self.M > 0) & (self.n <= self.M) & (self.N <= self.M)

    def support(self) -> tuple[Numbers, Numbers]:
        forced = self.n + self.N - self.M
        return where(forced > 0, forced, 0), where(self.n < self.N, self.n, self.N)

    def mode(self) -> Numbers:
        return self._centre

    def spread(self) -> Numbers:
        return sum(1 / (mean + 0.1) for mean in self._means) ** -0.5

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(self._log_cells(k) - self._log_sum)

    def log_step(self, k: Array) -> Array | None:
        good, bad, good_left, bad_left = self._cells(k)
        return np.asarray(np.log(bad / (good + 1) * (good_left / (bad_left + 1))))

    def _cells(self, k: Array) -> list[Array]:
        """Count the good and the bad balls drawn, and then those left."""
        return [k, -offset(k, self.N), -offset(k, self.n), offset(k, self.n + self.N - self.M)]

    def _log_cells(self, k: Array) -> Numbers:
        excess = offset(k, self._centre)
        cells = zip(self._cells(k), self._means, (excess, -excess, -excess, excess), strict=True)
        return sum(log_poisson(*cell) for cell in cells)

    @cached_property
    def _centre(self) -> Numbers:
        return self.n * self.N / self.M

    @cached_property
    def _means(self) -> list[Numbers]:
        x = self._centre
        means = x, self.N - x, self.n - x, self.M - self.n - self.N + x
        return [abs(rounded(mean)) for mean in means]

    @cached_property
    def _log_sum(self) -> Numbers:
        margins = self.n, self.M - self.n, self.N, self.M - self.N
        return sum(log_peak(rounded(margin)) for margin in margins) - log_peak(rounded(self.M))


@dataclass(frozen=True)
class _Biased(Hypergeometric):
    odds: Numbers
    broadcasts = False

    def log_step(self, k: Array) -> Array | None:
        return None

    def valid(self) -> Numbers:
        return (super().valid() or self.M == self.n == self.N == 0) and self.odds > 0


@dataclass(frozen=True)
class Fisher(_Biased):
    """The cells' means have the ratio `odds`."""

    @cached_property
    def _centre(self) -> Numbers:
        low, high = self.support()
        if low == high:
            return low
        a, c = self.odds - 1, self.odds * self.n * self.N
        b = a * (self.n + self.N) + self.M
        root = Fraction(math.isqrt(int((b * b - 4 * a * c) * 4**_ROOT_BITS)), 2**_ROOT_BITS)
        return 2 * c / (b + root)

    @cached_property
    def _log_sum(self) -> Numbers:
        # The masses are so smooth that a sum over four points to a deviation misses no digit.
        (low, high), centre, spread = self.support(), round(self._centre), self.spread()
        stride = max(1, int(spread / 4))
        below, above = (min(120, room // stride) for room in (centre - low, high - centre))
        logs = self._log_cells(centre + stride * np.arange(-below, above + 1))
        return math.log(stride * math.fsum(np.exp(logs)))


@dataclass(frozen=True)
class Wallenius(_Biased):
    """Each ball is drawn after an exponential wait, and good ones `odds` times as fast."""

    def unimodal(self) -> Numbers:
        return self.odds == 1  # it always looks so, but that is not a theorem

    @cached_property
    def _centre(self) -> Numbers:
        low, high = map(int, self.support())
        while low < high and self.odds != 1:
            k = (low + high + 1) // 2
            good = (k - 0.5, self.n - k + 0.5)
            bad = (self.N - k + 0.5, self.M - self.n - self.N + k)
            waits = [math.log1p(drawn / max(left, 0.5)) for drawn, left in (good, bad)]
            low, high = (k, high) if waits[0] <= self.odds * waits[1] else (low, k - 1)
        return super()._centre if low < high else low

    def log_pmf(self, k: Array) -> Array:
        low, high = self.support()
        if low == high:
            return np.zeros(k.shape)
        if self.odds == 1:
            return super().log_pmf(k)
        slices = np.array_split(k, len(k) // 256 + 1)  # each point is a row of nodes
        return np.concatenate([self._integrate(some[:, None]) for some in slices])

    def _integrate(self, k: Array) -> Array:
        """Integrate over the logarithm of the time at which one more ball would be drawn."""
        good, bad, good_left, bad_left = self._cells(k)
        odds = rounded(self.odds)
        rate = odds * good_left + bad_left

        def slope(time: Array) -> Numbers:
            bends = [wait / np.expm1(wait) for wait in (odds * time, time)]
            return 1 + good * bends[0] + bad * bends[1] - rate * time

        def log_density(time: Array) -> Numbers:
            logs = np.log(rate * time)
            for drawn, left, wait in ((good, good_left, odds * time), (bad, bad_left, time)):
                p, q, balls = -np.expm1(-wait), np.exp(-wait), drawn + left
                excess = np.where(p < 0.5, drawn - balls * p, balls * q - left)
                logs = logs + log_trials(drawn, left, p, q, excess)
            return logs

        peak, leap = 1 / rate, math.log(self.N + 1)
        while leap > 0.01 / math.sqrt(self.N):  # the integrand is log-concave
            leap /= 2
            peak = np.where(slope(peak * math.exp(leap)) > 0, peak * math.exp(leap), peak)
        width = ((slope(peak * 0.9999) - slope(peak * 1.0001)) / 2e-4) ** -0.5
        top, ends = log_density(peak), []
        for side in (-width, width):
            within = log_density(peak * np.exp(side * _WIDTHS[:-1])) > top - _NEGLIGIBLE
            ends.append(side * _WIDTHS[within.sum(axis=1), None])
        span = ends[1] - ends[0]
        nodes = _BELL_NODES if span.max(initial=0) < 1 else _NODES
        logs = log_density(peak * np.exp(ends[0] + span * np.arange(nodes) / nodes))
        sums = np.exp(logs - top).sum(axis=1, keepdims=True) * span / nodes
        return np.asarray(np.where(top > -math.inf, top + np.log(sums), top)[:, 0])
