"""A bound for gains that exceed a rate times their costs by multiples of one step.

A solution then gains at most that rate times the capacity, plus a step for each multiple that it
takes. The multiples are a whole number, which two other knapsacks bound: of the solutions that fit,
and of those that beat the best. It is exact for most strongly correlated items.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real
from knapsack_inf.arithmetic.sums import exact_total
from knapsack_inf.solvers.finite.model import Model
from knapsack_inf.solvers.finite.numbers import largest
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.relaxation import Price

# With larger multiples than this, rounding their sum down gains nothing.
_MOST_STEPS = 1000
# The other knapsacks get so many turns, which end before their own turn at this search.
_TURNS = 2


def applies(progress: Progress) -> bool:
    """It serves any model with one price, and looks at the gains only when it runs."""
    return not progress.model.rules.is_tied


def search(progress: Progress) -> Iterator[None]:
    """Lower the bound in each turn, if the gains have that form."""
    model, base = progress.model, progress.base
    forms = [(rate, *form) for rate in _likely_rates(model) if (form := _multiples(model, rate))]
    base_gain = exact_total(model.gains, base)
    while forms:
        capacity = exact_total(model.costs, base) + Fraction(progress.room)
        for rate, multiples, step in forms:
            counting = Model(multiples, model.costs, capacity, model.rules)
            steps = _bound(progress, counting)
            if progress.enough > -math.inf:
                wanted = base_gain + Fraction(progress.wanted)
                rules = model.rules._replace(exactly=False)
                better = replace(counting, costs=-model.gains, capacity=-wanted, rules=rules)
                steps = min(steps, _bound(progress, better))
            if steps == -math.inf:
                progress.cap()
            elif steps < math.inf:
                progress.cap(rate * capacity + step * steps - base_gain)
        yield


def _likely_rates(model: Model) -> Iterator[Fraction]:
    """Yield the rate at which a gain equals a cost, and that of the line through two items."""
    yield 1 / model.unit_ratio
    low, high = model.costs.argmin(), model.costs.argmax()
    run = model.costs.item(high) - model.costs.item(low)
    rate = Fraction(model.gains.item(high) - model.gains.item(low)) / Fraction(run or 1)
    if rate > 0 and rate != 1 / model.unit_ratio:
        yield rate


def _multiples(model: Model, rate: Fraction) -> tuple[Array, Fraction] | None:
    """Return each item's count of steps, and the step. Floats must all have the same excess."""
    if not model.is_exact:
        excesses = Price(rate).surpluses(model)
        if not np.ptp(excesses) <= ROUNDING * model.top_gain:
            return None
        most = float(excesses.max())
        return np.full(len(excesses), 1 if most > 0 else -1), Fraction(abs(most))
    excesses = Price(rate.numerator, rate.denominator).surpluses(model)
    step = int(np.gcd.reduce(abs(excesses)))
    if step <= rate.denominator or largest(excesses) > _MOST_STEPS * step:
        return None
    return (excesses // step).astype(np.int64), Fraction(step, rate.denominator)


def _bound(progress: Progress, model: Model) -> Real:
    *_, solution = itertools.islice(progress.attempt(model, -math.inf), _TURNS)
    return solution.bound
