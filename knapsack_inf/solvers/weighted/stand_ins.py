"""The model of the solutions that hold an item which the search has not met.

A *stand-in* is worth the ceiling, weighs the least that an unmet item can, and has endless copies.
It needs nothing, stays out of every upper limit that it can, may fill any lower one, and may be the
unmet item that another needs. So a solution that holds an unmet item is no better than the best one
that holds a stand-in. Where the unmet values sum to at most some *rest*, there is a second model:
its first stand-in is worth all of that, and any others nothing.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, is_finite, scaled, to_float
from knapsack_inf.arithmetic.sums import count_array, join_values, tolerance_of, value_array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.applied import Applied, Sums
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import ENDLESS, Endless, Rules, Solution, Unbounded
from knapsack_inf.solvers.finite.rows import SparseRows
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.states import require_memory

# A kind of stand-in takes about this much, by the time that its model is solved.
_KIND_BYTES = 4000


class Promise(NamedTuple):
    """What is known of the unmet values, and from which rule: a ceiling, or if `is_rest` a sum."""

    rule: str
    value: Real
    is_rest: bool = False


class Outlook(NamedTuple):
    """The best solution found that holds a stand-in, with a bound on all, under some promise."""

    promise: Promise
    solution: Solution


class Extended(NamedTuple):
    """The items met and then the stand-ins, of which one of the `firsts` must be taken."""

    values: Array
    weights: Array
    applied: Applied
    firsts: range


@dataclass(frozen=True)
class StandIns:
    """What a walk promises, at one moment, of the items beyond those in a knapsack."""

    knapsack: Knapsack
    applied: Applied
    promises: list[Promise]  # the first is the ceiling
    lightest: Real
    by_weight: str  # the rule that gives the least weight
    helps_rules: bool  # whether an unmet item may help, even if it is worth nothing
    budget: Budget

    def outlook(self, amount: Real, floor: Real, effort: Effort) -> Outlook:
        """Return the least bound on offer. Only the solutions above `floor` need be covered."""
        covering, ceiling = self.knapsack.covering, self.promises[0]
        most_weight = -floor if covering else amount
        if ceiling.value <= 0 and not (self.helps_rules or floor == -math.inf):
            return Outlook(ceiling, Solution())
        by_weight = ceiling._replace(rule=self.by_weight)
        if scaled(most_weight, 1 + ROUNDING) < self.lightest:
            return Outlook(by_weight, Solution())
        if ceiling.value == math.inf and floor == -math.inf and self._is_impossible(amount):
            return Outlook(by_weight, Solution())
        plain = -self.lightest if covering else math.inf
        found = [Outlook(by_weight, Solution(None, plain, plain))]
        for promise in self.promises:
            if promise.value < math.inf and found[-1].solution.bound > floor:
                with suppress(Endless, Unbounded):
                    found.append(Outlook(promise, self._best(promise, amount, floor, effort)))
        promise, solution = min(found, key=lambda outlook: outlook.solution.bound)
        return Outlook(promise, solution._replace(gain=min(each.gain for _, each in found)))

    def extended(self, promise: Promise, most_weight: Real = math.inf) -> Extended:
        """Return the items met with their stand-ins, none of which has to be taken yet."""
        knapsack, applied, copies = self.knapsack, self.applied, ENDLESS
        if self.lightest > 0 and is_finite(most_weight):  # more copies cannot fit
            room = Fraction(most_weight) * (1 + Fraction(ROUNDING))
            copies = room // Fraction(self.lightest)
        # There is one kind of stand-in for each way to be in the groups that ask for some.
        choices = list(map(_groups_to_join, applied.sums))
        require_memory(math.prod(map(len, choices)) * _KIND_BYTES)
        kinds = list(itertools.product(*choices))
        values, stock = [promise.value] * len(kinds), [max(copies, ENDLESS)] * len(kinds)
        firsts = range(len(applied.stock), len(applied.stock) + len(kinds))
        if promise.is_rest:
            others = len(kinds) * self.helps_rules
            values, stock = values + [0] * others, [1] * len(kinds) + stock[:others]
            kinds += kinds[:others]
        joined = np.array(kinds, dtype=np.intp).reshape(len(kinds), -1).T
        sums = itertools.chain.from_iterable(map(_with, applied.sums, joined))
        rules = replace(
            applied,
            stock=count_array(np.append(applied.stock, value_array(stock))),
            exactly=False,
            sums=list(sums),
            needs=applied.needs[:, applied.needs[1] >= 0],
        )
        weights = _appended(knapsack.weights, [self.lightest] * len(values))
        return Extended(_appended(knapsack.values, values), weights, rules, firsts)

    def loosened(self, promise: Promise, amount: Real) -> Real:
        """Give an amount the room for rounding that it has once a float is among the costs."""
        covering = self.knapsack.covering
        has_floats = float in (type(promise.value if covering else self.lightest), type(amount))
        tolerance = tolerance_of(to_float(amount))
        if not has_floats or self.knapsack.costs.dtype.kind == "f" or tolerance == math.inf:
            return amount
        return Fraction(amount) + Fraction(-tolerance if covering else tolerance)

    def _is_impossible(self, amount: Real) -> bool:
        """Say whether the rules cannot be kept, whatever the items are worth."""
        if not self.helps_rules:
            return False
        weights = self.knapsack.weights
        aimless = replace(self, knapsack=Knapsack(np.zeros(len(weights), np.int64), weights, False))
        capacity = math.inf if self.knapsack.covering else amount
        with suppress(Unbounded):
            return aimless._best(Promise("", 0), capacity, -math.inf, Effort.QUICK).bound < 0
        return False

    def _best(self, promise: Promise, amount: Real, floor: Real, effort: Effort) -> Solution:
        covering = self.knapsack.covering
        values, weights, applied, firsts = self.extended(promise, -floor if covering else amount)
        amount, found = self.loosened(promise, amount), list[Solution]()
        for rules in _with_one_taken(applied.rules(self.budget), firsts, promise.is_rest):
            if found:
                self.budget.check_time()
            knapsack = Knapsack(values, weights, covering, rules)
            found.append(knapsack.solve(amount, effort, self.budget, floor))
        highest = max(found, key=lambda solution: solution.bound)
        solver = next(filter(None, (solution.solver for solution in found)), None)
        return Solution(None, max(solution.gain for solution in found), highest.bound, solver)


def _with_one_taken(rules: Rules, firsts: range, only_one: bool) -> Iterator[Rules]:
    """Yield rules that between them allow the solutions with some of the `firsts`.

    One row says that. But rules that have no row are quicker to solve once for each.
    """
    if rules.is_tied and len(firsts) > 1:
        items, ones = np.array(firsts), np.ones(len(firsts), dtype=np.int64)
        signs = (-1, 1) if only_one else (-1,)
        parts = [SparseRows(0 * items, items, sign * ones, np.array([sign])) for sign in signs]
        yield rules._replace(rows=SparseRows.joined([*filter(None, [rules.rows]), *parts]))
        return
    for first in firsts:
        least = 0 * rules.most if rules.least is None else rules.least.copy()
        most = rules.most.copy()
        most[firsts] *= not only_one
        least[first], most[first] = 1, rules.most[first]
        yield rules._replace(least=least, most=most)


def _groups_to_join(sums: Sums) -> list[int]:
    """Return the groups that a stand-in may be in, where 0 is none."""
    asking: list[int] = np.flatnonzero(sums.at_least > 0).tolist()
    if sums.amounts is not None:
        return asking or [0]
    return [1] if sums.labels is None else [0, *asking]


def _with(sums: Sums, groups: Array) -> Iterator[Sums]:
    """Add stand-ins. One counts as 1, but its amount fills a lower limit and is 0 in an upper."""
    sums = sums._replace(numbers=np.append(sums.numbers, groups))
    if sums.amounts is None:
        yield sums
        return
    none = np.full(len(sums.at_most), math.inf, dtype=object)
    filling = np.maximum(sums.at_least[groups], 0).tolist()
    yield sums._replace(amounts=_appended(sums.amounts, [0] * len(groups)), at_least=-none)
    yield sums._replace(amounts=_appended(sums.amounts, filling), at_most=none)


def _appended(numbers: Array, more: list[Real]) -> Array:
    """Join some numbers to an array, in its own arithmetic."""
    if numbers.dtype.kind == "f":
        return np.append(numbers, list(map(to_float, more)))
    exact = [int(x) if x == int(x) else Fraction(x) for x in more]
    return join_values([numbers, value_array(exact)])
