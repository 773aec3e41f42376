"""One finite knapsack, with numbers of any sign and size."""

import math
from enum import Enum, auto
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, ROUNDING, Array, Real, to_float
from knapsack_inf.arithmetic.sums import arithmetic_of, sum_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import OutOfTime, Stopped
from knapsack_inf.solvers.weighted.core import MOST_HALVED, Core, meet_in_the_middle
from knapsack_inf.solvers.weighted.front import Front

# The core's states: to spend before turning to a front (a tenth of a second), and after the last
# front (a few seconds).
_BRIEF_WORK, _MOST_WORK = 2 * 10**6, 4 * 10**7
# The very optimum of an exact problem is worth this many states and this width. Then `gap` will do.
_EXACT_WORK, _EXACT_WIDTH = 3 * 10**7, 2**16
_FIRST_WIDTH = 64
# However narrow a front, each of its items takes as long as this many of the core's states.
_TURN_WORK = 4000
# Floats count as multiples of one step if there are at most this many steps to the largest, and
# each is within a few roundings of a multiple. So 0.1 and 0.3, or 1e-12 and 3e-12, are 1 and 3.
_MOST_STEPS, _STEP_ERROR = 10**6, 1e-15


class Effort(Enum):
    """How hard to try. The bound is true whichever is chosen."""

    GREEDY = auto()
    BRIEF = auto()
    FULL = auto()


class Solution(NamedTuple):
    """Some items, their gain, and the most that any feasible items gain."""

    chosen: Array
    gain: Real
    bound: Real


def maximise(
    gains: Array, costs: Array, limit: Real, effort: Effort, budget: Budget
) -> Solution | None:
    """Choose the items with the most gain whose costs stay within `limit`, if any do."""
    if costs.dtype.kind == "f" and costs.min(initial=0) < 0 < costs.max(initial=0):
        costs = _without_rounding(costs)
    allowed = -arithmetic_of(costs).reach(-limit)
    # Start with every item that frees room. Giving one up again is then an item of its own.
    chosen = (costs < 0) | ((costs == 0) & (gains > 0))
    room = allowed - sum_of(costs[chosen])
    if room < 0:
        return None
    open_ = ((costs < 0) & (gains < 0)) | ((costs > 0) & (gains > 0))
    items = np.flatnonzero(open_ & (abs(costs) <= _comparable(room, costs)))
    if not len(items):
        return _solution(gains, chosen, 0)

    gain, cost = _scale_together(abs(gains[items]), abs(costs[items]))
    order = _by_efficiency(gain.numbers, cost.numbers)
    items, sorted_gains, sorted_costs = items[order], gain.numbers[order], cost.numbers[order]
    sums = sorted_costs.cumsum()
    scaled_room = Fraction(room) / cost.unit
    split = int(np.count_nonzero(sums <= _comparable(min(scaled_room, sums.item(-1)), sums)))
    while True:
        # Summed over the items really taken, since subtracting from the whole would lose digits.
        start = chosen.copy()
        start[items[:split]] ^= True
        room = allowed - sum_of(costs[start])
        if room >= 0 or not split:
            break
        split -= 1
    if split == len(items):
        return _solution(gains, start, 0)

    scaled_room = min(Fraction(room) / cost.unit, sums.item(-1))
    core_room = math.floor(scaled_room) if cost.whole else float(scaled_room)
    core = Core(
        gains=sorted_gains, costs=sorted_costs, split=split, room=core_room, whole=gain.whole
    )
    slack = Fraction(budget.options.gap) / 2 * abs(Fraction(sum_of(gains[start]))) / gain.unit
    bound = _search(core, effort, slack, gains.dtype.kind != "f", budget)
    chosen = start.copy()
    chosen[items[core.flips]] ^= True
    taken = costs[chosen]
    rounding = ROUNDING * sum_of(abs(taken)) if costs.dtype.kind == "f" else 0
    if sum_of(taken) > allowed + rounding:
        return _solution(gains, start, bound * gain.unit)
    return _solution(gains, chosen, (bound - Fraction(core.best)) * gain.unit)


def _without_rounding(costs: Array) -> Array:
    """Make costs of both signs exact, since the rounding of a sum that cancels is not relative.

    Each is lowered by its own share of the tolerance, so a sum may pass the limit by that share of
    its terms' sizes.
    """
    if (costs == np.rint(costs)).all() and abs(costs).sum() < 2**53:
        return costs.astype(np.int64)
    return np.array([Fraction(cost) for cost in (costs - ROUNDING * abs(costs)).tolist()])


def _search(core: Core, effort: Effort, slack: Fraction, exact: bool, budget: Budget) -> Real:
    """Improve `core`, and return a bound on its gain. Exact gains never settle early."""
    try:
        if effort is not Effort.GREEDY:
            core.run(_BRIEF_WORK, budget)
            if not core.solved and len(core.undecided()) <= MOST_HALVED:
                return meet_in_the_middle(core, budget)
        if effort is Effort.FULL and not core.solved:
            if not exact:
                core.settle_for(slack)
            _search_hard(core, slack, budget)
    except (OutOfTime, Stopped):
        pass  # the caller looks at the clock, and needs the best so far for its error
    return core.bound()


