"""The other choices of a knapsack, best first: the same rounds, ranked.

The solutions among the items met are ranked by the finite solver. Each is yielded once no solution
with an unmet item could beat it. Otherwise more items are met, and the ranking begins again.
"""

import math
from collections.abc import Iterator, Sized

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.items.arrays import to_items
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.prove import LOOK_AHEAD
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.finite.k_best import BestFirst
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import Solution
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.regions import answer_among, explained, too_hard
from knapsack_inf.solvers.weighted.rounds import Rounds, is_monotone
from knapsack_inf.solvers.weighted.stand_ins import StandIns

# The digits of exact values may grow with each item. In a ranking, each of their bits counts as so
# many items in a block towards the default limit.
_BIT_COST = 50


def other_regions(
    first: Region, goal: Goal, rulebook: Rulebook | None, floor: Real, budget: Budget
) -> Iterator[Region]:
    """Yield the regions other than the first, until none is left that gains `floor`."""
    answer, gap = answer_of(first), budget.options.gap
    assert isinstance(answer.problem, Searchable)
    yielded, last = {frozenset(first.quantities.items())}, None
    for rounds, most_choices in _growing(answer.problem, goal, rulebook, yielded, budget):
        items, knapsack, _, stand_ins = rounds.latest()
        beyond = _Beyond(stand_ins, goal.amount)
        if last and not beyond.added_to(last).is_within(gap):
            continue  # as the next can be no better than the last
        ranking = BestFirst(knapsack, goal.amount, budget)
        while len(yielded) < most_choices:
            if (solution := ranking.next(floor)) is None:
                if beyond.rules_out(floor):
                    return
                break
            taken = solution.taken.nonzero()[0]
            counts = solution.taken[taken].tolist()
            choice = frozenset(zip(to_items(items[..., taken]), counts, strict=True))
            if choice in yielded:
                continue
            if not solution.is_within(gap):
                raise too_hard(rounds)
            if not (solution := beyond.added_to(solution)).is_within(gap):
                break
            yielded.add(choice)
            rule = rounds.walk.rule if rounds.walk else "exhausted"
            last, asked = solution._replace(bound=solution.gain), answer.caption.asked
            proof = Certificate(rule, budget.evaluated, -math.inf, solution.gap, solution.solver)
            yield Region(answer_among(rounds, solution.taken, goal.amount, proof, asked, True))


def _growing(
    problem: Searchable, goal: Goal, rulebook: Rulebook | None, yielded: Sized, budget: Budget
) -> Iterator[tuple[Rounds, float]]:
    """Yield ever more items, and for how many choices no item that was pruned is needed.

    Under `monotone()`, an item is pruned if it does not fit beside those that dominate it. The k
    best solutions can each lack fewer than k of those, so k capacities are room enough.
    """
    prunes = isinstance(goal, Capacity) and is_monotone(problem) and problem.weight and not rulebook
    count = LOOK_AHEAD
    while True:
        if problem.value.memory:
            problem.value.memory.settle()
        most = 2 * len(yielded) + 2 if prunes else math.inf
        wide = Capacity(most * max(goal.amount, 0)) if prunes else goal
        rounds = Rounds(problem, wide, budget, rulebook)
        while len(yielded) < most:
            rounds.grow(count)
            if not (rounds.limit and rounds.must_exhaust):
                if rounds.walk:
                    budget.charge(_BIT_COST * _bits_beyond_numpy(rounds.latest().knapsack.values))
                yield rounds, most
            if rounds.limit:
                raise explained(rounds, rounds.limit)
            if len(yielded) < most:
                count = 2 * rounds.count + LOOK_AHEAD


def _bits_beyond_numpy(values: Array) -> int:
    if values.dtype != object:
        return 0
    return sum(part.bit_length() for value in values for part in value.as_integer_ratio())


class _Beyond:
    """A bound on the alternatives that hold an unmet item, lowered as far as a comparison needs.

    A cover that merely has an unmet item added is no alternative, and so must not spoil the bound.
    So covers with stand-ins on offer are ranked, up to the first that needs one.
    """

    def __init__(self, stand_ins: StandIns | None, amount: Real) -> None:
        self._bound, self._rankings = Solution(), list[BestFirst]()
        if stand_ins is None:
            return
        ranks = stand_ins.knapsack.covering and not stand_ins.helps_rules
        drops_worthless = ranks or not stand_ins.knapsack.has_rules
        if drops_worthless and stand_ins.promises[0].value <= 0:
            return
        self._met = len(stand_ins.knapsack.values)
        self._bound = stand_ins.outlook(amount, -math.inf, Effort.FULL).solution
        for promise in stand_ins.promises if ranks else ():
            if promise.value < math.inf:
                values, weights, applied, _ = stand_ins.extended(promise)
                knapsack = Knapsack(values, weights, True, applied.rules(stand_ins.budget))
                target = stand_ins.loosened(promise, amount)
                self._rankings.append(BestFirst(knapsack, target, stand_ins.budget))

    def added_to(self, solution: Solution) -> Solution:
        """Return a solution with a bound that holds for those with an unmet item too."""
        while self._bound.bound > solution.gain and self._lower():
            pass
        bound = max(solution.bound, self._bound.bound)
        return solution._replace(bound=bound, solver=solution.solver or self._bound.solver)

    def rules_out(self, floor: Real) -> bool:
        """Say whether no alternative with an unmet item gains so much."""
        while self._bound.bound >= floor and self._lower():
            pass
        return self._bound.bound < floor or self._bound.bound == -math.inf

    def _lower(self) -> bool:
        """Take the next cover of a ranking, and say whether there was a ranking left."""
        if not self._rankings or self._bound.bound == -math.inf:
            return False
        solution = self._rankings[-1].next() or Solution()
        if solution.counts is None or solution.counts[self._met :].any():
            self._rankings.pop()
        self._bound = min(self._bound, solution, key=lambda each: each.bound)
        return True
