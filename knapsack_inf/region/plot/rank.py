"""Any other region, as its values by rank."""

from __future__ import annotations

import numpy as np

from knapsack_inf.enumerators.arrays import to_items
from knapsack_inf.errors import brief
from knapsack_inf.region.members import Listed, Members
from knapsack_inf.region.plot.scene import FIRST_ITEMS, OUTSIDE, Scene
from knapsack_inf.region.text import clip

# Up to here each item gets a bar with its name; beyond, a curve goes through so many ranks.
_NAMED, _OUTSIDERS, _RANKS = 30, 10, 1000
# More names than this only fit upright.
_SLANTED = 15


def draw_ranks(scene: Scene, members: Members) -> None:
    """Draw the values from the best to the least."""
    ranks, values = members.by_rank(_RANKS)
    if members.size <= _NAMED:
        _draw_named(scene, members.listed())
    else:
        style = {"color": scene.colour, "label": scene.name, "zorder": scene.depth, "linewidth": 0}
        scene.ax.fill_between(ranks, values, step="pre", **style)
        scene.ax.set(xlabel="rank", xscale="log" if members.size > _RANKS else "linear")
    scene.draw_threshold()
    scene.scale_values(values)


def _draw_named(scene: Scene, listed: Listed) -> None:
    pairs = list(zip(to_items(listed.items), listed.values.tolist(), strict=True))
    stream = scene.region._stream
    # Outsiders have a known rank only if the whole stream is in view.
    small = stream is not None and (stream._traits.size or np.inf) <= FIRST_ITEMS
    if small and (others := scene.first_items) is not None:
        rest = zip(to_items(others.items), others.values.tolist(), strict=True)
        pairs += [pair for pair in rest if pair[0] not in listed]
    pairs.sort(key=lambda pair: -pair[1])
    inside = np.array([item in scene.region for item, _ in pairs], dtype=bool)
    pairs = pairs[: np.flatnonzero(inside).max(initial=0) + 1 + _OUTSIDERS]
    inside, ranks = inside[: len(pairs)], np.arange(1, len(pairs) + 1)
    heights = np.array([float(value) for _, value in pairs])
    for shown, colour, label, depth in (
        (~inside, OUTSIDE, "outside", 1),
        (inside, scene.colour, scene.name, scene.depth),
    ):
        if shown.any():
            scene.ax.bar(ranks[shown], heights[shown], color=colour, label=label, zorder=depth)
    tied = scene.tied()
    marked = np.array([item in tied for item, _ in pairs], dtype=bool)
    scene.draw_ties(ranks[marked], heights[marked])
    if len(scene.ax.containers) <= 2 or len(scene.ax.get_xticks()) < len(pairs):
        names = [
            clip(item if isinstance(item, str) and item else brief(item), 20) for item, _ in pairs
        ]
        slant = {"rotation": 45, "ha": "right"} if len(names) <= _SLANTED else {"rotation": 90}
        scene.ax.set_xticks(ranks, names, parse_math=False, usetex=False, **slant)
    scene.ax.set_xlabel("items by rank")
