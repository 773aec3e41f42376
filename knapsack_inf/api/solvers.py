"""`cover`, `pack`, `above` and `ranked`."""

import math
from collections.abc import Iterator
from typing import Unpack

from knapsack_inf.arithmetic.arguments import require_real
from knapsack_inf.arithmetic.numbers import Real, typed
from knapsack_inf.arithmetic.words import show
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.function import law_of
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Capacity, Level
from knapsack_inf.search.options import Keywords, read_options
from knapsack_inf.solvers.cover import cover_each
from knapsack_inf.solvers.ranking import rank
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.solvers.weighted.solve import solve_weighted
from knapsack_inf.stream.stream import Stream, problem_of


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
    problem = law_of(problem_of(stream))
    target = require_real("target", target, least=0 if problem.weight is None else -math.inf)
    return cover_each(problem, [target], [f"target {show(target)}"], read_options(options))[0]


def pack(stream: Stream, capacity: Real, **options: Unpack[Keywords]) -> Region:
    """Return the most valuable set of items whose weights fit in `capacity`.

    Examples
    --------
    >>> stream = Stream("abc", {"a": 6, "b": 5, "c": 4}.get, weight={"a": 3, "b": 2, "c": 2}.get)
    >>> pack(stream, 4).items
    ['b', 'c']
    """
    problem = law_of(problem_of(stream))
    least = 0 if problem.weight is None else -math.inf
    capacity = require_real("capacity", capacity, least=least, finite=False)
    asked, checked = f"capacity {show(capacity)}", read_options(options)
    if problem.weight is not None and capacity != math.inf:
        return solve_weighted(problem, Capacity(typed(capacity)), asked, checked)
    goal = Capacity(capacity if capacity == math.inf else math.floor(capacity))
    return solve_unit(problem, [goal], [asked], checked)[0]


def above(stream: Stream, level: Real, **options: Unpack[Keywords]) -> Region:
    """Return every item worth `level` or more, whatever its weight.

    Examples
    --------
    >>> above(Stream(range(1, 100), lambda k: 1 / k), 0.3).items
    [1, 2, 3]
    """
    problem = law_of(problem_of(stream))
    level = require_real("level", level)
    if level <= 0 and problem.total is not None and problem.size == math.inf:
        raise ValueError(f"level must be positive: infinitely many items are worth {level} or more")
    goal, asked = Level(level=level), f"level {show(level)}"
    return solve_unit(problem, [goal], [asked], read_options(options))[0]


def ranked(stream: Stream, **options: Unpack[Keywords]) -> Iterator[tuple[Item, Real]]:
    """Yield ``(item, value)`` best first, each proved before it is yielded.

    Examples
    --------
    >>> next(ranked(Stream(range(10), lambda k: k * (9 - k))))
    (4, 20)
    """
    problem = law_of(problem_of(stream))
    return rank(problem, read_options(options))
