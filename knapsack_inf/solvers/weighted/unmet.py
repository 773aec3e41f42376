"""Bounds on the solutions that use an item which the search has not met.

Each puts *stand-ins* in the place of the unmet items, at least as good as anything the promises
allow, and solves the finite knapsack that results.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, scaled, to_float
from knapsack_inf.arithmetic.sums import join_values, tolerance_of, value_array
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.solvers.finite.knapsack import Knapsack, Solution
from knapsack_inf.solvers.finite.schedule import Effort


class Outlook(NamedTuple):
    """A bound on the gain of any solution with an unmet item."""

    rule: str
    bound: Real
    hope: Real  # the least that more effort could bring the bound to


class Unmet:
    """What a walk promises, at one moment, of the items beyond those in a knapsack."""

    def __init__(self, knapsack: Knapsack, walk: Walk) -> None:
        self._knapsack, self._walk = knapsack, walk
        self._lightest = walk.lightest()

    def outlooks(self, amount: Real, solution: Solution, effort: Effort) -> list[Outlook]:
        """Return every bound on offer. Only those that could beat `solution` need be covered."""
        walk, lightest, covering = self._walk, self._lightest, self._knapsack.covering
        most_weight = -solution.gain if covering else amount
        if walk.ceiling <= 0 or scaled(most_weight, 1 + ROUNDING) < lightest:
            return [Outlook(walk.rule, -math.inf, -math.inf)]
        plain = -lightest if covering else math.inf
        found: list[Outlook | None] = [Outlook(walk.rule, plain, plain)]
        if walk.rest() < math.inf:
            found.append(self._as_one_item(amount, solution, effort))
        if lightest > 0 and walk.ceiling < math.inf:
            found.append(self._as_copies(amount, most_weight, effort))
        return [outlook for outlook in found if outlook]

    def _as_one_item(self, amount: Real, solution: Solution, effort: Effort) -> Outlook | None:
        """Together they are worth at most the rest of the total, and weigh at least the least."""
        walk, knapsack = self._walk, self._knapsack
        rule = "total" if walk.rest() == walk.tally.rest() else walk.bound_rule
        if knapsack.covering:
            cost, gain = walk.rest(), -_like(self._lightest, knapsack.weights)
        else:
            cost, gain = self._lightest, _like(walk.rest(), knapsack.values)
        if not knapsack.covering and not cost:
            return Outlook(rule, solution.bound + gain, solution.bound + gain)
        costs = knapsack.values if knapsack.covering else knapsack.weights
        if costs.dtype.kind == "f" or float in (type(cost), type(amount)):
            amount = self._loosened(amount)
        found = knapsack.solve(amount - Fraction(cost), effort, walk.budget)
        return Outlook(rule, found.bound + gain, found.gain + gain) if found else None

    def _as_copies(self, amount: Real, most_weight: Real, effort: Effort) -> Outlook | None:
        """None beats an item worth the ceiling at the least weight. Add as many as could fit."""
        walk, knapsack, lightest = self._walk, self._knapsack, self._lightest
        fit = math.floor(Fraction(most_weight) * (1 + Fraction(ROUNDING)) / Fraction(lightest))
        values = _with_lots(knapsack.values, walk.ceiling, fit)
        weights = _with_lots(knapsack.weights, lightest, fit)
        cost, costs = (walk.ceiling, values) if knapsack.covering else (lightest, weights)
        if costs.dtype.kind != "f" and float in (type(cost), type(amount)):
            amount = self._loosened(amount)
        found = Knapsack(values, weights, knapsack.covering).solve(amount, effort, walk.budget)
        return Outlook(walk.rule, found.bound, found.gain) if found else None

    def _loosened(self, amount: Real) -> Real:
        """Give an amount the room for rounding that it has once a float is among the costs."""
        tolerance = tolerance_of(to_float(amount))
        if tolerance == math.inf:
            return amount
        return Fraction(amount) + Fraction(-tolerance if self._knapsack.covering else tolerance)


def _with_lots(numbers: Array, each: Real, count: int) -> Array:
    """Add lots of 1, 2, 4, ... times a number, from which any count up to one can be made."""
    lots = [2**power * _like(each, numbers) for power in range(count.bit_length())]
    return join_values([numbers, value_array(lots)])


def _like(number: Real, array: Array) -> Real:
    """Bring a number into an array's arithmetic."""
    if array.dtype.kind == "f":
        return to_float(number)
    return int(number) if number == int(number) else Fraction(number)
