"""The other choices of a knapsack, best first, on a finite set or an infinite one.

The solutions among the items met are ranked by the finite solver. Each is yielded once no solution
with an unmet item could beat it. Otherwise more items are met, and the ranking begins again.
"""

import math
import time
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

from knapsack_inf.arithmetic.numbers import Array, Real, ignoring_underflow
from knapsack_inf.arithmetic.sums import arithmetic_of
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region, answer_of, with_rivals
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import LOOK_AHEAD, explain
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.audit import audit_counts
from knapsack_inf.solvers.finite.k_best import BestFirst
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.numbers import relative_gap
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.gather import Gathered, gatherings
from knapsack_inf.solvers.weighted.listed import unproved_among
from knapsack_inf.solvers.weighted.regions import Met, answer_among, too_hard
from knapsack_inf.solvers.weighted.rounds import Pool, is_monotone
from knapsack_inf.stream.function import ItemFunction

# The digits of exact values may grow with each item. In a ranking, each of their bits counts as so
# many items in a block towards the default limit.
_BIT_COST = 50

Enough: TypeAlias = Callable[[Real], bool]


class Horizon(NamedTuple):
    """Some items, and how far their solutions are known to be the best."""

    met: Met
    knapsack: Knapsack
    proof: Certificate
    # The most that a solution with an unmet item gains. It stops at the first that is good enough.
    beyond: Callable[[Enough], Real]
    most_choices: float = math.inf  # for which no item that the walk has pruned is needed

    def bound_beside(self, gain: Real) -> Real:
        """Bound the solutions with an unmet item, as closely as it takes to compare a gain."""
        return self.beyond(lambda bound: bound <= gain)

    def rules_out(self, floor: Real) -> bool:
        """Say whether no solution with an unmet item gains so much."""
        bound = self.beyond(lambda bound: bound < floor)
        return bound < floor or bound == -math.inf


@dataclass(frozen=True)
class Rivals:
    """What one call asked. Calling it with one of its regions yields all the others."""

    goal: Goal
    options: Options
    rulebook: Rulebook | None

    def __call__(self, first: Region, tying: bool) -> Iterator[Region]:
        """If `tying`, yield only the regions that tie with the first, all within one budget."""
        gain, options = self._gain(first), self.options.quiet()
        low, high = -math.inf, math.inf
        if tying:
            low, high = arithmetic_of(gain, options.rtol).band(gain)
            options = replace(options, gap=min(options.gap, options.rtol) * (low != high))
        with Budget(replace(options, began=time.monotonic())) as budget:
            ranked = self._ranked(first, low, budget)
            while (region := ignoring_underflow(next)(ranked, None)) is not None:
                if low <= self._gain(region) <= high:
                    with budget.paused():
                        yield with_rivals(region, self)
                if not tying:
                    budget.renew()

    def _gain(self, region: Region) -> Real:
        return -region.weight if isinstance(self.goal, Target) else region.total

    def _ranked(self, first: Region, floor: Real, budget: Budget) -> Iterator[Region]:
        """Yield the regions other than the first, until none is left that gains `floor`."""
        answer, gap = answer_of(first), budget.options.gap
        problem = answer.problem
        assert isinstance(problem, Searchable)
        yielded = {frozenset(first.quantities.items())}
        last: Real = math.inf
        for horizon in self._horizons(problem, yielded, budget):
            if last < math.inf and relative_gap(last, horizon.bound_beside(last)) > gap:
                continue  # as the next can be no better than the last
            ranking = BestFirst(horizon.knapsack, self.goal.amount, budget)
            while len(yielded) < horizon.most_choices:
                solution = ranking.next(floor)
                if solution is None:
                    if horizon.rules_out(floor):
                        return
                    break
                if (choice := _choice_of(horizon.met, solution.taken)) in yielded:
                    continue
                if solution.gap > gap:
                    raise too_hard(len(solution.taken), budget)
                bound = max(solution.bound, horizon.bound_beside(solution.gain))
                if relative_gap(solution.gain, bound) > gap:
                    break
                yielded.add(choice)
                last = solution.gain
                proof = replace(horizon.proof, gap=relative_gap(solution.gain, bound))
                found = answer_among(
                    problem,
                    horizon.met,
                    solution.taken,
                    proof,
                    answer.caption.asked,
                    True,
                    self.rulebook,
                )
                audit_counts(horizon.knapsack, solution.taken, self.goal.amount)
                yield Region(found)

    def _horizons(self, problem: Searchable, yielded: Sized, budget: Budget) -> Iterator[Horizon]:
        """Yield ever more items, or raise the limit that ends them."""
        if self.rulebook:
            if problem.value.memory:
                problem.value.memory.settle()
            for found in gatherings(problem, self.rulebook, self.goal, budget):
                if found.limit:
                    raise unproved_among(found, found.limit)
                yield _of_gathered(found, self.goal)
        elif table := problem.everything(budget):
            yield _of_gathered(Gathered(problem, *table, budget), self.goal)
        else:
            yield from _of_stream(problem, self.goal, yielded, budget)


