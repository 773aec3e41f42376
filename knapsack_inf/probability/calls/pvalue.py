"""`pvalue`: the exact test whose acceptance regions are the highest density regions."""

import math
from itertools import pairwise
from typing import Unpack

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import UNDERFLOW, Real, ignoring_underflow, ratio, to_float
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import HASHABLES, INTEGERS
from knapsack_inf.probability.calls.hdr import read_arguments
from knapsack_inf.probability.calls.help import SourceKeywords, documented
from knapsack_inf.probability.counting.tail_mass import PRECISION, SMALLEST_SUBTRACTED
from knapsack_inf.probability.laws.approximations import CLOSE, contenders, refined, unresolved
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.tails import tied_with
from knapsack_inf.probability.sources.observed import read_observation, warn_if_malformed
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Target
from knapsack_inf.search.promises import negative_value
from knapsack_inf.solvers.audit import audit_total

# As in scipy and R.
_RTOL = 1e-7
# An approximation is not worth trying while the mass observed may lack this share of itself.
_ROUGH = 1e-3
# A tail is heavy if approximations of this many items have twice in a row shrunk what they lack by
# a factor between these two. A light tail shrinks far more, and rounding not at all.
_LONG, _HEAVY_SHRINKING = 4000, (1.1, 30)
# By default, a heavy tail cannot be listed this far from the items that have been.
_FURTHEST = 3 * 10**6


@ignoring_underflow
@documented(SourceKeywords)
def pvalue(source: object, observed: Item, **options: Unpack[SourceKeywords]) -> float:
    """Return the total mass of the items that are no more probable than `observed`.

    Parameters
    ----------
    source
        Anything that `distribution` takes: a distribution of scipy or another library, a mass
        function, a table or a `Stream`.
    observed
        One item.

    Returns
    -------
    float
        The p-value of the exact test.

    Examples
    --------
    >>> from scipy.stats import multinomial
    >>> round(pvalue(multinomial(20, [0.5, 0.3, 0.2]), [15, 1, 4]), 4)
    0.0205
    """
    rtol = options.get("rtol")
    law, checked = read_arguments(source, {**options, "rtol": _RTOL if rtol is None else rtol})
    item = read_observation(observed, law)
    warn_if_malformed(item, law)
    missing: list[float] = []  # from each long approximation so far

    def ask(approximation: Law) -> tuple[float, float]:
        try:
            return _pvalue_of(item, budget, approximation)
        except SearchLimitError:
            if (approximation.over.size or 0) >= _LONG and approximation.error_bound.missing:
                missing.append(to_float(approximation.error_bound.missing))
                _refuse_if_hopeless(item, approximation, missing, budget)
            raise

    with Budget(checked) as budget:
        found = refined(law, budget, ask, tail=True)
        budget.finish()
    return found


def _pvalue_of(item: Item, budget: Budget, law: Law) -> tuple[float, float]:
    """Return the p-value under a final law, and how far off it may be, on the scale of `CLOSE`."""
    items = HASHABLES.array([item])
    value, error = law.values_at(items).item(), float(law.errors_at(items)[0])
    if value < 0:
        raise negative_value(item, value)
    if error > max(_ROUGH * to_float(value), UNDERFLOW):
        raise unresolved(law, "could change the p-value")
    tail = law.tail(level := tied_with(value, budget.options), budget) if value else 0
    uncertain = tail and law.error_bound.missing
    sum_error = _tail_error(law, value, error, level, budget) / to_float(tail) if uncertain else 0
    if sum_error > CLOSE:
        raise unresolved(law, "could change the p-value")
    audit_total(law, Target(value), tail, 0, budget.evaluated)
    found = min(1.0, to_float(ratio(tail, law.total or 1)))
    if found < UNDERFLOW and (value or law.log_masses(items)[0] > -math.inf):
        warn(f"the p-value is below {UNDERFLOW:g}, where floats underflow, and reads {found:.3g}")
    return found, 10 * sum_error


def _tail_error(law: Law, value: Real, own: float, level: Real, budget: Budget) -> float:
    """Return the most by which a tail, which holds all the missing mass, may be too high."""
    error_bound = law.error_bound
    if not error_bound.per_item:
        return min(error_bound.scale, to_float(error_bound.missing))
    _, values, errors = contenders(law, value, budget)
    # Where errors leave it open which of two items is the likelier, the other may not belong.
    margin = PRECISION * to_float(value)
    could_rise, could_be_passed = values + errors > level + margin, values < value + own - margin
    uncertain = np.where(values <= level, could_rise, could_be_passed)
    itself = to_float(value) if value + own > level + margin else 0
    lifted = min(
        float(errors[values > level].sum()) + error_bound.scale, to_float(error_bound.missing)
    )
    return lifted + float(np.sum(values[uncertain])) - itself


def _refuse_if_hopeless(item: Item, law: Law, missing: list[float], budget: Budget) -> None:
    """Stop refining a heavy tail if no approximation within reach could give the p-value."""
    least, most = _HEAVY_SHRINKING
    steps = list(pairwise(missing[-3:]))
    if len(steps) < 2 or not all(least * after < before < most * after for before, after in steps):
        return
    items = HASHABLES.array([item])
    level = to_float(law.values_at(items).item()) + law.errors_at(items).item()
    above = contenders(law, max(level, 2 * to_float(law.error_bound.unlisted)), budget)[1]
    at_most = 1 - above[above > level].sum()
    if at_most < SMALLEST_SUBTRACTED:
        raise SearchLimitError(
            f"the p-value is below {SMALLEST_SUBTRACTED:g}. The tail is heavy, so it can only be "
            "found by subtracting from 1, which cannot resolve it further. Report that bound."
        )
    box = law.over.box() if law.kind == INTEGERS and isinstance(item, int) else None
    if box and budget.options.max_evaluations is None:
        (low,), (high,) = box
        if max(low - item, item - high) > _FURTHEST:
            raise SearchLimitError(
                f"the tail is heavy, so every item up to {item:,} would have to be listed. The "
                f"p-value is at most {at_most:.3g}. Report that bound, or raise max_evaluations."
            )
