"""The Cartesian product of enumerators, with flat tuples as items."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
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
# Each choice of labels is a start. With more choices than this, a product has no neighbours.
_MOST_LABELS = 10**6
_RANGE_HINT = (
    ". A range in cartesian is a line with steps along it; if it stands for labels, pass a list"
)


def cartesian(*sets: Any) -> Enumerator:
    """Enumerate the flat tuples with one item of each set.

    Every tuple comes in finite time, however many of the sets are endless. A step changes one part
    by one of its own steps. A finite part without neighbours, such as a list of labels, has no
    steps, and each of its items is a start.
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
    ranges = tuple(at for at, part in enumerate(sets) if isinstance(part, range))
    return _product(list(map(part_of, sets)), ranges)


def _product(parts: Sequence[Countable], ranges: tuple[int, ...]) -> Countable:
    """Return the product. `ranges` has the positions of the parts that were given as a range."""
    labels = [part.size for part in parts if not isinstance(part, Connected)]
    sizes = [size for size in labels if isinstance(size, int)]
    if len(sizes) < len(labels) or not 0 < math.prod(sizes) <= _MOST_LABELS:
        return Cartesian(parts, ranges)
    product = _ConnectedCartesian(parts, ranges)
    if all(isinstance(part, Integers | Lattice) for part in parts) and (box := product.box()):
        return BoxProduct(*box, list(product.start), product.range_axes)
    return product


def _hint(range_axes: Sequence[int], step: tuple[Item, Item] | None) -> str:
    moved = [axis for axis in range_axes if step is None or step[0][axis] != step[1][axis]]
    return _RANGE_HINT if moved else ""


@dataclass(frozen=True)
class BoxProduct(Lattice):
    """A product of ranges and boxes, which is searched as the lattice that it is."""

    range_axes: tuple[int, ...] = field(default=(), compare=False)

    def hint(self, step: tuple[Item, Item] | None = None) -> str:
        return _hint(self.range_axes, step)

    def blocks(self) -> Iterator[Array]:
        """Yield the same order in arrays."""
        return blocks_of(self)


class Cartesian(Derived):
    """Tuples of one item from each part, breadth first over their positions.

    `widths` has the number of coordinates that each part splices in, or 0 for one plain item.
    """

    def __init__(self, parts: Sequence[Countable], ranges: tuple[int, ...] = ()) -> None:
        self.parts, self._ranges = parts, ranges
        self.widths = [width_of(part) for part in parts]
        self.edges = list(itertools.accumulate((max(1, w) for w in self.widths), initial=0))
        self.range_axes = tuple(self.edges[at] for at in ranges)

    def hint(self, step: tuple[Item, Item] | None = None) -> str:
        return _hint(self.range_axes, step)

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

    def unfiltered(self) -> Countable:
        return _product(parts, self._ranges) if (parts := self._unfiltered_parts()) else self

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
    """A part that has no neighbours is a finite set of labels, which no step changes."""

    spanned = False

    def __init__(self, parts: Sequence[Countable], ranges: tuple[int, ...]) -> None:
        super().__init__(parts, ranges)
        self._stepping = [
            (part, width, first)
            for part, width, first in zip(parts, self.widths, self.edges, strict=False)
            if isinstance(part, Connected)
        ]

    @cached_property
    def start(self) -> list[Item]:  # type: ignore[override]
        starts = (part.start if isinstance(part, Connected) else part for part in self.parts)
        return list(map(self._flat, itertools.product(*starts)))

    def neighbors(self, item: Item) -> Iterator[Item]:
        return self._changed(item, lambda part, own: part.neighbors(own))

    def away(self, item: Item) -> Iterator[Item]:
        return self._changed(item, _away)

    def strays(self) -> list[Item]:
        each = (self._changed(start, lambda part, _: part.strays()) for start in self.start)
        return list(itertools.chain(*each))

    def _changed(
        self, item: Item, others: Callable[[Connected, Item], Iterable[Item]]
    ) -> Iterator[Item]:
        for part, width, first in self._stepping:
            before, after = item[:first], item[first + (width or 1) :]
            for other in others(part, item[first : first + width] if width else item[first]):
                if not width:
                    yield (*before, other, *after)
                elif type(other) is tuple and len(other) == width:
                    yield (*before, *other, *after)
                else:
                    raise ragged(other, width)


def _away(part: Connected, item: Item) -> Iterable[Item]:
    return part.away(item)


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
