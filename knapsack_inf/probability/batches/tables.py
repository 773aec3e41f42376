"""A batch given as a table with one pmf a row."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array, Real, leniency_of
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.windows import Windows, audit_rows, select_rows
from knapsack_inf.probability.families.family import CELLS
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.table import (
    FLOAT_SUM,
    checked_table,
    epsilon_of,
    read_masses,
    without_rounded_zeros,
)
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Level, Target


@stored("table rows", "masses total normalize columns noise")
@dataclass(frozen=True)
class TableRows(Rows):
    """A table, with its columns in ascending order."""

    masses: Array
    total: Real | None = field()  # the call drops the default that `Rows` has
    normalize: bool
    columns: Listing = field()
    noise: float = 0
    logs: Array | None = None  # as they were given, if some masses underflow; never stored
    first_level = sys.float_info.min

    def __len__(self) -> int:
        return len(self.masses)

    def part(self, rows: slice) -> Rows:
        logs = None if self.logs is None else self.logs[rows]
        return replace(self, masses=self.masses[rows], logs=logs)

    def problem(self, row: int) -> Law:
        table, log = (self.masses, False) if self.logs is None else (self.logs, True)
        return checked_table(self.columns, table[row], self.total, self.normalize, log)

    def windows(self, goal: Goal, budget: Budget, widest: int) -> Iterator[Windows]:
        if self.columns.size > widest:
            return
        rtol = budget.options.rtol
        for rows, masses, valid, missing in self._groups():
            budget.spend(masses.size)
            with np.errstate(all="ignore"):
                inside, totals, floors, borderline = select_rows(masses, goal, rtol, ROUNDING / 10)
            rules = np.broadcast_to("exhausted", len(rows))
            rules = np.where(missing > 0, "total", rules) if self.total else rules
            found = Windows(
                rows=rows,
                firsts=np.zeros_like(rows),
                masses=masses,
                inside=inside,
                totals=totals,
                ceilings=missing,
                rules=rules,
            )
            # Every mass is held, so one level for all rows meets its ceilings once it is known.
            proved = audit_rows(totals, floors, missing * (not isinstance(goal, Level)), goal)
            yield found.take(valid & proved & ~borderline)

    def hopeless(self, coverage: float) -> Array:
        marked = np.zeros(len(self), dtype=bool)
        for rows, masses, valid, missing in self._groups():
            with np.errstate(all="ignore"):
                floors = select_rows(masses, Target(coverage), 0, 0).floors
                # Counts too large for floats are left out of the windows, but are not invalid.
                invalid = ~(self.normalize & (masses.min(axis=1) >= 0) & masses.any(axis=1))
            uncertain = (missing > 1.01 * floors) & (missing > 0) & (coverage > 0)
            marked[rows] = np.where(valid, uncertain, invalid)
        return marked

    def _groups(self) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Yield rows with their masses as floats, whether they are valid, and what each lacks."""
        width, epsilon = self.columns.size, epsilon_of(self.masses)
        if self.masses.dtype.kind not in "fiu" or not width or self.total not in (None, 1):
            return
        size, leniency = max(1, CELLS // width), leniency_of(epsilon, width)
        for first in range(0, len(self), size):
            masses = read_masses(self.masses[first : first + size]).astype(np.float64, copy=False)
            with np.errstate(all="ignore"):
                masses = without_rounded_zeros(masses, epsilon)
                sums, missing = masses @ np.ones(width), np.zeros(len(masses))
                negative = not masses.min() >= 0  # which is far quicker to find than each row's
                valid = (masses >= 0).all(axis=1) if negative else np.full(len(masses), True)
                if self.normalize:
                    most = math.inf if self.masses.dtype.kind == "f" else FLOAT_SUM
                    valid &= (sums > 0) & (sums < most)
                    masses = masses / sums[:, None]
                elif self.total is not None:
                    valid &= sums <= 1 + LENIENCY
                    missing = np.where(sums < 1 - ROUNDING, 1 - sums + ROUNDING, 0)
                else:
                    valid &= abs(sums - 1) <= leniency
                    if leniency > LENIENCY:
                        masses = masses / np.where(abs(sums - 1) > LENIENCY, sums, 1)[:, None]
            yield first + np.arange(len(masses)), masses, valid, missing
