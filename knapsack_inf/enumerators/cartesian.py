"""The Cartesian product of enumerators, with flat tuples as items."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from knapsack_inf.enumerators.arrays import Item, plain
from knapsack_inf.enumerators.base import Enumerator, Membership, Traits, traits
from knapsack_inf.enumerators.graph import breadth_first
from knapsack_inf.enumerators.iterate import Replay

# Items of no known kind are spliced in if this many of the first are tuples of one length.
_PEEKED = 64


class Cartesian(Enumerator):
    """Tuples of one item from each part, breadth first over their positions.

    `widths` has the number of coordinates that each part splices in, or 0 for one plain item.
    """

    def __init__(self, parts: Sequence[Enumerator]) -> None:
        self._parts = parts
        self._members = [Membership(part) for part in parts]
        self.widths = [_width(part) for part in parts]
        self.edges = list(itertools.accumulate((max(1, w) for w in self.widths), initial=0))

    def __iter__(self) -> Iterator[Item]:
        drawn = [Replay(iter(part)) for part in self._parts]

        def following(positions: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
            for axis, position in enumerate(positions):
                if drawn[axis].reaches(position + 1):
                    yield (*positions[:axis], position + 1, *positions[axis + 1 :])

        if all(part.reaches(0) for part in drawn):
            for positions in breadth_first([(0,) * len(drawn)], following):
                items = (part.items[at] for part, at in zip(drawn, positions, strict=True))
                pairs = zip(items, self.widths, strict=True)
                yield tuple(x for item, width in pairs for x in (item if width else (item,)))

    def __contains__(self, item: object) -> bool:
        parts = split_item(item, self.widths)
        return parts is not None and all(map(Membership.__contains__, self._members, parts))

    def _enumerator_traits(self) -> Traits:
        sizes, dims, _ = zip(*map(traits, self._parts), strict=True)
        size = None if None in sizes else math.inf if math.inf in sizes else math.prod(sizes)
        return Traits(size, None if None in dims else self.edges[-1])


def split_item(item: Item, widths: Sequence[int]) -> list[Item] | None:
    """Cut a flat tuple into items of the given widths, or return None if it has another length."""
    item = tuple(item) if isinstance(item, list) else plain(item)
    if not isinstance(item, tuple) or len(item) != sum(max(1, width) for width in widths):
        return None
    rest = iter(item)
    return [tuple(itertools.islice(rest, width)) if width else next(rest) for width in widths]


def _width(part: Enumerator) -> int:
    dim = traits(part).dim
    if dim is not None:
        return dim
    lengths = {len(x) if type(x) is tuple else 0 for x in itertools.islice(part, _PEEKED)}
    return lengths.pop() if len(lengths) == 1 else 0
