"""The best solution so far and the least bound, which all the searches of one model share."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, is_finite, to_float
from knapsack_inf.arithmetic.sums import exact_total, sum_of, total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import Model, Solution
from knapsack_inf.solvers.finite.moves import Moves, Neighbourhood
from knapsack_inf.solvers.finite.needs import forest_order
from knapsack_inf.solvers.finite.numbers import BLURRED, HIGHS_GAP, MARGIN, ROUGH, TIE
from knapsack_inf.solvers.finite.prices import Prices
from knapsack_inf.solvers.finite.relaxation import Relaxation

# From a model, a budget and a worth to beat, to the solution after each turn of its searches.
Solver: TypeAlias = Callable[[Model, Budget, Real], Iterator[Solution]]


class Flips(NamedTuple):
    """The open moves of a sorted model as a knapsack of their own, of items taken once at most.

    They come by falling gain for each cost. The base holds those that a move would drop.
    """

    moves: Moves
    gains: Array
    costs: Array
    held: Array
    held_gain: Any
    capacity: Any


class Progress:
    """Gains, costs and `room` are relative to the base. With no solution, `best` is -inf.

    A search looks only for solutions that gain more than `enough`, and `cap` bounds only those.
    """

    def __init__(
        self, model: Model, relaxation: Relaxation, budget: Budget, floor: Real, solver: Solver
    ) -> None:
        self.model, self.relaxation, self.budget, self._solver = model, relaxation, budget, solver
        self.base, self.price, room = relaxation
        self.room: Any = float(room) if model.costs.dtype.kind == "f" else room
        self.base_gain = model.banked + exact_total(model.gains, self.base)
        self.counts: Array | None = None
        self.best: Any = -math.inf
        self.enough: Any = self._relative(floor)
        self._spared: Real = 0  # how much more than the best a solution may gain, and be ignored
        self._doubted: Real = -math.inf  # the best gain that has passed the capacity by rounding
        self.bound: Real = math.inf
        self._solver_of_bound: str | None = None
        if model.rules.is_tied:
            self.offer_counts(0 * self.base)
            self.offer_counts(self.base)
        elif not (model.rules.exactly and room):
            self._take(0, self.base)
        self.cap_by_loss(0)

    @cached_property
    def around(self) -> Neighbourhood:
        """All the ways to change the base."""
        return Neighbourhood(self.model, self.relaxation)

    @cached_property
    def prices(self) -> Prices:
        """A price for each row, where one on cost is not enough."""
        return Prices(self.model, self.budget)

    @cached_property
    def forest_order(self) -> Array | None:
        """The items depth first, if their needs make a forest and there is no other rule."""
        needs, count = self.model.rules.needs, len(self.base)
        if needs is None or not self.model.rules._replace(needs=None).is_plain:
            return None
        order = forest_order(needs, count, self.budget)
        return None if order is None else np.array(order)

    @property
    def solved(self) -> bool:
        """Whether no search has anything left to find."""
        return bool(self.bound <= self.enough)

    @property
    def wanted(self) -> Any:
        """The least gain that is of interest. With floats it must be passed."""
        if not self.model.whole_gains or self.model.is_exact:
            return self.enough + self.model.whole_gains
        return self.enough + 1 - min(0.5, ROUGH * (abs(self.enough) + self.model.top_gain))

    @property
    def allowance(self) -> float:
        """The most that a solution of interest can lose."""
        if self.enough == -math.inf:
            return math.inf
        (rise, run), top = self.price, self.model.top_gain
        try:
            return float((rise * self.room - run * self.wanted) / (run * top)) * (1 + ROUGH)
        except OverflowError:
            return math.inf

    @property
    def allowance_by_prices(self) -> float:
        """The same, at a price for each row."""
        if self.enough == -math.inf:
            return math.inf
        left = self._bound_by_prices(0) - Fraction(self.wanted)
        return to_float(left / Fraction(self.model.top_gain)) * (1 + ROUGH)

    def is_blurred(self) -> bool:
        """Say whether the gains that matter are lost in the rounding of far larger floats."""
        if self.model.whole_gains or self.model.is_sorted or not is_finite(self.enough):
            return False
        sizes = exact_total(abs(self.model.gains), self.base) + Fraction(self.model.top_gain)
        return bool(abs(self.base_gain + Fraction(self.enough)) < sizes * Fraction(BLURRED))

    def is_settled(self) -> bool:
        """Say whether the caller would take the solution as proved, or that there is none."""
        return self.solved or self.solution().is_within(self.budget.options.gap)

    def is_near(self) -> bool:
        """Say whether the best is surely within the caller's gap of the optimum."""
        return self.counts is not None and bool(self.bound <= self.best + self._within_gap())

    def settle_for_gap(self) -> None:
        """From now on, ignore the solutions that beat the best by less than the caller's gap."""
        if self.counts is not None:
            self._spared = float(self._within_gap())
            self.enough = max(self.enough, self.best + self._spared)

    def open_moves(self) -> Moves:
        """Return the moves within the allowance."""
        moves = self.around.within(self.allowance)
        self.fit_room_to(moves.costs)
        return moves

    def open_flips(self) -> Flips:
        """Return the same as a knapsack."""
        moves = self.open_moves()
        gains, costs, held = abs(moves.gains), abs(moves.costs), moves.times < 0
        capacity = min(self.room + sum_of(costs[held]), sum_of(costs))
        return Flips(moves, gains, costs, held, sum_of(gains[held]), capacity)

    def fit_room_to(self, costs: Array) -> None:
        """Give up the room that no sum of some costs can use, if those are all that matter."""
        if costs.dtype.kind == "f" and len(costs):
            return
        divisor = int(np.gcd.reduce(abs(costs))) if len(costs) else 0
        if spare := self.room % divisor if divisor else self.room:
            self.room -= spare
            self.cap_by_loss(math.inf if self.model.rules.exactly else 0)

    def offer(self, moves: Moves) -> None:
        """Take the solution that some moves make, if it is better."""
        if (gain := sum_of(moves.gains)) <= self.best:
            return
        costs = moves.costs
        if costs.dtype.kind == "f" and sum_of(costs) > self.room + TIE * sum_of(abs(costs)):
            self._doubted = max(self._doubted, gain)
        else:
            self._take(gain, moves.made(self.base))

    def offer_counts(self, counts: Array) -> None:
        """Take some counts if they are better. Those for tied rules are checked first."""
        gain = total_of(self.model.gains, counts - self.base)
        if gain > self.best and (not self.model.rules.is_tied or self.model.allows(counts)):
            self._take(gain, counts)

    def cap(self, bound: Real = -math.inf) -> None:
        """Take a bound on the gain of the solutions of interest. By default, there are none."""
        if self.model.whole_gains and is_finite(bound):
            rounding = 0 if self.model.is_exact else MARGIN * (abs(bound) + self.model.top_gain)
            bound = math.floor(bound + rounding)
        self.bound = min(self.bound, max(bound, self.enough))

    def cap_by_loss(self, loss: float) -> None:
        """Take the least that any solution of interest loses."""
        if not loss and self.model.is_exact:
            self.cap(self.price.rise * self.room // self.price.run)
        elif loss == math.inf or loss > self.allowance:
            self.cap()
        else:
            lost = Fraction(loss * (1 - ROUGH)) * Fraction(self.model.top_gain)
            self.cap(self.price.of(self.room) - lost)

    def cap_by_prices(self, loss: float) -> None:
        """Do the same, at a price for each row."""
        if self.prices.bound == -math.inf or loss == math.inf or loss > self.allowance_by_prices:
            self.cap()
        else:
            self.cap(self._bound_by_prices(loss))

    def cap_by_highs(self, bound: Real) -> None:
        """Take a bound from HiGHS, which counts only to a share of itself."""
        before, near = self.bound, max(bound, self.best)
        if is_finite(near):  # its own last digits are within that share
            share = Fraction(HIGHS_GAP) * abs(self.base_gain + Fraction(near)) * Fraction(99, 100)
            is_best = self.counts is not None and near - Fraction(self.best) <= share / 10
            near = Fraction(self.best if is_best else near) + share
        self.cap(near)
        if self.bound < before:
            self._solver_of_bound = "HiGHS"

    def attempt(self, model: Model, floor: Real | None = None) -> Iterator[Solution]:
        """Search another model, turn by turn, for what is worth more than is enough here."""
        return self._solver(
            model, self.budget, self._worth(self.enough) if floor is None else floor
        )

    def cap_by(self, solution: Solution) -> None:
        """Take the bound of an attempt at a model that has all the solutions of interest."""
        if solution.bound <= self._worth(self.enough):
            self.cap()
        else:
            self.cap(self._relative(solution.bound))

    def solution(self) -> Solution:
        """Return the best counts, with their worth and the bound in the caller's numbers."""
        bound = max(self.bound, self._doubted, self.best)
        return Solution(
            self.counts, self._worth(self.best), self._worth(bound), self._solver_of_bound
        )

    def _take(self, gain: Real, counts: Array) -> None:
        self.best, self.counts = gain, counts
        self.enough = max(self.enough, gain + self._spared)

    def _bound_by_prices(self, loss: float) -> Fraction:
        share = Fraction(self.prices.bound) - Fraction(loss * (1 - ROUGH))
        return share * Fraction(self.model.top_gain) - (self.base_gain - self.model.banked)

    def _within_gap(self) -> Fraction:
        return Fraction(self.budget.options.gap) / 2 * abs(self.base_gain + Fraction(self.best))

    def _worth(self, gain: Real) -> Real:
        if not is_finite(gain):
            return gain
        return (
            self.base_gain + (Fraction(gain) if type(gain) is float else gain)
        ) * self.model.unit

    def _relative(self, worth: Real) -> Real:
        if not is_finite(worth):
            return worth
        gain = Fraction(worth) / self.model.unit - self.base_gain
        return math.floor(gain) if self.model.whole_gains else to_float(gain)
