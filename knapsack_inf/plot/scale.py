"""What one axis shows. Panels that share the axis share this, so none contradicts another."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief, clip
from knapsack_inf.items.arrays import Item

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Users' text must not be read as mathematics.
PLAIN_TEXT = {"parse_math": False, "usetex": False}
# About this many letters fit side by side under a picture.
ACROSS = 70
# A longer label is wrapped.
LINE = 40


@dataclass
class Scale:
    """An axis shows either labels or numbers."""

    windows: list[tuple[int, int]] = field(default_factory=list)  # the stretches of integers
    hatches: list[Artist] = field(default_factory=list)  # which mark the gaps between those
    log: bool = False  # whether integers lie on a logarithmic axis
    values: list[float] = field(default_factory=list)  # the extremes, if it shows values
    # The position of each label. One that is repeated has a position for each time that it comes.
    places: dict[tuple[Item, int], int] = field(default_factory=dict)

    @property
    def labels(self) -> list[Item]:
        """The label at each position."""
        return [label for label, _ in self.places]

    def place(self, labels: Sequence[Item]) -> Array:
        """Return the positions of labels. Those that the axis already has keep theirs."""
        times: Counter[Item] = Counter()
        positions = []
        for label in labels:
            positions.append(self.places.setdefault((label, times[label]), len(self.places)))
            times[label] += 1
        return np.array(positions, dtype=np.intp)


def siblings(ax: Axes, name: str) -> list[Axes]:
    """Return all the axes that share the axis "x" or "y" with `ax`, itself among them."""
    return list(getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax))


def name_of(item: Item) -> str:
    """Return an item as a reader would write it."""
    if isinstance(item, tuple):
        return f"({', '.join(map(name_of, item))})"
    if isinstance(item, frozenset):
        return f"{{{', '.join(sorted(map(name_of, item)))}}}"
    words = brief(item, 30) if isinstance(item, int) or item == "" else str(item)
    return clip(words.removesuffix(" 00:00:00"), 400)


def label_ticks(ax: Axes, name: str, items: Sequence[Item], most: int, across: float) -> None:
    """Name the positions 0, 1, ... of an axis, or as many of them as fit."""
    positions = range(0, len(items), -(-len(items) // most) or 1)
    names = [textwrap.fill(name_of(items[at]), LINE) for at in positions]
    crowded = name == "x" and len(names) * max(map(len, names), default=0) > across
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    for each in siblings(ax, name):
        axis = getattr(each, f"{name}axis")
        axis.set_ticks(positions, names)
        for tick in axis.get_major_ticks():
            tick.label1.set(**slant, **PLAIN_TEXT)
