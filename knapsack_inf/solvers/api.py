"""`cover`, `pack`, `above` and `ranked`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Unpack

from knapsack_inf.enumerators.arrays import Item
from knapsack_inf.errors import Real, brief, require_real
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import Keywords, Options, read_options
from knapsack_inf.search.selection import Goal
from knapsack_inf.solvers.ranking import rank
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.solvers.weighted.solve import solve_weighted
from knapsack_inf.stream.arithmetic import ROUNDING, show, typed
from knapsack_inf.stream.stream import Stream


def cover(stream: Stream, target: Real, **options: Unpack[Keywords]) -> Region:
    """Return the lightest set of items whose values reach `target`.

    With unit weights it is the most valuable set of that size.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from itertools import count
    >>> halves = Stream(count(1), lambda k: Fraction(1, 2**k), total=1)
    >>> cover(halves, Fraction(7, 8)).items
    [1, 2, 3]
    """
    _require_stream(stream)
    target = require_real("target", target, least=0 if stream.weight is None else -math.inf)
    return cover_each(stream, [target], [f"target {show(target)}"], read_options(options))[0]


def cover_each(
    stream: Stream, targets: Sequence[Real], asked: Sequence[str], options: Options
) -> list[Region]:
    """Cover several targets, from one search if the weights are units."""
    total, most = stream.total, max(targets)
    if total is not None and most > total:
        floats = isinstance(most, float) or isinstance(total, float)
        if not floats or most > total * (1 + ROUNDING):
            raise ValueError(f"target {show(most, 15)} is above the total {show(total, 15)}")
    goals = [Goal(typed(target), by_count=False) for target in targets]
    if stream.weight is None:
        return solve_unit(stream, goals, asked, options)
    return [solve_weighted(stream, *each, options) for each in zip(goals, asked, strict=True)]


def pack(stream: Stream, capacity: Real, **options: Unpack[Keywords]) -> Region:
    """Return the most valuable set of items whose weights fit in `capacity`.

    Examples
    --------
    >>> stream = Stream("abc", {"a": 6, "b": 5, "c": 4}.get, weight={"a": 3, "b": 2, "c": 2}.get)
    >>> pack(stream, 4).items
    ['b', 'c']
    """
    _require_stream(stream)
    least = 0 if stream.weight is None else -math.inf
    capacity = require_real("capacity", capacity, least=least, finite=False)
    asked, checked = f"capacity {show(capacity)}", read_options(options)
    if stream.weight is not None and capacity != math.inf:
        return solve_weighted(stream, Goal(typed(capacity)), asked, checked)
    goal = Goal(capacity if capacity == math.inf else math.floor(capacity))
    return solve_unit(stream, [goal], [asked], checked)[0]


def above(stream: Stream, level: Real, **options: Unpack[Keywords]) -> Region:
    """Return every item worth `level` or more, whatever its weight.

    Examples
    --------
    >>> above(Stream(range(1, 100), lambda k: 1 / k), 0.3).items
    [1, 2, 3]
    """
    _require_stream(stream)
    level = require_real("level", level)
    if level <= 0 and stream.total is not None and stream._traits.size == math.inf:
        raise ValueError(f"level must be positive: infinitely many items are worth {level} or more")
    goal, asked = Goal(level=level), f"level {show(level)}"
    return solve_unit(stream, [goal], [asked], read_options(options))[0]


def ranked(stream: Stream, **options: Unpack[Keywords]) -> Iterator[tuple[Item, Real]]:
    """Yield ``(item, value)`` best first, each proved before it is yielded.

    Examples
    --------
    >>> next(ranked(Stream(range(10), lambda k: k * (9 - k))))
    (4, 20)
    """
    _require_stream(stream)
    return rank(stream, read_options(options))


def _require_stream(stream: object) -> None:
    if not isinstance(stream, Stream):
        raise TypeError(
            f"stream must be a Stream, not {brief(stream)}; distribution() makes one from a pmf"
        )
