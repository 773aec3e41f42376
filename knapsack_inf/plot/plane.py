"""A region of pairs, tinted and outlined on a heat map. A coordinate is an integer or a label."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.plot.axis import bins, fit_axis
from knapsack_inf.plot.canvas import label_ticks, rectangles
from knapsack_inf.plot.scene import LOG_SPAN, OBSERVED, Scene, coordinates

# The most cells along an axis, by whether the function that fills them is vectorized.
_CELLS = {True: 400, False: 120}
_MOST_LABELS = 60
# The tint lets the heat show through, and the heat stays pale so that the tint stands out.
_TINT, _DARKEST = 0.5, 0.55


class _Ruler(NamedTuple):
    """One axis: the edges of its cells, and any labels that its positions stand for."""

    edges: Array
    labels: Array | None

    def positions(self, column: Array) -> Array:
        return (
            column.astype(np.int64)
            if self.labels is None
            else Index(self.labels).find(HASHABLES.recast(column))
        )

    def cells(self, column: Array) -> Array:
        return self.edges.searchsorted(self.positions(column), "right") - 1

    def firsts(self) -> Array:
        return self.edges[:-1] if self.labels is None else self.labels


def fits_plane(columns: Sequence[Array]) -> bool:
    """Say whether each coordinate is an integer, or has few enough labels for an axis."""
    return all(coordinates(x) is not None or len(set(x.tolist())) <= _MOST_LABELS for x in columns)


def draw_plane(scene: Scene, columns: Sequence[Array], values: Array | None) -> None:
    """Draw pairs among their neighbours. A bin is inside if any of its points is.

    Without `values`, the columns only say how far each coordinate reaches.
    """
    x, y = (_ruler(scene, axis, columns[axis]) for axis in (0, 1))
    if x.labels is None and y.labels is None:
        grid = np.array(np.meshgrid(x.firsts(), y.firsts(), indexing="ij")).reshape(2, -1)
    else:
        grid = HASHABLES.array(list(itertools.product(x.firsts().tolist(), y.firsts().tolist())))
    heat = scene.context(grid).reshape(len(x.edges) - 1, -1)
    if values is None:
        inside = heat >= scene.region.threshold
        values = heat[inside] if inside.any() else heat
    else:
        inside, cells = np.zeros(heat.shape, dtype=bool), (x.cells(columns[0]), y.cells(columns[1]))
        np.maximum.at(heat, cells, values)
        inside[... if scene.region.size == math.inf else cells] = scene.region.size > 0
    _draw_heat(scene, x.edges - 0.5, y.edges - 0.5, heat, values)
    _draw_level(scene, x.edges - 0.5, y.edges - 0.5, inside)
    if tied := scene.region.tied:
        firsts, seconds = (HASHABLES.array(column) for column in zip(*tied, strict=True))
        scene.draw_ties(x.positions(firsts), y.positions(seconds))
    if (observed := scene.observed) and observed.items.ndim == 2:
        sizes = 4 + 40 * observed.values / observed.values.max()
        style = {"c": "black", "linewidths": 0, "label": OBSERVED["label"], "zorder": 3.5}
        scene.canvas.replace(
            "observed",
            [scene.ax.scatter(*observed.items, sizes / max(1, len(x.edges) / 25), **style)],
        )
    whole = all(len(windows) == 1 for windows in scene.canvas.windows.values())
    square = (
        x.labels is y.labels is None and whole and 1 / 3 < np.ptp(x.edges) / np.ptp(y.edges) < 3
    )
    scene.ax.set_aspect("equal" if square else "auto")
    scene.name_axis("x", 0, "x")
    scene.name_axis("y", 1, "y")


def _ruler(scene: Scene, axis: int, column: Array) -> _Ruler:
    backdrop, name, order = scene.region.backdrop, "xy"[axis], scene.axis(axis).order
    if not order and (numbers := coordinates(column)) is not None:
        windows = fit_axis(
            scene.canvas, name, np.unique(numbers), scene.bounds(int(numbers.min()), axis)
        )
        most = _CELLS[not backdrop or backdrop.vectorized] // len(windows)
        return _Ruler(np.concatenate([bins(window, most) for window in windows]), None)
    others = backdrop.labels(axis) if backdrop else []
    # An earlier level's labels keep their places.
    known = dict.fromkeys([*scene.canvas.kept.get(name, order), *others][:_MOST_LABELS])
    labels = scene.canvas.kept[name] = list(known | dict.fromkeys(column.tolist()))
    label_ticks(getattr(scene.ax, f"{name}axis"), labels, _MOST_LABELS)
    scene.ax.set(**{f"{name}lim": (-0.5, len(labels) - 0.5)})
    return _Ruler(np.arange(len(labels) + 1), HASHABLES.array(labels))


def _draw_heat(scene: Scene, x: Array, y: Array, heat: Array, values: Array) -> None:
    """Draw the heat map, in place of one from an earlier level, which may have been smaller."""
    from matplotlib import colormaps, colors

    kept, most = scene.canvas.kept, max(heat.max(), scene.canvas.kept.get("hottest", -math.inf))
    kept["hottest"], kept["least"] = most, min(values.min(), kept.get("least", math.inf))
    norm = colors.Normalize(min(0, heat.min()), most)
    if 0 < LOG_SPAN * kept["least"] < most:
        norm = colors.LogNorm(kept["least"] / 30, most)
    greys = colors.ListedColormap(colormaps["Greys"](np.linspace(0, _DARKEST, 128)))
    mesh = scene.ax.pcolormesh(x, y, heat.T, cmap=greys, norm=norm, zorder=0, rasterized=True)
    scene.canvas.replace("heat", [mesh])
    if "colorbar" in kept:
        kept["colorbar"].update_normal(mesh)
    else:
        kept["colorbar"] = scene.ax.figure.colorbar(mesh, ax=scene.ax, label=scene.region.quantity)


def _draw_level(scene: Scene, x: Array, y: Array, inside: Array) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    columns, ends = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
    blocks = rectangles(x[columns[::2]], x[columns[::2] + 1], y[ends[::2]], y[ends[1::2]])
    name = scene.region.name if inside.any() else "_nothing"
    tint = PolyCollection(blocks, linewidths=0, antialiased=False, alpha=_TINT, label=name)
    sides = np.concatenate([_sides(inside, x, y), _sides(inside.T, y, x)[..., ::-1]])
    # Not clipped, or a side that lies on the edge of the axes would be lost.
    outline = LineCollection(list(sides), capstyle="projecting", clip_on=False)
    scene.level.fills.append(scene.ax.add_collection(tint, autolim=False))
    scene.level.outlines.append(scene.ax.add_collection(outline, autolim=False))


def _sides(inside: Array, first: Array, second: Array) -> Array:
    """Return the cell edges at which `inside` changes along its first axis, as segments."""
    i, j = np.nonzero(np.diff(inside, axis=0, prepend=False, append=False))
    return np.array([[first[i], second[j]], [first[i], second[j + 1]]]).transpose(2, 0, 1)
