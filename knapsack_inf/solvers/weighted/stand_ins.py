"""Bounds on the solutions that use an item which the search has not met.

Each puts *stand-ins* in the place of the unmet items, at least as good as anything the promises
allow, and solves the finite knapsack that results.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, plus, scaled, to_float
from knapsack_inf.arithmetic.sums import join_values, tolerance_of, value_array
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import Solution
from knapsack_inf.solvers.finite.schedule import Effort


class Outlook(NamedTuple):
    """A bound on the gain of any solution with an unmet item."""

    rule: str
    bound: Real
    hope: Real  # the least that more effort could bring the bound to


class Unmet:
    """What a walk promises, at one moment, of the items beyond those in a knapsack."""

    def __init__(self, knapsack: Knapsack, walk: Walk, amounts: Sequence[Real]) -> None:
        self._knapsack, self._walk, self._amounts = knapsack, walk, amounts
        self._lightest = walk.lightest()
        self._with_copies, self._lots = knapsack, 0

    def outlooks(self, amount: Real, solution: Solution, effort: Effort) -> list[Outlook]:
        """Return every bound on offer. Only those that could beat `solution` need be covered."""
        walk, lightest, covering = self._walk, self._lightest, self._knapsack.covering
        most_weight = -solution.gain if covering else amount
        if walk.ceiling <= 0:
            return [Outlook(walk.rule, -math.inf, -math.inf)]
        by_weight = "rising_weights" if walk.problem.rising else walk.rule
        if scaled(most_weight, 1 + ROUNDING) < lightest:
            return [Outlook(by_weight, -math.inf, -math.inf)]
        plain = -lightest if covering else math.inf
        found = [Outlook(by_weight, plain, plain)]
        if walk.rest() < math.inf:  # then they are like one item that is worth all the rest
            rule = "total" if walk.rest() == walk.tally.rest() else walk.bound_rule
            if covering or (lightest and amount < math.inf):
                found.append(self._with_one(rule, self._knapsack, walk.rest(), amount, effort))
            else:
                bound = plus(solution.bound, _like(walk.rest(), self._knapsack.values))
                found.append(Outlook(rule, bound, bound))
        if lightest > 0 and walk.ceiling < math.inf and most_weight < math.inf:
            # None beats an item worth the ceiling at the least weight. Add as many as could fit.
            fit = math.floor(Fraction(most_weight) * (1 + Fraction(ROUNDING)) / Fraction(lightest))
            found.append(self._with_one(walk.rule, self._copies(fit), walk.ceiling, amount, effort))
        return found

    def stand_ins(self, target: Real) -> list[Knapsack]:
        """Return the knapsacks that have, after the items met, enough stand-ins for any cover."""
        walk, found = self._walk, []
        if walk.rest() < math.inf:
            found.append(self._with_lots(walk.rest(), 1))
        if walk.ceiling < math.inf:
            found.append(self._copies(math.ceil(Fraction(target) / Fraction(walk.ceiling)) + 1))
        return found

    def _with_one(
        self, rule: str, others: Knapsack, value: Real, amount: Real, effort: Effort
    ) -> Outlook:
        """Bound the solutions that take one stand-in of the least weight, and any of the others."""
        if others.covering:
            cost, costs, gain = value, others.values, -_like(self._lightest, others.weights)
        else:
            cost, costs, gain = self._lightest, others.weights, _like(value, others.values)
        if costs.dtype.kind == "f" or float in (type(cost), type(amount)):
            amount = self._loosened(amount)
        found = others.solve(amount - Fraction(cost), effort, self._walk.budget)
        if found.counts is None:
            return Outlook(rule, -math.inf, -math.inf)
        return Outlook(rule, plus(found.bound, gain), found.gain + gain)

    def _copies(self, count: int) -> Knapsack:
        """Return the knapsack with at least so many stand-ins that are worth the ceiling."""
        if count.bit_length() > self._lots:
            self._lots = count.bit_length()
            self._with_copies = self._with_lots(self._walk.ceiling, self._lots)
            self._with_copies.expect(self._amounts, self._walk.budget)
        return self._with_copies

    def _with_lots(self, value: Real, lots: int) -> Knapsack:
        """Add stand-ins in lots of 1, 2, 4, ..., from which any count can be made."""
        knapsack = self._knapsack
        values, weights = (
            join_values([met, value_array([2**power * _like(each, met) for power in range(lots)])])
            for met, each in ((knapsack.values, value), (knapsack.weights, self._lightest))
        )
        return Knapsack(values, weights, knapsack.covering)

    def _loosened(self, amount: Real) -> Real:
        """Give an amount the room for rounding that it has once a float is among the costs."""
        tolerance = tolerance_of(to_float(amount))
        if tolerance == math.inf:
            return amount
        return Fraction(amount) + Fraction(-tolerance if self._knapsack.covering else tolerance)


def _like(number: Real, array: Array) -> Real:
    """Bring a number into an array's arithmetic."""
    if array.dtype.kind == "f":
        return to_float(number)
    return int(number) if number == int(number) else Fraction(number)
