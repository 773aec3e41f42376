"""`hdr`: `cover` on a stream of masses."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Unpack, overload

from knapsack_inf.api.help import SourceKeywords, documented, own_names
from knapsack_inf.arithmetic.arguments import one_or_several, require_real, warn
from knapsack_inf.arithmetic.numbers import Real, to_float, typed
from knapsack_inf.laws.coverage import regions_of
from knapsack_inf.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import Options, split_options
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_source


@overload
def hdr(source: Any, coverage: Real = 0.95, **options: Unpack[SourceKeywords]) -> Region: ...
@overload
def hdr(
    source: Any, coverage: Iterable[Real], **options: Unpack[SourceKeywords]
) -> list[Region]: ...
@documented(SourceKeywords)
def hdr(
    source: Any, coverage: Real | Iterable[Real] = 0.95, **options: Unpack[SourceKeywords]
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
    warn_of_whole_space(regions)
    return regions if several else regions[0]


def read_arguments(source: object, keywords: Mapping[str, Any]) -> tuple[Law, Options]:
    """Share keywords between `distribution` and the solvers, and return what each makes of them."""
    options, others = split_options(keywords, own_names(SourceKeywords))
    return read_source(source, Request(**others, options=options)).as_pmf(), options


def read_coverages(coverage: Any) -> tuple[list[Real], bool]:
    """Check one coverage or several, and say whether there were several."""
    given, several = one_or_several(coverage)
    return list(map(read_coverage, given)), several


def read_coverage(coverage: Any) -> Real:
    """Check a coverage, and return the exact number that was typed."""
    share = require_real("coverage", coverage)
    if not 0 <= share <= 1:
        hint = f"; did you mean {to_float(share) / 100:.12g}?" if 1 < share <= 100 else ""
        raise ValueError(f"coverage must be between 0 and 1, not {coverage}{hint}")
    return typed(share)


def warn_of_whole_space(regions: Iterable[Region]) -> None:
    """Warn if a region was not searched for."""
    if any(region.size == math.inf for region in regions):
        warn("no finite region is sure to have this coverage, so the region is the whole space")
