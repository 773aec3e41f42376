"""A knapsack with weights, as the value of each item met against its weight."""

from typing import Any

import numpy as np

from knapsack_inf.plot.scene import LOG_SPAN, Scene, Weighed

# Of more items that were left, those of the best value for their weight are drawn.
_LEFT = 5000
# An item's name is the user's text, and never mathematics.
_NOTE: dict[str, Any] = {
    "xytext": (0, 5),
    "textcoords": "offset points",
    "ha": "center",
    "size": "small",
    "parse_math": False,
}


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
    for at, note in (notes or {}).items():
        ax.annotate(note, (weights[at], values[at]), color=scene.theme.ink, **_NOTE)
    if notes:
        ax.margins(0.12)
    ax.set(xlabel=across, ylabel=scene.region.quantity)
