"""Every solution of a finite knapsack, best first.

Once the best solution within some ranges of counts is known, the others there are split into
*parts*, each with narrower ranges. A heap holds the parts under a cheap bound, and one is solved
only when it comes to the top. The method is from E. Lawler, A procedure for computing the K best
solutions to discrete optimization problems, Management Science 18 (1972).
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, to_float
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.knapsack import Knapsack
from knapsack_inf.solvers.finite.matches import every_match
from knapsack_inf.solvers.finite.model import ENDLESS, Infeasible, Model, Solution
from knapsack_inf.solvers.finite.needs import has_circle
from knapsack_inf.solvers.finite.numbers import MARGIN, ROUGH, TIE, comparable, shares
from knapsack_inf.solvers.finite.reduction import in_scale
from knapsack_inf.solvers.finite.relaxation import relaxed
from knapsack_inf.solvers.finite.schedule import Effort, maximise
from knapsack_inf.solvers.finite.states import TooLarge, check_limits
from knapsack_inf.solvers.finite.stock import with_useful_stock
from knapsack_inf.solvers.finite.trimming import without_needless

# So many parts may be solved in search of one more solution, which takes some ten seconds.
_MOST_SOLVES = 20_000
# A split keeps the bounds of so many parts at first. It works later ones out again when it must.
_FIRST_PARTS = 16
# An entry of the heap takes about this much beside its counts, and a part's bound the next.
_ENTRY_BYTES, _PART_BYTES = 1000, 100


class _Solved(NamedTuple):
    """The best solution within some ranges. Each of the three arrays of counts is in runs."""

    runs: list[tuple[Array, Array]]  # of the least, the most and the solution's counts
    solution: Solution  # without its counts


class _Split(NamedTuple):
    """The parts around a solution. The first take fewer of an item, and the others more.

    Each part holds the items before its own to the solution's count: as the least, and in those
    that take more, as the most too.
    """

    least: Array
    most: Array
    counts: Array
    fewer: Array  # the items, in order
    more: Array

    def part(self, number: int) -> tuple[Array, Array]:
        least, most = self.least.copy(), self.most.copy()
        held = self.fewer[:number]
        least[held] = self.counts[held]
        if number < len(self.fewer):
            most[self.fewer[number]] = self.counts[self.fewer[number]] - 1
        else:
            held, item = self.more[: number - len(self.fewer)], self.more[number - len(self.fewer)]
            most[held], least[item] = self.counts[held], self.counts[item] + 1
        return least, most


class BestFirst:
    """A cover has no item that it does not need. Without rules, a pack has none that is useless."""

    def __init__(self, knapsack: Knapsack, amount: Real, budget: Budget) -> None:
        self._knapsack, self._budget = knapsack, budget
        self._model = model = knapsack.model(amount)
        self._losses = _Losses(model, budget)
        # Each entry has a bound, and a solved part or the parts to come of a split.
        self._heap: list[
            tuple[Real, bool, int, _Solved | tuple[_Solved, int, Iterator[tuple[Real, int]]]]
        ] = []
        self._arrivals, self._held = itertools.count(), 0
        self._matches = every_match(model, budget)
        if self._matches is None:
            most, least = model.rules[:2]
            most = most if knapsack.has_rules else most * ((model.gains > 0) | (model.costs < 0))
            self._solve(np.zeros_like(most) if least is None else least, most)

    def next(self, floor: Real = -math.inf) -> Solution | None:
        """Return the best solution that is left, or None if there is none that gains `floor`."""
        for _ in range(_MOST_SOLVES):
            check_limits(self._held, self._budget)
            if self._matches is not None:
                solution = next(self._matches, None)
            elif self._heap and -self._heap[0][0] >= floor:
                if (solution := self._advance()) is None:
                    continue
            else:
                return None
            if solution is None or solution.bound < floor:
                return None
            if self._is_wanted(solution):
                return self._knapsack.as_given(solution)
        raise LimitReached.advising(
            f"{_MOST_SOLVES:,} knapsacks were solved in search of the next choice"
        )

    def _advance(self) -> Solution | None:
        """Take the top of the heap. Return its solution if it has one, and else solve it."""
        top = heapq.heappop(self._heap)[-1]
        if isinstance(top, _Solved):
            split = self._split(top)
            self._push_next(top, self._parts(top))
            return top.solution._replace(counts=split.counts)
        solved, number, later = top
        self._push_next(solved, later)
        self._solve(*self._split(solved).part(number))
        return None

    def _solve(self, least: Array, most: Array) -> None:
        model = self._model.within(least, most)
        solution = maximise(model, Effort.FULL, self._budget)
        if (counts := solution.counts) is None:
            if solution.bound > -math.inf:
                self._budget.check_time()
                raise LimitReached.advising("a choice was neither found nor ruled out")
            return
        if self._knapsack.covering:
            counts = without_needless(model, counts, self._budget)
        runs = [_in_runs(each[self._losses.order]) for each in (least, most, counts)]
        self._held += _ENTRY_BYTES + sum(values.nbytes + ends.nbytes for values, ends in runs)
        # So that a float which ties with its parent is not put behind its siblings by rounding.
        bound = solution.bound
        lifted = bound if model.whole_gains else to_float(bound) + TIE * abs(to_float(bound))
        solved = _Solved(runs, solution._replace(counts=None))
        heapq.heappush(self._heap, (-lifted, False, -next(self._arrivals), solved))

    def _is_wanted(self, solution: Solution) -> bool:
        if not self._knapsack.covering or (counts := solution.counts) is None:
            return True
        return bool((without_needless(self._model, counts, self._budget) == counts).all())

    def _split(self, solved: _Solved) -> _Split:
        kind = np.result_type(*(values for values, _ in solved.runs))
        arrays = (np.repeat(*runs)[self._losses.ranks].astype(kind) for runs in solved.runs)
        least, most, counts = arrays
        fewer = np.flatnonzero(counts > least)
        # A cover's large items are held first, so that few parts hold one that is not needed.
        keys = self._model.costs if self._knapsack.covering else self._losses.ranks
        fewer = fewer[np.argsort(keys[fewer], kind="stable")]
        return _Split(least, most, counts, fewer, self._addable(most, counts))

    def _addable(self, most: Array, counts: Array) -> Array:
        """Return the items of which a wanted solution with all these counts could have more."""
        model, groups, exactly = self._model, self._model.rules.groups, self._model.rules.exactly
        items = np.flatnonzero(counts != most)
        if groups:
            items = items[(groups.held(counts) != groups.at_most)[groups.numbers[items]]]
        gains, costs = model.gains[items], model.costs[items]
        if self._knapsack.covering and not exactly:
            return items if self._may_need_more else np.asarray(items[gains > 0])
        if costs.min(initial=0) >= 0:
            return np.asarray(items[costs <= comparable(model.room(counts), costs)])
        return items[:0] if exactly and costs.max() < 0 else items

    @cached_property
    def _may_need_more(self) -> bool:
        """Whether items could be added to a cover so that none of them can be dropped alone."""
        model, rows, needs = self._model, self._model.rules.rows, self._model.rules.needs
        lowers = model.costs > 0  # the cover's value
        if (lowers & ((model.gains > 0) | (needs is not None))).any():
            return True
        if rows and (rows.with_any(rows.amounts > 0) & rows.with_any(rows.amounts < 0)).any():
            return True
        return needs is not None and has_circle(needs)

    def _parts(self, solved: _Solved) -> Iterator[tuple[Real, int]]:
        """Yield the bound and the number of each part of a split, the highest bound first."""
        done, count = 0, _FIRST_PARTS
        while some := self._some_parts(solved, done, done + count):
            self._held += len(some) * _PART_BYTES
            yield from ((min(solved.solution.bound, self._losses.bound(x)), at) for x, at in some)
            done, count = done + count, 2 * count

    def _some_parts(self, solved: _Solved, first: int, end: int) -> list[tuple[float, int]]:
        least, most, counts, fewer, more = self._split(solved)
        of = self._losses.of
        before = of(fewer, least[fewer], most[fewer])
        holding = of(fewer, counts[fewer], most[fewer]) - before
        with_fewer = (
            holding.cumsum() - holding + of(fewer, least[fewer], counts[fewer] - 1) - before
        )
        with_more = of(more, counts[more] + 1, most[more]) - of(more, counts[more], most[more])
        changes = np.concatenate([with_fewer, holding.sum() + with_more])
        losses = of(slice(None), least, most).sum() + changes
        numbers = losses.argsort(kind="stable")[first:end]
        return list(zip(losses[numbers].tolist(), numbers.tolist(), strict=True))

    def _push_next(self, solved: _Solved, parts: Iterator[tuple[Real, int]]) -> None:
        """Among equal bounds, a solved part comes first, and then the latest."""
        for bound, number in itertools.islice(parts, 1):
            heapq.heappush(
                self._heap, (-bound, True, -next(self._arrivals), (solved, number, parts))
            )


def _in_runs(counts: Array) -> tuple[Array, Array]:
    """Return the values and the lengths of the runs of equal counts."""
    firsts = np.flatnonzero(np.diff(counts, prepend=counts[:1] - 1))
    return count_array(counts[firsts]), np.diff(firsts, append=len(counts))


class _Losses:
    """No solution gains more than the relaxation, less a loss for each copy by which it differs."""

    def __init__(self, model: Model, budget: Budget) -> None:
        count = len(model.gains)
        self._base, self._losses = np.zeros(count, dtype=np.int64), np.zeros(count)
        self.bound: Callable[[float], Real] = lambda _: math.inf  # on a solution with some loss
        with suppress(TooLarge, Infeasible):
            self._relax(with_useful_stock(in_scale(model, budget, priced=True)), budget)
        # Parts differ in the items of least loss, so in this order their counts have few runs.
        self.order = np.argsort(
            np.where(self._base > 0, -self._losses, self._losses), kind="stable"
        )
        self.ranks = self.order.argsort()

    def of(self, items: Array | slice, least: Array, most: Array) -> Array:
        """Return what it loses to hold each of some items within a range."""
        base = self._base[items]
        fewer = np.where(most == ENDLESS, 0, base - most)
        return np.asarray(
            self._losses[items] * shares(np.maximum(np.maximum(least - base, fewer), 0), 1)
        )

    def _relax(self, model: Model, budget: Budget) -> None:
        self._base, price, room = relaxation = relaxed(model, budget)
        surpluses, groups = price.surpluses(model), model.rules.groups
        if groups:
            surpluses = surpluses - relaxation.tolls(model, surpluses)[groups.numbers]
        self._losses = shares(abs(surpluses), price.run * model.top_gain)
        most = model.worth(self._base) / Fraction(model.unit) + Fraction(price.of(room))
        if not model.is_exact:
            most += Fraction(MARGIN) * (abs(most) + Fraction(model.top_gain))

        def bound(loss: float) -> Real:
            gain = most - Fraction(loss * (1 - ROUGH)) * Fraction(model.top_gain)
            return (
                math.floor(gain) * model.unit if model.whole_gains else to_float(gain * model.unit)
            )

        self.bound = bound
