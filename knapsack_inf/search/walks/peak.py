"""How far the frontier of a unimodal search can be trusted. docs/method.md has the reasoning.

A smooth hill on a lattice is not connected by unit steps where it is narrow: the points near the
crest of a slanting ridge are separated by dips.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, Real, exceeds, log_of, scaled
from knapsack_inf.arithmetic.sums import clearly_above
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.problem import Problem

# The curvature that counts is the greatest of this many recent samples.
_SAMPLES = 32
# A thin region is searched so many doublings further than the promise asks, and so many items.
_DOUBLINGS, _LEAST_ITEMS = 4, {False: 4096, True: 100_000}
# Its last doubling must have met this share of the rest of the total, as that of any tail does.
_LEAST_PROGRESS = 0.01
# This share of the total is not counted in that rest, as it may be rounding.
_UNRESOLVED = 1e-12
# In logarithms. A deeper dip would overflow, and counts as unknown.
_DEEPEST_DIP = 600


def unimodal_ceiling(frontier: Real, best: Real, rtol: float) -> Real:
    """Return the best value on the frontier, unless the peak may still be ahead of it."""
    return frontier if clearly_above(best, frontier, rtol) else math.inf


class PeakWatch:
    """Catches a second peak, as an interval of integers grows at either end."""

    def __init__(self) -> None:
        self._best: tuple[Real, int] = (-math.inf, 0)
        # The least value between the best one and each end.
        self._dips: dict[int, tuple[Real, int]] = {-1: (math.inf, 0), 1: (math.inf, 0)}

    @classmethod
    def of(cls, problem: Problem) -> PeakWatch | None:
        """Return a watch if the stream promises a single peak on the integers."""
        over = problem.over
        return cls() if isinstance(over, Integers) and len(over.start) == 1 else None

    def see(self, side: int, item: int, value: Real) -> None:
        """Take the next item at the lower (-1) or upper (1) end."""
        (dip, dip_at), (best, best_at) = self._dips[side], self._best
        if value > dip and exceeds(value, dip) and exceeds(best, dip):
            raise StreamError(
                f"bound=unimodal() is broken by a second peak: the values fall from {show(best)} "
                f"at item {best_at} to {show(dip)} at {dip_at}, and rise to {show(value)} at "
                f"{item}. Give each peak a start, or drop the bound."
            )
        if value > best:
            if best != -math.inf:
                self._dips[-side] = min(*self._dips.values(), self._best)
            self._best, self._dips[side] = (value, item), (math.inf, item)
        elif value < dip:
            self._dips[side] = (value, item)

    def see_block(self, side: int, items: Array, values: Array) -> None:
        """Take the next items at one end. Only the ends and the turning points matter."""
        rising = values[1:] > values[:-1]
        turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1), -1]
        for item, value in zip(items[turns].tolist(), values[turns].tolist(), strict=True):
            self.see(side, item, value)


class PeakCeiling:
    """The ceiling that `unimodal` gives, for as long as the values keep that promise."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._rtol = walk, walk.budget.options.rtol
        self._best: Real = -math.inf
        self._offered: Real = math.inf
        self.broken = False
        self.measured = False  # whether the dips are known
        self.bare: Real = math.inf  # the ceiling with no margin of safety on them

    def see(self, item: Item, value: Real) -> None:
        """Take the best item of a step. After a contradiction, only a total can give a proof."""
        if value > self._best:
            self._best = value
        if value > self._offered and exceeds(value, self._offered):
            self._break(item, value, self._offered)

    def over(self, frontier: Real) -> Real:
        """Return the ceiling, given the best value on the frontier."""
        if self.broken:
            return math.inf
        if frontier < self._offered:
            self._offered = min(self._offered, unimodal_ceiling(frontier, self._best, self._rtol))
        return self._offered

    def _break(self, item: Item, value: Real, level: Real) -> None:
        if self._walk.problem.total is None:
            raise StreamError(
                f"bound=unimodal() is broken: item {brief(item)} is worth {show(value)}, but no "
                f"path of neighbours that stays above {show(level)} leads to it. Give each peak a "
                f"start, or give total=, or use bound=envelope(g){self._walk.problem.over.hint()}."
            )
        self.broken = True


