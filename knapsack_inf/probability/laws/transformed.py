"""The law of a function of the item, such as one of its coordinates.

The items of each truncation are mapped, and the masses of equal results are added up. Nothing is
known of the function, so the mass that is not listed could all belong to any one result.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array, exceeds, to_float
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, from_numpy, item_at, items_where, plain, to_items
from knapsack_inf.items.calls import results_of
from knapsack_inf.items.index import Index, distinct
from knapsack_inf.items.kinds import HASHABLES, joined, narrowed
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.event import Event, paced
from knapsack_inf.probability.laws.law import Axes, Law
from knapsack_inf.probability.laws.lazy import Found, Lazy
from knapsack_inf.probability.laws.table import Table, listed, possible_items
from knapsack_inf.probability.laws.truncation import Truncation, regrouped, with_item_errors
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached, Stopped
from knapsack_inf.search.options import Options

# A finite law of up to this many items is transformed at once.
_LISTED = 10**5
_FOLD = (
    "fold the parts two at a time, as in "
    "functools.reduce(lambda a, b: transform(independent(a, b), max), laws)"
)


class Transformed(Lazy):
    """With `each`, the function is called item by item. If `one_to_one`, no results merge."""

    def __init__(
        self, law: Law, function: Callable[[Array], Array], each: bool, one_to_one: bool = False
    ) -> None:
        self._law, self._function, self._each, self._one_to_one = law, function, each, one_to_one
        self.over, self.floats, self.total = Found(self), law.floats, law.total

    @property
    def inner(self) -> Sequence[Law]:
        return [self._law]

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        try:
            yield from self._images(budget, event)
        except LimitReached as limit:
            if len(self._law.factors()) > 2 and not isinstance(limit, Stopped):
                fold = f"{limit.advice}, or {_FOLD}" if limit.advice else _FOLD
                limit.advice = limit.advice if _FOLD in limit.advice else fold
            raise

    def _images(self, budget: Budget, event: Event | None) -> Iterator[Truncation]:
        inner = event and Event(partial(_composed, event.passes, self._function))
        known = None
        for truncation in self._law.truncations(budget, inner):
            results = self._results(truncation.items, known, budget)
            known, error_bound = (Index(truncation.items), results), truncation.error_bound
            truncation = replace(
                truncation, dropped=0, error_bound=error_bound._replace(onset=-math.inf)
            )
            truncation = regrouped(truncation, narrowed(results)[0])
            if error_bound.unlisted and not self._one_to_one:
                truncation = replace(
                    truncation,
                    error_bound=ErrorBound(
                        error_bound.missing, error_bound.missing, noise=error_bound.noise
                    ),
                )
                truncation = with_item_errors(
                    truncation, np.full(len(truncation.masses), to_float(error_bound.missing))
                )
            yield truncation

    def is_finite(self, budget: Budget, limit: int) -> bool:
        return self._law.over.finite_size(limit) is not None

    def possible(self, budget: Budget) -> Array:
        items = possible_items(self._law, budget)
        return distinct(narrowed(self._results(items, None, budget))[0])[0]

    def _results(self, items: Array, known: tuple[Index, Array] | None, budget: Budget) -> Array:
        """Apply the function, but not again to the items of the last truncation."""
        if known is None or not self._each or not len(known[1]):
            return joined(paced(budget, self._function, items, self._each))
        positions = known[0].find(items)
        new = self._results(items_where(items, positions < 0), None, budget)
        both = joined([known[1], new])
        positions[positions < 0] = np.arange(known[1].shape[-1], both.shape[-1])
        return both[..., positions]


def transformed(
    law: Law, function: Callable[[Array], Array], each: bool, one_to_one: bool = False
) -> Law:
    """Return the law of a function's results, which takes an array of items or calls on `each`."""
    if (
        not (law.final and isinstance(law.size, int) and law.size <= _LISTED)
        or law.error_bound.missing
    ):
        return Transformed(law, function, each, one_to_one)
    with Budget(Options(progress=False)) as budget:
        truncation = listed(law, law.over.array(), budget)
    found, total, leniency = sum_of(truncation.masses), law.total or 1, law.leniency(law.size)
    if exceeds(found, total, leniency) or exceeds(total, found, leniency):
        raise StreamError(
            f"the masses sum to {show(found, 9)}, not {show(total)}. Were they normalised?"
        )
    return Table.of(regrouped(truncation, narrowed(function(truncation.items))[0])).but(total=total)


def image(function: Callable[[Item], object], vectorized: bool, items: Array) -> Array:
    """Return the results of a user's function as an array of items."""
    results = results_of("transform", function, items, vectorized)
    if results.dtype.kind in "iu" and results.max(initial=0) <= INT64_MAX:
        return results.astype(np.int64, copy=False)
    found = to_items(results) if results.ndim > 1 else from_numpy(results)
    if not set(map(type, found)) <= {int, str}:
        found = list(map(plain, found))
        for at, result in enumerate(found):
            if not _is_item(result):
                raise TypeError(
                    f"the function gives {brief(result)} for item {brief(item_at(items, at))}, but "
                    "a result must be hashable and equal itself; use tuples for lists"
                )
    return narrowed(HASHABLES.array(found))[0]


def margin_of(law: Law, axis: Axes) -> Law:
    """Return the law of one coordinate, or of a tuple of them."""
    coordinates = partial(coordinates_at, axis)
    return law.marginal(axis) or transformed(law, coordinates, not law.kind.numeric)


def coordinates_at(axis: Axes, items: Array) -> Array:
    """Return one coordinate of each item, or a tuple of them."""
    if items.ndim == 2:
        return items[axis if isinstance(axis, int) else list(axis)]
    wanted = [axis] if isinstance(axis, int) else axis
    for item in (listed := to_items(items)):
        if type(item) is not tuple or len(item) <= max(wanted):
            raise ValueError(f"axis {max(wanted)} is out of range for item {brief(item)}")
    if isinstance(axis, int):
        return HASHABLES.array([item[axis] for item in listed])
    return HASHABLES.array([tuple(item[at] for at in axis) for item in listed])


def _is_item(result: object) -> bool:
    try:
        hash(result)
    except TypeError:
        return False
    return bool(result == result)


def _composed(
    passes: Callable[[Array], Array], function: Callable[[Array], Array], items: Array
) -> Array:
    return passes(function(items)) if items.shape[-1] else np.zeros(0, dtype=bool)
