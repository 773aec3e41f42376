"""The regions of a batch as long tables, and as the plain data of a fan chart."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.batches.solved import Solved
from knapsack_inf.items.arrays import ascending, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, kind_of
from knapsack_inf.items.plain import Item
from knapsack_inf.plot.fan import Fan
from knapsack_inf.region.export import table_of
from knapsack_inf.region.region import answer_of


def long_table(solved: Solved, intervals: bool) -> tuple[Array, dict[str, Array]]:
    """Return the row of each item or run, and its other columns."""
    rows, items, values = solved.window_cells()
    if intervals:
        if solved.columns is not None and solved.columns.kind != INTEGERS:
            raise TypeError("only regions of integers have intervals; use items=True")
        rows, columns = _runs(rows, items, values)
    else:
        columns = {"item": items if items.ndim == 1 else HASHABLES.recast(items), "value": values}
    if not solved.alone:
        return rows, columns
    tables = [table_of(answer_of(region), intervals) for region in solved.alone.values()]
    rows = np.append(rows, np.repeat(list(solved.alone), [len(table["value"]) for table in tables]))
    order = rows.argsort(kind="stable")
    for name, column in columns.items():
        parts = [part for part in (column, *(table[name] for table in tables)) if len(part)]
        joined = np.concatenate(parts or [column])[order]
        columns[name] = joined.astype(np.float64) if name == "value" else joined
    return rows[order], columns


def _runs(rows: Array, items: Array, values: Array) -> tuple[Array, dict[str, Array]]:
    begins = np.ones(len(rows), dtype=bool)
    begins[1:] = (rows[1:] != rows[:-1]) | (items[1:] - 1 != items[:-1])
    firsts, lasts = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))
    sums = np.add.reduceat(values, firsts) if len(firsts) else values
    return rows[firsts], {"low": items[firsts], "high": items[lasts], "value": sums}


def fan_of(solved: Solved, examples: list[Item], observed: Array | None) -> Fan:
    """Return the runs of each row. Labels stand at their positions in a list of them."""
    if solved.columns is not None and solved.columns.kind.axes:
        raise TypeError(
            "a fan chart needs integers or labels; plot the regions of points one by one"
        )
    if kind_of(examples) == INTEGERS:
        rows, runs = long_table(solved, True)
        heights = None if observed is None else observed.astype(np.float64)
        return Fan(
            rows, runs["low"].astype(np.float64), runs["high"].astype(np.float64), heights, []
        )
    labels = HASHABLES.array(
        list(dict.fromkeys([*examples, *([] if observed is None else observed)]))
    )
    index = Index(labels := labels[ascending(labels)])
    rows, cells = long_table(solved, False)
    positions = index.find(HASHABLES.recast(cells["item"]))
    rows, runs = _runs(rows, positions, cells["value"])
    heights = None if observed is None else index.find(observed)
    return Fan(rows, runs["low"], runs["high"], heights, to_items(labels))
