"""One law of a named family, on the integers."""

import math
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, INT64_MAX, Array, is_finite, whole
from knapsack_inf.arithmetic.sums import logs_of
from knapsack_inf.bounds import KnownShape
from knapsack_inf.enumerators.integers import LARGEST_BLOCK, Integers
from knapsack_inf.items.arrays import too_large_for_blocks
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.probability.counting.long_runs import Bisection, OutOfReach
from knapsack_inf.probability.counting.tail_mass import SUBTRACTED
from knapsack_inf.probability.families.family import run_of_masses
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.families.tails import FURTHEST, log_mass
from knapsack_inf.probability.families.truncated import Truncated
from knapsack_inf.probability.laws.conditioned import never_happens
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Target, widest
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding, at_once
from knapsack_inf.search.searchable import plain_walk
from knapsack_inf.search.summation import PartialSum
from knapsack_inf.search.walks.walk import Purpose, Walk

# The first block reaches this many spreads, plus a few items, so that it holds a usual region.
_SPREADS, _MARGIN = 3, 4
# A law that reaches less far than this is searched without asking whether that is hopeless.
_WIDE = 10**6
# Up to this reach, the cost of a search is in its calls and not in its items.
_NARROW = 1024
# A family's mode is no further than this from its peak.
_MODE_ERROR = 3
# A truncation begins with so many times the first block, and grows by no more items than this a
# side.
_FIRST_PART, _LARGEST_PART = 3, 2**20
# The masses of a range add up to within this of the truth.
_SUM_ERROR = 5e-14


