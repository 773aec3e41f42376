"""What every kind of picture needs: the items to draw, their context, and a style."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.words import percent, show
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import kind_of
from knapsack_inf.items.plain import Item
from knapsack_inf.stream.problem import Problem

_LEVEL_COLOURS = ("#2a6fbb", "#e0812b", "#3c9a5f", "#b8458f", "#7a5cc2")
# Of an enumerator that cannot be asked about particular items, this many of the first are drawn.
FIRST_ITEMS = 400
# Values that span more than this factor get a logarithmic scale.
LOG_SPAN = 300


class Sample(NamedTuple):
    """Some items, and their values as floats."""

    items: Array
    values: Array


class Subject(NamedTuple):
    """A region, as far as a picture needs it."""

    headline: str
    label: str | None
    note: str | None
    size: int | float
    total: Real
    coverage: Real | None
    threshold: float
    listed: Sample | None
    tied: list[Item]
    holds: Callable[[Item], bool]
    by_rank: Callable[[int], tuple[Array, Array]]
    problem: Problem | None  # None if the region was unpickled


@dataclass
class OldCanvas:
    """What earlier regions drew on the same axes."""

    levels: int = 0
    windows: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    mesh: Any = None
    colorbar: Any = None
    legend: str = "best"


@dataclass(frozen=True)
class Scene:
    """One region, about to be drawn."""

    region: Subject
    ax: Any
    canvas: OldCanvas

    @property
    def colour(self) -> str:
        """The region's colour."""
        return _LEVEL_COLOURS[self.canvas.levels % len(_LEVEL_COLOURS)]

    @property
    def name(self) -> str:
        """The region's name in the legend."""
        coverage = self.region.coverage
        return (
            f"value {show(self.region.total, 4)}"
            if coverage is None
            else f"{percent(coverage, 1)} region"
        )

    @property
    def quantity(self) -> str:
        """What the values are called."""
        return "value" if self.region.coverage is None else "mass"

    @property
    def depth(self) -> float:
        """The z-order, which puts an inner level in front of an outer one."""
        return 1.5 + 0.4 / (1 + math.log(1 + self.region.size))

    @cached_property
    def first_items(self) -> Sample | None:
        """The stream's first items, unless the region was unpickled without it."""
        problem = self.region.problem
        if problem is None:
            return None
        items = problem.kind.array(list(islice(problem.over, FIRST_ITEMS)))
        return Sample(items, problem.value.block(items).astype(np.float64))

    def context(self, points: Array) -> Array:
        """Return the values at integers or lattice points, with 0 where they are unknown."""
        problem = self.region.problem
        if problem is not None and problem.kind.numeric:
            shaped = np.atleast_2d(points) if problem.kind.axes else points
            return problem.values_at(shaped).astype(np.float64)
        known = self.first_items
        if known is None or not len(known.values):
            return np.zeros(points.shape[-1])
        positions = Index(known.items).find(points)
        return np.where(positions >= 0, known.values[positions], 0)

    def bounds(self, points: Array, axis: int = 0) -> tuple[float, float]:
        """Return how far an axis is worth drawing. Counts are not given a negative side."""
        over = self.region.problem.over if self.region.problem else None
        if isinstance(over, Integers):
            return over.low, over.high
        if isinstance(over, Lattice):
            return over.low[axis], over.high[axis]
        beyond = points[..., :: -(-points.shape[-1] // FIRST_ITEMS)].copy()
        np.atleast_2d(beyond)[axis] = -1
        counts = np.atleast_2d(points)[axis].min() >= 0 and not self.context(beyond).any()
        return 0 if counts else -math.inf, math.inf

    def draw_threshold(self) -> None:
        """Draw the threshold as a line."""
        threshold = self.region.threshold
        if threshold not in (0, math.inf):
            style = {"color": self.colour, "linestyle": "--", "linewidth": 1, "zorder": 3}
            self.ax.axhline(threshold, label=f"threshold {threshold:.3g}", **style)

    def draw_ties(self, x: Any, y: Any) -> None:
        """Mark tied items."""
        if len(x):
            style = {"markersize": 5, "color": "black", "markerfacecolor": "white", "zorder": 4}
            self.ax.plot(x, y, "D", label="tied", **style)

    def scale_values(self, values: Array) -> None:
        """Label the vertical axis, and make it logarithmic if the values need that."""
        self.ax.set_ylabel(self.quantity)
        if len(values) and 0 < LOG_SPAN * values.min() < values.max():
            self.ax.set_yscale("log")
            self.ax.set_ylim(values.min() / 30, values.max() * 30)


def coordinates(listed: Sample) -> Array | None:
    """Return items as int64 coordinates, if they are integers that floats can tell apart."""
    items = listed.items
    if items.dtype == object:
        plain = to_items(items)
        if not plain or not (kind := kind_of(plain)).numeric:
            return None
        items = kind.array(plain)
    return items if items.dtype != object and (abs(items) < 2**50).all() else None
