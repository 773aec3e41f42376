"""Any other region, as its values by rank."""

import math
from collections.abc import Sequence

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import Item, to_items
from knapsack_inf.plot.canvas import Canvas
from knapsack_inf.plot.scale import ACROSS, LINE, name_of
from knapsack_inf.plot.scene import Sample, Scene

# Up to here each item gets a bar with its name; beyond, a curve goes through so many ranks.
NAMED, _OUTSIDERS, _RANKS = 30, 10, 1000
# Ordered categories get their bars up to here.
_ORDERED = 80


def draw_ranks(scene: Scene, listed: Sample | None) -> None:
    """Draw the values from the best to the least, or in the order of ordered categories."""
    order = scene.axis(0).order if len(scene.region.axes) == 1 else ()
    if listed and (len(listed.values) <= NAMED or 0 < len(order) <= _ORDERED):
        return _draw_named(scene, listed, order if len(order) <= _ORDERED else ())
    ranks, values = ranks_of(listed.values, _RANKS) if listed else scene.region.by_rank(_RANKS)
    ends, heights = np.append(0.5, np.asarray(ranks) + 0.5), np.append(values[0], values)
    area = scene.ax.fill_between(ends, heights, step="pre", linewidth=0, label=scene.region.name)
    scene.level.fills.append(area)
    scene.ax.set(xlabel="rank", xscale="log" if ranks[-1] > _RANKS else "linear")
    scene.draw_threshold()
    return scene.scale_values(values)


def _draw_named(scene: Scene, listed: Sample, order: Sequence[Item]) -> None:
    ax, canvas, backdrop = scene.ax, scene.canvas, scene.backdrop
    values = dict(zip(to_items(listed.items), listed.values.tolist(), strict=True))
    # Outsiders have a known rank only if the whole stream is in view.
    if backdrop.small and (others := backdrop.first):
        values = dict(zip(to_items(others.items), others.values.tolist(), strict=True)) | values
    ranked = sorted(values, key=lambda item: -values[item])
    last = max((at for at, item in enumerate(ranked) if scene.region.holds(item)), default=0)
    items = list(dict.fromkeys([*order, *ranked[: last + 1 + _OUTSIDERS]]))
    longest = max(len(name_of(item)) for item in items)
    lying = _lies(canvas, longest * len(items) > ACROSS and longest > 2)
    bar, (along, across) = (ax.barh, "yx") if lying else (ax.bar, "xy")
    canvas.place(along, items)
    items = canvas.scales[along].labels  # among which are those of other levels and panels
    places, heights = np.arange(len(items)), np.array([values.get(item, 0.0) for item in items])
    inside = np.array([scene.region.holds(item) for item in items], dtype=bool)
    if (outside := ~inside & (heights != 0)).any():
        bar(places[outside], heights[outside], color=scene.theme.outside, label="outside", zorder=1)
    if inside.any():
        scene.level.fills += bar(places[inside], heights[inside], label=scene.region.name)
    tied = np.array([item in scene.region.tied for item in items], dtype=bool)
    scene.draw_ties(*(places[tied], heights[tied])[:: -1 if lying else 1])
    if lying:
        ax.set_ylim(len(items) - 0.4, -0.6)
        scene.canvas.make_room(len(items) * math.ceil(longest / LINE))
    scene.draw_threshold(upright=lying)
    scene.scale_values(listed.values, across)
    if len(scene.region.axes) == 1 or not scene.region.axes:
        scene.name_axis(along, 0, "item")


def _lies(canvas: Canvas, crowded: bool) -> bool:
    """Say whether bars lie flat. They follow any that have been drawn on the same axes."""
    x, y = canvas.scales["x"], canvas.scales["y"]
    if x.places or y.values:
        return False
    return bool(y.places or x.values) or crowded


def ranks_of(values: Array, most: int) -> tuple[Array, Array]:
    """Return about `most` ranks, with the value at each."""
    values = np.sort(values)[::-1]
    ranks = np.arange(1, len(values) + 1)
    if len(values) > most:
        ranks = np.unique(np.geomspace(1, len(values), most).round().astype(np.intp))
    return ranks, values[ranks - 1]
