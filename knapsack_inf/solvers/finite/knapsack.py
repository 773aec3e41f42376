"""The way in: values, weights, an amount and a budget, to counts and a bound."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, is_finite, ratio, to_float
from knapsack_inf.arithmetic.sums import clearly_above, total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite import zero_one
from knapsack_inf.solvers.finite.amounts import read_costs, read_gains
from knapsack_inf.solvers.finite.instance import Choice, Instance
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.trimming import without_needless


class Solution(NamedTuple):
    """How often each item is taken, their gain, and the most that any feasible items gain."""

    counts: Array
    gain: Real
    bound: Real

    @property
    def gap(self) -> float:
        """How far it may be from the optimum, relatively."""
        return relative_gap(self.gain, self.bound)


class Knapsack:
    """Some items, to be packed into a capacity or, if `covering`, to reach a target."""

    def __init__(self, values: Array, weights: Array, covering: bool) -> None:
        self.values, self.weights, self.covering = values, weights, covering
        gains, costs = (-weights, -values) if covering else (values, weights)
        self._gains, self._costs = read_gains(gains), read_costs(costs)

    def solve(self, amount: Real, effort: Effort, budget: Budget) -> Solution | None:
        """Return the best solution that some effort finds, or None if there is none at all."""
        if not is_finite(amount):
            return None
        choice = zero_one.maximise(self.instance(amount), effort, budget)
        return None if choice is None else self.solution(choice)

    def best_cover(self, solution: Solution, target: Real, budget: Budget) -> Array:
        """Look for the most valuable cover that is as light, and leave out what is not needed."""
        counts = solution.counts
        packing = Knapsack(self.values, self.weights, covering=False)
        rival = packing.solve(-solution.gain, Effort.BRIEF, budget)
        if rival and clearly_above(rival.gain, total_of(self.values, counts), rtol=0):
            counts = rival.counts
        return without_needless(self.instance(target), counts)

    def instance(self, amount: Real) -> Instance:
        """Return the problem for one capacity or target, as the searches take it."""
        costs = self._costs.numbers
        limit = self._costs.allowed(-amount if self.covering else amount)
        if costs.dtype.kind == "f" and costs.max(initial=0) <= 0:
            # More is no more help, and would take digits from the sum of the others.
            costs = np.maximum(costs, min(to_float(limit) * (1 + ROUNDING), 0))
        unit_ratio = Fraction(self._gains.unit, self._costs.unit)
        return Instance(self._gains.numbers, costs, limit, unit_ratio)

    def solution(self, choice: Choice) -> Solution:
        """Return a search's choice in the user's own numbers."""
        gains = self._gains
        gain = total_of(gains.numbers, choice.counts) * gains.unit
        bound = gain + choice.shortfall * gains.unit if choice.shortfall < math.inf else math.inf
        if gains.rounded:
            gain, bound = to_float(gain), to_float(bound)
        return Solution(choice.counts, gain, bound)


def relative_gap(gain: Real, bound: Real) -> float:
    """Bound the distance from `gain` to an optimum up to `bound`, relative to either."""
    if bound <= gain:
        return 0
    if bound == math.inf or gain <= 0 <= bound:
        return math.inf
    gap = ratio(bound - gain, gain if gain > 0 else -bound)
    if isinstance(gap, float):  # two float sums of the same items may differ by this much
        return gap if gap > ROUNDING / 10 else 0
    return math.nextafter(to_float(gap), math.inf)
