"""The mass of the items that are no more probable than one."""

import math

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import UNDERFLOW, Real, ratio, to_float
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.law import Law
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Target
from knapsack_inf.search.promises import negative_value
from knapsack_inf.search.tail import PRECISION, tied_with
from knapsack_inf.solvers.audit import audit_total
from knapsack_inf.solvers.doubts import CLOSE, contenders, in_doubt

# A stage is not worth trying while the mass observed may lack this share of itself.
_ROUGH = 1e-3


def pvalue_of(item: Item, budget: Budget, law: Law) -> tuple[float, float]:
    """Return the p-value under a final law, and how far off it may be, on the scale of `CLOSE`."""
    items = HASHABLES.array([item])
    value, doubt = law.values_at(items).item(), float(law.doubts(items)[0])
    if value < 0:
        raise negative_value(item, value)
    with budget.tolerating(law.doubt.noise):
        if doubt > max(_ROUGH * to_float(value), UNDERFLOW):
            raise in_doubt(law, "could change the p-value")
        tail = law.tail(level := tied_with(value, budget.options), budget) if value else 0
        unsure = tail and law.doubt.missing
        slack = _slack(law, value, doubt, level, budget) / to_float(tail) if unsure else 0
    if slack > CLOSE:
        raise in_doubt(law, "could change the p-value")
    audit_total(law, Target(value), tail, 0, budget.evaluated)
    found = min(1.0, to_float(ratio(tail, law.total or 1)))
    if found < UNDERFLOW and (value or law.log_masses(items)[0] > -math.inf):
        warn(f"the p-value is below {UNDERFLOW:g}, where floats underflow, and reads {found:.3g}")
    return found, 10 * slack


def _slack(law: Law, value: Real, own: float, level: Real, budget: Budget) -> float:
    """Return the most by which a tail, which holds all the missing mass, may be too high."""
    doubt = law.doubt
    if not doubt.blur:
        return min(doubt.scale, to_float(doubt.missing))
    _, values, doubts = contenders(law, value, budget)
    # Where the doubts leave it open which of two items is the likelier, the other may not belong.
    margin = PRECISION * to_float(value)
    could_rise, could_be_passed = values + doubts > level + margin, values < value + own - margin
    unsure = np.where(values <= level, could_rise, could_be_passed)
    itself = to_float(value) if value + own > level + margin else 0
    lifted = min(float(doubts[values > level].sum()) + doubt.scale, to_float(doubt.missing))
    return lifted + float(np.sum(values[unsure])) - itself
