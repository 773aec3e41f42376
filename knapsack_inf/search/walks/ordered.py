"""Walks in the enumerator's own order: the paper's, with any ceiling."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, cast

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, read_number
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.bounds import Bound, State, Tail, rule_of
from knapsack_inf.enumerators.base import LARGEST_BATCH, blocks_of
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, item_at
from knapsack_inf.search.walks.walk import BlockWalk, Walk

# A tail is a Python call for each position, so a larger block is checked at this many.
_TAIL_CHECKS = 64


class OrderedWalk(Walk):
    """One item at a time."""

    def steps(self) -> Iterator[tuple[Item, Real]]:
        items = iter(self.problem.over)
        skims = self.problem.bound is None and not self.evaluator.batched
        for step in self.evaluator.each(items):
            yield step
            if skims and type(step[1]) is float and step[1] < self._floor:
                yield from self.skim(items)

    def advance(self, item: Item, value: Real, /) -> Real:
        return _ask(self.problem.bound, State(self.tally.count, self.tally.value, item))


class OrderedBlockWalk(BlockWalk):
    """In the enumerator's blocks, or in batches for a plain function, within the budget."""

    def steps(self) -> Iterator[tuple[Array, Array]]:
        over, vectorized = cast(Any, self.problem.over), self.problem.value.vectorized
        for block in over.blocks() if vectorized else blocks_of(over, LARGEST_BATCH):
            while block.shape[-1]:
                items, block = np.split(block, [max(1, self.budget.room(True))], axis=-1)
                yield items, self.evaluator.block(items)

    def advance(self, items: Array, values: Array, /) -> Real:
        if isinstance(self.problem.bound, Tail):
            self._check_tail(items, values, self.tally.count - len(values))
        state = State(self.tally.count, self.tally.value, item_at(items, -1))
        return _ask(self.problem.bound, state)

    def _check_tail(self, items: Array, values: Array, before: int) -> None:
        """Check the best value from each of several positions on, against the tail there."""
        firsts = np.unique(np.linspace(0, len(values) - 1, _TAIL_CHECKS).astype(int))
        for first, end in pairwise([*firsts, len(values)]):
            best = int(first + values[first:end].argmax())
            if before + best:
                item = item_at(items, best)
                ceiling = _ask(self.problem.bound, State(before + best, self.tally.value, item))
                self.tally.check_ceiling(item, values.item(best), ceiling)


def _ask(bound: Bound | None, state: State) -> Real:
    """Return the ceiling of a bound that follows the enumerator's order."""
    try:
        answer = math.inf if bound is None else bound.ceiling(state)
    except Exception as error:
        error.add_note(f"while asking for the ceiling after item {brief(state.last)}")
        raise
    ceiling = read_number(answer)
    if ceiling is None or ceiling != ceiling:
        raise StreamError(
            f"the {rule_of(bound)} ceiling after item {brief(state.last)} is {brief(answer)}, "
            "not a real number"
        )
    return ceiling
