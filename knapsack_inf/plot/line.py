"""A region of the integers, as bars."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.axis import Span, bins, fit_axis
from knapsack_inf.plot.scene import LOG_SPAN, OBSERVED, Scene, coordinates

if TYPE_CHECKING:
    from matplotlib.artist import Artist


# A window wider than this is binned, and one with more bars than that is drawn as an area.
_COLUMNS, _BARS = 600, 200


def draw_line(scene: Scene, items: Array, values: Array) -> None:
    """Draw ascending integers among their neighbours. A bin shows its highest value."""
    windows = fit_axis(scene.canvas, "x", items, scene.backdrop.bounds(int(items[0])))
    for edges in _edges(scene, windows, items, values):
        firsts = items.searchsorted(edges)
        held = np.diff(firsts) > 0
        heights = np.zeros(len(held))
        if held.any():
            heights[held] = np.maximum.reduceat(values[: firsts[-1]], firsts[:-1][held])
        _draw_window(scene, edges, held, heights)
    _finish(scene, values)


def draw_runs(scene: Scene, runs: list[tuple[int, int]]) -> None:
    """Draw runs that are too long to list, from the values at some of their items."""
    items = np.concatenate([np.linspace(*run, _COLUMNS).astype(np.int64) for run in runs])
    values, ends = scene.backdrop.values(items), np.array(runs)
    windows = fit_axis(scene.canvas, "x", items, scene.backdrop.bounds(runs[0][0]))
    for edges in _edges(scene, windows, items, values):
        held = ((edges[1:, None] > ends[:, 0]) & (edges[:-1, None] <= ends[:, 1])).any(axis=1)
        _draw_window(scene, edges, np.asarray(held), scene.backdrop.values(edges[:-1]))
    _finish(scene, values)


def _edges(scene: Scene, windows: list[Span], items: Array, values: Array) -> list[Array]:
    """Return the bins of each window. A power law would be one spike but for a logarithmic axis."""
    (low, high), scale = windows[0], scene.canvas.scales["x"]
    if len(windows) == 1 and low >= 1 and high > _COLUMNS * low and len(items) >= _COLUMNS:
        middle = values[len(values) // 2]
        scale.log = scale.log or 0 < values[-1] <= middle < values[0] / LOG_SPAN
    if not scale.log or len(windows) > 1 or low < 1:
        return [bins(window, _COLUMNS) for window in windows]
    scene.ax.set(xscale="log", xlim=(low - 0.5, high + 0.5))
    scene.ax.tick_params("x", labelrotation=0)
    return [np.unique(np.geomspace(low, high + 1, _COLUMNS).round().astype(np.int64))]


def _draw_window(scene: Scene, edges: Array, held: Array, heights: Array) -> None:
    around = np.where(held, 0, scene.backdrop.values(edges[:-1]))
    if scene.region.size in (0, math.inf):  # then the items were only a view of the stream
        around = heights = around + heights
        held = np.full(len(held), scene.region.size > 0)
    _draw_columns(
        scene, edges, around * ~held, color=scene.theme.outside, label="outside", zorder=1
    )
    scene.level.fills += _draw_columns(scene, edges, heights * held, label=scene.region.name)


def _draw_columns(scene: Scene, edges: Array, heights: Array, **style: object) -> list[Artist]:
    if not (shown := heights != 0).any():
        return []
    if edges[-1] - edges[0] <= _BARS:
        return list(scene.ax.bar(edges[:-1][shown], heights[shown], width=0.85, **style))
    return [scene.ax.stairs(heights, edges - 0.5, fill=True, linewidth=0, **style)]


def _finish(scene: Scene, values: Array) -> None:
    if (observed := scene.backdrop.observed) and (items := coordinates(observed.items)) is not None:
        dots = []
        for window in scene.canvas.scales["x"].windows if scene.shows_samples(True) else []:
            edges = bins(window, _BARS)  # a bin shows its mean frequency
            sums = np.histogram(items.ravel(), edges - 0.5, weights=observed.values)[0]
            means = sums / np.diff(edges)
            middles = (edges[1:] + edges[:-1] - 1) / 2
            dots += scene.ax.plot(
                middles[means > 0], means[means > 0], "o", ms=3.2, color=scene.theme.ink, **OBSERVED
            )
        scene.canvas.replace("observed", dots)
    tied = scene.region.tied
    scene.draw_ties(np.ravel(tied), [scene.region.threshold] * len(tied))
    scene.draw_threshold()
    scene.scale_values(values)
    scene.name_axis("x", 0, "item")
