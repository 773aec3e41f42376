"""`hdr_many`: the regions of a batch of distributions."""

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from knapsack_inf.api.hdr import read_coverages, warn_of_whole_space
from knapsack_inf.api.regions import Regions
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.batches.layout import Layout
from knapsack_inf.batches.pooled import solve_pooled
from knapsack_inf.batches.rows import Rows
from knapsack_inf.batches.solve import Question, solve_rows
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options, split_options
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_rows

_KEYWORDS = "total", "normalize", "label", "log"


@overload
def hdr_many(
    source: Any, coverage: Real = 0.95, *, items: Any = None, pooled: bool = False, **options: Any
) -> Regions: ...
@overload
def hdr_many(
    source: Any,
    coverage: Iterable[Real],
    *,
    items: Any = None,
    pooled: bool = False,
    **options: Any,
) -> list[Regions]: ...
def hdr_many(
    source: Any, coverage: Any = 0.95, *, items: Any = None, pooled: bool = False, **options: Any
) -> Regions | list[Regions]:
    """Return the region that `hdr` would for each distribution of a batch, far more quickly.

    `source` is a distribution with array parameters, or a table with one pmf a row, whose columns
    are `items`. With `pooled`, all rows share one threshold, and only their mean coverage reaches
    the one asked. `options` are `total`, `normalize`, `log`, `label` and the solvers'.
    `max_evaluations` applies to each row, and `timeout` to them all.

    Examples
    --------
    >>> from scipy.stats import poisson
    >>> regions = hdr_many(poisson([2, 10, 50]), 0.9)
    >>> regions.highs.tolist(), regions.contains([1, 20, 45]).tolist()
    ([4, 15, 61], [True, False, True])
    """
    coverages, several = read_coverages(coverage)
    checked, others = split_options(options, _KEYWORDS)
    if not isinstance(pooled, bool | np.bool_):
        raise TypeError(f"pooled must be True or False, not {brief(pooled)}")
    request = Request(**others)
    rows, layout = read_rows(source, request, items)
    results = solve_batch(rows, layout, coverages, checked, request.label, pooled)
    return results if several else results[0]


def solve_batch(
    rows: Rows,
    layout: Layout,
    coverages: Sequence[Real],
    options: Options,
    label: str | None,
    pooled: bool = False,
) -> list[Regions]:
    """Return the regions of all rows, for each coverage."""
    results, rtol = [], max(options.rtol, rows.noise)
    with Budget(replace(options, max_evaluations=sys.maxsize, rtol=rtol)) as budget:
        for coverage in coverages:
            together = bool(pooled and 0 < coverage < 1 and len(rows))
            solve = solve_pooled if together else solve_rows
            solved = solve(rows, Question(coverage, options, label), budget)
            if any(region.size == math.inf for region in solved.alone.values()):
                warn_of_whole_space()
            results.append(Regions(solved, layout, coverage, rtol, label, together))
        budget.finish()
    return results
