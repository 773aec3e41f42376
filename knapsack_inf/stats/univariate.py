"""One scipy law on the integers, as a stream."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from knapsack_inf.bounds import KnownShape
from knapsack_inf.enumerators.arrays import Array, as_point, to_array, too_large_for_blocks, whole
from knapsack_inf.enumerators.integers import Integers, int64_range, is_finite, within
from knapsack_inf.search.strategy import Strategy
from knapsack_inf.stats.scipy_laws import Law
from knapsack_inf.stats.table import table_stream
from knapsack_inf.stream.function import OwnFunction
from knapsack_inf.stream.stream import Stream, amended

# The first block reaches this many spreads, plus a few items, so that it holds a usual region.
_SPREADS, _MARGIN = 3, 4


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
    positive = True


def law_stream(law: Law) -> Stream:
    """Return the stream of one law, with the bound that its family allows."""
    if law.shape:
        raise ValueError(
            f"{law.name} has array parameters of shape {law.shape}; use hdr_many for a batch"
        )
    if hasattr(law.source, "xk"):
        return _listed(law)
    loc = whole(law.loc)
    if loc is None:
        raise ValueError(f"loc must be a whole number, not {law.loc}")
    first, last, valid = law.support()
    if not valid:
        raise law.invalid()
    low, high = (loc + int(end) if is_finite(end) else float(end) for end in (first, last))
    family, bound = law.family, None
    if family is None:
        start = next((end for end in (low, high) if is_finite(end)), loc)
    else:
        mode = float(family.mode(*law.parameters))
        start = low if mode == -math.inf else min(max(loc + math.floor(mode), low), high)
        if family.unimodal(*law.parameters):
            reach = min(_SPREADS * float(family.spread(*law.parameters)), 2.0**62) + _MARGIN
            bound = KnownShape(int(reach), flat=law.name == "randint")
    int64_range(int(start), 1)
    stream = Stream(
        Integers(low, high, [int(start)]),
        LawPmf(law, low, high),
        total=1,
        bound=bound,
        vectorized=True,
        label=law.label,
    )
    return amended(stream, _strategy=_Positive()) if family else stream


def _listed(law: Law) -> Stream:
    """Return the table behind ``rv_discrete(values=...)``."""
    points: list[Any] = [point + law.loc for point in law.source.xk.tolist()]
    dim = 0 if all(as_point(point, 0) is not None for point in points) else None
    items = to_array(points if dim is None else list(map(int, points)), dim)
    # scipy accepts masses that are further from summing to 1 than a table may be.
    return table_stream(items, law.source.pk, dim, normalize=abs(law.source.pk.sum() - 1) > 1e-9)
