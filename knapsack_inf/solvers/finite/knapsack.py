"""The seam: values, weights, rules, an amount and a budget in; counts and a bound out."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, as_printed, is_finite, to_float
from knapsack_inf.arithmetic.sums import clearly_above, total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.curve import Curve
from knapsack_inf.solvers.finite.model import Endless, Model, Rules, Solution, Unbounded
from knapsack_inf.solvers.finite.numbers import read_costs, read_gains, read_printed
from knapsack_inf.solvers.finite.schedule import Effort, maximise
from knapsack_inf.solvers.finite.trimming import without_needless

# Fewer amounts than this are always solved one by one.
_MANY_AMOUNTS = 8


class Knapsack:
    """Some items, to be packed into a capacity or, if `covering`, to reach a target."""

    def __init__(
        self, values: Array, weights: Array, covering: bool, rules: Rules | None = None
    ) -> None:
        self.values, self.weights, self.covering = values, weights, covering
        self.has_rules = rules is not None
        self.rules = rules or Rules(np.ones(len(values), dtype=np.int64))
        self.gains, self.costs = (-weights, -values) if covering else (values, weights)
        self._gains = read_gains(self.gains)
        self._costs = read_printed(self.costs) if self.rules.exactly else read_costs(self.costs)
        self._curve: Curve | None = None

    def expect(self, amounts: Sequence[Real], budget: Budget) -> None:
        """Prepare for many amounts, if one search for all of them is the cheaper way."""
        finite = list(filter(is_finite, amounts))
        if len(finite) >= _MANY_AMOUNTS and not self.has_rules:
            capacities = list(map(self._capacity, finite))
            self._curve = Curve.of(self.model(max(finite)), capacities, budget)

    def solve(
        self, amount: Real, effort: Effort, budget: Budget, floor: Real = -math.inf
    ) -> Solution:
        """Return the best solution that some effort finds, looking only above `floor`."""
        if amount == -math.inf or (amount == math.inf and self.rules.exactly):
            return Solution()
        if self._curve and amount < math.inf and self._curve.covers(room := self._capacity(amount)):
            if (counts := self._curve.counts(room)) is None:
                return Solution()
            gain = total_of(self._gains.numbers, counts) * self._gains.unit
            return self.as_given(Solution(counts.astype(np.int64), gain, gain))
        return self.as_given(maximise(self.model(amount), effort, budget, floor))

    def polished(self, solution: Solution, amount: Real, budget: Budget) -> Array:
        """Return counts that are as good, with nothing in them that is not needed.

        A cover is also the most valuable of its weight, as far as a brief search can tell.
        """
        counts = solution.taken
        if self.covering and not (self.rules.exactly or self._curve) and budget.seconds_left() > 0:
            packing = Knapsack(self.values, self.weights, False, self.rules)
            effort = Effort.QUICK if self.rules.is_tied else Effort.BRIEF
            with suppress(Endless, Unbounded):
                rival = packing.solve(-solution.gain, effort, budget)
                value = total_of(self.values, counts)
                if rival.counts is not None and clearly_above(rival.gain, value, rtol=0):
                    counts = rival.counts
        if self.has_rules or (self.covering and (solution.gap or self.weights.min(initial=1) <= 0)):
            return without_needless(self.model(amount), counts, budget)
        return counts

    def model(self, amount: Real) -> Model:
        """Return the problem for one capacity or target, as the searches take it."""
        (gains, unit), costs = self._gains[:2], self._costs.numbers
        if amount == math.inf:  # a capacity that anything fits in
            return Model(gains, np.zeros(len(costs), np.int64), 0, self.rules, unit=unit)
        capacity = self._capacity(amount)
        if costs.dtype.kind == "f" and costs.max(initial=0) <= 0:
            # More is no more help, and would take digits from the sum of the others.
            costs = np.maximum(costs, min(to_float(capacity) * (1 + ROUNDING), 0))
        unit_ratio = Fraction(unit, self._costs.unit)
        return Model(gains, costs, capacity, self.rules, unit=unit, unit_ratio=unit_ratio)

    def as_given(self, solution: Solution) -> Solution:
        """Return a model's solution in the user's own numbers, in which floats add up as floats."""
        if not self._gains.rounded:
            return solution
        return solution._replace(gain=to_float(solution.gain), bound=to_float(solution.bound))

    def _capacity(self, amount: Real) -> Real:
        capacity = -amount if self.covering else amount
        if self.rules.exactly:
            return as_printed(capacity) / self._costs.unit
        return self._costs.allowed(capacity)
