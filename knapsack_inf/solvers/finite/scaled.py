"""A knapsack with rules, in which every count has a finite limit."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array, Real, to_float
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Instance, Rules
from knapsack_inf.solvers.finite.numbers import cancels
from knapsack_inf.solvers.finite.scaling import as_integers, rough_floats


@dataclass(frozen=True)
class Model:
    """Gains and costs are integers or floats. Where one is an object, neither is a float."""

    gains: Array
    costs: Array
    limit: Any  # in the arithmetic of the costs
    rules: Rules
    unit_ratio: Fraction  # of a gain to a cost, as the user gave them

    @cached_property
    def integral(self) -> bool:
        """Whether nothing is a float, so that all arithmetic on it is exact."""
        return "f" not in (self.gains.dtype.kind, self.costs.dtype.kind)

    @cached_property
    def whole_gains(self) -> bool:
        """Whether the gains are integers, so that better means by 1 or more."""
        return self.gains.dtype.kind != "f"

    @cached_property
    def grouped(self) -> bool:
        """Whether any group has a limit that matters."""
        return bool(self.rules.groups.any())

    @cached_property
    def top_gain(self) -> Any:
        """The size of the largest gain, or 1 if all are 0."""
        return largest(self.gains) or 1

    @cached_property
    def top_cost(self) -> Any:
        """The same for the costs."""
        return largest(self.costs) or 1

    def best_counts(self, worths: Array) -> Array:
        """Return the counts that keep the rules and have the most worth, whatever they cost."""
        stock, groups, at_least, at_most, _ = self.rules
        if not self.grouped:
            return np.asarray(stock * (worths > 0))
        order = np.argsort(-worths)
        order = order[self._short_groups[order].argsort(kind="stable")]
        stock, groups = stock[order], self._sorted_groups
        before = stock.cumsum() - stock - self._stock_before[groups]
        wanted = np.where(worths[order] > 0, at_most[groups], at_least[groups])
        counts = np.empty_like(stock)
        counts[order] = np.minimum(np.maximum(wanted - before, 0), stock)
        return counts

    @cached_property
    def _short_groups(self) -> Array:
        """The groups in the shortest type, which numpy sorts far more quickly."""
        return self.rules.groups.astype(np.min_scalar_type(len(self.rules.at_least)))

    @cached_property
    def _sorted_groups(self) -> Array:
        return np.sort(self.rules.groups)

    @cached_property
    def _stock_before(self) -> Array:
        """For each group, the stock of all those with a lower number."""
        stock = self.rules.in_groups(self.rules.stock)
        return np.asarray(stock.cumsum() - stock)


def model_of(instance: Instance, budget: Budget) -> tuple[Model | None, int | Fraction]:
    """Return the numbers as integers, or else as floats of modest size, and the unit of a gain."""
    gains, costs, rules = instance.gains, instance.costs, instance.rules
    assert rules is not None
    gain_unit: int | Fraction = 1
    cost_unit = gain_unit
    sizes = np.append(gains[gains != 0], 1), np.append(costs[costs != 0], 1)
    exact = object in (gains.dtype, costs.dtype) or cancels(costs) or not rough_floats(*sizes)
    if exact or gains.dtype.kind != "f":
        gains, gain_unit, _ = as_integers(gains, budget)
    if exact or costs.dtype.kind != "f":
        costs, cost_unit, _ = as_integers(costs, budget)
    limit = Fraction(instance.limit) / cost_unit
    if rules.exactly and limit.denominator > 1:
        return None, gain_unit
    most = to_float(limit) if costs.dtype.kind == "f" else math.floor(limit)
    return Model(gains, costs, most, rules, instance.unit_ratio * gain_unit / cost_unit), gain_unit


def largest(numbers: Array) -> Any:
    """Return the greatest size among some numbers, as a plain number."""
    return abs(numbers).max(initial=0, keepdims=True).item()


def wide_enough(numbers: Array, most: Real) -> Array:
    """Turn int64 into Python's integers if a result may be as large as `most`."""
    overflows = numbers.dtype == np.int64 and most > INT64_MAX // 4
    return numbers.astype(object) if overflows else numbers
