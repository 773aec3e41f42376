"""The multinomial, multivariate hypergeometric and Dirichlet-multinomial laws.

Each is a set of independent unimodal counts, given that they sum to n: Poisson, binomial and
negative binomial counts respectively.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.bounds import unimodal
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.items.arrays import items_where
from knapsack_inf.laws.families.counts import Binomial, NegativeBinomial, Poisson
from knapsack_inf.laws.families.family import Family
from knapsack_inf.laws.fixed_sum.deficits import Categories
from knapsack_inf.laws.fixed_sum.layers import LayerWalk
from knapsack_inf.laws.structured import Structured
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.problem import Problem

# For each law: the count of a category, given its parameter, the sum of all of them, and n.
# Parameters add up as the counts do.
COUNTS: dict[str, Callable[[Fraction, Fraction, int], Family]] = {
    "multinomial": lambda p, whole, n: Poisson(n * p / whole),
    "multivariate_hypergeom": lambda m, whole, n: Binomial(m, n / max(whole, Fraction(1))),
    "dirichlet_multinomial": lambda alpha, whole, n: NegativeBinomial(alpha, whole / (whole + n)),
}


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
        return LayerWalk(
            problem, budget, Categories(self.counts, self.over, self.log_condition, budget)
        )

    def _near_mode(self, caps: Sequence[int]) -> tuple[int, ...]:
        """Adjust the counts' own modes, largest first, until they sum to n."""
        pairs = zip(self.counts, caps, strict=True)
        modes = [min(max(0, math.floor(count.mode())), cap) for count, cap in pairs]
        for axis in sorted(range(len(modes)), key=modes.__getitem__, reverse=True):
            modes[axis] = min(max(modes[axis] + self.n - sum(modes), 0), caps[axis])
        return tuple(modes)
