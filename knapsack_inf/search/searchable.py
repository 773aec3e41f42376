"""All that the solvers ask of a problem, and the choice of a walk.

A solver needs two things of a problem: a walk through its items, and with unit weights the best
items for some goals. `Searchable` answers both in the plain way, from the enumerator and the
promises. A problem with structure, such as a product of laws, overrides what it knows better, so
no solver tests for a type.

`plain_walk` is the one place where a walk is chosen. It first takes apart what is composite: a list
of promises, a promise about a sum, a filtered set. `_walk_type` then picks by the promise, and by
whether the function takes arrays. Any of them would give the same region, since each keeps a true
ceiling. They differ only in how few items they meet, and how quickly.
"""

from collections.abc import Sequence

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.bounds import (
    Decay,
    Envelope,
    FrontierBound,
    Monotone,
    Remainder,
    RisingWeights,
    SumBound,
    Unimodal,
    each_of,
    frontier_bound,
    sum_bound,
)
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.goals import Goal
from knapsack_inf.search.peak_finding import with_peaks
from knapsack_inf.search.plain_functions import search_plain_function
from knapsack_inf.search.prove import Finding, prove, purpose_of
from knapsack_inf.search.ranks import ByRank
from knapsack_inf.search.summation import ByDecay, ByRemainder, Summation
from knapsack_inf.search.walks.best_first import EnvelopeWalk, UnimodalWalk
from knapsack_inf.search.walks.combined import FilteredWalk, SeveralWalk, SumWalk
from knapsack_inf.search.walks.fitting import FittingWalk
from knapsack_inf.search.walks.line import LineWalk
from knapsack_inf.search.walks.monotone import MonotoneWalk
from knapsack_inf.search.walks.ordered import OrderedBlockWalk, OrderedWalk
from knapsack_inf.search.walks.rising import RisingWalk
from knapsack_inf.search.walks.tiles import TileWalk
from knapsack_inf.search.walks.walk import Purpose, Walk
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import scale_of


class Searchable(Problem):
    """A problem with structure overrides what it knows better."""

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        """Begin to meet the items."""
        return plain_walk(self, budget, purpose)

    def solve(self, goals: Sequence[Goal], budget: Budget) -> Finding:
        """Select the best items for goals of one kind, from one search."""

        def search(problem: Searchable) -> Finding:
            return prove(problem.walk(budget, purpose_of(problem, goals)), goals)

        return search_plain_function(self, goals, budget, search)

    def everything(self, budget: Budget) -> tuple[Array, Array] | None:
        """Return all the items with their values, if those are at hand and need no search."""
        return None

    def cursor(self, budget: Budget, nonnegative: bool = True) -> Cursor:
        """Begin to meet the items in batches."""
        return Cursor(self.walk(budget, Purpose(nonnegative=nonnegative)))


def plain_walk(problem: Problem, budget: Budget, purpose: Purpose) -> Walk:
    """Choose the quickest walk that the enumerator, the bound and the function allow."""
    budget.calls_plain_function |= scale_of(problem).raw.could_be_vectorized
    bounds = each_of(problem.bound)
    shape = frontier_bound(sum_bound(problem.bound))
    if isinstance(shape, Monotone) and purpose.capacity is not None:
        # Beside `decay` it must meet every item, so it needs a walk of its own to prune.
        bounds = shape, *bounds
    if problem.rising and purpose.capacity is not None:
        bounds = RisingWeights(), *bounds
        problem = problem if bounds[1:] else problem.but(bound=bounds[0])
    if len(bounds) > 1:
        alone = [problem.but(bound=bound, total=None, rising=False) for bound in bounds]
        own = Purpose(
            nonnegative=purpose.nonnegative, capacity=purpose.capacity, swaps=purpose.swaps
        )
        walks = [_lone_walk(each, budget, own) for each in alone]
        return SeveralWalk(problem, walks, purpose)
    return _lone_walk(problem, budget, purpose)


def _lone_walk(problem: Problem, budget: Budget, purpose: Purpose) -> Walk:
    if isinstance(problem.bound, RisingWeights):
        return RisingWalk(problem, budget, purpose)
    if isinstance(problem.bound, SumBound):
        return SumWalk(problem, budget, summation(problem, budget))
    if (
        frontier_bound(problem.bound)
        and (unfiltered := problem.over.unfiltered()) is not problem.over
    ):
        own = Purpose(
            nonnegative=False,
            capacity=purpose.capacity,
            swaps=purpose.swaps,
            keeps=problem.over.keeps,
        )
        inner = plain_walk(problem.but(over=unfiltered, total=None), budget, own)
        return FilteredWalk(problem, inner, purpose)
    if problem.bound is None or type(problem.bound) is Unimodal:
        problem = with_peaks(problem, budget)[0]
    return _walk_type(problem, purpose)(problem, budget, purpose)


def summation(problem: Problem, budget: Budget) -> Summation:
    """Begin to add up all the values, in the way that the bound allows."""
    budget.calls_plain_function |= scale_of(problem).raw.could_be_vectorized
    bound = sum_bound(problem.bound)
    if isinstance(bound, Decay) and bound.beside:
        return ByRank(problem, budget, bound, lambda inner: plain_walk(inner, budget, Purpose()))
    if isinstance(bound, Decay):
        return ByDecay(with_peaks(problem, budget)[0], budget, bound)
    if isinstance(bound, Remainder):
        return ByRemainder(problem, budget, bound)
    return Summation(problem.but(bound=None), budget)


def _walk_type(problem: Problem, purpose: Purpose) -> type[Walk]:
    bound = problem.bound
    if isinstance(bound, Monotone):
        return MonotoneWalk if purpose.capacity is None else FittingWalk
    if problem.value.vectorized and (bound is None or isinstance(bound, FrontierBound)):
        if isinstance(problem.over, Integers):
            return LineWalk
        if isinstance(problem.over, Lattice):
            return TileWalk
    if isinstance(bound, Unimodal):
        return UnimodalWalk
    if isinstance(bound, Envelope):
        return EnvelopeWalk
    in_blocks = problem.value.vectorized and hasattr(problem.over, "blocks")
    return OrderedBlockWalk if in_blocks else OrderedWalk
