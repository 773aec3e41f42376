"""Solving the rows of a batch: together where that can be done, and else one by one."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from knapsack_inf.arithmetic.numbers import FAINT_NOISE, Real
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.solved import Solved
from knapsack_inf.probability.laws.error_bound import lowered
from knapsack_inf.probability.laws.solving import solve_law
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Level, Target
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.options import Options
from knapsack_inf.search.workers import Failure, run_all, worker_count

# More parts than workers, so that a slow part does not leave the others idle.
_PARTS_PER_WORKER = 4
# After a row has failed, the others are tried for this long, to say how many fail.
_COUNTING_SECONDS, _NAMED_ROWS = 3.0, 5


class Failures:
    """The rows that cannot be solved, and the error of the first."""

    def __init__(self, count: int) -> None:
        self._count, self._until = count, math.inf
        self.rows: list[int] = []
        self.first: Failure | None = None
        self.complete = True

    @contextmanager
    def catching(self, row: int) -> Iterator[None]:
        """Note an error of one row, and go on."""
        try:
            yield
        except (TypeError, ValueError, SearchLimitError) as error:
            self.rows.append(row)
            if self.first is None:
                self.first, self._until = Failure(error), time.monotonic() + _COUNTING_SECONDS

    def are_enough(self) -> bool:
        """Say whether counting them should stop."""
        self.complete = time.monotonic() < self._until
        return not self.complete

    def extend(self, later: Self, first_row: int) -> None:
        """Add those of a later part."""
        self.rows += [first_row + row for row in later.rows]
        self.first, self.complete = self.first or later.first, self.complete and later.complete

    def raise_any(self, names: Sequence[object] = ()) -> None:
        """Raise the first error, with the count and any name of its row."""
        if self.first is None:
            return
        error, named = self.first.error, ", ".join(map(str, self.rows[:_NAMED_ROWS]))
        more = ", ..." if self.rows[_NAMED_ROWS:] else ""
        name = f" ({brief(names[self.rows[0]])})" if names else ""
        error.args = (
            f"{'' if self.complete else 'at least '}{len(self.rows):,} of "
            f"{counted(self._count, 'row')} cannot be proved ({named}{more}); "
            f"row {self.rows[0]}{name}: {error}",
        )
        raise error


class Question(NamedTuple):
    """A coverage for each row or, with a `level`, every item at or above it."""

    coverage: Real
    options: Options
    label: str | None
    level: float | None = None


def solve_rows(rows: Rows, question: Question, budget: Budget) -> Solved:
    """Answer for every row, or raise."""
    executor, failures = question.options.executor, Failures(len(rows))
    question = question._replace(options=replace(question.options.quiet(), executor=None))
    shares = _PARTS_PER_WORKER * worker_count(executor) if executor else 1
    size = max(1, math.ceil(len(rows) / shares))
    firsts = range(0, len(rows), size)

    def count(part: tuple[Solved, Failures, int]) -> bool:
        budget.spend(part[2])
        return False

    try:
        if executor is None:
            parts = [_solve_part(rows, question, budget) for _ in firsts]
        else:
            calls = (partial(_solve_part, rows.part(slice(x, x + size)), question) for x in firsts)
            parts = run_all(calls, budget, count)
    except LimitReached as limit:
        raise SearchLimitError(f"not every row is proved: {limit}; {limit.advice}") from None
    solved = Solved(len(rows), rows if rows.has_windows else None, [], {})
    for first, (part, failed, _) in zip(firsts, parts, strict=True):
        failures.extend(failed, first)
        solved.windows.extend(replace(group, rows=group.rows + first) for group in part.windows)
        solved.alone.update((first + row, region) for row, region in part.alone.items())
    failures.raise_any(rows.names)
    return solved


def _solve_part(
    rows: Rows, question: Question, budget: Budget | None = None
) -> tuple[Solved, Failures, int]:
    """Return what was solved, what failed, and the number of evaluations."""
    coverage, options, label, level = question
    target, rtol = lowered(coverage, 1, rows.noise), max(options.rtol, rows.noise)
    if budget is None:  # on a worker, whose clock may be another
        options = replace(options, began=time.monotonic())
        budget = Budget(replace(options, rtol=rtol, max_evaluations=sys.maxsize))
    goal = Target(float(target)) if level is None else Level(level=level)
    solved, failures = Solved(len(rows), None, [], {}), Failures(len(rows))
    # Rounding differs a little between the two routes, which only a narrower tie could reveal.
    if level or (0 < coverage < 1 and options.rtol >= Options.rtol and rows.noise <= FAINT_NOISE):
        solved.windows.extend(rows.windows(goal, budget, options.max_evaluations or sys.maxsize))
    left, hopeless = np.ones(len(rows), dtype=bool), None
    for group in solved.windows:
        left[group.rows] = False
    for row in np.flatnonzero(left).tolist():
        if failures.first:
            if hopeless is None:
                hopeless = rows.hopeless(0 if level else float(target))
            if hopeless[row]:
                failures.rows.append(row)
                continue
            if failures.are_enough() or budget.seconds_left() <= 0:
                failures.complete = False
                break
        budget.check_time()
        with failures.catching(row):
            if level is None:
                region = rows.region(row, coverage, options, label)
            else:
                region = solve_law(rows.labelled(row, label), [goal], [""], options)[0]
            solved.alone[row] = region
        if row in solved.alone:
            budget.spend(region.certificate.evaluated)
    return solved, failures, budget.evaluated
