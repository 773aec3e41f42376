"""A batch given as a table with one pmf a row."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from knapsack_inf.enumerators.arrays import Array, ascending, dim_of, plain, to_array
from knapsack_inf.enumerators.base import without_repeats
from knapsack_inf.errors import Real, brief
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.audit import audit_rows
from knapsack_inf.stats.batch.rows import Rows
from knapsack_inf.stats.batch.windows import CELLS, Windows, select_rows
from knapsack_inf.stats.table import FLOAT_SUM, as_numbers, table_stream
from knapsack_inf.stream.arithmetic import LENIENCY, ROUNDING
from knapsack_inf.stream.stream import Stream


@dataclass(frozen=True)
class TableRows(Rows):
    """A table, with its columns in ascending order."""

    masses: Array
    total: Real | None
    normalize: bool
    columns: Array = field()  # the call drops the default that `Rows` has

    def __len__(self) -> int:
        return len(self.masses)

    def part(self, rows: slice) -> Rows:
        """Return some of the rows."""
        return replace(self, masses=self.masses[rows])

    def stream(self, row: int) -> Stream:
        """Return one row as a table."""
        dim = None if self.columns.dtype == object else 0
        return table_stream(self.columns, self.masses[row], dim, self.total, self.normalize)

    def windows(self, coverage: float, budget: Budget, widest: int) -> Iterator[Windows]:
        """Prove the rows that are complete pmfs."""
        width = len(self.columns)
        if self.masses.dtype.kind not in "fiu" or not 0 < width <= widest:
            return
        size = max(1, CELLS // width)
        for first in range(0, len(self), size):
            masses = self.masses[first : first + size].astype(np.float64)
            budget.spend(masses.size)
            with np.errstate(all="ignore"):
                sums = masses.sum(axis=1)
                valid = (masses >= 0).all(axis=1) & (sums < FLOAT_SUM)
                if self.normalize:
                    masses /= sums[:, None]
                    valid &= sums > 0
                else:
                    valid &= abs(sums - 1) <= (LENIENCY if self.total is None else ROUNDING / 2)
                    valid &= self.total in (None, 1)
                inside, totals, floors, doubtful = select_rows(
                    masses, coverage, budget.options.rtol, ROUNDING / 10
                )
            zeros, rules = np.zeros(len(masses), np.int64), np.full(len(masses), "exhausted")
            rows = first + np.arange(len(masses))
            found = Windows(rows, zeros, masses, inside, totals, zeros, rules)
            yield found.take(valid & audit_rows(totals, floors, zeros, coverage) & ~doubtful)


def table_rows(source: Any, total: Real | None, normalize: bool) -> TableRows:
    """Read a 2-D array, or a DataFrame whose columns are the items."""
    masses = as_numbers(source.to_numpy() if hasattr(source, "columns") else source)
    if masses.ndim != 2:
        raise (TypeError if masses.ndim == 0 else ValueError)(
            "source must be a scipy distribution with array parameters, or a 2-D table with one "
            f"pmf a row, not {brief(source)}"
        )
    labels = list(without_repeats(map(plain, getattr(source, "columns", range(masses.shape[1])))))
    columns = to_array(labels, 0 if dim_of(labels) == 0 else None)
    order = ascending(columns)
    return TableRows(masses[:, order], total, normalize, columns[order])
