"""The reasoning about peaks that all unimodal walks share."""

from __future__ import annotations

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds
from knapsack_inf.arithmetic.sums import clearly_above
from knapsack_inf.arithmetic.words import show
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.errors import StreamError
from knapsack_inf.stream.problem import Problem


def unimodal_ceiling(frontier: Real, best: Real, rtol: float) -> Real:
    """Return the best value on the frontier, unless the peak may still be ahead of it."""
    return frontier if clearly_above(best, frontier, rtol) else math.inf


class PeakWatch:
    """Catches a second peak, as an interval of integers grows at either end."""

    def __init__(self) -> None:
        self._best: tuple[Real, int] = (-math.inf, 0)
        # The least value between the best one and each end.
        self._dips: dict[int, tuple[Real, int]] = {-1: (math.inf, 0), 1: (math.inf, 0)}

    @classmethod
    def of(cls, problem: Problem) -> PeakWatch | None:
        """Return a watch if the stream promises a single peak on the integers."""
        return (
            cls() if isinstance(problem.over, Integers) and len(problem.over.start) == 1 else None
        )

    def see(self, side: int, item: int, value: Real) -> None:
        """Take the next item at the lower (-1) or upper (1) end."""
        (dip, dip_at), (best, best_at) = self._dips[side], self._best
        if value > dip and exceeds(value, dip) and exceeds(best, dip):
            raise StreamError(
                f"bound=unimodal() is broken by a second peak: the values fall from {show(best)} "
                f"at item {best_at} to {show(dip)} at {dip_at}, and rise to {show(value)} at "
                f"{item}. Give each peak a start, or drop the bound."
            )
        if value > best:
            if best != -math.inf:
                self._dips[-side] = min(*self._dips.values(), self._best)
            self._best, self._dips[side] = (value, item), (math.inf, item)
        elif value < dip:
            self._dips[side] = (value, item)

    def see_block(self, side: int, items: Array, values: Array) -> None:
        """Take the next items at one end. Only the ends and the turning points matter."""
        rising = values[1:] > values[:-1]
        turns = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1), -1]
        for item, value in zip(items[turns].tolist(), values[turns].tolist(), strict=True):
            self.see(side, item, value)
