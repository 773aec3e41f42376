"""The three questions that a search for the best items can be asked."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import Arithmetic, Exact


@dataclass(frozen=True)
class Goal:
    """Take items, best first, until their shares add up to `amount`. By default a share is 1."""

    amount: Real = math.inf

    def need(self, arithmetic: Arithmetic) -> Real:
        """Return the least sum of shares that meets the goal."""
        return self.amount

    def share(self, value: Real) -> Real:
        """Return how far one item goes towards the goal."""
        return 1

    def measure(self, values: Array, arithmetic: Arithmetic) -> Real:
        """Return how far some items go towards the goal."""
        return len(values)

    def position(
        self, values: Array, need: Real, arithmetic: Arithmetic, counts: Array | None = None
    ) -> int:
        """Return the position at which values, taken in order and `counts` times, meet `need`."""
        if counts is None:
            return max(0, math.ceil(need) - 1)
        return bisect.bisect_left(Exact().cumsum(counts), need)

    def least(self, arithmetic: Arithmetic) -> Real:
        """Return the value below which nothing is wanted, whatever else is met."""
        return 0

    @property
    def width(self) -> Real:
        """Orders the goals of one kind by the size of their regions."""
        return self.amount


class Target(Goal):
    """The fewest items whose values reach `amount`."""

    def need(self, arithmetic: Arithmetic) -> Real:
        return arithmetic.reach(self.amount)

    def share(self, value: Real) -> Real:
        return value

    def measure(self, values: Array, arithmetic: Arithmetic) -> Real:
        return arithmetic.sum(values)

    def position(
        self, values: Array, need: Real, arithmetic: Arithmetic, counts: Array | None = None
    ) -> int:
        shares = values if counts is None else values * counts.astype(values.dtype)
        return bisect.bisect_left(arithmetic.cumsum(shares), need)


class Capacity(Goal):
    """The best `amount` items of positive value, and by default all of them."""


@dataclass(frozen=True, kw_only=True)
class Level(Goal):
    """Every item worth `level` or more, however many those are."""

    level: Real

    def least(self, arithmetic: Arithmetic) -> Real:
        return arithmetic.band(arithmetic.number(self.level))[0]  # type: ignore[no-any-return]

    @property
    def width(self) -> Real:
        return -self.level


def widest(goals: Sequence[Goal]) -> Goal:
    """Return the goal whose region holds those of the others."""
    return max(goals, key=lambda goal: goal.width) if len(goals) > 1 else goals[0]
