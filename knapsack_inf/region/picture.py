"""What a picture shows of a region, and of the items around it."""

import math
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.words import brief, clip, percent, show
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.cartesian import Cartesian
from knapsack_inf.enumerators.graph import Graph
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item, items_where, to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import INTEGERS, Axis, narrowed
from knapsack_inf.plot.scale import name_of
from knapsack_inf.plot.scene import FIRST_ITEMS, Backdrop, Network, Sample, Subject, Weighed
from knapsack_inf.region.members import Entire, Listed, Members
from knapsack_inf.region.proof import Answer
from knapsack_inf.stream.problem import Problem

# A lazy region is listed for a picture only up to this size, or less if it is a run.
_LISTED, _LISTED_RUN = 10**7, 10**5
# An enumerator that cannot be asked about items is run this many times as far as the view is
# large, and no further than that.
_BEYOND, _REACHED = 6, 60_000
# So many items are marked with their names, of up to so many letters.
_NAMED, _NAME = 50, 24


def picture_of(answer: Answer, weights: bool) -> tuple[Subject, Backdrop]:
    """Return an answer as the plain data that `plot` draws, with or without its `weights`."""
    members, tied, caption, problem = answer.members, answer.tied, answer.caption, answer.problem
    reached = members.reached() if members.size else None
    most = _LISTED_RUN if isinstance(members, Entire) else _LISTED
    flat = len(reached or ()) <= 2 or (members.kind.axes == 3 and members.n is not None)
    most = most if members.n is None else _LISTED_RUN
    drawn = members.size <= most and members.can_list() and flat
    listed = members.listed() if drawn or isinstance(members, Listed) else None
    runs = None
    if not listed and isinstance(members, Entire) and members.function and members.kind == INTEGERS:
        runs, problem = members.intervals(), problem or members.function
    # Ties are marked if there was a choice, among few enough.
    marked = tied and answer.needed < tied.size <= FIRST_ITEMS and tied.can_list()
    title = clip(caption.label, 110) if caption.label else ""
    backdrop = ProblemBackdrop(problem) if problem else Backdrop()
    points, fixed_sum = _shape(members, listed, backdrop)
    share = answer.coverage
    subject = Subject(
        title=f"{title}\n{caption.note}".strip() if caption.note else title,
        name=_name(answer),
        quantity="value" if share is None else "mass",
        size=members.size,
        threshold=0 if tied is None and not members.approximate else to_float(answer.threshold),
        listed=Sample(listed.items, _floats_of(listed.values)) if listed else None,
        runs=runs,
        reached=reached,
        points=points,
        fixed_sum=fixed_sum,
        weighed=_weighed(answer) if weights else None,
        tied=answer.ties.items if marked and answer.ties else [],
        holds=members.__contains__,
        by_rank=members.by_rank,
        axes=[Axis(*axis) for axis in answer.stored_axes()],
    )
    return subject, backdrop


def is_triangle(answer: Answer) -> bool:
    """Say whether a picture shows the items as three counts with a fixed sum."""
    backdrop = ProblemBackdrop(answer.problem) if answer.problem else Backdrop()
    return bool(_shape(answer.members, answer.members.listed(), backdrop)[1])


def _name(answer: Answer) -> str:
    """Give any level that was asked for, and then what is held."""
    if answer.coverage is None:
        return f"value {show(answer.total, 4)}"
    level, held = answer.caption.asked.partition(" ")[0], percent(answer.coverage, 1)
    return f"{level} region, holds {held}" if level.endswith("%") else f"{held} region"


def _weighed(answer: Answer) -> Weighed | None:
    """Return a knapsack's items. With copies there is always a picture, of those taken at least."""
    if answer.quantities is None:
        if answer.weighed is None:
            return None
        values, weights, taken = answer.weighed
        notes, members = None, answer.members
        if not members.kind.numeric and len(taken) <= _NAMED:
            names = (clip(name_of(item), _NAME) for item in members)
            notes = dict(zip(taken.tolist(), names, strict=True))
        return Weighed(_floats_of(values), _floats_of(weights), taken, notes)
    listed, quantities = answer.members.listed(), answer.quantities
    across = quantities if answer.weights is None else answer.weights
    values, weights, taken = answer.weighed or (listed.values, across, np.arange(len(across)))
    most = np.argsort(-quantities, kind="stable")[:_NAMED]
    items = to_items(listed.items[..., most])
    notes = {
        int(taken[at]): f"{show(quantities.item(at))} × {brief(item, _NAME)}"
        for at, item in zip(most, items, strict=True)
    }
    name = "quantity" if answer.weights is None else "weight"
    return Weighed(_floats_of(values), _floats_of(weights), taken, notes, name)


