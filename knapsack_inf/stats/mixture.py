"""`mixture`: a weighted sum of distributions, searched through its components."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import Array, as_kind, keep, to_array, to_items
from knapsack_inf.enumerators.base import traits
from knapsack_inf.enumerators.integers import LARGEST_BLOCK
from knapsack_inf.enumerators.union import union
from knapsack_inf.errors import Real, brief, require_real
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.met import MetItems
from knapsack_inf.search.options import Options
from knapsack_inf.search.strategy import Strategy, strategy_of
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stats.distribution import as_pmf, components_of, support_of
from knapsack_inf.stats.fixed_sum import FixedSum
from knapsack_inf.stats.table import Lookup, with_keys_as
from knapsack_inf.stats.univariate import LawPmf
from knapsack_inf.stream.arithmetic import (
    common_arithmetic,
    exceeds,
    join_values,
    ratio,
    show,
    times,
    typed,
)
from knapsack_inf.stream.function import OwnFunction
from knapsack_inf.stream.stream import Stream, amended, doubts_at, missing_from, values_at

_NAMED_COMPONENTS = 6
# Every component is evaluated at every item, so those whose ceiling is at least this share of the
# highest advance together and share the calls.
_PEER_SHARE = 4


def mixture(components: Iterable[Any], weights: Iterable[Real]) -> Stream:
    """Return the weighted sum of distributions over one kind of item.

    Each component is searched near its own peaks, so far-apart modes cost nothing extra.

    Examples
    --------
    >>> mixture([{0: 1}, {0: 0.5, 7: 0.5}], [0.2, 0.8]).value(7)
    0.4
    """
    for name, given in (("components", components), ("weights", weights)):
        if not isinstance(given, Iterable):
            raise TypeError(f"{name} must be a list, not {brief(given)}")
    streams = [as_pmf(stream) for stream in components_of(list(components))]
    shares = _read_weights(weights, len(streams))
    label = f"a mixture of {len(streams)} components"
    if len(streams) <= _NAMED_COMPONENTS and all(stream.label for stream in streams):
        terms = zip(shares, streams, strict=True)
        label = " + ".join(f"{float(share):.6g}*{stream.label}" for share, stream in terms)
    parts = [
        Part(stream, ratio(share, typed(stream.total or 1)))
        for stream, share in zip(_of_one_kind(streams), shares, strict=True)
        if share
    ]
    if any(_has_floats(part.stream) for part in parts):  # so that all items get one arithmetic
        parts = [Part(part.stream, float(part.factor)) for part in parts]
    return _mixed(parts, label)


def _has_floats(stream: Stream) -> bool:
    value = stream.value
    if isinstance(value, Lookup):
        return value.masses.dtype.kind == "f"
    return isinstance(value, LawPmf | FixedSum)


def _of_one_kind(streams: list[Stream]) -> list[Stream]:
    """Read a table's keys as the integers or points that the others have, if they equal such."""
    dims = [stream._traits.dim for stream in streams if stream._traits.dim is not None]
    return [with_keys_as(stream, dims[0]) for stream in streams] if dims else streams


def _mixed(parts: Sequence[Part], label: str | None, tight: bool = False) -> Stream:
    over = union([part.stream.over for part in parts], tight)
    dim = traits(over).dim
    vectorized = dim is not None and all(part.stream.vectorized for part in parts)
    stream = Stream(over, MixedPmf(parts, dim), total=1, vectorized=vectorized, label=label)
    note = next((part.stream._note for part in parts if part.stream._note), None)
    return amended(stream, _strategy=_Mixture(), _note=note)


def _read_weights(weights: Iterable[Real], count: int) -> list[Real]:
    given = [require_real("each of weights", weight, least=0) for weight in weights]
    if len(given) != count:
        raise ValueError(f"there are {count} components but {len(given)} weights")
    shares = list(map(typed, given))
    total = sum(shares, Fraction())
    found = float(total) if any(isinstance(weight, float) for weight in given) else total
    if exceeds(found, 1) or exceeds(1, found):
        raise ValueError(f"weights must sum to 1, not {show(found, 9)}")
    # Thirds that were typed as decimals would leave a gap that no search can account for.
    return [share / total for share in shares]


@dataclass(frozen=True)
class Part:
    """A component, and the factor on its values."""

    stream: Stream
    factor: Real

    def weighted(self, items: Array, evaluate: Callable[[Array], Array] | None = None) -> Array:
        """Return this component's share of the mass of any items of the mixture."""
        items = as_kind(items, self.stream._traits.dim)
        return times(values_at(self.stream, items, evaluate), self.factor)


