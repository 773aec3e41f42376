"""The mass of a range of any length, summed and never subtracted from 1.

Away from its peak a family's mass either dies out soon, or is so smooth that a long stretch can be
summed from a few hundred points of it.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.sums import log_sum
from knapsack_inf.enumerators.integers import count_between, int64_range
from knapsack_inf.probability.families.family import Family, Numbers

# Within this distance of either end of a slope, every point counts.
_DIRECT = 4096
# A longer stretch is cut into this many steps, and its sum is extrapolated from these strides.
_STEPS, _STRIDES = 512, (1, 2, 4, 8)
_NEGLIGIBLE, FURTHEST = 1e-18, 2**61
# A search for an edge leaps by powers of two, and then narrows down by so many probes a round.
_LEAPS, _PROBES = 2 ** np.arange(62) - 1, 64


def log_mass(family: Family, low: float, high: float) -> float:
    """Return the logarithm of a unimodal law's mass from `low` to `high`."""
    first, last = family.support()
    low, high = max(low, first), min(high, last)
    if low > high:
        return -math.inf
    first, last = (int(min(max(peak, low), high)) for peak in family.peaks())
    with np.errstate(all="ignore"):
        upper = _slope(family, last, 1, count_between(last, high))
        lower = _slope(family, first - 1, -1, count_between(low, first - 1))
        between = family.log_pmf(np.arange(first, last)) if first < last else np.zeros(0)
    return log_sum(np.append(between, [upper, lower]))


def _slope(family: Family, start: int, step: int, count: float) -> float:
    """Sum `count` masses that fall from `start` on, or from just beside it."""
    total, done = -math.inf, 0
    parts: list[float] = []
    while done < count:
        first = start + step * done
        if abs(first) + done > 2 * FURTHEST and done > _DIRECT:
            return float(np.logaddexp(total, _beyond(family, first, count - done, parts)))
        length = int(min(done, (count - done) / 2))
        if length < _DIRECT:
            length = int(min(max(done, 128), _DIRECT, count - done))
            part = log_sum(family.log_pmf(int64_range(first, length, step)))
        else:
            length = 2 ** (length.bit_length() - 1)
            part = _stretch(family, first, step, length)
        total, done = float(np.logaddexp(total, part)), done + length
        parts.append(part)
        if not part > total + math.log(_NEGLIGIBLE):
            break
    return total


def _stretch(family: Family, first: int, step: int, length: int) -> float:
    unit = length // _STEPS
    logs = family.log_pmf(first + step * unit * np.arange(_STEPS + 1))
    if (top := logs.max()) == -math.inf:
        return -math.inf
    return float(top + np.log(smooth_sum(np.exp(logs - top), unit, _STRIDES)))


def smooth_sum(nodes: Array, units: Numbers, strides: Sequence[int]) -> float:
    """Sum rows of masses from their first nodes to before their last, which are `units` apart.

    The trapezoid rule is extrapolated to a stride of 1, as Romberg's method does to 0.
    """
    firsts, lasts, squares = nodes[..., 0], nodes[..., -1], np.maximum(units, 1) ** -2.0
    total = (firsts - lasts) / 2
    for stride in strides:
        share = math.prod((x**2 - squares) / (x**2 - stride**2) for x in strides if x != stride)
        trapezoid = nodes[..., ::stride].sum(axis=-1) - (firsts + lasts) / 2
        total = total + share * stride * units * trapezoid
    return float(total.sum())


def _beyond(family: Family, first: int, count: float, parts: list[float]) -> float:
    """Sum a tail that goes on past 64-bit integers: by its closed form, or as a power law."""
    closed = family.above(np.array([abs(first) - 1]))
    if closed is not None and count == math.inf:
        return float(np.log(closed[0]))
    before, last = np.diff(parts[-3:])
    if count < math.inf or not abs(before - last) < -1e-7 * last:
        raise ValueError("the law's tail is out of reach: its mass lies beyond 64-bit integers")
    return float(parts[-1] + last - np.log(-np.expm1(last)))


def first_where(holds: Callable[[Array], Array], low: int, high: float) -> int | None:
    """Return the first integer of a range from which on `holds` does, if there is one below 2⁶¹."""
    last = int(min(high, FURTHEST))
    if low > last:
        return None
    probes = np.append(low + _LEAPS[last - low > _LEAPS], last)
    while (found := holds(probes)).any():
        at = int(found.argmax())
        low, last = int(probes[at - 1]) + 1 if at else low, int(probes[at])
        if low == last:
            return last
        probes = np.append(np.arange(low, last, -(-(last - low) // _PROBES)), last)
    return None


def far_tail(log_masses: Callable[[Array], Array], level: float) -> float:
    """Follow a power law from the last integers at hand down to a log mass, and sum the rest."""
    logs = log_masses(FURTHEST >> np.arange(3))
    power, before = np.diff(logs) / math.log(2)
    further = (logs[0] - level) / power
    if not abs(power - before) * max(further, 1) < 1e-7 * min(power - 1, 1):
        raise ValueError("the law's tail is out of reach: its mass lies beyond 64-bit integers")
    return float(level + math.log(FURTHEST) + further - math.log(power - 1))
