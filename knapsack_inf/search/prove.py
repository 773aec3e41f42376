"""The paper's algorithm: meet items until nothing unmet could enter the candidate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import arithmetic_of
from knapsack_inf.arithmetic.words import show
from knapsack_inf.bounds import RisingWeights
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import Kind
from knapsack_inf.region.proof import Certificate
from knapsack_inf.search.candidates import BlockCandidate, Candidate, SortedCandidate
from knapsack_inf.search.goals import Capacity, Goal, Target, widest
from knapsack_inf.search.limits import LimitReached, Stopped, unproved
from knapsack_inf.search.reporting import Standing
from knapsack_inf.search.selection import Selection, find_threshold, select
from knapsack_inf.search.walks.walk import Purpose, Walk
from knapsack_inf.stream.problem import Problem

# How far to look past a proof by the total, in case the values were never normalised.
LOOK_AHEAD = 16


class Finding(NamedTuple):
    """What a search found: a selection for each goal, and how well it is proved."""

    selections: list[Selection]  # empty if a failed search has nothing to show
    certificate: Certificate
    reached: bool = True  # False if the whole stream falls short of the largest goal
    failure: SearchLimitError | None = None


def search(walk: Walk, candidate: Candidate) -> None:
    """Offer items to the candidate until it is proved, the walk ends or a limit is reached."""
    floor = plateau_ends = look_ends = None
    for item, value in walk:
        candidate.offer(item, value)
        if candidate.floor is not floor:
            walk.narrow(floor := candidate.floor)
        if walk.ceiling > candidate.top:
            continue
        if candidate.excludes(walk.ceiling):  # strictly, so no tie is missed
            look_ends = look_ends or walk.tally.count + LOOK_AHEAD
            walk.budget.wait_briefly()
            if not walk.must_look_ahead or walk.tally.count >= look_ends:
                return
        elif candidate.withstands(walk.ceiling):
            plateau_ends = plateau_ends or walk.tally.patience()
            if walk.tally.count >= plateau_ends:
                return


def purpose_of(problem: Problem, goals: Sequence[Goal]) -> Purpose:
    """Return what a walk must be told if it is to `prove` some goals."""
    goal = widest(goals)
    wanted = goal.amount if isinstance(goal, Capacity) else math.inf
    # Negative values in a bare function that is to be added up are most likely logarithms.
    nonnegative = isinstance(goal, Target) and problem.bound is None and not problem.structured
    return Purpose(nonnegative=nonnegative, discards=True, wanted=wanted)


def prove(walk: Walk, goals: Sequence[Goal]) -> Finding:
    """Search for the widest goal, and select for all of them."""
    kind, rtol, largest = walk.problem.kind, walk.budget.options.rtol, widest(goals)
    candidate = (BlockCandidate if walk.in_blocks else SortedCandidate)(largest, kind, walk.budget)
    failure = None
    walk.budget.reporter.follow(lambda: Standing(walk.tally.value, candidate.level, walk.ceiling))
    try:
        search(walk, candidate)
    except LimitReached as limit:
        failure = explain(limit, walk)
        short = isinstance(largest, Target) and not candidate.full
        if short and not isinstance(limit, Stopped) and not candidate.excludes(walk.ceiling):
            return Finding([], certify(walk, math.inf), False, failure)
    items, values = candidate.arrays()
    if candidate.withstands(walk.ceiling):
        failure = None
        walk.audit()
    held, items = items, kind.recast(items)
    store = None
    if isinstance(candidate, BlockCandidate) and len(goals) == 1 and items is held:
        store = candidate.store  # whose arrays the one selection may use up
    known = {largest: candidate.threshold}
    selections = [
        select(items, values, kind, goal, rtol, known.get(goal), store, walk.depth)
        for goal in goals
    ]
    certificate = certify(walk, selections[0].threshold, math.inf if failure else 0)
    return Finding(selections, certificate, candidate.full, failure)


def at_once(
    items: Array, values: Array, kind: Kind, goals: Sequence[Goal], proof: Certificate, rtol: float
) -> Finding | None:
    """Select among items that are all at hand, or return None if that takes a search after all."""
    if not isinstance(goals[0], Target):
        return None
    if np.count_nonzero(values) < len(values):
        items, values = items_where(items, values > 0), values[values > 0]
    arithmetic = arithmetic_of(values, rtol)
    thresholds = [find_threshold(values, goal, arithmetic) for goal in goals]
    if any(each is None or arithmetic.band(each)[0] <= proof.ceiling for each in thresholds):
        return None
    pairs = zip(goals, thresholds, strict=True)
    return Finding([select(items, values, kind, goal, rtol, each) for goal, each in pairs], proof)


def certify(walk: Walk, threshold: Real, gap: float = 0) -> Certificate:
    """Record the state of a walk."""
    ceiling = stated_ceiling(walk.ceiling, threshold)
    return Certificate(walk.rule, walk.budget.evaluated, ceiling, gap)


def stated_ceiling(ceiling: Real, threshold: Real) -> Real:
    """When nothing is left any ceiling holds, and a certificate states 0, which is the plainest."""
    return 0 if ceiling == -math.inf and threshold > 0 else ceiling


def explain(limit: LimitReached, walk: Walk, more: str = "") -> SearchLimitError:
    """Say why there is no proof, how much is unaccounted for, and what would help."""
    return unproved(f"{_explanation(limit, walk)} {more}".strip(), limit)


def _explanation(limit: LimitReached, walk: Walk) -> str:
    problem = walk.problem
    words = f"no proof after {walk.budget.evaluated:,} evaluations: {limit}. "
    if walk.ceiling == -math.inf:  # every item was met, so no promise would help
        return f"{words}You can {limit.advice}." if limit.advice else words.strip()
    words += f"The values met sum to {show(walk.tally.value, 9)}"
    if problem.total is not None:
        words += f", so {show(walk.rest())} of the total {show(problem.total)} is unaccounted for"
    if walk.rule != "total":
        most = "anything" if walk.ceiling == math.inf else f"up to {show(walk.ceiling)}"
        words += f", and an unmet item may be worth {most}"
    if walk.obstacle():
        words += f", as {walk.obstacle()}"
    if not limit.advice:
        return words + "."
    if isinstance(problem.bound, RisingWeights):
        help_ = f"The weights have come to {show(walk.lightest())}. If they go on rising,"
    elif problem.total is None and problem.bound is None:
        help_ = "If the stream is infinite, promise a total= or a bound=; otherwise"
    elif problem.structured:
        help_ = "Ask for less, or"
    elif problem.bound is None:
        help_ = (
            "Check that the values sum to the total. If they do, add a bound= such as "
            "unimodal(), start nearer the best items, or"
        )
    else:
        help_ = "Tighten the bound, start nearer the best items, or"
    return f"{words}. {help_} {walk.budget.advice(limit)}."
