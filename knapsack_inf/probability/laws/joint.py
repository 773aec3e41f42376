"""A hierarchy: the first item, and a second whose law depends on it."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, Array, Real, to_float
from knapsack_inf.arithmetic.sums import greatest, sum_of, value_array
from knapsack_inf.enumerators.cartesian import width_of
from knapsack_inf.items.arrays import Item, item_at, to_items
from knapsack_inf.items.kinds import HASHABLES, joined
from knapsack_inf.probability.laws.law import Axes, Law, lacks_of
from knapsack_inf.probability.laws.lazy import Found, Lazy
from knapsack_inf.probability.laws.table import possible_items
from knapsack_inf.probability.laws.transformed import margin_of
from knapsack_inf.probability.laws.truncation import Head, added, with_blurs
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.stream.problem import Doubt

# The first head has the pairs down to this share of the best first item. Each later one goes so
# much deeper, or far deeper still if that brought few more.
_FIRST_SHARE, _DEEPER = 1 / 100, 1 / 30
# Making a law counts as this many items of a block, for the default limit.
_LAW_COST = 5000


class Joint(Lazy):
    """Each head has the first items down to a level, with their own laws down to the same."""

    def __init__(self, first: Law, conditional: Callable[[Item], Law]) -> None:
        self._first, self._conditional, self.floats = first, conditional, first.floats
        self._laws: dict[Item, Law] = {}
        self.over = Found(self, self._has if first.over.decides else None)

    def value_of(self, item: Item) -> Real:
        return math.prod(law.values_at(own).item() for law, own in self._factors(item))

    def doubts(self, items: Array) -> Array:
        def doubt_of(item: Item) -> float:
            value, doubt = 1.0, 0.0
            for law, own in self._factors(item):
                mass, lack = to_float(law.values_at(own).item()), lacks_of(law, own).item()
                value, doubt = value * mass, doubt * (mass + lack) + value * lack
            return doubt

        return np.array([doubt_of(item) for item in to_items(items)])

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

    def whole_heads(self, budget: Budget) -> Iterator[Head]:
        firsts, seconds, size = _Deepening(self._first, budget), {}, 0
        level, step = to_float(greatest(firsts.down_to(1e-3).masses, 1)) * _FIRST_SHARE, _DEEPER
        while True:
            head = firsts.down_to(level)
            wanted = head.masses >= level
            left, parts = head.of(~wanted), []
            near = head.of(wanted)
            rows = zip(to_items(near.items), near.masses.tolist(), near.lacks(), strict=True)
            for x, mass, lack in rows:
                if x not in seconds:
                    budget.charge(_LAW_COST)
                    seconds[x] = _Deepening(self._law(x), budget)
                parts.append(
                    _paired(x, mass, lack, seconds[x].down_to(level / mass if mass else 0))
                )
            unlisted = max(head.doubt.unlisted, greatest(left.masses + left.lacks(), 0))
            rest = Doubt(head.doubt.missing + sum_of(left.masses), unlisted)
            others = Head(head.items[..., :0], head.masses[:0], rest, head.rule)
            both = added([others, *parts], overlap=False)
            noise = both.doubt.noise + head.doubt.noise
            yield replace(both, doubt=both.doubt._replace(noise=noise))
            if not level:
                return
            step = _DEEPER if len(both.masses) > 2 * size else step * step
            level, size = level * step, len(both.masses)

    def examples(self, budget: Budget) -> Array:
        head = next(head for head in self._first.heads(budget) if len(head.masses))
        x = item_at(head.items, head.masses.argmax())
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
            return bool(self._first.doubt.missing)
        over = self._law(self._first.kind.convert(pair[0])).over
        return not over.decides or pair[1] in over or (pair[1],) in over


class _Deepening:
    """A law's heads, and the last of them."""

    def __init__(self, law: Law, budget: Budget) -> None:
        self._heads = law.heads(budget)
        self._head = next(self._heads)

    def down_to(self, level: float) -> Head:
        """Return a head in which no item lacks more than `level`, or else the deepest."""
        with suppress(StopIteration, Stalled):
            while (doubt := self._head.doubt).unlisted + doubt.blur + doubt.scale > level:
                self._head = next(self._heads)
        return self._head


def _paired(x: Item, mass: Real, lack: float, second: Head) -> Head:
    """Return the pairs of one first item, whose mass may lack some."""
    head = second.times(mass)
    if lack:
        doubt = head.doubt._replace(unlisted=(mass + lack) * second.doubt.unlisted)
        blurs = lack * (second.masses.astype(np.float64) + second.lacks())
        blurs = blurs if head.blurs is None else blurs + head.blurs
        head = with_blurs(replace(head, doubt=doubt), blurs)
    return replace(head, items=_flat(x, head.items))


def _flat(x: Item, seconds: Array) -> Array:
    before = x if type(x) is tuple else (x,)
    small = all(type(part) is int and abs(part) < INT64_MAX for part in before)
    if small and seconds.dtype != object:
        return np.vstack([np.array(before)[:, None].repeat(seconds.shape[-1], axis=1), seconds])
    return HASHABLES.array([before + (y if type(y) is tuple else (y,)) for y in to_items(seconds)])
