"""Reading scipy's distributions: univariate, old and new, and those with a fixed sum."""

import math
import sys
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, LENIENCY, Array, whole
from knapsack_inf.arithmetic.words import brief, clip
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import HASHABLES, INTEGERS
from knapsack_inf.probability.families.family import Family, Numbers
from knapsack_inf.probability.families.named import FAMILIES, Named, as_parameter
from knapsack_inf.probability.laws.fixed_sum import FixedSum
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.table import checked_table
from knapsack_inf.probability.sources.opaque import Opaque, Unshaped, library_of, not_discrete
from knapsack_inf.region.stored import stored
from knapsack_inf.tables.arrays import Grid

# Each law, with the name of its parameter for the categories.
MODELS = {"multinomial": "p", "multivariate_hypergeom": "m", "dirichlet_multinomial": "alpha"}


@stored("scipy law", "source")
class ScipyFamily(Unshaped):
    """A law of which only scipy's support and masses are known.

    Neither `ppf` nor `cdf` is ever called: their generic forms sum a heavy tail term by term.
    """

    def __init__(self, source: Any, *parameters: Numbers) -> None:
        self.source, self._parameters = source, parameters

    def __call__(self, *parameters: Numbers) -> Family:
        return ScipyFamily(self.source, *parameters)

    def support(self) -> tuple[Numbers, Numbers]:
        low, high = self.source.support(*self._parameters)
        return low, high

    def pmf(self, k: Array) -> Array:
        return np.asarray(self.source.pmf(k, *self._parameters))

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(self.source.logpmf(k, *self._parameters))


@stored("scipy object", "source")
class _Newer(Opaque):
    """A distribution of the newer kind, with its parameters inside."""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.declared_ends()[0]))

    def declared_ends(self) -> tuple[Numbers, Numbers]:
        low, high = self.source.support()
        return low, high

    def log_prob(self, points: Array) -> Array:
        return np.asarray(np.log(self.source.pmf(points)))


def read_scipy_law(source: Any) -> Named | Law | Grid | None:
    """Return the law or the table of a univariate scipy object, or None if it is not one."""
    stats = sys.modules.get("scipy.stats")
    if stats is None:  # then `source` cannot be one of its objects
        return None
    if isinstance(source, stats.rv_discrete):
        if source.numargs or source.shapes:
            raise TypeError(
                f"{source.name} is not frozen: give it its parameters, as in "
                f"{source.name}({source.shapes})"
            )
        return _listed(source, 0) or Named(source.name, (), custom=ScipyFamily(source))
    inner = getattr(source, "dist", source)
    if isinstance(inner, stats.rv_discrete):
        return _frozen(source, stats)
    cls = source if isinstance(source, type) else type(inner)
    kinds = {kind.__name__ for kind in cls.__mro__}
    if "scipy" not in library_of(inner):
        return None
    if kinds & {"rv_continuous", "ContinuousDistribution", "Mixture"}:
        name = getattr(inner, "name", None) or brief(source)
        raise not_discrete(name)
    if "DiscreteDistribution" not in kinds:
        return None
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is not frozen: give it its parameters")
    if type(source) is stats.Binomial:
        return Named("binom", (as_parameter(source.n), as_parameter(source.p)), names=("n", "p"))
    return _Newer(source).law(clip(str(source), 80))


def _frozen(frozen: Any, stats: ModuleType) -> Named | Law | Grid:
    family, name = frozen.dist, frozen.dist.name
    names = tuple((family.shapes or "").replace(",", " ").split())
    given = {"loc": 0, **dict(zip((*names, "loc"), frozen.args, strict=False)), **frozen.kwds}
    *parameters, loc = (as_parameter(given[each]) for each in (*names, "loc"))
    stock: Any = getattr(stats, name) if name in FAMILIES else None
    same = type(family) is type(stock) and (family.a, family.b) == (stock.a, stock.b)
    if not same or not type(frozen).__module__.startswith("scipy."):
        custom = ScipyFamily(family)
        return _listed(family, loc) or Named(
            name=name, parameters=tuple(parameters), loc=loc, custom=custom, names=names
        )
    if name == "poisson_binom":
        parameters = list(map(as_parameter, np.moveaxis(np.atleast_1d(parameters[0]), -1, 0)))
    ndim = 2 if name == "poisson_binom" else 1
    series = [x for x in given.values() if hasattr(x, "iloc") and x.ndim == ndim]
    labels = series[0].index if series else None
    return Named(name, tuple(parameters), loc, names=names, labels=labels)


def _listed(source: Any, loc: Numbers) -> Law | Grid | None:
    """Return the table behind ``rv_discrete(values=...)``, with a row for each of several `loc`."""
    if not hasattr(source, "xk"):
        return None
    points: list[Item] = [x + shift for shift in np.ravel(loc).tolist() for x in source.xk.tolist()]
    kind = HASHABLES if None in map(whole, points) else INTEGERS
    items = kind.array(list(map(kind.convert, points)))
    # scipy accepts masses that are further from summing to 1 than a table may be.
    masses = source.pk / source.pk.sum() if abs(source.pk.sum() - 1) > 1e-9 else source.pk
    if not np.ndim(loc):
        return checked_table(Listing(items, kind), masses)
    columns, positions = np.unique(items, return_inverse=True)
    table = np.zeros((np.size(loc), len(columns)))
    np.put_along_axis(table, positions.reshape(len(table), -1), masses[None], axis=1)
    axes = [*[None] * np.ndim(loc), columns.tolist()]
    return Grid(table.reshape(*np.shape(loc), -1), axes, row_axes=np.ndim(loc), is_law=True)


def read_scipy_fixed_sum(source: Any) -> Law | None:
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
    attribute = MODELS[name]
    given = np.asarray(as_parameter(getattr(source, attribute)))
    if np.ndim(source.n) or given.ndim != 1:
        raise ValueError(f"{name} has parameters for several distributions; give it one")
    n, parameters = int(source.n), given.tolist()
    if attribute == "p" and abs(given.sum() - 1) > LENIENCY:
        raise ValueError(f"the probabilities of {name} must sum to 1, not {given.sum():.9g}")
    overdrawn = attribute == "m" and n > sum(parameters)
    if overdrawn or n < 0 or not parameters or not all(0 <= x < math.inf for x in parameters):
        raise ValueError(f"{name} has invalid parameters: n={n}, {attribute}={given}")
    if n >= INT64_MAX // 2:
        raise ValueError(f"{name} is out of reach: n={n} must be below 2**62")
    return FixedSum(name, n, parameters)
