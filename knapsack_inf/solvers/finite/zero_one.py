"""One finite knapsack, with numbers of any sign and size.

`maximise` makes every gain and cost positive, fixes what it can of a very large problem, sorts the
rest by gain per cost, and bundles identical items. `schedule.py` then runs the searches.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    EXACT_IN_FLOATS,
    INT64_MAX,
    ROUNDING,
    Array,
    Real,
    is_finite,
    to_float,
    typed,
)
from knapsack_inf.arithmetic.sums import Floats, sum_of, tolerance_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.bundles import Bundles
from knapsack_inf.solvers.finite.core import Core
from knapsack_inf.solvers.finite.reduction import fixed_without_sorting
from knapsack_inf.solvers.finite.scaling import by_efficiency, scale_together
from knapsack_inf.solvers.finite.schedule import Effort, Schedule


class Solution(NamedTuple):
    """Some items, their gain, and the most that any feasible items gain."""

    chosen: Array
    gain: Real
    bound: Real


def maximise(
    gains: Array, costs: Array, limit: Real, effort: Effort, budget: Budget
) -> Solution | None:
    """Choose the items with the most gain whose costs stay within `limit`, if any do."""
    costs, allowed = _within_rounding(costs, limit)
    # Start with every item that frees room. Giving one up again is then an item of its own.
    chosen = (costs < 0) | ((costs == 0) & (gains > 0))
    room = allowed - _sum_at(costs, chosen)
    if room < 0:
        return None
    most = _comparable(room, costs)
    matters = ((costs < 0) & (gains < 0)) | ((costs > 0) & (gains > 0))
    items = np.flatnonzero(matters & (costs <= most) & (costs >= -most))
    if fixed := fixed_without_sorting(gains, costs, items, room):
        chosen[fixed.taken] ^= True
        items, room = fixed.open, allowed - _sum_at(costs, chosen)
    if not len(items):
        return _solution(gains, chosen, 0)
    gain, cost = scale_together(abs(gains[items]), abs(costs[items]))
    order = by_efficiency(gain.numbers, cost.numbers)
    items, sorted_gains, sorted_costs = items[order], gain.numbers[order], cost.numbers[order]
    sums = sorted_costs.cumsum()
    scaled_room = Fraction(room) / cost.unit
    split = int(np.count_nonzero(sums <= _comparable(min(scaled_room, sums.item(-1)), sums)))
    while True:
        # Summed over the items really taken, since subtracting from the whole would lose digits.
        start = chosen.copy()
        start[items[:split]] ^= True
        room = allowed - _sum_at(costs, start)
        if room >= 0 or not split:
            break
        split -= 1
    if split == len(items):
        return _solution(gains, start, 0)
    scaled_room = min(Fraction(room) / cost.unit, sums.item(-1))
    core_room = math.floor(scaled_room) if cost.whole else float(scaled_room)
    bundles = Bundles(sorted_gains, sorted_costs, split)
    core = Core(bundles.items, bundles.split, core_room, gain.whole)
    slack = Fraction(budget.options.gap) / 2 * abs(Fraction(_sum_at(gains, start))) / gain.unit
    exact, unit_ratio = gains.dtype.kind != "f", gain.unit / cost.unit
    schedule = Schedule(
        effort=effort, slack=slack, exact=exact, unit_ratio=unit_ratio, budget=budget
    )
    bound = schedule.run(core)
    chosen[items[bundles.taken(core.flips)]] ^= True
    taken = costs.compress(chosen)
    rounding = tolerance_of(float(sum_of(abs(taken)))) / 2 if costs.dtype.kind == "f" else 0
    if sum_of(taken) > allowed + rounding:
        return _solution(gains, start, bound * gain.unit)
    return _solution(gains, chosen, (bound - Fraction(core.best)) * gain.unit)


def _within_rounding(costs: Array, limit: Real) -> tuple[Array, Real]:
    """Return costs, and the most that they may sum to, with room for the rounding of floats."""
    if costs.dtype.kind != "f":
        return costs, typed(limit)
    allowed: Real = -Floats(0).reach(-limit)
    if (costs == np.rint(costs)).all():  # whole numbers are exact
        if not is_finite(to_float(allowed)):
            allowed = limit
        elif abs(to_float(allowed)) >= EXACT_IN_FLOATS:
            allowed = Fraction(float(limit)) if typed(float(limit)) == limit else limit
        small = abs(costs).max(initial=0) < EXACT_IN_FLOATS
        whole = costs.astype(np.int64) if small else np.array(list(map(int, costs)), dtype=object)
        return whole, Fraction(allowed)
    if costs.min() < 0 < costs.max():
        # The rounding of a sum that cancels is not relative to it. So each cost is made exact, and
        # lowered by its own share of the tolerance.
        lowered = costs - ROUNDING * abs(costs)
        return np.array([Fraction(cost) for cost in lowered.tolist()]), typed(limit)
    return costs, allowed


def _solution(gains: Array, chosen: Array, shortfall: Real) -> Solution:
    gain = _sum_at(gains, chosen)
    return Solution(chosen, gain, gain + shortfall)


def _comparable(number: Real, array: Array) -> Any:
    """Convert a number so that comparing an array with it is quick and gives the same answer."""
    if array.dtype == np.int64:
        return min(math.floor(number), INT64_MAX)
    return to_float(number) if array.dtype.kind == "f" else number


def _sum_at(numbers: Array, marked: Array) -> Real:
    return sum_of(numbers.compress(marked))  # which is several times as quick as a mask
