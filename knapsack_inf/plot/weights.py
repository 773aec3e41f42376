"""A knapsack with weights, as the value of each item met against its weight."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.scene import LOG_SPAN, Scene

# Of more items that were left, those of the best value for their weight are drawn.
_LEFT = 5000


def draw_weights(scene: Scene, values: Array, weights: Array, taken: Array) -> None:
    """Draw what was taken in colour, and what was left in grey."""
    ax, left = scene.ax, np.flatnonzero(~taken)
    with np.errstate(all="ignore"):
        left = left[np.argsort(-values[left] / weights[left])[:_LEFT]]
    shown = np.append(np.flatnonzero(taken), left)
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
    ax.set(xlabel="weight", ylabel=scene.region.quantity)
