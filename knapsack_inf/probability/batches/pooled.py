"""One threshold for all rows: a knapsack whose items are the (row, item) pairs.

At any level, each row proves that it has no other item as probable. So once the pairs at some level
reach the target, the best of them are the best of all.
"""

import math
import sys
from dataclasses import replace

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, exceeds, typed
from knapsack_inf.arithmetic.sums import Floats, arithmetic_of, greatest, sum_of
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.solve import Failures, Question, solve_rows
from knapsack_inf.probability.batches.solved import Solved
from knapsack_inf.probability.laws.coverage import asked
from knapsack_inf.probability.laws.error_bound import lowered
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.region.members import Listed
from knapsack_inf.region.proof import Answer, Certificate
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Target
from knapsack_inf.search.selection import Selection, select
from knapsack_inf.solvers.unit import region_of

_DEEPER = 4


def solve_pooled(rows: Rows, question: Question, budget: Budget) -> Solved:
    """Return the fewest items in all whose mean coverage reaches the one asked."""
    total = len(rows) * typed(rows.total or 1)
    target = lowered(question.coverage * total, total, rows.noise)
    goal, level = Target(float(target)), rows.first_level
    while True:
        solved = solve_rows(rows, question._replace(level=level), budget)
        sums = [group.totals.sum() for group in solved.windows]
        found = math.fsum([*sums, *(region.total for region in solved.alone.values())])
        if found >= goal.need(Floats(0)) or level <= sys.float_info.min:
            break
        level /= _DEEPER
    if exceeds(goal.amount, found):
        raise SearchLimitError(
            f"no proof: the rows list a mean mass of only {found / len(rows):.6g}; ask for less"
        )
    owners, _, values = solved.window_cells()
    end = len(values)
    listings = [answer_of(x).members.listed() for x in solved.alone.values()]
    owners = np.append(owners, np.repeat(list(solved.alone), [int(x.size) for x in listings]))
    values = np.concatenate([values, *(x.values.astype(np.float64) for x in listings)])
    order = owners.argsort(kind="stable")  # so that ties go to the earlier row
    chosen = select(np.arange(len(order)), values[order], INTEGERS, goal, budget.options.rtol)
    kept = np.zeros(len(order), dtype=bool)
    kept[order[chosen.members.listed().items]] = True
    _require_proof(solved, chosen.threshold)

    windows = []
    for group, slots in solved.slots():
        inside = group.inside.copy()
        inside[group.inside] = kept[slots]
        windows.append(replace(group, inside=inside, totals=group.masses.sum(axis=1, where=inside)))
    alone = {}
    for (row, region), listed in zip(solved.alone.items(), listings, strict=True):
        inside, end = kept[end : end + int(listed.size)], end + int(listed.size)
        problem = rows.labelled(row, question.label)
        alone[row] = Region(row_answer(problem, listed, inside, region.certificate, question, True))
    return Solved(len(rows), solved.rows, windows, alone)


def _require_proof(solved: Solved, threshold: Real) -> None:
    """Refuse a threshold that the mass missing from a truncated row could pass."""
    failures = Failures(solved.count)
    uncertain = (row for x in solved.windows for row in x.rows[x.ceilings > threshold].tolist())
    for row in sorted(uncertain):
        with failures.catching(row):
            raise SearchLimitError("the mass missing from the table could change the answer")
    failures.raise_any()


def row_answer(
    problem: Law, met: Listed, inside: Array, proof: Certificate, question: Question, pooled: bool
) -> Answer:
    """Return the answer for one row, given which of the items met are inside."""
    values, words = met.values[inside], asked(question.coverage)
    threshold = -greatest(-values, -math.inf)
    rtol = max(question.options.rtol, problem.error_bound.noise)
    low, high = arithmetic_of(values, rtol).band(threshold) if len(values) else (math.inf, 0)
    tied = (met.values >= low) & (met.values <= high)
    members = Listed(items_where(met.items, inside), values, met.kind, True)
    ties = Listed(items_where(met.items, tied), met.values[tied], met.kind, True)
    if pooled:
        words = f"{words} on average"
        problem = problem.with_note("One threshold for all rows of a batch")
    selection = Selection(
        members=members,
        total=sum_of(values),
        threshold=threshold,
        tied=ties,
        needed=int((tied & inside).sum()),
    )
    return answer_of(region_of(problem, selection, proof, words, rtol))
