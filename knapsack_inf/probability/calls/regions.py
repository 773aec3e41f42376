"""`Regions`: the result for a batch."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array, Real, ignoring_underflow
from knapsack_inf.arithmetic.words import asked_percent, clip, counted, percent
from knapsack_inf.items.arrays import Item, read_only, to_items
from knapsack_inf.plot.fan import draw_fan
from knapsack_inf.plot.observed import Observations
from knapsack_inf.plot.panels import MOST_PANELS, draw_panels
from knapsack_inf.plot.scale import name_of
from knapsack_inf.plot.scene import Backdrop, Look, Subject
from knapsack_inf.probability.batches.layout import Layout, aligned, by_label, callable_labels
from knapsack_inf.probability.batches.pooled import row_answer
from knapsack_inf.probability.batches.solve import Question
from knapsack_inf.probability.batches.solved import Solved, fan_of, long_table
from knapsack_inf.probability.batches.windows import Windows
from knapsack_inf.probability.sources.observed import read_observed
from knapsack_inf.region.picture import picture_of
from knapsack_inf.region.proof import Answer, Certificate
from knapsack_inf.region.region import Region, answer_of
from knapsack_inf.region.stored import stored
from knapsack_inf.region.text import contents, to_html
from knapsack_inf.search.options import Options
from knapsack_inf.tables.xarrays import index_of, is_data_array

if TYPE_CHECKING:
    from matplotlib.typing import ColorType

_SHOWN = 8  # rows of a notebook's table


@stored("regions", "solved layout coverage rtol label pooled", lambda regions: regions._stored())
class Regions(Sequence[Region]):
    """One region for each distribution of a batch, in the order of its flattened shape."""

    def __init__(
        self,
        solved: Solved,
        layout: Layout,
        coverage: Real,
        rtol: float,
        label: str | None,
        pooled: bool,
    ) -> None:
        self._solved, self._layout, self._pooled = solved, layout, pooled
        self._question = Question(coverage, Options(rtol=rtol), label)

    @property
    def shape(self) -> tuple[int, ...]:
        """The batch's shape before it was flattened."""
        return self._layout.shape

    @property
    def index(self) -> Any:
        """The source's row labels as a pandas index, or else a range.

        Calling it finds a region, as ``index(region)`` does on any sequence.
        """
        return callable_labels(self._layout.index, partial(Sequence.index, self))

    @cached_property
    def sizes(self) -> Array:
        """Each region's size."""
        return self._column(self._solved.sizes.copy(), lambda region: region.size)

    @cached_property
    def coverages(self) -> Array:
        """Each region's coverage."""
        coverages = np.zeros(len(self))
        for group in self._solved.windows:
            coverages[group.rows] = group.totals
        return self._column(coverages, lambda region: float(region.coverage or 0))

    @property
    def lows(self) -> Array:
        """Each region's least item, by coordinate for points, or NaN if it is empty."""
        return self._ends[0]

    @property
    def highs(self) -> Array:
        """Each region's greatest item. There may be gaps between its least and this."""
        return self._ends[1]

    def __len__(self) -> int:
        return self._solved.count

    @overload
    def __getitem__(self, index: int) -> Region: ...
    @overload
    def __getitem__(self, index: slice) -> list[Region]: ...
    def __getitem__(self, index: int | slice) -> Region | list[Region]:
        if isinstance(index, slice):
            return list(map(self._region, range(len(self))[index]))
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"row {index} is out of range for {counted(len(self), 'region')}")
        return self._region(operator.index(index) % len(self))

    def __iter__(self) -> Iterator[Region]:
        return map(self._region, range(len(self)))

    def __repr__(self) -> str:
        mean = " on average" if self._pooled else ""
        return f"<{counted(len(self), 'region')} at {asked_percent(self._question.coverage)}{mean}>"

    def _repr_html_(self) -> str:
        rows = [("row", "items", "coverage", "proof")]
        for label, region in zip(self._layout.labels()[:_SHOWN], self, strict=False):
            answer, share = answer_of(region), percent(region.coverage or 0)
            rule = region.certificate.rule
            rows.append((clip(name_of(label), 40), contents(answer.members), share, rule))
        more = [f"and {counted(len(self) - _SHOWN, 'more row')}"] if len(self) > _SHOWN else []
        of = f" of {clip(self._question.label, 160)}" if self._question.label else ""
        return to_html([repr(self)[1:-1] + of], rows, more)

    def contains(self, observed: object) -> Array:
        """Say for each row whether its observation, or the one given for all, is in its region.

        A mapping, or a Series whose index is a reordering of the source's, is aligned with it.
        """
        return self._solved.holds(self._observed(observed), by_row=True)[:, 0]

    def mask(self, items: Iterable[Item]) -> Array:
        """Return whether each region holds each of `items`, with a row for each region."""
        given = items if hasattr(items, "shape") else list(items)
        return self._solved.holds(read_observed(given, self._examples(), "items"), by_row=False)

    def to_frame(self, *, items: bool = False, intervals: bool = False) -> Any:
        """Return a pandas table of each region's ``size``, ``coverage``, ``low`` and ``high``.

        With `items` it is a long table of ``row``, ``item`` and ``value``, and with `intervals` one
        of ``row``, ``low``, ``high`` and ``value``.
        """
        pandas = import_extra("pandas", "pandas")
        if items and intervals:
            raise ValueError("pass items=True or intervals=True, not both")
        if not (items or intervals):
            low, high = (to_items(x.T) if x.ndim > 1 else x for x in self._ends)
            columns = {"size": self.sizes, "coverage": self.coverages, "low": low, "high": high}
            return pandas.DataFrame(columns, copy=True)
        rows, long = long_table(self._solved, intervals)
        labels = self._layout.index.take(rows).to_flat_index() if self._layout.levels else rows
        return pandas.DataFrame({"row": labels, **long}, copy=False)

    @ignoring_underflow
    def plot(
        self, ax: Any = None, observed: object = None, *, color: ColorType | None = None
    ) -> Any:
        """Draw a fan chart, one column a row, and mark the observations that their regions miss.

        Points of two coordinates get one panel a row, up to 40, and an array of Axes is returned.
        Passing what is returned as `ax` adds another level.
        """
        seen = None if observed is None else self._observed(observed)
        hits = None if seen is None else self._solved.holds(seen, by_row=True)[:, 0]
        name = asked_percent(self._question.coverage) + (" on average" if self._pooled else "")
        weight, layout = float(self._question.coverage), self._layout
        if self._solved.kind.axes == 2 and len(self):
            outcomes = None
            if seen is not None and hits is not None:
                x, y = np.array(seen.tolist(), dtype=np.float64).T
                outcomes = Observations(x, y, hits, name)
            return draw_panels(self._pictures(name), weight, outcomes, ax, Look(color))
        fan = fan_of(self._solved, self._examples(), seen)
        index = layout.index if find_spec("pandas") or not layout.levels else layout.labels()
        return draw_fan(fan._replace(name=name, weight=weight, index=index, hits=hits), ax, color)

    def _pictures(self, level: str) -> list[tuple[Subject, Backdrop]]:
        """Return each region under its row's label, with one name for all in the legend."""
        if len(self) > MOST_PANELS:
            raise ValueError(
                f"one figure has up to {MOST_PANELS} panels, but there are {len(self):,} rows. "
                "Select some, as in hdr_many(laws[:12]), or plot one, as in regions[0].plot()."
            )
        held = dict.fromkeys(percent(x, 1) for x in (self.coverages.min(), self.coverages.max()))
        name = f"{level} regions, hold {' to '.join(held)}"
        pictures = []
        for title, region in zip(self._titles(), self, strict=True):
            subject, backdrop = picture_of(answer_of(region), weights=False)
            pictures.append((subject._replace(title=title, name=name), backdrop))
        return pictures

    def _titles(self) -> list[str]:
        """Without labels, the rows go by those of their laws, if those tell them apart."""
        if self._layout.levels:
            return list(map(name_of, self._layout.labels()))
        labels = [answer_of(region).caption.label or "" for region in self]
        are_distinct = all(labels) and len(set(labels)) == len(labels)
        return labels if are_distinct else [f"row {row}" for row in range(len(self))]

    def _region(self, row: int) -> Region:
        solved = self._solved
        if row in solved.alone:
            return solved.alone[row]
        number, at = solved.places[row]
        group = solved.windows[number]
        members = solved.members(group, at, group.inside[at])
        return Region(partial(self._answer, row, group, at), members)

    @ignoring_underflow
    def _answer(self, row: int, group: Windows, at: int) -> Answer:
        assert self._solved.rows is not None
        problem, met = self._solved.rows.labelled(row, self._question.label), group.masses[at] > 0
        proof = Certificate(str(group.rules[at]), len(met), group.ceilings.item(at))
        listed = self._solved.members(group, at, met)
        inside = group.inside[at][met]
        return row_answer(problem, listed, inside, proof, self._question, self._pooled)

    def _observed(self, observed: Item) -> Array:
        dims = set(observed.dims) if is_data_array(observed) else None
        if dims and dims == set(self._layout.names):
            labels = {x: index_of(observed, x) for x in observed.dims if x not in observed.indexes}
            observed = observed.assign_coords(labels).transpose(*self._layout.names).to_series()
        if isinstance(observed, Mapping):
            observed = by_label(observed, self._layout.labels(), "observed")
        if self._layout.levels and hasattr(observed, "iloc"):
            observed = aligned(observed, self._layout.index, "observed")
        return read_observed(observed, self._examples(), "observed", len(self))

    def _examples(self) -> list[Item]:
        """Return items of each type that the regions may hold."""
        if self._solved.columns is not None:
            return list(self._solved.columns)
        if axes := self._solved.kind.axes:
            return [(0,) * axes]
        sources = (answer_of(region).members for region in self._solved.alone.values())
        labelled = [each for each in sources if not each.kind.numeric]
        return [item for each in labelled if each.can_list() for item in each] if labelled else [0]

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        empty = np.flatnonzero(self._solved.sizes == 0).tolist()
        lows, highs = self._solved.ends()
        return (
            self._column(lows, lambda region: _ends(region)[0], empty),
            self._column(highs, lambda region: _ends(region)[1], empty),
        )

    def _column(
        self, column: Array, entry: Callable[[Region], object], empty: Iterable[int] = ()
    ) -> Array:
        """Fill in the rows that are empty or were searched alone, in a type that holds them all."""
        entries: dict[int, Item] = dict.fromkeys(empty, math.nan)
        entries |= {row: entry(region) for row, region in self._solved.alone.items()}
        kinds = set(map(type, entries.values()))
        if column.dtype == np.int64 and not kinds <= {int, np.ndarray}:
            column = column.astype(np.float64 if kinds <= {int, float, np.ndarray} else object)
        for row, value in entries.items():
            column[row] = value
        return read_only(column)

    def _stored(self) -> dict[str, object]:
        coverage, options, label, _ = self._question
        state = {"solved": self._solved, "layout": self._layout, "pooled": self._pooled}
        return {**state, "coverage": coverage, "rtol": options.rtol, "label": label}


def _ends(region: Region) -> tuple[Item, Item]:
    kind = answer_of(region).members.kind
    if not region or (region.size == math.inf and (kind.axes or not kind.numeric)):
        return math.nan, math.nan
    if kind.axes and (reached := answer_of(region).members.reached()):  # which needs no listing
        return np.array([x.min() for x in reached]), np.array([x.max() for x in reached])
    if kind.axes:
        return region.items.min(axis=0), region.items.max(axis=0)
    if not kind.numeric:
        return region.items[0], region.items[-1]
    return region.intervals[0][0], region.intervals[-1][1]
