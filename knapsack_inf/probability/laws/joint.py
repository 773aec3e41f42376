"""A hierarchy: the first item, and a second whose law depends on it.

A pair (x, y) has the mass P(x)·P(y | x), which is at most P(x). So every pair above a level has a
first item above it, and a second above that level over P(x). A truncation lists those, and what it
lacks is what the first law and each conditional law lack, in proportion.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array, Real, to_float
from knapsack_inf.arithmetic.sums import greatest, sum_of, value_array
from knapsack_inf.enumerators.cartesian import width_of
from knapsack_inf.items.arrays import Item, item_at, to_items
from knapsack_inf.items.kinds import HASHABLES, joined
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.law import Axes, Law, total_errors
from knapsack_inf.probability.laws.lazy import Found, Lazy
from knapsack_inf.probability.laws.table import possible_items
from knapsack_inf.probability.laws.transformed import margin_of
from knapsack_inf.probability.laws.truncation import Truncation, added, with_item_errors
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import Stalled

# The first truncation has the pairs down to this share of the best first item. Each later one goes
# so much deeper, or far deeper still if that brought few more.
_FIRST_SHARE, _DEEPER = 1 / 100, 1 / 30
# Making a law counts as this many items of a block, for the default limit.
_LAW_COST = 5000


class Joint(Lazy):
    """A truncation has the first items down to a level, and their own laws down to the same."""

    def __init__(self, first: Law, conditional: Callable[[Item], Law]) -> None:
        self._first, self._conditional, self.floats = first, conditional, first.floats
        self._laws: dict[Item, Law] = {}
        self.over = Found(self, self._has if first.over.decides else None)

    @property
    def inner(self) -> Sequence[Law]:
        return [self._first, *self._laws.values()]

    def value_of(self, item: Item) -> Real:
        return math.prod(law.values_at(own).item() for law, own in self._factors(item))

    def errors_at(self, items: Array) -> Array:
        def error_of(item: Item) -> float:
            value, lacking = 1.0, 0.0
            for law, own in self._factors(item):
                mass, error = to_float(law.values_at(own).item()), total_errors(law, own).item()
                lacking = lacking * (mass + error) + value * error
                value *= mass
            return lacking

        return np.array([error_of(item) for item in to_items(items)])

    def _factors(self, item: Item) -> Iterator[tuple[Law, Array]]:
        """Yield each law with its share of an item, but no second law after a mass of 0."""
        pair = self._split(item)
        first = HASHABLES.array([object()] if pair is None else pair[:1])
        yield self._first, first
        if pair is not None and self._first.values_at(first).item():
            law = self._law(self._first.kind.convert(pair[0]))
            second = (pair[1],) if width_of(law.over) == 1 else pair[1]
            yield law, HASHABLES.array([second])

    def values(self, items: Array) -> Array:
        return value_array([self.value_of(item) for item in to_items(items)])

    def full_truncations(self, budget: Budget) -> Iterator[Truncation]:
        firsts, seconds, size = _Deepening(self._first, budget), {}, 0
        level, step = to_float(greatest(firsts.down_to(1e-3).masses, 1)) * _FIRST_SHARE, _DEEPER
        while True:
            truncation = firsts.down_to(level)
            wanted = truncation.masses >= level
            left, parts = truncation.of(~wanted), []
            near = truncation.of(wanted)
            rows = zip(to_items(near.items), near.masses.tolist(), near.errors(), strict=True)
            for x, mass, error in rows:
                if x not in seconds:
                    budget.charge(_LAW_COST)
                    seconds[x] = _Deepening(self._law(x), budget)
                parts.append(
                    _paired(x, mass, error, seconds[x].down_to(level / mass if mass else 0))
                )
            unlisted = max(
                truncation.error_bound.unlisted, greatest(left.masses + left.errors(), 0)
            )
            rest = ErrorBound(truncation.error_bound.missing + sum_of(left.masses), unlisted)
            others = Truncation(
                truncation.items[..., :0], truncation.masses[:0], rest, truncation.rule
            )
            both = added([others, *parts], overlap=False)
            noise = both.error_bound.noise + truncation.error_bound.noise
            yield replace(both, error_bound=both.error_bound._replace(noise=noise))
            if not level:
                return
            step = _DEEPER if len(both.masses) > 2 * size else step * step
            level, size = level * step, len(both.masses)

    def examples(self, budget: Budget) -> Array:
        truncation = next(
            truncation for truncation in self._first.truncations(budget) if len(truncation.masses)
        )
        x = item_at(truncation.items, truncation.masses.argmax())
        return _flat(x, HASHABLES.array(self._law(x).over.examples(1)))

    def is_finite(self, budget: Budget, limit: int) -> bool:
        if self._first.over.finite_size(limit) is None:
            return False
        return all(law.over.finite_size(limit) is not None for _, law in self._every_law(budget))

    def possible(self, budget: Budget) -> Array:
        return joined([_flat(x, possible_items(law, budget)) for x, law in self._every_law(budget)])

    def _every_law(self, budget: Budget) -> Iterator[tuple[Item, Law]]:
        firsts = to_items(possible_items(self._first, budget))
        budget.charge(_LAW_COST * (len(firsts) - len(self._laws)))
        for x in firsts:
            budget.spend(0)
            yield x, self._law(x)

    def marginal(self, axis: Axes) -> Law | None:
        width = width_of(self._first.over)
        if width:
            within = (axis if isinstance(axis, int) else max(axis)) < width
            return margin_of(self._first, axis) if within else None
        return self._first if axis == 0 else None

    def _law(self, x: Item) -> Law:
        if x not in self._laws:
            self._laws[x] = self._conditional(x)
        return self._laws[x]

    def _split(self, item: Item) -> list[Item] | None:
        """Cut a flat tuple into the first item and the second."""
        item, width = HASHABLES.convert(item), width_of(self._first.over)
        if type(item) is not tuple or len(item) <= max(1, width):
            return None
        rest = item[max(1, width) :]
        return [item[:width] if width else item[0], rest if rest[1:] else rest[0]]

    def _has(self, item: Item) -> bool:
        if (pair := self._split(item)) is None or pair[0] not in self._first.over:
            return False
        if self._first.final and self._first.log_masses(HASHABLES.array(pair[:1]))[0] == -math.inf:
            return bool(self._first.error_bound.missing)
        over = self._law(self._first.kind.convert(pair[0])).over
        return not over.decides or pair[1] in over or (pair[1],) in over


class _Deepening:
    """A law's truncations, and the last of them."""

    def __init__(self, law: Law, budget: Budget) -> None:
        self._truncations = law.truncations(budget)
        self._truncation = next(self._truncations)

    def down_to(self, level: float) -> Truncation:
        """Return a truncation in which no item lacks more than `level`, or else the deepest."""
        with suppress(StopIteration, Stalled):
            while self._most_lacking() > level:
                self._truncation = next(self._truncations)
        return self._truncation

    def _most_lacking(self) -> Real:
        bound = self._truncation.error_bound
        return bound.unlisted + bound.per_item + bound.scale


def _paired(x: Item, mass: Real, error: float, second: Truncation) -> Truncation:
    """Return the pairs of one first item, whose mass may lack some."""
    truncation = second.times(mass)
    if error:
        error_bound = truncation.error_bound._replace(
            unlisted=(mass + error) * second.error_bound.unlisted
        )
        item_errors = error * (second.masses.astype(np.float64) + second.errors())
        item_errors = (
            item_errors if truncation.item_errors is None else item_errors + truncation.item_errors
        )
        truncation = with_item_errors(replace(truncation, error_bound=error_bound), item_errors)
    return replace(truncation, items=_flat(x, truncation.items))


def _flat(x: Item, seconds: Array) -> Array:
    before = x if type(x) is tuple else (x,)
    small = all(type(part) is int and abs(part) < INT64_MAX for part in before)
    if small and seconds.dtype != object:
        return np.vstack([np.array(before)[:, None].repeat(seconds.shape[-1], axis=1), seconds])
    return HASHABLES.array([before + (y if type(y) is tuple else (y,)) for y in to_items(seconds)])
