"""A knapsack as text, in the part of the CPLEX LP format that HiGHS, GLPK, CBC and SCIP all read.

That part has one sense for each row, no constant in the objective, no empty row, short lines, and
the sections Maximize or Minimize, Subject To, Bounds, General and End. Users' text stands only in
comments, in ASCII.
"""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, is_finite
from knapsack_inf.arithmetic.sums import value_array
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.model import ENDLESS, Endless, Infeasible, Unbounded
from knapsack_inf.solvers.finite.numbers import read_costs, read_printed
from knapsack_inf.solvers.finite.reduction import in_scale
from knapsack_inf.solvers.finite.stock import with_useful_stock

_WIDTH = 100
# Readers refuse a larger amount in a row.
_LARGEST_AMOUNT = 10**15 - 1
_DIGITS = Context(prec=17)
_ROUNDED = "Fractions here are rounded to 17 digits."


class LpFile:
    """It begins with the objective, the capacity or the target, the ranges and the needs."""

    def __init__(self, knapsack: Knapsack, amount: Real, budget: Budget) -> None:
        self._knapsack, self._amount, self._budget = knapsack, amount, budget
        self._head: list[str] = []
        self._rows: list[str] = []
        self._count, self._named, self._free = 0, 0, False
        self._everything = np.arange(len(knapsack.values))
        if knapsack.rules.exactly:
            amounts = -knapsack.costs if knapsack.covering else knapsack.costs
            read = read_printed(amounts)
            exact = read.numbers.astype(object) * read.unit
            self.row("The exact sum.", self._everything, exact, "=", Fraction(str(amount)))
        elif is_finite(amount):
            amounts, sense = (
                (knapsack.values, ">=") if knapsack.covering else (knapsack.weights, "<=")
            )
            words = "The target." if knapsack.covering else "The capacity."
            self.row(words, self._everything, amounts, sense, _allowing(amounts, sense)(amount))
        for item, needed in [] if knapsack.rules.needs is None else knapsack.rules.needs.T.tolist():
            self.need("", item, np.array([needed]))

    def comment(self, words: str) -> None:
        """Add to the comment at the top."""
        self._head += _comment(words)

    def name_items(self, names: Sequence[str]) -> None:
        """Say what the next variables are, each on one line."""
        for at, name in enumerate(names, self._named):
            self._head.append(_one_line_comment(f"x{at}: {name}"))
        self._named += len(names)

    def limit_sums(
        self, words: str, labels: list[str], numbers: Array, amounts: Array, limits: Sequence[Array]
    ) -> None:
        """Add the rows for the lower and the upper limit of each numbered group."""
        order = numbers.argsort(kind="stable")
        edges = numbers[order].searchsorted(np.arange(len(limits[0]) + 1))
        sides = [
            (">=", limits[0], _allowing(amounts, ">=")),
            ("<=", limits[1], _allowing(amounts, "<=")),
        ]
        for group in range(1, len(limits[0])):
            items = order[edges[group] : edges[group + 1]]
            named = f"Rule: {words}, {labels[group - 1]}" if labels else f"Rule: {words}"
            for sense, each, allowed in sides:
                if is_finite(each[group]):
                    self.row(named, items, amounts[items], sense, allowed(each[group]))

    def need(self, words: str, item: int, needed: Array) -> None:
        """Add the row by which an item is taken only with one of some others."""
        amounts = value_array([1, *[-max(self._most(item), 1)] * len(needed)])
        self.row(words, np.append(item, needed), amounts, "<=", 0)

    def exact_unless(self, items: Array) -> None:
        """Ask that the capacity or the target is just met, unless one of some items is taken."""
        knapsack, sign = self._knapsack, -1 if self._knapsack.covering else 1
        read = read_printed(knapsack.costs[: items[0]])
        costs = read.numbers.astype(object) * read.unit
        capacity = sign * Fraction(str(self._amount))
        lowest = sum(cost * self._most(at) for at, cost in enumerate(costs.tolist()) if cost < 0)
        amounts = np.append(costs, [max(capacity - lowest, 0)] * len(items))
        words = "The sum is exact, unless a stand-in is taken."
        self.row(
            words, self._everything, sign * amounts, "<=" if sign < 0 else ">=", sign * capacity
        )

    def may_take(self, item: int) -> bool:
        """Say whether an item has any copies."""
        return bool(self._knapsack.rules.most[item])

    def add_free_gain(self, words: str) -> None:
        """Add a variable with no bound to the objective."""
        self.comment(f"x{len(self._everything)}: {words}")
        self._free = True

    def row(self, words: str, items: Array, amounts: Array, sense: str, limit: Real) -> None:
        """Add a row. Exact numbers are multiplied up to whole ones, if readers can take those."""
        numbers: list[Real] = [*amounts.tolist(), limit]
        notes = [words] if words else []
        if amounts.dtype.kind == "f":
            numbers[-1] = float(limit)
        elif (multiple := _multiple(numbers, sense)) is None:
            notes.append(_ROUNDED)
        else:
            rounded = math.floor if sense == "<=" else math.ceil
            numbers[:-1] = [int(amount * multiple) for amount in numbers[:-1]]
            numbers[-1] = rounded(Fraction(limit) * multiple)
            notes += [f"It is multiplied by {multiple}."] * (multiple > 1)
        self._rows += [line for note in notes for line in _comment(note)]
        self._rows += _wrapped(
            f"r{self._count}:", items, numbers[:-1], f"{sense} {_written(numbers[-1])}"
        )
        self._count += 1

    def text(self, unit: int | Fraction = 1) -> str:
        """Return the file. Its objective is in some unit."""
        knapsack, rules = self._knapsack, self._knapsack.rules
        gains = (knapsack.weights if knapsack.covering else knapsack.values).tolist()
        gains = gains if unit == 1 else [gain * unit for gain in gains]
        least = 0 * rules.most if rules.least is None else rules.least
        ranges = list(zip(least.tolist(), rules.most.tolist(), strict=True))
        if self._free or not gains:  # as a file needs a variable
            gains, ranges = [*gains, 1], [*ranges, (0, ENDLESS if self._free else 0)]
        if not self._count:  # and a row
            self.row("", np.zeros(1, dtype=np.intp), np.ones(1, dtype=np.int64), ">=", 0)
        is_rounded = any(
            type(gain) is Fraction and Fraction(_written(gain)) != gain for gain in gains
        )
        lines = [*self._head, "Minimize" if knapsack.covering else "Maximize"]
        lines += _comment(_ROUNDED) if is_rounded else []
        lines += _wrapped("obj:", np.arange(len(gains)), gains, "", zeros=True)
        lines += ["Subject To", *self._rows, "Bounds"]
        for at, (low, high) in enumerate(ranges):
            lines.append(
                f" x{at} >= {low}" if high == ENDLESS else f" {low} <= x{at} <= {_written(high)}"
            )
        names = " ".join(f"x{at}" for at in range(len(gains)))
        lines += [
            "General",
            *textwrap.wrap(names, _WIDTH, initial_indent=" ", subsequent_indent=" "),
        ]
        return "\n".join([*lines, "End", ""])

    def _most(self, item: int) -> int:
        """Return the most copies of an item that some optimum needs."""
        if (most := self._knapsack.rules.most.item(item)) != ENDLESS:
            return int(most)
        return int(self._useful_stock.item(item))

    @cached_property
    def _useful_stock(self) -> Array:
        try:
            model = in_scale(self._knapsack.model(self._amount), self._budget, priced=True)
            return with_useful_stock(model).rules.most
        except (Endless, Unbounded, Infeasible):
            raise ValueError("to_lp() needs a finite number of copies here") from None


