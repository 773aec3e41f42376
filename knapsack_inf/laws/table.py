"""Distributions given as a table of items and masses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    LENIENCY,
    ROUNDING,
    Array,
    Real,
    exceeds,
    leniency_of,
    to_float,
)
from knapsack_inf.arithmetic.sums import sum_of, value_array
from knapsack_inf.arithmetic.words import show
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, to_items
from knapsack_inf.items.kinds import HASHABLES, Kind
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.law import Structured
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import answer_of
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.options import Options
from knapsack_inf.search.promises import negative_value
from knapsack_inf.search.prove import Finding, at_once
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.search.walks.walk import BlockWalk, Walk
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import noise_of

# Normalised counts become Fractions, unless there are so many that this would be slow and their
# sum is so small that floats still tell any two of them apart.
_FRACTION_ITEMS, FLOAT_SUM = 10_000, 10**11
# A mass may be negative by this many roundings of the sum.
_ROUNDINGS = 8


@stored("table", "over masses total missing")
class Table(Structured):
    """Listed masses, and 0 for any other item. It is met all at once."""

    over: Listing

    def __init__(
        self, over: Listing, masses: Array, total: Real | None = 1, missing: Real = 0
    ) -> None:
        self.over, self.masses, self.total, self.missing = over, masses, total, missing
        self.kind, self.floats = over.kind, masses.dtype.kind == "f"
        self.vectorized = over.kind.numeric and over.items.dtype != object

    def one(self, item: Item) -> Real:
        position = self.over.index.position(item)
        return self.masses.item(position) if position >= 0 else 0

    def block(self, items: Array) -> Array:
        positions = self.over.index.find(items)
        return np.where(positions >= 0, self.masses[positions], 0)

    def doubts(self, items: Array) -> Array:
        return np.where(self.over.index.find(items) < 0, float(self.missing), 0)

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        return _TableWalk(problem, budget, self)

    def solve(self, problem: Problem, goals: Sequence[Goal], budget: Budget) -> Finding:
        size = len(self.masses)
        if not self.missing and size <= budget.room(True) and budget.seconds_left() > 0:
            proof, rtol = Certificate("exhausted", size, 0), budget.options.rtol
            if finding := at_once(self.over.items, self.masses, self.kind, goals, proof, rtol):
                return finding
        return super().solve(problem, goals, budget)


class _TableWalk(BlockWalk):
    """What a truncated table lacks stays as its ceiling."""

    def __init__(self, problem: Problem, budget: Budget, table: Table) -> None:
        super().__init__(problem, budget, True)
        self._table = table

    def steps(self) -> Iterator[tuple[Array, Array]]:
        self.budget.spend(len(self._table.masses))
        yield self._table.over.items, self._table.masses
        if self._table.missing:
            raise Stalled("the mass missing from the table could change the answer")


def table_problem(
    listing: Listing,
    masses: Array,
    total: Real | None = None,
    normalize: bool = False,
    log: bool = False,
) -> Problem:
    """Return the problem of a table. With `total`, it may fall short of that."""
    if not len(masses):
        raise ValueError("the table is empty")
    epsilon, noise = epsilon_of(masses), 0.0
    checker = ItemFunction("log mass" if log else "value", Table(listing, masses), HASHABLES, False)
    masses = checker.checked_block(listing.items, masses.copy())
    if log:
        masses, noise = exponentiated(masses, normalize)
    masses = without_rounded_zeros(masses, epsilon)
    if (negative := masses < 0).any():
        raise negative_value(
            item_at(listing.items, negative.argmax()), masses.item(negative.argmax())
        )
    found, wanted = sum_of(masses), 1 if total is None else total
    off = exceeds(found, wanted) or (total is None and exceeds(wanted, found))
    rounded = LENIENCY < abs(to_float(found) - 1) <= leniency_of(epsilon, len(masses))
    if normalize or (off and total is None and rounded):
        masses = _normalised(masses, found)
    elif off:
        advice = ", or total=1 if it is a truncated pmf" if found < wanted else ""
        if masses.dtype != object and not (masses % 1).any():
            advice += ". If these are draws, use hdr_from_samples(..., axis=...)"
        raise StreamError(
            f"the table sums to {show(found, 9)}, not {show(wanted)}. Pass normalize=True to "
            f"divide by the sum{advice}"
        )
    truncated = total is not None and found < wanted * (1 - ROUNDING * isinstance(found, float))
    problem = Table(listing, masses, wanted, wanted - found if truncated else 0).problem()
    return replace(problem, noise=noise) if noise else problem


def exponentiated(logs: Array, normalize: bool) -> tuple[Array, float]:
    """Return masses and their noise. If they are to be normalised, each row's best becomes 1."""
    logs = logs.astype(np.float64)
    tops = logs.max(axis=-1, keepdims=True, initial=-math.inf) if normalize else np.zeros(1)
    tops[~np.isfinite(tops)] = 0
    with np.errstate(over="ignore"):
        return np.exp(logs - tops), noise_of(float(abs(tops).max(initial=0)))


def without_rounded_zeros(masses: Array, epsilon: float) -> Array:
    """Set the masses to 0 that are negative by rounding alone, as those of an FFT are."""
    if masses.dtype.kind != "f" or not masses.min(initial=0) < 0:
        return masses
    noise = _ROUNDINGS * epsilon * masses.sum(axis=-1, keepdims=True)
    return np.where((masses < 0) & (masses >= -noise), 0, masses)


def epsilon_of(masses: Array) -> float:
    """Return the precision of the floats in an array, or of float64."""
    first = masses.ravel()[:1].tolist() if masses.dtype == object else []
    dtype = np.asarray(first[0]).dtype if first else masses.dtype
    return float(np.finfo(dtype if dtype.kind == "f" else np.float64).eps)


def support_of(problem: Problem, options: Options) -> Problem:
    """Return a finite distribution on its items of positive mass, in a form that pickles."""
    known = strategy_of(problem).support(problem, options)
    if known is not None:
        return known
    listed = answer_of(solve_unit(problem, [Capacity()], [""], options)[0]).members.listed()
    return Table(Listing(listed.items, listed.kind), listed.values, problem.total).problem()


def with_keys_as(problem: Problem, kind: Kind) -> Problem:
    """Turn keys such as 1.0 into integers or points, if `problem` is a table of only such keys."""
    table = problem.strategy
    if not isinstance(table, Table) or table.kind.numeric:
        return problem
    if None in (points := list(map(kind.convert, table.over))):
        return problem
    return Table(
        Listing(kind.array(points), kind), table.masses, table.total, table.missing
    ).problem()


def _normalised(masses: Array, total: Real) -> Array:
    if not 0 < total < math.inf:
        raise StreamError(f"the table sums to {total}, so it cannot be normalised")
    if isinstance(total, float) or (
        masses.dtype != object and len(masses) > _FRACTION_ITEMS and total < FLOAT_SUM
    ):
        return masses / float(total)
    return value_array([Fraction(mass, total) for mass in to_items(masses)])
