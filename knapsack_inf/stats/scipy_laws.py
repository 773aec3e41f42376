"""Reading scipy's distribution objects, old and new, as one kind of thing."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from knapsack_inf.enumerators.arrays import Array
from knapsack_inf.errors import brief
from knapsack_inf.stats.families import FAMILIES, Family


@dataclass(frozen=True)
class Law:
    """A univariate discrete law, or an array of them.

    Neither `ppf` nor `cdf` is ever called: their generic forms sum a heavy tail term by term.
    """

    source: Any  # an rv_discrete, or a distribution of the newer kind with its parameters inside
    parameters: tuple[Any, ...]
    loc: Any
    name: str
    known: bool  # whether it is exactly one of scipy's own families

    @property
    def family(self) -> Family | None:
        """The closed forms that apply."""
        return FAMILIES[self.name] if self.known else None

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of laws, which is () for one."""
        if not isinstance(self.source, stats.rv_discrete):
            return tuple(np.shape(self.source.support()[0]))
        arrays = [x for x in (self.loc, *self.parameters) if isinstance(x, np.ndarray)]
        return np.broadcast_shapes(*(array.shape for array in arrays)) if arrays else ()

    @property
    def label(self) -> str:
        """The call that makes one law, such as ``poisson(12)``."""
        if not isinstance(self.source, stats.rv_discrete):
            return self.name
        if self.name == "poisson_binom":
            words = [f"{len(self.parameters)} probabilities"]
        else:
            words = [f"{x:.12g}" if isinstance(x, float) else brief(x) for x in self.parameters]
        return f"{self.name}({', '.join([*words, f'loc={self.loc}'] if self.loc else words)})"

    def flattened(self) -> Law:
        """Return the same laws, with each parameter as one array that has an entry for each."""
        loc, *parameters = (x.ravel() for x in np.broadcast_arrays(self.loc, *self.parameters))
        return replace(self, parameters=tuple(parameters), loc=loc)

    def take(self, rows: Any) -> Law:
        """Return one or some of the flattened laws."""
        loc, *parameters = (_plain(x[rows]) for x in (self.loc, *self.parameters))
        return replace(self, parameters=tuple(parameters), loc=loc)

    def support(self) -> tuple[Any, Any, Any]:
        """Return the least and greatest point, without `loc`, and whether the law is valid."""
        if not isinstance(self.source, stats.rv_discrete):
            low, high = self.source.support()
            return low, high, ~np.isnan(low)
        if self.known and not all(map(_is_finite, self.parameters)):
            finite = np.all(np.isfinite(np.broadcast_arrays(*self.parameters)), axis=0)
            return 0, 0, finite
        low, high = self.source.support(*self._arguments())
        valid = low == low
        if self.family and self.family.support:
            low, high = self.family.support(*self.parameters)
        return low, high, valid

    def invalid(self) -> ValueError:
        """Return the error for one law whose parameters are out of range."""
        names = f" ({self.source.shapes})" if getattr(self.source, "shapes", None) else ""
        return ValueError(f"{self.label} has invalid parameters{names}; see scipy's documentation")

    def pmf(self, points: Array) -> Array:
        """Return the masses at points of the support, before `loc` is added."""
        if self.family and self.family.pmf:
            return self.family.pmf(points, *self.parameters)  # type: ignore[no-any-return]
        return np.asarray(self.source.pmf(points, *self._arguments()))

    def __reduce__(self) -> tuple[Any, ...]:
        # scipy's own families go by name, as their pickles are large and tied to one version.
        source = None if self.known else self.source
        return _restore, (source, self.parameters, self.loc, self.name)

    def _arguments(self) -> tuple[Any, ...]:
        if self.known and self.name == "poisson_binom":
            return (np.stack(self.parameters, axis=-1),)
        return self.parameters


def _restore(source: Any, parameters: tuple[Any, ...], loc: Any, name: str) -> Law:
    return Law(source or getattr(stats, name), parameters, loc, name, known=source is None)


def read_law(source: Any) -> Law | None:
    """Return the law of a univariate scipy object, or None if `source` is not one."""
    if isinstance(source, stats.rv_discrete):
        if source.numargs or source.shapes:
            raise TypeError(
                f"{source.name} is not frozen: give it its parameters, as in "
                f"{source.name}({source.shapes})"
            )
        return Law(source, (), 0, source.name, known=False)
    inner = getattr(source, "dist", source)
    kinds = {
        kind.__name__ for kind in (source if isinstance(source, type) else type(inner)).__mro__
    }
    if kinds & {"rv_continuous", "ContinuousDistribution", "Mixture"}:
        name = getattr(inner, "name", None) or brief(source)
        raise TypeError(f"{name} is continuous; only discrete distributions can be searched")
    if isinstance(inner, stats.rv_discrete):
        return _frozen(source)
    if "DiscreteDistribution" not in kinds:
        return None
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is not frozen: give it its parameters")
    if type(source) is stats.Binomial:
        return Law(stats.binom, (_plain(source.n), _plain(source.p)), 0, "binom", known=True)
    return Law(source, (), 0, str(source), known=False)


def _frozen(frozen: Any) -> Law:
    family, name = frozen.dist, frozen.dist.name
    stock = getattr(stats, name) if name in FAMILIES else None
    known = (
        type(family) is type(stock)
        and (family.a, family.b) == (stock.a, stock.b)  # type: ignore[union-attr]
        and type(frozen).__module__.startswith("scipy.")
    )
    names = [*(family.shapes or "").replace(",", " ").split(), "loc"]
    given = {"loc": 0, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    *parameters, loc = (_plain(given[each]) for each in names)
    if known and name == "poisson_binom":
        parameters = list(map(_plain, np.moveaxis(np.atleast_1d(parameters[0]), -1, 0)))
    return Law(family, tuple(parameters), loc, name, known)


def _plain(parameter: Any) -> Any:
    """Return a Python number, or an array of int64 or float64."""
    if type(parameter) in (int, float):
        return parameter
    array = np.asarray(parameter)
    array = array.astype(np.int64 if array.dtype.kind in "iub" else np.float64)
    return array if array.ndim else array.item()


def _is_finite(parameter: Any) -> bool:
    if isinstance(parameter, np.ndarray):
        return bool(np.isfinite(parameter).all())
    return math.isfinite(parameter)
