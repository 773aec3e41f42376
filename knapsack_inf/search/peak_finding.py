"""Looking far ahead in a function that gives logarithms, which show the way to a peak.

It only proposes starts, so no proof rests on it. It visits items that the search itself may
never need, and there a NaN or an error of the function counts as a value of 0.
"""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import Array, detached, to_float
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice, Point, as_box, with_start
from knapsack_inf.enumerators.shells import steps_from
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, item_at, items_where, to_items
from knapsack_inf.items.calls import is_own_error
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import scale_of

# Floats, in which a function is checked for overflow, hold every integer up to here.
_FURTHEST = 2**53
_MOST_MOVES = 400
# Probes go out to this many doublings of the reach met. On a line they lie 1% apart.
_DOUBLINGS, _ON_A_LINE, _ON_A_RAY = 10, 64, 8
_CLIMBED_RISES, _CLIMBED_STARTS = 6, 8
# A search soon finds a peak within so many steps of a start by itself.
_NEAR = 32
# A function may get ever slower further out, as a factorial does. So that the call does not hang,
# probing ends, with a warning, after one batch that took this long, and so many times as long for
# each item as the quickest did.
_SLOW_SECONDS, _SLOWER = 3, 30
Result = TypeVar("Result")


class Peak(NamedTuple):
    """Where a climb ended, and the logarithm of about the sum around it."""

    point: Point
    log_sum: float
    height: float


