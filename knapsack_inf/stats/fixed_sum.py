"""The multinomial, multivariate hypergeometric and Dirichlet-multinomial laws.

Each is a set of independent unimodal counts, given that they sum to n: Poisson, binomial and
negative binomial counts respectively.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from knapsack_inf.enumerators.arrays import Array, keep
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.stats.families.counts import Binomial, NegativeBinomial, Poisson
from knapsack_inf.stats.families.family import Family
from knapsack_inf.stream.function import OwnFunction

# For each law: the count of a category, given its parameter, the sum of all of them, and n.
# Parameters add up as the counts do.
COUNTS: dict[str, Callable[[Fraction, Fraction, int], Family]] = {
    "multinomial": lambda p, whole, n: Poisson(n * p / whole),
    "multivariate_hypergeom": lambda m, whole, n: Binomial(m, n / max(whole, Fraction(1))),
    "dirichlet_multinomial": lambda alpha, whole, n: NegativeBinomial(alpha, whole / (whole + n)),
}


class FixedSum(OwnFunction):
    """The product of the counts' masses, over the chance that they sum to n."""

    def __init__(self, name: str, n: int, parameters: Sequence[float]) -> None:
        self.name, self.n, self.parameters, self.dim = name, n, parameters, len(parameters)
        shares = list(map(Fraction, parameters))
        whole = sum(shares, Fraction())
        self.counts = [COUNTS[name](share, whole, n) for share in shares]
        caps = tuple(int(min(count.support()[1], n)) for count in self.counts)
        self.over = Compositions(n, caps, self._near_mode(caps))
        with np.errstate(all="ignore"):
            self.log_condition = COUNTS[name](whole, whole, n).log_pmf(np.array([n])).item()

    def block(self, items: Array) -> Array:
        """Return the masses of an array of points."""
        inside = self.over._holds_each(items).astype(bool)
        points = keep(items, inside).astype(np.int64)
        with np.errstate(all="ignore"):
            logs = sum(count.log_pmf(row) for count, row in zip(self.counts, points, strict=True))
        masses = np.zeros(len(inside))
        masses[inside] = np.exp(logs - self.log_condition)
        return masses

    def _near_mode(self, caps: Sequence[int]) -> tuple[int, ...]:
        """Adjust the counts' own modes, largest first, until they sum to n."""
        pairs = zip(self.counts, caps, strict=True)
        modes = [min(max(0, math.floor(count.mode())), cap) for count, cap in pairs]
        for axis in sorted(range(len(modes)), key=modes.__getitem__, reverse=True):
            modes[axis] = min(max(modes[axis] + self.n - sum(modes), 0), caps[axis])
        return tuple(modes)
