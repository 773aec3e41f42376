"""Saying why a knapsack has no solution, and which rule is at fault."""

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.solvers.applied import Applied
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import Solution, Unbounded
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.unit import unreachable
from knapsack_inf.solvers.weighted.rounds import Rounds

# An error looks for the noise of rounding among so many items.
_SEARCHED_FOR_NOISE = 100_000


def no_solution(rounds: Rounds, amount: Real, asked: str) -> ValueError:
    """Return the error for an amount that is known to have no solution."""
    rulebook, (_, knapsack, applied, unmet) = rounds.rulebook, rounds.latest()
    if rulebook is None or applied is None:
        if rounds.covering:
            return unreachable(amount, sum_of(knapsack.values[knapsack.values > 0]))
        return ValueError(f"no set of items fits in {asked}")
    verb = "makes up" if rulebook.exactly else "reaches" if rounds.covering else "fits in"
    words = f"no choice of items {verb} {asked} with"
    for sums in applied.sums:
        if reason := sums.contradiction(None if unmet else applied.stock):
            return ValueError(f"{words} {sums.words if sums.label else rulebook.words()}: {reason}")
    is_new = any(sums.label for sums in applied.sums) or rulebook.include or rulebook.exclude
    if (is_new or rulebook.needs) and (culprit := _culprit(rounds, applied, amount)):
        return ValueError(f"{words} {culprit}")
    numbers = knapsack.values if rounds.covering else knapsack.weights
    reason = _rounding_noise(amount, numbers) if rulebook.exactly else None
    return ValueError(f"{words} {rulebook.words()}" + (f": {reason}" if reason else ""))


def _culprit(rounds: Rounds, applied: Applied, amount: Real) -> str | None:
    """Name a rule that cannot be kept even alone, or else those without which the others can."""
    knapsack, budget = rounds.latest().knapsack, rounds.budget
    zeros = np.zeros(len(knapsack.values), dtype=np.int64)
    values, weights = (knapsack.values, zeros) if rounds.covering else (zeros, knapsack.weights)

    def solved(rules: Applied) -> Solution:
        aimless = Knapsack(values, weights, rounds.covering, rules.rules(budget))
        try:
            return aimless.solve(amount, Effort.BRIEF, budget)
        except Unbounded:
            return Solution(bound=math.inf)

    rules = list(applied.each_alone())
    if solved(applied.only_the_stock()).counts is None:
        return None
    for words, alone, _ in rules:
        if solved(alone).bound == -math.inf:
            return words
    culprits = [words for words, _, others in rules if solved(others).counts is not None]
    return f"{' and '.join(culprits)}, beside any other rules" if culprits else None


def _rounding_noise(amount: Real, numbers: Array) -> str | None:
    """Describe an amount or an item that misses a short decimal only by a float's rounding."""
    for number in [amount, *numbers[:_SEARCHED_FOR_NOISE].tolist()]:
        if type(number) is not float:
            continue
        if number != (short := float(f"{number:.9g}")) == float(f"{number:.11g}"):
            places = max(len(f"{short:.11f}".rstrip("0").partition(".")[2]), 2)
            return (
                f"{number!r} is read with all its digits; if {short!r} is meant, round it, as by "
                f"round(x, {places})"
            )
    return None
