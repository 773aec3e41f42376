"""Reading the distributions of torch and numpyro, which share the `log_prob` interface.

Both compute in float32, which is too coarse. A stock family becomes ours, and any other law is
evaluated by its own library in float64.
"""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, detached
from knapsack_inf.probability.families.family import Numbers
from knapsack_inf.probability.families.named import Named, as_parameter, with_chance
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.fixed_sum import FixedSum
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.product import Product
from knapsack_inf.probability.laws.table import Table, exponentiated
from knapsack_inf.probability.sources.opaque import Opaque, library_of, not_discrete
from knapsack_inf.region.stored import stored, with_attributes
from knapsack_inf.tables.arrays import Grid


def read_log_prob(source: Any) -> Named | Grid | Law | None:
    """Return the law, or None if `source` is from neither library."""
    libraries = library_of(source) & {"torch", "numpyro"}
    if not libraries or not hasattr(source, "log_prob"):
        return None
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is not frozen: give it its parameters")
    name = type(source).__name__
    if not _is_discrete(source):
        raise not_discrete(name)
    stock = type(source).__module__.startswith(("torch.", "numpyro.", "pyro."))
    if source.event_shape:
        return _joint(source, name if stock else "")
    if stock and name.startswith(("Categorical", "Ordered")):
        batch = len(source.batch_shape)
        return Grid(_shares(source), [None] * (batch + 1), row_axes=batch, is_law=True)
    if stock and (law := _stock(source, name)):
        loc = np.full(tuple(source.batch_shape), law.loc)
        parameters = tuple(map(as_parameter, law.parameters))
        return replace(law, parameters=parameters, loc=as_parameter(loc))
    return (_Torch if "torch" in libraries else _Numpyro)(source).law(name)


def _stock(source: Any, name: str) -> Named | None:
    def get(attribute: str) -> Numbers:
        return as_parameter(getattr(source, attribute))

    # Their geometric law counts failures, and torch's negative binomial one counts successes.
    match name.removesuffix("Probs").removesuffix("Logits"):
        case "Poisson":
            return Named("poisson", (get("rate"),))
        case "Bernoulli":
            return with_chance("bernoulli", [], *_chances(source))
        case "Binomial":
            return with_chance("binom", [get("total_count")], *_chances(source))
        case "Geometric":
            return with_chance("geom", [], *_chances(source), loc=-1)
        case "NegativeBinomial":
            n, (q, p) = get("total_count"), _chances(source)
            return with_chance("nbinom", [n + (n == 0)], np.where(n == 0, 1, p), q * (n != 0))
        case "GammaPoisson" | "NegativeBinomial2":
            with np.errstate(divide="ignore"):
                p, q = 1 / (1 + np.divide(1, get("rate"))), 1 / (1 + get("rate"))
            return with_chance("nbinom", [get("concentration")], p, q)
        case "BetaBinomial":
            names = "total_count", "concentration1", "concentration0"
            return Named("betabinom", tuple(map(get, names)))
        case "DiscreteUniform":
            return Named("randint", (get("low"), get("high") + 1))
        case "ExpandedDistribution":
            return _stock(source.base_dist, type(source.base_dist).__name__)
    return None


def _joint(source: Any, name: str) -> Law:
    if source.batch_shape:
        raise ValueError(f"{name} has parameters for several distributions; give it one")
    if name.startswith(("Multinomial", "OneHotCategorical")):
        shares = _shares(getattr(source, "_categorical", source)).tolist()
        return FixedSum("multinomial", int(getattr(source, "total_count", 1)), shares)
    if name == "DirichletMultinomial":
        alpha = as_parameter(source.concentration).tolist()
        return FixedSum("dirichlet_multinomial", int(source.total_count), alpha)
    while name == "Independent" and type(source.base_dist).__name__ == name:
        source = source.base_dist
    parts = read_log_prob(source.base_dist) if name == "Independent" else None
    if isinstance(parts, Named):
        flat = parts.flattened()
        return Product([FamilyLaw(flat.take(row)) for row in range(len(flat.loc))])
    if isinstance(parts, Grid):
        rows = parts.entries.reshape(-1, parts.entries.shape[-1])
        return Product([Table(parts.items(-1), row) for row in rows])
    raise TypeError(
        f"{type(source).__name__} has several coordinates, and is not supported. Pass its log_prob "
        "as a function, with over=lattice(...) and log=True."
    )


