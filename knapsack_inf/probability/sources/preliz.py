"""Reading the distributions of PreliZ."""

import re
from functools import cached_property
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import clip
from knapsack_inf.probability.families.family import Numbers
from knapsack_inf.probability.families.named import Named, as_parameter, with_chance
from knapsack_inf.probability.sources.opaque import Opaque, library_of, not_discrete
from knapsack_inf.region.stored import stored
from knapsack_inf.tables.arrays import Grid

# Its families that are ours: our name, and its attributes in the order of our parameters.
_STOCK = {
    "Bernoulli": ("bernoulli", "p"),
    "BetaBinomial": ("betabinom", "n alpha beta"),
    "Binomial": ("binom", "n p"),
    "Geometric": ("geom", "p"),
    "HyperGeometric": ("hypergeom", "N k n"),
    "Poisson": ("poisson", "mu"),
}


def read_preliz(source: Any) -> Named | Grid | None:
    """Return the law, or None if `source` is not from PreliZ."""
    if "preliz" not in library_of(source):
        return None
    name = getattr(source, "__name__", type(source).__name__)
    if isinstance(source, type) or not source.is_frozen:
        raise TypeError(f"{name} is not frozen: give it its parameters")
    if getattr(source, "kind", None) != "discrete":
        raise not_discrete(name)
    name = name if type(source).__module__.startswith("preliz.") else ""
    if name in _STOCK:
        ours, attributes = _STOCK[name]
        return Named(ours, tuple(as_parameter(getattr(source, x)) for x in attributes.split()))
    if name == "NegativeBinomial":
        mean, n = source.mu, source.alpha
        if "mu" in source.param_names:
            return with_chance("nbinom", [n], n / (mean + n), mean / (mean + n))
        return Named("nbinom", (as_parameter(source.n), as_parameter(source.p)))
    if name == "DiscreteUniform":
        return Named("randint", (as_parameter(source.lower), as_parameter(source.upper + 1)))
    if name == "Categorical":
        shares = np.asarray(source.p, dtype=np.float64)
        shares = shares / shares.sum(axis=-1, keepdims=True)
        return Grid(shares, [None] * shares.ndim, is_law=True)
    # In a terminal or a notebook, its names come with codes for bold type.
    return _Preliz(source).law(clip(re.sub(r"\x1b\[\d*m", "", str(source)), 80))


@stored("preliz", "source")
class _Preliz(Opaque):
    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.source.logpdf(np.clip(0, *self.declared_ends()))))

    def declared_ends(self) -> tuple[Numbers, Numbers]:
        low, high = self.source.support
        # A wrapper may declare the support of the law inside, and give mass to 0 as well.
        wraps = type(self.source).__name__.startswith(("Hurdle", "ZeroInflated"))
        return (np.minimum(low, 0), np.maximum(high, 0)) if wraps else (low, high)

    def log_prob(self, points: Array) -> Array:
        return np.asarray(self.source.logpdf(points.astype(np.int64)))
