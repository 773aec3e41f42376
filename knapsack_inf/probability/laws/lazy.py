"""Laws whose masses are known only through their truncations.

A lazy law has no formula. It works out ever deeper truncations from those of its parts, and each,
as a `Table` with an error bound, is an approximation that the solvers can search.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.enumerators.watch import watchers
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.kinds import narrowed
from knapsack_inf.probability.laws.approximations import CLOSE, refined, unresolved
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Law, total_errors
from knapsack_inf.probability.laws.table import Table, support_of
from knapsack_inf.probability.laws.truncation import Truncation
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.options import Options

# A mass that is asked for is worked out to this share of itself, if the limits allow.
_PRECISE = 1e-9
_EXAMPLES = 100


class Lazy(Law):
    """A subclass gives its `full_truncations`, or its `truncations` within any event."""

    final = False
    vectorized = False
    # The last approximation that `values` used, and whether it is the deepest there is.
    _known: tuple[Table, bool] | None = None

    def full_truncations(self, budget: Budget) -> Iterator[Truncation]:
        """Yield ever deeper ones. A law that can pass an event inwards overrides `truncations`."""
        raise NotImplementedError

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        for truncation in self.full_truncations(budget):
            yield truncation.within(event, budget)
            if not truncation.error_bound.missing:
                return

    def approximations(self, budget: Budget) -> Iterator[Law]:
        for truncation in self.truncations(budget):
            domain = self.over if self.over.decides else None
            if isinstance(domain, Integers) and truncation.error_bound.onset > domain.low:
                domain = replace(domain, low=truncation.error_bound.onset)
            table = Table.of(truncation, paid=True, domain=domain)
            table.is_truncated = self.is_truncated
            yield table.but(total=self.total).described(self.description)

    def values(self, items: Array) -> Array:
        return self._approximation_for(items).values(items)

    def errors_at(self, items: Array) -> Array:
        return total_errors(self._approximation_for(items), items)

    def _approximation_for(self, items: Array) -> Table:
        """Return an approximation in which some masses are precise, or else the deepest."""

        def is_precise(approximation: Law) -> bool:
            values = approximation.values(items).astype(np.float64)
            return bool((total_errors(approximation, items) <= _PRECISE * values + UNDERFLOW).all())

        if not self._known or not (self._known[1] or is_precise(self._known[0])):
            approximation = self._deepened(is_precise, Options(progress=False))
            self._known = approximation, not is_precise(approximation)
        approximation = self._known[0]
        if approximation.errors_at(items).max(initial=0) + approximation.error_bound.scale > CLOSE:
            raise unresolved(approximation, "could lie on the items that are asked for")
        return approximation

    def support(self, options: Options) -> Law:
        with Budget(options) as budget:
            items = self.possible(budget)
        approximation = self._deepened(lambda _: False, options)
        if items is not None:
            return Table(Listing(*narrowed(items)), approximation.values(items))
        if approximation.error_bound.unlisted:
            raise unresolved(approximation, "belongs to the region")
        return support_of(approximation, options)

    def possible(self, budget: Budget) -> Array | None:
        """Return the items of a finite law whose masses are positive, if they may underflow."""
        return None

    def examples(self, budget: Budget) -> Array:
        """Return some items, for a law whose enumerator is `Found`."""
        return next(
            truncation for truncation in self.truncations(budget) if len(truncation.masses)
        ).items

    def is_finite(self, budget: Budget, limit: int) -> bool:
        """Say whether the items are seen to end, for a law whose enumerator is `Found`."""
        return False

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_known": None}

    def _deepened(self, enough: Callable[[Law], bool], options: Options) -> Table:
        """Return the first approximation that is good enough, or else the deepest."""
        with Budget(options) as budget:
            found = refined(
                self,
                budget,
                lambda approximation: (approximation, 0 if enough(approximation) else math.inf),
            )
        return cast(Table, found)


class Found(Countable):
    """The items of a lazy law, in the order in which its truncations find them."""

    def __init__(self, law: Lazy, has: Callable[[Item], bool] | None = None) -> None:
        self._law, self._has = law, has
        self._examples: list[Item] = []

    def __iter__(self) -> Iterator[Item]:
        met: set[Item] = set()
        # The budget is not entered, as the caller's code runs between the items.
        budget = Budget(Options(progress=False))
        try:
            for truncation in self._law.truncations(budget):
                yield from (new := [item for item in to_items(truncation.items) if item not in met])
                met.update(new)
        except LimitReached as limit:
            raise budget.explained(limit) from None

    def __contains__(self, item: object) -> bool:
        return self._has(item) if self._has else bool(self._law.value_of(item))

    @property
    def decides(self) -> bool:
        return self._has is not None

    def examples(self, count: int) -> list[Item]:
        if not self._examples:
            with Budget(Options(progress=False)) as budget:
                self._examples = to_items(self._law.examples(budget)[..., :_EXAMPLES])
        return self._examples[:count]

    def finite_size(self, limit: int) -> int | None:
        budget = cast(Budget, watchers()[-1]) if watchers() else Budget(Options())  # of who asks
        items = self._law.possible(budget) if self._law.is_finite(budget, limit) else None
        return None if items is None else int(items.shape[-1])


class WalkedLaw(Lazy):
    """A law whose enumerator cannot say which items it has, so that only those met have a mass."""

    def __init__(self, law: Law) -> None:
        self._law, self.over, self.total, self.axes = law, law.over, law.total, law.axes

    @property
    def inner(self) -> Sequence[Law]:
        return [self._law]

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        return self._law.truncations(budget, event)

    def support(self, options: Options) -> Law:
        return support_of(self._law, options)
