"""`check`: a verdict on someone else's region."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio, typed
from knapsack_inf.arithmetic.sums import arithmetic_of, sum_of
from knapsack_inf.arithmetic.words import brief, percent
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.coverage import regions_of
from knapsack_inf.laws.normalise import Summed
from knapsack_inf.region.region import listable
from knapsack_inf.search.options import allowing_for
from knapsack_inf.stats.hdr import read_arguments, read_coverage
from knapsack_inf.stream.problem import Problem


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


def check(source: Any, items: Iterable[Item], coverage: Real, **options: Any) -> Verdict:
    """Judge whether `items` cover, are as few as possible, and are the best such set.

    Examples
    --------
    >>> from scipy.stats import binom
    >>> print(check(binom(10, 0.52), range(2, 8), 0.9))
    The set holds 92.21% and is smallest, not canonical.
    """
    share = read_coverage(coverage)
    problem, checked = read_arguments(source, options, [share])
    assert problem.total is not None
    given = _read_items(problem, items)
    values = problem.values_at(given)
    # Without weights, a gap would only let the region to compare with be larger than it need be.
    best = regions_of(problem, [share], checked if problem.weight else replace(checked, gap=0))[0]
    if isinstance(best.total, float):  # the set's own values may all happen to be exact
        values = values.astype(np.float64)
    target, checked = allowing_for(problem.noise, share * typed(problem.total), checked)
    arithmetic, total = arithmetic_of(values, checked.rtol), sum_of(values)
    if share == 1:  # then every item counts, however small
        covers = best.size < math.inf and best <= frozenset(to_items(given))
    else:
        covers = total >= min(arithmetic.reach(target), best.total)
        doubt = problem.strategy.doubt if isinstance(problem.strategy, Summed) else 0
        if not covers and total * (1 + doubt) >= target:
            raise SearchLimitError("the total is not known closely enough to say if the set covers")
    if problem.weight is not None:
        weight = sum_of(problem.weight.block(given[..., problem.over.holds(given)]))
        smallest = covers and weight <= arithmetic_of(weight, checked.rtol).band(best.weight)[1]
        canonical = smallest and total >= arithmetic.band(best.total)[0]
    else:
        smallest = canonical = covers and len(values) <= best.size
        if smallest and best.threshold not in (0, math.inf):
            assert best.ties is not None
            low, high = arithmetic.band(best.threshold)
            certain = np.count_nonzero(values > high) >= best.size - best.ties.needed
            canonical = certain and values.min() >= low
    return Verdict(ratio(total, problem.total), bool(covers), bool(smallest), bool(canonical))


def _read_items(problem: Problem, items: Any) -> Array:
    if not isinstance(items, Iterable):
        raise TypeError(f"items must be a collection of items, not {brief(items)}")
    kind = problem.kind
    points = []
    for item in listable(items):
        point = kind.convert(item)
        if point is None and kind.numeric:
            what = (
                f"a point of {kind.axes} integers"
                if kind.axes
                else "an integer; list a range's items"
            )
            raise ValueError(f"items holds {brief(item)}, which is not {what}")
        points.append(point)
    return kind.array(list(dict.fromkeys(points)))
