"""Laws of other libraries of which only the support and the masses are known."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.families.family import Family, Numbers, where
from knapsack_inf.families.named import Named

# The most masses that are asked for in one call.
_CELLS = 2**22


class Opaque(ABC):
    """Makes the family of a library's object. In a batch, its one parameter is the row."""

    def __init__(self, source: Any) -> None:
        self.source = source

    @abstractmethod
    def support(self) -> tuple[Numbers, Numbers]:
        """Return the least and the greatest point, which broadcast to the batch's shape."""

    @abstractmethod
    def log_pmf(self, points: Array) -> Array:
        """Return log masses at points of the support, of shape ``(n, *shape)``."""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch."""
        return tuple(self.source.batch_shape)

    @cached_property
    def ends(self) -> Array:
        """The ends of each row's support."""
        ends = [np.broadcast_to(np.asarray(end, dtype=float), self.shape) for end in self.support()]
        return np.reshape(ends, (2, -1))

    def law(self, name: str) -> Named:
        """Return the one law, or the batch."""
        rows = np.arange(math.prod(self.shape)).reshape(self.shape)
        return Named(name, (rows,) if self.shape else (), custom=self)

    def __call__(self, rows: Numbers = 0) -> Family:
        return _Rows(self, rows)


class Unshaped(Family):
    """A family with no theorem about its shape, which is searched by its total alone."""

    positive = False

    def valid(self) -> Numbers:
        return self.support()[0] <= self.support()[1]

    def mode(self) -> Numbers:
        low, high = self.support()
        return where(abs(low) < math.inf, low, where(abs(high) < math.inf, high, 0))

    def spread(self) -> Numbers:
        return 8

    def unimodal(self) -> Numbers:
        return False


class _Rows(Unshaped):
    def __init__(self, batch: Opaque, rows: Numbers) -> None:
        self._batch, self._rows = batch, rows

    def support(self) -> tuple[Numbers, Numbers]:
        low, high = self._batch.ends[:, self._rows]
        return low, high

    def log_pmf(self, k: Array) -> Array:
        """The object only takes a point for each of its rows, so the others get a harmless one."""
        batch, rows, points = self._batch, np.ravel(self._rows), np.atleast_2d(k).T
        harmless, logs = np.clip(0, *batch.ends), [np.zeros((0, len(rows)))]
        size = max(1, _CELLS // len(harmless))
        for first in range(0, len(points), size):
            some = points[first : first + size]
            everyone = np.tile(harmless, (len(some), 1))
            everyone[:, rows] = some
            found = batch.log_pmf(everyone.reshape(-1, *batch.shape))
            logs.append(np.asarray(found, dtype=np.float64).reshape(len(some), -1)[:, rows])
        return np.concatenate(logs).T.reshape(k.shape)


def library_of(source: object) -> set[str]:
    """Return the packages that an object's class, or a class itself, is derived from."""
    classes = (source if isinstance(source, type) else type(source)).__mro__
    return {str(each.__module__).partition(".")[0] for each in classes}


def not_discrete(name: str) -> TypeError:
    """Return the error for a continuous law."""
    return TypeError(f"{name} is continuous; only discrete distributions can be searched")
