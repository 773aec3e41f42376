"""`mixture`: a weighted sum of distributions, searched through its components."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import common_arithmetic, join_values, times
from knapsack_inf.enumerators.integers import LARGEST_BLOCK
from knapsack_inf.enumerators.union import union
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import MetItems
from knapsack_inf.laws.law import Composite, Structured
from knapsack_inf.laws.table import support_of, with_keys_as
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.search.strategy import cursor_of
from knapsack_inf.search.walks.walk import StructuredWalk, Walk
from knapsack_inf.stream.problem import Problem

# Every component is evaluated at every item, so those whose ceiling is at least this share of the
# highest advance together and share the calls.
_PEER_SHARE = 4


@stored("mixture", "components factors tight", Composite.stored_components)
class Mixture(Composite):
    """The sum of the components' masses, each times its factor."""

    def __init__(
        self,
        components: Sequence[Problem | Structured],
        factors: Sequence[Real],
        tight: bool = False,
    ) -> None:
        super().__init__(components)
        if kinds := [each.kind for each in self.components if each.kind.numeric]:
            self.components = self.each(lambda component: with_keys_as(component, kinds[0]))
        # With floats anywhere, an item that only exact components have gets a float too.
        self.factors = list(map(float, factors)) if self.floats else list(factors)
        self.parts, self.tight = list(zip(self.components, self.factors, strict=True)), tight
        self.take(union([each.over for each in self.components], tight))
        self.missing = sum(factor * each.missing for each, factor in self.parts)
        self.blurred = self.missing > 0

    def block(self, items: Array) -> Array:
        return _add_up([times(each.values_at(items), factor) for each, factor in self.parts])

    def doubts(self, items: Array) -> Array:
        return np.asarray(sum(float(factor) * each.doubts_at(items) for each, factor in self.parts))

    def walk(self, problem: Problem, budget: Budget, nonnegative: bool) -> Walk:
        return _MixtureWalk(problem, budget, self)

    def support(self, problem: Problem, options: Options) -> Problem:
        supports = self.each(lambda component: support_of(component, options))
        return Mixture(supports, self.factors, tight=True).problem()


def _add_up(terms: Sequence[Array]) -> Array:
    first, *others = common_arithmetic([term for term in terms if term.any()] or terms[:1])
    return sum(others, first)


class _MixtureWalk(StructuredWalk):
    """Advances the components with the highest weighted ceilings.

    An item that no component has met with a positive mass is worth at most the sum of those.
    """

    def __init__(self, problem: Problem, budget: Budget, mixture: Mixture) -> None:
        super().__init__(problem, budget, True)
        self._factors = mixture.factors
        self._cursors = [cursor_of(component, budget) for component in mixture.components]
        for cursor in self._cursors:
            cursor.walk.evaluator.remember()
        self._met = MetItems(packed=problem.value.vectorized)

    def steps(self) -> Iterator[tuple[Array, Array]]:
        cursors = self._cursors
        ceilings: list[Real] = [math.inf] * len(cursors)
        while active := [i for i, cursor in enumerate(cursors) if ceilings[i] and not cursor.ended]:
            active.sort(key=lambda i: (-ceilings[i], cursors[i].walk.tally.count))
            peers = [i for i in active if _PEER_SHARE * ceilings[i] >= ceilings[active[0]]]
            batches = self._advance(peers)
            items, values = self._mixed(batches)
            for i in batches:
                ceilings[i] = max(cursors[i].ceiling, 0) * self._factors[i]
            self.beyond = sum(ceilings)
            self.bound_rule = cursors[max(range(len(cursors)), key=ceilings.__getitem__)].walk.rule
            yield items, values
            for i in batches:
                cursors[i].raise_if_spent()
        for cursor in cursors:
            if cursor.limit:
                raise cursor.limit

    def audit(self) -> None:
        for cursor in self._cursors:
            cursor.walk.audit()

    def _advance(self, peers: list[int]) -> dict[int, tuple[Array, Array]]:
        """Pull from components until a block is full. Return their new items and shares of them."""
        batches, kind, room = {}, self.problem.kind, LARGEST_BLOCK
        for index in peers:
            cursor = self._cursors[index]
            items, values = cursor.pull(positive=True)
            items = kind.recast(items) if not kind.numeric else items
            fresh = self._met.add(items)
            batches[index] = items_where(items, fresh), times(values[fresh], self._factors[index])
            room -= len(values)
            if room <= 0 or cursor.limit:
                break
        return batches

    def _mixed(self, batches: dict[int, tuple[Array, Array]]) -> tuple[Array, Array]:
        """Add the other components' shares to those of the ones that met the items."""
        filled = {index: batch for index, batch in batches.items() if len(batch[1])}
        if not filled:
            return next(iter(batches.values()))
        blocks, shares = zip(*filled.values(), strict=True)
        items, values = np.concatenate(blocks, axis=-1), join_values(shares)
        owners = np.repeat(list(filled), list(map(len, shares)))
        for index, (factor, cursor) in enumerate(zip(self._factors, self._cursors, strict=True)):
            others = owners != index
            if others.any():
                walk = cursor.walk
                found = walk.problem.values_at(items_where(items, others), walk.evaluator.uncounted)
                found = times(found, factor)
                term = np.zeros(len(values), dtype=found.dtype)
                term[others] = found
                values = _add_up([values, term])
        return items, values
