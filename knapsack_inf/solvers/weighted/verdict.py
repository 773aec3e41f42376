"""The best solution for one goal, and the least bound on the optimum that any round has proved."""

import math
from contextlib import suppress

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.sums import greatest
from knapsack_inf.search.goals import Goal
from knapsack_inf.search.limits import LimitReached, Stalled
from knapsack_inf.search.reporting import Standing
from knapsack_inf.solvers.finite.model import Endless, Solution, Unbounded
from knapsack_inf.solvers.finite.numbers import relative_gap
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.weighted.rounds import Rounds
from knapsack_inf.solvers.weighted.stand_ins import Outlook, Promise

# By default, a search that a rule keeps open ends once it has met so many items, and a round has
# left this share of its gap.
_PATIENCE, _STUCK = 100_000, 0.9


class RunningVerdict:
    """The counts of `best` are those of the first items met, and its bound holds for all."""

    def __init__(self, rounds: Rounds, goal: Goal, asked: str, narrows: bool = True) -> None:
        self._rounds, self.goal, self.asked, self._narrows = rounds, goal, asked, narrows
        self.best, self.promise = Solution(bound=math.inf), Promise("none", math.inf)
        self.is_too_hard = False  # whether the items met alone have been left short of the gap
        self._gap_before = math.inf
        self._threshold: Real = 0  # of the last greedy solution, for a callback
        if walk := rounds.walk:
            rounds.budget.reporter.follow(
                lambda: Standing(walk.tally.value, self._threshold, walk.ceiling)
            )

    def is_closed(self) -> bool:
        """Say whether the best solution is proved, or that there is none."""
        return self.best.is_within(self._rounds.budget.options.gap)

    def could_close(self) -> bool:
        """Say whether a greedy solution leaves hope that an exact one would close the proof."""
        solution, outlook = self.judge(Effort.GREEDY)
        if solution.counts is not None:
            values = self._rounds.latest().knapsack.values[solution.counts > 0]
            self._threshold = -greatest(-values, 0)
        if self._rounds.walk and self._rounds.covering and self._narrows:
            self._rounds.walk.narrow(capacity=-self.best.gain)  # no heavier cover is of interest
        return relative_gap(solution.bound, outlook.gain) <= self._rounds.budget.options.gap

    def judge(self, effort: Effort) -> tuple[Solution, Solution]:
        """Solve the items met, bound the others, and keep whatever is better than before."""
        rounds, solution = self._rounds, self._solved(effort)
        self.is_too_hard = not solution.is_within(rounds.budget.options.gap)
        if solution.gain >= self.best.gain and solution.counts is not None:
            self.best = self.best._replace(counts=solution.counts, gain=solution.gain)
        promise, beyond = self._outlook(effort)
        if (bound := max(solution.bound, beyond.bound)) <= self.best.bound:
            self.best = self.best._replace(bound=bound, solver=solution.solver or beyond.solver)
            self.promise = promise
        return solution, beyond

    def may_gain_value(self) -> bool:
        """With equal weights a cover must also be the most valuable, as it is with unit weights."""
        rounds, counts = self._rounds, self.best.counts
        _, knapsack, _, unmet = rounds.latest()
        if not rounds.covering or unmet is None or unmet.helps_rules or counts is None:
            return False
        if not (counts.any() and 0 < knapsack.weights.min() == knapsack.weights.max()):
            return False
        if rounds.rulebook:
            counts = knapsack.polished(self.padded(), self.goal.amount, rounds.budget)
            least = knapsack.values[counts > 0].min()
        else:
            least = np.sort(knapsack.values)[-np.count_nonzero(counts)]
        return bool(unmet.promises[0].value > max(least, 0))

    def stall(self) -> Stalled | None:
        """Give up on a rule that a light and worthless item could always help to keep."""
        rounds, gap, before = self._rounds, self.best.gap, self._gap_before
        self._gap_before = gap
        is_long = rounds.count >= _PATIENCE and rounds.budget.options.max_evaluations is None
        if is_long and rounds.unsettled() and gap >= _STUCK * before:
            return Stalled("the gap has stopped closing")
        return None

    def padded(self) -> Solution:
        """Return the best solution with a count for each item that has been met by now."""
        later = len(self._rounds.latest().knapsack.values) - len(self.best.taken)
        if not later:
            return self.best
        return self.best._replace(counts=np.append(self.best.taken, np.zeros(later, np.int64)))

    def _solved(self, effort: Effort) -> Solution:
        knapsack = self._rounds.latest().knapsack
        try:
            return knapsack.solve(self.goal.amount, effort, self._rounds.budget)
        except Endless:
            what = "weight falls" if self._rounds.covering else "value grows"
            reason = (
                f"has no best solution with copies=inf: the {what} without end as more are taken"
            )
        except Unbounded:
            reason = "cannot be solved with copies=inf: no one rule limits the copies of some items"
        raise ValueError(
            f"{self.asked} {reason}. Give the items that do this a finite number of copies."
        )

    def _outlook(self, effort: Effort) -> Outlook:
        rounds, walk, stand_ins = self._rounds, self._rounds.walk, self._rounds.latest().stand_ins
        if stand_ins is None:
            return Outlook(Promise(walk.rule if walk else "exhausted", -math.inf), Solution())
        ceiling = stand_ins.promises[0]
        is_early = self.best.counts is None and not rounds.rulebook and ceiling.value > 0
        if not (is_early or (rounds.must_exhaust and rounds.limit)):
            with suppress(LimitReached):  # which the next round meets again
                return stand_ins.outlook(self.goal.amount, self.best.gain, effort)
        return Outlook(ceiling, Solution(None, math.inf, math.inf))
