"""One enumerator for the items of several."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from knapsack_inf.enumerators.base import Box, Connected, Countable
from knapsack_inf.enumerators.integers import Integers, count_between
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind
from knapsack_inf.items.plain import Item


def union(parts: Sequence[Countable], tight: bool = False) -> Countable:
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


@dataclass(frozen=True)
class Union(Countable):
    """The items of the parts, taken from each in turn."""

    parts: Sequence[Countable]

    def __iter__(self) -> Iterator[Item]:
        ended = object()
        met = {ended}
        for item in itertools.chain.from_iterable(
            itertools.zip_longest(*self.parts, fillvalue=ended)
        ):
            if item not in met:
                met.add(item)
                yield item

    def __contains__(self, item: object) -> bool:
        return any(item in part for part in self.parts)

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

    @property
    def decides(self) -> bool:
        return all(part.decides for part in self.parts)

    @cached_property
    def size(self) -> int | float | None:
        if (runs := runs_of(self)) is not None:
            return sum(itertools.starmap(count_between, runs))
        return math.inf if any(part.size == math.inf for part in self.parts) else None

    @cached_property
    def kind(self) -> Kind:
        return self.parts[0].kind if all(part.kind.numeric for part in self.parts) else HASHABLES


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


def merged(runs: Iterable[tuple[Any, Any]], gap: int = 1) -> list[tuple[Any, Any]]:
    """Join the closed ranges that are no further apart than `gap`."""
    joined: list[tuple[Any, Any]] = []
    for low, high in sorted(runs):
        if joined and low <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return joined
