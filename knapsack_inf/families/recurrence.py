"""The masses of consecutive points, by a recurrence where the family has one."""

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array
from knapsack_inf.families.family import Family, Numbers, rounded

# The recurrence restarts from an exact mass this often. Its error then stays near 1e-14, far
# below what could move a tie.
_RESTART = 32


def run_of_masses(family: Family, firsts: Array, width: int) -> Array:
    """Return `width` masses from each of a column of first points, and 0 outside the support."""
    low, high = (rounded(end) for end in family.support())
    restarts = -(-width // _RESTART)
    length = -(-width // restarts)
    with np.errstate(all="ignore"):
        points = firsts + np.arange(-1.0, restarts * length - 1)
        masses = family.step(points) if (firsts >= low).all() and points.max() < 2**53 else None
        if masses is not None:
            masses = np.ascontiguousarray(masses)
            anchors = _inside(family, firsts + length * np.arange(restarts), low, high)
            # An anchor that underflows has lost the masses that rise from it.
            lost = (anchors < UNDERFLOW) & ~(masses[:, min(1, length - 1) :: length] <= 1)
            masses[:, ::length] = anchors
            segments = masses.reshape(-1, length)
            segments.cumprod(axis=1, out=segments)
            if not lost.any() and not np.isnan(masses[:, -1].sum()):
                return masses[:, :width]
        return _inside(family, firsts + np.arange(width), low, high)


def _inside(family: Family, points: Array, low: Numbers, high: Numbers) -> Array:
    inside = (points >= low) & (points <= high)
    if inside.all():
        return np.asarray(family.pmf(points), dtype=np.float64)
    nearest = np.clip(points, low, high).astype(np.int64)
    return np.where(inside, family.pmf(nearest), 0.0)
