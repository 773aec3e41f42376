"""A region of pairs, outlined on a heat map or shaded. A coordinate is an integer or a label."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import HASHABLES, default_name
from knapsack_inf.plot.axis import bins, fit_axis
from knapsack_inf.plot.canvas import Canvas, rectangles
from knapsack_inf.plot.heat import colours, fill, outline, show_heat, write_values
from knapsack_inf.plot.scene import OBSERVED, Scene, coordinates

# The most cells along an axis, by whether the function that fills them is vectorized.
_CELLS = {True: 400, False: 120}
_MOST_LABELS = 60
# With more cells across, an outline around each of alternate cells would hide them all.
_OUTLINED_APART = 45
# An edge this many times the root of the area is ragged, and a thick line would hide its cells.
_RAGGED = 8
# Values are written in the cells if there are no more than this many across.
_WRITTEN = 14
# Dots hide nothing if there are no more than so many, in no more than this share of the cells.
_MOST_DOTS, _DOTTED_SHARE = 100, 0.15
# Cells are square if neither axis has more than this many times the range of the other.
_LIKE_RANGES = 1.5


class _Ruler(NamedTuple):
    """One axis: the edges of its cells, and any labels that its positions stand for."""

    edges: Array
    labels: Array | None

    def positions(self, column: Array) -> Array:
        if self.labels is None:
            return column.astype(np.int64)
        return Index(self.labels).find(HASHABLES.recast(column))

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
    heat, inside, shown = _survey(scene, x, y, columns, values)
    dotted = _draw_samples(scene, heat.shape)
    has_room = max(heat.shape) <= _WRITTEN and not scene.canvas.is_shared()
    written = has_room and not (dotted or scene.look.fill)
    edges = x.edges - 0.5, y.edges - 0.5
    if scene.look.fill:
        _draw_filled(scene, *edges, inside)
    else:
        _draw_cells(scene, *edges, heat, shown, written)
        _draw_edge(scene, *edges, inside | (heat.mask & _enclosed(inside)), heat.data == 0)
        scene.canvas.kept["refill"] = _view(scene.canvas), scene, columns, values
    if tied := scene.region.tied:
        firsts, seconds = (HASHABLES.array(column) for column in zip(*tied, strict=True))
        scene.draw_ties(x.positions(firsts), y.positions(seconds), aside=written)
    unbroken = all(len(scale.windows) <= 1 for scale in scene.canvas.scales.values())
    alike = 1 / _LIKE_RANGES <= np.ptp(x.edges) / np.ptp(y.edges) <= _LIKE_RANGES
    scene.canvas.set_plane(square=unbroken and alike and x.labels is y.labels is None)
    scene.name_axis("x", 0, default_name(0, 2))
    scene.name_axis("y", 1, default_name(1, 2))


def refill(canvas: Canvas) -> None:
    """Draw a heat map again if another panel has widened the axes that they share."""
    view, scene, columns, values = canvas.kept.get("refill", [None] * 4)
    if scene is None or view == _view(canvas):
        return
    x, y = (_ruler(scene, axis, columns[axis]) for axis in (0, 1))
    heat, _, shown = _survey(scene, x, y, columns, values)
    _draw_cells(scene, x.edges - 0.5, y.edges - 0.5, heat, shown, written=False)
    canvas.kept["refill"] = _view(canvas), scene, columns, values


def _view(canvas: Canvas) -> list[object]:
    return [(scale.windows, len(scale.places)) for scale in canvas.scales.values()]


def _survey(
    scene: Scene, x: _Ruler, y: _Ruler, columns: Sequence[Array], values: Array | None
) -> tuple[Any, Array, Array]:
    """Return each cell's value or a mask if it is no item, which are inside, and their values."""
    if x.labels is None and y.labels is None:
        grid = np.array(np.meshgrid(x.firsts(), y.firsts(), indexing="ij")).reshape(2, -1)
    else:
        grid = HASHABLES.array(list(itertools.product(x.firsts().tolist(), y.firsts().tolist())))
    heat = scene.backdrop.values(grid).reshape(len(x.edges) - 1, -1)
    absent, empty = scene.backdrop.absent(grid).reshape(heat.shape), heat == 0
    if values is None:
        inside = heat >= scene.region.threshold
        values = heat[inside] if inside.any() else heat
    else:
        inside, cells = np.zeros(heat.shape, dtype=bool), (x.cells(columns[0]), y.cells(columns[1]))
        np.maximum.at(heat, cells, values)
        inside[... if scene.region.size == math.inf else cells] = scene.region.size > 0
        if scene.backdrop.known and max(np.diff(x.edges).max(), np.diff(y.edges).max()) > 1:
            heat[empty & _enclosed(~empty)] = 0  # so that bins alternate if the points do
        absent &= heat == 0
        inside &= ~absent
    return np.ma.array(heat, mask=absent), inside, values


