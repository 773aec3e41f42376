"""A batch given as a scipy distribution with array parameters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array
from knapsack_inf.laws.batch.rows import Rows
from knapsack_inf.laws.batch.windows import CELLS, Windows, select_rows
from knapsack_inf.laws.families.catalogue import FAMILIES
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.univariate import Univariate
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.audit import audit_rows
from knapsack_inf.stream.problem import Problem

# A row wider than this gains nothing from company, and is searched alone.
_WIDEST = 2**14
# Rows are grouped by width, in classes this far apart, so that none pays for a much wider one.
_WIDTH_CLASS = 1.2
# Up to this width a family's recurrence stays within a tenth of the noise allowed for.
_RECURRENCE_WIDTH, _NOISE = 1024, 1e-11
# A row with a larger parameter needs the exact arithmetic of a search alone.
_LARGEST_PARAMETER = 2**31


@stored("law rows", "law")
@dataclass(frozen=True)
class LawRows(Rows):
    """Flattened scipy laws. Each gets a window around its mode, doubled until it suffices."""

    law: Law

    def __len__(self) -> int:
        return len(self.law.loc)

    def part(self, rows: slice) -> Rows:
        return LawRows(self.law.take(rows))

    def problem(self, row: int) -> Problem:
        return Univariate(self.law.take(row)).problem()

    def windows(self, coverage: float, budget: Budget, widest: int) -> Iterator[Windows]:
        """Prove the valid laws whose regions are narrow."""
        law = self.law
        if not len(self) or not (law.custom or FAMILIES[law.name].broadcasts):
            return
        with np.errstate(all="ignore"):
            family = law.family
            facts = *family.support(), family.mode(), family.spread(), family.unimodal()
            low, high, mode, spread, unimodal, _ = np.broadcast_arrays(*facts, law.loc)
            mode = np.clip(np.floor(mode), low, high)
            # A Gaussian region is narrower than this, and a geometric one starts at its bound.
            widths = np.minimum(
                2 * math.sqrt(-2 * math.log1p(-coverage)) * spread + 5, high - low + 1
            )
            pending = family.valid() & (law.loc % 1 == 0) & (abs(mode) + abs(law.loc) < 2**52)
            for parameter in law.parameters:
                pending &= abs(parameter) < _LARGEST_PARAMETER
        widest = min(widest, _WIDEST)
        while len(rows := np.flatnonzero(pending & (widths <= widest))):
            classes = np.ceil(np.log(widths[rows]) / math.log(_WIDTH_CLASS))
            for each in np.unique(classes):
                group, width = rows[classes == each], min(math.ceil(_WIDTH_CLASS**each), widest)
                for some in np.array_split(group, math.ceil(len(group) * width / CELLS)):
                    budget.spend(len(some) * width)
                    firsts = np.maximum(
                        np.minimum(mode[some] - width // 2, high[some] - width + 1), low[some]
                    )
                    bounds = firsts.astype(np.int64), low[some], high[some], unimodal[some]
                    found, wider = self._prove(some, width, *bounds, coverage, budget.options.rtol)
                    pending[some], widths[some] = wider, 2 * width
                    yield found

    def _prove(
        self,
        rows: Array,
        width: int,
        firsts: Array,
        low: Array,
        high: Array,
        unimodal: Array,
        coverage: float,
        rtol: float,
    ) -> tuple[Windows, Array]:
        """Return the rows that their windows prove, and mark those that need wider ones."""
        with np.errstate(all="ignore"):
            masses = self._masses(rows, firsts, width, high)
            sums = masses.sum(axis=1)
            inside, totals, floors, doubtful = select_rows(masses, coverage, rtol, _NOISE)
        open_below, open_above = firsts > low, firsts + width <= high
        ended = ~open_below & ~open_above
        edges = np.maximum(masses[:, 0] * open_below, masses[:, -1] * open_above)
        ceilings = np.where(unimodal | ended, edges, abs(1 - sums) + ROUNDING)
        sound = (sums <= 1 + LENIENCY) & (~ended | (sums >= 1 - LENIENCY)) & (sums > 0)
        if self.law.custom:
            sound &= (masses >= 0).all(axis=1)
        rules = np.where(ended, "exhausted", np.where(unimodal, "unimodal", "total"))
        firsts = firsts + self.law.loc[rows].astype(np.int64)
        found = Windows(rows, firsts, masses, inside, totals, ceilings, rules)
        proved = audit_rows(totals, floors, ceilings, coverage)
        return found.take(proved & sound & ~doubtful), ~proved & sound & ~ended

    def _masses(self, rows: Array, firsts: Array, width: int, high: Array) -> Array:
        law = self.law.take(rows[:, None])
        beyond = firsts + width - 1 > high
        steps = law.family.step(firsts[:, None] + np.arange(width - 1.0))
        if steps is not None and width <= _RECURRENCE_WIDTH:
            masses = np.empty((len(rows), width))
            masses[:, :1] = law.pmf(firsts[:, None])
            masses[:, 1:] = steps
            masses[masses[:, 0] < 1e-250] = np.nan  # it has lost digits, so solve the row alone
            masses.cumprod(axis=1, out=masses)
        else:
            points = np.minimum(
                firsts[:, None] + np.arange(width), np.minimum(high, 2**53)[:, None]
            )
            masses = np.array(law.pmf(points.astype(np.int64)), dtype=np.float64)
        if beyond.any():
            masses[firsts[:, None] + np.arange(width) > high[:, None]] = 0
        return masses
