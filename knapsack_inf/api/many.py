"""`hdr_many`: the regions of a batch of distributions."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np

from knapsack_inf.api.hdr import read_coverages, warn_of_whole_space
from knapsack_inf.api.help import BatchKeywords, documented, own_names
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


@overload
def hdr_many(
    source: Any,
    coverage: Real = 0.95,
    *,
    items: Any = None,
    pooled: bool = False,
    **options: Unpack[BatchKeywords],
) -> Regions: ...
@overload
def hdr_many(
    source: Any,
    coverage: Iterable[Real],
    *,
    items: Any = None,
    pooled: bool = False,
    **options: Unpack[BatchKeywords],
) -> list[Regions]: ...
@documented(BatchKeywords)
def hdr_many(
    source: Any,
    coverage: Real | Iterable[Real] = 0.95,
    *,
    items: Any = None,
    pooled: bool = False,
    **options: Unpack[BatchKeywords],
) -> Regions | list[Regions]:
    """Return the region that `hdr` would for each distribution of a batch, far more quickly.

    `max_evaluations` applies to each row, and `timeout` to them all.

    Parameters
    ----------
    source
        A distribution with array parameters, or a table with one pmf a row.
    coverage : number or a sequence of them
        The probability to reach, from 0 to 1. A sequence gives a list, from one search.
    items : sequence, optional
        What the columns of a table stand for.
    pooled : bool
        Whether all rows share one threshold, so that only their mean coverage is the one asked.

    Returns
    -------
    Regions or list of Regions
        One region a row.

    Examples
    --------
    >>> from scipy.stats import poisson
    >>> regions = hdr_many(poisson([2, 10, 50]), 0.9)
    >>> regions.highs.tolist(), regions.contains([1, 20, 45]).tolist()
    ([4, 15, 61], [True, False, True])
    """
    coverages, several = read_coverages(coverage)
    checked, others = split_options(options, own_names(BatchKeywords))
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
            solver = solve_pooled if together else solve_rows
            solved = solver(rows, Question(coverage, options, label), budget)
            warn_of_whole_space(solved.alone.values())
            results.append(Regions(solved, layout, coverage, rtol, label, together))
        budget.finish()
    return results
