"""The best solution so far and the least bound, which all the searches of one knapsack share."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, ratio, to_float
from knapsack_inf.arithmetic.sums import total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.moves import Moves, Surroundings
from knapsack_inf.solvers.finite.relaxation import Start
from knapsack_inf.solvers.finite.scaled import Model

# Sums of losses are trusted to this share.
_MARGIN = 1e-11


class Progress:
    """Gains, costs and `room` are relative to the start. With no solution, `best` is -inf."""

    def __init__(self, model: Model, start: Start, budget: Budget) -> None:
        self.model, self.start, self.room = model, start, start.room
        self.around = Surroundings(model, start, budget)
        self.start_gain = total_of(model.gains, start.counts)
        self.counts = start.counts
        self.best: Any = -math.inf if model.rules.exactly and start.room else 0
        self.ceiling: Real = math.inf
        self.cap(start.price.of(self.room))

    @property
    def found(self) -> bool:
        """Whether there is a solution."""
        return bool(self.best != -math.inf)

    @property
    def solved(self) -> bool:
        """Whether there is no better one."""
        return bool(self.ceiling <= self.best)

    def is_within(self, gap: float) -> bool:
        """Say whether the best is surely that close to the optimum, relatively."""
        if self.solved or not self.found:
            return self.solved
        return bool(
            2 * (self.ceiling - self.best) <= Fraction(gap) * abs(self.start_gain + self.best)
        )

    @property
    def slack(self) -> float:
        """The most that a better solution can lose."""
        if not self.found:
            return math.inf
        most = self.start.price.of(self.room)
        if not self.model.integral:
            most = self._above_rounding(most)
        left = most - self.best - self.model.whole_gains
        return to_float(ratio(left, self.model.top_gain)) * (1 + _MARGIN)

    def offer(self, moves: Moves) -> None:
        """Take the solution that some moves make, if it is better."""
        self.offer_counts(self.counts_after(moves))

    def counts_after(self, moves: Moves) -> Array:
        """Return the start's counts, as some moves change them."""
        counts = self.start.counts.copy()
        np.add.at(counts, moves.items, moves.times.astype(counts.dtype))
        counts[moves.replaces[moves.replaces >= 0]] -= 1
        return counts

    def offer_counts(self, counts: Array) -> None:
        """Take a solution, if it is better."""
        gain = total_of(self.model.gains, counts - self.start.counts)
        if gain > self.best:
            self.best, self.counts = gain, counts

    def cap(self, ceiling: Real) -> None:
        """Take a bound on the gain of any solution that is better than the best."""
        if self.model.whole_gains and abs(ceiling) != math.inf:
            ceiling = math.floor(ceiling if self.model.integral else self._above_rounding(ceiling))
        self.ceiling = min(self.ceiling, ceiling)

    def cap_by_loss(self, loss: float) -> None:
        """Take the least that any better solution loses."""
        if loss == math.inf or loss > self.slack:
            self.cap(-math.inf)
        else:
            lost = Fraction(loss * (1 - _MARGIN)) * Fraction(self.model.top_gain)
            self.cap(self.start.price.of(self.room) - lost)

    def fit_room_to(self, moves: Moves) -> None:
        """Give up the room that no sum of these moves can use, if they are all that matter."""
        if moves.costs.dtype.kind == "f" or not len(moves.costs):
            return
        divisor = math.gcd(*moves.costs.tolist())
        if spare := self.room % divisor if divisor else self.room:
            self.room -= spare
            self.cap(-math.inf if self.model.rules.exactly else self.start.price.of(self.room))

    def _above_rounding(self, gain: Real) -> Real:
        """Raise a bound that floats gave, so that no whole gain is lost to their rounding."""
        model = self.model
        return gain + _MARGIN * (abs(gain) + model.top_gain) if model.whole_gains else gain