def _given(source: Any) -> tuple[bool, Numbers]:
    """Return whether the chances were given as logits, and what was given. The other is derived."""
    name = next(name for name in vars(source) if name in ("probs", "logits"))
    return name == "logits", as_parameter(vars(source)[name])


def _chances(source: object) -> tuple[Numbers, Numbers]:
    """Return the chances of success and of failure, each to its last digit."""
    from scipy.special import expit

    logits, given = _given(source)
    return (expit(given), expit(-given)) if logits else (given, 1 - given)


def _shares(source: object) -> Array:
    logits, given = _given(source)
    shares = exponentiated(given, True)[0] if logits else given
    return np.asarray(shares / shares.sum(axis=-1, keepdims=True))


def _inner(source: object) -> list[Any]:
    """Return the distributions that a wrapper holds, but for the one that chooses among them."""
    names = "component_distributions", "component_distribution", "base_dist"
    inner: object = next((getattr(source, name) for name in names if hasattr(source, name)), [])
    return list(inner) if isinstance(inner, list | tuple) else [inner]


def _is_discrete(source: Any) -> bool:
    with suppress(AttributeError, NotImplementedError):
        return bool(source.support.is_discrete)
    return bool(_inner(source)) and all(map(_is_discrete, _inner(source)))


def _ends(source: Any) -> tuple[Numbers, Numbers]:
    """Return bounds on the support, with the batch's shape or one that broadcasts to it."""
    name, shape = type(source).__name__, tuple(source.batch_shape)
    if name.startswith(("Mixture", "ZeroInflated", "Hurdle")) and (inner := _inner(source)):
        # A wrapper may declare the support of a part, and give mass to other points too.
        ends = [[np.broadcast_to(end, part.batch_shape) for end in _ends(part)] for part in inner]
        lows, highs = map(list, zip(*ends, strict=True))
        if name.startswith("MixtureSame"):
            return lows[0].min(axis=-1), highs[0].max(axis=-1)
        zero = [] if name.startswith("Mixture") else [np.zeros(shape)]
        return reduce(np.minimum, lows + zero), reduce(np.maximum, highs + zero)
    support = source.support
    while hasattr(support, "base_constraint"):
        support = support.base_constraint
    if type(support).__name__ == "_Boolean":
        return 0, 1
    low = as_parameter(getattr(support, "lower_bound", -math.inf))
    return low, as_parameter(getattr(support, "upper_bound", math.inf))


@stored("torch", "source")
class _Torch(Opaque):
    def __init__(self, source: object) -> None:
        super().__init__(_doubled(source, lambda tensor: detached(tensor).double()))

    def declared_ends(self) -> tuple[Numbers, Numbers]:
        return _ends(self.source)

    def log_prob(self, points: Array) -> Array:
        return np.asarray(detached(self.source.log_prob(sys.modules["torch"].tensor(points))))


@stored("numpyro", "source")
class _Numpyro(Opaque):
    def declared_ends(self) -> tuple[Numbers, Numbers]:
        return _ends(self.source)

    def log_prob(self, points: Array) -> Array:
        import jax.experimental

        # jax compiles anew for each shape, so there are few: the powers of two.
        count = len(points)
        padded = points[np.minimum(np.arange(2 ** (count - 1).bit_length()), count - 1)]
        with (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(True):
            law = _doubled(self.source, lambda x: jax.numpy.asarray(np.asarray(x, np.float64)))
            return np.asarray(law.log_prob(jax.numpy.asarray(padded.astype(np.int64))))[:count]


def _doubled(part: Any, convert: Callable[[object], object]) -> Any:
    """Copy a distribution into float64, without gradients and without its checks."""
    if hasattr(part, "shape") and "float" in str(getattr(part, "dtype", "")):
        return convert(part)
    if type(part) in (list, tuple):
        return type(part)(_doubled(each, convert) for each in part)
    if not hasattr(part, "batch_shape"):
        return part
    state = {name: _doubled(each, convert) for name, each in vars(part).items()}
    if {"probs", "logits"} <= state.keys():
        del state["probs" if _given(part)[0] else "logits"]
    return with_attributes(type(part), **{**state, "_validate_args": False})
