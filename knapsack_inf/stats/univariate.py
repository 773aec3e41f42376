"""One scipy law on the integers, as a stream."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from knapsack_inf.bounds import KnownShape
from knapsack_inf.enumerators.arrays import (
    INT64_MAX,
    Array,
    too_large_for_blocks,
    whole,
)
from knapsack_inf.enumerators.integers import Integers, is_finite, within
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.selection import Goal
from knapsack_inf.search.strategy import Strategy
from knapsack_inf.stats.law import Law
from knapsack_inf.stream.arithmetic import to_float
from knapsack_inf.stream.function import OwnFunction
from knapsack_inf.stream.stream import Stream, amended

# The first block reaches this many spreads, plus a few items, so that it holds a usual region.
_SPREADS, _MARGIN = 3, 4
# A law that reaches less far than this is searched without asking whether that is hopeless.
_WIDE = 10**6


class LawPmf(OwnFunction):
    """The mass function of one law, which is 0 outside its support."""

    def __init__(self, law: Law, low: float, high: float) -> None:
        self._law, self._low, self._high = law, low, high

    def block(self, items: Array) -> Array:
        """Return the masses of an array of integers."""
        inside = within(items, self._low, self._high)
        if items.dtype == object:
            raise too_large_for_blocks(max(items, key=abs))
        points = items - int(self._law.loc) if self._law.loc else items
        if inside.all():
            return self._law.pmf(points)
        masses = np.zeros(len(items))
        masses[inside] = self._law.pmf(points[inside])
        return masses


class _Positive(Strategy):
    """A stock family, whose every item has a positive mass."""

    def __init__(self, law: Law) -> None:
        self._law = law

    def support(self, stream: Stream, options: Options) -> Stream:
        return stream

    def solve(self, stream: Stream, goals: Sequence[Goal], budget: Budget) -> Finding:
        if isinstance(stream.bound, KnownShape) and stream.bound.reach > _WIDE:
            peak = to_float(stream.value(stream.over.start[0]))
            most = max(to_float(goal.amount) for goal in goals if goal.amount)
            if not goals[0].by_count and most > peak * budget.room(True):
                reason = (
                    "its region has too many items to meet. Ask for less, or raise max_evaluations"
                )
                raise _OutOfReach(self._law.out_of_reach(reason))
        return super().solve(stream, goals, budget)


class _OutOfReach(SearchLimitError, ValueError):
    """The parameters alone show that the search would end at its limit."""


def law_stream(law: Law) -> Stream:
    """Return the stream of one law, with the bound that its family allows."""
    if law.shape:
        raise ValueError(
            f"{law.name} has array parameters of shape {law.shape}; use hdr_many for a batch"
        )
    loc = whole(law.loc)
    if loc is None:
        raise ValueError(f"loc must be a whole number, not {law.loc}")
    law.require_valid()
    family, bound = law.family, None
    low, high = (loc + int(end) if is_finite(end) else float(end) for end in family.support())
    start = int(min(max(loc + math.floor(family.mode()), low), high))
    if max(abs(start), abs(start - loc)) > INT64_MAX - _WIDE:
        raise ValueError(law.out_of_reach("its items do not fit 64-bit integers"))
    if family.unimodal():
        reach = min(_SPREADS * float(family.spread()), 2.0**62) + _MARGIN
        bound = KnownShape(int(reach), flat=family.falling)
    stream = Stream(
        Integers(low, high, [start]),
        LawPmf(law, low, high),
        total=1,
        bound=bound,
        vectorized=True,
        label=law.label,
    )
    return stream if law.custom else amended(stream, _strategy=_Positive(law))
