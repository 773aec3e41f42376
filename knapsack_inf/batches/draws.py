"""A batch given as draws."""

from collections.abc import Sequence
from dataclasses import dataclass

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.batches.rows import Rows
from knapsack_inf.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.samples.draws import Draws
from knapsack_inf.search.options import Options


@dataclass(frozen=True)
class DrawRows(Rows):
    """One estimate a row. Each has its own bandwidth, and so is solved alone."""

    draws: Sequence[Draws]

    def __len__(self) -> int:
        return len(self.draws)

    def part(self, rows: slice) -> Rows:
        return DrawRows(self.draws[rows])

    def problem(self, row: int) -> Law:
        return self.draws[row].problem

    def region(self, row: int, coverage: Real, options: Options, label: str | None) -> Region:
        return self.draws[row].regions([coverage], options)[0]
