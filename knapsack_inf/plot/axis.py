"""An integer axis that skips the empty stretches between far-apart parts of a region."""

from itertools import pairwise

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.union import merged
from knapsack_inf.plot.canvas import Canvas
from knapsack_inf.plot.scale import siblings

Span = tuple[int, int]

# A gap is skipped if it is this many times as long as the rest, and longer than a few items.
_GAP_FACTOR, _SHORT_GAP, _MOST_WINDOWS = 4, 50, 5
# A window shows this share of its width on each side as context, and at least a few items.
_CONTEXT, _LEAST_CONTEXT = 0.3, 3
# Shares of the axis: the least for a window, and that of a skipped stretch.
_LEAST_SHARE, _BREAK_SHARE = 0.2, 0.03


def fit_axis(
    canvas: Canvas, name: str, positions: Array, bounds: tuple[float, float]
) -> list[Span]:
    """Set up the axis "x" or "y" for sorted positions and what it already shows."""
    scale = canvas.scales[name]
    windows = merged([*scale.windows, *_windows(positions, bounds)], 2 * _LEAST_CONTEXT)
    for hatch in scale.hatches:
        if hatch.axes:  # unless its panel has been cleared
            hatch.remove()
    scale.windows, scale.hatches = windows, []
    ax, edges = canvas.ax, np.array(windows, dtype=np.float64) + np.array([-0.5, 0.5])
    axis = getattr(ax, f"{name}axis")
    if len(windows) > 1:
        _break(canvas, name, edges)
    else:
        getattr(ax, f"set_{name}scale")("linear")
        nbins = min(6, canvas.letters_across() // 12 + 1) if abs(edges).max() > 1e4 else "auto"
        axis.get_major_locator().set_params(integer=True, nbins=nbins)
    if abs(edges).max() > 1e4 or len(windows) > 1:
        axis.set_major_formatter(lambda x, _: f"{x:,.0f}")
    if name == "x" and abs(edges).max() > (1e7 if len(windows) == 1 else 1e4):
        for each in siblings(ax, "x"):
            each.tick_params("x", labelrotation=20)
    getattr(ax, f"set_{name}lim")(edges[0, 0], edges[-1, 1])
    return windows


def bins(window: Span, most: int) -> Array:
    """Return the first item of each bin of a window, and then the item after the window."""
    low, high = window
    # An odd width, so that the first items are not all of one parity.
    return np.append(np.arange(low, high + 1, -(-(high - low + 1) // most) | 1), high + 1)


def _windows(positions: Array, bounds: tuple[float, float]) -> list[Span]:
    gaps = np.diff(positions)
    longest = np.argsort(gaps, kind="stable")[::-1][: _MOST_WINDOWS - 1]
    rests = positions[-1] - positions[0] - gaps[longest].cumsum()
    worth_it = np.flatnonzero(gaps[longest] > np.maximum(_GAP_FACTOR * rests, _SHORT_GAP))
    cuts = sorted(longest[: worth_it[-1] + 1] + 1) if len(worth_it) else []
    windows = []
    for first, end in pairwise([0, *cuts, len(positions)]):
        low, high = int(positions[first]), int(positions[end - 1])
        context = max(_LEAST_CONTEXT, round(_CONTEXT * (high - low)))
        floor, ceiling = (bounds[0], bounds[1]) if low < high else (-np.inf, np.inf)
        windows.append((int(max(low - context, floor)), int(min(high + context, ceiling))))
    return windows


def _break(canvas: Canvas, name: str, edges: Array) -> None:
    """Use a piecewise linear scale, so that data keep their true coordinates."""
    from matplotlib.ticker import MaxNLocator

    ax, widths = canvas.ax, edges[:, 1] - edges[:, 0]
    shares = np.maximum(widths / widths.sum(), _LEAST_SHARE)
    steps = np.column_stack([np.full(len(shares), _BREAK_SHARE), shares])
    data, shown = edges.ravel(), steps.ravel().cumsum()
    functions = (lambda x: np.interp(x, data, shown)), (lambda x: np.interp(x, shown, data))
    getattr(ax, f"set_{name}scale")("function", functions=functions)
    ticks: list[float] = []
    for (low, high), share in zip(edges, shares / shares.sum(), strict=True):
        count = round(6 * share)
        proposed = MaxNLocator(count, integer=True).tick_values(low, high)
        fitting = [tick for tick in proposed if low < tick < high]
        ticks += fitting if count > 1 and fitting else [round((low + high) / 2)]
    getattr(ax, f"set_{name}ticks")(ticks)
    for each in siblings(ax, name):
        if each is ax or each.has_data():
            shade = each.axvspan if name == "x" else each.axhspan
            for start, end in data[1:-1].reshape(-1, 2):
                hatch = shade(start, end, hatch="////", linewidth=0, zorder=2.5)
                hatch.set(facecolor=canvas.theme.ground, edgecolor=canvas.theme.left)
                canvas.scales[name].hatches.append(hatch)
