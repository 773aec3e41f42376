"""scipy's multinomial, multivariate hypergeometric and Dirichlet-multinomial laws.

Each is a set of independent unimodal counts, given that they sum to n: Poisson, binomial and
negative binomial counts respectively.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from knapsack_inf.bounds import unimodal
from knapsack_inf.enumerators.arrays import Array
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.stats.conditioned import ConditionedPmf, ConditionedStrategy, Count
from knapsack_inf.stats.pmfs import log_poisson
from knapsack_inf.stream.arithmetic import LENIENCY
from knapsack_inf.stream.stream import Stream, amended


@dataclass(frozen=True)
class _Model:
    log_pmf: Callable[..., Any]  # of a count and a parameter, which adds up as the counts do
    parameters: Array
    modes: Array
    caps: Array
    concave: bool = True  # whether every log_pmf is, which makes the joint law unimodal


def read_multivariate(source: Any) -> Stream | None:
    """Return the stream of one of the three laws, or None if `source` is not from scipy."""
    kinds = [kind.__name__ for kind in type(source).__mro__]
    if not {"multi_rv_frozen", "multi_rv_generic"} & set(kinds):
        return None
    name, _, form = kinds[0].rpartition("_")
    if name not in MODELS:
        raise TypeError(
            f"{kinds[0]} is continuous or not supported; the multivariate laws that can be "
            f"searched are {', '.join(MODELS)}"
        )
    if form != "frozen":
        raise TypeError(f"{name} is not frozen: give it its parameters")
    attribute, read = MODELS[name]
    given = np.asarray(getattr(source, attribute), dtype=np.float64)
    if np.ndim(source.n) or given.ndim != 1:
        raise ValueError(f"{name} has parameters for several distributions; give it one")
    n = int(source.n)
    if attribute == "p" and abs(given.sum() - 1) > LENIENCY:
        raise ValueError(f"the probabilities of {name} must sum to 1, not {given.sum():.9g}")
    invalid = getattr(source, "mncond", False)
    if invalid or n < 0 or not len(given) or not (np.isfinite(given) & (given >= 0)).all():
        raise ValueError(f"{name} has invalid parameters: n={n}, {attribute}={given}")
    return _stream(read(n, given), n, f"{name}({n}; {len(given)} categories)")


def _stream(model: _Model, n: int, label: str) -> Stream:
    caps = np.minimum(model.caps, n).astype(np.int64)
    modes = np.clip(model.modes, 0, caps).astype(np.int64)
    counts = [
        Count(partial(model.log_pmf, parameter), mode, cap)
        for parameter, mode, cap in zip(
            model.parameters, modes.tolist(), caps.tolist(), strict=True
        )
    ]
    over = Compositions(n, tuple(caps.tolist()), _near_mode(modes.tolist(), caps.tolist(), n))
    log_condition = float(model.log_pmf(model.parameters.sum(), np.array([n]))[0])
    pmf = ConditionedPmf(counts, over, log_condition)
    bound = unimodal() if model.concave else None
    stream = Stream(over, pmf, total=1, bound=bound, vectorized=True, label=label)
    return amended(stream, _strategy=ConditionedStrategy())


def _near_mode(modes: list[int], caps: Sequence[int], n: int) -> tuple[int, ...]:
    """Adjust the counts' own modes, largest first, until they sum to n."""
    for axis in sorted(range(len(modes)), key=modes.__getitem__, reverse=True):
        modes[axis] = min(max(modes[axis] + n - sum(modes), 0), caps[axis])
    return tuple(modes)


def _log_poisson(mean: float, counts: Array) -> Any:
    return log_poisson(counts, mean)


def _log_scipy(name: str, p: float, size: float, counts: Array) -> Any:
    with np.errstate(divide="ignore"):  # scipy's pmf is more precise than its logpmf
        return np.log(getattr(stats, name).pmf(counts, size, p))


def _multinomial(n: int, p: Array) -> _Model:
    return _Model(_log_poisson, n * p, n * p, np.where(p > 0, n, 0))


def _hypergeom(n: int, m: Array) -> _Model:
    p = n / max(m.sum(), 1)
    return _Model(partial(_log_scipy, "binom", p), m, (m + 1) * p, m)


def _dirichlet(n: int, alpha: Array) -> _Model:
    log_pmf = partial(_log_scipy, "nbinom", alpha.sum() / (alpha.sum() + n))
    modes = (alpha - 1) * n / alpha.sum()
    return _Model(log_pmf, alpha, modes, np.full(len(alpha), n), bool((alpha >= 1).all()))


MODELS = {
    "multinomial": ("p", _multinomial),
    "multivariate_hypergeom": ("m", _hypergeom),
    "dirichlet_multinomial": ("alpha", _dirichlet),
}
