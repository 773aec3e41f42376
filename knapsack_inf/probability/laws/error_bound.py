"""`ErrorBound`: the one record of what is not known about a law's masses.

A mass that cannot be worked out exactly is given by its lower end. What the masses lack is bounded
twice over: all together, which limits the error of a sum, and item by item, which says whether two
items could change places.
"""

import math
from typing import NamedTuple

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, LENIENCY, Real


class ErrorBound(NamedTuple):
    """How far the masses may be from the true ones. Only `noise` can make one too high."""

    missing: Real = 0  # the most that all the masses lack together
    unlisted: Real = 0  # the most that an item which has no mass so far may be worth
    per_item: float = 0  # the most that any other item lacks on its own
    scale: float = 0  # the share by which all may be larger alike, which keeps their order
    noise: float = 0  # the relative rounding error, from large logarithms or from many sums
    onset: float = -math.inf  # an item whose first coordinate is below this lacks nothing

    @classmethod
    def of_tail(cls, missing: Real, largest: Real, onset: float) -> "ErrorBound":
        """Return the bound for a mass that may lie on any items from `onset` on."""
        return cls(missing=missing, unlisted=largest, per_item=float(largest), onset=onset)

    def plus(self, other: "ErrorBound") -> "ErrorBound":
        """Return the bound for masses that lack both these amounts. Scale and noise do not add."""
        if not (self.missing or self.unlisted):
            return other
        if not (other.missing or other.unlisted):
            return self
        return ErrorBound(
            missing=self.missing + other.missing,
            unlisted=self.unlisted + other.unlisted,
            per_item=self.per_item + other.per_item,
            onset=min(self.onset, other.onset),
        )

    def times(self, factor: Real) -> "ErrorBound":
        """Return the bound for masses that are multiplied by `factor`."""
        if not self.missing and not self.unlisted:
            return self
        return self._replace(
            missing=self.missing * factor,
            unlisted=self.unlisted * factor,
            per_item=self.per_item * factor,
        )


NO_ERROR = ErrorBound()


def lowered(target: Real, total: Real | None, noise: float) -> Real:
    """Let a sum reach its target if it misses by noise that is no more than rounding.

    Near the total, that must also be a negligible share of what the target leaves out.
    """
    if not 0 < noise <= FAINT_NOISE:
        return target
    outside = float(total - target) if total else math.inf
    return float(target) - min(noise * float(target), LENIENCY * outside)
