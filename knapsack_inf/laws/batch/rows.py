"""What every kind of batch offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.laws.batch.windows import Windows
from knapsack_inf.search.budget import Budget
from knapsack_inf.stream.problem import Problem


class Rows(ABC):
    """Distributions over the integers, or over `columns`."""

    columns: Array | None = None

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def part(self, rows: slice) -> Rows:
        """Return some of the rows."""

    @abstractmethod
    def problem(self, row: int) -> Problem:
        """Return one row as `distribution` would."""

    @abstractmethod
    def windows(self, coverage: float, budget: Budget, widest: int) -> Iterator[Windows]:
        """Prove what rows can be proved together. The rest, invalid ones too, are left out."""
