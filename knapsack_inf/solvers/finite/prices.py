"""One price for each row, and the bound and the losses that follow from them.

An item's surplus is its gain less the price of all its amounts. At any prices that are not
negative, no solution gains more than the positive surpluses plus the price of the capacities. It
falls short of that by the losses of its moves, plus the price of the room that it leaves. So the
prices may come from HiGHS's linear relaxation, and the bound is worked out here. Gains are in units
of the largest.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.child import Child, ChildFailed
from knapsack_inf.solvers.finite.linear import Linear
from knapsack_inf.solvers.finite.model import Model
from knapsack_inf.solvers.finite.numbers import margin_of_sum, shares
from knapsack_inf.solvers.finite.states import TooLarge

# A relaxation with more entries than this may be slow, and is solved in a child process.
_QUICK_ENTRIES = 50_000
# HiGHS may take this much memory there.
_HIGHS_BYTES = 2 * 10**9


def highs_child() -> Child:
    """Return a process in which to run the functions of `highs_calls.py`."""
    return Child(str(Path(__file__).with_name("highs_calls.py")), _HIGHS_BYTES)


class Prices:
    """The `base` has the most surplus, and leaves `rooms`. Each copy that differs has its loss."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self.linear = linear = Linear.of(model)
        self.gains, self.most = shares(model.gains, model.top_gain), shares(model.rules.most, 1)
        self.tolerances = linear.tolerances(self.most)
        self.are_sharp = 2 * self.tolerances < linear.grains  # the rows that rounding cannot blur
        self.fractions, prices = self._relaxed(budget)  # the relaxation's counts, if it has any
        self.prices = np.maximum(prices, 0)
        # If even solutions that gain nothing would have to gain less than that, there are none.
        is_hopeless = self.fractions is None and self._priced(0 * self.gains)[0] < 0
        if self.fractions is None:
            self.prices[:] = 0
        bound, self.surpluses, errors = self._priced(self.gains)
        self.bound = -math.inf if is_hopeless else bound
        self.losses = np.maximum(abs(self.surpluses) - errors, 0)
        taken = self.surpluses > 0
        if self.fractions is not None:
            taken = np.where(self.losses > 0, taken, 2 * self.fractions > self.most)
        self.base: Array = model.rules.most * taken
        self.rooms = linear.rooms(self.base)
        # An item's bulk is the price of its amounts, but for those in needs, whose rows are last.
        needs = 0 if model.rules.needs is None else model.rules.needs.shape[1]
        charges = self.prices[linear.rows] * (linear.rows < len(self.prices) - needs)
        self.bulks = linear.by_item(charges * abs(linear.amounts), len(self.gains))

    def copies_within(self, allowance: float) -> Array:
        """Return by about how many copies each item can differ from the base, or a few more."""
        with np.errstate(all="ignore"):
            return np.where(self.losses > 0, allowance / self.losses, np.inf)

    def _relaxed(self, budget: Budget) -> tuple[Any, Array]:
        budget.check_time()
        linear = self.linear._replace(capacities=self.linear.capacities + self.tolerances)
        arguments = self.gains, tuple(linear), self.most, budget.seconds_left()
        if len(linear.rows) <= _QUICK_ENTRIES:
            from knapsack_inf.solvers.finite import highs_calls  # which loads scipy

            try:
                return highs_calls.relaxation(*arguments)
            except ValueError:  # as the numbers are too large for it
                return None, 0 * linear.capacities
        try:
            with highs_child() as child:
                return child.call("relaxation", *arguments, waiting=budget.check_time)  # type: ignore[no-any-return]
        except ChildFailed:
            raise TooLarge("the linear relaxation is too large") from None

    def _priced(self, gains: Array) -> tuple[float, Array, Array]:
        """Return the bound for some gains, their surpluses, and more than the rounding of those."""
        linear, count = self.linear, len(gains)
        charges = linear.amounts * self.prices[linear.rows]
        surpluses = gains - linear.by_item(charges, count)
        margin = margin_of_sum(count + len(self.prices))
        errors = margin * (abs(gains) + linear.by_item(abs(charges), count))
        held = np.maximum(surpluses + 2 * errors, 0) @ self.most
        paid = self.prices @ (linear.capacities + margin * abs(linear.capacities))
        return float(held * (1 + margin) + paid), surpluses, errors
