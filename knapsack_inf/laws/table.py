"""Distributions given as a table of items and masses."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Array, Real, exceeds, to_float
from knapsack_inf.arithmetic.sums import sum_of, value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import item_at, to_items
from knapsack_inf.items.kinds import HASHABLES, Kind
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.structured import Structured
from knapsack_inf.region.region import answer_of
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget, Stalled
from knapsack_inf.search.options import Options
from knapsack_inf.search.selection import Goal
from knapsack_inf.search.strategy import strategy_of
from knapsack_inf.search.walks.walk import BlockWalk, Walk
from knapsack_inf.solvers.unit import solve_unit
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem

# Normalised counts become Fractions, unless there are so many that this would be slow and their
# sum is so small that floats still tell any two of them apart.
_FRACTION_ITEMS, FLOAT_SUM = 10_000, 10**11
# However coarse its floats, a table that is further than this from 1 was not normalised.
_MOST_LENIENCY = 1e-3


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
    items: Array, masses: Array, kind: Kind, total: Real | None = None, normalize: bool = False
) -> Problem:
    """Return the stream of a table. With `total`, it may fall short of that."""
    if not len(masses):
        raise ValueError("the table is empty")
    leniency = _sum_leniency(masses)
    masses = _checked(items, masses)
    found = sum_of(masses)
    wanted = 1 if total is None else total
    off = exceeds(found, wanted) or (total is None and exceeds(wanted, found))
    if normalize or (off and total is None and LENIENCY < abs(to_float(found) - 1) <= leniency):
        masses = _normalised(masses, found)
    elif off:
        raise StreamError(
            f"the table sums to {show(found, 9)}, not {show(wanted)}. Pass normalize=True to "
            "divide by the sum"
            + (", or total=1 if it is a truncated pmf" if found < wanted else "")
        )
    truncated = total is not None and found < wanted * (1 - ROUNDING * isinstance(found, float))
    return Table(Listing(items, kind), masses, wanted, wanted - found if truncated else 0).problem()


def support_of(problem: Problem, options: Options) -> Problem:
    """Return a finite distribution on its items of positive mass, in a form that pickles."""
    known = strategy_of(problem).support(problem, options)
    if known is not None:
        return known
    listed = answer_of(solve_unit(problem, [Goal()], [""], options)[0]).members.listed()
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


def _sum_leniency(masses: Array) -> float:
    """Return how far a table may be from summing to 1 by the rounding of its own dtype."""
    numbers = masses[..., :1].ravel().tolist() if masses.dtype == object else []
    dtype = np.asarray(numbers[0]).dtype if numbers else masses.dtype
    if dtype.kind != "f":
        return 0
    # A plain running sum can be wrong by a rounding for each term, all in one direction.
    return max(LENIENCY, min(_MOST_LENIENCY, float(np.finfo(dtype).eps) * masses.shape[-1]))


def _checked(items: Array, masses: Array) -> Array:
    checker = ItemFunction("value", len, HASHABLES, vectorized=False)
    masses = checker.checked_block(items, masses.copy())
    negative = masses < 0
    if negative.any():
        first = negative.argmax()
        raise StreamError(
            f"the mass of item {brief(item_at(items, first))} is {show(masses.item(first))}, "
            "but masses must not be negative. Is this a log-pmf?"
        )
    return masses


def _normalised(masses: Array, total: Real) -> Array:
    if not 0 < total < math.inf:
        raise StreamError(f"the table sums to {total}, so it cannot be normalised")
    if isinstance(total, float) or (
        masses.dtype != object and len(masses) > _FRACTION_ITEMS and total < FLOAT_SUM
    ):
        return masses / float(total)
    return value_array([Fraction(mass, total) for mass in to_items(masses)])
