"""A region of the integers, as bars."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.axis import bins, fit_axis
from knapsack_inf.plot.canvas import OUTSIDE
from knapsack_inf.plot.scene import Scene

# A window wider than this is binned, and one with more bars than that is drawn as an area.
_COLUMNS, _BARS = 600, 200


def draw_line(scene: Scene, items: Array, values: Array) -> None:
    """Draw ascending integers among their neighbours. A bin shows its highest value."""
    for window in fit_axis(scene, "x", items, scene.bounds(items)):
        edges = bins(window, _COLUMNS)
        firsts = items.searchsorted(edges)
        held = np.diff(firsts) > 0
        heights = np.zeros(len(held))
        if held.any():
            heights[held] = np.maximum.reduceat(values[: firsts[-1]], firsts[:-1][held])
        around = np.where(held, 0, scene.context(edges[:-1]))
        if scene.region.size in (0, np.inf):  # then `items` are only a view of the stream
            around = heights = around + heights
            held = np.full(len(held), scene.region.size > 0)
        _draw_columns(scene, edges, around, ~held, OUTSIDE, "outside", 1)
        _draw_columns(scene, edges, heights, held, scene.colour, scene.name, scene.depth)
    tied = scene.region.tied
    scene.draw_ties(tied, [float(scene.region.threshold)] * len(tied))
    scene.draw_threshold()
    scene.scale_values(values)
    scene.ax.set_xlabel("item")


def _draw_columns(
    scene: Scene, edges: Array, heights: Array, shown: Array, colour: str, label: str, depth: float
) -> None:
    shown = shown & (heights != 0)
    if not shown.any():
        return
    style = {"color": colour, "label": label, "zorder": depth}
    if edges[-1] - edges[0] <= _BARS:
        scene.ax.bar(edges[:-1][shown], heights[shown], width=0.85, **style)
    else:
        scene.ax.stairs(np.where(shown, heights, 0), edges - 0.5, fill=True, **style)
