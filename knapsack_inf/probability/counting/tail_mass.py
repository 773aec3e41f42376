"""When a tail mass may be found by subtraction, and when it has to be summed.

A p-value is the mass of the items at or below a level. Only finitely many lie above the level, so
the total less their mass is the quick way. But floats resolve that only to about 1e-16 of the
total, so a small tail is summed from its own items, and refused if that cannot be done.
"""

from collections.abc import Callable

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.search.limits import LimitReached, Stalled, stopped_by

# A tail is summed until what is left is this share of it.
PRECISION = 1e-8
# The total minus the other values is about that precise from this share of the total on. It is
# still an answer down to the next, and below that it is only a bound.
SUBTRACTED, _RESOLVED = 1e-6, 1e-9
# The masses of an approximation have more rounding, so there it is an answer down to this.
SMALLEST_SUBTRACTED = 1e-8


class Unresolved(Stalled):
    """The error bound on the masses leaves the answer open."""


def tail_from(left: Real, total: Real, summed: Callable[[], Real]) -> Real:
    """Return `left`, the total less the values above a level. If it is coarse, sum the tail."""
    if not isinstance(left, float) or left >= SUBTRACTED * total:
        return left
    try:
        return summed()
    except SearchLimitError as error:
        spent = stopped_by(error, LimitReached) and not stopped_by(error, Stalled)
        if stopped_by(error, Unresolved) or (spent and left < _RESOLVED * total):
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
