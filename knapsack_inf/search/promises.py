"""The account that a walk keeps against its promises, and when to give up on them."""

import math
import sys

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array, Real, exceeds, to_float
from knapsack_inf.arithmetic.sums import RunningSum, arithmetic_of, sum_of
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import rule_of
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, item_at
from knapsack_inf.search.budget import Budget
from knapsack_inf.stream.problem import Problem

# Adding Fractions costs about one item in a block for this many products of their bits.
_BIT_PRODUCTS = 10**5
# How many more items to meet at least, one at a time and in blocks.
_ITEMS = {False: 10_000, True: 100_000}


class Tally(RunningSum):
    """`value` is the sum of the `count` values met. Later ones must lie from `least` to `most`.

    Once the ceiling is stuck for some `obstacle`, the walk `stalls_at` a count, and gives up.
    """

    def __init__(
        self, problem: Problem, budget: Budget, nonnegative: bool, in_blocks: bool
    ) -> None:
        super().__init__()
        self._problem, self._budget, self._in_blocks = problem, budget, in_blocks
        self.count, total = 0, problem.total
        self.total = int(total) if isinstance(total, float) and total.is_integer() else total
        self.slack = ROUNDING * to_float(total or 0)  # what floats cannot resolve of the total
        self.least = 0.0 if nonnegative or total is not None else -sys.float_info.max
        self.most: Real = math.inf
        self.stalls_at, self.obstacle = math.inf, ("", "")  # a reason, and its remedy
        if total is None and problem.size == math.inf:
            self.expect_stall(
                "the stream is infinite and promises nothing", "give it total= or bound="
            )

    def rest(self) -> Real:
        """Return the most that the unmet values can sum to."""
        if self.total is None:
            return math.inf
        rest = self.total - self.value
        # A sum past the total shows that the values are noisy by at least that much.
        return abs(rest) + self.slack if type(rest) is float else rest

    def patience(self) -> float:
        """Return the count at which to stop, if only luck can help from now on."""
        size = self._problem.size
        if size is not None and size <= self.count + self._budget.room(self._in_blocks):
            return math.inf
        return self.count + max(self.count, _ITEMS[self._in_blocks])

    def expect_stall(self, reason: str, remedy: str) -> None:
        """Note why the total can prove no more. That is the end, unless there is a bound."""
        if self._problem.bound is None and not self.obstacle[0]:
            self.stalls_at, self.obstacle = self.patience(), (reason, remedy)

    def checked(self, item: Item, value: object) -> Real:
        """Return one value as a plain number."""
        number, seen = self._problem.value.checked(item, value), self.value
        if number < 0 and self.least == 0:
            if isinstance(number, float) and -number < self.slack / 4:  # a rounded 0
                return 0.0
            raise negative_value(item, number)
        if number > self.most:
            self.check_ceiling(item, number, self.most)
        if not isinstance(number, float) and not isinstance(seen, float):
            bits = number.denominator.bit_length() * seen.denominator.bit_length()
            self._budget.charge(bits // _BIT_PRODUCTS)
        return number

    def check_block(self, items: Array, values: Array) -> None:
        """Check an array of finite values, and set those to 0 that rounding made negative."""
        if self.least == 0 and len(values) and values.min() < 0:
            for at in (np.argmax(values < 0), values.argmin()):
                self.checked(item_at(items, at), values[at])
            np.maximum(values, 0, out=values)
        if self.most < math.inf and len(values):
            self.checked(item_at(items, values.argmax()), values.max())

    def check_ceiling(self, item: Item, value: Real, ceiling: Real) -> None:
        """Refuse a value above the ceiling that the bound gave for it."""
        if exceeds(value, ceiling):
            raise StreamError(
                f"the value of item {brief(item)} is {show(value, 9)}, above the "
                f"{rule_of(self._problem.bound)} ceiling of {show(ceiling, 9)} that was promised "
                f"for it{self._problem.over.hint()}"
            )

    def check_ceilings(self, items: Array, values: Array, ceilings: Array) -> None:
        """Do the same for arrays."""
        above = np.flatnonzero(values > ceilings)
        if len(above) and values.dtype != object and ceilings.dtype == np.float64:
            above = above[values[above] > ceilings[above] + LENIENCY * abs(ceilings[above])]
        for at in above:
            self.check_ceiling(item_at(items, at), values.item(at), ceilings.item(at))

    def check_sum(self, items: Array, values: Array) -> None:
        """Refuse a sum past the total, and name the item of the last step that took it there."""
        total, seen = self.total, self.value
        if total is None or not exceeds(seen, total, self._problem.leniency(self.count)):
            return
        sums = seen - sum_of(values) + arithmetic_of(values).cumsum(values)
        first = min(int(np.count_nonzero(sums <= to_float(total) * (1 + LENIENCY))), len(sums) - 1)
        raise StreamError(
            f"at item {brief(item_at(items, first))} the values sum to "
            f"{show(sums.item(first), 9)}, past the total {show(total)}. Were they normalised?"
        )

    def check_shortfall(self, ceiling: Real) -> None:
        """Refuse a total that the items left could not make up."""
        size = self._problem.size
        if self.total is None or (ceiling > 0 and not isinstance(size, int)):
            return
        left = 0 if ceiling <= 0 else ceiling * min((size or 0) - self.count, 2**999)
        if exceeds(self.total, self.value + left, self._problem.leniency(self.count)):
            rest = f"the rest can add at most {show(left)}" if left else "nothing is left"
            raise StreamError(
                f"the values of {self.count:,} items sum to {show(self.value, 9)} and {rest}, "
                f"short of the total {show(self.total)}. Do the bounds cut items off, or were "
                "the values never normalised?"
            )


def negative_value(item: Item, value: Real) -> StreamError:
    """Return the error for a value that has to be added up."""
    return StreamError(
        f"the value of item {brief(item)} is {show(value)}, but values that add up to a total or a "
        "target must not be negative. Is this a log-pmf? Then pass log=True."
    )


def require_nonnegative(items: Array, values: Array) -> None:
    """Refuse the first negative value of an array."""
    if (negative := values < 0).any():
        raise negative_value(item_at(items, negative.argmax()), values.item(negative.argmax()))
