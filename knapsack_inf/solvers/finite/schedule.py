"""Which search serves which model, and in what order.

A search is a module in `searches/` with two functions. `applies(progress)` says whether it serves
the model. `search(progress)` is a generator, which works until its next `yield` each time that it
has a *turn*, and mostly does four times the work of the turn before. They all share one `Progress`,
so each gains from the others. The turns go on until the model is solved, or no search is left.
"""

import itertools
import math
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import replace
from enum import IntEnum
from functools import partial
from types import ModuleType

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.model import Endless, Infeasible, Model, Solution
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.reduction import Reduced, reductions, with_exact_gains
from knapsack_inf.solvers.finite.relaxation import relaxed, rough_solution
from knapsack_inf.solvers.finite.searches import (
    bonus,
    core,
    count,
    excess,
    few,
    fill,
    forest,
    front,
    greedy,
    halves,
    heaviest,
    highs,
    loose,
    losses,
    residues,
    rounding,
    swaps,
    sweep,
    table,
)
from knapsack_inf.solvers.finite.states import TooLarge


class Effort(IntEnum):
    """How many turns are taken at most. The bound is true after any of them."""

    GREEDY = 1
    QUICK = 2
    BRIEF = 6
    FULL = 20


# Whole gains are worth the very optimum for so many turns. Then the caller's `gap` will do.
_PATIENT_TURNS = 11
_END = Effort.FULL

# Each search and its turns. Within a turn they go from the top down.
SCHEDULE: dict[ModuleType, Container[int]] = {
    few: [0],
    greedy: [0],
    loose: range(_END),
    forest: [0, 1],
    rounding: [0],
    losses: range(1, 7),
    residues: range(1, _END),
    excess: [2, 4, 6, 8],
    core: range(1, _END),
    swaps: range(1, 5),
    front: [1, 2, 3, *range(6, _END)],
    count: range(1, 6),
    table: range(2, _END),
    fill: range(2, 6),
    sweep: range(2, 6),
    halves: [5, 6],
    bonus: [5],
    heaviest: range(6, _END),
    highs: [6],
}


def maximise(model: Model, effort: Effort, budget: Budget, floor: Real = -math.inf) -> Solution:
    """Return the best solution that some effort finds. Only those above `floor` are looked for."""
    try:
        *_, solution = turns(model, budget, floor, effort, watched=False)
    except Endless:
        aimless = replace(model, gains=np.zeros(len(model.gains), dtype=np.int64))
        if (solution := maximise(aimless, effort, budget)).counts is not None:
            raise
        return Solution(bound=-math.inf if solution.bound == -math.inf else math.inf)
    return solution


def turns(
    model: Model, budget: Budget, floor: Real, most: int = _END, watched: bool = True
) -> Iterator[Solution]:
    """Yield the solution at the end, and after each turn if `watched`. A limit is an end too."""
    steps = [Reduced(model)]

    def restored(solution: Solution) -> Solution:
        if (counts := solution.counts) is None:
            return solution
        for step in reversed(steps):
            counts = step.restore(counts)
        return solution._replace(counts=counts)

    try:
        for step in reductions(model, budget):
            steps.append(step)
        simplest = steps[-1].model
        progress = Progress(
            simplest, relaxed(simplest, budget), budget, floor, partial(turns, most=most)
        )
    except Infeasible:
        yield Solution()
        return
    except LimitReached:
        yield restored(rough_solution(steps[-1].model))
        return
    with suppress(LimitReached):
        for _ in itertools.islice(_take_turns(progress), most):
            if watched:
                yield restored(progress.solution())
    found = progress.solution()
    if not progress.is_blurred():
        yield restored(found)
        return
    if found.counts is not None:
        found = found._replace(gain=simplest.worth(found.counts))
    if progress.is_settled():  # but perhaps only by rounding
        *_, again = turns(with_exact_gains(simplest), budget, floor, most, watched=False)
        better = max(again, found, key=lambda solution: solution.gain)
        found = again._replace(counts=better.counts, gain=better.gain)
    yield restored(found._replace(bound=max(found.bound, found.gain)))


def _take_turns(progress: Progress) -> Iterator[None]:
    running: dict[ModuleType, Iterator[None]] = {}
    for turn in range(_END):
        if turn >= Effort.BRIEF and not progress.model.whole_gains:
            progress.settle_for_gap()
        for search, its_turns in SCHEDULE.items():
            if turn not in its_turns:
                continue
            if progress.solved or (turn >= _PATIENT_TURNS and progress.is_near()):
                return
            if search in running or search.applies(progress):
                with suppress(TooLarge):  # which ends this search, though another may succeed
                    next(running.setdefault(search, search.search(progress)), None)
        if progress.solved:
            return
        yield
