"""Families whose masses never rise: geometric, uniform and power laws."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.probability.families.family import (
    Family,
    Numbers,
    chances,
    is_count,
    offset,
    rounded,
    where,
)
from knapsack_inf.probability.families.saddle import log_peak

# A sum of powers takes this many terms one by one, and the rest by the Euler–Maclaurin formula,
# with these coefficients B₂/2!, B₄/4!, ...
_DIRECT_TERMS = 64
_BERNOULLI = 1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000
# To this power, every integer but 1 underflows.
_STEEPEST = 2000


class _Falling(Family):
    falling = True

    def support(self) -> tuple[Numbers, Numbers]:
        return 1, math.inf

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(np.log(self.pmf(k)))


@dataclass(frozen=True)
class Planck(_Falling):
    """Masses on 0, 1, ... that fall at the rate `lambda_`."""

    lambda_: Numbers

    def valid(self) -> Numbers:
        return self.lambda_ > 0

    def support(self) -> tuple[Numbers, Numbers]:
        return 0, math.inf

    def spread(self) -> Numbers:
        return 1 / rounded(self.lambda_)

    def pmf(self, k: Array) -> Array:
        return np.asarray(self._peak() * np.exp(-rounded(self.lambda_) * abs(k)))

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(np.log(self._peak()) - rounded(self.lambda_) * abs(k))

    def above(self, k: Array) -> Array:
        return np.asarray(np.exp(-rounded(self.lambda_) * (k + 1)))

    def log_step(self, k: Array) -> Array:
        return np.where(k < 0, 1, -1) * rounded(self.lambda_)  # type: ignore[no-any-return]

    def within(self, low: float, high: float) -> tuple[str, tuple[Numbers, ...], int] | None:
        return _falling_from(low, high, rounded(self.lambda_)) if low >= 0 else None

    def _peak(self) -> Numbers:
        return -np.expm1(-rounded(self.lambda_))


@dataclass(frozen=True)
class Boltzmann(Planck):
    """The first `N` of those."""

    N: Numbers

    def valid(self) -> Numbers:
        return super().valid() & is_count(self.N) & (self.N > 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return 0, self.N - 1

    def above(self, k: Array) -> Array:
        left = -np.expm1(rounded(self.lambda_) * offset(k, self.N - 1))
        return np.asarray(super().above(k) * left / self._share())

    def _peak(self) -> Numbers:
        return super()._peak() / self._share()

    def _share(self) -> Numbers:
        return -np.expm1(-rounded(self.lambda_ * self.N))


@dataclass(frozen=True)
class Laplace(Planck):
    """The same masses on both sides of 0."""

    def support(self) -> tuple[Numbers, Numbers]:
        return -math.inf, math.inf

    def mode(self) -> Numbers:
        return 0

    def above(self, k: Array) -> Array:
        return np.asarray(super().above(k) / (1 + np.exp(-rounded(self.lambda_))))

    def _peak(self) -> Numbers:
        return np.tanh(rounded(self.lambda_) / 2)


@dataclass(frozen=True)
class Geometric(_Falling):
    """Trials up to the first success."""

    p: Numbers
    q: Numbers = None

    def __post_init__(self) -> None:
        p, q = chances(self.p, self.q)
        object.__setattr__(self, "p", p)
        object.__setattr__(self, "q", q)

    def valid(self) -> Numbers:
        return (self.p > 0) & (self.q >= 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return 1, where(self.q == 0, 1, math.inf)

    def spread(self) -> Numbers:
        return 1 / rounded(self.p)

    def pmf(self, k: Array) -> Array:
        return np.asarray(rounded(self.p) * self.above(k - 1))

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(np.log(rounded(self.p)) + (k - 1) * self._log_failure)

    def above(self, k: Array) -> Array:
        return np.asarray(np.exp(k * self._log_failure))

    def within(self, low: float, high: float) -> tuple[str, tuple[Numbers, ...], int]:
        return _falling_from(low, high, -float(self._log_failure))

    @cached_property
    def _log_failure(self) -> Numbers:
        p, q = rounded(self.p), rounded(self.q)
        return np.maximum(np.where(q < p, np.log(q), np.log1p(-p)), -_STEEPEST)


@dataclass(frozen=True)
class Uniform(_Falling):
    """Equal masses from `low` up to, but without, `high`."""

    low: Numbers
    high: Numbers

    def valid(self) -> Numbers:
        return (self.low % 1 == 0) & (self.high % 1 == 0) & (self.low < self.high)

    def support(self) -> tuple[Numbers, Numbers]:
        return self.low, self.high - 1

    def spread(self) -> Numbers:
        return rounded(self.high - self.low)

    def pmf(self, k: Array) -> Array:
        return np.asarray(np.ones(k.shape) / self.spread())

    def above(self, k: Array) -> Array:
        return np.asarray(-offset(k, self.high - 1) / self.spread())

    def within(self, low: float, high: float) -> tuple[str, tuple[Numbers, ...], int]:
        return "randint", (low, high + 1), 0


@dataclass(frozen=True)
class Logarithmic(_Falling):
    """Masses in proportion to pᵏ/k."""

    p: Numbers

    def valid(self) -> Numbers:
        return (self.p > 0) & (self.p < 1)

    def log_pmf(self, k: Array) -> Array:
        p = rounded(self.p)
        return np.asarray((k - 1) * np.log(p) + np.log(p / -np.log1p(-p) / k))

    def pmf(self, k: Array) -> Array:
        return np.asarray(np.exp(self.log_pmf(k)))

    def log_step(self, k: Array) -> Array:
        return np.asarray(np.log(rounded(self.p)) - np.log1p(1 / k))


@dataclass(frozen=True)
class YuleSimon(_Falling):
    """Trials up to the first success, when its chance has the law beta(`alpha`, 1)."""

    alpha: Numbers

    def valid(self) -> Numbers:
        return self.alpha > 0

    def pmf(self, k: Array) -> Array:
        return np.asarray(self.above(k - 1) / (1 + k / rounded(self.alpha)))

    def above(self, k: Array) -> Array:
        """Return k!·Γ(α + 1) / Γ(k + α + 1), with each factor kept to its last digit."""
        alpha = rounded(self.alpha)
        few, many = np.minimum(k, alpha), np.maximum(k, alpha)
        logs = log_peak(k + alpha) - log_peak(k) - log_peak(alpha) - many * np.log1p(few / many)
        return np.asarray(np.exp(logs) * (few / (k + alpha)) ** few)


@dataclass(frozen=True)
class Zipf(_Falling):
    """Masses in proportion to k⁻ᵃ."""

    a: Numbers

    def valid(self) -> Numbers:
        return self.a > 1

    def pmf(self, k: Array) -> Array:
        return np.asarray(k ** -rounded(self.a) / self._sum)

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(-rounded(self.a) * np.log(k) - np.log(self._sum))

    def above(self, k: Array) -> Array:
        return np.asarray(self._sum_above(k) / self._sum)

    @cached_property
    def _sum(self) -> Array:
        return self._sum_above(np.zeros((), dtype=np.int64))

    def _count_above(self, k: Array) -> Numbers:
        return math.inf

    def _sum_above(self, k: Array) -> Array:
        a, count = np.minimum(rounded(self.a), _STEEPEST), np.asarray(self._count_above(k))
        steps = np.arange(1.0, _DIRECT_TERMS + 1)
        terms = (k[..., None] + steps) ** -a[..., None] * (steps <= count[..., None])
        first, count = k + steps[-1] + 1, np.maximum(count - steps[-1], 0)
        length = np.log1p(count / first)
        integral = first ** (1 - a) * np.where(a == 1, length, np.expm1((1 - a) * length) / (1 - a))
        ends = _edge(first, a) - _edge(first + count, a)
        return np.asarray(terms.sum(axis=-1) + (integral + ends))


@dataclass(frozen=True)
class Zipfian(Zipf):
    """The first `n` of those."""

    n: Numbers

    def valid(self) -> Numbers:
        return (self.a >= 0) & is_count(self.n) & (self.n > 0)

    def support(self) -> tuple[Numbers, Numbers]:
        return 1, self.n

    def _count_above(self, k: Array) -> Numbers:
        return -offset(k, self.n)


def _falling_from(low: float, high: float, rate: float) -> tuple[str, tuple[Numbers, ...], int]:
    """A geometric law has no memory: any range of it is its own beginning again."""
    if high == math.inf:
        return "planck", (rate,), int(low)
    return "boltzmann", (rate, high - low + 1), int(low)


def _edge(x: Numbers, a: Numbers) -> Numbers:
    """Return by how much a sum of powers from x on exceeds their integral."""
    total, derivative = 0.5, a / x
    for order, coefficient in enumerate(_BERNOULLI, 1):
        total = total + coefficient * derivative
        derivative = derivative * ((a + 2 * order - 1) / x) * ((a + 2 * order) / x)
    return total * x**-a
