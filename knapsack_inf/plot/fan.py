"""A batch as a fan chart: one column a row, with a block for each run of its region."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import Item, spread
from knapsack_inf.plot.canvas import Canvas, canvas_of, rectangles
from knapsack_inf.plot.observed import Observations, mark_outcomes
from knapsack_inf.plot.scale import PLAIN_TEXT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.typing import ColorType

# Beyond this many rows, the columns touch and the marks are small.
_FEW_ROWS = 80
_MOST_LABELS = 40


class Fan(NamedTuple):
    """The runs of a batch's regions, and what was observed."""

    rows: Array
    lows: Array
    highs: Array
    observed: Array | None
    labels: list[Item]  # if the heights are positions among these
    name: str = ""
    weight: float = 0  # orders the levels
    index: Any = ()
    hits: Array | None = None


def draw_fan(fan: Fan, ax: Axes | None, color: ColorType | None) -> Axes:
    """Draw one level on `ax`, or on a new figure."""
    canvas = canvas_of(ax)
    from matplotlib.collections import PolyCollection

    ax = canvas.ax
    level, few = canvas.add_level(fan.weight, color), len(fan.index) <= _FEW_ROWS
    x = _place_rows(canvas, fan.index)
    if fan.labels:
        fan = _moved(fan, canvas.place("y", fan.labels, _MOST_LABELS))
    half = (np.diff(np.sort(x)).min() if len(x) > 1 else 1) * (0.42 if few else 0.5)
    # An endless run is drawn a little past everything else.
    observed = np.zeros(0) if fan.observed is None else fan.observed
    heights = np.concatenate([fan.lows, fan.highs, observed, [0]])
    finite = heights[np.isfinite(heights)]
    low, high = (np.clip(end, finite.min() - 5, finite.max() + 5) for end in (fan.lows, fan.highs))
    corners = rectangles(x[fan.rows] - half, x[fan.rows] + half, low - 0.5, high + 0.5)
    blocks = PolyCollection(corners, linewidths=0, antialiased=few, label=f"{fan.name} regions")
    level.fills.append(ax.add_collection(blocks))
    if fan.observed is not None and fan.hits is not None:
        outcomes = Observations(x, fan.observed, fan.hits, fan.name)
        mark_outcomes(canvas, outcomes, slice(None), size=4.5 if few else 2.5)
    ax.autoscale_view()
    if not fan.labels:
        ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set_ylabel(ax.get_ylabel() or "item")
    canvas.finish(canvas.own_title)
    axes: Axes = ax
    return axes


def _moved(fan: Fan, places: Array) -> Fan:
    """Move each label to its place on an axis that may already have others."""
    if (places == np.arange(len(places))).all():
        return fan
    runs, steps = spread((fan.highs - fan.lows + 1).astype(np.intp))
    heights = places[fan.lows[runs].astype(np.intp) + steps]
    observed = fan.observed
    if observed is not None:
        observed = np.interp(observed, np.arange(len(places)), places)
    return fan._replace(rows=fan.rows[runs], lows=heights, highs=heights, observed=observed)


def _place_rows(canvas: Canvas, index: Any) -> Array:
    """Rising numbers and dates are their own positions, so other data can be drawn over them."""
    ax = canvas.ax
    names = [str(name) for name in getattr(index, "names", []) if name is not None]
    ax.set_xlabel(", ".join(names) or "row", **PLAIN_TEXT)
    kind = getattr(getattr(index, "dtype", None), "kind", "O")
    if kind in "iufM" and index.is_monotonic_increasing and index.is_unique:
        if kind != "M":
            ax.xaxis.get_major_locator().set_params(integer=kind != "f")
            return np.asarray(index, dtype=np.float64)
        dates = import_extra("matplotlib.dates", "plot")

        ax.xaxis_date()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
        return np.asarray(dates.date2num(index))
    if not isinstance(index, range):
        return canvas.place("x", index, _MOST_LABELS // 2).astype(np.float64)
    ax.xaxis.get_major_locator().set_params(integer=True)
    return np.arange(len(index), dtype=np.float64)
