"""A region of three or more coordinates, as the values that each of them takes in it."""

import textwrap
from collections.abc import Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import runs_in
from knapsack_inf.items.kinds import Axis, default_name
from knapsack_inf.plot.canvas import rectangles
from knapsack_inf.plot.scale import ACROSS, PLAIN_TEXT, name_of
from knapsack_inf.plot.scene import Scene, coordinates

_HEIGHT, _MOST_NAMES = 0.62, 40
# A row of labels names this many, and counts the others.
_LABELS = 6


def draw_reach(scene: Scene, reached: Sequence[Array]) -> None:
    """Draw a row for each coordinate. Integers share a scale, and labels are written out."""
    from matplotlib.collections import PolyCollection

    ax, spans, words = scene.ax, [], {}
    axes = list(map(scene.axis, range(len(reached))))
    names = [axis.name or default_name(at, len(axes)) for at, axis in enumerate(axes)]
    places = scene.canvas.place("y", names, _MOST_NAMES // (1 + (len(names) > _MOST_NAMES)))
    for row, axis, column in zip(places.tolist(), axes, reached, strict=True):
        if (numbers := coordinates(column)) is None or axis.order:
            words[row] = _in_words(column, axis)
        else:
            distinct = np.unique(numbers)
            spans += [(row, *run) for run in runs_in(distinct)]
    rows, lows, highs = np.array(spans, dtype=np.float64).reshape(-1, 3).T
    blocks = rectangles(lows - 0.5, highs + 0.5, rows - _HEIGHT / 2, rows + _HEIGHT / 2)
    bars = PolyCollection(blocks, linewidths=0, label=scene.region.name)
    scene.level.fills.append(ax.add_collection(bars))
    if scene.region.size >= max(level.extent for level in scene.canvas.levels):
        place = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "small"}
        texts = [ax.text(0.02, row, text, **place, **PLAIN_TEXT) for row, text in words.items()]
        scene.canvas.replace("words", texts)
    ax.autoscale_view()
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.set_ylim(len(scene.canvas.scales["y"].places) - 0.5, -0.5)
    ax.set(xlabel="values that the region reaches", ylabel="component")
    if not spans:
        ax.set_xticks([])
    scene.canvas.make_room(min(len(reached), _MOST_NAMES))


def _in_words(column: Array, axis: Axis) -> str:
    found = dict.fromkeys(column.tolist())
    labels = list(dict.fromkeys([*(label for label in axis.order if label in found), *found]))
    more = f", and {len(labels) - _LABELS:,} more" if labels[_LABELS:] else ""
    return textwrap.fill(", ".join(map(name_of, labels[:_LABELS])) + more, ACROSS)
