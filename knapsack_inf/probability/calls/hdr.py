"""`hdr` and `hdr_many`: `cover` on one stream of masses, or on a batch of them."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np

from knapsack_inf.arithmetic.arguments import one_or_several, require_real, warn
from knapsack_inf.arithmetic.numbers import Real, ignoring_underflow, to_float, typed
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.probability.batches.layout import Layout
from knapsack_inf.probability.batches.pooled import solve_pooled
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.solve import Question, solve_rows
from knapsack_inf.probability.calls.help import BatchKeywords, SourceKeywords, documented, own_names
from knapsack_inf.probability.calls.regions import Regions
from knapsack_inf.probability.laws.coverage import regions_of
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.sources.many import holds_laws, read_laws
from knapsack_inf.probability.sources.source import Request, read_rows, read_source
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options, split_options


@overload
def hdr(source: object, coverage: Real = 0.95, **options: Unpack[SourceKeywords]) -> Region: ...
@overload
def hdr(
    source: object, coverage: Iterable[Real], **options: Unpack[SourceKeywords]
) -> list[Region]: ...
@ignoring_underflow
@documented(SourceKeywords)
def hdr(
    source: object, coverage: Real | Iterable[Real] = 0.95, **options: Unpack[SourceKeywords]
) -> Region | list[Region]:
    """Return the highest density region: the most probable of the smallest sets with `coverage`.

    Parameters
    ----------
    source
        Anything that `distribution` takes: a distribution of scipy or another library, a mass
        function, a table or a `Stream`.
    coverage : number or a sequence of them
        The probability to reach, from 0 to 1. A sequence gives a list, from one search.

    Returns
    -------
    Region or list of Region
        The items with their proof. Regions of several coverages are nested.

    Examples
    --------
    >>> from scipy.stats import binom
    >>> hdr(binom(10, 0.52), 0.9).intervals
    [(3, 8)]
    """
    coverages, several = read_coverages(coverage)
    law, checked = read_arguments(source, options)
    regions = regions_of(law, coverages, checked)
    warn_of_entire_space(regions)
    return regions if several else regions[0]


def read_arguments(source: object, keywords: Mapping[str, Any]) -> tuple[Law, Options]:
    """Share keywords between `distribution` and the solvers, and return what each makes of them."""
    options, others = split_options(keywords, own_names(SourceKeywords))
    return read_source(source, Request(**others, options=options)).as_pmf(), options


def read_coverages(coverage: object) -> tuple[list[Real], bool]:
    """Check one coverage or several, and say whether there were several."""
    given, several = one_or_several(coverage)
    return list(map(read_coverage, given)), several


def read_coverage(coverage: object) -> Real:
    """Check a coverage, and return the exact number that was typed."""
    share = require_real("coverage", coverage)
    if not 0 <= share <= 1:
        hint = f"; did you mean {to_float(share) / 100:.12g}?" if 1 < share <= 100 else ""
        raise ValueError(f"coverage must be between 0 and 1, not {coverage}{hint}")
    return typed(share)


def warn_of_entire_space(regions: Iterable[Region]) -> None:
    """Warn if a region was not searched for."""
    if any(region.size == math.inf for region in regions):
        warn("no finite region is sure to have this coverage, so the region is the whole space")


@overload
def hdr_many(
    source: object,
    coverage: Real = 0.95,
    *,
    items: object = None,
    pooled: bool = False,
    **options: Unpack[BatchKeywords],
) -> Regions: ...
@overload
def hdr_many(
    source: object,
    coverage: Iterable[Real],
    *,
    items: object = None,
    pooled: bool = False,
    **options: Unpack[BatchKeywords],
) -> list[Regions]: ...
@ignoring_underflow
@documented(BatchKeywords)
def hdr_many(
    source: object,
    coverage: Real | Iterable[Real] = 0.95,
    *,
    items: object = None,
    pooled: bool = False,
    **options: Unpack[BatchKeywords],
) -> Regions | list[Regions]:
    """Return the region that `hdr` would for each distribution of a batch, far more quickly.

    `max_evaluations` applies to each row, and `timeout` to them all.

    Parameters
    ----------
    source
        A distribution with array parameters, a table with one pmf a row, or a list or a mapping of
        laws over one kind of item. The last are solved one by one.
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
    request = Request(**others, options=checked)
    rows, layout = (read_laws if holds_laws(source) else read_rows)(source, request, items)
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
            warn_of_entire_space(solved.alone.values())
            results.append(
                Regions(
                    solved=solved,
                    layout=layout,
                    coverage=coverage,
                    rtol=rtol,
                    label=label,
                    pooled=together,
                )
            )
        budget.finish()
    return results
