"""A family within a range, which may lie so far out that its masses underflow.

Logarithms that far out are huge, and their differences lose every digit. So the masses are built
from the ratios of successive ones, starting at the edge of the range.
"""

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array
from knapsack_inf.arithmetic.sums import Floats
from knapsack_inf.probability.families.family import Family, Numbers
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.families.tails import log_mass
from knapsack_inf.region.stored import stored
from knapsack_inf.stream.rescaled import noise_of

# Differences of logarithms up to this size keep twelve digits.
_SMALL_LOG = 1e3
# Ratios are multiplied for so many spreads from the edge, and so many items at most.
_SPREADS, _MOST_STEPS = 800, 2**22
# Beyond so many spreads, the masses are too small for their noise to be felt.
_FELT_SPREADS = 40


@stored("truncated", "law low high")
class Truncated(Family):
    """The family of `law` from `low` to `high`, which lie in its support."""

    def __init__(self, law: Named, low: float, high: float) -> None:
        self.law, self.low, self.high, entire = law, low, high, law.family
        self.falling, self.positive, self.cost = entire.falling, entire.positive, entire.cost
        self.noise, self._spread, edge = entire.noise, entire.spread(), self.peaks()[0]
        self._from_edge = np.zeros(1)  # the logarithms of the masses near the edge, over its own
        with np.errstate(all="ignore"):
            self._log_edge: float = entire.log_pmf(np.array([edge])).item()
            if self._log_edge < -_SMALL_LOG and low < high:
                self._step_from(edge)
            self._log_sum, self._share = 0.0, self._closed_share()
        closed = self._share and math.log(self._share) - self._log_edge
        self._log_sum = log_mass(self, low, high) if closed is None else closed

    def support(self) -> tuple[Numbers, Numbers]:
        return self.low, self.high

    def mode(self) -> Numbers:
        return sum(self.peaks()) // 2

    def peaks(self) -> tuple[int, int]:
        first, last = (int(min(max(x, self.low), self.high)) for x in self.law.family.peaks())
        return first, last

    def spread(self) -> Numbers:
        return self._spread

    def log_step(self, k: Array) -> Array | None:
        return self.law.family.log_step(k)

    def log_pmf(self, k: Array) -> Array:
        logs = self.law.family.log_pmf(k) - self._log_edge
        steps = np.asarray(abs(k - self.peaks()[0]))
        near = steps < len(self._from_edge)
        logs[near] = self._from_edge[steps[near]]
        return np.asarray(logs - self._log_sum)

    def above(self, k: Array) -> Array | None:
        above = self.law.family.above(k) if self._share else None
        return None if above is None else above / self._share

    @property
    def log_share(self) -> float:
        """The logarithm of the whole law's mass within the range."""
        return self._log_edge + self._log_sum

    def _closed_share(self) -> Numbers:
        """Return the mass of the range, if it is a whole tail that has a closed form."""
        entire = self.law.family
        if self.high < entire.support()[1] or entire.support()[0] == -math.inf:
            return None
        share = entire.above(np.array([self.low - 1]))
        return share.item() if share is not None and share > math.sqrt(UNDERFLOW) else None

    def _step_from(self, edge: int) -> None:
        inwards = 1 if edge == self.low else -1
        first = edge - (inwards < 0)
        if (slope := self.log_step(np.array([float(first)]))) is not None:
            self._spread = min(self._spread, 1 + 1 / abs(slope.item()))
            count = int(min(_SPREADS * self._spread, _MOST_STEPS, self.high - self.low))
            steps = self.log_step(first + inwards * np.arange(count, dtype=np.float64))
            assert steps is not None
            self._from_edge = np.append(0, Floats(0).cumsum(inwards * steps))
        if slope is None or _FELT_SPREADS * self._spread > _MOST_STEPS:
            self.noise = noise_of(self._log_edge)
