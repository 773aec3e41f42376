"""One enumerator for the items of several."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box, Connected, Countable, Derived, Enumerator
from knapsack_inf.enumerators.custom import part_of
from knapsack_inf.enumerators.integers import Integers, count_between
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item, items_where, to_items
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind

End = TypeVar("End", int, float)


def union(*sets: Any) -> Enumerator:
    """Enumerate each item of any of the sets once, taking from each in turn.

    It starts from all their starts, and a step is one of a set that has the item.

    Parameters
    ----------
    *sets : Enumerator or iterable
        The parts, which may overlap.

    Examples
    --------
    >>> list(union(range(3), [9, 2]))
    [0, 9, 1, 2]
    """
    if not sets:
        raise ValueError("union needs at least one set")
    return _joined(list(map(part_of, sets)))


def _joined(parts: Sequence[Countable]) -> Countable:
    connected = [part for part in parts if isinstance(part, Connected)]
    return _ConnectedUnion(connected) if len(connected) == len(parts) else Union(parts)


def hull(parts: Sequence[Countable], tight: bool = False) -> Countable:
    """Return an enumerator that holds all the parts and, if `tight`, nothing else.

    Otherwise ranges and boxes become the smallest one around them, which keeps their neighbours.
    """
    joined = Union(parts)
    kinds = sorted({str(part.kind) for part in parts if part.kind.numeric})
    if len(kinds) > 1:
        raise ValueError(f"components must be over one kind of item, not {' and '.join(kinds)}")
    if joined.kind.numeric and all(isinstance(part, Listing) for part in parts):
        return Listing(joined.kind.array(list(dict.fromkeys(itertools.chain(*parts)))), joined.kind)
    boxed = all(isinstance(part, Integers | Lattice | Listing) for part in parts)
    if tight or not boxed or (box := joined.box()) is None:
        return joined
    starts = (part.start if isinstance(part, Connected) else part.examples(1) for part in parts)
    (low, high), start = box, list(dict.fromkeys(itertools.chain(*starts)))
    return Lattice(low, high, start) if joined.kind.axes else Integers(low[0], high[0], start)


class Union(Derived):
    """The items of the parts, taken from each in turn."""

    def __init__(self, parts: Sequence[Countable]) -> None:
        self.parts = parts

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Union) and self.parts == other.parts

    def __iter__(self) -> Iterator[Item]:
        ended = object()
        met = {ended}
        rounds = itertools.zip_longest(*self.parts, fillvalue=ended)
        for item in itertools.chain.from_iterable(rounds):
            if item not in met:
                met.add(item)
                yield item

    def __contains__(self, item: object) -> bool:
        unknown = None
        for part in sorted(self.parts, key=lambda part: not part.decides):
            try:
                if item in part:
                    return True
            except SearchLimitError as error:
                unknown = error
        if unknown:
            raise unknown
        return False

    def holds(self, items: Array) -> Array:
        if not self.kind.numeric:
            return super().holds(items)
        return np.asarray(np.logical_or.reduce([part.holds(items) for part in self.parts]))

    def unfiltered(self) -> Countable:
        return self._unfiltered

    def keeps(self, items: Array) -> Array:
        unfiltered, kept = self._unfiltered, np.zeros(items.shape[-1], dtype=bool)
        if unfiltered is self or not isinstance(unfiltered, _ConnectedUnion):
            return super().keeps(items)
        for at, part in enumerate(self.parts):
            own = np.array([unfiltered.has(at, item) for item in to_items(items)], dtype=bool)
            kept[own] |= part.keeps(part.kind.recast(items_where(items, own)))
        return kept

    @cached_property
    def _unfiltered(self) -> Countable:
        return _joined(parts) if (parts := self._unfiltered_parts()) else self

    def box(self) -> Box | None:
        boxes = [box for part in self.parts if (box := part.box())]
        if len(boxes) < len(self.parts):
            return None
        lows, highs = zip(*boxes, strict=True)
        return tuple(map(min, lows[0], *lows)), tuple(map(max, highs[0], *highs))

    def examples(self, count: int) -> list[Item]:
        return [item for part in self.parts for item in part.examples(count)]

    def finite_size(self, limit: int) -> int | None:
        endless = any(part.finite_size(limit) is None for part in self.parts)
        return None if endless else super().finite_size(limit)

    @cached_property
    def size(self) -> int | float | None:
        if (runs := runs_of(self)) is not None:
            return sum(itertools.starmap(count_between, runs))
        return math.inf if any(part.size == math.inf for part in self.parts) else None

    @cached_property
    def kind(self) -> Kind:
        return self.parts[0].kind if len({part.kind for part in self.parts}) == 1 else HASHABLES


class _ConnectedUnion(Union, Connected):
    """A part that cannot say which items it has is known to have those that its steps reach."""

    spanned = False

    def __init__(self, parts: Sequence[Connected]) -> None:
        super().__init__(parts)
        self._connected, self._reached = parts, [{*x.start, *x.strays()} for x in parts]
        self.start = list(dict.fromkeys(item for part in parts for item in part.start))

    def has(self, at: int, item: Item) -> bool:
        """Say whether one part is known to have an item."""
        return item in (self.parts[at] if self.parts[at].decides else self._reached[at])

    def neighbors(self, item: Item) -> Iterator[Item]:
        return self._steps(item, lambda part, own: part.neighbors(own))

    def away(self, item: Item) -> Iterator[Item]:
        return self._steps(item, lambda part, own: part.away(own))

    def strays(self) -> list[Item]:
        return [item for part in self._connected for item in part.strays()]

    def _steps(
        self, item: Item, others: Callable[[Connected, Item], Iterable[Item]]
    ) -> Iterator[Item]:
        for at, part in enumerate(self._connected):
            waiting = [item] if self.has(at, item) else []
            while waiting:
                for other in others(part, waiting.pop()):
                    if not part.decides and other not in self._reached[at]:
                        # The search may have passed it already, as an item of another part alone.
                        if any(other in reached for reached in self._reached):
                            waiting.append(other)
                        self._reached[at].add(other)
                    yield other


def runs_of(over: Countable) -> list[tuple[float, float]] | None:
    """Return the runs of consecutive integers in `over`, if they are known without running it."""
    if isinstance(over, Integers):
        return [(over.low, over.high)]
    if isinstance(over, Listing) and over.kind == INTEGERS:
        return merged((item, item) for item in over)
    if isinstance(over, Union):
        parts = [runs for runs in map(runs_of, over.parts) if runs is not None]
        return merged(itertools.chain(*parts)) if len(parts) == len(over.parts) else None
    return None


def merged(runs: Iterable[tuple[End, End]], gap: int = 1) -> list[tuple[End, End]]:
    """Join the closed ranges that are no further apart than `gap`."""
    joined: list[tuple[End, End]] = []
    for low, high in sorted(runs):
        if joined and low <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return joined
