"""`hdr_many`: the regions of a batch of distributions."""

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.laws.batch.rows import Rows
from knapsack_inf.search.budget import Budget, LimitReached
from knapsack_inf.search.options import Options, split_options
from knapsack_inf.search.workers import run_all, worker_count
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_rows
from knapsack_inf.stats.hdr import read_coverages, regions_of, warn_of_whole_space
from knapsack_inf.stats.regions import Regions, Solved

# More parts than workers, so that a slow part does not leave the others idle.
_PARTS_PER_WORKER = 4


@overload
def hdr_many(source: Any, coverage: Real = 0.95, **options: Any) -> Regions: ...
@overload
def hdr_many(source: Any, coverage: Iterable[Real], **options: Any) -> list[Regions]: ...
def hdr_many(source: Any, coverage: Any = 0.95, **options: Any) -> Regions | list[Regions]:
    """Return the region that `hdr` would for each distribution of a batch, far more quickly.

    `source` is a scipy distribution with array parameters, or a 2-D table with one pmf a row.
    `options` are `total`, `normalize`, `label` and the solvers'. `max_evaluations` applies to
    each row, and `timeout` to them all.

    Examples
    --------
    >>> from scipy.stats import poisson
    >>> regions = hdr_many(poisson([2, 10, 50]), 0.9)
    >>> regions.highs.tolist(), regions.contains([1, 20, 45]).tolist()
    ([4, 15, 61], [True, False, True])
    """
    coverages, several = read_coverages(coverage)
    checked, others = split_options(options, ("total", "normalize", "label"))
    request = Request(**others)
    rows, label = read_rows(source, request), request.label
    with Budget(replace(checked, max_evaluations=sys.maxsize)) as budget:
        results = [
            Regions(rows, _solve(rows, share, checked, label, budget), share, checked.rtol, label)
            for share in coverages
        ]
    if any((regions.sizes == math.inf).any() for regions in results):
        warn_of_whole_space()
    return results if several else results[0]


def _solve(
    rows: Rows, coverage: Real, options: Options, label: str | None, budget: Budget
) -> Solved:
    alone = replace(options, executor=None, progress=False)
    try:
        if options.executor is None:
            return _solve_part(rows, 0, coverage, alone, label, budget)
        size = max(1, math.ceil(len(rows) / (_PARTS_PER_WORKER * worker_count(options.executor))))
        calls = (
            partial(
                _solve_part, rows.part(slice(first, first + size)), first, coverage, alone, label
            )
            for first in range(0, len(rows), size)
        )
        parts = run_all(calls, budget)
    except LimitReached as limit:
        raise SearchLimitError(f"not every row is proved: {limit}; {limit.advice}") from None
    return Solved(
        [group for part in parts for group in part.windows],
        {row: region for part in parts for row, region in part.alone.items()},
    )


def _solve_part(
    rows: Rows,
    first: int,
    coverage: Real,
    options: Options,
    label: str | None,
    budget: Budget | None = None,
) -> Solved:
    """Solve rows that begin at row `first` of the batch."""
    budget = budget or Budget(replace(options, max_evaluations=sys.maxsize))
    windows = []
    # Rounding differs a little between the two routes, which only a narrower tie could reveal.
    if 0 < coverage < 1 and options.rtol >= Options.rtol:
        windows = list(
            rows.windows(float(coverage), budget, options.max_evaluations or sys.maxsize)
        )
    left = np.ones(len(rows), dtype=bool)
    for group in windows:
        left[group.rows] = False
    alone = {}
    for row in np.flatnonzero(left).tolist():
        budget.check_time()
        timed = (
            options if options.timeout is None else replace(options, timeout=budget.seconds_left())
        )
        try:
            problem = rows.problem(row)
            problem = replace(problem, label=label or problem.label)
            alone[first + row] = region = regions_of(problem, [coverage], timed)[0]
        except (TypeError, ValueError, SearchLimitError) as error:
            error.args = (f"row {first + row}: {error}",)
            raise
        budget.spend(region.certificate.evaluated)
    return Solved([replace(group, rows=group.rows + first) for group in windows], alone)
