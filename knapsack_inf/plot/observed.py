"""Marks for what was observed in each row of a batch, and for what its region missed."""

from typing import NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.plot.canvas import Canvas

_MISSED = "#c0392b"


class Observations(NamedTuple):
    """Where each row's outcome is drawn, and whether the level with some name holds it."""

    x: Array
    y: Array
    hits: Array
    level: str


def mark_outcomes(canvas: Canvas, outcomes: Observations, rows: slice, size: float) -> None:
    """Mark some rows for the level that was drawn last, unless a wider one has marked them."""
    extent = canvas.levels[-1].extent
    if extent < canvas.kept.get("widest observed", extent):
        return
    canvas.kept["widest observed"] = extent
    x, y, hits = (column[rows] for column in outcomes[:3])
    misses = f"{np.count_nonzero(~outcomes.hits):,} of {len(outcomes.hits):,}"
    dots = {"color": canvas.theme.ink, "mec": canvas.theme.ground, "mew": 0.4, "ms": size}
    crosses = {"color": _MISSED, "marker": "x", "ms": size + 1.5}
    if canvas.is_panel:  # where a thin cross would be lost among the outlines
        dots |= {"mew": 0.9}
        crosses |= {"marker": "X", "ms": 1.8 * size, "mec": canvas.theme.ink, "mew": 0.8}
    style = {"linestyle": "", "zorder": 5}
    marks = canvas.ax.plot(x[hits], y[hits], marker="o", label="observed", **dots, **style)
    label = f"missed at {outcomes.level} ({misses})"
    marks += canvas.ax.plot(x[~hits], y[~hits], label=label, **crosses, **style)
    canvas.replace("outcomes", marks)
