"""What a call of `pack` or `cover` asked, which its region keeps so as to go on from there."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from knapsack_inf.arithmetic.numbers import Real, ignoring_underflow
from knapsack_inf.arithmetic.sums import arithmetic_of
from knapsack_inf.region.region import Region, with_origin
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.alternatives import other_regions
from knapsack_inf.solvers.weighted.evidence import evidence_of


@dataclass(frozen=True)
class KnapsackQuestion:
    """It holds no item. Each of its methods meets the items again, within the call's limits."""

    goal: Goal
    options: Options
    rulebook: Rulebook | None
    is_first: bool = True  # whether its region is the best, and not a later alternative

    def rivals(self, first: Region, tying: bool) -> Iterator[Region]:
        """Yield the other regions. If `tying`, only those that tie, all within one budget."""
        gain, options = self._gain(first), self.options.quiet()
        low, high = -math.inf, math.inf
        if tying:
            low, high = arithmetic_of(gain, options.rtol).band(gain)
            options = replace(options, gap=min(options.gap, options.rtol) * (low != high))
        later = replace(self, is_first=False)
        with Budget(replace(options, began=time.monotonic())) as budget:
            ranked = other_regions(first, self.goal, self.rulebook, low, budget)
            while (region := ignoring_underflow(next)(ranked, None)) is not None:
                if low <= self._gain(region) <= high:
                    with budget.paused():
                        yield with_origin(region, later)
                if not tying:
                    budget.renew()

    @ignoring_underflow
    def evidence(self, region: Region) -> str:
        """Return the model that closed the proof, as the text of an LP file."""
        if not self.is_first:
            raise ValueError("to_lp() needs the first region of its call, not a later alternative")
        with Budget(replace(self.options.quiet(), timeout=None)) as budget:
            return evidence_of(region, self.goal, self.rulebook, budget).text()

    def _gain(self, region: Region) -> Real:
        return -region.weight if isinstance(self.goal, Target) else region.total
