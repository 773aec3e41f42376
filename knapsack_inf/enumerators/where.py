"""The items of an enumerator that pass a test."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box, Countable
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.items.kinds import HASHABLES, Kind
from knapsack_inf.items.plain import Item

_TESTED_TOGETHER = 256


@dataclass(frozen=True)
class Where(Countable):
    """`passes` marks the items of an array that belong, if `whole` has them."""

    whole: Countable
    passes: Callable[[Array], Array]

    def __iter__(self) -> Iterator[Item]:
        rest = iter(self.whole)
        while some := list(islice(rest, _TESTED_TOGETHER)):
            items = self.kind.array(some)
            yield from to_items(items_where(items, self.passes(items)))

    def __contains__(self, item: object) -> bool:
        return bool(self.holds(HASHABLES.array([HASHABLES.convert(item)]))[0])

    def holds(self, items: Array) -> Array:
        inside = self.whole.holds(items).copy()
        inside[inside] = self.passes(self.kind.recast(items_where(items, inside)))
        return inside

    def box(self) -> Box | None:
        return self.whole.box()

    def examples(self, count: int) -> list[Item]:
        return self.whole.examples(count)

    def finite_size(self, limit: int) -> int | None:
        size = self.whole.finite_size(limit)
        return None if size is None or size > limit else int(self.passes(self.whole.array()).sum())

    @property
    def decides(self) -> bool:
        return self.whole.decides

    @property
    def kind(self) -> Kind:
        return self.whole.kind