class MixedPmf(OwnFunction):
    """The weighted sum of the components' masses."""

    def __init__(self, parts: Sequence[Part], dim: int | None) -> None:
        self.parts, self.dim = parts, dim
        self.missing = sum(part.factor * missing_from(part.stream) for part in parts)
        self.blurred = self.missing > 0

    def doubts(self, items: Array) -> Array:
        """Return the weighted sum of the components' doubts."""
        return np.sum(
            [float(part.factor) * doubts_at(part.stream, items) for part in self.parts], 0
        )

    def block(self, items: Array) -> Array:
        """Return the masses of an array of items."""
        return _add_up([part.weighted(items) for part in self.parts])


def _add_up(terms: Sequence[Array]) -> Array:
    first, *others = common_arithmetic([term for term in terms if term.any()] or terms[:1])
    return sum(others, first)


class _MixtureWalk(Walk):
    """Advances the components with the highest weighted ceilings.

    An item that no component has met with a positive mass is worth at most the sum of those.
    """

    in_blocks = True

    def __init__(self, stream: Stream, budget: Budget, nonnegative: bool) -> None:
        super().__init__(stream, budget, nonnegative)
        assert isinstance(stream.value, MixedPmf)
        self._parts = stream.value.parts
        self._cursors = [
            Cursor(strategy_of(part.stream).walk(part.stream, budget, True)) for part in self._parts
        ]
        for cursor in self._cursors:
            cursor.walk.evaluator.remember()
        self._met = MetItems(packed=stream.vectorized)

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        cursors = self._cursors
        ceilings: list[Real] = [math.inf] * len(cursors)
        while active := [i for i, cursor in enumerate(cursors) if ceilings[i] and not cursor.ended]:
            active.sort(key=lambda i: (-ceilings[i], cursors[i].walk.evaluated))
            peers = [i for i in active if _PEER_SHARE * ceilings[i] >= ceilings[active[0]]]
            batches = self._advance(peers)
            items, values = self._mixed(batches)
            for i in batches:
                ceilings[i] = max(cursors[i].ceiling, 0) * self._parts[i].factor
            self._record_trusted(values)
            self.ceiling = sum(ceilings)
            self.rule = cursors[max(range(len(cursors)), key=ceilings.__getitem__)].walk.rule
            yield items, values
            for i in batches:
                cursors[i].raise_if_spent()
        for cursor in cursors:
            if cursor.limit:
                raise cursor.limit
        self._exhaust()

    def audit(self) -> None:
        for cursor in self._cursors:
            cursor.walk.audit()

    def _advance(self, peers: list[int]) -> dict[int, tuple[Array, Array]]:
        """Pull from components until a block is full. Return their new items and shares of them."""
        batches, dim, room = {}, self.stream._traits.dim, LARGEST_BLOCK
        for index in peers:
            cursor = self._cursors[index]
            items, values = cursor.pull(positive=True)
            if cursor.walk.stream._traits.dim != dim:
                items = to_array(to_items(items), dim)
            fresh = self._met.add(items)
            batches[index] = keep(items, fresh), times(values[fresh], self._parts[index].factor)
            room -= len(values)
            if room <= 0 or cursor.limit:
                break
        return batches

    def _mixed(self, batches: dict[int, tuple[Array, Array]]) -> tuple[Array, Array]:
        """Add the other components' shares to those of the ones that met the items."""
        filled = {index: batch for index, batch in batches.items() if len(batch[1])}
        if not filled:
            return next(iter(batches.values()))
        blocks, shares = zip(*filled.values(), strict=True)
        items, values = np.concatenate(blocks, axis=-1), join_values(shares)
        owners = np.repeat(list(filled), list(map(len, shares)))
        for index, (part, cursor) in enumerate(zip(self._parts, self._cursors, strict=True)):
            others = owners != index
            if others.any():
                found = part.weighted(keep(items, others), cursor.walk.evaluator.uncounted)
                term = np.zeros(len(values), dtype=found.dtype)
                term[others] = found
                values = _add_up([values, term])
        return items, values


class _Mixture(Strategy):
    def walk(self, stream: Stream, budget: Budget, nonnegative: bool) -> Walk:
        return _MixtureWalk(stream, budget, nonnegative)

    def support(self, stream: Stream, options: Options) -> Stream:
        assert isinstance(stream.value, MixedPmf)
        parts = [Part(support_of(part.stream, options), part.factor) for part in stream.value.parts]
        return _mixed(parts, stream.label, tight=True)
