"""A bound from the number of items in a solution.

No solution holds more items than the lightest that fit, and none beats the best with fewer than
the most valuable that would. The linear relaxation may take a count outside those. Then charge a
*price* for each item, pay it back for the count that is allowed, and charge a *rate* for each unit
of cost. An item's *surplus* is its gain less both charges. No better solution gains more than

    price · count + rate · room + the sum of the positive surpluses.

That holds for any price and rate, so floats may choose them, and the sum is raised by more than its
rounding. It is exact where gains are costs plus a constant. A solution falls short of it by each
positive surplus that it leaves and each negative one that it takes, which fixes most items.

Nothing here needs each item to count as 1. Where gains exceed costs by multiples of one step, as by
2 or by 3 hundred, counting those multiples gives another bound of the same form.
"""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, Real
from knapsack_inf.arithmetic.sums import Floats, sum_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.scaling import as_floats, by_efficiency
from knapsack_inf.solvers.finite.searches.core import Core, Items

# A sum of floats is raised by this share of its terms' sizes, which is more than any rounding.
MARGIN = 2.0**-44
# The price is found in a handful of steps. This many end a search that rounding has confused.
_MOST_STEPS = 40


# A negative price is sought in steps of this factor, down to so many times the greatest gain.
_PRICE_GROWTH, _DEEPEST_PRICE = 30, 10**7
# The greatest count that fits is a knapsack of its own, which gets this many states.
_COUNTING_WORK = 2 * 10**5
# Gains and costs are compared if their units have a ratio with parts as small as this.
_SIMPLE_RATIO = 1000


class Charges(NamedTuple):
    """The linear relaxation at one price: its rate, its bound, and the bound's slope."""

    price: float
    rate: float
    bound: float
    slope: float


class Relaxation(NamedTuple):
    """A knapsack in floats, in which any share of an item may be taken."""

    gains: Array
    costs: Array
    counts: Array  # what each item counts as

    def surpluses(self, charges: Charges) -> Array:
        """Return each item's gain, less what it is charged."""
        return self.gains - charges.price * self.counts - charges.rate * self.costs

    def rounding(self, charges: Charges) -> float:
        """Return more than the rounding of any bound that these charges give."""
        charged = abs(charges.price) * self.counts.sum() + charges.rate * self.costs.sum()
        return MARGIN * float(self.gains.sum() + charged)

    def most(self, room: float) -> float:
        """Return the greatest count that fits in a room."""
        sums, counts = self._running(self.costs, 1)
        return math.floor(np.interp(room * (1 + MARGIN), sums, counts) * (1 + MARGIN))

    def fewest(self) -> Callable[[Array], Array]:
        """Return the function from gains to the least counts that reach them."""
        sums, counts = self._running(self.gains, -1)
        return lambda gains: np.ceil(np.interp(gains * (1 - MARGIN), sums, counts) * (1 - MARGIN))

    def best_charges(
        self, room: float, gain: float, most: float, budget: Budget
    ) -> tuple[Charges, float]:
        """Return the charges that best bound the solutions with a gain, and their count."""
        fewest = float(self.fewest()(np.array(gain)))
        free = self.at_price(0, 0, room)
        if fewest <= -free.slope <= most:
            return free, 0
        # The bound is convex in the price, so its least lies between two whose slopes differ.
        top = float((self.gains / self.counts).max())
        count, prices = (most, (0, top)) if -free.slope > most else (fewest, (-top, 0))

        def at(price: float) -> Charges:
            budget.check_time()
            return self.at_price(price, count, room)

        low, high = map(at, prices)
        while low.slope > 0 and low.price > -_DEEPEST_PRICE * top:  # as when costs are alike
            low, high = at(_PRICE_GROWTH * low.price), low
        for _ in range(_MOST_STEPS):
            if not low.slope < 0 < high.slope:
                break
            rise = high.bound - low.bound - high.slope * (high.price - low.price)
            crossing = low.price + rise / (low.slope - high.slope)  # of their two tangents
            least = low.bound + low.slope * (crossing - low.price)
            middle = at(min(max(crossing, low.price), high.price))
            low, high = (middle, high) if middle.slope < 0 else (low, middle)
            if middle.bound <= least * (1 + MARGIN):
                break
        return min(low, high, key=lambda charges: charges.bound), count

    def at_price(self, price: float, count: float, room: float) -> Charges:
        """Fill the room with the best items at a price, which is paid back for `count` of them."""
        gains = self.gains - price * self.counts
        with np.errstate(over="ignore"):
            rates = gains / self.costs
        order = np.argsort(-rates)[: np.count_nonzero(gains > 0)]
        sums = self.costs[order].cumsum()
        whole = int(sums.searchsorted(room, "right"))
        gain, taken, rate = gains[order[:whole]].sum(), self.counts[order[:whole]].sum(), 0.0
        if whole < len(order):
            last = order[whole]
            share = 1 - (sums[whole] - room) / self.costs[last]
            gain, taken = gain + share * gains[last], taken + share * self.counts[last]
            rate = min(rates[last], 1 / UNDERFLOW)
        return Charges(price, float(rate), float(price * count + gain), float(count - taken))

    def _running(self, amounts: Array, sign: int) -> tuple[Array, Array]:
        """Sum amounts and counts, from the least amount for each count (1) or the greatest (-1)."""
        order = np.argsort(sign * amounts / self.counts)
        sums = Floats(0).cumsum(np.append(0, amounts[order]))
        return sums, np.append(0, self.counts[order].cumsum())


