"""Choosing a picture for a region, and giving it a title and a legend."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.words import clip
from knapsack_inf.plot.line import draw_line
from knapsack_inf.plot.plane import draw_plane
from knapsack_inf.plot.rank import draw_ranks
from knapsack_inf.plot.scene import LOG_SPAN, OldCanvas, Sample, Scene, Subject, coordinates

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_LEGEND_ORDER = {"outside": 1, "tied": 2, "threshold": 3}  # after the regions


def draw(region: Subject, ax: Axes | None) -> Axes:
    """Draw `region` on `ax`, or on a new figure."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    if not ax.has_data() or not hasattr(ax, "_knapsack_canvas"):
        vars(ax)["_knapsack_canvas"] = OldCanvas()
    scene = Scene(region, ax, vars(ax)["_knapsack_canvas"])
    if region.size not in (0, math.inf):
        _draw_items(scene, region.listed)
    elif (first := scene.first_items) is not None and len(first.values):
        # Items that are too small to see would only stretch the axes.
        seen = LOG_SPAN * abs(first.values) >= abs(first.values).max()
        _draw_items(scene, Sample(first.items[..., seen], first.values[seen]))
    scene.canvas.levels += 1
    _annotate(region, ax, scene.canvas)
    return ax


def _draw_items(scene: Scene, listed: Sample | None) -> None:
    if listed and (points := coordinates(listed)) is not None:
        if points.ndim == 1 or len(points) == 1:
            order = points.ravel().argsort(kind="stable")
            return draw_line(scene, points.ravel()[order], listed.values[order])
        if len(points) == 2:
            return draw_plane(scene, points, listed.values)
    return draw_ranks(scene, listed) if scene.region.size else None


def _annotate(region: Subject, ax: Any, canvas: OldCanvas) -> None:
    alone = canvas.levels == 1
    title = region.headline if alone else clip(region.label or "", 110)
    lines = [title, *([region.note] if region.note and alone else [])]
    # The title holds the user's label, which must not be read as mathematics.
    wrapped = "\n".join(textwrap.fill(line, 70) for line in lines)
    ax.set_title(wrapped, fontsize="medium", parse_math=False, usetex=False)
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    # Among several levels, a threshold is known by its region's colour.
    shown = [label for label in entries if alone or not label.startswith("threshold ")]
    shown.sort(key=lambda label: _LEGEND_ORDER.get(label.partition(" ")[0], 0))
    if shown:
        ax.legend([entries[label] for label in shown], shown, fontsize="small", loc=canvas.legend)
