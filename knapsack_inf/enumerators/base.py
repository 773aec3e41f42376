"""The base class of enumerators, and what a search may ask of any of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.enumerators.arrays import Array, Item, plain, to_items
from knapsack_inf.errors import SearchLimitError, StreamError, brief


class Traits(NamedTuple):
    """What is known of an enumerator without running it."""

    size: int | float | None  # math.inf if endless, None if unknown
    dim: int | None = None  # 0 for integers, the number of axes for points, None for the rest
    distinct: bool = True  # whether iterating it already rules out repeats


class Enumerator(ABC):
    """A countable set of hashable items, in the order in which a search meets them.

    A subclass must define ``__iter__``, which starts afresh on every call. It may also define:

    ``neighbors(item)``
        The items next to one item, for `unimodal` and `envelope`. Paths begin at the attribute
        ``start`` (an item or a list of them), or else at the first item.
    ``blocks()``
        The same items in the same order, as integer arrays of shape ``(n,)`` or ``(dim, n)``,
        for vectorized functions.
    ``__len__`` and ``__contains__``
        With their usual meanings.

    Examples
    --------
    >>> import itertools
    >>> class Squares(Enumerator):
    ...     def __iter__(self):
    ...         return (k * k for k in itertools.count(1))
    >>> list(itertools.islice(Squares(), 4))
    [1, 4, 9, 16]
    """

    @abstractmethod
    def __iter__(self) -> Iterator[Item]:
        """Yield every item once."""

    def _enumerator_traits(self) -> Traits:
        return Traits(len(self) if isinstance(self, Sized) else None, distinct=False)


def traits(over: Enumerator) -> Traits:
    """Return what is known of `over`."""
    return over._enumerator_traits()


def each_once(over: Enumerator) -> Iterator[Item]:
    """Iterate over any enumerator, refusing an item that comes twice."""
    return iter(over) if traits(over).distinct else without_repeats(map(plain, over))


def without_repeats(items: Iterable[Item]) -> Iterator[Item]:
    """Pass items on, refusing one that comes twice."""
    met: set[Item] = set()
    for count, item in enumerate(items, 1):
        try:
            met.add(item)
        except TypeError:
            raise TypeError(
                f"items must be hashable, but {brief(item)} is not; use tuples for lists"
            ) from None
        if len(met) < count:
            raise StreamError(f"item {brief(item)} comes twice, again at position {count}")
        yield item


def several(start: Item) -> list[Item]:
    """Read a `start` argument: a list holds several items, and anything else is one."""
    if not isinstance(start, list):
        return [start]
    if not start:
        raise ValueError("start must hold at least one item")
    return start


def starts_of(over: Enumerator) -> list[Item]:
    """Return the items at which paths begin."""
    start = getattr(over, "start", None)
    return list(map(plain, islice(over, 1) if start is None else several(start)))


def neighbors_of(over: Any) -> Callable[[Item], Iterable[Item]]:
    """Return the function that lists an item's neighbours, as plain items."""
    return (
        over.neighbors if traits(over).distinct else lambda item: map(plain, over.neighbors(item))
    )


def finite_size(over: Enumerator, limit: int) -> int | None:
    """Return the size of `over` if it is known to be finite, or ends within `limit` items."""
    size = traits(over).size
    if size is None:
        count = sum(1 for _ in islice(over, limit + 1))
        return count if count <= limit else None
    return size if isinstance(size, int) else None


class Membership:
    """Decides whether items belong to an enumerator, by running it if it cannot say itself."""

    # An absent item of an endless enumerator cannot be told from a late one, so the scan must
    # give up somewhere: here, after about a second.
    _SCAN_ITEMS = 500_000

    def __init__(self, over: Enumerator) -> None:
        self._over = over
        self._met: set[Item] = set()
        self._rest: Iterator[Item] | None = None

    def __reduce__(self) -> tuple[type[Membership], tuple[Enumerator]]:
        return Membership, (self._over,)

    def __contains__(self, item: Item) -> bool:
        if hasattr(self._over, "__contains__"):
            return item in self._over
        if self._rest is None:
            self._rest = iter(self._over)
        while item not in self._met:
            if len(self._met) >= self._SCAN_ITEMS and not isinstance(traits(self._over).size, int):
                raise SearchLimitError(
                    f"cannot tell whether {brief(item)} is an item: it is not among the first "
                    f"{len(self._met):,}. Use integers(), lattice() or an Enumerator that "
                    "defines __contains__."
                )
            following = list(islice(self._rest, 1))
            if not following:
                return False
            self._met.update(following)
        return True

    def mask(self, items: Array) -> Array:
        """Say which of an array's items belong."""
        if items.dtype != object and hasattr(self._over, "_holds_each"):
            return self._over._holds_each(items)  # type: ignore[no-any-return]
        return np.array([item in self for item in to_items(items)], dtype=bool)