def _search_hard(core: Core, slack: Fraction, budget: Budget) -> None:
    """Let the core and an ever wider front take turns. Each gains from the other's solutions."""
    width, work = _FIRST_WIDTH, _BRIEF_WORK
    while not core.solved and width <= (front := Front(core, budget)).widest:
        core.cap(front.bound_by_count())
        work += len(front) * (_TURN_WORK + width // 4)
        core.run(work, budget)
        patient = work <= _EXACT_WORK and width <= _EXACT_WIDTH
        if core.solved or (not patient and core.bound() <= core.best + slack):
            return
        core.cap(Front(core, budget).search(width))
        width *= 4
    if core.bound() > core.best + slack:
        core.run(work + _MOST_WORK, budget)


def _solution(gains: Array, chosen: Array, shortfall: Real) -> Solution:
    gain = sum_of(gains[chosen])
    return Solution(chosen, gain, gain + shortfall)


def _comparable(number: Real, array: Array) -> Any:
    """Convert a number so that comparing an array with it is quick and gives the same answer."""
    if array.dtype == np.int64:
        return min(math.floor(number), INT64_MAX)
    return to_float(number) if array.dtype.kind == "f" else number


def _by_efficiency(gains: Array, costs: Array) -> Array:
    """Sort by gain per cost. Among equals the costliest come first, which suits a greedy fill."""
    if gains.dtype == object:
        keys = [(-Fraction(gain, cost), -cost) for gain, cost in zip(gains, costs, strict=True)]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))
    with np.errstate(over="ignore"):
        rates = gains / costs
    if gains.dtype.kind == "f":  # rates that differ by rounding alone are equal
        mantissas, exponents = np.frexp(rates)
        rates = np.ldexp(np.rint(mantissas * 2.0**46), exponents - 46)
    return np.lexsort((-costs, -rates))


class Scaled(NamedTuple):
    """Numbers as multiples of `unit`. They are `whole` multiples, or floats up to 1."""

    numbers: Array
    unit: Fraction
    whole: bool


def _scale_together(gains: Array, costs: Array) -> tuple[Scaled, Scaled]:
    """Scale positive gains and costs to one dtype, in which their products cannot overflow."""
    pair = _scale(gains), _scale(costs)
    sums = [sum_of(scaled.numbers) for scaled in pair]
    if not (pair[0].whole and pair[1].whole):
        if max(sums) < 2**53:
            return _as_type(pair, np.float64)
        return _as_type((_exactly(gains), _exactly(costs)), object)
    tops = [int(scaled.numbers.max()) for scaled in pair]
    # Below 2⁵⁰, float division still sorts distinct ratios correctly.
    small = tops[0] * tops[1] < 2**50 and max(sums[0] * tops[1], sums[1] * tops[0]) < 2**60
    return _as_type(pair, np.int64 if small else object)


def _as_type(pair: tuple[Scaled, Scaled], dtype: type) -> tuple[Scaled, Scaled]:
    first, second = (scaled._replace(numbers=scaled.numbers.astype(dtype)) for scaled in pair)
    return first, second


def _scale(numbers: Array) -> Scaled:
    if numbers.dtype.kind != "f":
        return _exactly(numbers)
    top = float(numbers.max())
    if top < 2**53 and (numbers == np.rint(numbers)).all():
        return _exactly(numbers.astype(np.int64))
    shares, steps = numbers / top, 1
    while steps <= _MOST_STEPS:
        multiples = shares * steps
        off = np.abs(multiples - np.rint(multiples)) > _STEP_ERROR * multiples
        if not off.any() and multiples.min() > 0:
            return Scaled(np.rint(multiples).astype(np.int64), Fraction(top) / steps, True)
        finer = Fraction(multiples[off.argmax()]).limit_denominator(_MOST_STEPS).denominator
        if finer == 1:
            break
        steps *= finer
    exponent = math.frexp(top)[1]
    tiniest = np.finfo(float).smallest_subnormal
    return Scaled(np.maximum(np.ldexp(numbers, -exponent), tiniest), Fraction(2) ** exponent, False)


def _exactly(numbers: Array) -> Scaled:
    if numbers.dtype == np.int64:
        divisor = int(np.gcd.reduce(numbers))
        return Scaled(numbers // divisor, Fraction(divisor), True)
    pairs = [number.as_integer_ratio() for number in numbers.tolist()]
    multiple = math.lcm(*{denominator for _, denominator in pairs})
    wholes = [numerator * (multiple // denominator) for numerator, denominator in pairs]
    divisor = math.gcd(*wholes)
    return Scaled(np.array(wholes, dtype=object) // divisor, Fraction(divisor, multiple), True)
