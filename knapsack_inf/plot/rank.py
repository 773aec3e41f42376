"""Any other region, as its values by rank."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief, clip
from knapsack_inf.items.arrays import to_items
from knapsack_inf.plot.canvas import OUTSIDE
from knapsack_inf.plot.scene import FIRST_ITEMS, Sample, Scene

# Up to here each item gets a bar with its name; beyond, a curve goes through so many ranks.
NAMED, _OUTSIDERS, _RANKS = 30, 10, 1000
# More names than this only fit upright.
_SLANTED = 15


def draw_ranks(scene: Scene, listed: Sample | None) -> None:
    """Draw the values from the best to the least."""
    ranks, values = (
        scene.region.by_rank(_RANKS) if listed is None else ranks_of(listed.values, _RANKS)
    )
    if listed and len(listed.values) <= NAMED:
        _draw_named(scene, listed)
    else:
        style = {"color": scene.colour, "label": scene.name, "zorder": scene.depth, "linewidth": 0}
        scene.ax.fill_between(ranks, values, step="pre", **style)
        scene.ax.set(xlabel="rank", xscale="log" if ranks[-1] > _RANKS else "linear")
    scene.draw_threshold()
    scene.scale_values(values)


def _draw_named(scene: Scene, listed: Sample) -> None:
    pairs = list(zip(to_items(listed.items), listed.values.tolist(), strict=True))
    problem = scene.region.problem
    # Outsiders have a known rank only if the whole stream is in view.
    small = problem is not None and (problem.size or np.inf) <= FIRST_ITEMS
    if small and (others := scene.first_items) is not None:
        rest = zip(to_items(others.items), others.values.tolist(), strict=True)
        pairs += [pair for pair in rest if pair[0] not in dict(pairs)]
    pairs.sort(key=lambda pair: -pair[1])
    inside = np.array([scene.region.holds(item) for item, _ in pairs], dtype=bool)
    pairs = pairs[: np.flatnonzero(inside).max(initial=0) + 1 + _OUTSIDERS]
    inside, ranks = inside[: len(pairs)], np.arange(1, len(pairs) + 1)
    heights = np.array([float(value) for _, value in pairs])
    for shown, colour, label, depth in (
        (~inside, OUTSIDE, "outside", 1),
        (inside, scene.colour, scene.name, scene.depth),
    ):
        if shown.any():
            scene.ax.bar(ranks[shown], heights[shown], color=colour, label=label, zorder=depth)
    tied = scene.region.tied
    marked = np.array([item in tied for item, _ in pairs], dtype=bool)
    scene.draw_ties(ranks[marked], heights[marked])
    if len(scene.ax.containers) <= 2 or len(scene.ax.get_xticks()) < len(pairs):
        names = [
            clip(item if isinstance(item, str) and item else brief(item), 20) for item, _ in pairs
        ]
        slant = {"rotation": 45, "ha": "right"} if len(names) <= _SLANTED else {"rotation": 90}
        scene.ax.set_xticks(ranks, names, parse_math=False, usetex=False, **slant)
    scene.ax.set_xlabel("items by rank")


def ranks_of(values: Array, most: int) -> tuple[Array, Array]:
    """Return about `most` ranks, with the value at each."""
    values = np.sort(values)[::-1]
    ranks = np.arange(1, len(values) + 1)
    if len(values) > most:
        ranks = np.unique(np.geomspace(1, len(values), most).round().astype(np.intp))
    return ranks, values[ranks - 1]
