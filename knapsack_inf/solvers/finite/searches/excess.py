"""A bound from the count, for gains that exceed a rate times their costs by multiples of one step.

A solution then gains at most that rate times the limit, plus a step for each multiple that it
takes. The multiples are a whole number, which two relaxations bound: of the solutions that fit,
and of those that beat the best. `count.py` does the like for a knapsack without rules.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, ROUNDING, Array, Real
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.relaxation import Price, relaxed
from knapsack_inf.solvers.finite.scaled import Model, largest

# With larger multiples than this, rounding their sum down gains nothing.
_MOST_STEPS = 1000


def cap_by_excess(progress: Progress, budget: Budget) -> None:
    """Lower the bound, if the gains have that form."""
    model = progress.model
    limit = total_of(model.costs, progress.start.counts) + progress.room
    for rate in _likely_rates(model):
        if (found := _multiples(model, rate)) is None:
            continue
        multiples, step = found
        counting = replace(model, gains=multiples)
        most = _relaxed_gain(counting, budget)
        if progress.found:
            wanted = progress.start_gain + progress.best + model.whole_gains
            rules = model.rules._replace(exactly=False)
            better = replace(counting, costs=-model.gains, limit=-wanted, rules=rules)
            most = min(most, _relaxed_gain(better, budget))
        if most == -math.inf:
            progress.cap(most)
        else:
            steps = math.floor(
                most if model.integral else most + FAINT_NOISE * (1 + abs(float(most)))
            )
            progress.cap(rate * limit + step * steps - progress.start_gain)


def _likely_rates(model: Model) -> Iterator[Fraction]:
    """Yield the rate at which a gain equals a cost, and that of the line through two items."""
    yield 1 / model.unit_ratio
    low, high = model.costs.argmin(), model.costs.argmax()
    run = model.costs.item(high) - model.costs.item(low)
    rate = Fraction(model.gains.item(high) - model.gains.item(low)) / Fraction(run or 1)
    if rate > 0 and rate != 1 / model.unit_ratio:
        yield rate


def _multiples(model: Model, rate: Fraction) -> tuple[Array, Real] | None:
    """Return each item's count of steps, and the step. Floats must all have the same excess."""
    if not model.integral:
        excesses = Price(rate).surpluses(model)
        if np.ptp(excesses) > ROUNDING * model.top_gain:
            return None
        most = float(excesses.max())
        return np.full(len(excesses), 1 if most > 0 else -1), abs(most)
    excesses = Price(rate.numerator, rate.denominator).surpluses(model)
    step = math.gcd(*excesses.tolist())
    if not step or largest(excesses) > _MOST_STEPS * step:
        return None
    return (excesses // step).astype(np.int64), Fraction(step, rate.denominator)


def _relaxed_gain(model: Model, budget: Budget) -> Real:
    start = relaxed(model, budget)
    if start is None:
        return -math.inf
    return total_of(model.gains, start.counts) + start.price.of(start.room)
