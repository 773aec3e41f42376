"""Growing the search until the best solution is within `gap` of the optimum."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.sums import greatest, sum_of
from knapsack_inf.items.arrays import items_where
from knapsack_inf.region.members import Listed
from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Capacity, Goal, Target, widest
from knapsack_inf.search.limits import LimitReached, OutOfTime, Stalled
from knapsack_inf.search.prove import LOOK_AHEAD, certify, explain
from knapsack_inf.search.reporting import Progress
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.selection import Selection
from knapsack_inf.solvers.audit import audit_total
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.finite.zero_one import Solution
from knapsack_inf.solvers.unit import answer_for, unreachable
from knapsack_inf.solvers.weighted.pool import Knapsack, Pool, relative_gap
from knapsack_inf.stream.problem import Problem

# The finite problem is solved again whenever the items met have grown by this factor.
_GROWTH = 1.5


class _Proof:
    """The best solution so far, and the least bound on the optimum that any round has proved."""

    def __init__(self) -> None:
        self.solution: Solution | None = None
        self.bound: Real = math.inf
        self.rule = "none"

    @property
    def gap(self) -> float:
        return relative_gap(self.solution.gain, self.bound) if self.solution else math.inf

    def judge(self, knapsack: Knapsack, effort: Effort) -> tuple[Solution, Real] | None:
        """Solve the items met. Also return the least that more effort could bring the bound to."""
        if (solution := knapsack.solve(effort)) is None:
            return None
        bounds = knapsack.with_unmet(solution, effort)
        rule, bound, _ = min(bounds, key=lambda entry: entry[1])
        if self.solution is None or solution.gain >= self.solution.gain:
            self.solution = solution
        if (bound := max(solution.bound, bound)) <= self.bound:
            self.bound, self.rule = bound, rule
        return solution, min(entry[2] for entry in bounds)


def weighted_regions(
    problem: Searchable, goals: Sequence[Goal], asked: Sequence[str], budget: Budget
) -> list[Region]:
    """Return a region within `gap` of the optimum for each goal."""
    pool = Pool(problem, widest(goals), budget)
    order = sorted(range(len(goals)), key=lambda at: -goals[at].width)
    regions = {at: _region(problem, pool, goals[at], asked[at]) for at in order}
    return [regions[at] for at in range(len(goals))]


def _region(problem: Problem, pool: Pool, goal: Goal, asked: str) -> Region:
    walk, proof = pool.cursor.walk, _Proof()
    limit = _search(pool, goal, proof)
    items, knapsack = pool.knapsack(goal)
    if limit is None:
        walk.audit()
    if proof.solution is None:
        if limit is not None:
            raise explain(limit, walk)
        if isinstance(goal, Capacity):
            raise ValueError(f"no set of items fits in {asked}")
        if problem.total is None:
            raise unreachable(goal.amount, sum_of(knapsack.values[knapsack.values > 0]))
        # The audit has shown that the shortfall is within the leniency for floats.
        knapsack = replace(knapsack, goal=Target(sum_of(knapsack.values)))
        proof.judge(knapsack, Effort.FULL)
    assert proof.solution is not None
    later = len(knapsack.values) - len(proof.solution.chosen)  # the items met since, at the end
    chosen = np.append(proof.solution.chosen, np.zeros(later, dtype=bool))
    if isinstance(goal, Target):
        chosen = knapsack.most_valuable(proof.solution._replace(chosen=chosen))
    chosen = walk.closed(items, chosen)
    values, evaluated = knapsack.values[chosen], walk.budget.evaluated
    threshold = -greatest(-values, -math.inf)
    members = Listed(items_where(items, chosen), values, problem.kind)
    selection = Selection(
        members=members, total=sum_of(values), threshold=threshold, tied=None, needed=0
    )
    certificate = replace(certify(walk, threshold, proof.gap), rule=proof.rule)
    answer = answer_for(problem, selection, certificate, asked, rtol=0)
    answer = replace(
        answer,
        caption=replace(answer.caption, proved=limit is None),
        known_weight=sum_of(knapsack.weights[chosen]),
        weighed=(knapsack.values, knapsack.weights, chosen),
    )
    region = Region(answer)
    if limit is not None:
        error = explain(limit, walk, f"The best solution has a gap of {proof.gap:.3g}.")
        error.partial = region
        raise error
    audit_total(problem, goal, region.total, region.weight, evaluated)
    return region


def _search(pool: Pool, goal: Goal, proof: _Proof) -> LimitReached | None:
    """Meet items until the proof is close enough, and return any limit that came first."""
    cursor, walk, gap = pool.cursor, pool.cursor.walk, pool.cursor.walk.budget.options.gap
    threshold: Real = 0
    walk.budget.reporter.follow(lambda: Progress(walk.tally.value, threshold, walk.ceiling))
    count: float = walk.tally.count or LOOK_AHEAD
    while True:
        pool.grow(count)
        knapsack, count = pool.knapsack(goal)[1], walk.tally.count * _GROWTH + LOOK_AHEAD
        if not cursor.ended:  # greedy solutions show whether exact ones might close the proof
            found = proof.judge(knapsack, Effort.GREEDY)
            threshold = -greatest(-knapsack.values[found[0].chosen], 0) if found else 0
            if proof.solution and isinstance(goal, Target):  # no heavier cover is of interest
                walk.narrow(capacity=-proof.solution.gain)
            if relative_gap(found[0].bound, found[1]) > gap if found else walk.ceiling > 0:
                continue
        spent = cursor.limit and not isinstance(cursor.limit, Stalled)
        found = proof.judge(knapsack, Effort.BRIEF if spent else Effort.FULL)
        if pool.must_exhaust and cursor.limit:
            proof.bound = math.inf
        if proof.solution and proof.gap <= gap:
            if not cursor.ended and _may_gain_value(knapsack, proof.solution):
                continue
            if proof.rule == "total":
                pool.grow(walk.tally.count + LOOK_AHEAD)
            return None
        limit = cursor.limit
        if found and not limit and relative_gap(*found[0][1:]) > gap:
            limit = LimitReached(
                f"the knapsack of the {len(knapsack.values):,} items met is too hard"
            )
            limit.advice = "raise gap"
            if walk.budget.seconds_left() <= 0:
                limit = OutOfTime(f"the timeout passed: {limit}")
        if limit or cursor.ended or walk.ceiling <= 0:
            return limit


def _may_gain_value(knapsack: Knapsack, solution: Solution) -> bool:
    """With equal weights a cover must also be the most valuable, as it is with unit weights."""
    if isinstance(knapsack.goal, Capacity) or not solution.chosen.any():
        return False
    weights = knapsack.weights
    if weights.min() != weights.max():
        return False
    threshold = np.sort(knapsack.values)[-np.count_nonzero(solution.chosen)]
    return bool(weights[0] > 0 and knapsack.walk.ceiling > threshold)
