"""Laws whose masses are known only through their heads."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.enumerators.watch import watchers
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.kinds import narrowed
from knapsack_inf.probability.laws.approximations import CLOSE, in_doubt, settled
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Law, lacks_of
from knapsack_inf.probability.laws.table import Table, support_of
from knapsack_inf.probability.laws.truncation import Head
from knapsack_inf.search.budget import Budget, LimitReached
from knapsack_inf.search.options import Options

# A mass that is asked for is worked out to this share of itself, if the limits allow.
_PRECISE = 1e-9
_EXAMPLES = 100


class Lazy(Law):
    """Each head is a stage, on which a question can be tried."""

    final = False
    vectorized = False
    # The last stage that `values` used, and whether it is the deepest that can be had.
    _known: tuple[Table, bool] | None = None

    def whole_heads(self, budget: Budget) -> Iterator[Head]:
        """Yield ever deeper heads. A law that can pass an event inwards overrides `heads`."""
        raise NotImplementedError

    def heads(self, budget: Budget, event: Event | None = None) -> Iterator[Head]:
        for head in self.whole_heads(budget):
            yield head.within(event, budget)
            if not head.doubt.missing:
                return

    def stages(self, budget: Budget) -> Iterator[Any]:
        for head in self.heads(budget):
            domain = self.over if self.over.decides else None
            if isinstance(domain, Integers) and head.sure > domain.low:
                domain = replace(domain, low=head.sure)
            yield Table.of(head, paid=True).but(total=self.total, domain=domain, **self.dress)

    def values(self, items: Array) -> Array:
        return self._stage_for(items).values(items)

    def doubts(self, items: Array) -> Array:
        return lacks_of(self._stage_for(items), items)

    def _stage_for(self, items: Array) -> Table:
        """Return a stage in which some masses are precise, or else the deepest."""

        def is_precise(stage: Table) -> bool:
            values = stage.values(items).astype(np.float64)
            return bool((lacks_of(stage, items) <= _PRECISE * values + UNDERFLOW).all())

        if not self._known or not (self._known[1] or is_precise(self._known[0])):
            stage = self._deepened(is_precise, Options(progress=False))
            self._known = stage, not is_precise(stage)
        stage = self._known[0]
        if stage.doubts(items).max(initial=0) + stage.doubt.scale > CLOSE:
            raise in_doubt(stage, "could lie on the items that are asked for")
        return stage

    def support(self, options: Options) -> Law:
        with Budget(options) as budget:
            items = self.possible(budget)
        stage = self._deepened(lambda _: False, options)
        if items is not None:
            return Table(Listing(*narrowed(items)), stage.values(items))
        if stage.doubt.unlisted:
            raise in_doubt(stage, "belongs to the region")
        return support_of(stage, options)

    def possible(self, budget: Budget) -> Array | None:
        """Return the items of a finite law whose masses are positive, if they may underflow."""
        return None

    def examples(self, budget: Budget) -> Array:
        """Return some items, for a law whose enumerator is `Found`."""
        return next(head for head in self.heads(budget) if len(head.masses)).items

    def is_finite(self, budget: Budget, limit: int) -> bool:
        """Say whether the items are seen to end, for a law whose enumerator is `Found`."""
        return False

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_known": None}

    def _deepened(self, enough: Callable[[Any], bool], options: Options) -> Table:
        """Return the first stage that is good enough, or else the deepest."""
        with Budget(options) as budget:
            found = settled(self, budget, lambda stage: (stage, 0 if enough(stage) else math.inf))
        return cast(Table, found)


class Found(Countable):
    """The items of a lazy law, in the order in which its heads find them."""

    def __init__(self, law: Lazy, has: Callable[[Item], bool] | None = None) -> None:
        self._law, self._has = law, has
        self._examples: list[Item] = []

    def __iter__(self) -> Iterator[Item]:
        met: set[Item] = set()
        # The budget is not entered, as the caller's code runs between the items.
        budget = Budget(Options(progress=False))
        try:
            for head in self._law.heads(budget):
                yield from (new := [item for item in to_items(head.items) if item not in met])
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


class Met(Lazy):
    """A law whose enumerator cannot say which items it has, so that only those met have a mass."""

    def __init__(self, law: Law) -> None:
        self._law, self.over, self.total, self.axes = law, law.over, law.total, law.axes

    def heads(self, budget: Budget, event: Event | None = None) -> Iterator[Head]:
        return self._law.heads(budget, event)

    def support(self, options: Options) -> Law:
        return support_of(self._law, options)