class CountBound:
    """The bound on a core's undecided `items`, when each of its items `counts` as so many.

    If the count is of no help, the price is 0 and this is the linear relaxation. If `thorough`,
    unequal counts are searched for the greatest sum that fits, which the relaxation may overstate.
    """

    def __init__(self, core: Core, counts: Array, budget: Budget, thorough: bool) -> None:
        self._core, self.items = core, core.undecided()
        gains, costs = core.gains[self.items], core.costs[self.items]
        self.base, self.room = core.as_knapsack(self.items)
        float_gains, self.gain_unit = as_floats(gains)
        float_costs, self.cost_unit = as_floats(costs)
        float_costs = np.maximum(float_costs, sys.float_info.min)
        self.relaxation = Relaxation(float_gains, float_costs, counts[self.items])
        room = float(self.room / self.cost_unit)
        most = self.relaxation.most(room)
        if thorough and (counts != core.items.sizes).any():
            most = min(most, _greatest_count(counts[self.items], costs, self.room, budget))
        charges, count = self.relaxation.best_charges(room, self.least_better(), most, budget)
        self.helps = charges.price != 0
        self.surpluses = self.relaxation.surpluses(charges)
        paid_back = charges.price * count + charges.rate * room
        self._most = paid_back + self.surpluses.clip(0).sum() + self.relaxation.rounding(charges)

    @property
    def bound(self) -> Real:
        """The most that a solution can gain, if it beats the core's best."""
        bound = Fraction(self._most) * self.gain_unit - Fraction(self.base)
        return math.floor(bound) if self._core.integral else bound

    def is_free(self) -> Array:
        """Say which items a better solution could set against the sign of their surplus."""
        return np.asarray(abs(self.surpluses) <= self._most - self.least_better())

    def taken(self) -> Array:
        """Mark all of the core's items that the bound takes."""
        taken = np.arange(len(self._core.gains)) < self._core.split
        taken[self.items] = self.surpluses > 0
        return taken

    def least_better(self) -> float:
        """Return no more than what the undecided items gain in any better solution."""
        least = self._core.enough + self.base + self._core.integral
        return float(least / self.gain_unit) * (1 - MARGIN)


def _greatest_count(counts: Array, costs: Array, room: Any, budget: Budget) -> float:
    """Bound the sum of the counts of items that fit."""
    order = by_efficiency(counts, costs, budget)
    items = Items(counts, costs, np.ones_like(counts)).take(order)
    core = Core.within(items, room, integral=True)
    core.run(_COUNTING_WORK, budget)
    return float(sum_of(items.gains[: core.split]) + core.bound())


def ways_to_count(items: Items, unit_ratio: Fraction) -> list[Array]:
    """Return what each item may count as. A unit of gain is `unit_ratio` units of cost."""
    ratio = unit_ratio.limit_denominator(_SIMPLE_RATIO)
    if items.gains.dtype != np.int64 or ratio.numerator > _SIMPLE_RATIO:
        return [items.sizes]
    # Any positive counts give a true bound, so it does not matter how good a guess these are.
    gains, costs = items.gains // items.sizes, items.costs // items.sizes
    excesses = abs(gains * ratio.numerator - costs * ratio.denominator)
    step = np.gcd.reduce(excesses)
    if step <= 1 or excesses.min() in (0, excesses.max()):
        return [items.sizes]
    counts = excesses // step * items.sizes
    return [items.sizes, counts] if (counts <= items.gains).all() else [items.sizes]  # no overflow
