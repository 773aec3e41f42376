"""What is known of each discrete family in scipy.stats.

Every function takes the family's parameters in scipy's order, as numbers or as arrays. The
reasons why the families are unimodal are in docs/method.md.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from knapsack_inf.stats import pmfs


@dataclass(frozen=True)
class Family:
    """Closed forms for one family. Only `unimodal` and `support` bear on the answer."""

    mode: Callable[..., Any]  # where to start; rounded down and moved into the support
    spread: Callable[..., Any]  # about a standard deviation, to size the first block
    pmf: Callable[..., Any] | None = None  # if scipy's own is not precise enough
    unimodal: Callable[..., Any] = lambda *_: True
    support: Callable[..., Any] | None = None  # if scipy's includes points of mass 0
    step: Callable[..., Any] | None = None  # pmf(k + 1) / pmf(k), if that is far cheaper


def _from_the_left(spread: Callable[..., Any] = lambda *_: 16, **rest: Any) -> Family:
    return Family(lambda *_: -np.inf, spread, **rest)


def _coins(n: Any, p: Any) -> tuple[Any, Any]:
    return np.where(p == 1, n, 0), np.where(p == 0, 0, n)


def _up_to_infinity(low: int, degenerate: Any) -> tuple[Any, Any]:
    return low, np.where(degenerate, low, np.inf)


def _urn_spread(population: Any, good: Any, drawn: Any, *_: Any) -> Any:
    share = good / np.maximum(population, 1)
    return (drawn * share * (1 - share) * (1 - drawn / np.maximum(population, 1))) ** 0.5


def _urn_mode(population: Any, good: Any, drawn: Any, odds: Any = 1.0) -> Any:
    """Solve pmf(k) = pmf(k − 1), which for Fisher's law is a quadratic."""
    a, c = odds - 1, odds * (good + 1.0) * (drawn + 1)
    b = odds * (good + drawn + 2) + population - good - drawn
    return 2 * c / (b + np.sqrt(np.maximum(b * b - 4 * a * c, 0)))


def _betabinom_mode(n: Any, a: Any, b: Any) -> Any:
    return np.where(a + b > 2, (n + 1) * (a - 1) / np.maximum(a + b - 2, 1e-9), n * (a > b))


def _betabinom_spread(n: Any, a: Any, b: Any) -> Any:
    return (1.0 * n * a * b * (a + b + n) / (a + b + 1)) ** 0.5 / (a + b)


FAMILIES = {
    "bernoulli": _from_the_left(support=lambda p: _coins(1, p)),
    "betabinom": Family(
        _betabinom_mode, _betabinom_spread, pmfs.betabinom, lambda n, a, b: (a >= 1) | (b >= 1)
    ),
    "betanbinom": Family(
        lambda n, a, b: (n - 1.0) * (b - 1) / (a + 1),
        lambda *_: 16,
        pmfs.betanbinom,
        support=lambda n, a, b: _up_to_infinity(0, n == 0),
    ),
    "binom": Family(
        lambda n, p: (n + 1) * p,
        lambda n, p: (n * p * (1 - p)) ** 0.5,
        pmfs.binom,
        support=_coins,
        step=lambda k, n, p: (n - k) / (k + 1) * (p / (1 - p)),
    ),
    "boltzmann": _from_the_left(lambda rate, _: 1 / rate, pmf=pmfs.boltzmann),
    "dlaplace": Family(lambda a: 0, lambda a: 1.5 / a),
    "geom": _from_the_left(
        lambda p: 1 / p, pmf=pmfs.geom, support=lambda p: _up_to_infinity(1, p == 1)
    ),
    "hypergeom": Family(_urn_mode, _urn_spread, pmfs.hypergeom),
    "logser": _from_the_left(),
    "nbinom": Family(
        lambda n, p: (n - 1) * (1 - p) / p,
        lambda n, p: (n * (1 - p)) ** 0.5 / p,
        support=lambda n, p: _up_to_infinity(0, p == 1),
        step=lambda k, n, p: (k + n) / (k + 1) * (1 - p),
    ),
    "nchypergeom_fisher": Family(_urn_mode, _urn_spread),
    # It looks unimodal, but that is not a theorem.
    "nchypergeom_wallenius": Family(_urn_mode, _urn_spread, unimodal=lambda *_: False),
    "nhypergeom": Family(
        lambda m, n, r: _betabinom_mode(n, r, m - n - r + 1),
        lambda m, n, r: _betabinom_spread(n, r, m - n - r + 1),
        pmfs.nhypergeom,
        support=lambda m, n, r: (0, np.where(r == 0, 0, n)),
    ),
    "planck": _from_the_left(lambda rate: 1 / rate),
    "poisson": Family(
        lambda mean: mean,
        lambda mean: mean**0.5,
        pmfs.poisson,
        support=lambda mean: _up_to_infinity(0, mean == 0),
        step=lambda k, mean: mean / (k + 1),
    ),
    "poisson_binom": Family(
        lambda *p: sum(p),
        lambda *p: len(p),
        pmfs.poisson_binom,
        support=lambda *p: (sum(q == 1 for q in p), sum(q > 0 for q in p)),
    ),
    "randint": _from_the_left(lambda low, high: high - low, pmf=pmfs.randint),
    "skellam": Family(lambda a, b: a - b, lambda a, b: (a + b) ** 0.5),
    "yulesimon": _from_the_left(),
    "zipf": _from_the_left(),
    "zipfian": _from_the_left(),
}
