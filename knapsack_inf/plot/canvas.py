"""What the levels that share one axes have drawn, and their shades of one hue."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.items.arrays import Item
from knapsack_inf.plot.scale import ACROSS, LINE, PLAIN_TEXT, Scale, label_ticks, siblings
from knapsack_inf.plot.theme import LIGHT, Theme, theme_on

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D
    from matplotlib.typing import ColorType

_LETTERS_AN_INCH, _FEWEST_LETTERS = 17, 24
POINTS_AN_INCH = 72
# In points: a row of the legend, a line of the title, and what a figure keeps free over a panel.
_LEGEND_ROW, _TITLE_LINE, _HEADROOM = 13, 12.5, 22
# A title's letters reach so many points below its line.
_TITLE_DESCENT = 4
# Square cells may shrink a lone panel to this share of its figure, and no further.
_LEAST_SHARE = 0.4
# A title and a legend may take this share of the width of a lone panel's figure.
_LONE_WIDTH = 0.85
_LEGEND_ORDER = ["outside", "left", "no", "observed", "missed", "tied", "threshold"]


@dataclass
class Layer:
    """One region or batch. A larger `extent` lies further out."""

    extent: float
    hue: tuple[float, float, float]
    fills: list[Artist] = field(default_factory=list)
    lines: list[Line2D] = field(default_factory=list)
    outlines: list[Artist] = field(default_factory=list)
    name: str = ""  # in the legend
    stroke: float = 1  # the width of the outlines, as a share of the usual


@dataclass
class Canvas:
    """The state of one axes."""

    ax: Any
    theme: Theme
    scales: dict[str, Scale]  # of "x" and "y"
    resizable: bool = False  # whether the figure was made for it
    is_panel: bool = False  # of a batch, whose figure has the legend and the colour bar
    own_title: str = ""  # unlike one that the user has set
    levels: list[Layer] = field(default_factory=list)
    labelled: set[str] = field(default_factory=set)  # those of "x" and "y" that show labels
    # The limits of each axis that other panels were using, before this one drew on it.
    borrowed: dict[str, tuple[float, float]] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)  # what a kind of picture needs again

    def __getstate__(self) -> dict[str, object]:
        """A figure can be pickled, though the function behind a heat map may not."""
        return vars(self) | {"kept": {key: x for key, x in self.kept.items() if key != "refill"}}

    def add_level(self, extent: float, hue: ColorType | None) -> Layer:
        """Begin a level. Without a hue of its own, it has that of the one before."""
        from matplotlib.colors import to_rgb

        hue = to_rgb(
            hue if hue is not None else self.levels[-1].hue if self.levels else self.theme.hue
        )
        self.levels.append(Layer(extent, hue))
        return self.levels[-1]

    def replace(self, name: str, artists: list[object]) -> None:
        """Put new artists in place of those that an earlier level drew for the same purpose."""
        for artist in self.kept.get(name, []):
            artist.remove()
        self.kept[name] = artists

    def letters_across(self) -> float:
        """Return about how many small letters fit side by side over the axes."""
        return self.inches_across() * _LETTERS_AN_INCH

    def is_shared(self) -> bool:
        """Say whether another panel shares an axis with this one."""
        return any(siblings(self.ax, name)[1:] for name in "xy")

    def inches_across(self) -> float:
        """Return the width of the axes."""
        figure = self.ax.figure
        return float(self.ax.get_position().width * figure.bbox.width / figure.dpi)

    def set_title(self, title: str, **style: object) -> None:
        """Set a title, unless the user has set one."""
        titles = {self.ax.get_title(place) for place in ("left", "center", "right")}
        if titles <= {"", self.own_title}:
            self.own_title = self.ax.set_title(title, **style, **PLAIN_TEXT).get_text()

    def legend_entries(self, axes: Sequence[Any]) -> dict[str, Any]:
        """Return a handle for each label on some axes: the levels first, from the innermost."""
        entries: dict[str, Any] = {}
        for handles, labels in (ax.get_legend_handles_labels() for ax in axes):
            entries |= dict(zip(labels, handles, strict=True))
        order = {word: at for at, word in enumerate(_LEGEND_ORDER, 1)}
        extents = {level.name: level.extent for level in self.levels}
        shown = sorted(
            entries, key=lambda x: (order.get(x.partition(" ")[0], 0), extents.get(x, 0))
        )
        return {label: entries[label] for label in shown}

    def place(self, name: str, labels: Sequence[Item], most: int | None = None) -> Array:
        """Put labels on the axis "x" or "y", name up to `most`, and return their positions."""
        scale = self.scales[name]
        if name in self.borrowed and not scale.places:
            raise _unshareable(name)
        positions = scale.place(labels)
        self.labelled.add(name)
        across = min(ACROSS, 0.7 * self.letters_across())
        label_ticks(self.ax, name, scale.labels, most or len(scale.places), across)
        return positions

    def make_room(self, rows: int) -> None:
        """Make a figure of its own tall enough for some rows of text."""
        if self.resizable:
            self.ax.figure.set_figheight(max(self.ax.figure.get_figheight(), 1.3 + 0.2 * rows))

    def set_plane(self, square: bool) -> None:
        """Prepare for a plane. It gets `square` cells if those leave it enough of the figure."""
        self.kept["square"] = square
        self.ax.set_aspect("auto")
        if self.resizable and not any(level.fills or level.outlines for level in self.levels[:-1]):
            self.ax.figure.set_size_inches(6.4, max(4.8, self.ax.figure.get_figheight()))

    def shade(self) -> None:
        """Colour the levels of each hue from strong within to faint without, the inner in front."""
        from matplotlib.colors import to_rgb

        theme, ordered = self.theme, sorted(self.levels, key=lambda level: level.extent)
        for depth, level in enumerate(ordered):
            kin = [other for other in ordered if other.hue == level.hue]
            rank = [other is level for other in kin].index(True)
            paleness = theme.faintest * rank / max(len(kin) - 1, 1)
            colour = np.add(level.hue, paleness * np.subtract(to_rgb(theme.ground), level.hue))
            outline = theme.outlines[rank % len(theme.outlines)]
            for artist in level.fills:
                artist.set(facecolor=colour, zorder=2 - depth / len(ordered) / 2)
            for artist in level.lines:
                artist.set(color=colour)
            # Where outlines coincide, the outer one shows as a wider line behind the inner.
            for artist in level.outlines:
                artist.set(
                    edgecolor=outline if level.hue == theme.hue else colour,
                    linewidth=(1.6 + 0.5 * depth) * level.stroke,
                    zorder=3 - depth / len(ordered) / 4,
                )

    def finish(self, title: str) -> None:
        """Shade the levels, and add the title and a legend that hides nothing."""
        self.shade()
        for name in self.borrowed:
            self._keep_others_in_view(name)
        # Long tick labels and square cells narrow the axes, over which the title is centred.
        ticks = self.ax.get_yticklabels()
        margin = min(LINE, max((len(tick.get_text()) for tick in ticks), default=0))
        fewest = LINE if self.resizable else _FEWEST_LETTERS
        room = max(fewest, self.letters_across() - 1.2 * max(0, margin - 8))
        if "square" in self.kept and self._is_alone():
            room = max(room, _LONE_WIDTH * _LETTERS_AN_INCH * self.ax.figure.get_figwidth())
        letters = max(fewest, int(0.75 * room))  # a title's are larger
        wrapped = "\n".join(textwrap.fill(line, letters) for line in title.splitlines())
        shown = self.legend_entries([self.ax])
        # The legend lies above the axes, in as many columns as their share of the figure allows.
        column = 6 + sum(map(len, shown)) / max(len(shown), 1)  # in letters, with its handle
        columns = max(1, min(len(shown), int(room / column)))
        rows = -(-len(shown) // columns)
        if shown:
            style = {"fontsize": "small", "frameon": False, "handlelength": 1.5}
            style |= {"borderaxespad": 0.2, "columnspacing": 1.2}
            place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": columns}
            legend = self.ax.legend(list(shown.values()), list(shown), **style, **place)
            for handle in legend.legend_handles:
                if hasattr(handle, "set_sizes"):
                    handle.set_sizes([30])
        pad = 9 + _LEGEND_ROW * rows
        self.set_title(wrapped, fontsize="medium", pad=pad)
        self._keep_titles_above(pad - _TITLE_DESCENT if rows else 0)
        self._make_headroom(pad + _TITLE_LINE * (self.ax.get_title().count("\n") + 1))
        if self.kept.get("square") and (
            not self._is_alone() or self._square_share() > _LEAST_SHARE
        ):
            self.ax.set_aspect("equal")

    def _keep_titles_above(self, points: float) -> None:
        """Lay an unseen inset over the legend, since matplotlib lifts any title above insets."""
        from matplotlib.transforms import ScaledTranslation, blended_transform_factory

        ax, spacers = self.ax, []
        if points:
            inches_up = ax.figure.dpi_scale_trans + ScaledTranslation(0, 1, ax.transAxes)
            above = blended_transform_factory(ax.transAxes, inches_up)
            spacers.append(ax.inset_axes((0, 0, 1, points / POINTS_AN_INCH), transform=above))
            spacers[0].set(visible=False, in_layout=False)
        self.replace("spacer", spacers)

    def _is_alone(self) -> bool:
        spec, figure = self.ax.get_subplotspec(), self.ax.figure
        if spec is None or not hasattr(figure, "get_figwidth"):  # as in a subfigure
            return False
        return bool(spec.get_topmost_subplotspec().get_geometry()[:2] == (1, 1))

    def _square_share(self) -> float:
        """Return the share of the figure that the data would get with an equal aspect."""
        box, (width, height) = self.ax.get_position(original=True), self.ax.figure.get_size_inches()
        shape = box.height * height / (box.width * width) / self.ax.get_data_ratio()
        return float(box.width * box.height * min(shape, 1 / shape))

    def _keep_others_in_view(self, name: str) -> None:
        """Widen a shared axis to what the other panels showed, unless its `Scale` has done so."""
        ax, scale = self.ax, self.scales[name]
        if scale.places and name not in self.labelled:
            raise _unshareable(name)
        if scale.places or getattr(ax, f"get_autoscale{name}_on")():
            return
        limits = getattr(ax, f"get_{name}lim")()
        ends = [*limits, *self.borrowed[name]]
        if getattr(ax, f"get_{name}scale")() == "log":
            ends = [end for end in ends if end > 0]
        widest = sorted([min(ends), max(ends)], reverse=bool(limits[0] > limits[1]))
        getattr(ax, f"set_{name}lim")(widest)

    def _make_headroom(self, points: float) -> None:
        """Lower the top of a row of panels to fit a title, if no layout engine will do that."""
        figure, spec = self.ax.figure, self.ax.get_subplotspec()
        if spec is None or figure.get_layout_engine() is not None:
            return
        height = figure.bbox.height / figure.dpi * POINTS_AN_INCH
        cell = spec.get_topmost_subplotspec().get_position(figure)
        top = max(cell.y1 - (points - _HEADROOM) / height, cell.y0 + cell.height / 3)
        for ax in figure.axes:
            box, own = ax.get_position(original=True), ax.get_subplotspec()
            beside = own and math.isclose(own.get_position(figure).y1, cell.y1)
            if beside and box.y0 < top < box.y1:
                ax.set_position([box.x0, box.y0, box.width, top - box.y0])
                ax.set_in_layout(True)  # so that `tight_layout` still works


def _unshareable(name: str) -> ValueError:
    return ValueError(
        f"panels cannot share their {name} axis if one shows labels on it and another numbers; "
        f"make the figure without share{name}=True"
    )


def canvas_of(ax: Any) -> Canvas:
    """Return the state of `ax`, or of a new figure."""
    if resizable := ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(7, 4), layout="constrained")[1]
    canvas = _drawn_on(ax)
    if canvas is None:
        ground = ax.get_facecolor() if ax.get_facecolor()[3] else ax.figure.get_facecolor()
        theme = theme_on(ground[:3]) if ground[3] else LIGHT
        scales = {name: _scale_of(ax, name) for name in "xy"}
        canvas = ax._knapsack_canvas = Canvas(ax, theme, scales, resizable)
    for name in "xy":
        if any(_drawn_on(other) for other in siblings(ax, name) if other is not ax):
            canvas.borrowed[name] = getattr(ax, f"get_{name}lim")()
    return canvas


def sharing_with(canvas: Canvas) -> list[Canvas]:
    """Return the other canvases that share an axis with one."""
    others = dict.fromkeys(ax for name in "xy" for ax in siblings(canvas.ax, name))
    return [other for other in map(_drawn_on, others) if other and other is not canvas]


def _drawn_on(ax: Axes) -> Canvas | None:
    return getattr(ax, "_knapsack_canvas", None) if ax.has_data() else None


def _scale_of(ax: Axes, name: str) -> Scale:
    others = filter(None, map(_drawn_on, siblings(ax, name)))
    return next((other.scales[name] for other in others), Scale())


def rectangles(lefts: Array, rights: Array, lows: Array, highs: Array) -> list[Array]:
    """Return the corners of each rectangle."""
    corners = np.array([[lefts, lows], [rights, lows], [rights, highs], [lefts, highs]])
    return list(corners.transpose(2, 0, 1))
