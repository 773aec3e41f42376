"""Laws of other libraries of which only the support and the masses are known."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.probability.families.family import Family, Numbers, where
from knapsack_inf.probability.families.named import Named
from knapsack_inf.region.stored import with_attributes

# The most masses that are asked for in one call.
_CELLS = 2**22


class Unshaped(Family):
    """A family with no theorem about its shape, which is searched by its total alone."""

    positive = False

    def mode(self) -> Numbers:
        low, high = self.support()
        return where(abs(low) < math.inf, low, where(abs(high) < math.inf, high, 0))

    def spread(self) -> Numbers:
        return 8

    def unimodal(self) -> Numbers:
        return False


class Opaque(Unshaped):
    """A library's object. In a batch, the family's one parameter is the row."""

    _rows: Numbers = 0

    def __init__(self, source: Any) -> None:
        self.source = source

    @abstractmethod
    def declared_ends(self) -> tuple[Numbers, Numbers]:
        """Return the least and the greatest point, which broadcast to the batch's shape."""

    @abstractmethod
    def log_prob(self, points: Array) -> Array:
        """Return log masses at points of the support, of shape ``(n, *shape)``."""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch."""
        return tuple(self.source.batch_shape)

    def law(self, name: str) -> Named:
        """Return the one law, or the batch."""
        rows = np.arange(math.prod(self.shape)).reshape(self.shape)
        return Named(name, (rows,) if self.shape else (), custom=self)

    def __call__(self, *parameters: Numbers) -> Family:
        twin = with_attributes(type(self), **self.__dict__)
        twin._ends = self._ends  # so that they are found once for all the rows
        twin._rows = parameters[0] if parameters else 0
        return twin

    def support(self) -> tuple[Numbers, Numbers]:
        low, high = self._ends[:, self._rows]
        return low, high

    def log_pmf(self, k: Array) -> Array:
        """The object only takes a point for each of its rows, so the others get a harmless one."""
        rows, points = np.ravel(self._rows), np.atleast_2d(k).T
        harmless, logs = np.clip(0, *self._ends), [np.zeros((0, len(rows)))]
        size = max(1, _CELLS // len(harmless))
        for first in range(0, len(points), size):
            some = points[first : first + size]
            everyone = np.tile(harmless, (len(some), 1))
            everyone[:, rows] = some
            found = self.log_prob(everyone.reshape(-1, *self.shape))
            logs.append(np.asarray(found, dtype=np.float64).reshape(len(some), -1)[:, rows])
        return np.concatenate(logs).T.reshape(k.shape)

    @cached_property
    def _ends(self) -> Array:
        ends = (np.asarray(end, dtype=float) for end in self.declared_ends())
        return np.reshape([np.broadcast_to(end, self.shape) for end in ends], (2, -1))


def library_of(source: object) -> set[str]:
    """Return the packages that an object's class, or a class itself, is derived from."""
    classes = (source if isinstance(source, type) else type(source)).__mro__
    return {str(each.__module__).partition(".")[0] for each in classes}


def not_discrete(name: str) -> TypeError:
    """Return the error for a continuous law."""
    return TypeError(f"{name} is continuous; only discrete distributions can be searched")
