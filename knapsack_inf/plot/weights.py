"""A knapsack with weights, as the value of each item met against its weight."""

from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.canvas import POINTS_AN_INCH
from knapsack_inf.plot.scale import PLAIN_TEXT
from knapsack_inf.plot.scene import LOG_SPAN, Scene, Weighed

# Of more items that were left, those of the best value for their weight are drawn.
_LEFT = 5000
# An item's name is the user's text, and never mathematics.
_NOTE: dict[str, Any] = {"textcoords": "offset points", "size": "x-small", **PLAIN_TEXT}
# In points: the width of a letter, the height of a line, and the distance of a name from its dot.
_LETTER, _LINE, _APART = 4.2, 9, 4
# The sides of its dot on which a name may stand, with the best first.
_SIDES = np.array([(0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
# If they are all taken, it stands so many points farther off, at the end of a line.
_FARTHER = 0, 10, 22, 36, 54
_LEADER = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}


def draw_weights(scene: Scene, weighed: Weighed) -> None:
    """Draw what was taken in colour, and what was left in grey."""
    values, weights, taken, notes, across = weighed
    ax, left = scene.ax, np.delete(np.arange(len(values)), taken)
    with np.errstate(all="ignore"):
        left = left[np.argsort(-values[left] / weights[left])[:_LEFT]]
    shown = np.append(taken, left)
    dots = {"s": min(36, max(5, 6000 / max(len(shown), 1))), "linewidths": 0}
    if scene.level.extent >= max(level.extent for level in scene.canvas.levels):
        grey = ax.scatter(
            weights[left], values[left], color=scene.theme.left, label="left", zorder=1, **dots
        )
        scene.canvas.replace("left", [grey])
    name = f"taken: {scene.region.name}"
    scene.level.fills.append(ax.scatter(weights[taken], values[taken], label=name, **dots))
    for axis, numbers in (("x", weights[shown]), ("y", values[shown])):
        if len(numbers) and 0 < LOG_SPAN / 3 * numbers.min() < numbers.max():
            ax.set(**{f"{axis}scale": "log"})
    ax.set(xlabel=across, ylabel=scene.region.quantity)
    if notes:
        ax.margins(0.12)
        named = scene.canvas.kept["names"] = scene.canvas.kept.get("names", {}) | {
            (weights[at], values[at], words): None for at, words in notes.items()
        }
        _write_names(scene, list(named), np.column_stack([weights[shown], values[shown]]))


def _write_names(scene: Scene, names: list[tuple[float, float, str]], dots: Array) -> None:
    """Put each name on the side of its dot where it covers the least."""
    ax, texts = scene.ax, []
    ax.autoscale_view()
    to_points = POINTS_AN_INCH / ax.figure.dpi
    centres = ax.transData.transform(dots) * to_points
    halves = np.full(centres.shape, _APART / 1.5)
    low, high = ax.bbox.get_points() * to_points
    for x, y, words in names:
        half = np.array([_LETTER * len(words), _LINE]) / 2
        offsets = np.vstack([_SIDES * (half + _APART + far) for far in _FARTHER])
        places = ax.transData.transform((x, y)) * to_points + offsets
        overlaps = np.clip(half + halves - abs(places[:, None] - centres), 0, None).prod(axis=2)
        outside = np.clip(np.maximum(low + half - places, places + half - high), 0, None)
        covered = overlaps.sum(axis=1) + _LINE * outside.sum(axis=1)
        best = (covered + np.repeat(_FARTHER, len(_SIDES)) / 2).argmin()
        style = {"xytext": offsets[best], "ha": "center", "va": "center", "color": scene.theme.ink}
        if best >= len(_SIDES):
            style["arrowprops"] = {"color": scene.theme.left, **_LEADER}
        texts.append(ax.annotate(words, (x, y), **style, **_NOTE))
        centres, halves = np.vstack([centres, places[best]]), np.vstack([halves, half])
    scene.canvas.replace("written names", texts)
