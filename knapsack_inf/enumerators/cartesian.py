"""The Cartesian product of enumerators, with flat tuples as items."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import (
    Box,
    Connected,
    Countable,
    Derived,
    Enumerator,
    blocks_of,
    breadth_first,
)
from knapsack_inf.enumerators.custom import part_of
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.replay import Replay
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, plain, to_items
from knapsack_inf.items.kinds import HASHABLES, Kind, Points, common_length

# Items of no known kind are spliced in if this many of the first are tuples of one length.
_PEEKED = 64


def cartesian(*sets: Any) -> Enumerator:
    """Enumerate the flat tuples with one item of each set.

    Every tuple comes in finite time, however many of the sets are endless. A step changes one part
    by one of its own steps.

    Parameters
    ----------
    *sets : Enumerator or iterable
        The parts. The coordinates of one whose items are tuples of one length are spliced in.

    Examples
    --------
    >>> from itertools import count, islice
    >>> list(islice(cartesian(count(1), "ab"), 5))
    [(1, 'a'), (2, 'a'), (1, 'b'), (3, 'a'), (2, 'b')]
    """
    if not sets:
        raise ValueError("cartesian needs at least one set")
    return _product(list(map(part_of, sets)))


def _product(parts: Sequence[Countable]) -> Countable:
    connected = [part for part in parts if isinstance(part, Connected)]
    if len(connected) < len(parts):
        return Cartesian(parts)
    product = _ConnectedCartesian(connected)
    if all(isinstance(part, Integers | Lattice) for part in parts) and (box := product.box()):
        return BoxProduct(*box, list(product.start))
    return product


class BoxProduct(Lattice):
    """A product of ranges and boxes, which is searched as the lattice that it is."""

    def blocks(self) -> Iterator[Array]:
        """Yield the same order in arrays."""
        return blocks_of(self)


class Cartesian(Derived):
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
        flat: list[Item] = []
        for item, width in zip(items, self.widths, strict=True):
            if width and (type(item) is not tuple or len(item) != width):
                raise ragged(item, width)
            flat += item if width else [item]
        return tuple(flat)

    def whole(self) -> Countable:
        return _product(wholes) if (wholes := self._wholes()) else self

    def keeps(self, items: Array) -> Array:
        pairs = zip(self.parts, self.split(items), strict=True)
        return np.asarray(np.logical_and.reduce([part.keeps(own) for part, own in pairs]))

    def split(self, items: Array) -> list[Array]:
        """Return each part's share of an array of items."""
        if items.dtype == object:
            # What is not a tuple of the right length has shares that are no part's items.
            strays = [object()] * len(self.parts)
            rows = [split_item(item, self.widths) or strays for item in to_items(items)]
            return [HASHABLES.array([row[at] for row in rows]) for at in range(len(self.parts))]
        spans = zip(self.widths, pairwise(self.edges), strict=True)
        return [items[first:end] if width else items[first] for width, (first, end) in spans]

    @cached_property
    def size(self) -> int | float | None:
        sizes = [part.size for part in self.parts if part.size is not None]
        if len(sizes) < len(self.parts):
            return None
        return math.inf if math.inf in sizes else math.prod(sizes)

    @cached_property
    def kind(self) -> Kind:
        numeric = all(part.kind.numeric for part in self.parts)
        return Points(self.edges[-1]) if numeric else HASHABLES


class _ConnectedCartesian(Cartesian, Connected):
    spanned = False

    def __init__(self, parts: Sequence[Connected]) -> None:
        super().__init__(parts)
        self._connected = parts
        self.start = list(map(self._flat, itertools.product(*(part.start for part in parts))))

    def neighbors(self, item: Item) -> Iterator[Item]:
        return self._changed(item, lambda part, own: part.neighbors(own))

    def away(self, item: Item) -> Iterator[Item]:
        return self._changed(item, lambda part, own: part.away(own))

    def strays(self) -> list[Item]:
        each = (self._changed(start, lambda part, _: part.strays()) for start in self.start)
        return list(itertools.chain(*each))

    def _changed(
        self, item: Item, others: Callable[[Connected, Item], Iterable[Item]]
    ) -> Iterator[Item]:
        shares = split_item(item, self.widths) or []
        for at, (part, own) in enumerate(zip(self._connected, shares, strict=True)):
            for other in others(part, own):
                yield self._flat([*shares[:at], other, *shares[at + 1 :]])


def ragged(item: Item, width: int) -> StreamError:
    """Return the error for an item that cannot be spliced in as the first ones were."""
    return StreamError(
        f"a component's first items are tuples of {width} coordinates, but {brief(item)} is not"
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
    return part.kind.axes if part.kind.numeric else common_length(part.examples(_PEEKED))
