"""The rules of a call for some items, as arrays in the user's own numbers, and their model."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.arithmetic.words import brief, counted, in_full
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.finite.model import ENDLESS, Groups, Rules
from knapsack_inf.solvers.finite.numbers import decimal_total
from knapsack_inf.solvers.finite.rows import SparseRows


class Sums(NamedTuple):
    """A constraint for some items. Its limits go by a group's number, and group 0 has none."""

    words: str
    label: str | None
    numbers: Array  # of each item's group
    labels: list[Hashable] | None  # of the groups from 1 on, unless all the items are one
    amounts: Array | None  # None if each item counts 1
    at_least: Array
    at_most: Array

    @property
    def each(self) -> Array:
        """Each item's amount."""
        return np.ones(len(self.numbers), dtype=np.int64) if self.amounts is None else self.amounts

    @property
    def lower_limits(self) -> Array:
        """The same as `at_least`, but with -inf for a count of 0, which is no limit."""
        if self.amounts is not None:
            return self.at_least
        return np.where(self.at_least > 0, self.at_least, -math.inf)

    def members(self, items: Array) -> dict[int, Array]:
        """Return those of some items that are in a group, by its number."""
        items = items[self.numbers[items].argsort(kind="stable")]
        numbers, firsts = np.unique(self.numbers[items], return_index=True)
        parts = zip(numbers.tolist(), np.split(items, firsts[1:]), strict=False)
        return {number: part for number, part in parts if number}

    def usage(self, counts: Array) -> Real | dict[Hashable, Real]:
        """Return the sum for some counts, or that of each group of which they take any."""
        each, taken = self.each, counts.nonzero()[0]
        if self.labels is None:
            return decimal_total(each[taken], counts[taken], False)
        members = self.members(taken).items()
        return {self.labels[at - 1]: decimal_total(each[x], counts[x], False) for at, x in members}

    def contradiction(self, stock: Array | None) -> str | None:
        """Describe a group whose limits cross, or whose whole `stock` is too few for its count."""
        held = np.full(len(self.at_least), math.inf, dtype=object)
        if stock is not None and self.amounts is None:
            held[:] = 0
            copies = np.where(stock == ENDLESS, math.inf, stock.astype(object))
            np.add.at(held, self.numbers, copies)
        if not (short := np.minimum(held, self.at_most) < self.at_least).any():
            return None
        at = int(short.argmax())
        least, most = self.at_least[at], self.at_most[at]
        wanted = counted(least, "item") if self.amounts is None else in_full(least)
        wanted += "" if self.labels is None else f" of group {brief(self.labels[at - 1])}"
        if most < least:
            return f"at_least asks for {wanted}, but at_most allows {in_full(most)}"
        return f"at_least asks for {wanted}, but only {in_full(held[at])} can be had"


@dataclass(frozen=True)
class Applied:
    """Items are given by position. In `needs`, an item that has not been met is -1."""

    stock: Array
    exactly: bool
    sums: list[Sums]
    included: Array
    excluded: Array
    needs: Array

    @classmethod
    def without_rules(cls, count: int) -> "Applied":
        """Return the rule that each of so many items is taken once at most."""
        none = np.zeros((2, 0), dtype=np.intp)
        return cls(np.ones(count, dtype=np.int64), False, [], none[0], none[0], none)

    @property
    def blocked(self) -> Array:
        """The items that need one which has not been met."""
        return np.unique(self.needs[0, self.needs[1] < 0])

    def rules(self, budget: Budget) -> Rules:
        """Return the same for the finite solver. The first constraint on counts is its groups."""
        most, least, groups, parts = self.stock.copy(), None, None, []
        most[self.excluded] = most[self.blocked] = 0
        if len(self.included):
            least = np.zeros_like(most)
            least[self.included] = 1
        for sums in self.sums:
            if groups is None and sums.amounts is None:
                groups = Groups(sums.numbers, as_counts(sums.at_least), as_counts(sums.at_most))
                continue
            for amounts, limits in (sums.each, sums.at_most), (-sums.each, -sums.lower_limits):
                if (limits < math.inf).any():
                    parts.append(SparseRows.at_most(sums.numbers, amounts, limits, budget))
        needs = self.needs[:, self.needs[1] >= 0]
        rows = SparseRows.joined(parts) if parts else None
        return Rules(
            count_array(most), least, self.exactly, groups, rows, needs if needs.size else None
        )

    def only_the_stock(self) -> "Applied":
        """Return the same copies with no other rule."""
        return replace(Applied.without_rules(0), stock=self.stock)

    def each_alone(self) -> Iterator[tuple[str, "Applied", "Applied"]]:
        """Yield each rule in words, the rules with only that one, and those with all the others."""
        bare = self.only_the_stock()
        for at, sums in enumerate(self.sums):
            others = self.sums[:at] + self.sums[at + 1 :]
            yield sums.words, replace(bare, sums=[sums]), replace(self, sums=others)
        for words, name in _NAMES.items():
            if np.size(own := getattr(self, name)) and own is not False:
                alone = replace(bare, **{name: own})
                yield words, alone, replace(self, **{name: getattr(bare, name)})


_NAMES = {
    "exactly=True": "exactly",
    "include": "included",
    "exclude": "excluded",
    "requires": "needs",
}


def as_counts(counts: Array) -> Array:
    """Hold whole numbers, of which the infinite become `ENDLESS`."""
    if counts.dtype == object:
        counts = np.where(counts == math.inf, ENDLESS, counts)
    return count_array(counts)
