"""A batch of regions on the plane: one panel a row, with one colour bar and one legend."""

import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.kinds import Axis
from knapsack_inf.plot.axis import fit_axis
from knapsack_inf.plot.canvas import Canvas, canvas_of
from knapsack_inf.plot.draw import draw_level
from knapsack_inf.plot.heat import norm_for
from knapsack_inf.plot.observed import Observations, mark_outcomes
from knapsack_inf.plot.plane import refill
from knapsack_inf.plot.scene import Backdrop, Look, Subject

Picture = tuple[Subject, Backdrop]

MOST_PANELS = 40
# In inches: the width of a panel among a few and among many, and what the figure adds to them.
_WIDE, _NARROW, _MARGINS = 2.9, 1.75, (1.3, 1.05)
_FEW_COLUMNS = 3
# So many small letters fit in an inch, and a panel's title takes this height in inches.
_LETTERS_AN_INCH, _TITLE = 18, 0.35
_THINNER = 0.7  # than the outlines of a picture by itself


def draw_panels(
    pictures: Sequence[Picture], extent: float, outcomes: Observations | None, ax: Any, look: Look
) -> Array:
    """Draw one level on some axes, or on a new figure, and return the axes."""
    axes = _new_axes(len(pictures)) if ax is None else _given_axes(ax, len(pictures))
    canvases, pictures = _joined(axes), _with_common_names(pictures)
    _fit_axes(canvases[0], pictures, outcomes)
    for row, (canvas, (region, backdrop)) in enumerate(zip(canvases, pictures, strict=True)):
        draw_level(canvas, region, backdrop, look, extent).stroke *= _THINNER
        canvas.shade()
        if outcomes:
            mark_outcomes(canvas, outcomes, slice(row, row + 1), size=6.5)
    is_square = all(canvas.kept.get("square") for canvas in canvases)
    if ax is None:
        _fit_figure(axes, axes[0].get_data_ratio() if is_square else 0.85)
    for canvas, (region, _) in zip(canvases, pictures, strict=True):
        refill(canvas)
        letters = max(12, int(_LETTERS_AN_INCH * canvas.inches_across()))
        canvas.set_title(textwrap.fill(region.title, letters, max_lines=3), fontsize="small", pad=4)
        canvas.ax.set_aspect("equal" if is_square else "auto")
    _label_the_outer(axes)
    _add_colour_bar(canvases, pictures[0][0].quantity)
    _add_legend(canvases)
    return axes


def _with_common_names(pictures: Sequence[Picture]) -> list[Picture]:
    """A coordinate keeps its name only if every row gives it the same."""
    common = [Axis(), Axis()]
    for at in range(2):
        names = {region.axes[at].name if region.axes[at:] else None for region, _ in pictures}
        if len(names) == 1:
            common[at] = Axis(names.pop())
    return [(region._replace(axes=common), backdrop) for region, backdrop in pictures]


