"""The regions of a distribution, by their coverage."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from knapsack_inf.arithmetic.numbers import Real, typed
from knapsack_inf.arithmetic.words import asked_percent
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.solving import solve_law
from knapsack_inf.region.members import Entire
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import IN_BLOCKS, ONE_AT_A_TIME, size_within
from knapsack_inf.search.goals import Capacity, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import Selection, select_nothing
from knapsack_inf.solvers.unit import answer_for


def asked(coverage: Real) -> str:
    """Say what was asked, for a region's caption."""
    return f"{asked_percent(coverage)} asked"


def regions_of(law: Law, coverages: Sequence[Real], options: Options) -> list[Region]:
    """Return the region of a distribution for each coverage."""
    assert law.total is not None
    partial = [coverage for coverage in coverages if coverage != 1]
    goals = [Target(x if law.total == 1 else x * typed(law.total)) for x in partial]
    found = iter(solve_law(law, goals, list(map(asked, partial)), options))
    return [next(found) if coverage != 1 else _support(law, options) for coverage in coverages]


def entire_space(law: Law, members: Entire, words: str) -> Region:
    """Return every item as a region, without a search."""
    assert law.total is not None
    tied = None if law.weight else select_nothing(members.kind).tied
    everything = Selection(members=members, total=law.total, threshold=0, tied=tied, needed=0)
    answer = answer_for(law, everything, Certificate("exhausted", 0, 0), words, 0)
    return Region(replace(answer, complete=True))


def _support(law: Law, options: Options) -> Region:
    """Return the region for coverage 1."""
    limit = options.max_evaluations or IN_BLOCKS
    size = size_within(law.over, min(limit, ONE_AT_A_TIME), options)
    if size is None:
        return entire_space(law, Entire(law.over, None, math.inf, limit), asked(1))
    support = law.support(options.quiet())
    if support is None:
        return solve_law(law, [Capacity()], [asked(1)], options)[0]
    size = support.over.finite_size(min(limit, ONE_AT_A_TIME))
    if size is None:
        raise SearchLimitError("the components have too many items to count; raise max_evaluations")
    with suppress(SearchLimitError):
        region = solve_law(law, [Capacity()], [asked(1)], options)[0]
        if region.size == size:  # so no mass underflows
            return region
    return entire_space(law, Entire(support.over, support, size, limit), asked(1))
