"""`hdr`: `cover` on a stream of masses."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, overload

from knapsack_inf.arithmetic.arguments import require_real, warn
from knapsack_inf.arithmetic.numbers import Real, ratio, to_float, typed
from knapsack_inf.arithmetic.words import asked_percent
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.laws.structured import as_pmf
from knapsack_inf.region.answer import Answer, Caption
from knapsack_inf.region.members import Whole
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import IN_BLOCKS, ONE_AT_A_TIME
from knapsack_inf.search.options import Options, split_options
from knapsack_inf.search.selection import Goal, select_nothing
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.solvers.api import cover_each
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_source
from knapsack_inf.stream.problem import Problem

_SOURCE_KEYWORDS = ("over", "bound", "vectorized", "total", "normalize", "label", "log", "column")


@overload
def hdr(source: Any, coverage: Real = 0.95, **options: Any) -> Region: ...
@overload
def hdr(source: Any, coverage: Iterable[Real], **options: Any) -> list[Region]: ...
def hdr(source: Any, coverage: Any = 0.95, **options: Any) -> Region | list[Region]:
    """Return the highest density region: the most probable of the smallest sets with `coverage`.

    `source` is anything that `distribution` takes, and `options` are its keywords and the
    solvers'. A sequence of coverages gives a list of nested regions from one search.

    Examples
    --------
    >>> from scipy.stats import binom
    >>> hdr(binom(10, 0.52), 0.9).intervals
    [(3, 8)]
    """
    coverages, several = read_coverages(coverage)
    problem, checked = read_arguments(source, options, coverages)
    regions = regions_of(problem, coverages, checked)
    if any(region.size == math.inf for region in regions):
        warn_of_whole_space()
    return regions if several else regions[0]


def read_arguments(
    source: object, keywords: dict[str, Any], coverages: Sequence[Real]
) -> tuple[Problem, Options]:
    """Return the distribution whose regions are asked for, and the solvers' options."""
    request = read_request(keywords, coverages)
    return as_pmf(read_source(source, request)), request.options


def read_request(keywords: dict[str, Any], coverages: Sequence[Real] | None) -> Request:
    """Share keywords between `distribution` and the solvers."""
    options, others = split_options(keywords, _SOURCE_KEYWORDS)
    return Request(**others, options=options, coverages=coverages)


def read_coverages(coverage: Any) -> tuple[list[Real], bool]:
    """Check one coverage or several, and say whether there were several."""
    several = (
        isinstance(coverage, Iterable)
        and not isinstance(coverage, str | bytes)
        and getattr(coverage, "ndim", 1) > 0
    )
    return [read_coverage(each) for each in (coverage if several else [coverage])], several


def read_coverage(coverage: Any) -> Real:
    """Check a coverage, and return the exact number that was typed."""
    share = require_real("coverage", coverage)
    if not 0 <= share <= 1:
        hint = f"; did you mean {to_float(share) / 100:.12g}?" * (1 < share <= 100)
        raise ValueError(f"coverage must be between 0 and 1, not {coverage}{hint}")
    return typed(share)


def asked(coverage: Real) -> str:
    """Say what was asked, for a region's caption."""
    return f"{asked_percent(coverage)} asked"


def regions_of(problem: Problem, coverages: Sequence[Real], options: Options) -> list[Region]:
    """Return the region of a distribution for each coverage."""
    assert problem.total is not None
    partial = [coverage for coverage in coverages if coverage < 1]
    targets = [coverage * typed(problem.total) for coverage in partial]
    found = iter(
        cover_each(problem, targets, list(map(asked, partial)), options) if partial else []
    )
    return [next(found) if coverage < 1 else _support(problem, options) for coverage in coverages]


def whole_space(problem: Problem, members: Whole, words: str) -> Region:
    """Return every item as a region, without a search."""
    assert problem.total is not None
    tied = None if problem.weight else select_nothing(members.kind).tied
    total, caption = problem.total, Caption(words, problem.label, problem.note)
    proof = Certificate("exhausted", 0, 0)
    return Region(
        Answer(members, total, ratio(total, total), 0, proof, caption, tied, problem=problem)
    )


def warn_of_whole_space() -> None:
    """Warn that a region was not searched for."""
    warn("no finite region is sure to have this coverage, so the region is the whole space")


def _support(problem: Problem, options: Options) -> Region:
    """Return the region for coverage 1."""
    limit = options.max_evaluations or IN_BLOCKS
    size = problem.over.finite_size(min(limit, ONE_AT_A_TIME))
    if size is None:
        return whole_space(problem, Whole(problem.over, None, math.inf, limit), asked(1))
    support = strategy_of(problem).support(problem, options)
    if support is None:
        return solve_unit(problem, [Goal()], [asked(1)], options)[0]
    size = support.over.finite_size(min(limit, ONE_AT_A_TIME))
    if size is None:
        raise SearchLimitError("the components have too many items to count; raise max_evaluations")
    with suppress(SearchLimitError):
        region = solve_unit(problem, [Goal()], [asked(1)], options)[0]
        if region.size == size:  # so no mass underflows
            return region
    return whole_space(problem, Whole(support.over, support.value.own, size, limit), asked(1))
