"""What every kind of batch offers, and the plainest kind: draws."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.probability.batches.windows import Windows
from knapsack_inf.probability.laws.coverage import regions_of
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.samples.estimate import Draws
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal
from knapsack_inf.search.options import Options


class Rows(ABC):
    """Distributions over the integers, or over `columns`."""

    columns: Listing | None = None
    total: Real | None = None
    noise: float = 0
    # The level at which a search for one threshold of all rows begins.
    first_level: ClassVar[float] = 1 / 16
    has_windows: ClassVar[bool] = True  # whose regions need the rows, also once they are stored
    names: Sequence[object] = ()  # by which an error calls the rows

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def part(self, rows: slice) -> Rows:
        """Return some of the rows."""

    @abstractmethod
    def problem(self, row: int) -> Law:
        """Return one row as `distribution` would."""

    def region(self, row: int, coverage: Real, options: Options, label: str | None) -> Region:
        """Search one row alone."""
        return regions_of(self.labelled(row, label), [coverage], options)[0]

    def labelled(self, row: int, label: str | None) -> Law:
        """Return one row, under the batch's label if it has one."""
        problem = self.problem(row)
        error_bound = problem.error_bound._replace(noise=self.noise or problem.error_bound.noise)
        return problem.but(label=label or problem.label).with_error_bound(error_bound)

    def windows(self, goal: Goal, budget: Budget, widest: int) -> Iterator[Windows]:
        """Prove what rows can be proved together. The rest, invalid ones too, are left out."""
        return iter(())

    def hopeless(self, coverage: float) -> Array:
        """Mark the rows that are seen to be invalid or unprovable without searching them."""
        return np.zeros(len(self), dtype=bool)


@dataclass(frozen=True)
class DrawRows(Rows):
    """One estimate a row. Each has its own bandwidth, and so is solved alone."""

    draws: Sequence[Draws]
    has_windows = False

    def __len__(self) -> int:
        return len(self.draws)

    def part(self, rows: slice) -> Rows:
        return DrawRows(self.draws[rows])

    def problem(self, row: int) -> Law:
        return self.draws[row].problem

    def region(self, row: int, coverage: Real, options: Options, label: str | None) -> Region:
        return self.draws[row].regions([coverage], options)[0]


@dataclass(frozen=True)
class LawRows(Rows):
    """Any laws over one kind of item. Each is solved alone, as by `hdr`."""

    laws: Sequence[Law]
    names: Sequence[object] = ()
    total: Real | None = None
    has_windows = False

    def __len__(self) -> int:
        return len(self.laws)

    def part(self, rows: slice) -> Rows:
        return LawRows(self.laws[rows], self.names[rows], self.total)

    def problem(self, row: int) -> Law:
        return self.laws[row]

    def labelled(self, row: int, label: str | None) -> Law:
        return self.laws[row]  # which was read with that label
