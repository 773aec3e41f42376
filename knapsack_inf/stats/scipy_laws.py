"""Reading scipy's univariate distributions, old and new."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from knapsack_inf.enumerators.arrays import Array, as_point, to_array
from knapsack_inf.errors import brief
from knapsack_inf.stats.families.catalogue import FAMILIES
from knapsack_inf.stats.families.family import Family, Numbers, where
from knapsack_inf.stats.law import Law, as_parameter
from knapsack_inf.stats.table import table_stream
from knapsack_inf.stream.stream import Stream


class ScipyFamily(Family):
    """A law of which only scipy's support and masses are known.

    Neither `ppf` nor `cdf` is ever called: their generic forms sum a heavy tail term by term.
    """

    def __init__(self, source: Any, *parameters: Numbers) -> None:
        self._source, self._parameters = source, parameters

    def valid(self) -> Numbers:
        return self.support()[0] == self.support()[0]

    def support(self) -> tuple[Numbers, Numbers]:
        low, high = self._source.support(*self._parameters)
        return low, high

    def mode(self) -> Numbers:
        low, high = self.support()
        return where(abs(low) < math.inf, low, where(abs(high) < math.inf, high, 0))

    def spread(self) -> Numbers:
        return 8

    def unimodal(self) -> Numbers:
        return False

    def pmf(self, k: Array) -> Array:
        return np.asarray(self._source.pmf(k, *self._parameters))

    def log_pmf(self, k: Array) -> Array:
        return np.asarray(self._source.logpmf(k, *self._parameters))


def read_law(source: Any) -> Law | Stream | None:
    """Return the law or the table of a univariate scipy object, or None if it is not one."""
    if isinstance(source, stats.rv_discrete):
        if source.numargs or source.shapes:
            raise TypeError(
                f"{source.name} is not frozen: give it its parameters, as in "
                f"{source.name}({source.shapes})"
            )
        return _listed(source, 0) or Law(source.name, (), custom=partial(ScipyFamily, source))
    inner = getattr(source, "dist", source)
    if isinstance(inner, stats.rv_discrete):
        return _frozen(source)
    kinds = {
        kind.__name__ for kind in (source if isinstance(source, type) else type(inner)).__mro__
    }
    if kinds & {"rv_continuous", "ContinuousDistribution", "Mixture"}:
        name = getattr(inner, "name", None) or brief(source)
        raise TypeError(f"{name} is continuous; only discrete distributions can be searched")
    if "DiscreteDistribution" not in kinds:
        return None
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is not frozen: give it its parameters")
    if type(source) is stats.Binomial:
        return Law("binom", (as_parameter(source.n), as_parameter(source.p)), names=("n", "p"))
    loc = np.zeros(np.shape(source.support()[0]), dtype=np.int64)
    return Law(str(source), (), as_parameter(loc), partial(ScipyFamily, source))


def _frozen(frozen: Any) -> Law | Stream:
    family, name = frozen.dist, frozen.dist.name
    names = tuple((family.shapes or "").replace(",", " ").split())
    given = {"loc": 0, **dict(zip((*names, "loc"), frozen.args, strict=False)), **frozen.kwds}
    *parameters, loc = (as_parameter(given[each]) for each in (*names, "loc"))
    stock: Any = getattr(stats, name) if name in FAMILIES else None
    if (
        type(family) is not type(stock)
        or (family.a, family.b) != (stock.a, stock.b)
        or not type(frozen).__module__.startswith("scipy.")
    ):
        return _listed(family, loc) or Law(
            name, tuple(parameters), loc, partial(ScipyFamily, family), names
        )
    if name == "poisson_binom":
        parameters = list(map(as_parameter, np.moveaxis(np.atleast_1d(parameters[0]), -1, 0)))
    return Law(name, tuple(parameters), loc, names=names)


def _listed(source: Any, loc: Numbers) -> Stream | None:
    """Return the table behind ``rv_discrete(values=...)``."""
    if not hasattr(source, "xk"):
        return None
    points: list[Any] = [point + loc for point in source.xk.tolist()]
    dim = 0 if all(as_point(point, 0) is not None for point in points) else None
    items = to_array(points if dim is None else list(map(int, points)), dim)
    # scipy accepts masses that are further from summing to 1 than a table may be.
    return table_stream(items, source.pk, dim, normalize=abs(source.pk.sum() - 1) > 1e-9)
