"""What a picture of a region shows."""

import math
from contextlib import suppress
from functools import cache
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.words import clip, percent, show
from knapsack_inf.enumerators.cartesian import Cartesian
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import to_items
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import INTEGERS, Axis
from knapsack_inf.items.plain import Item
from knapsack_inf.plot.scene import FIRST_ITEMS, Backdrop, Sample, Subject
from knapsack_inf.region.members import Listed, Whole
from knapsack_inf.region.proof import Answer
from knapsack_inf.stream.problem import Problem

# A lazy region is listed for a picture only up to this size, or less if it is a run.
_LISTED, _LISTED_RUN = 10**7, 10**5


def subject_of(answer: Answer) -> Subject:
    """Return an answer as the plain data that `plot` draws."""
    members, tied, caption, problem = answer.members, answer.tied, answer.caption, answer.problem
    reached = members.reached() if members.size else None
    most = _LISTED_RUN if isinstance(members, Whole) else _LISTED
    drawn = members.size <= most and members.can_list() and len(reached or ()) <= 2
    listed = members.listed() if drawn or isinstance(members, Listed) else None
    runs = None
    if not listed and isinstance(members, Whole) and members.function and members.kind == INTEGERS:
        runs, problem = members.intervals(), problem or members.function
    # Ties are marked if there was a choice, among few enough.
    marked = tied and answer.needed < tied.size <= FIRST_ITEMS and tied.can_list()
    title = clip(caption.label, 110) if caption.label else ""
    return Subject(
        f"{title}\n{caption.note}".strip() if caption.note else title,
        f"value {show(answer.total, 4)}"
        if answer.coverage is None
        else f"{percent(answer.coverage, 1)} region",
        "value" if answer.coverage is None else "mass",
        members.size,
        to_float(answer.threshold),
        Sample(listed.items, listed.values.astype(np.float64)) if listed else None,
        runs,
        reached,
        answer.ties.items if marked and answer.ties else [],
        members.__contains__,
        members.by_rank,
        [Axis(*axis) for axis in answer.stored_axes()],
        _backdrop(problem) if problem else None,
    )


def _backdrop(problem: Problem) -> Backdrop:
    over = problem.over
    flat = isinstance(over, Cartesian) and not any(over.widths)
    parts = over.parts if isinstance(over, Cartesian) and flat else None

    @cache
    def first() -> Sample:
        items = problem.kind.array(list(islice(over, FIRST_ITEMS)))
        return Sample(items, problem.value.block(items).astype(np.float64))

    def values(items: Array) -> Array:
        if problem.kind.axes and items.dtype != object:
            items = np.atleast_2d(items)
        if problem.kind.numeric or isinstance(over, Listing | Cartesian):
            with suppress(SearchLimitError):  # a component may not know what its items are
                return problem.values_at(items).astype(np.float64)
        return np.append(first().values, 0)[Index(first().items).find(items)]

    def bounds(axis: int) -> tuple[float, float] | None:
        box, at = (parts[axis].box(), 0) if parts else (over.box(), axis)
        return box and (box[0][at], box[1][at])

    def labels(axis: int) -> list[Item]:
        if parts:
            return parts[axis].examples(FIRST_ITEMS)
        pairs = to_items(first().items)
        return [pair[axis] for pair in pairs if type(pair) is tuple and len(pair) == 2]

    return Backdrop(
        values,
        bounds,
        labels,
        first,
        (over.size or math.inf) <= FIRST_ITEMS,
        problem.value.vectorized,
        Sample(*problem.observed) if problem.observed else None,
    )