def _new_axes(count: int) -> Array:
    """Choose a grid that is wider than high, with the fewest cells to spare."""
    widths = range(math.ceil(math.sqrt(count)), math.ceil(math.sqrt(2.5 * count)) + 1)
    columns = min(widths, key=lambda width: -count % width)
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure = pyplot.figure(layout="compressed")
    axes = figure.subplots(-(-count // columns), columns, squeeze=False).ravel()
    for spare in axes[count:]:
        spare.remove()
    for ax in axes[:count]:
        ax.tick_params(labelsize="small")
    return np.asarray(axes[:count])


def _given_axes(ax: Any, count: int) -> Array:
    axes = np.asarray(ax, dtype=object)
    if axes.size < count:
        raise ValueError(f"ax must hold one Axes for each of the {count} rows, but has {axes.size}")
    return axes if axes.shape == (count,) else axes.ravel()[:count]


def _joined(axes: Array) -> list[Canvas]:
    """Let panels share their axes."""
    canvases = list(map(canvas_of, axes))
    for canvas in canvases:
        canvas.is_panel, canvas.scales = True, canvases[0].scales
    for ax in axes[1:]:
        for share in ax.sharex, ax.sharey:
            with suppress(ValueError):  # it shares with another, and gets the same limits anyway
                share(axes[0])
    return canvases


def _fit_axes(canvas: Canvas, pictures: Sequence[Picture], outcomes: Observations | None) -> None:
    """Make room for all the regions and outcomes at once."""
    for axis, name in enumerate("xy"):
        parts = [region.reached[axis] for region, _ in pictures if region.reached]
        parts += [np.rint(outcomes[axis])] if outcomes else []
        if len(positions := np.unique(np.concatenate([[], *parts]).astype(np.int64))):
            least, most = positions[[0, -1]].tolist()
            lows, highs = zip(*(each.bounds(least, axis) for _, each in pictures), strict=True)
            fit_axis(canvas, name, positions, (min(least, *lows), max(most, *highs)))


def _fit_figure(axes: Array, shape: float) -> None:
    rows, columns = axes[0].get_subplotspec().get_geometry()[:2]
    width = _WIDE if columns <= _FEW_COLUMNS else _NARROW
    across, up = width * columns, (width * shape + _TITLE) * rows
    axes[0].figure.set_size_inches(across + _MARGINS[0], up + _MARGINS[1])


def _label_the_outer(axes: Array) -> None:
    """Keep the ticks' labels and the names of the axes only on the left, and at the bottom."""
    specs = [ax.get_subplotspec() for ax in axes]
    places = [(spec.rowspan.start, spec.colspan.start) for spec in filter(None, specs)]
    for ax, (row, column) in zip(axes, places, strict=False) if all(specs) else ():
        is_lowest, is_first = (row + 1, column) not in places, (row, column - 1) not in places
        ax.tick_params(labelbottom=is_lowest, labelleft=is_first)
        ax.xaxis.label.set_visible(is_lowest)
        ax.yaxis.label.set_visible(is_first)


def _add_colour_bar(canvases: list[Canvas], label: str) -> None:
    kept = [canvas.kept for canvas in canvases if "heat" in canvas.kept]
    if not kept:
        return
    norm = norm_for(min(x["least"] for x in kept), max(x["hottest"] for x in kept))
    for each in kept:
        each["heat"][0].set_norm(norm)
    cells, first = kept[0]["heat"][0], canvases[0]
    if "common bar" in first.kept:
        first.kept["common bar"].update_normal(cells)
        return
    axes, rows = [canvas.ax for canvas in canvases], len({x.ax.get_position().y0 for x in canvases})
    style = {"shrink": min(1, 2 / rows), "aspect": 18 * min(rows, 2), "pad": 0.02}
    first.kept["common bar"] = first.ax.figure.colorbar(cells, ax=axes, label=label, **style)


def _add_legend(canvases: list[Canvas]) -> None:
    """It lies below the panels, which leaves the top to a title."""
    first, figure = canvases[0], canvases[0].ax.figure
    entries = first.legend_entries([canvas.ax for canvas in canvases])
    room = int(
        figure.bbox.width / figure.dpi * _LETTERS_AN_INCH / (6 + max(map(len, entries), default=0))
    )
    rows = -(-len(entries) // max(room, 1)) or 1
    has_layout = figure.get_layout_engine() is not None
    if not has_layout:
        spare = figure.bbox.height / figure.dpi * min(x.ax.get_position().y0 for x in canvases)
        if spare < 0.5 + 0.2 * rows:
            figure.subplots_adjust(bottom=0.25)
    legend = figure.legend(
        entries.values(),
        entries,
        loc="outside lower center" if has_layout else "lower center",
        ncols=max(1, -(-len(entries) // rows)),
        fontsize="small",
        frameon=False,
    )
    first.replace("common legend", [legend])
