"""What a picture may learn of the items around a region."""

import math
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.cartesian import Cartesian
from knapsack_inf.enumerators.graph import Graph
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.plain import Item
from knapsack_inf.plot.scene import FIRST_ITEMS, Backdrop, Network, Sample
from knapsack_inf.stream.problem import Problem

# An enumerator that cannot be asked about items is run this many times as far as the view is
# large, and no further than that.
_BEYOND, _REACHED = 6, 60_000


def floats_of(values: Array) -> Array:
    """Return values as floats, of which the huge are infinite."""
    exact = values.dtype == object
    return np.array([to_float(x) for x in values] if exact else values, dtype=np.float64)


class _Survey:
    """Finds which items a set has, by running it if it cannot say."""

    def __init__(self, over: Countable, complete: bool) -> None:
        self.over, self._complete = over, complete
        self.head = cache(self._head)

    def _head(self, count: int) -> tuple[Array, bool]:
        """Return the items among the first of the whole set, and whether those are all."""
        items = self.over.kind.array(list(islice(self.over.whole(), count)))
        return items_where(items, self.over.keeps(items)), items.shape[-1] < count

    def sort(self, items: Array) -> tuple[Array, Array, Array]:
        """Return any items in the set's kind, with which are in it and which are not."""
        over, kind = self.over, self.over.kind
        if kind.axes and items.dtype != object:
            items = np.atleast_2d(items)
        items = items if kind.numeric else kind.recast(items)
        if over.decides:
            with suppress(SearchLimitError):
                return items, (inside := over.holds(items)), ~inside & self._complete
        met, ended = self.head(max(FIRST_ITEMS, min(_BEYOND * items.shape[-1], _REACHED)))
        inside = Index(met).find(items) >= 0
        return items, inside, ~inside & (ended or self._passed_by(items, inside))

    def _passed_by(self, view: Array, met: Array) -> bool:
        """Say whether a walk along a graph has taken every step within the view."""
        if not isinstance(graph := self.over.whole(), Graph) or met.mean() < 1 / 3:
            return False
        unmet = set(to_items(items_where(view, ~met & self.over.keeps(view))))
        return all(unmet.isdisjoint(graph.neighbors(x)) for x in to_items(items_where(view, met)))


class ProblemBackdrop(Backdrop):
    """Answers what `plot` asks, from the problem."""

    known = True

    def __init__(self, problem: Problem) -> None:
        self._problem, over = problem, problem.over
        self._parts = over.parts if isinstance(over, Cartesian) and not any(over.widths) else None
        self._own = _Survey(over, not isinstance(over, Listing) or problem.size is not None)
        self._ground = self._own if problem.ground is None else _Survey(problem.ground, True)
        self.small = (over.size or math.inf) <= FIRST_ITEMS
        self.vectorized = problem.value.vectorized
        self.observed = Sample(*problem.observed) if problem.observed else None
        if isinstance(whole := self._ground.over.whole(), Graph) and whole.places:
            self.network = _network(whole)

    def values(self, items: Array) -> Array:
        items, inside, _ = self._own.sort(items)
        found = np.zeros(len(inside))
        if inside.any():
            members = self._problem.kind.recast(items_where(items, inside))
            found[inside] = floats_of(self._problem.value.block(members))
        return found

    def absent(self, items: Array) -> Array:
        return self._ground.sort(items)[2]

    def bounds(self, least: int, axis: int = 0) -> tuple[float, float]:
        box, at = (self._parts[axis].box(), 0) if self._parts else (self._problem.over.box(), axis)
        return (box[0][at], box[1][at]) if box else super().bounds(least, axis)

    def labels(self, axis: int) -> list[Item]:
        if self._parts:
            return self._parts[axis].examples(FIRST_ITEMS)
        pairs = to_items(self.first.items)
        return [pair[axis] for pair in pairs if type(pair) is tuple and len(pair) == 2]

    @cached_property
    def first(self) -> Sample:
        items = self._own.head(FIRST_ITEMS)[0]
        return Sample(items, floats_of(self._problem.value.block(items)))


def _network(graph: Graph) -> Network:
    """Nodes lie at their `pos`, or where they say if they are pairs of numbers."""
    given = graph.places or {}
    for spots in (list(given.values()), list(given)):
        with suppress(TypeError, ValueError):
            places = np.array(spots)[..., :2].astype(np.float64, casting="same_kind")
            if places.shape == (len(given), 2) and np.isfinite(places).all():
                return Network(list(given), graph.neighbors, dict(zip(given, places, strict=True)))
    return Network(list(given), graph.neighbors, {})
