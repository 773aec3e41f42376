"""One scipy law on the integers, as a stream."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    INT64_MAX,
    ROUNDING,
    Array,
    Real,
    is_finite,
    to_float,
    whole,
)
from knapsack_inf.bounds import KnownShape
from knapsack_inf.counting.long_runs import Bisection, OutOfReach, Run
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.union import Union
from knapsack_inf.families.family import run_of_masses
from knapsack_inf.families.named import Named
from knapsack_inf.families.tails import log_tail
from knapsack_inf.items.arrays import too_large_for_blocks
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.law import Structured
from knapsack_inf.region.members import Runs, Whole
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import IN_BLOCKS, Budget, explained
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding, at_once
from knapsack_inf.search.selection import Selection
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.problem import Problem

# The first block reaches this many spreads, plus a few items, so that it holds a usual region.
_SPREADS, _MARGIN = 3, 4
# A law that reaches less far than this is searched without asking whether that is hopeless.
_WIDE = 10**6
# Up to this reach, the cost of a search is in its calls and not in its items.
_NARROW = 1024


@stored("univariate", "law")
class Univariate(Structured):
    """One law, with the bound that its family allows."""

    over: Integers
    floats = True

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
        start = int(min(max(loc + math.floor(family.mode()), low), high))
        if max(abs(start), abs(start - loc)) > INT64_MAX - _WIDE:
            raise ValueError(law.out_of_reach("its items do not fit 64-bit integers"))
        self.over = Integers(low, high, [start])
        if family.unimodal():
            reach = min(_SPREADS * float(family.spread()), 2.0**62) + _MARGIN
            self.bound = KnownShape(int(reach), flat=family.falling)

    def problem(self, label: str | None = None, note: str | None = None) -> Problem:
        return super().problem(label or self.law.label, note)

    def block(self, items: Array) -> Array:
        if items.dtype == object:
            raise too_large_for_blocks(max(items, key=abs))
        inside, points = self.over.holds(items), items - self.loc if self.loc else items
        if inside.all():
            return self.law.pmf(points)
        masses = np.zeros(len(items))
        masses[inside] = self.law.pmf(points[inside])
        return masses

    def support(self, problem: Problem, options: Options) -> Problem | None:
        return problem if self.law.family.positive else None

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        # A recurrence has a little more noise, which a narrower tie than the default could show.
        wide = isinstance(self.bound, KnownShape) and self.bound.reach > _NARROW
        if wide and budget.options.rtol >= Options.rtol:
            problem = replace(
                problem, value=ItemFunction("value", _Consecutive(self), INTEGERS, True)
            )
        return super().walk(problem, budget, nonnegative)

    def solve(self, problem: Problem, goals: Sequence[Goal], budget: Budget) -> Finding:
        if finding := self._in_one_window(goals, budget):
            return finding
        if self.law.family.falling and (finding := self._bisected(goals, budget)):
            return finding
        if (
            isinstance(self.bound, KnownShape)
            and self.bound.reach > _WIDE
            and isinstance(goals[0], Target)
        ):
            most = max(goal.amount for goal in goals)
            if most > self.one(self.over.start[0]) * budget.room(True):
                reason = (
                    "its region has too many items to meet. Ask for less, or raise max_evaluations"
                )
                raise OutOfReach(self.law.out_of_reach(reason))
        return super().solve(problem, goals, budget)

    def tail(self, problem: Problem, observed: Item, value: Real, budget: Budget) -> Real:
        if self.bound is None:
            return super().tail(problem, observed, value, budget)
        with np.errstate(all="ignore"):
            level = self.law.family.log_pmf(np.array([int(observed) - self.loc])).item()
        return math.exp(
            log_tail(self.law.family, level + math.log1p(max(budget.options.rtol, ROUNDING)))
        )

    def _in_one_window(self, goals: Sequence[Goal], budget: Budget) -> Finding | None:
        """Prove a small region from the walk's first block, without the walk's bookkeeping."""
        if (
            not isinstance(self.bound, KnownShape)
            or budget.options.executor
            or not isinstance(goals[0], Target)
        ):
            return None
        over, reach = self.over, self.bound.reach
        if reach > min(_NARROW, budget.room(True) // 2 - 1) or budget.seconds_left() <= 0:
            return None
        first, last = max(over.start[0] - reach, over.low), min(over.start[0] + reach, over.high)
        items = np.arange(first, last + 1)
        masses = self.law.pmf(items - self.loc)
        edges = [masses.item(0)] * (first > over.low) + [masses.item(-1)] * (last < over.high)
        proof = Certificate("unimodal" if edges else "exhausted", len(items), max(edges, default=0))
        return at_once(items, masses, INTEGERS, goals, proof, budget.options.rtol)

    def _bisected(self, goals: Sequence[Goal], budget: Budget) -> Finding | None:
        """Find long regions without meeting their items. Short ones among them are listed."""
        bisection = Bisection(self.law, budget.options.rtol)
        with np.errstate(all="ignore"):
            found = [bisection.select(goal) if bisection.is_long(goal) else None for goal in goals]
        if not any(found):
            return None
        with explained(budget):
            budget.spend(bisection.evaluated)
        short = [goal for goal, run in zip(goals, found, strict=True) if run is None]
        listed = super().solve(self.problem(), short, budget) if short else None
        if listed and listed.failure:
            return listed._replace(selections=[])
        others, limit = (
            iter(listed.selections if listed else []),
            budget.options.max_evaluations or IN_BLOCKS,
        )

        def members(runs: list[Run]) -> Whole:
            parts = [Integers(a + self.loc, b + self.loc, [a + self.loc]) for a, b in runs]
            over = Union(parts) if parts[1:] else parts[0]
            return (Whole if over.size == self.over.size else Runs)(
                over, self, over.size or 0, limit
            )

        selections = [
            Selection(members(run.runs), run.total, run.threshold, members(run.tied), run.needed)
            if run
            else next(others)
            for run in found
        ]
        ceiling = min(run.ceiling for run in found if run)
        ceiling = min(ceiling, to_float(listed.certificate.ceiling)) if listed else ceiling
        return Finding(
            selections,
            Certificate("unimodal" if ceiling else "exhausted", budget.evaluated, ceiling),
        )


class _Consecutive(OwnFunction):
    """A law's masses, by its recurrence if the items are a long run within the support."""

    def __init__(self, law: Univariate) -> None:
        self._law = law

    def block(self, items: Array) -> Array:
        law, over = self._law, self._law.over
        if len(items) < _NARROW or items.dtype == object or not (items[1:] - items[:-1] == 1).all():
            return law.block(items)
        if items.item(0) < over.low or items.item(-1) > over.high:
            return law.block(items)
        return run_of_masses(law.law.family, items[None, :1] - law.loc, len(items)).ravel()
