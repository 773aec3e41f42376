"""The way in: values, weights, an amount and a budget, to counts and a bound."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    ROUNDING,
    Array,
    Real,
    as_printed,
    is_finite,
    ratio,
    to_float,
)
from knapsack_inf.arithmetic.sums import clearly_above, total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite import zero_one
from knapsack_inf.solvers.finite.curve import Curve
from knapsack_inf.solvers.finite.maximise import maximise_with_rules
from knapsack_inf.solvers.finite.model import Choice, Endless, Instance, Rules
from knapsack_inf.solvers.finite.numbers import read_costs, read_gains, read_printed
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.trimming import without_needless

# Fewer amounts than this are always solved one by one.
_MANY_AMOUNTS = 8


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

    def __init__(
        self, values: Array, weights: Array, covering: bool, rules: Rules | None = None
    ) -> None:
        self.values, self.weights, self.covering, self.rules = values, weights, covering, rules
        gains, costs = (-weights, -values) if covering else (values, weights)
        self._exactly = rules is not None and rules.exactly
        self._gains = read_gains(gains)
        self._costs = read_printed(costs) if self._exactly else read_costs(costs)
        self._unit_ratio = Fraction(self._gains.unit, self._costs.unit)
        self._curve: Curve | None = None

    def expect(self, amounts: Sequence[Real], budget: Budget) -> None:
        """Prepare for many amounts, if one search for all of them is the cheaper way."""
        finite = list(filter(is_finite, amounts))
        if len(finite) >= _MANY_AMOUNTS and not self.rules:
            limits = list(map(self._limit, finite))
            self._curve = Curve.of(self.instance(max(finite)), limits, budget)

    def solve(self, amount: Real, effort: Effort, budget: Budget) -> Solution | None:
        """Return the best solution that some effort finds, or None if there is none at all."""
        if amount == -math.inf or (amount == math.inf and self._exactly):
            return None
        if self._curve and amount < math.inf and self._curve.covers(limit := self._limit(amount)):
            choice = self._curve.choice(limit)
        else:
            choice = maximise(self.instance(amount), effort, budget)
        return None if choice is None else self.solution(choice)

    def polished(self, solution: Solution, amount: Real, budget: Budget) -> Array:
        """Return counts that are as good, with nothing in them that is not needed.

        A cover is also the most valuable of its weight, as far as a brief search can tell.
        """
        counts = solution.counts
        if self.covering and not (self._exactly or self._curve):
            packing = Knapsack(self.values, self.weights, False, self.rules)
            with suppress(Endless, LimitReached):
                rival = packing.solve(-solution.gain, Effort.BRIEF, budget)
                if rival and clearly_above(rival.gain, total_of(self.values, counts), rtol=0):
                    counts = rival.counts
        if self.rules or (self.covering and (solution.gap or self.weights.min(initial=1) <= 0)):
            return without_needless(self.instance(amount), counts)
        return counts

    def instance(self, amount: Real) -> Instance:
        """Return the problem for one capacity or target, as the searches take it."""
        costs = self._costs.numbers
        if amount == math.inf:  # a capacity that anything fits in
            return Instance(
                self._gains.numbers, np.zeros(len(costs), np.int64), 0, rules=self.rules
            )
        limit = self._limit(amount)
        if costs.dtype.kind == "f" and costs.max(initial=0) <= 0:
            # More is no more help, and would take digits from the sum of the others.
            costs = np.maximum(costs, min(to_float(limit) * (1 + ROUNDING), 0))
        return Instance(self._gains.numbers, costs, limit, self._unit_ratio, self.rules)

    def solution(self, choice: Choice) -> Solution:
        """Return a search's choice in the user's own numbers."""
        gains = self._gains
        gain = total_of(gains.numbers, choice.counts) * gains.unit
        bound = gain + choice.shortfall * gains.unit if choice.shortfall < math.inf else math.inf
        if gains.rounded:
            gain, bound = to_float(gain), to_float(bound)
        return Solution(choice.counts, gain, bound)

    def in_gain_units(self, gain: Real) -> Real:
        """Convert a gain in the user's numbers to those of an instance."""
        return Fraction(gain) / self._gains.unit if is_finite(gain) else gain

    def _limit(self, amount: Real) -> Real:
        limit = -amount if self.covering else amount
        return as_printed(limit) / self._costs.unit if self._exactly else self._costs.allowed(limit)


def maximise(instance: Instance, effort: Effort, budget: Budget) -> Choice | None:
    """Solve an instance with or without rules."""
    solver = zero_one.maximise if instance.rules is None else maximise_with_rules
    return solver(instance, effort, budget)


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
