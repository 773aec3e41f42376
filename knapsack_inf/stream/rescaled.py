"""Values that are a constant times those of the user's function, which may give logarithms."""

import math
import sys
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import LARGEST_LOG, ROUNDING, Array, Real
from knapsack_inf.arithmetic.sums import logs_of, value_array
from knapsack_inf.bounds import Bound, Envelope, Remainder, each_of, read_bound
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import Kind
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.problem import Problem

_LOUDEST = 0.5  # noise, at which the masses are all but unknown


class Rescaled(OwnFunction):
    """exp(x − `shift`), where x is what `raw` returns if `log`, and else the logarithm of that."""

    def __init__(self, raw: ItemFunction, kind: Kind, log: bool, shift: float = 0.0) -> None:
        self.raw, self.kind, self.log, self.shift = raw, kind, log, shift

    def function(self, name: str = "value") -> ItemFunction:
        """Return it in the form that a problem holds."""
        return ItemFunction(name, self, self.kind, self.raw.vectorized)

    def kind_for(self, item: Item = None) -> Kind:
        return self.kind

    def value_of(self, item: Item) -> Real:
        foreign = self.kind.numeric and not _is_plain(item, self.kind)
        if foreign and (item := self.kind.convert(item)) is None:
            return 0
        result = self.raw.one(item)
        if self.log and type(result) is float and result - self.shift < LARGEST_LOG:
            return math.exp(result - self.shift)
        return float(self.scaled(value_array([result]))[0])

    def values(self, items: Array) -> Array:
        return self.scaled(self.raw.block(items))

    def coarseness(self) -> float:
        return self.raw.coarseness()

    def logs(self, results: Array) -> Array:
        """Return the logarithms that results of `raw` stand for."""
        return results.astype(np.float64, copy=False) if self.log else logs_of(results)

    def scaled(self, results: Array) -> Array:
        """Return the values that results of `raw` stand for."""
        if not self.log and not self.shift:
            return results
        if not self.log and results.dtype != object and abs(self.shift) < LARGEST_LOG:
            return results * math.exp(-self.shift)
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(self.logs(results) - self.shift))


def _is_plain(item: Item, kind: Kind) -> bool:
    if not kind.axes:
        return type(item) is int
    return type(item) is tuple and len(item) == kind.axes and set(map(type, item)) == {int}


def noise_of(largest_log: float) -> float:
    """Return the relative error of masses whose logarithms are this large, if it matters."""
    noise = 4 * sys.float_info.epsilon * abs(largest_log)
    return min(noise, _LOUDEST) if ROUNDING < noise < math.inf else 0.0


def from_logs(problem: Problem) -> Problem:
    """Read the value function, and those of its bounds, as giving logarithms."""
    kind = problem.kind

    def in_logs(bound: Bound) -> Bound:
        if envelope := problem.but(bound=bound).envelope():
            return Envelope(Rescaled(envelope, kind, True))
        return replace(bound, log=True) if isinstance(bound, Remainder) else bound

    raw = ItemFunction("log mass", problem.value.function, kind, problem.value.vectorized)
    bound = read_bound(list(map(in_logs, each_of(problem.bound))))
    return problem.but(function=Rescaled(raw, kind, True).function(), bound=bound)


def scale_of(problem: Problem) -> Rescaled:
    """Return how a problem's values come from the user's function."""
    own = problem.value.own
    return own if isinstance(own, Rescaled) else Rescaled(problem.value, problem.kind, False)
