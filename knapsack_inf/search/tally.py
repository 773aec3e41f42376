"""The count and the sum of the values met, and what that leaves of the total."""

import math

from knapsack_inf.arithmetic.numbers import ROUNDING, Real, to_float
from knapsack_inf.arithmetic.sums import RunningSum


class Tally(RunningSum):
    """`value` is the sum of the `count` values met."""

    def __init__(self, total: Real | None) -> None:
        super().__init__()
        self.count = 0
        self.total = int(total) if isinstance(total, float) and total.is_integer() else total
        self.slack = ROUNDING * to_float(total or 0)  # what floats cannot resolve of the total

    def rest(self) -> Real:
        """Return the most that the unmet values can sum to."""
        if self.total is None:
            return math.inf
        rest = self.total - self.value
        # A sum past the total shows that the values are noisy by at least that much.
        return abs(rest) + self.slack if type(rest) is float else rest
