"""How a stream is searched: the plain way, unless the stream brings its own."""

from collections.abc import Sequence
from dataclasses import replace

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.bounds import Envelope, FrontierBound, SumBound, Unimodal
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.items.plain import Item
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding, prove
from knapsack_inf.search.tail import tail_of, tied_with
from knapsack_inf.search.walks.best_first import EnvelopeWalk, UnimodalWalk
from knapsack_inf.search.walks.line import LineWalk
from knapsack_inf.search.walks.ordered import OrderedBlockWalk, OrderedWalk
from knapsack_inf.search.walks.summed import SumWalk
from knapsack_inf.search.walks.tiles import TileWalk
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.problem import Problem


class Strategy:
    """The plain way. A stream with structure overrides one method or both."""

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        """Choose the quickest walk that the enumerator, the bound and the function allow."""
        return _walk_type(problem)(problem, budget, nonnegative)

    def solve(self, problem: Problem, goals: Sequence[Goal], budget: Budget) -> Finding:
        """Select the best items for goals of one kind, from one search."""
        return prove(self.walk(problem, budget, isinstance(goals[0], Target)), goals)

    def tail(self, problem: Problem, observed: Item, value: Real, budget: Budget) -> Real:
        """Return the sum of the values that do not beat `value`, which `observed` has."""
        return tail_of(Cursor(self.walk(problem, budget, True)), tied_with(value, budget.options))

    def support(self, problem: Problem, options: Options) -> Problem | None:
        """Return the stream on its items of positive value, if floats alone cannot tell them."""
        return None

    def with_total(self, problem: Problem) -> Problem:
        """Read a stream that promises no total as a distribution."""
        return replace(problem, total=1)


def strategy_of(problem: Problem) -> Strategy:
    """Return the problem's own strategy, or the plain one."""
    return problem.strategy if isinstance(problem.strategy, Strategy) else Strategy()


def cursor_of(problem: Problem, budget: Budget, nonnegative: bool = True) -> Cursor:
    """Begin the problem's walk."""
    return Cursor(strategy_of(problem).walk(problem, budget, nonnegative))


def _walk_type(problem: Problem) -> type[Walk]:
    bound = problem.bound
    if isinstance(bound, SumBound):
        return SumWalk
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
