"""`independent`: the joint law of components that do not affect each other."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import Array, Item, keep, to_array, to_items
from knapsack_inf.enumerators.base import traits
from knapsack_inf.enumerators.cartesian import Cartesian, split_item
from knapsack_inf.errors import Real
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.budget import Budget, LimitReached
from knapsack_inf.search.met import MetItems
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.selection import Goal
from knapsack_inf.search.strategy import Strategy
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stats.distribution import as_pmf, components_of, support_of
from knapsack_inf.stats.product.search import ProductSearch
from knapsack_inf.stream.arithmetic import common_arithmetic, value_array
from knapsack_inf.stream.function import OwnFunction
from knapsack_inf.stream.stream import (
    Stream,
    amended,
    doubts_at,
    is_blurred,
    missing_from,
    values_at,
)

_NAMED_COMPONENTS = 4
# A walk lists the best outcomes again and again, at first this many, then four times more.
_FIRST_OUTCOMES = 256


def independent(*components: Any) -> Stream:
    """Return the joint law. An item is the flat tuple of the components' coordinates.

    Its regions are lazy: size, coverage, threshold and ``in`` need no listing.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from knapsack_inf import hdr
    >>> coin = {0: Fraction(9, 10), 1: Fraction(1, 10)}
    >>> region = hdr(independent(*[coin] * 100), 0.5)
    >>> region.size, (0,) * 100 in region
    (8499866253542, True)
    """
    streams: list[Stream] = []
    for stream in components_of(components):
        nested = isinstance(stream._strategy, _Product)
        streams += stream._strategy.components if nested else [stream]
    over = Cartesian([stream.over for stream in streams])
    pmf = ProductPmf(streams, over)
    totals = [stream.total for stream in streams if stream.total is not None]
    label = f"{len(streams)} independent components"
    if len(streams) <= _NAMED_COMPONENTS and all(stream.label for stream in streams):
        label = f"independent({', '.join(str(stream.label) for stream in streams)})"
    joint = Stream(
        over,
        pmf,
        total=math.prod(totals) if len(totals) == len(streams) else None,
        vectorized=pmf.dim is not None and all(stream.vectorized for stream in streams),
        label=label,
    )
    note = next((stream._note for stream in streams if stream._note), None)
    return amended(joint, _strategy=_Product(streams), _note=note)


class ProductPmf(OwnFunction):
    """The product of the components' values."""

    def __init__(self, components: Sequence[Stream], over: Cartesian) -> None:
        self._components, self._over = components, over
        self.dim = traits(over).dim
        self.blurred = any(map(is_blurred, components))
        if any(map(missing_from, components)):
            totals = [stream.total or 1 for stream in components]
            listed = map(operator.sub, totals, map(missing_from, components))
            self.missing = math.prod(totals) - math.prod(listed)

    def doubts(self, items: Array) -> Array:
        """Return how much more the product is if every component has its doubt added."""
        cut = [split_item(item, self._over.widths) for item in to_items(items)]
        fitting = np.array([parts is not None for parts in cut], dtype=bool)
        least, most = fitting * 1.0, fitting * 1.0
        for stream, column in zip(
            self._components, zip(*filter(None, cut), strict=True), strict=False
        ):
            own = to_array(column, None)
            values = values_at(stream, own).astype(np.float64)
            least[fitting] *= values
            most[fitting] *= values + doubts_at(stream, own)
        return np.asarray(most - least)

    def one(self, item: Item) -> Real:
        """Return the value of one flat tuple."""
        parts = split_item(item, self._over.widths)
        if parts is None:
            return 0
        return math.prod(
            values_at(stream, to_array([part], stream._traits.dim)).item()
            if part in stream._members
            else 0
            for stream, part in zip(self._components, parts, strict=True)
        )

    def block(self, items: Array) -> Array:
        """Return the values of an array of items."""
        if items.dtype == object:
            return value_array([self.one(item) for item in to_items(items)])
        spans = zip(self._components, self._over.widths, pairwise(self._over.edges), strict=True)
        factors = common_arithmetic(
            [
                values_at(stream, items[a:b] if width else items[a])
                for stream, width, (a, b) in spans
            ]
        )
        return math.prod(factors[1:], start=factors[0])


class _ProductWalk(Walk):
    in_blocks = True

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        search = ProductSearch(self.stream, self.stream._strategy.components, self.budget)
        met, count = MetItems(packed=self.stream.vectorized), _FIRST_OUTCOMES
        blur = missing_from(self.stream) if is_blurred(self.stream) else 0
        ceiling: Real = math.inf
        while ceiling > 0:
            count = min(count, self.evaluated + max(1, self.budget.room(True)))
            self.budget.hold(count * 32 * self.stream.over.edges[-1])
            best, rest, limit = search.best(count)
            listed = best.members.listed()
            new = met.add(listed.items)
            self.budget.spend(int(new.sum()))
            values = listed.values[new]
            # Another tree multiplies in another order, which must not lift a tie over the ceiling.
            if values.dtype.kind == "f":
                values = np.minimum(values, float(ceiling))
            self._record_trusted(values)
            ceiling = min(rest, ceiling)
            self.ceiling, self.rule = ceiling + blur, search.rule
            if not self.ceiling:
                self._exhaust()
            yield keep(listed.items, new), values
            if limit:
                raise limit
            count *= 4

    def audit(self) -> None:
        """The components have been audited."""


class _Product(Strategy):
    def __init__(self, components: Sequence[Stream]) -> None:
        self.components = components

    def support(self, stream: Stream, options: Options) -> Stream:
        found = {part: support_of(part, options) for part in dict.fromkeys(self.components)}
        return independent(*map(found.get, self.components))

    def with_total(self, stream: Stream) -> Stream:
        found = {part: as_pmf(part) for part in dict.fromkeys(self.components)}
        return amended(independent(*map(found.get, self.components)), label=stream.label)

    def walk(self, stream: Stream, budget: Budget, nonnegative: bool) -> Walk:
        return _ProductWalk(stream, budget, nonnegative)

    def solve(self, stream: Stream, goals: Sequence[Goal], budget: Budget) -> Finding:
        try:
            return ProductSearch(stream, self.components, budget).solve(goals)
        except LimitReached as limit:
            advice = f"Ask for less, or {limit.advice}" if limit.advice else "Ask for less"
            failure = (
                f"no proof after {budget.evaluated:,} evaluations of the components: {limit}. "
                f"The value beyond the outcomes held is unaccounted for. {advice}."
            )
            return Finding([], Certificate("none", budget.evaluated, math.inf), False, failure)
