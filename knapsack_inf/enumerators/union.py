"""One enumerator for the items of several."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import Item, dim_of, item_at, to_array
from knapsack_inf.enumerators.base import Enumerator, Membership, Traits, traits
from knapsack_inf.enumerators.integers import Integers, count_between
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.listing import Listing


def union(parts: Sequence[Enumerator], tight: bool = False) -> Enumerator:
    """Return an enumerator that holds all the parts and, if `tight`, nothing else.

    Otherwise ranges and boxes become the smallest one around them, which keeps their neighbours.
    """
    dims = {traits(part).dim for part in parts}
    if len(dims - {None}) > 1:
        kinds = sorted(f"points of ℤ^{dim}" if dim else "integers" for dim in dims - {None})
        raise ValueError(f"components must be over one kind of item, not {' and '.join(kinds)}")
    dim = dims.pop() if len(dims) == 1 else None
    if dim is not None and all(isinstance(part, Listing) for part in parts):
        items = list(dict.fromkeys(itertools.chain(*parts)))
        return Listing(to_array(items, dim_of(items)), dim)
    boxes = [box for box in map(_box, parts) if box]
    if tight or dim is None or len(boxes) < len(parts):
        return Union(parts, dim)
    lows, highs, starts = zip(*boxes, strict=True)
    low, high = tuple(map(min, *lows, lows[0])), tuple(map(max, *highs, highs[0]))
    start = list(dict.fromkeys(itertools.chain(*starts)))
    return Lattice(low, high, start) if dim else Integers(low[0], high[0], start)


def _box(part: Enumerator) -> tuple[tuple[float, ...], tuple[float, ...], list[Item]] | None:
    if isinstance(part, Integers):
        return (part.low,), (part.high,), part.start
    if isinstance(part, Lattice):
        return part.low, part.high, part.start
    if isinstance(part, Listing) and part.dim is not None:
        points = np.atleast_2d(part.items)
        low, high = (tuple(corner.tolist()) for corner in (points.min(axis=1), points.max(axis=1)))
        return low, high, [item_at(part.items, 0)]
    return None


class Union(Enumerator):
    """The items of the parts, taken from each in turn."""

    def __init__(self, parts: Sequence[Enumerator], dim: int | None) -> None:
        self._parts, self._dim = parts, dim
        self._members = [Membership(part) for part in parts]

    def __iter__(self) -> Iterator[Item]:
        ended = object()
        met = {ended}
        for item in itertools.chain.from_iterable(
            itertools.zip_longest(*self._parts, fillvalue=ended)
        ):
            if item not in met:
                met.add(item)
                yield item

    def __contains__(self, item: object) -> bool:
        return any(item in members for members in self._members)

    def _enumerator_traits(self) -> Traits:
        if (runs := runs_of(self)) is not None:
            return Traits(sum(itertools.starmap(count_between, runs)), self._dim)
        endless = any(traits(part).size == math.inf for part in self._parts)
        return Traits(math.inf if endless else None, self._dim)


def runs_of(over: Enumerator) -> list[tuple[float, float]] | None:
    """Return the runs of consecutive integers in `over`, if they are known without running it."""
    if isinstance(over, Integers):
        return [(over.low, over.high)]
    if isinstance(over, Listing) and over.dim == 0:
        return merged((item, item) for item in over)
    if isinstance(over, Union):
        parts = [runs for runs in map(runs_of, over._parts) if runs is not None]
        return merged(itertools.chain(*parts)) if len(parts) == len(over._parts) else None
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
