"""`cover`, `pack`, `above` and `ranked`."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Unpack, overload

from knapsack_inf.api.problems import read_plain, read_problem, refuse_column_names
from knapsack_inf.api.rules import has_rules
from knapsack_inf.arithmetic.arguments import one_or_several, require_real, warn
from knapsack_inf.arithmetic.numbers import ROUNDING, Real, exceeds, ignoring_underflow, typed
from knapsack_inf.arithmetic.words import in_full
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item
from knapsack_inf.probability.calls.help import RuleKeywords, documented, own_names
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.solving import ranks_of_law, solve_law
from knapsack_inf.probability.sources.source import Request
from knapsack_inf.region.region import Region, answer_of, with_origin
from knapsack_inf.search.goals import Capacity, Goal, Level, Target
from knapsack_inf.search.options import Keywords, Options, read_options, split_options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.ranked import Ranking, ranks_in_batches
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.solve import solve
from knapsack_inf.solvers.weighted.question import KnapsackQuestion


@overload
def cover(stream: object, target: Real, **options: Unpack[RuleKeywords]) -> Region: ...
@overload
def cover(
    stream: object, target: Iterable[Real], **options: Unpack[RuleKeywords]
) -> list[Region]: ...
@ignoring_underflow
@documented(RuleKeywords)
def cover(
    stream: object, target: Real | Iterable[Real], **options: Unpack[RuleKeywords]
) -> Region | list[Region]:
    """Return the lightest set of items whose values reach `target`.

    With unit weights it is the most valuable set of that size.

    Parameters
    ----------
    stream : Stream, table or distribution
        A list, array, mapping or column holds plain values. Or any source that `distribution`
        takes with no keywords.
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
    >>> from knapsack_inf import Stream
    >>> halves = Stream(count(1), lambda k: Fraction(1, 2**k), total=1)
    >>> cover(halves, Fraction(7, 8)).items
    [1, 2, 3]
    """
    given, several = one_or_several(target)
    targets = [require_real("target", each) for each in given]
    most = max(targets, default=0)
    problem, checked, rulebook = _read(stream, options, most)
    if problem.total is not None and not rulebook and exceeds(most, problem.total, ROUNDING):
        raise ValueError(f"target {in_full(most)} is above the total {in_full(problem.total)}")
    if problem.weight is None and not rulebook:
        goals = [Target(typed(require_real("target", x, least=0))) for x in targets]
    else:  # where the solver must know which are floats
        goals = list(map(Target, targets))
    regions = choose(problem, goals, [f"target {in_full(x)}" for x in targets], checked, rulebook)
    return regions if several else regions[0]


@overload
def pack(stream: object, capacity: Real, **options: Unpack[RuleKeywords]) -> Region: ...
@overload
def pack(
    stream: object, capacity: Iterable[Real], **options: Unpack[RuleKeywords]
) -> list[Region]: ...
@ignoring_underflow
@documented(RuleKeywords)
def pack(
    stream: object, capacity: Real | Iterable[Real], **options: Unpack[RuleKeywords]
) -> Region | list[Region]:
    """Return the most valuable set of items whose weights fit in `capacity`.

    Parameters
    ----------
    stream : Stream, table or distribution
        A list, array, mapping or column holds plain values. Or any source that `distribution`
        takes with no keywords.
    capacity : number or a sequence of them
        A sequence gives a list of regions, from one search.

    Returns
    -------
    Region or list of Region
        The items with their proof.

    Examples
    --------
    >>> best = pack([60, 100, 120], 50, weight=[10, 20, 30])
    >>> best.items.tolist(), best.total
    ([1, 2], 220)
    """
    problem, checked, rulebook = _read(stream, options)
    given, several = one_or_several(capacity)
    least = 0 if problem.weight is None else -math.inf
    capacities = [require_real("capacity", each, least=least, finite=False) for each in given]
    asked = [f"capacity {in_full(x)}" for x in capacities]
    regions = choose(problem, list(map(Capacity, capacities)), asked, checked, rulebook)
    most = max(capacities, default=0)
    if regions and not rulebook and _has_no_positive_value(regions[capacities.index(most)], most):
        warn(
            "no value that was met is positive, so the best set is empty. For the k best items "
            "of any sign, such as the k cheapest, use itertools.islice(ranked(stream), k)."
        )
    return regions if several else regions[0]


@overload
def above(stream: object, level: Real, **options: Unpack[Keywords]) -> Region: ...
@overload
def above(stream: object, level: Iterable[Real], **options: Unpack[Keywords]) -> list[Region]: ...
@ignoring_underflow
@documented(Keywords)
def above(
    stream: object, level: Real | Iterable[Real], **options: Unpack[Keywords]
) -> Region | list[Region]:
    """Return every item worth `level` or more, whatever its weight.

    Parameters
    ----------
    stream : Stream, table or distribution
        A list, array, mapping or column holds plain values. Or any source that `distribution`
        takes with no keywords.
    level : number or a sequence of them
        A sequence gives a list of regions, from one search.

    Returns
    -------
    Region or list of Region
        The items with their proof.

    Examples
    --------
    >>> from knapsack_inf import Stream
    >>> above(Stream(range(1, 100), lambda k: 1 / k), 0.3).items
    [1, 2, 3]
    """
    checked = read_options(options)
    problem = read_problem(stream, Request(options=checked))
    given, several = one_or_several(level)
    levels = [require_real("level", each) for each in given]
    least = min(levels, default=1)
    if least <= 0 and problem.total is not None and problem.size == math.inf:
        raise ValueError(f"level must be positive: infinitely many items are worth {least} or more")
    goals, asked = [Level(level=x) for x in levels], [f"level {in_full(x)}" for x in levels]
    regions = _solve(problem, goals, asked, checked)
    return regions if several else regions[0]


@ignoring_underflow
@documented(Keywords)
def ranked(stream: object, **options: Unpack[Keywords]) -> Iterator[tuple[Item, Real]]:
    """Yield ``(item, value)`` best first, each proved before it is yielded.

    Parameters
    ----------
    stream : Stream, table or distribution
        A list, array, mapping or column holds plain values. Or any source that `distribution`
        takes with no keywords.

    Returns
    -------
    iterator of (item, value)
        It is lazy, so the stream may be endless.

    Examples
    --------
    >>> from knapsack_inf import Stream
    >>> next(ranked(Stream(range(10), lambda k: k * (9 - k))))
    (4, 20)
    """
    problem = read_problem(stream, Request())
    if isinstance(problem, Law):
        return Ranking(partial(ranks_of_law, problem), read_options(options))
    return Ranking(partial(ranks_in_batches, problem), read_options(options))


def _has_no_positive_value(region: Region, capacity: Real) -> bool:
    """Say whether a packed region is empty for want of value, and not for want of room."""
    if region or not region.certificate.evaluated:
        return False
    weighed = answer_of(region).weighed
    return capacity >= 1 if weighed is None else not (weighed[0] > 0).any()


def _read(
    stream: object, keywords: Mapping[str, object], target: Real = 0
) -> tuple[Searchable, Options, Rulebook | None]:
    options, own = split_options(keywords, own_names(RuleKeywords))
    request = Request(weight=own.get("weight"), min_weight=own.get("min_weight"), options=options)
    refuse_column_names(stream, own)
    rulebook = None
    if has_rules(own):
        problem, rulebook = read_plain(stream, request, own)
    else:
        problem = read_problem(stream, request, target)
    if problem.rising and problem.weight is None:
        raise ValueError("bound=rising_weights() needs weights; pass weight=")
    return problem, options, rulebook


def choose(
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    options: Options,
    rulebook: Rulebook | None,
) -> list[Region]:
    """Solve for `pack` or `cover`, whose regions can go on to their alternatives."""
    if not (problem.structured or options.executor):
        problem = problem.but(function=problem.function.remembering())
    try:
        regions = _solve(problem, goals, asked, options, rulebook)
    except SearchLimitError as error:
        words = None if error.partial is None else answer_of(error.partial).caption.asked
        if words in asked:
            with_origin(
                error.partial, KnapsackQuestion(goals[asked.index(words)], options, rulebook)
            )
        raise
    pairs = zip(regions, goals, strict=True)
    return [
        with_origin(region, KnapsackQuestion(goal, options, rulebook)) for region, goal in pairs
    ]


def _solve(
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    options: Options,
    rulebook: Rulebook | None = None,
) -> list[Region]:
    if isinstance(problem, Law) and not rulebook:
        return solve_law(problem, goals, asked, options)
    return solve(problem, goals, asked, options, rulebook)
