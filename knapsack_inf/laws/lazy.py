"""Laws whose masses are known only through their heads."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, Real
from knapsack_inf.arithmetic.sums import greatest
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.event import Event
from knapsack_inf.laws.heads import Head
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.table import Table, support_of
from knapsack_inf.search.budget import Budget, LimitReached, explained
from knapsack_inf.search.options import Options
from knapsack_inf.solvers.doubts import CLOSE, in_doubt, no_stage

# A mass that is asked for is worked out to this share of itself, if the limits allow.
_PRECISE = 1e-9


class Lazy(Law):
    """Each head is a stage, on which a question can be tried."""

    final = False
    vectorized = False
    # The last stage that `values` used, and whether it is the deepest that can be had.
    _known: tuple[Table, bool] | None = None

    @abstractmethod
    def heads(self, budget: Budget, event: Event | None = None) -> Iterator[Head]: ...

    def stages(self, budget: Budget) -> Iterator[Any]:
        for head in self.heads(budget):
            table = Table.of(head)
            yield table.but(total=self.total, **self.dress)

    def value_of(self, item: Item) -> Real:
        return greatest(self.values(HASHABLES.array([HASHABLES.convert(item)])), 0)

    def values_at(self, items: Array, evaluate: Callable[[Array], Array] | None = None) -> Array:
        return self.values(items)

    def values(self, items: Array) -> Array:
        def is_precise(stage: Table) -> bool:
            values, doubts = stage.values(items).astype(np.float64), stage.doubts(items)
            lacks = doubts + stage.doubt.scale * values
            return bool((lacks <= _PRECISE * values + UNDERFLOW).all())

        if not self._known or not (self._known[1] or is_precise(self._known[0])):
            self._known = self._deepened(is_precise, Options(progress=False))
        stage = self._known[0]
        if stage.doubts(items).max(initial=0) + stage.doubt.scale > CLOSE:
            raise in_doubt(stage, "could lie on the items that are asked for")
        return stage.values(items)

    def support(self, options: Options) -> Law:
        stage = self._deepened(lambda _: False, options)[0]
        if stage.doubt.unlisted:
            raise in_doubt(stage, "belongs to the region")
        return support_of(stage, options)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_known": None}

    def _deepened(self, enough: Callable[[Table], bool], options: Options) -> tuple[Table, bool]:
        stage = None
        with Budget(options) as budget, explained(budget):
            try:
                for stage in self.stages(budget):
                    if enough(stage):
                        return stage, False
            except LimitReached:
                if stage is None:
                    raise
        if stage is None:
            raise no_stage()
        return stage, True


class Met(Lazy):
    """A law whose enumerator cannot say which items it has, so that only those met have a mass."""

    def __init__(self, law: Law) -> None:
        self._law, self.over, self.total, self.axes = law, law.over, law.total, law.axes

    def heads(self, budget: Budget, event: Event | None = None) -> Iterator[Head]:
        return self._law.heads(budget, event)

    def support(self, options: Options) -> Law:
        return support_of(self._law, options)