@stored("univariate", "law")
class FamilyLaw(Law):
    """One law, with the bound that its family allows."""

    over: Integers
    floats = True
    _by_steps = False  # whether long runs of masses come from the family's recurrence

    def __init__(self, law: Named) -> None:
        if law.shape:
            raise ValueError(
                f"{law.name} has array parameters of shape {law.shape}; use hdr_many for a batch"
            )
        loc = whole(law.loc)
        if loc is None:
            raise ValueError(f"loc must be a whole number, not {law.loc}")
        law.require_valid()
        self.law, self.loc, family = law, loc, law.family
        low, high = (loc + int(end) if is_finite(end) else float(end) for end in family.support())
        first = last = start = int(min(max(loc + math.floor(family.mode()), low), high))
        if max(abs(start), abs(start - loc)) > INT64_MAX - _WIDE:
            raise ValueError(law.out_of_reach("its items do not fit 64-bit integers"))
        self.over = Integers(low, high, [start])
        self.label, self.cost, self.error_bound = (
            law.label,
            family.cost,
            ErrorBound(noise=family.noise),
        )
        if family.unimodal():
            if law.custom:  # only a blend has several
                first, last = (loc + peak for peak in family.peaks())
            self.peaks = int(max(first - _MODE_ERROR, low)), int(min(last + _MODE_ERROR, high))
            reach = min(_SPREADS * float(family.spread()), 2.0**62) + _MARGIN
            self.bound = KnownShape(int(reach), flat=family.falling)
            if first < last:
                self.bound = KnownShape(int(reach) + (last - first) // 2 + 1, True, self.peaks)

    def values(self, items: Array) -> Array:
        if items.dtype == object:
            raise too_large_for_blocks(max(items, key=abs))
        inside, points = self.over.holds(items), items - self.loc if self.loc else items
        if not inside.all():
            masses = np.zeros(len(items))
            masses[inside] = self.law.pmf(points[inside])
            return masses
        if self._by_steps and len(items) >= _NARROW and (points[1:] - points[:-1] == 1).all():
            return run_of_masses(self.law.family, points[None, :1], len(items)).ravel()
        return self.law.pmf(points)

    def log_masses(self, items: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.at(items, lambda own: self.law.family.log_pmf(own - self.loc), -math.inf)

    def log_mass(self, low: float, high: float) -> float:
        return log_mass(self.law.family, low - self.loc, high - self.loc)

    def support(self, options: Options) -> Law | None:
        return self if self.law.family.positive else None

    def within(self, event: Event, budget: Budget) -> tuple[Law, float] | None:
        if not isinstance(event.over, Integers) or self.peaks is None:
            return None
        low, high = max(event.over.low, self.over.low), min(event.over.high, self.over.high)
        if (low, high) == (self.over.low, self.over.high):
            return self, 0.0
        if max(low, -high) > FURTHEST and low <= high:
            raise ValueError(self.law.out_of_reach("the event does not fit 64-bit integers"))
        ends = low - self.loc, high - self.loc
        if low > high or not (family := Truncated(self.law, *ends)).log_share > -math.inf:
            raise never_happens()
        if known := self.law.family.within(*ends):
            return FamilyLaw(Named(*known[:2], known[2] + self.loc)), family.log_share
        return FamilyLaw(Named(str(self.label), (), self.loc, family)), family.log_share

    def halved(self) -> Law | None:
        parameters = self.law.family.halved() if self.over.start[0] > 1 and not self.loc else None
        return None if parameters is None else FamilyLaw(Named(self.law.name, parameters))

    def parts(self, budget: Budget, in_logs: bool) -> Iterator[PartialSum]:
        """A range grows around the peaks, and what lies outside it has a known mass."""
        if self.peaks is None or not isinstance(self.bound, KnownShape):
            yield from super().parts(budget, in_logs)
            return
        over = self.over
        evaluate = self.log_masses if in_logs else self._using_recurrence().values
        first, last, seen = over.start[0], over.start[0] - 1, 0.0
        reach = min(_FIRST_PART * self.bound.reach, LARGEST_BLOCK)
        while first > over.low or last < over.high or last < first:
            low, high = int(max(first - reach, over.low)), int(min(last + reach, over.high))
            budget.spend(first - low + high - last)
            budget.charge(self.cost * (first - low + high - last))
            opening = last < first  # whether nothing has been met yet
            runs = [np.arange(low, first), np.arange(last + 1, high + 1)]
            runs = [np.concatenate(runs)] if opening else runs
            results = np.concatenate([evaluate(run) for run in runs if len(run)])
            goes_on = [low > over.low, high < over.high]
            edges = results[[0, -1]][goes_on]
            first, last = low, high
            reach = min(max(reach, high - low), _LARGEST_PART)
            seen += float((np.exp(results) if in_logs else results).sum())
            log_rest = log_most = self._log_outside(first, last, 1 - seen, opening)
            if first <= self.peaks[0] and self.peaks[1] <= last:
                log_edges = edges if in_logs else logs_of(edges)
                log_most = min(log_rest, float(log_edges.max(initial=-math.inf)))
            yield PartialSum(
                items=np.concatenate(runs),
                results=results,
                log=in_logs,
                log_rest=log_rest,
                log_most=log_most,
                rule="unimodal",
            )

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        # A recurrence has a little more noise, which a narrower tie than the default could show.
        wide = isinstance(self.bound, KnownShape) and self.bound.reach > _NARROW
        by_steps = wide and budget.options.rtol >= Options.rtol
        return plain_walk(self._using_recurrence() if by_steps else self, budget, purpose)

    def solve(self, goals: Sequence[Goal], budget: Budget) -> Finding:
        if finding := self._in_one_window(goals, budget):
            return finding
        if self.law.family.falling and (finding := self._bisected(goals, budget)):
            return finding
        if isinstance(goal := widest(goals), Target) and self._is_hopeless(goal, budget):
            reason = "its region has too many items to meet. Ask for less, or raise max_evaluations"
            raise OutOfReach(self.law.out_of_reach(reason))
        return super().solve(goals, budget)

    def _using_recurrence(self) -> Self:
        twin = self.copy()
        twin._by_steps = True
        return twin

    def _is_hopeless(self, goal: Target, budget: Budget) -> bool:
        wide = isinstance(self.bound, KnownShape) and self.bound.reach > _WIDE
        one_peak = wide and len(set(self.law.family.peaks())) == 1
        return one_peak and goal.amount > self.value_of(self.over.start[0]) * budget.room(True)

    def _log_outside(self, first: int, last: int, left: float, roughly: bool) -> float:
        """Return the logarithm of the mass outside a range, which is `left` by subtraction."""
        if first <= self.over.low and last >= self.over.high:
            return -math.inf
        if roughly or left >= SUBTRACTED:
            return math.log(abs(left) + _SUM_ERROR)
        sides = self.log_mass(-math.inf, first - 1), self.log_mass(last + 1, math.inf)
        return float(np.logaddexp(*sides)) + FAINT_NOISE

    def _in_one_window(self, goals: Sequence[Goal], budget: Budget) -> Finding | None:
        """Prove a small region from the walk's first block, without the walk's bookkeeping."""
        plain = isinstance(goals[0], Target) and not budget.options.executor
        if not plain or not isinstance(self.bound, KnownShape):
            return None
        over, reach = self.over, self.bound.reach
        if reach > min(_NARROW, budget.room(True) // 2 - 1) or budget.seconds_left() <= 0:
            return None
        first, last = max(over.start[0] - reach, over.low), min(over.start[0] + reach, over.high)
        items = np.arange(first, last + 1)
        masses = self.law.pmf(items - self.loc)
        edges = []  # the masses at those ends beyond which there are more items
        if first > over.low:
            edges.append(masses.item(0))
        if last < over.high:
            edges.append(masses.item(-1))
        proof = Certificate("unimodal" if edges else "exhausted", len(items), max(edges, default=0))
        return at_once(items, masses, INTEGERS, goals, proof, budget.options.rtol)

    def _bisected(self, goals: Sequence[Goal], budget: Budget) -> Finding | None:
        """Find long regions without meeting their items. Short ones among them are listed."""
        bisection = Bisection(self, self.law, budget.options)
        with np.errstate(all="ignore"):
            found = [bisection.select(goal) if bisection.is_long(goal) else None for goal in goals]
        if not any(found):
            return None
        budget.spend(bisection.evaluated)
        short = [goal for goal, run in zip(goals, found, strict=True) if run is None]
        listed = super().solve(short, budget) if short else None
        if listed and listed.failure:
            return listed._replace(selections=[])
        others = iter(listed.selections if listed else [])
        ceiling = min(bisection.ceiling, listed.certificate.ceiling if listed else math.inf)
        proof = Certificate("unimodal" if ceiling else "exhausted", budget.evaluated, ceiling)
        return Finding([run or next(others) for run in found], proof)
