"""What all walks share: the sum met, the lowest ceiling, and the checks on promises."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from knapsack_inf.bounds import Envelope, KnownShape, State, Tail, Unimodal
from knapsack_inf.enumerators.arrays import Array, Item, item_at
from knapsack_inf.errors import Real, StreamError, brief, to_real
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.search.pace import Pace
from knapsack_inf.stream.arithmetic import (
    LENIENCY,
    ROUNDING,
    RunningSum,
    exceeds,
    show,
    sum_of,
    to_float,
)
from knapsack_inf.stream.stream import Stream

# How many more items to meet when only luck can help, one at a time and in blocks.
_PATIENCE = {False: 10_000, True: 100_000}
# Adding Fractions costs about one item in a block for this many products of their bits.
_BIT_PRODUCTS = 10**5
_RULES: dict[type, str] = {
    Unimodal: "unimodal",
    KnownShape: "unimodal",
    Envelope: "envelope",
    Tail: "tail",
}


class Walk(ABC):
    """Meets each item of a stream once, as ``(item, value)`` or as arrays ``(items, values)``.

    After every step, no item still to come is worth more than `ceiling`.
    """

    in_blocks = False

    def __init__(self, stream: Stream, budget: Budget, nonnegative: bool) -> None:
        self.stream, self.budget = stream, budget
        self.evaluator = Evaluator(stream._value, budget)
        self._pace = Pace(budget)  # of the envelope
        self.ceiling: Real = math.inf
        self.rule = "none"
        self.evaluated = 0
        self.seen = RunningSum()
        # A hint from the solver: values below this are of no use to it.
        self.floor: Real = -math.inf

        total = stream.total
        self._total = int(total) if isinstance(total, float) and total.is_integer() else total
        self._slack = ROUNDING * to_float(total or 0)
        # A theorem makes the total redundant, and a family's floats may not sum to it precisely.
        self._uses_total = total is not None and not isinstance(stream.bound, KnownShape)
        self._least = 0.0 if nonnegative or total is not None else -sys.float_info.max
        self._bound_rule = _RULES.get(type(stream.bound), type(stream.bound).__name__)
        self._promised: Real = math.inf
        self._give_up_at, self._obstacle = math.inf, ""
        if total is None and stream._traits.size == math.inf:
            self._stall("the stream is infinite and promises nothing: give it total= or bound=")

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[Any, Any]]: ...

    def patience(self) -> float:
        """Return the count of items at which to stop looking, if only luck can help from here."""
        size = self.stream._traits.size
        if size is not None and size <= self.evaluated + self.budget.room(self.in_blocks):
            return math.inf
        return self.evaluated + max(self.evaluated, _PATIENCE[self.in_blocks])

    def rest(self) -> Real:
        """Return the most that the unmet items can sum to."""
        if self.ceiling <= 0:
            return 0
        if self._total is None:
            return math.inf
        rest = self._total - self.seen.value
        # A sum past the total shows that the values are noisy by at least that much.
        return abs(rest) + self._slack if type(rest) is float else rest

    def audit(self) -> None:
        """Refuse a total that the items left could not make up."""
        size = self.stream._traits.size
        if self._total is None or (self.ceiling > 0 and not isinstance(size, int)):
            return
        left = 0 if self.ceiling <= 0 else self.ceiling * min((size or 0) - self.evaluated, 2**999)
        if self.rule != "total" and exceeds(self._total, self.seen.value + left):
            rest = f"the rest can add at most {show(left)}" if left else "nothing is left"
            raise StreamError(
                f"the values of {self.evaluated:,} items sum to {show(self.seen.value, 9)} and "
                f"{rest}, short of the total {show(self._total)}. Do the bounds cut items off, "
                "or were the values never normalised?"
            )

    def _record(self, item: Item, value: Any) -> Real:
        """Check and count one value, and return it as a plain number."""
        if type(value) is not float or not self._least <= value < math.inf:
            value = self._vetted(item, value)
        if value > self._promised:
            self._check_promise(item, value, self._promised)
        if self._tally(1, value):
            self._check_total(item, self.seen.value)
        return value  # type: ignore[no-any-return]

    def _record_block(self, items: Array, values: Array) -> None:
        """Check and count an array of values."""
        if self._least == 0 and len(values) and values.min() < 0:
            first = np.argmax(values < 0)
            self._vetted(item_at(items, first), values[first])
        if self._promised < math.inf and len(values):
            best = values.argmax()
            self._check_promise(item_at(items, best), values[best], self._promised)
        before = self.seen.value
        if self._tally(len(values), sum_of(values)) and self._is_past_total(self.seen.value):
            sums = np.cumsum(values, dtype=values.dtype if values.dtype != np.int64 else object)
            past = before + sums > (self._total or 0) * (1 + LENIENCY)
            first = np.argmax(past) if past.any() else np.intp(-1)
            self._check_total(item_at(items, first), to_real(before + sums[first]) or 0)
        if self.evaluated == self.stream._traits.size:
            self._exhaust()

    def _tally(self, count: int, amount: Real) -> bool:
        """Count values, and say whether they have used up the total."""
        if self.evaluated >= self._give_up_at:
            raise Stalled(self._obstacle)
        self.evaluated += count
        self.seen.add(amount)
        if self._total is None:
            self.ceiling = math.inf
            return False
        rest = self._total - self.seen.value
        if not self._uses_total:
            self.ceiling = math.inf
            return rest < 0
        self.rule = "total"
        if type(rest) is not float:
            self.ceiling = rest
            return rest < 0
        self.ceiling = abs(rest) + self._slack
        if rest > self._slack:
            return False
        self._stall(
            "the threshold is below what floats can resolve of the total minus the sum met: ask "
            "for less, use Fractions, or add a bound"
        )
        return True

    def _record_trusted(self, values: Array) -> None:
        """Count values that need no checks, for a walk that sets its own ceiling."""
        self.evaluated += len(values)
        self.seen.add(sum_of(values))

    def _lower(self, ceiling: Real, binding: bool = True) -> None:
        """Offer the bound's ceiling. Later values are checked against a `binding` one."""
        if binding:
            self._promised = ceiling = min(self._promised, ceiling)
        if ceiling <= self.ceiling:
            self.ceiling, self.rule = ceiling, self._bound_rule

    def _ask_bound(self, state: State) -> Real:
        """Return the ceiling of a bound that follows the enumerator's order."""
        assert self.stream.bound is not None
        try:
            answer = self.stream.bound.ceiling(state)
        except Exception as error:
            error.add_note(f"while asking for the ceiling after item {brief(state.last)}")
            raise
        ceiling = to_real(answer)
        if ceiling is None or ceiling != ceiling:
            raise StreamError(
                f"the {self._bound_rule} ceiling after item {brief(state.last)} is "
                f"{brief(answer)}, not a real number"
            )
        return ceiling

    def _exhaust(self) -> None:
        self.ceiling, self.rule = -math.inf, "exhausted"

    def _stall(self, obstacle: str) -> None:
        if self.stream.bound is None and not self._obstacle:
            self._give_up_at, self._obstacle = self.patience(), obstacle

    def _vetted(self, item: Item, value: Any) -> Real:
        number = self.stream._value.checked(item, value)
        if number < 0 and self._least == 0:
            raise StreamError(
                f"the value of item {brief(item)} is {show(number)}, but values that add up to a "
                "total or a target must not be negative. Is this a log-pmf?"
            )
        seen = self.seen.value
        if not isinstance(number, float) and not isinstance(seen, float):
            bits = number.denominator.bit_length() * seen.denominator.bit_length()
            self.budget.charge(bits // _BIT_PRODUCTS)
        return number

    def _check_promise(self, item: Item, value: Any, ceiling: Any) -> None:
        value, ceiling = to_real(value), to_real(ceiling)
        if exceeds(value, ceiling):
            raise StreamError(
                f"the value of item {brief(item)} is {show(value, 9)}, above the "
                f"{self._bound_rule} ceiling of {show(ceiling, 9)} that was promised for it"
            )

    def _check_promises(self, items: Array, values: Array, ceilings: Array) -> None:
        above = np.flatnonzero(values > ceilings)
        if len(above) and values.dtype != object and ceilings.dtype == np.float64:
            above = above[values[above] > ceilings[above] + LENIENCY * abs(ceilings[above])]
        for position in above:
            self._check_promise(item_at(items, position), values[position], ceilings[position])

    def _is_past_total(self, seen: Real) -> bool:
        return self._total is not None and exceeds(seen, self._total)

    def _check_total(self, item: Item, seen: Real) -> None:
        if self._is_past_total(seen):
            raise StreamError(
                f"at item {brief(item)} the values sum to {show(seen, 9)}, past the total "
                f"{show(self._total or 0)}. Were they normalised?"
            )
