"""The items of an enumerator that pass a test."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import require_flag
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box, Countable, Derived, Enumerator
from knapsack_inf.enumerators.custom import part_of
from knapsack_inf.enumerators.watch import reported
from knapsack_inf.items.arrays import Item, items_where
from knapsack_inf.items.calls import caller, passing
from knapsack_inf.items.kinds import HASHABLES, Kind

# Items are tested in arrays that double up to this size. Each takes as long as so many integers.
_TESTED_TOGETHER, _WORK = 1024, 25


def where(set: Any, predicate: Callable[..., object], *, vectorized: bool = False) -> Enumerator:
    """Enumerate the items of `set` that pass `predicate`.

    A bound that needs neighbours is a promise about the value on the whole of `set`, since the
    search walks through the other items and never takes them.

    Parameters
    ----------
    set : Enumerator or iterable
        The items to choose from.
    predicate : function
        Called as a stream's `value` is.
    vectorized : bool
        Whether the predicate takes an array of items.

    Examples
    --------
    >>> list(where(range(10), lambda k: k % 4 == 1))
    [1, 5, 9]
    """
    unfiltered = part_of(set)
    call = caller("predicate", predicate, unfiltered.kind)
    vectorized = require_flag("vectorized", vectorized)
    return Where(unfiltered, partial(passing, "predicate", call, vectorized=vectorized))


class Where(Derived):
    """`passes` marks the items of an array that belong, if the set has them."""

    def __init__(self, set: Countable, passes: Callable[[Array], Array]) -> None:
        self.parts, self._set, self._passes = [set], set, passes

    def __iter__(self) -> Iterator[Item]:
        rest, size = reported(iter(self._set), _WORK), 1
        while some := list(islice(rest, size)):
            yield from itertools.compress(some, self._passes(self.kind.array(some)))
            size = min(2 * size, _TESTED_TOGETHER)

    def __contains__(self, item: object) -> bool:
        return bool(self.holds(HASHABLES.array([HASHABLES.convert(item)]))[0])

    def holds(self, items: Array) -> Array:
        return self._passing(items, self._set.holds(items))

    def unfiltered(self) -> Countable:
        return self._set.unfiltered()

    def keeps(self, items: Array) -> Array:
        return self._passing(items, self._set.keeps(items))

    def box(self) -> Box | None:
        return self._set.box()

    def examples(self, count: int) -> list[Item]:
        return self._set.examples(count)

    def finite_size(self, limit: int) -> int | None:
        size = self._set.finite_size(limit)
        return None if size is None or size > limit else int(self._passes(self._set.array()).sum())

    @property
    def kind(self) -> Kind:
        return self._set.kind

    def _passing(self, items: Array, inside: Array) -> Array:
        passing = np.zeros(len(inside), dtype=bool)
        passing[inside] = self._passes(self.kind.recast(items_where(items, inside)))
        return passing
