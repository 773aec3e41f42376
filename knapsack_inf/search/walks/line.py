"""The integers in blocks: an interval grows around each start."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import clearly_above
from knapsack_inf.bounds import KnownShape, Unimodal
from knapsack_inf.enumerators.integers import (
    FIRST_BLOCK,
    LARGEST_BLOCK,
    Integers,
    count_between,
    int64_range,
)
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Pace
from knapsack_inf.search.walks.peak import PeakWatch, unimodal_ceiling
from knapsack_inf.search.walks.walk import BlockWalk, Purpose
from knapsack_inf.stream.problem import Problem

# An arm doubles while a call's overhead outweighs its items. Then it grows by a quarter, which
# bounds the share of items evaluated in vain.
_DOUBLING_ITEMS = 4096


@dataclass
class _Arm:
    """One end of an interval, growing towards a bound or towards the arm that faces it."""

    next: int
    step: int
    bound: float
    facing: _Arm | None = None
    edge: Any = math.inf  # the ceiling on what lies ahead
    grown: int = 0

    def room(self) -> float:
        end = self.facing.next if self.facing else self.bound
        return count_between(self.next, end) if self.step > 0 else count_between(end, self.next)


class LineWalk(BlockWalk):
    """Grows the arm with the highest edge, or without a bound, the shortest."""

    def __init__(self, problem: Problem, budget: Budget, purpose: Purpose) -> None:
        super().__init__(problem, budget, purpose)
        self._shape = problem.bound if isinstance(problem.bound, KnownShape) else None
        self._reach = min(self._shape.reach, LARGEST_BLOCK) if self._shape else FIRST_BLOCK
        self._unimodal = isinstance(problem.bound, Unimodal)
        self._watch = PeakWatch.of(problem) if self._unimodal and not self._shape else None
        self._best: Real = math.inf if self._shape and self._shape.flat else -math.inf
        self._arms: list[_Arm] = []
        self._moved: list[tuple[_Arm, slice]] = []  # with the last step's items, in outward order
        self._envelope = problem.envelope()
        self._pace, self.binding = Pace(budget), not self._unimodal

    def steps(self) -> Iterator[tuple[Array, Array]]:
        over = self.problem.over
        assert isinstance(over, Integers)
        starts = sorted(over.start)
        for start in starts:
            down, up = _Arm(start, -1, over.low), _Arm(start, 1, over.high)
            if self._arms:
                down.facing, self._arms[-1].facing = self._arms[-1], down
                down.next = start - 1
            self._arms += [down, up]
        for start, down, up in zip(starts, self._arms[::2], self._arms[1::2], strict=True):
            yield self._open(start, down, up)
        while self._arms:
            yield self._grow(max(self._arms, key=lambda arm: (arm.edge, -arm.grown)))

    def _open(self, start: int, down: _Arm, up: _Arm) -> tuple[Array, Array]:
        """Meet a start and what lies on both sides of it, in one call."""
        reach = max(0, min(self._reach, (self.budget.room(True) - 1) // 2))
        down.next, up.next = start - 1, start + 1
        below, above = int(min(reach, down.room())), int(min(reach, up.room()))
        items = int64_range(start - below, below + above + 1)
        down.next, up.next = start - below - 1, start + above + 1
        self._moved = [(down, slice(below, None, -1)), (up, slice(below, None))]
        return items, self.evaluator.block(items)

    def _grow(self, arm: _Arm) -> tuple[Array, Array]:
        size = max(FIRST_BLOCK, self._reach // 3, min(arm.grown, _DOUBLING_ITEMS), arm.grown // 4)
        most = min(self.evaluator.largest_block, arm.room(), max(1, self.budget.room(True)))
        size = int(min(size, most))
        items = int64_range(min(arm.next, arm.next + arm.step * (size - 1)), size)
        arm.next += arm.step * size
        self._moved = [(arm, slice(None, None, arm.step))]
        return items, self.evaluator.block(items)

    def _observe(self, arm: _Arm, items: Array, values: Array) -> None:
        """Move an arm's edge past items that are given in outward order."""
        arm.grown += len(items)
        if self._unimodal:
            if self._watch:
                self._watch.see_block(arm.step, items, values)
            self._best = max(self._best, values.item(values.argmax()))
            last, before = values.item(-1), values.item(-min(2, len(values)))
            arm.edge = math.inf if clearly_above(last, before, self.budget.options.rtol) else last
            if self._shape:
                first_peak, last_peak = self._shape.peaks
                peak_ahead = arm.next <= last_peak if arm.step > 0 else arm.next >= first_peak
                arm.edge = math.inf if peak_ahead else arm.edge
        elif self._envelope is not None:
            envelopes = self._pace.evaluate(self._envelope.block, items)
            narrowest = np.minimum.accumulate(envelopes)
            if not isinstance(arm.edge, float) and envelopes.dtype == np.int64:
                narrowest = narrowest.astype(object)  # as an edge may be any exact number
            if arm.edge < math.inf:
                narrowest = np.minimum(narrowest, arm.edge)
            arm.edge = narrowest.item(-1)
            if arm.facing:  # a path may also come from the other side
                narrowest = np.minimum(envelopes, np.maximum(narrowest, arm.facing.edge))
            self.tally.check_ceilings(items, values, narrowest)

    def advance(self, items: Array, values: Array, /) -> Real:
        for arm, outwards in self._moved:
            self._observe(arm, items[outwards], values[outwards])
        self._arms = [arm for arm in self._arms if not arm.grown or arm.room() > 0]
        edge = max((arm.edge for arm in self._arms), default=-math.inf)
        if self._unimodal and self._arms:
            return unimodal_ceiling(edge, self._best, self.budget.options.rtol)
        return edge
