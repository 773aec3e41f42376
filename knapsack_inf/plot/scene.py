"""What every kind of picture needs: the items to draw, their context, and a style."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import clip
from knapsack_inf.items.arrays import Item
from knapsack_inf.items.kinds import Axis, narrowed
from knapsack_inf.plot.canvas import Canvas, Layer
from knapsack_inf.plot.scale import PLAIN_TEXT
from knapsack_inf.plot.theme import Theme

# Of an enumerator that cannot be asked about particular items, this many of the first are drawn.
FIRST_ITEMS = 400
# Values that span more than this factor get a logarithmic scale.
LOG_SPAN = 300
OBSERVED = {"markeredgewidth": 0, "label": "observed frequency", "zorder": 3}


class Sample(NamedTuple):
    """Some items, and their values as floats."""

    items: Array
    values: Array


class Network(NamedTuple):
    """A finite graph. `places` has the position of every node, or of none."""

    nodes: list[Item]
    near: Callable[[Item], Iterable[Item]]
    places: dict[Item, Array]


class Weighed(NamedTuple):
    """The items of a knapsack that were met, as floats, and the positions of those taken."""

    values: Array
    weights: Array
    taken: Array
    notes: dict[int, str] | None = None  # to write beside some of them
    across: str = "weight"  # what the weights are called


class Backdrop:
    """What is known of the items around a region. If it was unpickled, that is nothing."""

    known = False
    small = False  # whether the `first` items are all
    vectorized = True
    observed: Sample | None = None  # the frequencies behind an estimate
    network: Network | None = None

    def values(self, items: Array) -> Array:
        """Return the values of any items, with 0 where they are unknown."""
        return np.zeros(items.shape[-1])

    def absent(self, items: Array) -> Array:
        """Say which of any items are known not to be in the set."""
        return np.zeros(items.shape[-1], dtype=bool)

    def bounds(self, least: int, axis: int = 0) -> tuple[float, float]:
        """Return how far an axis is worth drawing. Counts are not given a negative side."""
        return 0 if least >= 0 else -math.inf, math.inf

    def labels(self, axis: int) -> list[Item]:
        """Return some labels that lie along an axis."""
        return []

    @cached_property
    def first(self) -> Sample | None:
        """The first items, with their values."""
        return None


class Subject(NamedTuple):
    """A region, as far as a picture needs it."""

    title: str
    name: str  # in the legend
    quantity: str  # what the values are called
    size: int | float
    threshold: float  # 0 if it means nothing, as with weights
    listed: Sample | None
    runs: list[tuple[int, int]] | None  # if they are too long to list
    reached: list[Array] | None  # the values of each coordinate
    points: bool  # whether tuples of three or more integers are coordinates
    fixed_sum: int | None  # of three counts
    weighed: Weighed | None
    tied: list[Item]
    holds: Callable[[Item], bool]
    by_rank: Callable[[int], tuple[Array, Array]]
    axes: Sequence[Axis]


class Look(NamedTuple):
    """The keywords of `Region.plot` that say how to draw."""

    color: Any = None
    fill: bool = False
    samples: bool | None = None


@dataclass(frozen=True)
class Scene:
    """One region, about to be drawn."""

    region: Subject
    backdrop: Backdrop
    canvas: Canvas
    level: Layer
    look: Look

    @property
    def ax(self) -> Any:
        """The matplotlib axes."""
        return self.canvas.ax

    @property
    def theme(self) -> Theme:
        """The colours that suit the axes."""
        return self.canvas.theme

    def axis(self, position: int) -> Axis:
        """Return what the source says of one coordinate."""
        return self.region.axes[position] if position < len(self.region.axes) else Axis()

    def shows_samples(self, by_default: bool) -> bool:
        """Say whether to draw observed frequencies. What one level was told holds for the next."""
        if self.look.samples is not None:
            self.canvas.kept["samples"] = self.look.samples
        return bool(self.canvas.kept.get("samples", by_default))

    def name_axis(self, which: str, position: int, default: str) -> None:
        """Label the axis "x" or "y" with the name of a coordinate, or else keep any label."""
        axis = getattr(self.ax, f"{which}axis")
        if (name := self.axis(position).name) or not axis.get_label_text():
            axis.set_label_text(clip(name or default, 80), **PLAIN_TEXT)

    def draw_threshold(self, upright: bool = False) -> None:
        """Draw the threshold as a line. Among several levels, it is known by its shade."""
        threshold = self.region.threshold
        if threshold not in (0, math.inf):
            draw = self.ax.axvline if upright else self.ax.axhline
            self.level.lines.append(draw(threshold, linestyle="--", linewidth=1, zorder=2.5))
            self.level.lines[-1].set_label(f"threshold {threshold:.3g}")
        for level in self.canvas.levels if self.canvas.levels[1:] else []:
            for line in level.lines:
                line.set_label("_threshold")

    def draw_ties(self, x: Array, y: Array | list[float], *, aside: bool = False) -> None:
        """Mark tied items, `aside` from any text that is written on them."""
        from matplotlib.transforms import offset_copy

        if len(x):
            style: dict[str, object] = {"markersize": 4.5, "zorder": 4}
            style |= {"color": self.theme.ink, "markerfacecolor": self.theme.ground}
            shifted = offset_copy(self.ax.transData, self.ax.figure, 0, 8 * aside, units="points")
            self.ax.plot(x, y, "D", label="tied", **style)[0].set_transform(shifted)

    def scale_values(self, values: Array, which: str = "y") -> None:
        """Label the axis of the values, and make it logarithmic if they need that."""
        getattr(self.ax, f"set_{which}label")(self.region.quantity)
        ends = self.canvas.scales[which].values
        ends += [values.min(), values.max()] if len(values) else []
        if ends and 0 < LOG_SPAN * min(ends) < max(ends):
            limits = max(min(ends) / 30, math.ulp(0)), max(ends) * 3
            self.ax.set(**{f"{which}scale": "log", f"{which}lim": limits})


def coordinates(items: Array) -> Array | None:
    """Return items as int64 coordinates, if they are integers that floats can tell apart."""
    items = narrowed(items)[0] if items.size else items
    return items if items.dtype != object and (abs(items) < 2**50).all() else None
