"""Regions as JSON-ready data and as pandas tables."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from knapsack_inf.enumerators.arrays import to_items
from knapsack_inf.errors import import_extra, to_real
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Ties
from knapsack_inf.stream.arithmetic import sum_of, to_float

if TYPE_CHECKING:
    from knapsack_inf.region.region import Region

# Python's json module refuses integers of more than 4,300 digits.
_JSON_DIGITS = 4_000


def to_dict(region: Region) -> dict[str, Any]:
    """Return plain data, with None for what is infinite or too large to list."""
    members = region._members
    listed = members.listed() if members.can_list() else None
    intervals = members.intervals() if listed or members.dim == 0 else None
    data: dict[str, Any] = (
        {"items": _items(listed)} if intervals is None else {"intervals": _json(intervals)}
    )
    data["values"] = None
    if listed is not None:
        values = listed.values.tolist()
        data["values"] = _json(values) if listed.values.dtype == object else values
    for name in ("size", "total", "weight", "coverage", "threshold"):
        data[name] = _json(getattr(region, name))
    data["ties"] = None if region.ties is None else _ties(region.ties)
    data["certificate"] = {key: _json(value) for key, value in asdict(region.certificate).items()}
    if region._caption.note:
        data["note"] = region._caption.note
    return data


def to_frame(region: Region, intervals: bool) -> Any:
    """Return one row for each item, or for each run of integers."""
    pandas = import_extra("pandas", "pandas")
    if not intervals:
        listed = region._members.listed()
        items = listed.items if listed.dim == 0 else to_items(listed.items)
        return pandas.DataFrame({"item": items, "value": listed.values}, copy=True)
    runs = region.intervals
    if len(runs) == 1:  # which may be infinite
        sums = [region.total]
    else:
        ends = np.cumsum([high - low + 1 for low, high in runs], dtype=np.intp)
        sums = [sum_of(part) for part in np.split(region.values, ends)[:-1]]
    return pandas.DataFrame(
        {"low": [low for low, _ in runs], "high": [high for _, high in runs], "value": sums}
    )


def _items(listed: Listed | None) -> Any:
    if listed is None:
        return None
    items = listed.items
    return _json(to_items(items)) if items.dtype == object else items.T.tolist()


def _ties(ties: Ties) -> dict[str, Any]:
    return {
        "items": _json(ties.items) if ties._members.can_list() else None,
        "needed": ties.needed,
        "count": _json(ties._count(_JSON_DIGITS)),
        "complete": ties.complete,
    }


def _json(thing: Any) -> Any:
    if thing is None or isinstance(thing, str | int):
        return thing
    if isinstance(thing, tuple | list):
        return [_json(part) for part in thing]
    if isinstance(thing, frozenset):
        return sorted(map(_json, thing), key=repr)
    number = to_real(thing)
    if number is None:
        return str(thing)
    if isinstance(number, int):
        return number
    return to_float(number) if math.isfinite(to_float(number)) else None
