"""A batch given as a scipy distribution with array parameters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.windows import Windows, audit_rows, select_rows
from knapsack_inf.probability.families.family import CELLS, run_of_masses
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.search.goals import Goal, Level

# A row wider than this gains nothing from company, and is searched alone.
_WIDEST = 2**14
# Rows are grouped by width, in classes this far apart, so that none pays for a much wider one.
_WIDTH_CLASS = 1.2
# A row whose size an error this large in its sums could change is searched alone.
_NOISE = 1e-11


@stored("law rows", "law")
@dataclass(frozen=True)
class FamilyRows(Rows):
    """Flattened scipy laws. Each gets a window around its mode, doubled until it suffices."""

    law: Named

    def __len__(self) -> int:
        return len(self.law.loc)

    def part(self, rows: slice) -> Rows:
        return FamilyRows(self.law.take(rows))

    def problem(self, row: int) -> Law:
        return FamilyLaw(self.law.take(row))

    def windows(self, goal: Goal, budget: Budget, widest: int) -> Iterator[Windows]:
        """Prove the valid laws whose regions are narrow."""
        law = self.law
        if not (pending := law.plain()).any():
            return
        low, high, mode, spread, unimodal = law.shapes()
        with np.errstate(all="ignore"):
            # A Gaussian region is narrower than this, and a geometric one starts at its bound.
            coverage = 0.9 if isinstance(goal, Level) else min(goal.amount, 1 - 1e-16)
            widths = 2 * math.sqrt(-2 * math.log1p(-coverage)) * spread + 5
            widths = np.minimum(widths, high - low + 1)
        # Another library evaluates all its rows in each call, so it gets as few calls as can be.
        widest, cells = min(widest, _WIDEST), CELLS * (64 if law.custom and not law.names else 1)
        while len(rows := np.flatnonzero(pending & (widths <= widest))):
            classes = np.ceil(np.log(widths[rows]) / math.log(_WIDTH_CLASS))
            for each in np.unique(classes):
                group, width = rows[classes == each], min(math.ceil(_WIDTH_CLASS**each), widest)
                for part in Pace(budget).slices(len(group), max(1, cells // width)):
                    some = group[part]
                    budget.spend(len(some) * width)
                    firsts = np.minimum(mode[some] - width // 2, high[some] - width + 1)
                    firsts = np.maximum(firsts, low[some])
                    bounds = firsts.astype(np.int64), low[some], high[some], unimodal[some]
                    found, wider = self._prove(some, width, *bounds, goal, budget.options.rtol)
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
        goal: Goal,
        rtol: float,
    ) -> tuple[Windows, Array]:
        """Return the rows that their windows prove, and mark those that need wider ones."""
        with np.errstate(all="ignore"):
            masses = run_of_masses(self.law.take(rows[:, None]).family, firsts[:, None], width)
            sums = masses.sum(axis=1)
            inside, totals, floors, borderline = select_rows(masses, goal, rtol, _NOISE)
        open_below, open_above = firsts > low, firsts + width <= high
        ended = ~open_below & ~open_above
        edges = np.maximum(masses[:, 0] * open_below, masses[:, -1] * open_above)
        ceilings = np.where(unimodal | ended, edges, abs(1 - sums) + ROUNDING)
        sound = (sums <= 1 + LENIENCY) & (~ended | (sums >= 1 - LENIENCY)) & (sums >= 0)
        if self.law.custom:
            sound &= (masses >= 0).all(axis=1)
        rules = np.where(ended, "exhausted", np.where(unimodal, "unimodal", "total"))
        firsts = firsts + self.law.loc[rows].astype(np.int64)
        found = Windows(
            rows=rows,
            firsts=firsts,
            masses=masses,
            inside=inside,
            totals=totals,
            ceilings=ceilings,
            rules=rules,
        )
        proved = audit_rows(totals, floors, ceilings, goal)
        return found.take(proved & sound & ~borderline), ~proved & sound & ~ended
