"""The sum of independent integers or points."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.base import Box
from knapsack_inf.enumerators.lattice import box_between
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.laws.adding import Adder, ever_closer
from knapsack_inf.probability.laws.law import Axes, Law
from knapsack_inf.probability.laws.lazy import Lazy
from knapsack_inf.probability.laws.summand import Summand, points_of
from knapsack_inf.probability.laws.table import possible_items
from knapsack_inf.probability.laws.transformed import margin_of
from knapsack_inf.probability.laws.truncation import Truncation
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget

# So many items of a law show whether they are integers or points.
_EXAMPLES = 64


class Sum(Lazy):
    """The truncations of the components are convolved."""

    def __init__(self, components: Sequence[Law]) -> None:
        given = Counter(components)
        self._counts: Counter[Law] = Counter()
        for law in components:
            self._counts.update(law.summands())
        self.floats = any(law.floats for law in given)
        dims = {dimension_of(law) for law in given}
        if len(dims) > 1:
            lengths = " and ".join(str(dim or "plain integers") for dim in sorted(dims))
            raise ValueError(f"points of different lengths cannot be added up: {lengths}")
        self._dim = dims.pop()
        boxes = [(box_of(law, self._dim), count) for law, count in given.items()]
        corners = sum(np.array(box, dtype=object) * count for box, count in boxes)
        low, high = np.asarray(corners).tolist()
        self.over = box_between(low, high, self._dim)

    @property
    def inner(self) -> Sequence[Law]:
        return list(self._counts)

    def full_truncations(self, budget: Budget) -> Iterator[Truncation]:
        lows = [box_of(law, self._dim)[0][0] for law in self._counts]

        def add(truncations: list[Truncation], adder: Adder) -> Summand:
            summands = map(partial(Summand.of, dim=self._dim), truncations, lows)
            return adder.total(list(map(adder.power, summands, self._counts.values())))

        for total, rule in ever_closer(list(self._counts), add, budget):
            yield total.truncation(self._dim, rule)

    def possible(self, budget: Budget) -> Array:
        adder = Adder(budget, 0, True)
        marks = (marks_of(x, self._dim, budget) for x in self._counts)
        points = adder.total(list(map(adder.power, marks, self._counts.values()))).points
        return points if self._dim else points[0]

    def summands(self) -> Mapping[Law, int]:
        return self._counts

    def marginal(self, axis: Axes) -> Law:
        margins = {law: margin_of(law, axis) for law in self._counts}
        return Sum([margins[law] for law in self._counts.elements()])


def dimension_of(law: Law) -> int:
    """Return how many coordinates a law's items have, and refuse any that cannot be added up."""
    if law.kind.numeric:
        return law.kind.axes
    examples = law.over.examples(_EXAMPLES)
    dim = len(examples[0]) if examples and type(examples[0]) is tuple else 0
    points_of(HASHABLES.array(examples), dim)
    return dim


def box_of(law: Law, dim: int) -> Box:
    """Return the least and the greatest that each coordinate can be."""
    box = law.over.box()
    if box is None and law.final and isinstance(law.size, int) and law.size <= ONE_AT_A_TIME:
        points = points_of(law.over.array(), dim)
        return tuple(points.min(axis=1).tolist()), tuple(points.max(axis=1).tolist())
    return box or ((-math.inf,) * (dim or 1), (math.inf,) * (dim or 1))


def marks_of(law: Law, dim: int, budget: Budget) -> Summand:
    """Return a summand with a mass of 1 on each item that a finite law can have."""
    items = possible_items(law, budget)
    return Summand.of(Truncation(items, np.ones(items.shape[-1])), -math.inf, dim)
