"""The multinomial, multivariate hypergeometric and Dirichlet-multinomial laws.

Each is a set of independent unimodal counts, given that they sum to n: Poisson, binomial and
negative binomial counts respectively.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, Real, log_of
from knapsack_inf.bounds import unimodal
from knapsack_inf.counting.deficits import Categories
from knapsack_inf.counting.layers import LayerWalk
from knapsack_inf.counting.sum_halves import count_regions, sum_tail
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.families.counts import Binomial, NegativeBinomial, Poisson
from knapsack_inf.families.family import Family
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.law import Structured
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget, explained
from knapsack_inf.search.goals import Capacity, Goal, Level, widest
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.tail import tied_with
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.problem import Problem

# For each law: the count of a category, given its parameter, the sum of all of them, and n.
# Parameters add up as the counts do.
COUNTS: dict[str, Callable[[Fraction, Fraction, int], Family]] = {
    "multinomial": lambda p, whole, n: Poisson(n * p / whole),
    "multivariate_hypergeom": lambda m, whole, n: Binomial(m, n / max(whole, Fraction(1))),
    "dirichlet_multinomial": lambda alpha, whole, n: NegativeBinomial(alpha, whole / (whole + n)),
}


# A region of fewer points than this is listed.
_FEW = 50_000
# With no coverage to guess it from, a count begins this far below the peak, in logarithms.
_FIRST_DEPTH = 4.0


@stored("fixed sum", "name n parameters")
class FixedSum(Structured):
    """The product of the counts' masses, over the chance that they sum to n."""

    over: Compositions
    floats = True

    def __init__(self, name: str, n: int, parameters: Sequence[float]) -> None:
        self.name, self.n, self.parameters = name, n, parameters
        shares = list(map(Fraction, parameters))
        whole = sum(shares, Fraction())
        self.counts = [COUNTS[name](share, whole, n) for share in shares]
        caps = tuple(int(min(count.support()[1], n)) for count in self.counts)
        self.over = Compositions(n, caps, [self._near_mode(caps)])
        self.kind = self.over.kind
        # The joint law is unimodal if the log mass of every count is concave.
        if name != "dirichlet_multinomial" or min(parameters) >= 1:
            self.bound = unimodal()
        with np.errstate(all="ignore"):
            self.log_condition = COUNTS[name](whole, whole, n).log_pmf(np.array([n])).item()

    def block(self, items: Array) -> Array:
        inside = self.over.holds(items).astype(bool)
        points = items_where(items, inside).astype(np.int64)
        with np.errstate(all="ignore"):
            logs = sum(count.log_pmf(row) for count, row in zip(self.counts, points, strict=True))
        masses = np.zeros(len(inside))
        masses[inside] = np.exp(logs - self.log_condition)
        return masses

    def problem(self, label: str | None = None, note: str | None = None) -> Problem:
        return super().problem(
            label or f"{self.name}({self.n}; {len(self.counts)} categories)", note
        )

    def support(self, problem: Problem, options: Options) -> Problem:
        return problem

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        return LayerWalk(problem, budget, self._categories(budget))

    def solve(self, problem: Problem, goals: Sequence[Goal], budget: Budget) -> Finding:
        depth = self._depth_to_count(widest(goals))
        if depth is None:
            return super().solve(problem, goals, budget)
        with explained(budget):
            categories = self._categories(budget)
            if isinstance(goal := widest(goals), Level):
                depth = max(categories.log_peak - log_of(goal.level), 0) + 1e-6
            return count_regions(categories, goals, depth, budget)

    def tail(self, problem: Problem, observed: Item, value: Real, budget: Budget) -> Real:
        if len(self.counts) == 1:
            return 1
        with explained(budget):
            return sum_tail(
                self._categories(budget), float(tied_with(value, budget.options)), budget
            )

    def _categories(self, budget: Budget) -> Categories:
        rule = "envelope" if self.bound is None else "unimodal"
        return Categories(self.counts, self.over, self.log_condition, rule, budget)

    def _depth_to_count(self, goal: Goal) -> float | None:
        """Guess how far below its peak a region ends, or return None if it is as quickly listed."""
        # With three categories one half would be as large as the region.
        if sum(map(bool, self.over.caps)) < 4 or self.over.size <= _FEW:
            return None
        if isinstance(goal, Capacity):
            return _FIRST_DEPTH if goal.amount > _FEW else None
        from scipy.special import chdtri

        # As for a Gaussian law, in which a count that is nearly always 0 is less than an axis.
        axes = max(1, sum(min(1, 2 * count.spread() ** 2) for count in self.counts) - 1)
        log_best = log_of(max(self.one(self.over.start[0]), UNDERFLOW))
        if isinstance(goal, Level):
            depth = max(log_best - log_of(goal.level), 1e-3)
        else:
            depth = 1.02 * float(chdtri(axes, max(float(1 - goal.amount), 1e-16))) / 2
        log_size = axes / 2 * math.log(depth) - math.lgamma(axes / 2 + 1) - log_best
        return depth if log_size > math.log(_FEW) else None

    def _near_mode(self, caps: Sequence[int]) -> tuple[int, ...]:
        """Adjust the counts' own modes, largest first, until they sum to n."""
        pairs = zip(self.counts, caps, strict=True)
        modes = [min(max(0, math.floor(count.mode())), cap) for count, cap in pairs]
        for axis in sorted(range(len(modes)), key=modes.__getitem__, reverse=True):
            modes[axis] = min(max(modes[axis] + self.n - sum(modes), 0), caps[axis])
        return tuple(modes)
