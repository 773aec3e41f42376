"""Gathering every item that a solution could use, so that one finite knapsack settles it.

Under rules no ceiling on the values helps: an item that is worth nothing may be forced, or may
complete an exact sum. So a set must be finite, or have weights that rise past any use.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.evaluator import Evaluator, Pace
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.prove import LOOK_AHEAD
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.store import Store
from knapsack_inf.search.walks.rising import RisingWalk
from knapsack_inf.search.walks.walk import Purpose
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.regions import Met, require_min_weight

# Under `rising_weights()`, a set of unknown length is run this far to see whether it ends.
_SIZE_PROBE = 10_000
# An item and its value take about this much.
_ITEM_BYTES = 32


class Gathered:
    """Some items with their weights and rules. Unless a walk found them, they are all there are."""

    def __init__(
        self,
        problem: Searchable,
        items: Array,
        values: Array,
        budget: Budget,
        rulebook: Rulebook | None = None,
        cursor: Cursor | None = None,
    ) -> None:
        self.problem, self.budget, self.rulebook = problem, budget, rulebook
        self.cursor = cursor
        self.met = Met(items, values, _weights_of(problem, items, budget))
        self.limit = cursor.limit if cursor else None  # that stopped the walk short
        self.lightest: Real = cursor.walk.lightest() if cursor else math.inf  # of the unmet items
        complete = self.lightest == math.inf
        self.applied = rulebook.apply(items, complete, budget) if rulebook else None

    def certificate(self, gap: float) -> Certificate:
        """Say why no other item matters."""
        if self.lightest == math.inf:
            return Certificate("exhausted", self.budget.evaluated, -math.inf, gap)
        return Certificate("rising_weights", self.budget.evaluated, 0, gap)

    def knapsack(self, covering: bool) -> Knapsack:
        """Return their finite problem."""
        rules = self.applied.rules if self.applied else None
        return Knapsack(self.met.values, self.met.weights, covering, rules)


def gathered(problem: Searchable, rulebook: Rulebook, goal: Goal, budget: Budget) -> Gathered:
    """Gather the items for a goal, and so for any that asks for less."""
    for found in gatherings(problem, rulebook, goal, budget):
        if found.cursor and not found.cursor.ended:  # then no heavier cover is of interest
            cover = found.knapsack(True).solve(goal.amount, Effort.BRIEF, budget)
            if cover.counts is not None:
                found.cursor.walk.narrow(capacity=-cover.gain)
    return found


def gatherings(
    problem: Searchable, rulebook: Rulebook, goal: Goal, budget: Budget
) -> Iterator[Gathered]:
    """Yield all the items that a goal could use. For a cover by weight, yield ever more of them."""
    if table := problem.everything(budget):
        return iter([Gathered(problem, *table, budget, rulebook)])
    most = budget.room(problem.value.vectorized)
    size = problem.finite_size(_SIZE_PROBE if problem.rising else min(most, budget.room(False)))
    within_reach = size is not None and size <= most
    if problem.rising and not (within_reach and rulebook.group):
        return _by_weight(problem, rulebook, goal, budget)
    if size is None:
        raise ValueError(
            "copies, exactly, group, at_least and at_most need a finite set of items, or an "
            "infinite one with bound=rising_weights()"
        )
    if not within_reach:
        raise budget.spent()
    budget.hold(size * _ITEM_BYTES)
    items = problem.over.array()
    if problem.rising:
        RisingWalk(problem, budget, Purpose()).check_the_rest()
    values = Evaluator(problem.value, budget).block(items) if size else np.zeros(0, np.int64)
    return iter([Gathered(problem, items, values, budget, rulebook)])


def _by_weight(
    problem: Searchable, rulebook: Rulebook, goal: Goal, budget: Budget
) -> Iterator[Gathered]:
    if rulebook.group and rulebook.at_least and not isinstance(rulebook.at_least, Mapping):
        raise ValueError(
            "on an infinite set, at_least must be a mapping that names its groups, since no "
            "search can list them"
        )
    covering = isinstance(goal, Target)
    purpose = Purpose(nonnegative=False, capacity=math.inf if covering else goal.amount)
    walk = RisingWalk(problem.but(total=None), budget, purpose)
    cursor, store = Cursor(walk), Store(problem.kind, budget)
    while not cursor.ended:
        count = 2 * store.size + LOOK_AHEAD if covering else math.inf
        while not cursor.ended and store.size < count:
            store.add(*cursor.pull())
        if cursor.limit and budget.seconds_left() <= 0:
            raise cursor.limit
        yield Gathered(problem, *store.arrays(), budget, rulebook, cursor)


def _weights_of(problem: Searchable, items: Array, budget: Budget) -> Array:
    weight = problem.weight
    if weight is None or not items.shape[-1]:
        return np.ones(items.shape[-1], dtype=np.int64)
    weights = weight.block(items) if weight.own else Pace(budget).evaluate(weight.block, items)
    require_min_weight(problem, items, weights)
    return weights
