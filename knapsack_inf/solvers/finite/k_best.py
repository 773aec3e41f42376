"""Every solution of a finite knapsack, best first.

Once the best solution within some ranges of counts is known, the others there are split into
*parts*, each with narrower ranges. A heap holds the parts under a cheap bound, and one is solved
only when it comes to the top. The method is from E. Lawler, A procedure for computing the K best
solutions to discrete optimization problems, Management Science 18 (1972).
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, plus
from knapsack_inf.arithmetic.sums import count_array, total_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.knapsack import Knapsack, Solution, maximise
from knapsack_inf.solvers.finite.model import Choice
from knapsack_inf.solvers.finite.ranges import Losses, Ranges, exact_total
from knapsack_inf.solvers.finite.scaling import comparable
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.states import check_limits
from knapsack_inf.solvers.finite.trimming import without_needless

# So many parts may be solved in search of one more solution, which takes some ten seconds.
_MOST_SOLVES = 20_000


class _Split(NamedTuple):
    """The parts around a solution. The first take fewer of an item, and the others more.

    Each part holds the items before its own to the solution's count: as the least, and in those
    that take more, as the most too.
    """

    ranges: Ranges
    counts: Array
    fewer: Array  # the items, in order
    more: Array

    def part(self, number: int) -> Ranges:
        least, most = self.ranges.least.copy(), self.ranges.most.copy()
        held = self.fewer[:number]
        least[held] = self.counts[held]
        if number < len(self.fewer):
            most[self.fewer[number]] = self.counts[self.fewer[number]] - 1
        else:
            held, item = self.more[: number - len(self.fewer)], self.more[number - len(self.fewer)]
            most[held], least[item] = self.counts[held], self.counts[item] + 1
        return Ranges(least, most)


class _Part(NamedTuple):
    """An entry of the heap. It has a `choice` once it is solved, and until then its `siblings`."""

    split: _Split | None
    number: int
    choice: Choice | None = None
    siblings: Iterator[tuple[Real, int]] = iter(())


class BestFirst:
    """A cover has no item that it does not need. Without rules, a pack has none that is useless."""

    def __init__(self, knapsack: Knapsack, amount: Real, budget: Budget) -> None:
        self._knapsack, self._budget = knapsack, budget
        self._instance = instance = knapsack.instance(amount)
        self._losses = Losses(instance, budget)
        useful = (instance.gains > 0) | (instance.costs < 0)
        most = instance.rules.stock if instance.rules else useful.astype(np.int64)
        self._whole = Ranges(np.zeros_like(most), most)
        self._heap: list[tuple[Real, bool, int, _Part]] = []
        self._arrivals, self._held = itertools.count(), 0
        self._push(math.inf, _Part(None, 0))

    def next(self, floor: Real = -math.inf) -> Solution | None:
        """Return the best solution that is left, or None if there is none that gains `floor`."""
        floor = self._knapsack.in_gain_units(floor)
        for _ in range(_MOST_SOLVES):
            if not self._heap or -self._heap[0][0] < floor:
                return None
            check_limits(self._held, self._budget)
            part = heapq.heappop(self._heap)[-1]
            ranges = part.split.part(part.number) if part.split else self._whole
            if part.choice is None:
                self._push_sibling(part)
                self._solve(part, ranges)
                continue
            self._split(ranges, part.choice)
            if self._is_wanted(part.choice.counts):
                return self._knapsack.solution(part.choice)
        limit = LimitReached(f"{_MOST_SOLVES:,} knapsacks were solved in search of the next choice")
        limit.advice = ""
        raise limit

    def _solve(self, part: _Part, ranges: Ranges) -> None:
        if (rest := ranges.rest_of(self._instance)) is None:
            return
        instance, free = rest
        if (choice := maximise(instance, Effort.FULL, self._budget)) is None:
            return
        added = (
            without_needless(instance, choice.counts) if self._knapsack.covering else choice.counts
        )
        counts = ranges.least.astype(np.result_type(ranges.least, added))
        counts[free] += added
        gain = total_of(self._instance.gains, counts)
        self._held += counts.nbytes
        # So that a float which ties with its parent is not put behind its siblings by rounding.
        lifted = gain + ROUNDING / 10 * abs(gain) if isinstance(gain, float) else gain
        solved = _Part(part.split, part.number, Choice(count_array(counts), choice.shortfall))
        self._push(plus(choice.shortfall, lifted), solved)

    def _is_wanted(self, counts: Array) -> bool:
        if not self._knapsack.covering:
            return True
        return bool((without_needless(self._instance, counts) == counts).all())

    def _split(self, ranges: Ranges, choice: Choice) -> None:
        counts, of = choice.counts, self._losses.of
        kind = np.result_type(counts, ranges.most)
        least, most = (each.astype(kind) for each in ranges)
        fewer, more = np.flatnonzero(counts > least), self._addable(ranges, counts)
        without = of(fewer, least[fewer], counts[fewer] - 1)
        # A cover's large items are held first, so that few parts hold one that is not needed.
        order = np.argsort(self._instance.costs[fewer] if self._knapsack.covering else -without)
        fewer, without = fewer[order], without[order]
        before = of(fewer, least[fewer], most[fewer])
        holding = of(fewer, counts[fewer], most[fewer]) - before
        changes = [holding.cumsum() - holding + without - before]
        with_more = of(more, counts[more] + 1, most[more]) - of(more, counts[more], most[more])
        changes.append(holding.sum() + with_more)
        losses = of(np.arange(len(counts)), least, most).sum() + np.concatenate(changes)
        ceiling = plus(choice.shortfall, total_of(self._instance.gains, counts))
        numbers = losses.argsort(kind="stable").tolist()
        siblings = ((min(ceiling, self._losses.bound(losses[at])), at) for at in numbers)
        self._held += 10 * counts.nbytes
        split = _Split(Ranges(least, most), counts, fewer, more)
        self._push_sibling(_Part(split, 0, None, siblings))

    def _addable(self, ranges: Ranges, counts: Array) -> Array:
        """Return the items of which a wanted solution with all these counts could have more."""
        instance, rules = self._instance, self._instance.rules
        items = np.flatnonzero(counts != ranges.most)
        gains, costs = instance.gains[items], instance.costs[items]
        if self._knapsack.covering and not (rules and rules.exactly) and not (gains > 0).any():
            return items[:0]
        if rules:
            full = rules.in_groups(counts) == rules.at_most
            items, costs = items[~full[rules.groups[items]]], costs[~full[rules.groups[items]]]
        room = instance.limit - exact_total(instance.costs, counts)
        if costs.min(initial=0) >= 0:
            return np.asarray(items[costs <= comparable(room, costs)])
        if rules and rules.exactly and costs.max() < 0:
            return items[:0]
        return items

    def _push_sibling(self, part: _Part) -> None:
        for bound, number in itertools.islice(part.siblings, 1):
            self._push(bound, part._replace(number=number))

    def _push(self, bound: Real, part: _Part) -> None:
        """Among equals, a solved part comes first, and then the latest."""
        heapq.heappush(self._heap, (-bound, part.choice is None, -next(self._arrivals), part))
