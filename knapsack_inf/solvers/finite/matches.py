"""Every solution of a small exact sum at once, by listing and matching the sums of two halves."""

from collections.abc import Iterator

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.items.arrays import spread
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Model, Solution
from knapsack_inf.solvers.finite.numbers import comparable

# So many items at most, whose halves take a tenth of a second, and so many matches.
_MOST_ITEMS, _MOST_MATCHES = 38, 10**5


def every_match(model: Model, budget: Budget) -> Iterator[Solution] | None:
    """Yield the solutions best first, or return None for a model of another kind or size."""
    rules, count = model.rules, len(model.costs)
    if not rules.exactly or count > _MOST_ITEMS or (rules.most != 1).any():
        return None
    if rules.least is not None or not rules._replace(exactly=False).is_plain:
        return None
    if model.costs.dtype != np.int64 or model.capacity % 1:
        return None
    costs, middle = count_array(model.costs), count // 2
    lefts, rights = _sums(costs[:middle]), _sums(costs[middle:])
    order, wanted = rights.argsort(), comparable(model.capacity, costs) - lefts
    firsts, ends = (rights[order].searchsorted(wanted, side) for side in ("left", "right"))
    if (ends - firsts).sum() > _MOST_MATCHES:
        return None
    budget.check_time()
    owners, offsets = spread(ends - firsts)
    choices = (owners | order[firsts[owners] + offsets] << middle)[:, None] >> np.arange(count) & 1
    gains = count_array(model.gains) if model.gains.dtype == np.int64 else model.gains
    best_first = (choices[at] for at in np.argsort(-(choices @ gains), kind="stable"))
    worths = ((counts, model.worth(counts)) for counts in best_first)
    return (Solution(counts, worth, worth) for counts, worth in worths)


def _sums(costs: Array) -> Array:
    """Return the sum of each subset, at the number whose bits mark it."""
    sums = np.zeros(1, dtype=costs.dtype)
    for cost in costs:
        sums = np.concatenate([sums, sums + cost])
    return sums