def _choice_of(met: Met, counts: Array) -> frozenset[tuple[Item, int]]:
    taken = counts.nonzero()[0]
    return frozenset(zip(to_items(met.items[..., taken]), counts[taken].tolist(), strict=True))


def _of_gathered(found: Gathered, goal: Goal) -> Horizon:
    covering = isinstance(goal, Target)
    beyond = -found.lightest if covering else -math.inf
    return Horizon(found.met, found.knapsack(covering), found.certificate(0), lambda _: beyond)


def _of_stream(
    problem: Searchable, goal: Goal, yielded: Sized, budget: Budget
) -> Iterator[Horizon]:
    """Under `monotone()`, an item is pruned if it does not fit beside those that dominate it.

    The k best solutions can each lack fewer than k of those, so k capacities are room enough.
    """
    if problem.weight is None:
        problem = problem.but(weight=ItemFunction("weight", _one, HASHABLES, False), min_weight=1)
    prunes, count = isinstance(goal, Capacity) and is_monotone(problem), LOOK_AHEAD
    while True:
        if problem.value.memory:
            problem.value.memory.settle()
        most = 2 * len(yielded) + 2 if prunes else math.inf
        pool = Pool(problem, Capacity(most * max(goal.amount, 0)) if prunes else goal, budget)
        walk = pool.cursor.walk
        while len(yielded) < most:
            pool.grow(count)
            if not (pool.cursor.limit and pool.must_exhaust):
                met, knapsack, _ = pool.round()
                budget.charge(_BIT_COST * _bits_beyond_numpy(met.values))
                proof = Certificate(walk.rule, budget.evaluated, walk.ceiling)
                yield Horizon(met, knapsack, proof, _beyond(pool, goal, budget), most)
            if pool.cursor.limit:
                raise explain(pool.cursor.limit, walk)
            if len(yielded) < most:
                count = 2 * walk.tally.count + LOOK_AHEAD


def _one(item: Item) -> int:
    return 1


def _bits_beyond_numpy(values: Array) -> int:
    if values.dtype != object:
        return 0
    return sum(part.bit_length() for value in values for part in value.as_integer_ratio())


def _beyond(pool: Pool, goal: Goal, budget: Budget) -> Callable[[Enough], Real]:
    met, knapsack, unmet = pool.round()
    walk = pool.cursor.walk
    if walk.ceiling <= 0:
        return lambda _: -math.inf
    if knapsack.covering:
        rankings = [
            _NeedingUnmet(each, len(met.values), goal, budget)
            for each in unmet.stand_ins(goal.amount)
        ]
        return partial(_least_bound, -walk.lightest(), rankings)
    best = knapsack.solve(goal.amount, Effort.BRIEF, budget)
    outlooks = unmet.outlooks(goal.amount, best, Effort.FULL) if best.counts is not None else []
    bound = min((outlook.bound for outlook in outlooks), default=math.inf)
    return lambda _: bound


def _least_bound(bound: Real, rankings: "list[_NeedingUnmet]", enough: Enough) -> Real:
    for ranking in rankings:
        if not enough(bound):
            bound = min(bound, ranking.bound(enough))
    return bound


class _NeedingUnmet:
    """Ranks the covers of a knapsack that has stand-ins, up to the first that needs one.

    A cover that merely has an unmet item added is no alternative, and so must not spoil the bound.
    """

    def __init__(self, knapsack: Knapsack, met: int, goal: Goal, budget: Budget) -> None:
        self._ranking, self._met = BestFirst(knapsack, goal.amount, budget), met
        self._bound: Real = math.inf
        self._found = False

    def bound(self, enough: Enough) -> Real:
        """Bound the gain of the covers that need a stand-in, and stop once that is `enough`."""
        while not (self._found or self._bound == -math.inf or enough(self._bound)):
            solution = self._ranking.next()
            self._bound = solution.bound if solution else -math.inf
            self._found = solution is not None and bool(solution.taken[self._met :].any())
        return self._bound
