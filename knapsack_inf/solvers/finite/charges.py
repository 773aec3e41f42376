"""A bound from the number of items in a solution, for a sorted model.

No solution holds more items than the lightest that fit, and none beats the best with fewer than
the most valuable that would. The linear relaxation may take a count outside those. Then charge a
*toll* for each item, pay it back for the count that is allowed, and charge a *price* for each unit
of cost. An item's surplus is its gain less both charges. No better solution gains more than

    toll · count + price · room + the sum of the positive surpluses.

That holds for any charges, so floats may choose them, and the sum is raised by more than its
rounding. It is exact where gains are costs plus a constant. A solution falls short of it by each
positive surplus that it leaves and each negative one that it takes, which decides most items.
"""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.numbers import MARGIN, float_unit, shares
from knapsack_inf.solvers.finite.progress import Flips, Progress

# The toll is found in a handful of steps. This many end a search that rounding has confused.
_MOST_STEPS = 40
# A negative toll is sought in steps of this factor, down to so many times the greatest gain.
_TOLL_GROWTH, _DEEPEST_TOLL = 30, 10**7


class Charges(NamedTuple):
    """The linear relaxation at one toll: its price, its bound, and the bound's slope."""

    toll: float
    price: float
    bound: float
    slope: float


class Divisible(NamedTuple):
    """A knapsack in floats, in which any share of an item may be taken."""

    gains: Array
    costs: Array
    counts: Array  # what each item counts as

    def surpluses(self, charges: Charges) -> Array:
        """Return each item's gain, less what it is charged."""
        return self.gains - charges.toll * self.counts - charges.price * self.costs

    def rounding(self, charges: Charges) -> float:
        """Return more than the rounding of any bound that these charges give."""
        charged = abs(charges.toll) * self.counts.sum() + charges.price * self.costs.sum()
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
        free = self.at_toll(0, 0, room)
        if fewest <= -free.slope <= most:
            return free, 0
        # The bound is convex in the toll, so its least lies between two whose slopes differ.
        top = float((self.gains / self.counts).max())
        count, tolls = (most, (0, top)) if -free.slope > most else (fewest, (-top, 0))

        def at(toll: float) -> Charges:
            budget.check_time()
            return self.at_toll(toll, count, room)

        low, high = map(at, tolls)
        while low.slope > 0 and low.toll > -_DEEPEST_TOLL * top:  # as when costs are alike
            low, high = at(_TOLL_GROWTH * low.toll), low
        for _ in range(_MOST_STEPS):
            if not low.slope < 0 < high.slope:
                break
            rise = high.bound - low.bound - high.slope * (high.toll - low.toll)
            crossing = low.toll + rise / (low.slope - high.slope)  # of their two tangents
            least = low.bound + low.slope * (crossing - low.toll)
            middle = at(min(max(crossing, low.toll), high.toll))
            low, high = (middle, high) if middle.slope < 0 else (low, middle)
            if middle.bound <= least * (1 + MARGIN):
                break
        return min(low, high, key=lambda charges: charges.bound), count

    def at_toll(self, toll: float, count: float, room: float) -> Charges:
        """Fill the room with the best items at a toll, which is paid back for `count` of them."""
        gains = self.gains - toll * self.counts
        with np.errstate(over="ignore"):
            rates = gains / self.costs
        order = np.argsort(-rates)[: np.count_nonzero(gains > 0)]
        sums = self.costs[order].cumsum()
        full = int(sums.searchsorted(room, "right"))
        gain, taken, price = gains[order[:full]].sum(), self.counts[order[:full]].sum(), 0.0
        if full < len(order):
            last = order[full]
            share = 1 - (sums[full] - room) / self.costs[last]
            gain, taken = gain + share * gains[last], taken + share * self.counts[last]
            price = min(rates[last], 1 / UNDERFLOW)
        return Charges(toll, float(price), float(toll * count + gain), float(count - taken))

    def _running(self, amounts: Array, sign: int) -> tuple[Array, Array]:
        """Sum amounts and counts, from the least amount for each count (1) or the greatest (-1)."""
        order = np.argsort(sign * amounts / self.counts)
        sums = Floats(0).cumsum(np.append(0, amounts[order]))
        return sums, np.append(0, self.counts[order].cumsum())


class CountBound:
    """The bound on the open flips. If the count is of no help, it is the linear relaxation's."""

    @classmethod
    def of(cls, progress: Progress) -> "CountBound | None":
        """Give the progress its bound, and return it unless that settles the model."""
        if not len((flips := progress.open_flips()).gains):
            progress.cap()
            return None
        bound = cls(progress, flips)
        progress.cap(Fraction(bound._most) * bound.gain_unit - Fraction(flips.held_gain))
        return None if progress.solved else bound

    def __init__(self, progress: Progress, flips: Flips) -> None:
        self._progress, self.flips = progress, flips
        self.gain_unit, self.cost_unit = float_unit(flips.gains), float_unit(flips.costs)
        self.items = items = Divisible(
            gains=shares(flips.gains, self.gain_unit),
            costs=np.maximum(shares(flips.costs, self.cost_unit), sys.float_info.min),
            counts=shares(abs(flips.moves.times), 1),
        )
        room = float(flips.capacity / self.cost_unit)
        charges, count = items.best_charges(room, self.needed(), items.most(room), progress.budget)
        self.helps = charges.toll != 0
        self.surpluses = items.surpluses(charges)
        paid_back = charges.toll * count + charges.price * room
        self._most = paid_back + self.surpluses.clip(0).sum() + items.rounding(charges)

    def undecided(self) -> Array:
        """Return the flips that a better solution could set against the sign of their surplus."""
        return np.flatnonzero(abs(self.surpluses) <= self._most - self.needed())

    def needed(self) -> float:
        """Return no more than what the flips that are taken gain in any better solution."""
        return float((self._progress.wanted + self.flips.held_gain) / self.gain_unit) * (1 - MARGIN)
