"""The rows that a knapsack takes, as text, as JSON and as a picture."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.words import clip, escaped
from knapsack_inf.cli.decimals import Decimals
from knapsack_inf.cli.items_file import Items
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.plot.scale import PLAIN_TEXT
from knapsack_inf.region.export import certificate_of
from knapsack_inf.region.members import Listed
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.region.text import by_solver, usage_line

# A longer name is printed whole, but does not widen its column.
_WIDEST = 40


def print_taken(items: Items, regions: Sequence[Region], as_json: bool, several: bool) -> None:
    """Print the regions of a problem whose items are the positions of the rows."""
    if as_json:
        data = [_data(items, region) for region in regions]
        print(json.dumps(data if several else data[0], allow_nan=False), flush=True)
    else:
        print("\n\n".join(_text(items, region) for region in regions), flush=True)


def draw(items: Items, regions: Sequence[Region], ax: Any) -> None:
    """Draw value against weight, in the file's own numbers and names."""
    values, weights = _floats(items.values), _floats(items.weights)
    for region in regions:
        taken = region.items
        names = _cells(items, "name", region) or [f"line {x}" for x in _lines(items, region)]
        shown = replace(
            answer_of(region),
            members=Listed(HASHABLES.array(names), values[taken], HASHABLES, ordered=True),
            total=to_float(Fraction(region.total) / items.values.scale),
            known_weights=weights[taken],
            problem=None,
            weighed=(values, weights, taken),
        )
        Region(shown).plot(ax)
    for axis, role in ((ax.xaxis, "weight"), (ax.yaxis, "value")):
        if role in items.columns and items.columns[role].name:
            axis.set_label_text(clip(items.columns[role].name, 80), **PLAIN_TEXT)


def _floats(column: Decimals) -> Array:
    return np.asarray((column.multiples / column.scale).astype(np.float64))


def _lines(items: Items, region: Region) -> list[int]:
    return list(map(items.columns["value"].lines.__getitem__, region.items.tolist()))


def _cells(items: Items, role: str, region: Region) -> list[str] | None:
    """Return the cells of the rows taken, if the file has a column for a role."""
    column = items.columns.get(role)
    return list(map(column.texts.__getitem__, region.items.tolist())) if column else None


def _quantities(region: Region) -> list[int]:
    quantities = answer_of(region).quantities
    return [1] * len(region) if quantities is None else list(quantities.tolist())


def _data(items: Items, region: Region) -> dict[str, object]:
    values, weights, taken = items.values, items.weights, region.items
    columns: dict[str, Sequence[object]] = {
        "line": _lines(items, region),
        "name": _cells(items, "name", region) or [None] * len(taken),
        "value": values.plain(values.multiples[taken].tolist()),
        "weight": weights.plain(weights.multiples[taken].tolist()),
        "quantity": _quantities(region),
    }
    usage = [_in_each(used, partial(_plain, amounts)) for _, used, amounts in _usage(items, region)]
    return {
        "total": _plain(values, region.total),
        "weight": _plain(weights, region.weight),
        **({"usage": usage} if usage else {}),
        "certificate": certificate_of(answer_of(region)),
        "rows": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }


def _text(items: Items, region: Region) -> str:
    answer = answer_of(region)
    value, weight = _written(items.values, region.total), _written(items.weights, region.weight)
    asked = f" ({answer.caption.asked})"
    packed = answer.caption.asked.startswith("capacity")
    totals = f"Value: {value}{asked * (not packed)}", f"Weight: {weight}{asked * packed}"
    table = _table(items, region) if region else ["No row is taken."]
    usage = [
        usage_line(label, used, partial(_written, amounts))
        for label, used, amounts in _usage(items, region)
    ]
    return "\n".join([*table, *map(escaped, [*totals, *usage]), _proof(region)])


def _usage(items: Items, region: Region) -> Iterator[tuple[str, Any, Decimals | None]]:
    """Yield each constraint's label, what is used in the solver's multiples, and its column."""
    for (label, used), limited in zip(answer_of(region).usage, items.limited, strict=True):
        yield label, used, limited.amounts


def _in_each(used: Any, convert: Callable[[Real], object]) -> object:
    if isinstance(used, dict):
        return {group: convert(total) for group, total in used.items()}
    return convert(used)


def _plain(column: Decimals | None, multiples: Real) -> object:
    return multiples if column is None else column.plain([int(multiples)])[0]


def _written(column: Decimals | None, multiples: Real) -> str:
    if column is None:
        return f"{multiples:,}"
    return column.style.written(Fraction(multiples) / column.scale)


def _table(items: Items, region: Region) -> list[str]:
    columns: dict[str, Sequence[object] | None] = {
        "line": _lines(items, region),
        "name": _cells(items, "name", region),
        "quantity": _quantities(region),
        "value": _cells(items, "value", region),
        "weight": _cells(items, "weight", region) or [1] * len(region),
    }
    aligned = []
    for heading, cells in columns.items():
        if cells is not None:
            texts = [heading, *map(str, cells)]
            if not "".join(texts).isprintable():
                texts = list(map(escaped, texts))
            width = min(max(map(len, texts)), _WIDEST)
            aligned.append([x.ljust(width) if heading == "name" else x.rjust(width) for x in texts])
    return list(map("  ".join, zip(*aligned, strict=True)))


def _proof(region: Region) -> str:
    gap = region.certificate.gap
    if not answer_of(region).caption.proved:
        return f"Not proved: the best found, with a gap of {gap:.3g}"
    words = f"within {gap:.3g} of the optimum" if gap else "optimal"
    return f"Proof: {words}{by_solver(answer_of(region))}"
