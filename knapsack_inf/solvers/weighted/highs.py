"""Handing the undecided items to HiGHS, when the exact search has too many states."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from knapsack_inf.enumerators.arrays import Array
from knapsack_inf.errors import Real
from knapsack_inf.solvers.weighted.core import Core
from knapsack_inf.stream.arithmetic import sum_of

# HiGHS's tolerances are absolute, near 1e-6. With the largest coefficient this size they
# swallow only what is a 1e-12 share of it.
_LARGEST = 10**6
# Its bound is widened by this share of the largest gain, and by more before it is rounded down
# to settle an exact problem.
_FLOAT_MARGIN, _EXACT_MARGIN = Fraction(1, 10**10), Fraction(1, 10**6)


def improve(core: Core, seconds: float) -> Real:
    """Give `core` a better solution if HiGHS finds one, and return a bound on the gain."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    items = core.undecided()
    signs = np.where(items < core.split, -1, 1)
    gains, costs = core.gains[items] * signs, core.costs[items] * signs
    top_gain, top_cost = (Fraction(max(map(abs, array.tolist()))) for array in (gains, costs))
    result = milp(
        -_floats(gains, top_gain),
        constraints=LinearConstraint(
            _floats(costs, top_cost), ub=float(Fraction(core.room) / top_cost) * _LARGEST
        ),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.x is not None:
        flipped = result.x > 0.5
        gain = sum_of(gains[flipped])
        if sum_of(costs[flipped]) <= core.room and gain > core.best:
            core.best, core.flips = gain, items[flipped].tolist()
    dual = result.mip_dual_bound
    if dual is None or not math.isfinite(dual):
        return core.bound()
    margin = _EXACT_MARGIN if core.whole else _FLOAT_MARGIN
    bound = (Fraction(-dual) / _LARGEST + margin) * top_gain
    return min(core.bound(), max(core.best, math.floor(bound) if core.whole else bound))


def _floats(numbers: Array, top: Fraction) -> Array:
    divisor = top if numbers.dtype == object else float(top)
    return (numbers / divisor).astype(np.float64) * _LARGEST
