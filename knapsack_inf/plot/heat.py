"""Values as colours, for the pictures in which a region is an outline."""

import math
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.scale import PLAIN_TEXT
from knapsack_inf.plot.scene import LOG_SPAN, Scene
from knapsack_inf.plot.theme import Colour

# The map stops short of its strongest blue, on which an outline would be lost.
_DARKEST = 0.8
# The colour bar takes half of the width that it would by default.
_BAR = {"fraction": 0.06, "pad": 0.03, "aspect": 25}


def colours(scene: Scene, heat: Array, values: Array) -> dict[str, object]:
    """Return the map and the scale for all that is in view, given the region's own `values`."""
    from matplotlib import colormaps, colors

    kept = scene.canvas.kept
    most = kept["hottest"] = max(heat.max(), kept.get("hottest", -math.inf))
    least = kept["least"] = min(values.min(), kept.get("least", math.inf))
    blues = colors.ListedColormap(colormaps[scene.theme.heat](np.linspace(0, _DARKEST, 128)))
    return {
        "cmap": blues.with_extremes(bad=(0, 0, 0, 0)),
        "norm": norm_for(least, most, heat.min()),
    }


def norm_for(least: float, most: float, lowest: float = 0) -> Any:
    """Return a scale from the `lowest` value in view to the `most`, on which `least` shows."""
    from matplotlib import colors

    if 0 < LOG_SPAN * least < most:
        return colors.LogNorm(least / 30, most, clip=True)
    return colors.Normalize(min(0, lowest), most if most > min(0, lowest) else most + 1)


def show_heat(scene: Scene, cells: Any, absent: bool, *behind: object) -> None:
    """Put coloured cells in place of an earlier level's, with a bar that explains them."""
    from matplotlib.patches import Rectangle

    ax, kept = scene.ax, scene.canvas.kept
    key = (
        [Rectangle((0, 0), 0, 0, label="no such item", color=scene.theme.absent)] if absent else []
    )
    scene.canvas.replace("heat", [cells, *behind, *map(ax.add_artist, key)])
    if "colorbar" in kept:
        kept["colorbar"].update_normal(cells)
        cells.colorbar = kept["colorbar"]
    elif not scene.canvas.is_panel:
        kept["colorbar"] = ax.figure.colorbar(cells, ax=ax, label=scene.region.quantity, **_BAR)


def outline(scene: Scene, sides: Array, thin: bool = False) -> None:
    """Draw the region's edge from its segments."""
    from matplotlib.collections import LineCollection

    name = scene.region.name if len(sides) else "_nothing"
    # Not clipped, or a side that lies on the edge of the axes would be lost.
    lines = LineCollection(list(sides), capstyle="round", clip_on=False, label=name)
    scene.level.outlines.append(scene.ax.add_collection(lines, autolim=False))
    scene.level.stroke = 0.5 if thin else 1


def fill(scene: Scene, shapes: list[Array]) -> None:
    """Shade the region's cells. Their edges have the same colour, so that no seam shows."""
    from matplotlib.collections import PolyCollection

    name = scene.region.name if shapes else "_nothing"
    cells = PolyCollection(shapes, edgecolors="face", linewidths=0.3, label=name)
    scene.level.fills.append(scene.ax.add_collection(cells, autolim=False))


def write_values(scene: Scene, cells: Any, x: Array, y: Array, values: Array) -> None:
    """Write values in their cells, in place of an earlier level's."""
    if scene.canvas.is_shared():  # another panel may shrink the cells
        return
    style = {"ha": "center", "va": "center", "fontsize": "x-small", "zorder": 3.2, **PLAIN_TEXT}
    texts = [
        scene.ax.text(*at, _short(value), color=ink_on(scene, cells.norm(value)), **style)
        for *at, value in zip(x, y, values, strict=True)
    ]
    scene.canvas.replace("numbers", texts)


def ink_on(scene: Scene, heat: float) -> Colour:
    """Return a colour for text on a cell whose heat lies from 0 to 1."""
    return scene.theme.ground if heat > 0.7 else scene.theme.ink


def _short(value: float) -> str:
    return f"{value:.3f}"[1:] if 0.002 <= value < 0.9995 else f"{value:.{3 if value > 1 else 1}g}"
