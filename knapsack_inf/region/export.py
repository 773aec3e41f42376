"""Regions as JSON-ready data and as pandas tables."""

import math
from collections.abc import Callable, Container, Hashable
from dataclasses import asdict
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array, Real, to_float, to_real
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, default_name, split_coordinates
from knapsack_inf.region.members import Listed, Members, require_intervals
from knapsack_inf.region.picture import is_triangle
from knapsack_inf.region.proof import Answer, choices

# Python's json module refuses integers of more than 4,300 digits.
_JSON_DIGITS = 4_000


def to_dict(answer: Answer) -> dict[str, object]:
    """Return plain data, with None for what is infinite or too large to list."""
    members = answer.members
    listed = members.listed() if members.can_list() else None
    intervals = members.intervals() if listed or members.kind == INTEGERS else None
    if answer.quantities is not None:
        intervals = None
    data: dict[str, object]
    data = {"items": _items(listed)} if intervals is None else {"intervals": _json(intervals)}
    data["values"] = None
    if listed is not None:
        values = listed.values.tolist()
        data["values"] = _json(values) if listed.values.dtype == object else values
    if answer.quantities is not None:
        data["quantities"] = answer.quantities.tolist()
    data["size"] = _json(members.size)
    for name in ("total", "weight", "coverage", "threshold"):
        data[name] = _json(getattr(answer, name))
    data["ties"] = None if answer.tied is None else _ties(answer, answer.tied)
    if answer.usage:
        data["usage"] = [_usage(used) for _, used in answer.usage]
    data["certificate"] = certificate_of(answer)
    if answer.caption.note:
        data["note"] = answer.caption.note
    return data


def certificate_of(answer: Answer) -> dict[str, object]:
    """Return the certificate as plain data."""
    fields = asdict(answer.certificate).items()
    return {key: _json(value) for key, value in fields if key != "solver" or value}


def _usage(used: Real | dict[Hashable, Real]) -> object:
    """JSON has only text for keys, but Python's json module writes numbers so by itself."""
    if not isinstance(used, dict):
        return _json(used)
    return {x if isinstance(x, str | int | float) else str(x): _json(y) for x, y in used.items()}


def table_of(answer: Answer, intervals: bool, weights: bool = False) -> dict[str, Array]:
    """Return columns with one entry for each item, or for each run of integers."""
    if intervals:
        return _table_of_runs(answer, weights)
    listed = answer.members.listed()
    items = listed.items if listed.items.ndim == 1 else HASHABLES.recast(listed.items)
    columns = {"item": items, "value": listed.values}
    if weights:
        columns["weight"] = _weights(answer)
    if answer.quantities is not None:
        columns["quantity"] = answer.quantities
    return columns


def to_frame(answer: Answer, intervals: bool, weights: bool, axes: bool) -> Any:
    """Return that table in pandas, with `axes` in place of the items if that is wanted."""
    if axes and intervals:
        raise ValueError("axes=True lists the items, so it cannot go with intervals=True")
    columns = table_of(answer, intervals, weights)
    if axes:
        del columns["item"]
        columns = _coordinates(answer, taken=columns) | columns
    lists = {name: x.tolist() if x.dtype == object else x for name, x in columns.items()}
    return import_extra("pandas", "pandas").DataFrame(lists, copy=True)


def _coordinates(answer: Answer, taken: Container[str]) -> dict[str, Array]:
    """Return a column for each coordinate. A name that is taken gets an underscore."""
    items, axes = answer.members.listed().items, answer.stored_axes()
    columns = split_coordinates(items) or [items]
    if not items.size and items.ndim == 1 and len(axes) > 1:
        columns *= len(axes)
    names = [name for name, _ in axes] if len(axes) == len(columns) else [None] * len(columns)
    fixed_sum = len(columns) == 3 and not all(names) and is_triangle(answer)
    found: dict[str, Array] = {}
    for at, (given, column) in enumerate(zip(names, columns, strict=True)):
        name = given or default_name(at, len(columns), fixed_sum)
        while name in found or name in taken:
            name += "_"
        found[name] = column
    return found


def _table_of_runs(answer: Answer, weights: bool) -> dict[str, Array]:
    if answer.quantities is not None:
        raise ValueError("a region with copies has a quantity for each item, so no intervals=True")
    runs = require_intervals(answer.members)

    def sums(total: Real, numbers: Callable[[], Array]) -> Array:
        if len(runs) == 1:  # which may be infinite
            return np.array([total])
        ends = np.cumsum([high - low + 1 for low, high in runs], dtype=np.intp)
        return np.array([sum_of(part) for part in np.split(numbers(), ends)[:-1]])

    lows, highs = (np.array([run[end] for run in runs]) for end in (0, 1))
    columns = {"low": lows, "high": highs}
    columns["value"] = sums(answer.total, lambda: answer.members.listed().values)
    if weights:
        columns["weight"] = sums(answer.weight, lambda: _weights(answer))
    return columns


def _weights(answer: Answer) -> Array:
    if answer.weights is not None:
        return answer.weights
    ones = np.ones(len(answer.members.listed().values), dtype=np.int64)
    if answer.weight != sum_of(ones if answer.quantities is None else answer.quantities):
        raise ValueError("this region was stored by an earlier release, without its items' weights")
    return ones


def _items(listed: Listed | None) -> object:
    if listed is None:
        return None
    items = listed.items
    return _json(to_items(items)) if items.dtype == object else items.T.tolist()


def _ties(answer: Answer, tied: Members) -> dict[str, object]:
    return {
        "items": _json(answer.ties.items) if answer.ties and tied.can_list() else None,
        "needed": answer.needed,
        "count": _json(choices(int(tied.size), answer.needed, _JSON_DIGITS)),
        "complete": answer.complete,
    }


def _json(thing: object) -> object:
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
