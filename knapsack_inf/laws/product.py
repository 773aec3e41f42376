"""The joint law of components that do not affect each other."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, pairwise
from typing import TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import common_arithmetic, greatest
from knapsack_inf.counting.product_halves import ProductSearch, TooVaried
from knapsack_inf.counting.rounded import rounded_regions, rounded_tail
from knapsack_inf.enumerators.cartesian import Cartesian, split_item
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.items.index import MetItems
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.law import Composite, Structured, as_pmf
from knapsack_inf.laws.table import support_of
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget, Stalled, explained
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.tail import tied_with
from knapsack_inf.search.walks.walk import StructuredWalk, Walk
from knapsack_inf.stream.problem import Axis, Problem

# A walk lists the best outcomes again and again, at first this many, then four times more.
_FIRST_OUTCOMES = 256
# Halves of this many pairs are built in about the time that rounding takes.
_QUICK_PAIRS = 2**16
_ADVICE = "pass gap=0.01 for an answer that is proved to be within 1% of the exact one"

Result = TypeVar("Result")


@stored("product", "components", Composite.stored_components)
class Product(Composite):
    """The product of the components' values."""

    over: Cartesian

    def __init__(self, components: Sequence[Problem | Structured]) -> None:
        super().__init__(components)
        self.take(Cartesian([each.over for each in self.components]))
        totals = [each.total for each in self.components if each.total is not None]
        self.total = math.prod(totals) if len(totals) == len(components) else None
        self.blurred = any(each.blurred for each in self.components)
        if any(each.missing for each in self.components):
            listed = ((each.total or 1) - each.missing for each in self.components)
            self.missing = math.prod(totals) - math.prod(listed)

    def axes(self) -> tuple[Axis, ...]:
        pairs = zip(self.components, self.over.widths, strict=True)
        return tuple(
            chain(
                *(each.axes or [Axis(None if w else each.label)] * max(1, w) for each, w in pairs)
            )
        )

    def one(self, item: Item) -> Real:
        return greatest(self.block(HASHABLES.array([item])), 0)

    def block(self, items: Array) -> Array:
        return self._multiplied(items, Problem.values_at)

    def doubts(self, items: Array) -> Array:
        most = self._multiplied(items, lambda each, own: each.values_at(own) + each.doubts_at(own))
        return np.asarray(most - self.block(items), dtype=np.float64)

    def _multiplied(self, items: Array, values: Callable[[Problem, Array], Array]) -> Array:
        """Multiply what `values` gives for each component, at its own part of the items."""
        widths, edges = self.over.widths, self.over.edges
        if items.dtype == object:
            # What is not a tuple of the right length has parts that are no component's items.
            cut = [split_item(item, widths) or [object()] * len(widths) for item in to_items(items)]
            parts = [HASHABLES.array([row[at] for row in cut]) for at in range(len(widths))]
        else:
            parts = [
                items[a:b] if w else items[a]
                for w, (a, b) in zip(widths, pairwise(edges), strict=True)
            ]
        first, *others = common_arithmetic(list(map(values, self.components, parts)))
        return math.prod(others, start=first)

    def support(self, problem: Problem, options: Options) -> Problem:
        return Product(self.each(lambda component: support_of(component, options))).problem()

    def with_total(self, problem: Problem) -> Problem:
        return Product(self.each(as_pmf)).problem(problem.label)

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        return _ProductWalk(problem, budget, self)

    def solve(self, problem: Problem, goals: Sequence[Goal], budget: Budget) -> Finding:
        with explained(budget):
            search = ProductSearch(problem, self.components, budget)
            if not isinstance(goals[0], Target) or problem.total is None or self.missing:
                return search.solve(goals)
            rounded = partial(rounded_regions, search, goals, problem.total, budget)
            return _exact_or_rounded(search, partial(search.solve, goals), rounded, budget.options)

    def tail(self, problem: Problem, observed: Item, value: Real, budget: Budget) -> Real:
        with explained(budget):
            search = ProductSearch(problem, self.components, budget)
            level = tied_with(value, budget.options)
            if self.missing:
                return search.tail(level)

            def rounded() -> Real:
                return rounded_tail(search.factors, level, budget) * (problem.total or 1)

            return _exact_or_rounded(search, partial(search.tail, level), rounded, budget.options)


def _exact_or_rounded(
    search: ProductSearch,
    exact: Callable[[], Result],
    rounded: Callable[[], Result],
    options: Options,
) -> Result:
    """With a gap, count exactly only where that is quick, or where rounding fails."""
    if options.gap > Options.gap:
        most, search.most_pairs = search.most_pairs, _QUICK_PAIRS
        with suppress(TooVaried):
            return exact()
        with suppress(Stalled):
            return rounded()
        search.most_pairs = most
    try:
        return exact()
    except TooVaried as limit:
        limit.advice = "allow a wider gap" if options.gap > Options.gap else _ADVICE
        raise


class _ProductWalk(StructuredWalk):
    def __init__(self, problem: Problem, budget: Budget, product: Product) -> None:
        super().__init__(problem, budget, True)
        self._product = product

    def steps(self) -> Iterator[tuple[Array, Array]]:
        product = self._product
        search = ProductSearch(self.problem, product.components, self.budget)
        met, count = MetItems(packed=product.vectorized), _FIRST_OUTCOMES
        ceiling: Real = math.inf
        while ceiling > 0:
            count = min(count, self.tally.count + max(1, self.budget.room(True)))
            self.budget.hold(count * 32 * product.over.edges[-1])
            best, rest, limit = search.best(count)
            listed = best.members.listed()
            new = met.add(listed.items)
            self.budget.spend(int(new.sum()))
            values = listed.values[new]
            # Another tree multiplies in another order, which must not lift a tie over the ceiling.
            if values.dtype.kind == "f":
                values = np.minimum(values, float(ceiling))
            ceiling, self.bound_rule = min(rest, ceiling), search.rule
            self.beyond = (ceiling + product.missing if product.blurred else ceiling) or -math.inf
            yield items_where(listed.items, new), values
            if limit:
                raise limit
            count *= 4

    def audit(self) -> None:
        """The components have been audited."""
