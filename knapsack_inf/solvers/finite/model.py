"""A finite knapsack: the counts with the most *gain* whose *cost* stays within a capacity.

For `pack` these are value and weight. For `cover` they are minus weight and minus value, and the
capacity is minus the target. It already holds any room for rounding.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import exact_total
from knapsack_inf.solvers.finite.numbers import HIGHS_GAP, largest, relative_gap
from knapsack_inf.solvers.finite.rows import SparseRows

# In place of a count that has no end.
ENDLESS = -1


class Endless(ValueError):
    """Endless copies improve every solution, so none is the best."""


class Unbounded(ValueError):
    """No rule limits the copies of some items, though a search needs that."""


class Infeasible(Exception):
    """The model has been seen to have no solution, before any search."""


class Groups(NamedTuple):
    """A constraint on counts, in which an item has one group at most. Group 0 is free."""

    numbers: Array  # of each item's group
    at_least: Array  # for each group
    at_most: Array

    def held(self, counts: Array) -> Array:
        """Add up the counts of each group's items."""
        sums = np.zeros(len(self.at_least), dtype=counts.dtype)
        np.add.at(sums, self.numbers, counts)
        return sums

    def breach(self, counts: Array) -> int:
        """Return by how many copies, in all, some counts miss the constraint."""
        held = self.held(counts)
        extra = np.where(self.at_most == ENDLESS, 0, held - self.at_most)
        return int(np.maximum(np.maximum(self.at_least - held, extra), 0).sum())

    def beyond(self, counts: Array) -> "Groups":
        """Return the constraint on what is taken besides some counts."""
        held, capped = self.held(counts), self.at_most != ENDLESS
        if (capped & (held > self.at_most)).any():
            raise Infeasible
        at_most = np.where(capped, self.at_most - held, ENDLESS)
        return Groups(self.numbers, np.maximum(self.at_least - held, 0), at_most)


class Rules(NamedTuple):
    """All that a solution must keep, but for the capacity. Counts are int64 or Python's ints."""

    most: Array  # copies of each item
    least: Array | None = None  # None if none must be taken
    exactly: bool = False  # whether the costs must sum to just the capacity
    groups: Groups | None = None
    rows: SparseRows | None = None  # all other constraints
    needs: Array | None = None  # items, and below each one that it needs

    @property
    def is_tied(self) -> bool:
        """Whether there are rules that no single price on cost can take into account."""
        return self.rows is not None or self.needs is not None

    @property
    def is_plain(self) -> bool:
        """Whether only the capacity ties one item's count to another's."""
        return not self.exactly and self.groups is None and not self.is_tied

    def of(self, items: Array) -> "Rules":
        """Return the rules for some of the items, among which all their needs are."""
        groups = self.groups and self.groups._replace(numbers=self.groups.numbers[items])
        least = None if self.least is None else self.least[items]
        if not self.is_tied:
            return Rules(self.most[items], least, self.exactly, groups)
        places = np.full(len(self.most), -1)
        places[items] = np.arange(len(items))
        needs = None if self.needs is None else places[self.needs]
        return Rules(
            self.most[items], least, self.exactly, groups, self.rows and self.rows.of(places), needs
        )

    def lacking(self, counts: Array) -> Array:
        """Return the needs that some counts leave unmet."""
        needs = np.zeros((2, 0), dtype=np.intp) if self.needs is None else self.needs
        return np.asarray(needs[:, (counts[needs[0]] > 0) & (counts[needs[1]] == 0)])


@dataclass(frozen=True)
class Model:
    """Gains and costs of any sign, each as int64, float64 or Python's exact numbers.

    To the caller, counts are worth their gains plus what is `banked`, all times `unit`.
    """

    gains: Array
    costs: Array
    capacity: Any
    rules: Rules
    banked: int | Fraction = 0  # the gain of items that are decided, and no longer here
    unit: int | Fraction = 1
    unit_ratio: Fraction = Fraction(1)  # of a gain to a cost, as the user gave them
    # Whether it is plain, and its gains and costs are positive, by falling gain for each cost.
    is_sorted: bool = False

    @property
    def is_exact(self) -> bool:
        """Whether nothing is a float."""
        return "f" not in (self.gains.dtype.kind, self.costs.dtype.kind)

    @property
    def whole_gains(self) -> bool:
        """Whether the gains are no floats. Once they are scaled, better means by 1 or more."""
        return self.gains.dtype.kind != "f"

    @cached_property
    def top_gain(self) -> Any:
        """The size of the largest gain, or 1 if all are 0."""
        return largest(self.gains) or 1

    @cached_property
    def top_cost(self) -> Any:
        """The same for the costs."""
        return largest(self.costs) or 1

    def worth(self, counts: Array) -> int | Fraction:
        """Return what some counts are worth to the caller."""
        return (self.banked + exact_total(self.gains, counts)) * self.unit

    def room(self, counts: Array) -> Any:
        """Return what some counts leave of the capacity, exactly."""
        return self.capacity - exact_total(self.costs, counts)

    def allows(self, counts: Array) -> bool:
        """Say whether counts within the stock keep the capacity and all other rules, exactly."""
        least = self.rules.least
        return (least is None or bool((counts >= least).all())) and self.missed_row(counts) is None

    def missed_row(self, counts: Array) -> Array | None:
        """Return numbers with the signs of the amounts in some sum that counts make too large."""
        rules, room, amounts = self.rules, self.room(counts), np.zeros(len(counts), dtype=np.int64)
        if room < 0 or (room and rules.exactly):
            return self.costs if room < 0 else -self.costs
        if (groups := rules.groups) and groups.breach(counts):
            held = groups.held(counts)
            over = (held > groups.at_most) & (groups.at_most != ENDLESS)
            group = (over | (held < groups.at_least)).argmax()
            return np.asarray((groups.numbers == group) * (1 if over[group] else -1))
        if (rows := rules.rows) and (over := rows.rooms(counts) < 0).any():
            entries = rows.rows == over.argmax()
            amounts[rows.items[entries]] = np.sign(rows.amounts[entries])
            return amounts
        if (lacking := rules.lacking(counts)).size:
            amounts[lacking[:, 0]] = 1, -1
            return amounts
        return None

    def within(self, least: Array | None, most: Array) -> "Model":
        """Return the same knapsack with other ranges for the counts."""
        return replace(self, rules=self.rules._replace(least=least, most=most))


class Solution(NamedTuple):
    """The best counts found, their worth, and the most that any counts are worth.

    With no counts the gain is -inf, and so is the bound once it is known that there are none.
    """

    counts: Array | None = None
    gain: Real = -math.inf
    bound: Real = -math.inf
    solver: str | None = None  # on whose floats the bound rests, if it is not our own

    @property
    def taken(self) -> Array:
        """The counts, where it is known that there are some."""
        assert self.counts is not None
        return self.counts

    @property
    def gap(self) -> float:
        """How far it may be from the optimum, relatively."""
        return relative_gap(self.gain, self.bound)

    def is_within(self, gap: float) -> bool:
        """Say whether it is proved to within a gap, or as closely as its solver can."""
        return self.gap <= max(gap, HIGHS_GAP if self.solver else 0)
