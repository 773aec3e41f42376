"""How a stream is searched: the plain way, unless the stream brings its own."""

from __future__ import annotations

from collections.abc import Sequence

from knapsack_inf.bounds import Envelope, FrontierBound, Unimodal
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding, prove
from knapsack_inf.search.selection import Goal
from knapsack_inf.search.walks.best_first import EnvelopeWalk, UnimodalWalk
from knapsack_inf.search.walks.line import LineWalk
from knapsack_inf.search.walks.ordered import OrderedBlockWalk, OrderedWalk
from knapsack_inf.search.walks.tiles import TileWalk
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.stream import Stream, amended


class Strategy:
    """The plain way. A stream with structure overrides one method or both."""

    def walk(self, stream: Stream, budget: Budget, nonnegative: bool) -> Walk:
        """Choose the quickest walk that the enumerator, the bound and the function allow."""
        return _walk_type(stream)(stream, budget, nonnegative)

    def solve(self, stream: Stream, goals: Sequence[Goal], budget: Budget) -> Finding:
        """Select the best items for goals of one kind, from one search."""
        return prove(self.walk(stream, budget, not goals[0].by_count), goals)

    def support(self, stream: Stream, options: Options) -> Stream | None:
        """Return the stream on its items of positive value, if floats alone cannot tell them."""
        return None

    def with_total(self, stream: Stream) -> Stream:
        """Read a stream that promises no total as a distribution."""
        return amended(stream, total=1)


def strategy_of(stream: Stream) -> Strategy:
    """Return the stream's own strategy, or the plain one."""
    return stream._strategy or Strategy()


def _walk_type(stream: Stream) -> type[Walk]:
    bound = stream.bound
    if stream.vectorized and (bound is None or isinstance(bound, FrontierBound)):
        if isinstance(stream.over, Integers):
            return LineWalk
        if isinstance(stream.over, Lattice):
            return TileWalk
    if isinstance(bound, Unimodal):
        return UnimodalWalk
    if isinstance(bound, Envelope):
        return EnvelopeWalk
    in_blocks = stream.vectorized and callable(getattr(stream.over, "blocks", None))
    return OrderedBlockWalk if in_blocks else OrderedWalk
