"""Choosing a picture for a region."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.kinds import split_coordinates
from knapsack_inf.plot.canvas import Canvas, Layer, canvas_of, sharing_with
from knapsack_inf.plot.line import draw_line, draw_runs
from knapsack_inf.plot.network import LAID_OUT, PLACED, draw_network
from knapsack_inf.plot.plane import draw_plane, fits_plane, refill
from knapsack_inf.plot.rank import draw_ranks
from knapsack_inf.plot.reach import draw_reach
from knapsack_inf.plot.scene import (
    LOG_SPAN,
    Backdrop,
    Look,
    Network,
    Sample,
    Scene,
    Subject,
    coordinates,
)
from knapsack_inf.plot.triangle import draw_triangle
from knapsack_inf.plot.weights import draw_weights

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(region: Subject, backdrop: Backdrop, ax: Axes | None, look: Look) -> Axes:
    """Draw `region` on `ax`, or on a new figure."""
    canvas = canvas_of(ax)
    draw_level(canvas, region, backdrop, look, region.size)
    for other in sharing_with(canvas):
        refill(other)
    canvas.finish(region.title)
    axes: Axes = canvas.ax
    return axes


def draw_level(
    canvas: Canvas, region: Subject, backdrop: Backdrop, look: Look, extent: float
) -> Layer:
    """Draw the picture that suits a region. A level with a larger `extent` lies further out."""
    scene = Scene(region, backdrop, canvas, canvas.add_level(extent, look.color), look)
    scene.level.name = region.name
    if region.weighed:
        draw_weights(scene, region.weighed)
    elif (network := backdrop.network) and region.listed and _fits(network, region.size):
        draw_network(scene, network, to_items(region.listed.items))
    elif region.size not in (0, math.inf):
        _draw_items(scene, region.listed)
    elif (first := backdrop.first) is not None and len(first.values):
        # Items that are too small to see would only stretch the axes.
        seen = LOG_SPAN * abs(first.values) >= abs(first.values).max()
        _draw_items(scene, Sample(first.items[..., seen], first.values[seen]))
    return scene.level


def _fits(network: Network, size: float) -> bool:
    """Say whether the graph has places of its own, or its region can be laid out."""
    if network.places:
        return len(network.nodes) <= PLACED
    return 0 < len(network.nodes) <= LAID_OUT or 0 < size <= LAID_OUT


def _draw_items(scene: Scene, listed: Sample | None) -> None:
    region, known = scene.region, scene.backdrop.known
    if region.runs and known and max(-region.runs[0][0], region.runs[-1][1]) < 2**62:
        return draw_runs(scene, region.runs)
    points = coordinates(listed.items) if listed and not scene.axis(0).order else None
    if listed and points is not None and (points.ndim == 1 or len(points) == 1):
        order = points.ravel().argsort(kind="stable")
        return draw_line(scene, points.ravel()[order], listed.values[order])
    columns = (
        split_coordinates(listed.items if points is None else points) if listed else region.reached
    )
    if columns and len(columns) == 2 and (listed or known) and fits_plane(columns):
        return draw_plane(scene, columns, listed.values if listed else None)
    reached = region.reached or (columns if region.points else None)
    if reached and len(reached) > 2 and 0 < region.size < math.inf:
        if region.fixed_sum:
            return draw_triangle(scene, region.fixed_sum, reached if points is None else [*points])
        return draw_reach(scene, reached)
    return draw_ranks(scene, listed) if region.size else None
