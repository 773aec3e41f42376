"""The sum of the values at or below a level, which for a distribution is a p-value."""

import math
import sys
from collections.abc import Callable
from fractions import Fraction

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Real
from knapsack_inf.arithmetic.sums import RunningSum, sum_of
from knapsack_inf.bounds import sum_bound
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.search.budget import InDoubt, LimitReached, Stalled, stopped_by
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import explain

# A tail is summed until what is left is this share of it.
PRECISION = 1e-8
# The total minus the other values is about that precise from this share of the total on. It is
# still an answer down to the next, and below that it is only a bound.
SUBTRACTED, _RESOLVED = 1e-6, 1e-9
# A light tail underflows within this many times the items that it took to reach the level.
_FURTHER = 50


def tail_of(cursor: Cursor, level: Real) -> Real:
    """Meet every item above `level`, and sum the others if a subtraction would be too coarse."""
    walk, total = cursor.walk, cursor.walk.problem.total or 1
    walk.budget.state = lambda: (walk.tally.value, level, walk.ceiling)
    head, tail, until = RunningSum(), RunningSum(), math.inf
    while not cursor.ended and walk.tally.count < until:
        walk.floor = level if until == math.inf else 0
        values = cursor.pull()[1]
        head.add(sum_of(values[values > level]))
        tail.add(sum_of(values[values <= level]))
        if cursor.ceiling > level:
            continue
        size = min((walk.problem.size or math.inf) - walk.tally.count, sys.float_info.max)
        rest: Real = cursor.ceiling * size if isinstance(walk.problem.size, int) else math.inf
        if sum_bound(walk.problem.bound):
            rest = min(rest, walk.rest())
        precision = LENIENCY if cursor.ended else PRECISION
        if cursor.ceiling <= 0 or rest <= precision * tail.value:
            if not cursor.limit:
                walk.audit()
            return tail.value
        if total - head.value >= SUBTRACTED * total:
            break
        if not sum_bound(walk.problem.bound):
            until = min(until, _FURTHER * walk.tally.count + 10_000)
    if cursor.ceiling > level:
        assert cursor.limit is not None
        raise explain(cursor.limit, walk)
    return subtracted(total - head.value, total)


def tail_from(left: Real, total: Real, summed: Callable[[], Real]) -> Real:
    """Return `left`, the total less the values above a level. If it is coarse, sum the tail."""
    if not isinstance(left, float) or left >= SUBTRACTED * total:
        return left
    try:
        return summed()
    except SearchLimitError as error:
        spent = stopped_by(error, LimitReached) and not stopped_by(error, Stalled)
        if stopped_by(error, InDoubt) or (spent and left < _RESOLVED * total):
            raise
    return subtracted(left, total)


def subtracted(tail: Real, total: Real) -> Real:
    """Return a tail that was found by subtraction, unless rounding may be most of it."""
    if isinstance(tail, float) and tail < _RESOLVED * total:
        raise SearchLimitError(
            f"the p-value is below {_RESOLVED:g}. It can only be found here by subtracting from 1, "
            "which cannot resolve it further; a function needs a bound such as unimodal() or "
            "decay() for its tail to be summed"
        )
    return tail


def tied_with(value: Real, options: Options) -> Real:
    """Return the greatest value that counts as no more than `value`.

    An exact value gets the margin too, since a mixture may meet its equals as floats.
    """
    margin = max(options.rtol, ROUNDING)
    return value + value * (margin if isinstance(value, float) else Fraction(margin))