class RidgeCeiling(PeakCeiling):
    """On a lattice, the frontier's value is raised by the deepest dip that the curvature allows."""

    def __init__(self, walk: Walk, box: Lattice) -> None:
        super().__init__(walk)
        self.axes = [axis for axis, low in enumerate(box.low) if low < box.high[axis]]
        self._factors: deque[float] = deque(maxlen=_SAMPLES)
        self._bare_factors: deque[float] = deque(maxlen=_SAMPLES)
        self._factor = 0.0  # the greatest of those, where 0 is a sample that told nothing
        self._lowest: Real = math.inf  # the ceiling if the promise is kept to the letter
        self._risen = False
        self._doublings: deque[tuple[Real, Real]] = deque(maxlen=_DOUBLINGS + 1)
        self._next_doubling = 0
        self._least = min(_LEAST_ITEMS[walk.in_blocks], walk.budget.room(walk.in_blocks) // 2)

    def sample(self, centre: Real, around: Sequence[Real]) -> None:
        """Take a value, and those on both sides of it along each of `axes`."""
        factor = bare = 0.0
        least = min([centre, *around])
        if least > (UNDERFLOW if isinstance(least, float) else 0):
            logs = [log_of(value) - log_of(centre) for value in around]
            bends = [max(0, -a - b) for a, b in zip(logs[::2], logs[1::2], strict=True)]
            dip = sum(bends) * (len(bends) + 2) / 4  # twice what any Gaussian has
            if dip < _DEEPEST_DIP:
                # A ridge that runs nearly along an axis has shallower dips than a diagonal one.
                slanted = sum(map(math.sqrt, bends)) ** 2 / len(bends)
                factor, bare = math.exp(dip), math.exp(slanted * (len(bends) + 2) / 8)
        self._factors.append(factor)
        self._bare_factors.append(bare)
        self._factor = max(self._factors)
        self.measured = self._factor > 0

    def see(self, item: Item, value: Real) -> None:
        """Also notice a rise. Where the dips cannot be measured, that is a contradiction."""
        super().see(item, value)
        if value > self._lowest and exceeds(value, self._lowest):
            self._risen = True
            if not self._factor:
                self._break(item, value, self._lowest)

    def over(self, frontier: Real) -> Real:
        if frontier < self._lowest:
            self._lowest = min(self._lowest, unimodal_ceiling(frontier, self._best, self._rtol))
        known = self._factor and frontier >= 0
        raised: Real = scaled(frontier, self._factor) if known else math.inf
        bare = scaled(frontier, max(self._bare_factors)) if raised < math.inf else math.inf
        self.bare = math.inf if self.broken else unimodal_ceiling(bare, self._best, self._rtol)
        if self._walk.tally.count >= self._next_doubling:
            raised = min(raised, self._long_ago())
        return super().over(max(raised, frontier))

    def _long_ago(self) -> Real:
        """Return the ceiling of a far smaller search, if all that came since bears it out."""
        walk, seen = self._walk, self._walk.tally.value
        before = self._doublings[-1][1] if self._doublings else 0
        self._doublings.append((self._lowest, seen))
        self._next_doubling = 2 * walk.tally.count
        if self._risen or walk.tally.count < self._least or len(self._doublings) <= _DOUBLINGS:
            return math.inf
        total = walk.problem.total
        rest = 0 if total is None else total - seen - scaled(total, _UNRESOLVED)
        if total is not None and seen - before < scaled(rest, _LEAST_PROGRESS):
            return math.inf
        return self._doublings[0][0]


def peak_ceiling(walk: Walk) -> PeakCeiling:
    """Return the kind of ceiling that a walk's enumerator needs."""
    over = walk.problem.over
    if isinstance(over, Lattice) and len((ridge := RidgeCeiling(walk, over)).axes) > 1:
        return ridge
    return PeakCeiling(walk)
