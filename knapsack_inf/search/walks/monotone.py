"""The best-first walk, for values that only fall away from the start."""

import math
from collections.abc import Iterable, Iterator

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds
from knapsack_inf.arithmetic.sums import value_array
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.enumerators.base import Connected
from knapsack_inf.enumerators.descent import MOST_CHILDREN
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import FEW
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.walks.collector import collector_paused
from knapsack_inf.search.walks.frontier import Frontier
from knapsack_inf.search.walks.walk import BlockWalk, Purpose
from knapsack_inf.stream.problem import Problem

# A step takes this share of the items taken so far.
_STEP_SHARE = 8
# From this many items on, collecting garbage during a step would cost more than the step.
_MANY = 50_000


class MonotoneWalk(BlockWalk):
    """The frontier holds the items met whose children have not been, so its best is the ceiling.

    An item is yielded when it is taken off the frontier, and so after those on the way to it.
    """

    binding = False

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem, budget, purpose)
        assert isinstance(problem.over, Connected)
        self._frontier, self._descent = Frontier(), problem.over.descent()
        self._descent.most_children = budget.options.max_evaluations or MOST_CHILDREN
        self._taken: dict[Item, Real] = {}
        self.depth = self._descent.depth

    def steps(self) -> Iterator[tuple[Array, Array]]:
        self._begin()
        while True:
            with collector_paused(self.tally.count > _MANY):
                items = self._take()
            yield self.problem.kind.array(items), value_array([self._taken[x] for x in items])
            if not self._frontier:
                return

    def advance(self, items: Array, values: Array, /) -> Real:
        return self._frontier.best

    def _begin(self) -> None:
        for start, value in self.evaluator.each(iter(self._descent.starts)):
            self._frontier.push(self.tally.checked(start, value), start)

    def _take(self) -> list[Item]:
        """Take some of the best items. Their children are met at once, or else all in one batch."""
        frontier, descent, taken = self._frontier, self._descent, self._taken
        batched, few, push = self.evaluator.batched, self.evaluator.few, frontier.push
        items: list[Item] = []
        steps: list[tuple[Item, Item]] = []
        for value, item in frontier.drain(self._step_size(), self.floor):
            taken[item] = value
            items.append(item)
            if late := descent.late_parents(item):
                self._check_late_parents(item, late)
            children = descent.children(item)
            if batched or len(children) > FEW:
                steps += [(child, item) for child in children]
                if not batched:
                    self._meet(steps)
                    steps = []
                continue
            for child, found in zip(children, few(children), strict=False):
                if type(found) is not float or not 0.0 <= found <= value:
                    found = self._checked(child, item, found)
                push(found, child)
        self._meet(steps)
        return items

    def _step_size(self) -> int:
        count, wanted = self.tally.count, self.purpose.wanted
        size = max(1, count // _STEP_SHARE, self.evaluator.workers)
        return min(size, int(wanted - count)) if count < wanted < math.inf else size

    def _meet(self, steps: list[tuple[Item, Item]]) -> None:
        """Put children on the frontier. Each comes with the parent that handed it out."""
        self._require_few_enough(len(steps))
        found = self.evaluator.each(child for child, _ in steps)
        for (_, parent), (child, value) in zip(steps, found, strict=True):
            self._frontier.push(self._checked(child, parent, value), child)

    def _require_few_enough(self, children: int) -> None:
        if children > self._descent.most_children:
            raise LimitReached(f"one item has over {self._descent.most_children:,} neighbors")

    def _check_late_parents(self, item: Item, parents: Iterable[Item]) -> None:
        for parent in parents:
            if parent not in self._taken:
                before = self.problem.value.one(parent)
                if exceeds(self._taken[item], before):
                    raise self._broken("value rises", (parent, item), before, self._taken[item])

    def _checked(self, child: Item, parent: Item, result: object) -> Real:
        """Return a child's value, which must not be above its parent's."""
        value, before = self.tally.checked(child, result), self._taken[parent]
        # A step sideways may come first, if the child's own parent is pruned or still in a batch.
        early = self.has_pruned or self.evaluator.batched
        if exceeds(value, before) and (not early or self._descent.leads_away(parent, child)):
            raise self._broken("value rises", (parent, child), before, value)
        return value

    def _broken(self, how: str, step: tuple[Item, Item], before: Real, after: Real) -> StreamError:
        return StreamError(
            f"bound=monotone() is broken: the {how} from {show(before, 9)} at item "
            f"{brief(step[0])} to {show(after, 9)} at item {brief(step[1])}, one step further from "
            f"the start{self.problem.over.hint(step)}"
        )
