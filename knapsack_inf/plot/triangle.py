"""Three counts with a fixed sum, as hexagons in a triangle."""

import math
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import clip
from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.kinds import default_name
from knapsack_inf.plot.heat import colours, fill, outline, show_heat, write_values
from knapsack_inf.plot.scale import PLAIN_TEXT
from knapsack_inf.plot.scene import Scene

# The triangle is whole up to this sum. A side has at most so many cells, and with
# fewer than that their values are written in.
_WHOLE, _CELLS, _WRITTEN = 30, 140, 10
# Where a unit of each count takes a point, and the steps to a cell's neighbours, anticlockwise.
_CORNERS = np.array([[0, 1, 0.5], [0, 0, math.sqrt(3) / 2]])
_STEPS = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)]
_ANGLES = np.radians(np.arange(-30, 331, 60))
_HEXAGON = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / math.sqrt(3)


def draw_triangle(scene: Scene, n: int, reached: list[Array]) -> None:
    """Draw the part of the triangle around the region. A wide one shows evenly spaced points."""
    region, kept = scene.region, scene.canvas.kept
    least = np.array([counts.min() for counts in reached])
    margin = n if n <= _WHOLE else 2 + (n - least.sum()) // 20
    lows = kept["lows"] = np.minimum(np.maximum(least - margin, 0), kept.get("lows", n))
    step = max(1, -(-(n - int(lows.sum())) // _CELLS))
    side = (n - int(lows.sum())) // step
    across, up = np.nonzero(np.tri(side + 1)[::-1])
    points = lows[:, None] + step * np.array([side - across - up, across, up])
    points[0] = n - points[1:].sum(axis=0)
    heat, inside = np.zeros((side + 3, side + 3)), np.zeros((side + 3, side + 3), dtype=bool)
    heat[across, up] = scene.backdrop.values(points)
    if listed := region.listed:
        nearest = tuple((np.array(reached[1:]) - lows[1:, None] + step // 2) // step)
        inside[nearest] = True
        np.maximum.at(heat, nearest, listed.values)
    else:
        inside[across, up] = [region.holds(point) for point in to_items(points)]
    held, values = inside[across, up], heat[across, up]
    centres, absent = (_CORNERS @ points).T, scene.backdrop.absent(points) & ~held
    hexagons = centres[:, None] + step * _HEXAGON
    if scene.look.fill:
        fill(scene, list(hexagons[held]))
    else:
        cells = _draw_heat(scene, hexagons, values, held, absent, side > _WHOLE)
        edges = [held & ~inside[across + i, up + j] for i, j in _STEPS]
        outline(scene, np.concatenate([hexagons[x, at : at + 2] for at, x in enumerate(edges)]))
        written = (values >= kept["least"]) & (side < _WRITTEN) & (step == 1)
        write_values(scene, cells, centres[written, 0], centres[written, 1], values[written])
    if region.tied:
        scene.draw_ties(*(_CORNERS @ np.transpose(region.tied)), aside=side < _WRITTEN)
    _draw_scales(scene, lows, n - int(lows.sum()), step)


def _draw_heat(
    scene: Scene, hexagons: Array, values: Array, held: Array, absent: Array, many: bool
) -> Any:
    from matplotlib.collections import PolyCollection

    cells = PolyCollection(list(hexagons[~absent]), array=values[~absent], edgecolors="face")
    gaps = PolyCollection(list(hexagons[absent]), facecolor=scene.theme.absent, linewidth=0)
    cells.set(linewidth=0.3, **colours(scene, values, values[held] if held.any() else values))
    for each in (cells, gaps):
        scene.ax.add_collection(each).set(zorder=0, rasterized=many)
    show_heat(scene, cells, bool(absent.any()), gaps)
    return cells


def _draw_scales(scene: Scene, lows: Array, side: int, step: int) -> None:
    """Mark each count along one side, with a tick in the direction in which it stays the same."""
    from matplotlib.ticker import MaxNLocator

    ax, unit = scene.ax, np.eye(3)
    frame = _CORNERS @ (lows[:, None] - 2 / 3 * step + (side + 2 * step) * unit[:, [0, 1, 2, 0]])
    artists = ax.plot(*frame, color=scene.theme.ink, linewidth=0.8, zorder=1)
    centred = {"ha": "center", "va": "center", **PLAIN_TEXT}
    tick, clear = 0.03 * (side + step), 2 / 3 * step
    for axis, low in enumerate(lows.tolist()):
        along, flat = unit[axis - 1], unit[(axis + 1) % 3]
        outwards = _CORNERS @ (along - flat)
        anchor = {"ha": ("right", "center", "left")[axis], "va": "center"}
        for count in MaxNLocator(5, integer=True).tick_values(low, low + max(side, 1)):
            if 0 <= (more := count - low) <= side:
                foot = _CORNERS @ (lows + more * unit[axis] + (side - more) * along)
                ends = foot + np.outer([clear, clear + tick, clear + 1.9 * tick], outwards)
                artists += ax.plot(*ends[:2].T, color=scene.theme.ink, linewidth=0.8)
                artists += [ax.text(*ends[2], f"{count:,.0f}", fontsize="small", **anchor)]
        middle = _CORNERS @ (lows + side * (unit[axis] + along) / 2)
        away = (_CORNERS @ (unit[axis] + along - 2 * flat)) / math.sqrt(3)
        digits = 0 if axis == 1 else len(f"{low + side:,}")
        name = clip(scene.axis(axis).name or default_name(axis, 3, fixed_sum=True), 40)
        place = middle + away * (clear + (3.8 + 0.6 * digits) * tick)
        artists += [ax.text(*place, name, rotation=(60, 0, -60)[axis], **centred)]
    scene.canvas.replace("scales", artists)
    (left, foot), pad = _CORNERS @ lows, 2 * clear + 5 * tick
    top = frame[1].max() + tick
    ax.set(xlim=(left - pad, left + side + pad), ylim=(foot - pad, top), aspect="equal")
    ax.set_axis_off()
