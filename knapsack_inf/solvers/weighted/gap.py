"""How far the best solution among the items met can be from the optimum over all items.

Both problems are stated as one: choose the most *gain* whose *cost* stays within a limit. For
`pack` these are value and weight; for `cover` they are minus weight and minus value.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, ratio, to_float
from knapsack_inf.arithmetic.sums import clearly_above, join_values, sum_of, value_array
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.solvers.weighted.finite import Effort, Solution, maximise


@dataclass(frozen=True)
class Knapsack:
    """The items met, the goal, and the walk that knows what is promised of the others."""

    values: Array
    weights: Array
    goal: Goal
    walk: Walk
    lightest: Real  # of the unmet items

    def solve(self, effort: Effort) -> Solution | None:
        """Return the best solution among the items met, if there is one."""
        return self._solve(self.values, self.weights, self.goal.amount, effort)

    def with_unmet(self, solution: Solution, effort: Effort) -> list[tuple[str, Real, Real]]:
        """Bound the gain of solutions that use an unmet item, in every way on offer.

        Each entry has the rule, the bound, and the least that more effort could bring it to.
        """
        packing, amount, walk = isinstance(self.goal, Capacity), self.goal.amount, self.walk
        least = self.lightest
        most_weight = amount if packing else -solution.gain
        if walk.ceiling <= 0 or most_weight * (1 + ROUNDING) < least:
            return [(walk.rule, -math.inf, -math.inf)]
        bounds = [(walk.rule, math.inf, math.inf) if packing else (walk.rule, -least, -least)]
        if walk.rest() < math.inf:
            # The unmet items together are worth at most the rest, and weigh at least `least`.
            summed = "total" if walk.rest() == walk.tally.rest() else walk.bound_rule
            rest = _like(walk.rest(), self.values)
            if packing and not least:
                bounds.append((summed, solution.bound + rest, solution.bound + rest))
            else:
                less, extra = (amount - least, rest) if packing else (amount - rest, -least)
                if found := self._solve(self.values, self.weights, less, effort):
                    bounds.append((summed, found.bound + extra, found.gain + extra))
        if least > 0 and walk.ceiling < math.inf:
            # None beats an item worth the ceiling at the least weight. Add as many as could fit,
            # in lots of 1, 2, 4, ..., from which any count can be made.
            fit = math.floor(Fraction(most_weight) * (1 + Fraction(ROUNDING)) / Fraction(least))
            lots = [2**power for power in range(fit.bit_length())]
            values, weights = (
                join_values([met, value_array([lot * _like(each, met) for lot in lots])])
                for met, each in ((self.values, walk.ceiling), (self.weights, least))
            )
            if found := self._solve(values, weights, amount, effort):
                bounds.append((walk.rule, found.bound, found.gain))
        return bounds

    def most_valuable(self, solution: Solution) -> Array:
        """Among the covers as light as `solution`, look for the most valuable."""
        chosen = solution.chosen
        rival = maximise(self.values, self.weights, -solution.gain, Effort.BRIEF, self.walk.budget)
        if rival and clearly_above(rival.gain, sum_of(self.values[chosen]), rtol=0):
            return rival.chosen
        return chosen

    def _solve(
        self, values: Array, weights: Array, amount: Real, effort: Effort
    ) -> Solution | None:
        if isinstance(self.goal, Capacity):
            return maximise(values, weights, amount, effort, self.walk.budget)
        if values.dtype.kind == "f" and values.min(initial=0) >= 0:
            values = np.minimum(values, max(to_float(amount), 0))  # more is no more help
        return maximise(-weights, -values, -amount, effort, self.walk.budget)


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


def _like(number: Real, array: Array) -> Real:
    """Bring a number into an array's arithmetic."""
    return to_float(number) if array.dtype.kind == "f" else Fraction(number)
