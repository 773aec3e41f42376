"""`check`: a verdict on someone else's region."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    INT64_MAX,
    Array,
    Real,
    ignoring_underflow,
    ratio,
    to_float,
    typed,
)
from knapsack_inf.arithmetic.sums import Floats, arithmetic_of, sum_of
from knapsack_inf.arithmetic.words import brief, percent, show
from knapsack_inf.bounds import KnownShape
from knapsack_inf.enumerators.integers import as_range
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.probability.calls.hdr import read_arguments, read_coverage
from knapsack_inf.probability.calls.help import SourceKeywords, documented
from knapsack_inf.probability.counting.product_halves import TooVaried
from knapsack_inf.probability.laws.approximations import refined, unresolved
from knapsack_inf.probability.laws.coverage import regions_of
from knapsack_inf.probability.laws.error_bound import lowered
from knapsack_inf.probability.laws.law import Law, total_errors
from knapsack_inf.probability.sources.events import is_mask
from knapsack_inf.region.members import Interval
from knapsack_inf.region.region import Region, answer_of, listable
from knapsack_inf.search.budget import IN_BLOCKS, Budget
from knapsack_inf.search.limits import stopped_by
from knapsack_inf.search.options import Options
from knapsack_inf.tables.columns import as_array

# A larger set is judged without listing it, where that can be done.
_LISTED = 10**6
# The mass of a long run is known to within this, relatively.
_SUMMED = 1e-9


@dataclass(frozen=True)
class Verdict:
    """How a set of items compares with the highest density region.

    Attributes
    ----------
    coverage : number
        The probability of the set.
    covers : bool
        Whether that reaches the coverage asked.
    smallest : bool
        Whether it covers, and no smaller set does.
    canonical : bool
        Whether it is smallest, and no set of its size is more probable.
    """

    coverage: Real
    covers: bool
    smallest: bool
    canonical: bool

    def __str__(self) -> str:
        if self.smallest:
            finding = (
                "is smallest and canonical" if self.canonical else "is smallest, not canonical"
            )
        else:
            finding = "covers, but is not smallest" if self.covers else "falls short"
        return f"The set holds {percent(self.coverage)} and {finding}."


@ignoring_underflow
@documented(SourceKeywords)
def check(
    source: object, items: Iterable[Item], coverage: Real, **options: Unpack[SourceKeywords]
) -> Verdict:
    """Judge whether `items` cover, are as few as possible, and are the best such set.

    Parameters
    ----------
    source
        Anything that `distribution` takes: a distribution of scipy or another library, a mass
        function, a table or a `Stream`.
    items : iterable
        The set to judge.
    coverage : number
        The probability that it is meant to reach.

    Returns
    -------
    Verdict
        Its coverage, and whether it covers, is smallest and is canonical.

    Examples
    --------
    >>> from scipy.stats import binom
    >>> print(check(binom(10, 0.52), range(2, 8), 0.9))
    The set holds 92.21% and is smallest, not canonical.
    """
    share = read_coverage(coverage)
    law, checked = read_arguments(source, options)
    items = list(items) if isinstance(items, Iterator) else items
    if share == 1:
        return _verdict(items, share, checked, law)[0]
    with Budget(checked.quiet()) as budget:
        return refined(law, budget, partial(_verdict, items, share, checked))


def _verdict(items: Any, share: Real, checked: Options, law: Law) -> tuple[Verdict, float]:
    """Return the verdict under one approximation of a law, and how much its coverage may lack."""
    assert law.total is not None
    size, error_bound = _size(items), law.error_bound
    given = _read_items(law, items) if size <= _LISTED else None
    best = _best(law, share, checked)
    if given is None:
        if verdict := _without_listing(law, items, best, share, checked.rtol):
            return verdict, to_float(error_bound.missing)
        if size > (limit := checked.max_evaluations or IN_BLOCKS):
            raise SearchLimitError(
                f"cannot list {show(size)} items to check them: the limit is {show(limit)}. Raise "
                "max_evaluations, or compare with the size and threshold of hdr's region."
            )
        given = _read_items(law, items)
    values = law.values_at(given)
    if isinstance(best.total, float):  # the set's own values may all happen to be exact
        values = values.astype(np.float64)
    target = lowered(share * typed(law.total), law.total, error_bound.noise)
    checked = replace(checked, rtol=max(checked.rtol, error_bound.noise))
    sum_error = min(float(total_errors(law, given).sum()), to_float(error_bound.missing))
    arithmetic, total = arithmetic_of(values, checked.rtol), sum_of(values)
    if share == 1:  # then every item counts, however small
        covers = best.size < math.inf and best <= frozenset(to_items(given))
    else:
        covers = total >= min(arithmetic.reach(target), best.total)
        if not covers and sum_error and total + sum_error >= target:
            raise unresolved(law, "could make the set cover")
    if law.weight is not None:
        weight = sum_of(law.weight.block(given[..., law.over.holds(given)]))
        smallest = covers and weight <= arithmetic_of(weight, checked.rtol).band(best.weight)[1]
        canonical = smallest and total >= arithmetic.band(best.total)[0]
    else:
        smallest = canonical = covers and len(values) <= best.size
        if smallest and best.threshold not in (0, math.inf):
            assert best.ties is not None
            low, high = arithmetic.band(best.threshold)
            certain = np.count_nonzero(values > high) >= best.size - best.ties.needed
            canonical = certain and values.min() >= low
    flags = map(bool, (covers, smallest, canonical))
    return Verdict(ratio(total, law.total), *flags), sum_error


def _best(law: Law, share: Real, options: Options) -> Region:
    """Return the region to compare with. Without weights, a gap would only make it too large."""
    options = options if law.weight else replace(options, approximate=False)
    try:
        return regions_of(law, [share], options)[0]
    except SearchLimitError as error:
        if stopped_by(error, TooVaried):
            error.add_note("gap= helps hdr, but not check, whose verdict needs the exact region.")
        raise


def _size(items: object) -> int | float:
    """Return the size of a set that may be too large to list, and 0 for any other."""
    if isinstance(items, range):
        return (items[-1] - items[0]) // items.step + 1 if items else 0
    return items.size if isinstance(items, Region) else 0


def _run(items: object) -> Interval | None:
    """Return the ends of a set of consecutive integers."""
    if isinstance(items, Region):
        members = answer_of(items).members
        runs = members.intervals() if members.kind == INTEGERS else None
        return runs[0] if runs and len(runs) == 1 else None
    run = as_range(items)
    return None if run is None else (run.low, run.high)


def _without_listing(
    law: Law, items: object, best: Region, share: Real, rtol: float
) -> Verdict | None:
    """Judge a large set that is the best one itself, or is one run of a law of known shape."""
    if best.size == math.inf or best.coverage is None:
        return None
    run = _run(items)
    if isinstance(items, Region) and answer_of(items).members.same_as(answer_of(best).members):
        return Verdict(best.coverage, True, True, True)
    if not (run and law.peaks and share < 1):
        return None
    (first, last), size = run, _size(items)
    if max(-first, last) >= INT64_MAX:
        return None
    before, *ends, after = law.values_at(np.array([first - 1, first, last, last + 1]))
    low, high = Floats(rtol).band(best.threshold)
    one_peak = isinstance(law.bound, KnownShape) and law.bound.peaks[0] == math.inf
    if size == best.size and one_peak and min(ends) >= low and max(before, after) <= high:
        return Verdict(best.coverage, True, True, True)
    if size == best.size and not one_peak:
        return Verdict(best.coverage, True, True, True) if best.intervals == [run] else None
    total = min(1.0, math.exp(law.log_mass(first, last)))
    covers = size >= best.size and all(first <= a and b <= last for a, b in best.intervals)
    if size >= best.size and not covers:
        if abs(total - share) < _SUMMED * share:
            return None
        covers = total > share
    return Verdict(total, covers, covers and size == best.size, False)


def _read_items(law: Law, items: Any) -> Array:
    if not isinstance(items, Iterable):
        raise TypeError(f"items must be a collection of items, not {brief(items)}")
    kind, items = law.kind, items if (columns := as_array(items)) is None else columns
    if kind.numeric and is_mask(items, law):
        raise TypeError("items is a mask; give the items themselves")
    if isinstance(items, range) and kind == INTEGERS:
        return kind.array(items)
    points = []
    for item in listable(items):
        point = kind.convert(item)
        if point is None and kind.numeric:
            what = f"a point of {kind.axes} integers" if kind.axes else "an integer"
            hint = "" if kind.axes else "; list a range's items"
            raise ValueError(f"items holds {brief(item)}, which is not {what}{hint}")
        points.append(point)
    return kind.array(list(dict.fromkeys(points)))
