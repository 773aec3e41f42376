"""Reading the distributions of torch and numpyro, which share the `log_prob` interface.

Both compute in float32, which is too coarse. A stock family becomes ours, and any other law is
evaluated by its own library in float64.
"""

import copy
import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, detached
from knapsack_inf.laws.families.family import Numbers
from knapsack_inf.laws.fixed_sum.law import FixedSum
from knapsack_inf.laws.law import Law, as_parameter
from knapsack_inf.laws.product.law import Product
from knapsack_inf.laws.table import Table, exponentiated
from knapsack_inf.laws.univariate import Univariate
from knapsack_inf.region.stored import stored
from knapsack_inf.sources.arrays import Grid
from knapsack_inf.sources.opaque import Opaque, library_of, not_discrete
from knapsack_inf.stream.problem import Problem


def read_log_prob(source: Any) -> Law | Grid | Problem | None:
    """Return the law, or None if `source` is from neither library."""
    libraries = library_of(source) & {"torch", "numpyro"}
    if not libraries or not hasattr(source, "log_prob"):
        return None
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is not frozen: give it its parameters")
    name = type(source).__name__
    if not source.support.is_discrete:
        raise not_discrete(name)
    stock = type(source).__module__.startswith(("torch.", "numpyro.", "pyro."))
    if source.event_shape:
        return _joint(source, name if stock else "")
    if stock and name.startswith(("Categorical", "Ordered")):
        batch = len(source.batch_shape)
        return Grid(_shares(source), [None] * (batch + 1), row_axes=batch)
    if stock and (law := _stock(source, name)):
        loc = np.full(tuple(source.batch_shape), law.loc)
        return replace(
            law, parameters=tuple(map(as_parameter, law.parameters)), loc=as_parameter(loc)
        )
    return (_Torch if "torch" in libraries else _Numpyro)(source).law(name)


def _stock(source: Any, name: str) -> Law | None:
    def get(attribute: str) -> Numbers:
        return as_parameter(getattr(source, attribute))

    # Their geometric law counts failures, and torch's negative binomial one counts successes.
    match name.removesuffix("Probs").removesuffix("Logits"):
        case "Poisson":
            return Law("poisson", (get("rate"),))
        case "Bernoulli":
            return Law("bernoulli", (_chance(source),))
        case "Binomial":
            return Law("binom", (get("total_count"), _chance(source)))
        case "Geometric":
            return Law("geom", (_chance(source),), -1)
        case "NegativeBinomial":
            return Law("nbinom", (get("total_count"), _chance(source, opposite=True)))
        case "GammaPoisson" | "NegativeBinomial2":
            return Law("nbinom", (get("concentration"), get("rate") / (1 + get("rate"))))
        case "BetaBinomial":
            return Law(
                "betabinom", (get("total_count"), get("concentration1"), get("concentration0"))
            )
        case "DiscreteUniform":
            return Law("randint", (get("low"), get("high") + 1))
        case "ExpandedDistribution":
            return _stock(source.base_dist, type(source.base_dist).__name__)
    return None


def _joint(source: Any, name: str) -> Problem:
    if source.batch_shape:
        raise ValueError(f"{name} has parameters for several distributions; give it one")
    if name.startswith(("Multinomial", "OneHotCategorical")):
        shares = _shares(getattr(source, "_categorical", source)).tolist()
        return FixedSum("multinomial", int(getattr(source, "total_count", 1)), shares).problem()
    if name == "DirichletMultinomial":
        alpha = as_parameter(source.concentration).tolist()
        return FixedSum("dirichlet_multinomial", int(source.total_count), alpha).problem()
    parts = read_log_prob(source.base_dist) if name == "Independent" else None
    if isinstance(parts, Law):
        flat = parts.flattened()
        return Product([Univariate(flat.take(row)) for row in range(len(flat.loc))]).problem()
    if isinstance(parts, Grid):
        rows = parts.masses.reshape(-1, parts.masses.shape[-1])
        return Product([Table(parts.items(-1), row) for row in rows]).problem()
    raise TypeError(
        f"{type(source).__name__} has several coordinates, and is not supported. Pass its log_prob "
        "as a function, with over=lattice(...) and log=True."
    )


def _given(source: Any) -> tuple[bool, Numbers]:
    """Return whether the chances were given as logits, and what was given. The other is derived."""
    name = next(name for name in vars(source) if name in ("probs", "logits"))
    return name == "logits", as_parameter(vars(source)[name])


def _chance(source: Any, opposite: bool = False) -> Numbers:
    from scipy.special import expit

    logits, given = _given(source)
    if logits:
        return expit(-given if opposite else given)
    return 1 - given if opposite else given


def _shares(source: Any) -> Array:
    logits, given = _given(source)
    shares = exponentiated(given, True)[0] if logits else given
    return np.asarray(shares / shares.sum(axis=-1, keepdims=True))


class _LogProb(Opaque):
    def support(self) -> tuple[Numbers, Numbers]:
        support = self.source.support
        while hasattr(support, "base_constraint"):
            support = support.base_constraint
        if type(support).__name__ == "_Boolean":
            return 0, 1
        low = as_parameter(getattr(support, "lower_bound", -math.inf))
        high = as_parameter(getattr(support, "upper_bound", math.inf))
        if max(np.ndim(low), np.ndim(high)) > len(
            self.shape
        ):  # one for each component of a mixture
            low, high = np.atleast_1d(low).min(axis=-1), np.atleast_1d(high).max(axis=-1)
        return low, high


@stored("torch", "source")
class _Torch(_LogProb):
    def __init__(self, source: Any) -> None:
        super().__init__(self._doubled(source))

    def log_pmf(self, points: Array) -> Array:
        return np.asarray(detached(self.source.log_prob(sys.modules["torch"].tensor(points))))

    def _doubled(self, part: Any) -> Any:
        """Copy a distribution into float64, without gradients and without its checks."""
        if hasattr(part, "requires_grad"):
            return detached(part).double() if part.is_floating_point() else part
        if not hasattr(part, "batch_shape"):
            return part
        twin, state = copy.copy(part), {name: self._doubled(x) for name, x in vars(part).items()}
        if {"probs", "logits"} <= state.keys():
            del state["probs" if _given(part)[0] else "logits"]
        twin.__dict__ = {**state, "_validate_args": False}
        return twin


@stored("numpyro", "source")
class _Numpyro(_LogProb):
    def log_pmf(self, points: Array) -> Array:
        import jax.experimental

        def doubled(leaf: Any) -> Any:
            coarse = getattr(getattr(leaf, "dtype", None), "kind", "") == "f"
            return jax.numpy.asarray(np.asarray(leaf, dtype=np.float64)) if coarse else leaf

        # jax compiles anew for each shape, so there are few: the powers of two.
        count = len(points)
        padded = points[np.minimum(np.arange(2 ** (count - 1).bit_length()), count - 1)]
        with (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(True):
            law = jax.tree_util.tree_map(doubled, self.source)
            return np.asarray(law.log_prob(jax.numpy.asarray(padded.astype(np.int64))))[:count]
