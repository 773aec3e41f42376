"""Dividing a function by its sum, which on an infinite set is known only within bounds.

The total lies between the sum met and that plus the rest. Values are divided by the upper end, so
a coverage is never overstated.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import log_sum, value_array
from knapsack_inf.bounds import SumBound
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.table import table_problem
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget, LimitReached, Stalled, size_within
from knapsack_inf.search.goals import Target
from knapsack_inf.search.options import Options, allowing_for
from knapsack_inf.search.store import Store
from knapsack_inf.search.strategy import Strategy, strategy_of
from knapsack_inf.search.summation import summation_of
from knapsack_inf.search.tail import PRECISION
from knapsack_inf.search.walks.walk import StructuredWalk, Walk
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import Rescaled, noise_of

# The rest as a share of the sum: for a stream, and for regions where the limits allow.
_PINNED, _CLOSE = 1e-9, 1e-6
# The regions are tried again when the items met have grown by this factor.
_GROWTH = 1.3
_SMALL = 10_000


class Summed(Strategy):
    """The items that a summation met. The true masses may be larger by the share `doubt`."""

    def __init__(
        self, items: Array, masses: Array, ceiling: float, doubt: float, count: int
    ) -> None:
        self.items, self.masses, self.ceiling = items, masses, ceiling
        self.doubt, self.count = doubt, count

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        return _SummedWalk(problem, budget, self)


class _SummedWalk(StructuredWalk):
    def __init__(self, problem: Problem, budget: Budget, summed: Summed) -> None:
        super().__init__(problem, budget, True)
        self._summed, self.beyond = summed, summed.ceiling

    def steps(self) -> Iterator[tuple[Array, Array]]:
        self.budget.evaluated += self._summed.count
        yield self._summed.items, self._summed.masses
        raise Stalled("the sum is not known closely enough")

    def audit(self) -> None:
        """The total is the sum's own."""


def normalised(problem: Problem, options: Options, coverages: Sequence[Real] | None) -> Problem:
    """Return a distribution. With `coverages`, it serves only to find the regions for those."""
    bounded = isinstance(problem.bound, SumBound)
    most = options.max_evaluations or ONE_AT_A_TIME
    if not bounded and size_within(problem.over, most, options) is None:
        raise ValueError(
            "normalize=True needs a finite set of items, or a bound on the sum of an infinite "
            "one: pass bound=decay() or bound=remainder(h)"
        )
    with Budget(options) as budget:
        sums = _Sums(problem, budget, coverages)
        try:
            return sums.run()
        except LimitReached as limit:
            if coverages is not None and (found := sums.attempt(math.inf)):
                return found
            raise SearchLimitError(
                f"no proof after {budget.evaluated:,} evaluations: {limit}. The total is not "
                f"pinned, as {sums.summation.obstacle()}. Otherwise {limit.advice}.{sums.hint()}"
            ) from None


