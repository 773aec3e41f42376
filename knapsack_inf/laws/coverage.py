"""The regions of a distribution, by their coverage."""

import math
from collections.abc import Sequence
from contextlib import suppress

from knapsack_inf.api.solvers import cover_each
from knapsack_inf.arithmetic.numbers import Real, ratio, typed
from knapsack_inf.arithmetic.words import asked_percent
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.region.members import Whole
from knapsack_inf.region.proof import Answer, Caption, Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import IN_BLOCKS, ONE_AT_A_TIME, size_within
from knapsack_inf.search.goals import Capacity
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import select_nothing
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.stream.problem import Problem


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


def _support(problem: Problem, options: Options) -> Region:
    """Return the region for coverage 1."""
    limit = options.max_evaluations or IN_BLOCKS
    size = size_within(problem.over, min(limit, ONE_AT_A_TIME), options)
    if size is None:
        return whole_space(problem, Whole(problem.over, None, math.inf, limit), asked(1))
    support = strategy_of(problem).support(problem, options)
    if support is None:
        return solve_unit(problem, [Capacity()], [asked(1)], options)[0]
    size = support.over.finite_size(min(limit, ONE_AT_A_TIME))
    if size is None:
        raise SearchLimitError("the components have too many items to count; raise max_evaluations")
    with suppress(SearchLimitError):
        region = solve_unit(problem, [Capacity()], [asked(1)], options)[0]
        if region.size == size:  # so no mass underflows
            return region
    return whole_space(problem, Whole(support.over, support.value.own, size, limit), asked(1))
