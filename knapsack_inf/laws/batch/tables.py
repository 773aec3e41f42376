"""A batch given as a table with one pmf a row."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array, Real
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.kinds import HASHABLES, INTEGERS
from knapsack_inf.laws.batch.rows import Rows
from knapsack_inf.laws.batch.windows import CELLS, Windows, select_rows
from knapsack_inf.laws.table import FLOAT_SUM, table_problem
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.audit import audit_rows
from knapsack_inf.stream.problem import Problem


@stored("table rows", "masses total normalize columns")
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
        return replace(self, masses=self.masses[rows])

    def problem(self, row: int) -> Problem:
        kind = HASHABLES if self.columns.dtype == object else INTEGERS
        return table_problem(
            Listing(self.columns, kind), self.masses[row], self.total, self.normalize
        )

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