class _Sums:
    """A summation, and the items of it that a region might need."""

    def __init__(self, problem: Problem, budget: Budget, coverages: Sequence[Real] | None) -> None:
        self._problem, self._budget, self._whole = problem, budget, 1 in (coverages or ())
        self._coverages = None if coverages is None else [c for c in coverages if 0 < c < 1]
        self.summation, self._store = summation_of(problem, budget), Store(problem.kind, budget)
        self._log_dropped = -math.inf  # the greatest of the values that are not kept
        # All the items that the limit allows, at this share of the sum, leave a region its room.
        self._log_negligible = -math.inf
        if problem.size == math.inf:
            room = 1 - max(self._coverages, default=0) if self._coverages is not None else math.inf
            self._log_negligible = math.log(room / 2 / budget.room(True))

    def run(self) -> Problem:
        summation, due = self.summation, 0.0
        for items, results, logs in summation:
            if self._log_negligible > -math.inf < summation.log_seen:
                kept = logs >= summation.log_seen + self._log_negligible
                self._log_dropped = max(self._log_dropped, logs.max(where=~kept, initial=-math.inf))
                items, results = items_where(items, kept), results[kept]
            self._store.add(items, results)
            if summation.count >= due and self._doubt() <= _CLOSE and not self._ends_soon():
                if found := self.attempt(_PINNED):
                    return found
                due = _GROWTH * summation.count
        items, results = self._store.arrays()
        table = Listing(items, self._problem.kind)
        return table_problem(table, results, normalize=True, log=summation.scale.log)

    def attempt(self, most_doubt: float) -> Problem | None:
        """Return the distribution, if the total is known closely enough for what is asked."""
        summation, doubt = self.summation, self._doubt()
        if doubt > (most_doubt if self._coverages is None else 1):
            return None
        old, shift = summation.scale, summation.log_seen + math.log1p(doubt)
        scale = Rescaled(old.raw, old.kind, old.log, shift)
        problem = replace(self._problem, value=scale.function(), total=1, noise=noise_of(shift))
        if self._coverages is None:
            return problem
        items, results = self._store.arrays()
        ceiling = math.exp(max(summation.log_rest, self._log_dropped) - shift)
        summed = Summed(
            items, scale.scaled(results).astype(np.float64), ceiling, doubt, summation.count
        )
        problem = replace(problem, strategy=summed)
        return problem if all(self._is_proved(problem, c, doubt) for c in self._coverages) else None

    def hint(self) -> str:
        """Say what needs less than a stream does."""
        close = self._coverages is None and self._doubt() < 1
        return " hdr(..., normalize=True) needs the total less closely than this." if close else ""

    def _is_proved(self, problem: Problem, coverage: Real, doubt: float) -> bool:
        """Say whether the region is the same at both ends of the total's range."""
        target, options = allowing_for(problem.noise, coverage, self._budget.options)
        goals = [Target(amount) for amount in (target, float(target) / (1 + doubt))]
        budget = Budget(replace(options, progress=False, timeout=None))
        finding = strategy_of(problem).solve(problem, goals, budget)
        return not finding.failure and len({each.members.size for each in finding.selections}) == 1

    def _ends_soon(self) -> bool:
        """A small finite set is summed to its end, which is exact."""
        size = self._problem.size or math.inf
        return size < math.inf and (self._whole or size <= min(_SMALL, self._budget.room(False)))

    def _doubt(self) -> float:
        """Return the most that the rest can be, as a share of the sum met."""
        gap = self.summation.log_rest - self.summation.log_seen
        return math.exp(gap) if gap < 100 else math.inf


def unnormalised_tail(problem: Problem, observed: Item, options: Options) -> float:
    """Return a p-value from one summation, with what is left counted in its tail."""
    if observed not in problem.over:
        return 0.0
    with Budget(options) as budget:
        summation, log_tail = summation_of(problem, budget), -math.inf
        raw = summation.scale.raw.one(problem.kind.convert(observed))
        level = float(
            summation.scale.logs(value_array([max(raw, 0) if not summation.scale.log else raw]))[0]
        )
        if level == -math.inf:
            return 0.0
        level += math.log1p(max(options.rtol, noise_of(level)))

        summation.log_wanted = level + math.log(PRECISION)

        def is_within(share: float) -> bool:
            return summation.log_rest <= min(level, log_tail + math.log(share))

        try:
            for _, _, logs in summation:
                log_tail = float(np.logaddexp(log_tail, log_sum(logs[logs <= level])))
                if is_within(PRECISION):
                    break
        except LimitReached as limit:
            if not is_within(_CLOSE):
                raise SearchLimitError(
                    f"no proof after {budget.evaluated:,} evaluations: {limit}. The tail is not "
                    f"pinned, as {summation.obstacle()}. Otherwise {limit.advice}."
                ) from None
    ends = np.logaddexp([log_tail, summation.log_seen], summation.log_rest)
    return min(1.0, math.exp(ends[0] - ends[1]))
