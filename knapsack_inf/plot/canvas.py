"""What the levels that share one axes have drawn, and their shades of one hue."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief, clip
from knapsack_inf.items.arrays import Item

_BLUE, OUTSIDE = (31 / 255, 95 / 255, 168 / 255), "#d3d5d9"
# Outlines stand out from the blue of the values, and go from the innermost outwards.
_OUTLINES = "#b2182b", "#f07c00", "#7b3294", "#1a9850", "#333333"
ABSENT: dict[str, Any] = {"facecolor": "#c9c4bd", "linewidth": 0}
# The outermost of several levels is mixed with this much white.
_PALEST = 0.62
# Users' text must not be read as mathematics.
PLAIN_TEXT = {"parse_math": False, "usetex": False}
# About this many letters fit side by side under a picture.
ACROSS = 70
# A longer label is wrapped.
LINE = 40
_LETTERS_AN_INCH = 17
_LEGEND_ORDER = ["outside", "left", "not", "observed", "missed", "tied", "threshold"]


@dataclass
class Level:
    """One region or batch. A larger `extent` lies further out."""

    extent: float
    hue: Any
    fills: list[Any] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)
    outlines: list[Any] = field(default_factory=list)
    stroke: float = 1  # the width of the outlines, as a share of the usual


@dataclass
class Canvas:
    """The state of one axes."""

    ax: Any
    resizable: bool = False  # whether the figure was made for it
    levels: list[Level] = field(default_factory=list)
    windows: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)  # what a kind of picture needs again

    def add_level(self, extent: float, hue: Any) -> Level:
        """Begin a level. Without a hue of its own, it has that of the one before."""
        from matplotlib.colors import to_rgb

        hue = to_rgb(hue if hue is not None else self.levels[-1].hue if self.levels else _BLUE)
        self.levels.append(Level(extent, hue))
        return self.levels[-1]

    def replace(self, name: str, artists: list[Any]) -> None:
        """Put new artists in place of those that an earlier level drew for the same purpose."""
        for artist in self.kept.get(name, []):
            artist.remove()
        self.kept[name] = artists

    def make_room(self, rows: int) -> None:
        """Make a figure of its own tall enough for some rows of text."""
        if self.resizable:
            self.ax.figure.set_figheight(max(self.ax.figure.get_figheight(), 1.3 + 0.2 * rows))

    def shade(self) -> None:
        """Colour the levels of each hue from dark within to pale without, the inner in front."""
        ordered = sorted(self.levels, key=lambda level: level.extent)
        for depth, level in enumerate(ordered):
            kin = [other for other in ordered if other.hue == level.hue]
            rank = [other is level for other in kin].index(True)
            white = _PALEST * rank / max(len(kin) - 1, 1)
            colour = np.add(level.hue, white * np.subtract(1, level.hue))
            for artist in level.fills:
                artist.set(facecolor=colour, zorder=2 - depth / len(ordered) / 2)
            for artist in level.lines:
                artist.set_color(colour)
            # Where outlines coincide, the outer one shows as a wider line behind the inner.
            for artist in level.outlines:
                artist.set(
                    edgecolor=_OUTLINES[rank % len(_OUTLINES)] if level.hue == _BLUE else colour,
                    linewidth=(1.6 + 0.5 * depth) * level.stroke,
                    zorder=3 - depth / len(ordered) / 4,
                )

    def finish(self, title: str) -> None:
        """Shade the levels, and add the title and a legend that hides nothing."""
        self.shade()
        # Long tick labels and square cells narrow the axes, over which the title is centred.
        figure, ticks = self.ax.figure, self.ax.get_yticklabels()
        margin = min(LINE, max((len(tick.get_text()) for tick in ticks), default=0))
        room = self.ax.get_position().width * figure.get_figwidth() * _LETTERS_AN_INCH
        room = max(LINE, room - 1.2 * max(0, margin - 8))
        letters = max(LINE, int(0.75 * room))  # a title's are larger
        wrapped = "\n".join(textwrap.fill(line, letters) for line in title.splitlines())
        handles, labels = self.ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
        order = {word: at for at, word in enumerate(_LEGEND_ORDER, 1)}
        shown = sorted(entries, key=lambda label: order.get(label.partition(" ")[0], 0))
        # The legend lies above the axes, in as many columns as their share of the figure allows.
        column = 6 + sum(map(len, shown)) / max(len(shown), 1)  # in letters, with its handle
        columns = max(1, min(len(shown), int(room / column)))
        rows = -(-len(shown) // columns)
        if shown:
            style = {"fontsize": "small", "frameon": False, "handlelength": 1.5}
            style |= {"borderaxespad": 0.2, "columnspacing": 1.2}
            place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": columns}
            legend = self.ax.legend([entries[label] for label in shown], shown, **style, **place)
            for handle in legend.legend_handles:
                if hasattr(handle, "set_sizes"):
                    handle.set_sizes([30])
        self.ax.set_title(wrapped, fontsize="medium", pad=9 + 13 * rows, **PLAIN_TEXT)


def canvas_of(ax: Any) -> Canvas:
    """Return the state of `ax`, or of a new figure."""
    if resizable := ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    if not ax.has_data() or not hasattr(ax, "_knapsack_canvas"):
        vars(ax)["_knapsack_canvas"] = Canvas(ax, resizable)
    canvas: Canvas = vars(ax)["_knapsack_canvas"]
    return canvas


def rectangles(lefts: Array, rights: Array, lows: Array, highs: Array) -> list[Array]:
    """Return the corners of each rectangle."""
    corners = np.array([[lefts, lows], [rights, lows], [rights, highs], [lefts, highs]])
    return list(corners.transpose(2, 0, 1))


def name_of(item: Item) -> str:
    """Return an item as a reader would write it."""
    if isinstance(item, tuple):
        return f"({', '.join(map(name_of, item))})"
    if isinstance(item, frozenset):
        return f"{{{', '.join(sorted(map(name_of, item)))}}}"
    words = brief(item, 30) if isinstance(item, int) or item == "" else str(item)
    return clip(words.removesuffix(" 00:00:00"), 400)


def label_ticks(axis: Any, items: Sequence[Item], most: int = 40) -> None:
    """Name the positions 0, 1, ... of an axis, or as many of them as fit."""
    positions = range(0, len(items), -(-len(items) // most) or 1)
    names = [textwrap.fill(name_of(items[at]), LINE) for at in positions]
    crowded = axis.axis_name == "x" and len(names) * max(map(len, names), default=0) > ACROSS
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(positions, names, **slant, **PLAIN_TEXT)
