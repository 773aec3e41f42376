"""A batch as a fan chart: one column a row, with a block for each run of its region."""

from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import Item
from knapsack_inf.plot.canvas import PLAIN_TEXT, canvas_of, label_ticks, rectangles

_MISSED = "#c0392b"
# Beyond this many rows, the columns touch and the marks are small.
_FEW_ROWS = 80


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


def draw_fan(fan: Fan, ax: Any, color: Any) -> Any:
    """Draw one level on `ax`, or on a new figure."""
    canvas = canvas_of(ax)
    from matplotlib.collections import PolyCollection

    ax, level, few = canvas.ax, canvas.add_level(fan.weight, color), len(fan.index) <= _FEW_ROWS
    x = _place_rows(ax, fan.index)
    half = (np.diff(x).min() if len(x) > 1 else 1) * (0.42 if few else 0.5)
    # An endless run is drawn a little past everything else.
    observed = np.zeros(0) if fan.observed is None else fan.observed
    heights = np.concatenate([fan.lows, fan.highs, observed, [0]])
    finite = heights[np.isfinite(heights)]
    low, high = (np.clip(end, finite.min() - 5, finite.max() + 5) for end in (fan.lows, fan.highs))
    corners = rectangles(x[fan.rows] - half, x[fan.rows] + half, low - 0.5, high + 0.5)
    blocks = PolyCollection(corners, linewidths=0, antialiased=few, label=f"{fan.name} regions")
    level.fills.append(ax.add_collection(blocks))
    if fan.observed is not None and fan.hits is not None:
        canvas.kept.setdefault("observed by", []).append(fan.weight)
        if fan.weight >= max(canvas.kept["observed by"]):  # a miss is one of the outermost level
            size, hits = 4.5 if few else 2.5, fan.hits
            dots = {"color": "black", "mec": "white", "mew": 0.4, "label": "observed"}
            marks = ax.plot(x[hits], fan.observed[hits], "o", ms=size, zorder=3, **dots)
            missed = f"missed at {fan.name} ({np.count_nonzero(~hits):,} of {len(hits):,})"
            crosses = {"color": _MISSED, "label": missed, "zorder": 3}
            marks += ax.plot(x[~hits], fan.observed[~hits], "x", ms=size + 1.5, **crosses)
            canvas.replace("observed", marks)
    ax.autoscale_view()
    if fan.labels:
        label_ticks(ax.yaxis, fan.labels)
    else:
        ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set_ylabel(ax.get_ylabel() or "item")
    canvas.finish(ax.get_title())
    return ax


def _place_rows(ax: Any, index: Any) -> Array:
    """Rising numbers and dates are their own positions, so other data can be drawn over them."""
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
    if isinstance(index, range):
        ax.xaxis.get_major_locator().set_params(integer=True)
    else:
        label_ticks(ax.xaxis, index, 20)
    return np.arange(len(index), dtype=np.float64)
