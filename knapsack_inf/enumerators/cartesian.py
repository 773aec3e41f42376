"""The Cartesian product of enumerators, with flat tuples as items."""

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box, Countable, breadth_first
from knapsack_inf.enumerators.iterate import Replay
from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.kinds import HASHABLES, Kind, Points
from knapsack_inf.items.plain import Item, plain

# Items of no known kind are spliced in if this many of the first are tuples of one length.
_PEEKED = 64


class Cartesian(Countable):
    """Tuples of one item from each part, breadth first over their positions.

    `widths` has the number of coordinates that each part splices in, or 0 for one plain item.
    """

    def __init__(self, parts: Sequence[Countable]) -> None:
        self.parts = parts
        self.widths = [width_of(part) for part in parts]
        self.edges = list(itertools.accumulate((max(1, w) for w in self.widths), initial=0))

    def __iter__(self) -> Iterator[Item]:
        drawn = [Replay(iter(part)) for part in self.parts]

        def following(positions: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
            for axis, position in enumerate(positions):
                if drawn[axis].reaches(position + 1):
                    yield (*positions[:axis], position + 1, *positions[axis + 1 :])

        if all(part.reaches(0) for part in drawn):
            for positions in breadth_first([(0,) * len(drawn)], following):
                yield self._flat(part.items[at] for part, at in zip(drawn, positions, strict=True))

    def __contains__(self, item: object) -> bool:
        parts = split_item(item, self.widths)
        return parts is not None and all(map(operator.contains, self.parts, parts))

    def array(self) -> Array:
        if not self.kind.numeric:
            return super().array()
        parts = [np.atleast_2d(part.array()) for part in self.parts]
        positions = np.indices([part.shape[1] for part in parts]).reshape(len(parts), -1)
        return np.vstack([part[:, at] for part, at in zip(parts, positions, strict=True)])

    def holds(self, items: Array) -> Array:
        if items.dtype == object or not self.kind.numeric:
            return super().holds(items)
        pairs = zip(self.parts, self.split(items), strict=True)
        return np.asarray(np.logical_and.reduce([part.holds(own) for part, own in pairs]))

    def box(self) -> Box | None:
        boxes = [box for part in self.parts if (box := part.box())]
        if len(boxes) < len(self.parts):
            return None
        return sum((low for low, _ in boxes), ()), sum((high for _, high in boxes), ())

    def finite_size(self, limit: int) -> int | None:
        sizes = [part.finite_size(limit) for part in self.parts]
        return 0 if 0 in sizes else None if None in sizes else math.prod(filter(None, sizes))

    def examples(self, count: int) -> list[Item]:
        rows = zip(*(itertools.cycle(part.examples(count)) for part in self.parts), strict=False)
        return [self._flat(row) for row in itertools.islice(rows, count)]

    def _flat(self, items: Iterable[Item]) -> Item:
        pairs = zip(items, self.widths, strict=True)
        return tuple(x for item, width in pairs for x in (item if width else (item,)))

    def split(self, items: Array) -> list[Array]:
        """Return each part's share of an array of items."""
        if items.dtype == object:
            # What is not a tuple of the right length has shares that are no part's items.
            strays = [object()] * len(self.parts)
            rows = [split_item(item, self.widths) or strays for item in to_items(items)]
            return [HASHABLES.array([row[at] for row in rows]) for at in range(len(self.parts))]
        spans = zip(self.widths, pairwise(self.edges), strict=True)
        return [items[first:end] if width else items[first] for width, (first, end) in spans]

    @property
    def decides(self) -> bool:
        return all(part.decides for part in self.parts)

    @cached_property
    def size(self) -> int | float | None:
        sizes = [part.size for part in self.parts if part.size is not None]
        if len(sizes) < len(self.parts):
            return None
        return math.inf if math.inf in sizes else math.prod(sizes)

    @cached_property
    def kind(self) -> Kind:
        return (
            Points(self.edges[-1]) if all(part.kind.numeric for part in self.parts) else HASHABLES
        )


def split_item(item: Item, widths: Sequence[int]) -> list[Item] | None:
    """Cut a flat tuple into items of the given widths, or return None if it has another length."""
    item = tuple(item) if isinstance(item, list) else plain(item)
    if not isinstance(item, tuple) or len(item) != sum(max(1, width) for width in widths):
        return None
    rest = iter(item)
    return [tuple(itertools.islice(rest, width)) if width else next(rest) for width in widths]


def width_of(part: Countable) -> int:
    """Return how many coordinates the items have, or 0 if they are not tuples of one length."""
    if part.kind.numeric:
        return part.kind.axes
    lengths = {len(x) if type(x) is tuple else 0 for x in part.examples(_PEEKED)}
    return lengths.pop() if len(lengths) == 1 else 0
