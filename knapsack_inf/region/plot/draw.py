"""Choosing a picture for a region, and giving it a title and a legend."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from knapsack_inf.errors import import_extra
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.plot.line import draw_line
from knapsack_inf.region.plot.plane import draw_plane
from knapsack_inf.region.plot.rank import draw_ranks
from knapsack_inf.region.plot.scene import LOG_SPAN, Canvas, Scene, coordinates
from knapsack_inf.region.text import clip, headline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from knapsack_inf.region.region import Region

# A lazy region is listed for a picture only up to this size.
_LISTED = 10**7
_LEGEND_ORDER = {"outside": 1, "tied": 2, "threshold": 3}  # after the regions


def draw(region: Region, ax: Axes | None) -> Axes:
    """Draw `region` on `ax`, or on a new figure."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    if not ax.has_data() or not hasattr(ax, "_knapsack_canvas"):
        vars(ax)["_knapsack_canvas"] = Canvas()
    scene = Scene(region, ax, vars(ax)["_knapsack_canvas"])
    members: Members | None = region._members
    if region.size in (0, math.inf):
        members = _visible(scene.first_items)
    if members is not None and members.size:
        _draw_members(scene, members)
    scene.canvas.levels += 1
    _annotate(region, ax, scene.canvas)
    return ax


def _visible(listed: Listed | None) -> Listed | None:
    """Drop the items that are too small to see, which would only stretch the axes."""
    if listed is None or not listed.size:
        return None
    sizes = abs(listed.values.astype(np.float64))
    seen = LOG_SPAN * sizes >= sizes.max()
    return Listed(listed.items[..., seen], listed.values[seen], listed.dim)


def _draw_members(scene: Scene, members: Members) -> None:
    if members.dim in (None, 0, 1, 2) and members.size <= _LISTED and members.can_list():
        listed = members.listed()
        points, values = coordinates(listed), listed.values.astype(np.float64)
        if points is not None and (points.ndim == 1 or len(points) == 1):
            order = points.ravel().argsort(kind="stable")
            return draw_line(scene, points.ravel()[order], values[order])
        if points is not None and len(points) == 2:
            return draw_plane(scene, points, values)
    return draw_ranks(scene, members) if scene.region else None


def _annotate(region: Region, ax: Any, canvas: Canvas) -> None:
    caption, alone = region._caption, canvas.levels == 1
    title = headline(region, 110) if alone else clip(caption.label or "", 110)
    lines = [title, *([caption.note] if caption.note and alone else [])]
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
