"""The one loop: meet more items, solve their model, bound the unmet by stand-ins, and compare."""

import math
from collections.abc import Sequence

from knapsack_inf.region.region import Region
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, widest
from knapsack_inf.search.limits import LimitReached, Stalled
from knapsack_inf.search.prove import LOOK_AHEAD
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.finite.schedule import Effort
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.solvers.weighted.regions import region_of, too_hard
from knapsack_inf.solvers.weighted.rounds import Rounds
from knapsack_inf.solvers.weighted.verdict import RunningVerdict

# The finite problem is solved again whenever the items met have grown by this factor.
_GROWTH = 1.5


def weighted_regions(
    problem: Searchable,
    goals: Sequence[Goal],
    asked: Sequence[str],
    budget: Budget,
    rulebook: Rulebook | None = None,
) -> list[Region]:
    """Return a region within `gap` of the optimum for each goal."""
    rounds = Rounds(problem, widest(goals), budget, rulebook)
    # A lighter cover rules heavy items out for smaller targets too, unless those are exact sums.
    narrows = len(goals) == 1 or not (rulebook and rulebook.exactly)
    regions: dict[int, Region] = {}
    for at in sorted(range(len(goals)), key=lambda at: -goals[at].width):
        if len(regions) == 1:  # now that it has about all the items that it needs
            rounds.expect([goal.amount for goal in goals])
        verdict = RunningVerdict(rounds, goals[at], asked[at], narrows)
        regions[at] = region_of(rounds, verdict, prove(rounds, verdict))
    return [regions[at] for at in range(len(goals))]


def prove(rounds: Rounds, verdict: RunningVerdict) -> LimitReached | None:
    """Go on until the verdict is close enough, and return any limit that came first."""
    count = rounds.count or (2 if rounds.rulebook else LOOK_AHEAD)
    while True:
        rounds.grow(count)
        count = math.ceil(rounds.count * _GROWTH) + min(rounds.count + 1, LOOK_AHEAD)
        if rounds.ended or verdict.could_close():
            is_late = rounds.limit and not isinstance(rounds.limit, Stalled)
            verdict.judge(Effort.BRIEF if is_late else Effort.FULL)
            if verdict.is_closed() and (rounds.ended or not verdict.may_gain_value()):
                break
            if verdict.is_too_hard and not rounds.limit:
                return too_hard(rounds)
            if rounds.ended:
                return rounds.limit
        if stall := verdict.stall():
            rounds.ended, rounds.limit = True, stall
    if verdict.promise.rule == "total":  # which later items may contradict
        rounds.grow(rounds.count + LOOK_AHEAD)
    return None