def _shape(members: Members, listed: Listed | None, backdrop: Backdrop) -> tuple[bool, int | None]:
    """Say whether long tuples are points, and find any fixed sum of three counts.

    Those of a graph or an iterable may be anything, and so may the keys of a table.
    """
    if members.n is not None or not listed or not listed.size:
        return members.kind.axes > 2, members.n if members.kind.axes == 3 else None
    items = narrowed(listed.items)[0]
    if items.ndim < 2 or len(items) < 3 or items.dtype == object:
        return False, None
    others = narrowed(backdrop.first.items)[0] if backdrop.first else items
    if others.shape[:-1] != items.shape[:-1]:
        return False, None
    items = np.hstack([items, others])
    if (items == items[:, :1]).all():  # one item shows no pattern
        return members.kind.numeric, None
    ordered, sums = np.sort(items, axis=0), items.sum(axis=0)
    permutations = (ordered == ordered[:, :1]).all() and (np.diff(ordered[:, 0]) > 0).all()
    subsets = backdrop.small and (np.diff(items, axis=0) > 0).all()
    if permutations or subsets:
        return False, None
    counts = len(items) == 3 and (sums == sums[0]).all() and 0 <= items.min() <= sums[0] < 2**50
    return (True, int(sums[0])) if counts else (members.kind.numeric, None)


def _floats_of(values: Array) -> Array:
    """Return values as floats, of which the huge are infinite."""
    exact = values.dtype == object
    return np.array([to_float(x) for x in values] if exact else values, dtype=np.float64)


class _Survey:
    """Finds which items a set has, by running it if it cannot say."""

    def __init__(self, over: Countable, complete: bool) -> None:
        self.over, self._complete = over, complete
        self.first_items = cache(self._first_items)

    def _first_items(self, count: int) -> tuple[Array, bool]:
        """Return the items among the first of the whole set, and whether those are all."""
        items = self.over.kind.array(list(islice(self.over.unfiltered(), count)))
        return items_where(items, self.over.keeps(items)), items.shape[-1] < count

    def sort(self, items: Array) -> tuple[Array, Array, Array]:
        """Return any items in the set's kind, with which are in it and which are not."""
        over, kind = self.over, self.over.kind
        if kind.axes and items.dtype != object:
            items = np.atleast_2d(items)
        items = items if kind.numeric else kind.recast(items)
        if over.decides:
            with suppress(SearchLimitError):
                return items, (inside := over.holds(items)), ~inside & self._complete
        met, ended = self.first_items(max(FIRST_ITEMS, min(_BEYOND * items.shape[-1], _REACHED)))
        inside = Index(met).find(items) >= 0
        return items, inside, ~inside & (ended or self._passed_by(items, inside))

    def _passed_by(self, view: Array, met: Array) -> bool:
        """Say whether a walk along a graph has taken every step within the view."""
        if not isinstance(graph := self.over.unfiltered(), Graph) or met.mean() < 1 / 3:
            return False
        unmet = set(to_items(items_where(view, ~met & self.over.keeps(view))))
        return all(unmet.isdisjoint(graph.neighbors(x)) for x in to_items(items_where(view, met)))


class ProblemBackdrop(Backdrop):
    """Answers what `plot` asks, from the problem."""

    known = True

    def __init__(self, problem: Problem) -> None:
        self._problem, over = problem, problem.over
        self._parts = over.parts if isinstance(over, Cartesian) and not any(over.widths) else None
        self._own = _Survey(over, not isinstance(over, Listing) or problem.size is not None)
        source = problem.source_set
        self._source = self._own if source is None else _Survey(source, True)
        self.small = (over.size or math.inf) <= FIRST_ITEMS
        self.vectorized = problem.value.vectorized
        marks = problem.annotations.marks
        self.observed = Sample(*marks) if marks else None
        if isinstance(unfiltered := self._source.over.unfiltered(), Graph) and unfiltered.places:
            self.network = _network(unfiltered)

    def values(self, items: Array) -> Array:
        items, inside, _ = self._own.sort(items)
        found = np.zeros(len(inside))
        if inside.any():
            members = self._problem.kind.recast(items_where(items, inside))
            found[inside] = _floats_of(self._problem.value.block(members))
        return found

    def absent(self, items: Array) -> Array:
        absent = self._source.sort(items)[2]
        # An estimate lists only what its samples reach, but the items beyond are no less real.
        return absent & (self._problem.annotations.note is None)

    def bounds(self, least: int, axis: int = 0) -> tuple[float, float]:
        box, at = (self._parts[axis].box(), 0) if self._parts else (self._problem.over.box(), axis)
        return (box[0][at], box[1][at]) if box else super().bounds(least, axis)

    def labels(self, axis: int) -> list[Item]:
        if self._parts:
            return self._parts[axis].examples(FIRST_ITEMS)
        pairs = to_items(self.first.items)
        return [pair[axis] for pair in pairs if type(pair) is tuple and len(pair) == 2]

    @cached_property
    def first(self) -> Sample:
        items = self._own.first_items(FIRST_ITEMS)[0]
        return Sample(items, _floats_of(self._problem.value.block(items)))


def _network(graph: Graph) -> Network:
    """Nodes lie at their `pos`, or where they say if they are pairs of numbers."""
    given = graph.places or {}
    for spots in (list(given.values()), list(given)):
        with suppress(TypeError, ValueError):
            places = np.array(spots)[..., :2].astype(np.float64, casting="same_kind")
            if places.shape == (len(given), 2) and np.isfinite(places).all():
                return Network(list(given), graph.neighbors, dict(zip(given, places, strict=True)))
    return Network(list(given), graph.neighbors, {})
