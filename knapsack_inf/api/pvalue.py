"""`pvalue`: the exact test whose acceptance regions are the highest density regions."""

from typing import Any

from knapsack_inf.api.hdr import read_request
from knapsack_inf.arithmetic.numbers import ratio, to_float
from knapsack_inf.bounds import SumBound
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.law import as_pmf
from knapsack_inf.laws.normalise import normalised, unnormalised_tail
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Target
from knapsack_inf.search.options import allowing_for
from knapsack_inf.search.promises import negative_value
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.solvers.audit import audit_total, missing_matters
from knapsack_inf.sources.observed import read_observation, warn_if_malformed
from knapsack_inf.sources.source import read_unnormalised

# As in scipy and R.
_RTOL = 1e-7


def pvalue(source: Any, observed: Item, **options: Any) -> float:
    """Return the total mass of the items that are no more probable than `observed`.

    It takes every source and option that `hdr` does, but `rtol` is ``1e-7`` by default.

    Examples
    --------
    >>> from scipy.stats import multinomial
    >>> round(pvalue(multinomial(20, [0.5, 0.3, 0.2]), [15, 1, 4]), 4)
    0.0205
    """
    rtol = options.get("rtol")
    request = read_request({**options, "rtol": _RTOL if rtol is None else rtol}, None)
    problem = read_unnormalised(source, request)
    item = read_observation(observed, problem)
    warn_if_malformed(item, problem)
    if problem.total is None and request.normalize:
        if isinstance(problem.bound, SumBound):
            return unnormalised_tail(problem, item, request.options)
        problem = normalised(problem, request.options, None)
    problem, items = as_pmf(problem), HASHABLES.array([item])
    if problem.blurred or problem.doubts_at(items).any():
        raise missing_matters(problem, "could change the p-value")
    value = problem.values_at(items).item()
    if value < 0:
        raise negative_value(item, value)
    if not value:
        return 0.0
    with Budget(allowing_for(problem.noise, 0, request.options)[1]) as budget:
        tail = strategy_of(problem).tail(problem, item, value, budget)
    audit_total(problem, Target(value), tail, 0, budget.evaluated)
    return min(1.0, to_float(ratio(tail, problem.total or 1)))
