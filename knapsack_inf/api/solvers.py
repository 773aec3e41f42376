"""`cover`, `pack`, `above` and `ranked`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Unpack, overload

from knapsack_inf.arithmetic.arguments import one_or_several, require_real
from knapsack_inf.arithmetic.numbers import ROUNDING, Real, ignoring_underflow, typed
from knapsack_inf.arithmetic.words import show
from knapsack_inf.items.arrays import Item
from knapsack_inf.probability.calls.help import documented
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.solving import ranks_of_law, solve_law
from knapsack_inf.probability.sources.source import Request, read_source
from knapsack_inf.region.region import Region
from knapsack_inf.search.goals import Capacity, Goal, Level, Target
from knapsack_inf.search.options import Keywords, Options, read_options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.ranking import Ranking, ranks_in_batches
from knapsack_inf.solvers.solve import solve
from knapsack_inf.stream.stream import Stream, problem_of


@overload
def cover(stream: object, target: Real, **options: Unpack[Keywords]) -> Region: ...
@overload
def cover(
    stream: Stream | object, target: Iterable[Real], **options: Unpack[Keywords]
) -> list[Region]: ...
@ignoring_underflow
@documented(Keywords)
def cover(
    stream: Stream | object, target: Real | Iterable[Real], **options: Unpack[Keywords]
) -> Region | list[Region]:
    """Return the lightest set of items whose values reach `target`.

    With unit weights it is the most valuable set of that size.

    Parameters
    ----------
    stream : Stream
        Or any source that `distribution` takes with no keywords.
    target : number or a sequence of them
        A sequence gives a list of regions, from one search.

    Returns
    -------
    Region or list of Region
        The items with their proof.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from itertools import count
    >>> halves = Stream(count(1), lambda k: Fraction(1, 2**k), total=1)
    >>> cover(halves, Fraction(7, 8)).items
    [1, 2, 3]
    """
    problem, checked = _read(stream), read_options(options)
    given, several = one_or_several(target)
    least = 0 if problem.weight is None else -math.inf
    targets = [require_real("target", each, least=least) for each in given]
    total, most = problem.total, max(targets, default=0)
    floats = isinstance(most, float) or isinstance(total, float)
    if total is not None and most > (total * (1 + ROUNDING) if floats else total):
        raise ValueError(f"target {show(most, 15)} is above the total {show(total, 15)}")
    goals, asked = [Target(typed(x)) for x in targets], [f"target {show(x)}" for x in targets]
    regions = _solve(problem, goals, asked, checked)
    return regions if several else regions[0]


@overload
def pack(stream: object, capacity: Real, **options: Unpack[Keywords]) -> Region: ...
@overload
def pack(
    stream: Stream | object, capacity: Iterable[Real], **options: Unpack[Keywords]
) -> list[Region]: ...
@ignoring_underflow
@documented(Keywords)
def pack(
    stream: Stream | object, capacity: Real | Iterable[Real], **options: Unpack[Keywords]
) -> Region | list[Region]:
    """Return the most valuable set of items whose weights fit in `capacity`.

    Parameters
    ----------
    stream : Stream
        Or any source that `distribution` takes with no keywords.
    capacity : number or a sequence of them
        A sequence gives a list of regions, from one search.

    Returns
    -------
    Region or list of Region
        The items with their proof.

    Examples
    --------
    >>> stream = Stream("abc", {"a": 6, "b": 5, "c": 4}.get, weight={"a": 3, "b": 2, "c": 2}.get)
    >>> pack(stream, 4).items
    ['b', 'c']
    """
    problem, checked = _read(stream), read_options(options)
    given, several = one_or_several(capacity)
    least = 0 if problem.weight is None else -math.inf
    capacities = [require_real("capacity", each, least=least, finite=False) for each in given]
    found: dict[Real, Region] = {}
    for weighted in (False, True):  # where everything fits, the weights do not matter
        some = [x for x in capacities if weighted == (problem.weight is not None and x != math.inf)]
        amounts = [typed(x) if weighted or x == math.inf else math.floor(x) for x in some]
        asked = [f"capacity {show(x)}" for x in some]
        regions = _solve(problem, list(map(Capacity, amounts)), asked, checked)
        found.update(zip(some, regions, strict=True))
    return [found[each] for each in capacities] if several else found[capacities[0]]


@overload
def above(stream: Stream | object, level: Real, **options: Unpack[Keywords]) -> Region: ...
@overload
def above(
    stream: Stream | object, level: Iterable[Real], **options: Unpack[Keywords]
) -> list[Region]: ...
@ignoring_underflow
@documented(Keywords)
def above(
    stream: Stream | object, level: Real | Iterable[Real], **options: Unpack[Keywords]
) -> Region | list[Region]:
    """Return every item worth `level` or more, whatever its weight.

    Parameters
    ----------
    stream : Stream
        Or any source that `distribution` takes with no keywords.
    level : number or a sequence of them
        A sequence gives a list of regions, from one search.

    Returns
    -------
    Region or list of Region
        The items with their proof.

    Examples
    --------
    >>> above(Stream(range(1, 100), lambda k: 1 / k), 0.3).items
    [1, 2, 3]
    """
    problem, checked = _read(stream), read_options(options)
    given, several = one_or_several(level)
    levels = [require_real("level", each) for each in given]
    least = min(levels, default=1)
    if least <= 0 and problem.total is not None and problem.size == math.inf:
        raise ValueError(f"level must be positive: infinitely many items are worth {least} or more")
    goals, asked = [Level(level=x) for x in levels], [f"level {show(x)}" for x in levels]
    regions = _solve(problem, goals, asked, checked)
    return regions if several else regions[0]


@ignoring_underflow
@documented(Keywords)
def ranked(stream: Stream | object, **options: Unpack[Keywords]) -> Iterator[tuple[Item, Real]]:
    """Yield ``(item, value)`` best first, each proved before it is yielded.

    Parameters
    ----------
    stream : Stream
        Or any source that `distribution` takes with no keywords.

    Returns
    -------
    iterator of (item, value)
        It is lazy, so the stream may be endless.

    Examples
    --------
    >>> next(ranked(Stream(range(10), lambda k: k * (9 - k))))
    (4, 20)
    """
    problem = _read(stream)
    if isinstance(problem, Law):
        return Ranking(partial(ranks_of_law, problem), read_options(options))
    return Ranking(partial(ranks_in_batches, problem), read_options(options))


def _read(stream: object) -> Searchable:
    if not isinstance(stream, Stream):
        return read_source(stream, Request())
    problem = problem_of(stream)
    return problem if isinstance(problem, Searchable) else Searchable.like(problem)


def _solve(
    problem: Searchable, goals: Sequence[Goal], asked: Sequence[str], options: Options
) -> list[Region]:
    if isinstance(problem, Law):
        return solve_law(problem, goals, asked, options)
    return solve(problem, goals, asked, options)
