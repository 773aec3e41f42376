"""One finite knapsack without rules, with numbers of any sign and size.

`maximise` makes every gain and cost positive, fixes what it can of a very large problem, sorts the
rest by gain per cost, and bundles identical items. `schedule.py` then runs the searches.
"""

import math
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.sums import Floats, sum_of, tolerance_of, total_of, unrounded_sum
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.bundles import Bundles
from knapsack_inf.solvers.finite.model import Choice, Instance
from knapsack_inf.solvers.finite.numbers import cancels
from knapsack_inf.solvers.finite.reduction import fixed_without_sorting
from knapsack_inf.solvers.finite.scaling import (
    by_efficiency,
    comparable,
    rough_floats,
    scale_together,
)
from knapsack_inf.solvers.finite.schedule import Effort, Schedule
from knapsack_inf.solvers.finite.searches.core import Core

# So few items are prepared for the search, however late it is.
_QUICK_ITEMS = 100_000
# Running sums of floats are trusted to this share.
_ROUGH = 1e-11


def maximise(instance: Instance, effort: Effort, budget: Budget) -> Choice | None:
    """Choose the items with the most gain whose costs stay within the limit, if any do."""
    gains, costs = instance.gains, instance.costs
    room = _Room(costs, instance.limit)
    # Start with every item that frees room. Giving one up again is then an item of its own.
    chosen = (costs < 0) | ((costs == 0) & (gains > 0))
    if (left := room.after(chosen)) < 0:
        return None
    matters = ((costs < 0) & (gains < 0)) | ((costs > 0) & (gains > 0))
    (items,) = (matters & (abs(costs) <= comparable(left, costs))).nonzero()
    if fixed := fixed_without_sorting(gains, costs, items, left):
        chosen[fixed.taken] ^= True
        items = fixed.open
    if not len(items):
        return Choice(chosen, 0)
    try:
        return _with_best_flips(instance, chosen, items, effort, budget)
    except LimitReached:  # before the search began. The caller looks at the clock.
        return _greedy(instance, chosen, items)


def _with_best_flips(
    instance: Instance, chosen: Array, items: Array, effort: Effort, budget: Budget
) -> Choice:
    """Improve a choice by changing some of `items`, each of which then costs and gains."""
    room = _Room(instance.costs, instance.limit)
    gains, costs = abs(instance.gains[items]), abs(instance.costs[items])
    # As objects, floats are taken at their exact values.
    gain, cost = scale_together(gains, costs.astype(object) if room.is_unrounded else costs, budget)
    order = by_efficiency(gain.numbers, cost.numbers, budget)
    items, gains, costs = items[order], gain.numbers[order], cost.numbers[order]
    sums = costs.cumsum()

    def scaled_room(taken: Array) -> Real:
        left = room.after(taken)
        return min(
            left // cost.unit if cost.integral else Fraction(left) / cost.unit, sums.item(-1)
        )

    split = int(np.count_nonzero(sums <= comparable(scaled_room(chosen), sums)))
    start = _flipped(chosen, items[:split])
    # Summed over the items really taken, since subtracting from the whole would lose digits.
    while (left := scaled_room(start)) < 0:
        split -= 1
        start = _flipped(chosen, items[:split])
    if split == len(items):
        return Choice(start, 0)
    if len(items) > _QUICK_ITEMS:
        budget.check_time()
    bundles = Bundles(gains, costs, split)
    left = math.floor(left) if cost.integral else float(left)
    core = Core(bundles.items, bundles.split, left, gain.integral)
    schedule = Schedule(
        effort=effort,
        start_gain=Fraction(total_of(instance.gains, start)) / gain.unit,
        exact=instance.gains.dtype.kind != "f",
        unit_ratio=instance.unit_ratio * Fraction(gain.unit, cost.unit),
        budget=budget,
    )
    bound = schedule.run(core)
    best = _flipped(chosen, items[bundles.taken(core.flips)])
    if room.is_overdrawn(best):
        return Choice(start, bound * gain.unit)
    return Choice(best, 0 if bound == core.best else (bound - Fraction(core.best)) * gain.unit)


def _greedy(instance: Instance, chosen: Array, items: Array) -> Choice:
    """Change the best of `items` that surely fit, as far as floats can tell which those are."""
    room = to_float(_Room(instance.costs, instance.limit).after(chosen))
    floats = rough_floats(instance.gains[items], instance.costs[items])
    if floats is None:
        return Choice(chosen, math.inf)
    order = np.argsort(-floats[0] / floats[1])
    gains, costs = (Floats(0).cumsum(np.append(0, each[order])) for each in floats)
    count = int(costs.searchsorted(room * (1 - _ROUGH), "right")) - 1
    most = np.interp(room, costs, gains) * (1 + _ROUGH)
    return Choice(_flipped(chosen, items[order[:count]]), Fraction(most - gains[count]))


class _Room:
    """What some items leave of a limit."""

    def __init__(self, costs: Array, limit: Real) -> None:
        self._costs, self._limit = costs, limit if type(limit) is int else Fraction(limit)
        self.is_unrounded = cancels(costs)

    def after(self, taken: Array) -> int | Fraction:
        costs = self._costs.compress(taken)
        spent = unrounded_sum(costs) if self.is_unrounded else sum_of(costs)
        return self._limit - (spent if type(spent) is int else Fraction(spent))

    def is_overdrawn(self, taken: Array) -> bool:
        """Say whether a search in floats has passed the limit by more than its own rounding."""
        if self._costs.dtype.kind != "f" or self.is_unrounded:
            return False
        return self.after(taken) < -tolerance_of(float(total_of(self._costs, taken))) / 2


def _flipped(chosen: Array, items: Array) -> Array:
    flipped = chosen.copy()
    flipped[items] ^= True
    return flipped
