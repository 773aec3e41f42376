"""What a picture of a region shows."""

import numpy as np

from knapsack_inf.arithmetic.numbers import to_float
from knapsack_inf.arithmetic.words import clip, percent, show
from knapsack_inf.items.kinds import INTEGERS, Axis, narrowed
from knapsack_inf.plot.scene import FIRST_ITEMS, Backdrop, Sample, Subject
from knapsack_inf.region.backdrop import ProblemBackdrop, floats_of
from knapsack_inf.region.members import Listed, Members, Whole
from knapsack_inf.region.proof import Answer

# A lazy region is listed for a picture only up to this size, or less if it is a run.
_LISTED, _LISTED_RUN = 10**7, 10**5


def picture_of(answer: Answer, weights: bool) -> tuple[Subject, Backdrop]:
    """Return an answer as the plain data that `plot` draws, with or without its `weights`."""
    members, tied, caption, problem = answer.members, answer.tied, answer.caption, answer.problem
    reached = members.reached() if members.size else None
    most = _LISTED_RUN if isinstance(members, Whole) else _LISTED
    flat = len(reached or ()) <= 2 or (members.kind.axes == 3 and members.n is not None)
    most = most if members.n is None else _LISTED_RUN
    drawn = members.size <= most and members.can_list() and flat
    listed = members.listed() if drawn or isinstance(members, Listed) else None
    runs = None
    if not listed and isinstance(members, Whole) and members.function and members.kind == INTEGERS:
        runs, problem = members.intervals(), problem or members.function
    # Ties are marked if there was a choice, among few enough.
    marked = tied and answer.needed < tied.size <= FIRST_ITEMS and tied.can_list()
    title = clip(caption.label, 110) if caption.label else ""
    backdrop = ProblemBackdrop(problem) if problem else Backdrop()
    points, fixed_sum = _shape(members, listed, backdrop)
    weighed = answer.weighed if weights else None
    share = answer.coverage
    subject = Subject(
        f"{title}\n{caption.note}".strip() if caption.note else title,
        f"value {show(answer.total, 4)}" if share is None else f"{percent(share, 1)} region",
        "value" if share is None else "mass",
        members.size,
        0 if tied is None and not members.approximate else to_float(answer.threshold),
        Sample(listed.items, floats_of(listed.values)) if listed else None,
        runs,
        reached,
        points,
        fixed_sum,
        weighed and (floats_of(weighed[0]), floats_of(weighed[1]), weighed[2]),
        answer.ties.items if marked and answer.ties else [],
        members.__contains__,
        members.by_rank,
        [Axis(*axis) for axis in answer.stored_axes()],
    )
    return subject, backdrop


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
