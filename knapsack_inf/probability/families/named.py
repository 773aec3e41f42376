"""A law on the integers, or a batch of them, whichever library it came from."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array, detached, to_float
from knapsack_inf.arithmetic.words import brief, escaped
from knapsack_inf.probability.families import betas, counts, falling, skellam, urns
from knapsack_inf.probability.families.counts import NEAR_ONE
from knapsack_inf.probability.families.family import Family, Numbers, exact
from knapsack_inf.region.stored import stored

# Every family, under the name that scipy.stats gives it.
FAMILIES: dict[str, type[Family]] = {
    "bernoulli": counts.Bernoulli,
    "betabinom": betas.BetaBinomial,
    "betanbinom": betas.BetaNegativeBinomial,
    "binom": counts.Binomial,
    "boltzmann": falling.Boltzmann,
    "dlaplace": falling.Laplace,
    "geom": falling.Geometric,
    "hypergeom": urns.Hypergeometric,
    "logser": falling.Logarithmic,
    "nbinom": counts.NegativeBinomial,
    "nchypergeom_fisher": urns.Fisher,
    "nchypergeom_wallenius": urns.Wallenius,
    "nhypergeom": betas.NegativeHypergeometric,
    "planck": falling.Planck,
    "poisson": counts.Poisson,
    "poisson_binom": counts.PoissonBinomial,
    "randint": falling.Uniform,
    "skellam": skellam.Skellam,
    "yulesimon": falling.YuleSimon,
    "zipf": falling.Zipf,
    "zipfian": falling.Zipfian,
}
# A row with a larger parameter needs the exact arithmetic of a search alone.
_LARGEST_PARAMETER = 2**31


@stored("law", "name parameters loc custom names")
@dataclass(frozen=True)
class Named:
    """A family with its parameters, which are plain numbers or arrays, shifted by `loc`."""

    name: str
    parameters: tuple[Numbers, ...]
    loc: Numbers = 0
    # For a law that is not one of the stock families: what makes a `Family` of the parameters.
    custom: Callable[..., Family] | None = None
    names: tuple[str, ...] = ()  # of the parameters, for messages
    labels: Any = None  # of the rows, if the parameters came with a pandas index

    @cached_property
    def family(self) -> Family:
        """The law's facts. The parameters of one law must be finite."""
        if self.custom:
            return self.custom(*self.parameters)
        return FAMILIES[self.name](*map(exact, self.parameters))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch, which is () for one law."""
        shapes = [x.shape for x in (self.loc, *self.parameters) if isinstance(x, np.ndarray)]
        return np.broadcast_shapes(*shapes) if shapes else ()

    @property
    def label(self) -> str:
        """The call that makes one law, such as ``poisson(12)``."""
        if self.custom and not self.names:
            return self.name
        words = [f"{x:.12g}" if isinstance(x, float) else brief(x) for x in self.parameters]
        if self.name == "poisson_binom":
            words = [f"{len(words)} probabilities"]
        return f"{self.name}({', '.join([*words, f'loc={self.loc}'] if self.loc else words)})"

    def flattened(self) -> Named:
        """Return the same laws, with each parameter as one array that has an entry for each."""
        loc, *parameters = (x.ravel() for x in np.broadcast_arrays(self.loc, *self.parameters))
        return replace(self, parameters=tuple(parameters), loc=loc)

    def take(self, rows: int | slice | Array) -> Named:
        """Return one or some of the flattened laws."""
        loc, *parameters = (as_parameter(x[rows]) for x in (self.loc, *self.parameters))
        return replace(self, parameters=tuple(parameters), loc=loc)

    def shapes(self) -> tuple[Array, ...]:
        """Return the ends of the support, the mode, the spread and the unimodality of flat laws."""
        with np.errstate(all="ignore"):
            family = self.family
            facts = *family.support(), family.mode(), family.spread(), family.unimodal()
            low, high, mode, spread, unimodal, _ = np.broadcast_arrays(*facts, self.loc)
            return low, high, np.clip(np.floor(mode), low, high), spread, unimodal

    def plain(self) -> Array:
        """Mark the flat laws that are valid, and that floats and arrays serve well."""
        if not (self.custom or FAMILIES[self.name].broadcasts) or not len(self.loc):
            return np.zeros(len(self.loc), dtype=bool)
        with np.errstate(all="ignore"):
            plain = self.family.valid() & (self.loc % 1 == 0)
            plain &= abs(self.shapes()[2]) + abs(self.loc) < 2**52
        for parameter in self.parameters:
            plain &= abs(parameter) < _LARGEST_PARAMETER
        return np.asarray(plain, dtype=bool)

    def require_valid(self) -> None:
        """Refuse one law whose parameters are out of range."""
        finite = self.custom or all(x == x and abs(x) != math.inf for x in self.parameters)
        if not (finite and self.family.valid()):
            names = f" ({', '.join(self.names)})" if self.names else ""
            raise ValueError(
                f"{escaped(self.label)} has invalid parameters{names}; see its documentation"
            )

    def out_of_reach(self, reason: str) -> str:
        """Say which parameters put one law beyond a search."""
        pairs = zip(self.names, self.parameters, strict=False)
        named = ", ".join(f"{name}={to_float(value):.6g}" for name, value in pairs)
        return (
            f"{escaped(self.label)} is out of reach: with {named or 'these parameters'}, {reason}"
        )

    def pmf(self, points: Array) -> Array:
        """Return the masses at points of the support, before `loc` is added."""
        with np.errstate(all="ignore"):
            return self.family.pmf(points)


def with_chance(name: str, first: Sequence[Numbers], p: Numbers, q: Numbers, loc: int = 0) -> Named:
    """Return a law whose last parameter is a chance, with the complement if that is small."""
    chance = (p, q) if np.any((q > 0) & (q < NEAR_ONE)) else (p,)
    return Named(name, tuple(map(as_parameter, (*first, *chance))), loc)


def as_parameter(parameter: object) -> Numbers:
    """Return a Python number, or an array of int64, float64 or larger integers."""
    if type(parameter) in (int, float):
        return parameter
    array = np.asarray(detached(parameter))
    if array.dtype.kind in "iub" and array.max(initial=0) <= INT64_MAX:
        array = array.astype(np.int64)
    elif array.dtype.kind not in "uO" or not all(type(x) is int for x in array.ravel().tolist()):
        array = array.astype(np.float64)
    return array if array.ndim else array.item()
