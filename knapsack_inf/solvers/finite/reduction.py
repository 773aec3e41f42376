"""Fixing most items of a very large knapsack, without sorting them.

Charge any *rate* r for each unit of cost, and call gain − r·cost an item's *surplus*. No solution
gains more than r·room plus all the positive surpluses. It falls short of that by the size of each
positive surplus that it leaves, and of each negative one that it takes. So if a solution is known
that falls short by s in all, every one that is as good agrees with the signs of the surpluses
larger than s. A sample shows near which rate the room runs out, and only the items near it are
sorted to find that solution.
"""

import math
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.solvers.finite.scaling import rough_floats

# Fewer items than this are simply sorted. One of Python's own numbers counts as the next many.
_MANY, _OBJECT_ITEMS = 20_000, 20
# The rate is guessed from this many items, and the true one lies within this share of them.
_SAMPLE, _BAND = 8000, 0.03
# Sums of floats are trusted to this share, which is far more than their rounding.
_MARGIN = 1e-13


class Fixed(NamedTuple):
    """The items that every optimum takes, and those that it may take."""

    taken: Array
    open: Array


def fixed_without_sorting(gains: Array, costs: Array, items: Array, room: Real) -> Fixed | None:
    """Sort out some `items`, whose signs do not count, or return None if there is no quick way."""
    slow = object in (gains.dtype, costs.dtype)
    if len(items) * (_OBJECT_ITEMS if slow else 1) < _MANY:
        return None
    if len(items) < len(gains):
        gains, costs = gains[items], costs[items]
    if (floats := rough_floats(gains, costs)) is None:
        return None
    gains, costs = floats
    with np.errstate(all="ignore"):
        rates, limit = gains / costs, to_float(room)
        low, high = _band(rates, costs, limit)
        above, near = rates > high, np.flatnonzero((rates >= low) & (rates <= high))
        near = near[np.argsort(-rates[near])]
        left = limit - (costs * above).sum()
        surely_left = left - _MARGIN * limit
        count = int(Floats(0).cumsum(costs[near]).searchsorted(surely_left, "right"))
        if surely_left < 0 or count == len(near):
            return None
        rate, unused = rates[near[count]], left - costs[near[:count]].sum()
        surpluses = gains - rate * costs
        # Those before the count fall short of the bound only by the room that they leave, and one
        # more item fills most of that.
        later = near[count:]
        filler = gains[later].max(initial=0, where=costs[later] <= unused - _MARGIN * limit)
        shortfall = rate * unused - filler + _MARGIN * (gains.sum() + rate * limit)
    if not 0 <= shortfall < math.inf:
        return None
    return Fixed(items[surpluses > shortfall], items[abs(surpluses) <= shortfall])


def _band(rates: Array, costs: Array, room: float) -> tuple[float, float]:
    """Return two rates between which the room is likely to run out."""
    stride = max(1, len(rates) // _SAMPLE)
    order = np.argsort(-rates[::stride])
    middle = costs[::stride][order].cumsum().searchsorted(room / stride)
    reach = math.ceil(_BAND * len(order))
    sample = rates[::stride][order]
    high = sample[middle - reach] if middle >= reach else math.inf
    return sample[middle + reach] if middle + reach < len(order) else 0, high
