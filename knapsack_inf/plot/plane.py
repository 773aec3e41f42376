"""A region of ℤ², outlined on a heat map."""

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.axis import bins, fit_axis
from knapsack_inf.plot.scene import LOG_SPAN, Scene

# The most cells along an axis, by whether the function that fills them is vectorized.
_CELLS = {True: 400, False: 120}


def draw_plane(scene: Scene, points: Array, values: Array) -> None:
    """Draw points among their neighbours. A bin is inside if any of its points is."""
    from matplotlib.collections import LineCollection

    problem = scene.region.problem
    x, y = (
        _edges(scene, axis, points, _CELLS[not problem or problem.value.vectorized])
        for axis in (0, 1)
    )
    cells = x.searchsorted(points[0], "right") - 1, y.searchsorted(points[1], "right") - 1
    corners = np.array(np.meshgrid(x[:-1], y[:-1], indexing="ij"))
    heat = scene.context(corners.reshape(2, -1)).reshape(corners.shape[1:])
    np.maximum.at(heat, cells, values)
    _draw_heat(scene, x, y, heat, values)

    inside = np.zeros(heat.shape, dtype=bool)
    inside[... if scene.region.size == np.inf else cells] = scene.region.size > 0
    across = _sides(inside, x - 0.5, y - 0.5)
    along = _sides(inside.T, y - 0.5, x - 0.5)[..., ::-1]
    segments = list(np.concatenate([across, along]))
    style = {"colors": scene.colour, "linewidths": 1.8, "capstyle": "projecting", "zorder": 3}
    scene.ax.add_collection(LineCollection(segments, label=scene.name, **style), autolim=False)  # type: ignore[arg-type]
    scene.draw_ties(*np.array(scene.region.tied).reshape(-1, 2).T)
    scene.canvas.legend = _emptiest_corner(heat)
    whole = all(len(windows) == 1 for windows in scene.canvas.windows.values())
    square = whole and 1 / 3 < (x[-1] - x[0]) / (y[-1] - y[0]) < 3
    scene.ax.set(xlabel="x", ylabel="y", aspect="equal" if square else "auto")


def _edges(scene: Scene, axis: int, points: Array, most: int) -> Array:
    windows = fit_axis(scene, "xy"[axis], np.unique(points[axis]), scene.bounds(points, axis))
    return np.concatenate([bins(window, most // len(windows)) for window in windows])


def _draw_heat(scene: Scene, x: Array, y: Array, heat: Array, values: Array) -> None:
    """Draw the heat map, in place of one from an earlier level, which may have been smaller."""
    from matplotlib.colors import LogNorm, Normalize

    canvas, least, most = scene.canvas, values.min(), heat.max()
    # The top of the grey scale is left unused, so that outlines show on the darkest cells.
    norm = Normalize(min(0, heat.min()), most + 0.25 * abs(most))
    if 0 < LOG_SPAN * least < most:
        norm = LogNorm(least / 30, most * 10)
    if canvas.mesh is not None:
        canvas.mesh.remove()
    canvas.mesh = scene.ax.pcolormesh(
        x - 0.5, y - 0.5, heat.T, cmap="Greys", norm=norm, zorder=0, rasterized=True
    )
    if canvas.colorbar is None:
        canvas.colorbar = scene.ax.figure.colorbar(canvas.mesh, ax=scene.ax, label=scene.quantity)
    else:
        canvas.colorbar.update_normal(canvas.mesh)


def _emptiest_corner(heat: Array) -> str:
    """Place the legend, since matplotlib's own choice does not see a heat map."""
    left, low = (slice(-(-side // 3)) for side in heat.shape)
    corners = {
        "upper right": heat[::-1, ::-1],
        "upper left": heat[:, ::-1],
        "lower right": heat[::-1],
        "lower left": heat,
    }
    return min(corners, key=lambda corner: corners[corner][left, low].max())


def _sides(inside: Array, first: Array, second: Array) -> Array:
    """Return the cell edges at which `inside` changes along its first axis, as segments."""
    i, j = np.nonzero(np.diff(inside, axis=0, prepend=False, append=False))
    return np.array([[first[i], second[j]], [first[i], second[j + 1]]]).transpose(2, 0, 1)