def _draw_samples(scene: Scene, shape: tuple[int, ...]) -> bool:
    """Draw any observed frequencies as dots, and say whether there are any."""
    observed = scene.backdrop.observed
    if observed is None or observed.items.ndim != 2:
        return False
    few = len(observed.values) <= min(_MOST_DOTS, _DOTTED_SHARE * math.prod(shape))
    dots = []
    if scene.shows_samples(few):
        sizes = (4 + 40 * observed.values / observed.values.max()) / max(1, max(shape) / 25)
        style = {"c": scene.theme.ink, "linewidths": 0, "label": OBSERVED["label"], "zorder": 3.5}
        dots.append(scene.ax.scatter(*observed.items, sizes, **style))
    scene.canvas.replace("observed", dots)
    return bool(dots)


def _draw_filled(scene: Scene, x: Array, y: Array, inside: Array) -> None:
    """Shade each upright run of the cells that are `inside`."""
    columns, ends = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
    lefts = columns[::2]
    fill(scene, rectangles(x[lefts], x[lefts + 1], y[ends[::2]], y[ends[1::2]]))


def _ruler(scene: Scene, axis: int, column: Array) -> _Ruler:
    backdrop, name, order = scene.backdrop, "xy"[axis], scene.axis(axis).order
    if not order and (numbers := coordinates(column)) is not None:
        bounds = backdrop.bounds(int(numbers.min()), axis)
        windows = fit_axis(scene.canvas, name, np.unique(numbers), bounds)
        most = _CELLS[backdrop.vectorized] // len(windows)
        return _Ruler(np.concatenate([bins(window, most) for window in windows]), None)
    known = dict.fromkeys([*order, *backdrop.labels(axis)][:_MOST_LABELS])
    scene.canvas.place(name, list(known | dict.fromkeys(column.tolist())), _MOST_LABELS)
    labels = scene.canvas.scales[name].labels
    scene.ax.set(**{f"{name}lim": (-0.5, len(labels) - 0.5)})
    return _Ruler(np.arange(len(labels) + 1), HASHABLES.array(labels))


def _draw_cells(scene: Scene, x: Array, y: Array, heat: Any, values: Array, written: bool) -> None:
    """Draw the heat map. What is masked shows the ground behind it."""
    style = colours(scene, heat.filled(0), values)
    mesh = scene.ax.pcolormesh(x, y, heat.T, zorder=0, rasterized=True, **style)
    if heat.mask.any():
        scene.ax.set_facecolor(scene.theme.absent)
    show_heat(scene, mesh, heat.mask.any())
    shown = (heat.filled(-math.inf) >= scene.canvas.kept["least"]) & written
    i, j = np.nonzero(shown)
    write_values(scene, mesh, x[i] + 0.5, y[j] + 0.5, heat.data[shown])


def _draw_edge(scene: Scene, x: Array, y: Array, inside: Array, empty: Array) -> None:
    """Outline the cells `inside`, which include the holes of the set that lie among them."""
    gaps = empty & ~inside & _enclosed(inside)
    alternate = bool(3 * gaps.sum() > inside.sum())
    if around := alternate and max(inside.shape) > _OUTLINED_APART:
        inside = inside | gaps
    sides = np.concatenate([_sides(inside, x, y), _sides(inside.T, y, x)[..., ::-1]])
    ragged = max(inside.shape) > _OUTLINED_APART and len(sides) > _RAGGED * math.sqrt(inside.sum())
    outline(scene, sides, thin=ragged or (alternate and not around))


def _enclosed(cells: Array) -> Array:
    """Say which cells lie between two marked ones, along either axis or a diagonal."""
    wide = np.pad(cells, 1)
    along = (wide[:-2, 1:-1] & wide[2:, 1:-1]) | (wide[1:-1, :-2] & wide[1:-1, 2:])
    return np.asarray(along | (wide[:-2, :-2] & wide[2:, 2:]) | (wide[:-2, 2:] & wide[2:, :-2]))


def _sides(inside: Array, first: Array, second: Array) -> Array:
    """Return the cell edges at which `inside` changes along its first axis, as segments."""
    i, j = np.nonzero(np.diff(inside, axis=0, prepend=False, append=False))
    return np.array([[first[i], second[j]], [first[i], second[j + 1]]]).transpose(2, 0, 1)
