"""One finite knapsack with rules.

`stock.py` limits what is endless. `pricing.py` solves the relaxation, which gives a start and a
bound. The searches here then look among the moves from that start, and each gains from the others.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.model import Choice, Endless, Instance
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.relaxation import relaxed
from knapsack_inf.solvers.finite.scaled import model_of
from knapsack_inf.solvers.finite.scaling import slowness_of
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.searches.bonus import as_plain_knapsack
from knapsack_inf.solvers.finite.searches.excess import cap_by_excess
from knapsack_inf.solvers.finite.searches.front import Front
from knapsack_inf.solvers.finite.searches.halves import by_halves
from knapsack_inf.solvers.finite.searches.residues import by_residues
from knapsack_inf.solvers.finite.searches.table import by_table
from knapsack_inf.solvers.finite.states import TooLarge
from knapsack_inf.solvers.finite.stock import gains_endlessly, with_finite_counts

# The first front has the moves of so many items, and is so wide. Both then grow by the factor.
_FIRST_REACH, _FIRST_WIDTH, _GROWTH = 24, 128, 4
# A brief search ends at this width, and beyond the next a solution within `gap` will do.
_BRIEF_WIDTH, _EXACT_WIDTH = 2048, 2**17
# No wider front follows one that has made so many states, which take some seconds.
_MOST_WORK = 10**8


def maximise_with_rules(instance: Instance, effort: Effort, budget: Budget) -> Choice | None:
    """Choose the counts with the most gain that keep the rules, if any do.

    Raise `LimitReached` if the search finds none, and cannot show that there is none.
    """
    model, gain_unit = model_of(instance, budget)
    if model is None:
        return None
    if gains_endlessly(model):
        aimless = replace(instance, gains=np.zeros(len(instance.gains), dtype=np.int64))
        if maximise_with_rules(aimless, effort, budget) is None:
            return None
        raise Endless
    model = with_finite_counts(model)
    try:
        start = relaxed(model, budget)
    except LimitReached:
        if model.rules.exactly:
            raise
        return Choice(model.best_counts(-model.costs), math.inf)
    if start is None:
        return None
    if not start.room or not (start.price.rise or model.rules.exactly):
        return Choice(start.counts, 0)
    progress = Progress(model, start, budget)
    try:
        _search(progress, effort, budget)
    except LimitReached:  # the caller looks at the clock, and needs the best so far for its error
        if not progress.found:
            raise
    if progress.found:
        shortfall = 0 if progress.solved else Fraction(progress.ceiling - progress.best)
        return Choice(progress.counts, shortfall * gain_unit)
    if not progress.solved:
        limit = LimitReached("the knapsack is too hard: no exact sum was found, nor ruled out")
        limit.advice = "round the numbers, or drop exactly=True"
        raise limit
    return None


def _search(progress: Progress, effort: Effort, budget: Budget) -> None:
    """Try the searches that suit the rules, the quickest first, until one is enough."""
    model, fronts = progress.model, _Fronts(progress, budget)
    # Exact gains are worth the very optimum, if that can be had.
    gap = 0 if model.whole_gains else budget.options.gap
    halves = partial(by_halves, progress, gap, budget)
    residues, table = partial(by_residues, progress, budget), partial(by_table, progress, budget)
    brief_plain, full_plain = (
        partial(as_plain_knapsack, progress, each, budget) for each in (Effort.BRIEF, Effort.FULL)
    )
    narrow_fronts = [
        partial(fronts.widen_to, _FIRST_WIDTH),
        partial(cap_by_excess, progress, budget),
        partial(fronts.widen_to, _BRIEF_WIDTH),
    ]
    wide_fronts = partial(fronts.widen_to, math.inf)
    if model.grouped:
        brief, full = narrow_fronts, [halves, wide_fronts]
    elif model.rules.exactly:
        brief = [residues, *narrow_fronts, brief_plain]
        full = [table, halves, wide_fronts]
    else:
        brief = [residues, brief_plain, *narrow_fronts]
        full = [table, halves, full_plain]
    for search in [*brief, *full] if effort is Effort.FULL else brief:
        if progress.is_within(gap):
            return
        with suppress(TooLarge):
            search()


class _Fronts:
    """Ever wider fronts, over ever more moves."""

    def __init__(self, progress: Progress, budget: Budget) -> None:
        self._progress, self._budget = progress, budget
        self._reach, self._width, self._work = _FIRST_REACH, _FIRST_WIDTH, 0

    def widen_to(self, widest: float) -> None:
        """Search until the knapsack is solved, or as far as a width."""
        progress, model = self._progress, self._progress.model
        while self._width <= widest and self._work < _MOST_WORK and not progress.solved:
            patient = model.whole_gains and self._width <= _EXACT_WIDTH
            if not patient and progress.is_within(self._budget.options.gap):
                return
            front = Front(progress, self._reach, self._budget)
            front.search(self._width)
            self._work = front.work * slowness_of(model.gains, model.costs)
            self._reach, self._width = _GROWTH * self._reach, _GROWTH * self._width