class PeakFinder:
    """Climbs and probes within a box. Points are the columns of an array."""

    def __init__(self, logs: ItemFunction, over: Integers | Lattice, budget: Budget) -> None:
        self._box, self._budget, self._raw = as_box(over), budget, logs
        self._on_a_line, self._dim = not over.kind.axes, len(self._box.low)
        tolerant = ItemFunction("log mass", partial(_tolerant, logs), HASHABLES, logs.vectorized)
        self._evaluator = Evaluator(tolerant, budget)
        self._room = budget.room(logs.vectorized) // 2  # the rest is kept for the proof
        self._quickest = math.inf
        self._probed: dict[Point, int] = {}  # how far from each start

    def climb(self, start: Point) -> Peak | None:
        """Go uphill in strides that grow while they gain. Return None if that leads nowhere."""
        path, stride, steps = [np.array(start)[:, None]], 1, _steps(self._dim)
        height = float(self._logs(path[0])[0])
        for _ in range(_MOST_MOVES):
            here = path[-1]
            moves = [steps * stride]
            # The way that the climb has come leads along a ridge, where single steps zigzag.
            moves += [(here - before) * np.array([1, 2, 4]) // 2 for before in path[-5:-1:2]]
            points = self._clipped(here + np.hstack(moves))
            logs = self._logs(points)
            if logs.max() > height:
                path.append(points[:, [logs.argmax()]])
                height, stride = float(logs.max()), min(2 * stride, _FURTHEST)
            elif stride == 1:
                break
            else:
                stride = max(1, stride // 4)
        return self._peak(path[-1], height)

    def probe(self, starts: Sequence[Point], reach: int) -> list[Peak]:
        """Look along rays beyond the items within `reach` of a start, and climb each rise."""
        rises: list[tuple[float, Point]] = []
        for start in starts:
            first = max(reach, self._probed.get(start, 0) // 2)
            self._probed[start] = last = reach << _DOUBLINGS
            rises += self._rises(start, first, last)
        peaks = [self.climb(point) for _, point in sorted(rises, reverse=True)[:_CLIMBED_RISES]]
        return [peak for peak in peaks if peak]

    def _rises(self, start: Point, first: int, last: int) -> list[tuple[float, Point]]:
        """Return the probes that beat the one before them on their ray, and not the one after."""
        rays, each = _rays(self._dim), _ON_A_LINE if self._dim == 1 else _ON_A_RAY
        points, logs = [], []
        while first <= min(last, _FURTHEST // 4):
            distances = first * 2 ** (np.arange(each) / each)
            moves = np.rint(rays[:, :, None] * distances).astype(np.int64)
            points.append(moves + np.array(start)[:, None, None])
            logs.append(self._logs(points[-1].reshape(self._dim, -1)).reshape(-1, each))
            first *= 2
        if not logs:
            return []
        probes, heights = np.concatenate(points, axis=-1), np.concatenate(logs, axis=-1)
        rising = heights[:, 1:] > heights[:, :-1]
        rising[:, :-1] &= ~rising[:, 1:]
        tops = to_items(probes[:, :, 1:][:, rising])
        return list(zip(heights[:, 1:][rising].tolist(), tops, strict=True))

    def _peak(self, point: Array, height: float) -> Peak | None:
        """Measure a peak, unless it is made by overflow or lies where the function fails."""
        if height == -math.inf or self._overflows(point, height):
            return None
        if abs(point).max() >= _FURTHEST:
            raise StreamError(
                f"the log masses still rise at item {self._item(point)}, so their sum is not finite"
            )
        log_sum, width = height, 1
        sides = _steps(self._dim)[:, : 2 * self._dim]
        while sides.size and width < _FURTHEST:
            sides = sides[:, self._logs(point + width * sides) > height - 1]
            log_sum, width = log_sum + math.log(2) * abs(sides).any(axis=1).sum(), 2 * width
        for beside in to_items(self._clipped(point + _steps(self._dim)[:, : 2 * self._dim])):
            if self._fails(beside):
                return None
        return Peak(item_at(point, 0), log_sum, height)

    def _fails(self, point: Point) -> bool:
        return _attempt(self._raw.one, point[0] if self._on_a_line else point) is None

    def _overflows(self, point: Array, height: float) -> bool:
        """Say whether int64 arithmetic has wrapped round, as it does in n**4."""
        if not self._raw.vectorized or self._raw.own or self._raw.looped:
            return False
        floats = (point[0] if self._on_a_line else point).astype(np.float64)
        again = _attempt(lambda items: float(self._raw.call(items)[0]), floats)
        return again is not None and not math.isclose(again, height, rel_tol=1e-3, abs_tol=1e-3)

    def _item(self, point: Array) -> Item:
        return item_at(point[0] if self._on_a_line else point, 0)

    def _clipped(self, points: Array) -> Array:
        low, high = np.clip([self._box.low, self._box.high], -_FURTHEST, _FURTHEST).astype(np.int64)
        return np.asarray(np.clip(points, low[:, None], high[:, None]))

    def _logs(self, points: Array) -> Array:
        """Return the logarithms at points, and −inf outside the box or once its share is spent."""
        logs, inside = np.full(points.shape[1], -math.inf), self._box.holds(points)
        count = int(inside.sum())
        if not 0 < count <= self._room:
            return logs
        self._room -= count
        began, items = time.perf_counter(), items_where(points, inside)
        logs[inside] = self._evaluator.block(items[0] if self._on_a_line else items)
        seconds = time.perf_counter() - began
        self._quickest = min(self._quickest, seconds / count)
        if seconds > max(_SLOW_SECONDS, _SLOWER * self._quickest * count):
            self._room = 0
            warn(
                f"the function is so slow near item {self._item(items)} that the search has "
                "stopped looking ahead for further peaks. Give each of them a start."
            )
        return logs


def _attempt(call: Callable[[Item], Result], items: object) -> Result | None:
    """Call the user's function where the proof may not need it, and return None if it fails."""
    with np.errstate(all="ignore"):
        try:
            return call(items)
        except Exception as error:
            if not is_own_error(error, partial(call, items)):
                raise
    return None


def _tolerant(function: ItemFunction, items: Item) -> Array | float:
    """Give −inf wherever the function fails."""
    if not function.vectorized:
        log = _attempt(function.one, items)
        return -math.inf if log is None else to_float(log)

    def block(items: Array) -> Array:
        logs = np.array(detached(function.call(items)), dtype=np.float64)
        return np.where(logs < math.inf, logs, -math.inf).reshape(items.shape[-1])

    logs = _attempt(block, items)
    return np.full(items.shape[-1], -math.inf) if logs is None else logs


def peak_finder_for(problem: Problem, budget: Budget) -> PeakFinder | None:
    """Return a finder, if the problem's values are logarithms on the integers or a lattice."""
    scale, over = scale_of(problem), problem.over
    if not scale.log or not isinstance(over, Integers | Lattice):
        return None
    near = max(abs(x) for start in as_box(over).start for x in start) < _FURTHEST // 2
    return PeakFinder(scale.raw, over, budget) if near else None


def with_peaks(problem: Problem, budget: Budget) -> tuple[Problem, float]:
    """Climb from each start, and add far peaks as starts. Also return the greatest logarithm."""
    over, height = problem.over, -math.inf
    finder = peak_finder_for(problem, budget)
    if not finder or not isinstance(over, Integers | Lattice):
        return problem, height
    peaks = list(filter(None, map(finder.climb, as_box(over).start[:_CLIMBED_STARTS])))
    for peak in peaks:
        height = max(height, peak.height)
        if steps_from(peak.point, np.array(as_box(over).start).T).min() > _NEAR:
            over = with_start(over, peak.point)
    return problem.but(over=over), height


@cache
def _steps(dim: int) -> Array:
    """Return the unit steps, and then the diagonal ones: in few dimensions, those of each plane."""
    axes = np.eye(dim, dtype=np.int64)
    steps = [sign * axis for axis in axes for sign in (1, -1)]
    if dim <= 4:
        steps += [a + b for a, b in itertools.combinations(steps, 2) if (a + b).any()]
    if dim > 2:
        steps += [axes.sum(axis=0), -axes.sum(axis=0)]
    return np.array(steps).T


def _rays(dim: int) -> Array:
    """Return directions whose coordinates' sizes sum to 1."""
    angles = np.arange(32) * math.pi / 16
    rays = np.array([np.cos(angles), np.sin(angles)]) if dim == 2 else _steps(dim)
    return np.asarray(rays / abs(rays).sum(axis=0))
