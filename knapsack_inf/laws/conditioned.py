"""A law given that its item lies in some set. The mass of the set is summed, never subtracted."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array, Real, is_finite
from knapsack_inf.arithmetic.sums import RunningSum, sum_of
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.bounds import Bound, Remainder
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.custom import Custom
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.families.family import Family, Numbers
from knapsack_inf.families.named import Named
from knapsack_inf.families.tails import log_mass
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.family import Univariate
from knapsack_inf.laws.normalise import normalised
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import ONE_AT_A_TIME, size_within
from knapsack_inf.search.options import Options
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import from_logs, noise_of

# Mass that `over` cuts off is worth a warning from here on.
_NOTICEABLE = 1e-9
# A subtraction from 1 can show no smaller rest than this.
_RESOLVED = 1e-13
# For that warning, no more items than this are looked at.
_CHECKED_ITEMS = 100_000


@stored("truncated", "law low high")
@dataclass(frozen=True)
class Truncated(Family):
    """A unimodal law within a range. It is its own maker."""

    law: Named
    low: float
    high: float

    def __call__(self) -> Family:
        return self

    @property
    def falling(self) -> bool:  # type: ignore[override]
        return self.law.family.falling

    def valid(self) -> Numbers:
        return True

    def support(self) -> tuple[Numbers, Numbers]:
        return self.low, self.high

    def mode(self) -> Numbers:
        return self.law.family.mode()

    def spread(self) -> Numbers:
        return self.law.family.spread()

    def log_pmf(self, k: Array) -> Array:
        return self.law.family.log_pmf(k) - self.log_share

    @cached_property
    def log_share(self) -> float:
        """The logarithm of the whole law's mass within the range."""
        return log_mass(self.law.family, self.low, self.high)


def conditioned(
    problem: Problem, over: Countable, options: Options, coverages: Sequence[Real] | None
) -> Problem:
    """Return a library's law on `over`, normalised."""
    law = problem.strategy
    if isinstance(law, Univariate) and law.bound and isinstance(over, Integers):
        low, high = max(over.low, law.over.low), min(over.high, law.over.high)
        family = Truncated(law.law, low - law.loc, high - law.loc)
        if family.log_share == -math.inf:
            raise ValueError(f"{problem.label} has no mass on over=")
        label = f"{problem.label} given {brief(low)}..{brief(high)}"
        truncated = Univariate(Named(label, (), law.loc, family)).problem()
        return replace(truncated, noise=noise_of(family.log_share))
    items, bound = over, None
    if size_within(over, options.max_evaluations or ONE_AT_A_TIME, options) is None:
        if not _knows_its_items(over):
            raise ValueError(
                "the law cannot be conditioned on an endless sequence without a promise: pass "
                "bound=decay(), or give over= as an Enumerator that defines __contains__"
            )
        items = problem.over
        if isinstance(law, Univariate) and items.size == math.inf:
            bound = Remainder(_Outside(law))
    found = normalised(in_logs(problem, over, items, bound), options, coverages)
    return replace(found, label=f"{problem.label} given the items of over=")


def in_logs(problem: Problem, over: Countable, items: Countable, bound: Bound | None) -> Problem:
    """Return a law's masses on `over`, to be summed in the order of `items`."""
    raw = ItemFunction("log mass", _Within(problem, over), items.kind, items.kind.numeric)
    return from_logs(Problem(items, raw, bound=bound, label=problem.label))


def warn_of_cut_mass(problem: Problem, over: Countable) -> None:
    """Warn if `over` is seen to leave out some of a library's law."""
    law, cut = problem.strategy, 0.0
    if isinstance(law, Univariate) and law.bound and isinstance(over, Integers):
        sides = (-math.inf, over.low - 1 - law.loc), (over.high + 1 - law.loc, math.inf)
        cut = sum(
            math.exp(log_mass(law.law.family, a, b))
            for a, b in sides
            if is_finite(a) or is_finite(b)
        )
    elif (over.finite_size(_CHECKED_ITEMS) or math.inf) <= _CHECKED_ITEMS:
        cut = 1 - float(sum_of(problem.values_at(over.kind.array(list(over)))))
    elif _knows_its_items(over):
        first = problem.kind.array(list(islice(problem.over, _CHECKED_ITEMS // 10)))
        cut = float(sum_of(problem.values_at(items_where(first, ~over.holds(first)))))
    if cut > _NOTICEABLE:
        warn(
            f"over= cuts a mass of {cut:.3g} off {problem.label}; pass normalize=True for the law "
            "given those items"
        )


def _knows_its_items(over: Countable) -> bool:
    return hasattr(over.source, "__contains__") if isinstance(over, Custom) else over.kind.numeric


class _Within(OwnFunction):
    """The log masses of a law, and −inf outside a set."""

    def __init__(self, problem: Problem, over: Countable) -> None:
        self._problem, self._over, self.kind = problem, over, problem.kind

    def one(self, item: Item) -> Real:
        return super().one(item) if item in self._problem.over else -math.inf

    def block(self, items: Array) -> Array:
        problem, logs = self._problem, np.full(items.shape[-1], -math.inf)
        inside = problem.over.holds(items)
        if _knows_its_items(self._over):
            inside &= self._over.holds(items)
        points, law = self.kind.recast(items_where(items, inside)), problem.strategy
        with np.errstate(all="ignore"):
            if isinstance(law, Univariate):
                logs[inside] = law.law.family.log_pmf(points - law.loc)
            else:
                logs[inside] = np.log(problem.value.block(points).astype(np.float64))
        return logs


class _Outside:
    """The logarithm of a law's mass beyond its first n items."""

    def __init__(self, law: Univariate) -> None:
        self._law, self._count = law, sys.maxsize

    def __call__(self, count: int) -> float:
        law, start = self._law, self._law.over.start[0] - self._law.loc
        if law.bound:
            reach, family = (count - 1) // 2, law.law.family
            sides = (
                log_mass(family, -math.inf, start - reach - 1),
                log_mass(family, start + reach + 1, math.inf),
            )
            return float(np.logaddexp(*sides))
        if count <= self._count:  # a search begins
            self._items, self._seen = iter(law.over), RunningSum()
            self._count = self._resolved_until = 0
        met = INTEGERS.array(list(islice(self._items, count - self._count)))
        self._seen.add(sum_of(law.block(met)))
        self._count = count
        if 1 - self._seen.value > _RESOLVED:
            self._resolved_until = count
        elif count > 4 * self._resolved_until + 1000:
            raise ValueError(
                "over= holds too little of this law to be told from its total, and its shape is "
                "not known: pass bound=decay()"
            )
        return math.log(abs(1 - self._seen.value) + _RESOLVED)
