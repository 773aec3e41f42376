"""Growing the search until the best solution is within `gap` of the optimum."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.sums import greatest, sum_of
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, Target, widest
from knapsack_inf.search.limits import LimitReached, Stalled
from knapsack_inf.search.prove import LOOK_AHEAD, explain
from knapsack_inf.search.reporting import Standing
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.audit import audit_counts, audit_total
from knapsack_inf.solvers.finite.model import Solution
from knapsack_inf.solvers.finite.numbers import relative_gap
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.weighted.regions import answer_among, infeasible, too_hard
from knapsack_inf.solvers.weighted.rounds import Pool
from knapsack_inf.stream.problem import Problem

# The finite problem is solved again whenever the items met have grown by this factor.
_GROWTH = 1.5


class _Verdict(NamedTuple):
    """The best solution among the items met, and the least bound that the unmet ones may allow."""

    solution: Solution
    hope: Real


class _Proof:
    """The best solution so far, and the least bound on the optimum that any round has proved."""

    def __init__(self, pool: Pool, goal: Goal) -> None:
        self._pool, self._amount = pool, goal.amount
        self.solution: Solution | None = None
        self.bound: Real = math.inf
        self.rule = "none"
        self.threshold: Real = 0  # of the last greedy solution, for a callback

    @property
    def gap(self) -> float:
        return relative_gap(self.solution.gain, self.bound) if self.solution else math.inf

    def judge(self, effort: Effort) -> _Verdict | None:
        """Solve the items met, bound the others, and keep whatever is better than before."""
        _, knapsack, unmet = self._pool.round()
        solution = knapsack.solve(self._amount, effort, self._pool.cursor.walk.budget)
        if solution.counts is None:
            return None
        outlooks = unmet.outlooks(self._amount, solution, effort)
        lowest = min(outlooks, key=lambda outlook: outlook.bound)
        if self.solution is None or solution.gain >= self.solution.gain:
            self.solution = solution
        if (bound := max(solution.bound, lowest.bound)) <= self.bound:
            self.bound, self.rule = bound, lowest.rule
        return _Verdict(solution, min(outlook.hope for outlook in outlooks))


def weighted_regions(
    problem: Searchable, goals: Sequence[Goal], asked: Sequence[str], budget: Budget
) -> list[Region]:
    """Return a region within `gap` of the optimum for each goal."""
    pool = Pool(problem, widest(goals), budget)
    first, *others = sorted(range(len(goals)), key=lambda at: -goals[at].width)
    regions = {first: _region(problem, pool, goals[first], asked[first])}
    pool.expect([goal.amount for goal in goals])  # now that it has about all the items it needs
    regions |= {at: _region(problem, pool, goals[at], asked[at]) for at in others}
    return [regions[at] for at in range(len(goals))]


def _region(problem: Problem, pool: Pool, goal: Goal, asked: str) -> Region:
    walk, proof = pool.cursor.walk, _Proof(pool, goal)
    limit = _search(pool, proof)
    met, knapsack, _ = pool.round()
    if limit is None:
        walk.audit()
    reached = goal
    if proof.solution is None:
        if limit is not None:
            raise explain(limit, walk, _advice(pool))
        if isinstance(goal, Capacity) or problem.total is None:
            raise infeasible(goal, asked, met.values)
        # The audit has shown that the shortfall is within the leniency for floats.
        reached = Target(sum_of(met.values))
        proof = _Proof(pool, reached)
        proof.judge(Effort.FULL)
    assert proof.solution is not None
    later = len(met.values) - len(proof.solution.taken)  # the items met since, at the end
    chosen = np.append(proof.solution.taken, np.zeros(later, dtype=np.int64))
    if knapsack.covering:
        solution = proof.solution._replace(counts=chosen)
        chosen = knapsack.polished(solution, reached.amount, walk.budget)
    chosen = walk.closed(met.items, chosen > 0)
    audit_counts(knapsack, chosen, reached.amount)
    certificate = Certificate(proof.rule, walk.budget.evaluated, walk.ceiling, proof.gap)
    region = Region(answer_among(problem, met, chosen, certificate, asked, limit is None))
    if limit is not None:
        error = explain(
            limit, walk, f"{_advice(pool)}The best solution has a gap of {proof.gap:.3g}."
        )
        error.partial = region
        raise error
    audit_total(problem, Capacity(), region.total, region.weight, certificate.evaluated)
    return region


def _search(pool: Pool, proof: _Proof) -> LimitReached | None:
    """Meet items until the proof is close enough, and return any limit that came first."""
    cursor, walk, budget = pool.cursor, pool.cursor.walk, pool.cursor.walk.budget
    budget.reporter.follow(lambda: Standing(walk.tally.value, proof.threshold, walk.ceiling))
    count: float = walk.tally.count or LOOK_AHEAD
    while True:
        pool.grow(count)
        count = walk.tally.count * _GROWTH + LOOK_AHEAD
        if not cursor.ended and _is_too_early(pool, proof):
            continue
        spent = cursor.limit and not isinstance(cursor.limit, Stalled)
        verdict = proof.judge(Effort.BRIEF if spent else Effort.FULL)
        if pool.must_exhaust and cursor.limit:
            proof.bound = math.inf
        if proof.solution and proof.gap <= budget.options.gap:
            if not cursor.ended and _may_gain_value(pool, proof.solution):
                continue
            if proof.rule == "total":
                pool.grow(walk.tally.count + LOOK_AHEAD)
            return None
        if verdict and not cursor.limit and verdict.solution.gap > budget.options.gap:
            return too_hard(len(verdict.solution.taken), budget)
        if cursor.limit or cursor.ended or walk.ceiling <= 0:
            return cursor.limit


def _is_too_early(pool: Pool, proof: _Proof) -> bool:
    """Say whether a greedy solution shows that no exact one could close the proof yet."""
    walk, knapsack = pool.cursor.walk, pool.round().knapsack
    verdict = proof.judge(Effort.GREEDY)
    if verdict is None:
        return walk.ceiling > 0
    proof.threshold = -greatest(-knapsack.values[verdict.solution.taken > 0], 0)
    if proof.solution and knapsack.covering:  # no heavier cover is of interest
        walk.narrow(capacity=-proof.solution.gain)
    return relative_gap(verdict.solution.bound, verdict.hope) > walk.budget.options.gap


def _may_gain_value(pool: Pool, solution: Solution) -> bool:
    """With equal weights a cover must also be the most valuable, as it is with unit weights."""
    knapsack = pool.round().knapsack
    if not knapsack.covering or not solution.taken.any():
        return False
    weights = knapsack.weights
    if weights.min() != weights.max():
        return False
    threshold = np.sort(knapsack.values)[-np.count_nonzero(solution.taken)]
    return bool(weights[0] > 0 and pool.cursor.walk.ceiling > threshold)


def _advice(pool: Pool) -> str:
    """Name the promise that is missing, where no ceiling on the values could close the proof."""
    walk = pool.cursor.walk
    if walk.lightest() > 0 or walk.rest() < math.inf or not 0 < walk.ceiling < math.inf:
        return ""
    return (
        "With weights, a ceiling proves nothing alone, since endlessly many unmet items might "
        "weigh almost nothing: promise a positive min_weight. "
    )
