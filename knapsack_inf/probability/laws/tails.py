"""The tail mass of any law, by walking through its items."""

import math
import sys
from fractions import Fraction

from knapsack_inf.arithmetic.numbers import LENIENCY, ROUNDING, Real
from knapsack_inf.arithmetic.sums import RunningSum, sum_of
from knapsack_inf.bounds import sum_bound
from knapsack_inf.probability.counting.tail_mass import PRECISION, SUBTRACTED, subtracted
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import explain
from knapsack_inf.search.reporting import Standing

# A light tail underflows within this many times the items that it took to reach the level.
_FURTHER = 50


def tail_of(cursor: Cursor, level: Real) -> Real:
    """Meet every item above `level`, and sum the others if a subtraction would be too coarse."""
    walk, total = cursor.walk, cursor.walk.problem.total or 1
    walk.budget.reporter.follow(lambda: Standing(walk.tally.value, level, walk.ceiling))
    above, tail, until = RunningSum(), RunningSum(), math.inf
    while not cursor.ended and walk.tally.count < until:
        walk.narrow(level if until == math.inf else 0)
        values = cursor.pull()[1]
        above.add(sum_of(values[values > level]))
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
        if total - above.value >= SUBTRACTED * total:
            break
        if not sum_bound(walk.problem.bound):
            until = min(until, _FURTHER * walk.tally.count + 10_000)
    if cursor.ceiling > level:
        assert cursor.limit is not None
        raise explain(cursor.limit, walk)
    return subtracted(total - above.value, total)


def tied_with(value: Real, options: Options) -> Real:
    """Return the greatest value that counts as no more than `value`.

    An exact value gets the margin too, since a mixture may meet its equals as floats.
    """
    margin = max(options.rtol, ROUNDING)
    return value + value * (margin if isinstance(value, float) else Fraction(margin))