def _allowing(amounts: Array, sense: str) -> Callable[[Real], Real]:
    """Return the function that gives a limit the solver's room for rounding."""
    sign = 1 if sense == "<=" else -1
    read = read_costs(sign * amounts)
    return lambda limit: sign * read.allowed(sign * limit) * read.unit


def _multiple(numbers: list[Real], sense: str) -> int | None:
    """Return the least factor that makes the amounts whole, and for an equation the limit too."""
    multiple, largest = 1, max((max(x, -x) for x in numbers[:-1]), default=0)
    for number in numbers if sense == "=" else numbers[:-1]:
        multiple = math.lcm(multiple, Fraction(number).denominator)
        if multiple > 1 and multiple * largest > _LARGEST_AMOUNT:
            return None
    return multiple


def _written(number: Real) -> str:
    if isinstance(number, float):
        return repr(number + 0.0).removesuffix(".0")
    if number.denominator == 1 and abs(number.numerator) < 10**60:
        return str(number)
    return str(_DIGITS.divide(Decimal(number.numerator), Decimal(number.denominator))).lower()


def _wrapped(
    name: str, items: Array, amounts: Sequence[Real], end: str, zeros: bool = False
) -> list[str]:
    def terms() -> Iterator[str]:
        for item, amount in zip(items.tolist(), amounts, strict=True):
            if amount or zeros:
                yield f"{'-' if amount < 0 else '+'} {_written(max(amount, -amount))} x{item}"

    lines = [f" {name}"]
    for term in [*(list(terms()) or ["0 x0"]), *filter(None, [end])]:
        if len(lines[-1]) + len(term) >= _WIDTH:
            lines.append("  ")
        lines[-1] += f" {term}"
    return lines


def _comment(words: str) -> list[str]:
    return [f"\\ {line}" for line in textwrap.wrap(_escaped(words), _WIDTH - 2, max_lines=5)]


def _one_line_comment(words: str) -> str:
    line = f"\\ {_escaped(words)}"
    return line if len(line) <= _WIDTH else f"{line[: _WIDTH - 3]}..."


def _escaped(words: str) -> str:
    """Keep to printable ASCII, without the backslash, which has a meaning in the format."""
    return words.replace("\\", "/").encode("unicode_escape").decode().replace("\\", "/")
