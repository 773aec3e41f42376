"""The multinomial, multivariate hypergeometric and Dirichlet-multinomial laws.

Each is a set of independent unimodal counts, given that they sum to n: Poisson, binomial and
negative binomial counts respectively.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, UNDERFLOW, Array, Real, log_of
from knapsack_inf.bounds import unimodal
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.probability.counting.deficits import Categories, layers
from knapsack_inf.probability.counting.intervals import RowCounter
from knapsack_inf.probability.counting.sum_halves import count_regions, sum_tail
from knapsack_inf.probability.families.counts import Binomial, NegativeBinomial, Poisson
from knapsack_inf.probability.families.family import Family
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.conditioned import tabulated
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.law import Axes, Law
from knapsack_inf.probability.laws.table import listed
from knapsack_inf.probability.laws.transformed import coordinates_at, transformed
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, Level, widest
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.walks.walk import Purpose, StructuredWalk, Walk

# For each law: the count of a category, given its parameter, the sum of all of them, and n.
# Parameters add up as the counts do.
COUNTS: dict[str, Callable[[Fraction, Fraction, int], Family]] = {
    "multinomial": lambda p, mass, n: Poisson(n * p / mass),
    "multivariate_hypergeom": lambda m, mass, n: Binomial(m, n / max(mass, Fraction(1))),
    "dirichlet_multinomial": lambda alpha, mass, n: NegativeBinomial(alpha, mass / (mass + n)),
}


# A region of fewer points than this is listed.
_FEW = 50_000
# Given a box with no more points than this, the law is a table of them.
_LISTED = 2 * 10**6
# With no coverage to guess it from, a count begins this far below the peak, in logarithms.
_FIRST_DEPTH = 4.0


@stored("fixed sum", "name n parameters")
class FixedSum(Law):
    """The product of the counts' masses, over the chance that they sum to n."""

    over: Compositions
    floats = True

    def __init__(self, name: str, n: int, parameters: Sequence[float]) -> None:
        self.name, self.n, self.parameters = name, n, parameters
        shares = list(map(Fraction, parameters))
        mass = sum(shares, Fraction())
        self.counts = [COUNTS[name](share, mass, n) for share in shares]
        caps = tuple(int(min(count.support()[1], n)) for count in self.counts)
        self.over = Compositions(n, caps, [self._near_mode(caps)])
        # The categories whose counts can vary, the narrowest first.
        live = (axis for axis, cap in enumerate(caps) if cap)
        self._live = sorted(live, key=lambda axis: self.counts[axis].spread())
        self.label = f"{name}({n}; {len(self.counts)} categories)"
        # The joint law is unimodal if the log mass of every count is concave.
        if name != "dirichlet_multinomial" or min(parameters) >= 1:
            self.bound = unimodal()
        with np.errstate(all="ignore"):
            self.log_condition = COUNTS[name](mass, mass, n).log_pmf(np.array([n])).item()

    def values(self, items: Array) -> Array:
        return np.asarray(np.exp(self.log_masses(items)))

    def log_masses(self, items: Array) -> Array:
        def logs(points: Array) -> Array:
            pairs = zip(self.counts, points, strict=True)
            with np.errstate(all="ignore"):
                return np.asarray(sum(count.log_pmf(row) for count, row in pairs))

        return np.asarray(self.at(items, logs, -math.inf) - self.log_condition)

    def support(self, options: Options) -> Law:
        return self

    def within(self, event: Event, budget: Budget) -> tuple[Law, float] | None:
        box = event.over
        points = self.over.between(box.low, box.high, _LISTED) if isinstance(box, Lattice) else None
        return None if points is None else tabulated(listed(self, points, budget))

    def marginal(self, axis: Axes) -> Law:
        """The other categories count as one."""
        wanted = [axis] if isinstance(axis, int) else list(axis)
        own = [self.parameters[at] for at in wanted]
        rest = sum(map(Fraction, self.parameters)) - sum(map(Fraction, own))
        if isinstance(axis, int):
            return FamilyLaw(_margin(self.name, self.n, Fraction(own[0]), Fraction(rest)))
        if len(own) == len(self.parameters):
            return FixedSum(self.name, self.n, own)
        lumped = FixedSum(self.name, self.n, [*own, int(rest) if rest % 1 == 0 else float(rest)])
        return transformed(lumped, partial(coordinates_at, tuple(range(len(own)))), False, True)

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        return StructuredWalk(self, budget, partial(layers, self._categories(budget)))

    def solve(self, goals: Sequence[Goal], budget: Budget) -> Finding:
        depth = self._depth_to_count(goal := widest(goals))
        if depth is None:
            return super().solve(goals, budget)
        categories = self._categories(budget)
        if len(self._live) < 4:
            with suppress(Stalled):
                return RowCounter(self, categories, self._live).solve(goals, depth)
            return super().solve(goals, budget)
        if isinstance(goal, Level):
            depth = max(categories.log_peak - log_of(goal.level), 0) + 1e-6
        return count_regions(categories, goals, depth)

    def tail(self, level: Real, budget: Budget) -> Real:
        if len(self._live) < 2 or level >= 1:
            return int(level * (1 + FAINT_NOISE) >= 1)
        if len(self._live) == 2:  # whose masses are the same but for rounding
            return self.marginal(self._live[0]).tail(level * (1 + Options.rtol), budget)
        if len(self._live) == 3 and self.bound and self.over.size > _FEW:
            with suppress(Stalled):
                return RowCounter(self, self._categories(budget), self._live).tail(float(level))
        return sum_tail(self._categories(budget), float(level))

    def _categories(self, budget: Budget) -> Categories:
        rule = "envelope" if self.bound is None else "unimodal"
        return Categories(
            counts=self.counts,
            over=self.over,
            log_condition=self.log_condition,
            rule=rule,
            budget=budget,
        )

    def _depth_to_count(self, goal: Goal) -> float | None:
        """Guess how far below its peak a region ends, or return None if it is as quickly listed."""
        # With under four categories the rows are counted, which needs one peak in each.
        if self.over.size <= _FEW or len(self._live) < (2 if self.bound else 4):
            return None
        if isinstance(goal, Capacity):
            everything = goal.amount >= self.over.size and len(self._live) < 4
            return _FIRST_DEPTH if goal.amount > _FEW and not everything else None
        from scipy.special import chdtri

        # As for a Gaussian law, in which a count that is nearly always 0 is less than an axis.
        axes = max(1, sum(min(1, 2 * count.spread() ** 2) for count in self.counts) - 1)
        log_best = log_of(max(self.value_of(self.over.start[0]), UNDERFLOW))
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


def _margin(name: str, n: int, own: Fraction, rest: Fraction) -> Named:
    """Return the law of one count, given its parameter and the sum of the others'."""
    if not (own and rest and n):
        return Named("binom", (n, int(not rest)))
    if name == "multinomial":
        return Named("binom", (n, own / (own + rest)))
    if name == "multivariate_hypergeom":
        return Named("hypergeom", (int(own + rest), int(own), n))
    return Named("betabinom", (n, float(own), float(rest)))
