"""What a picture of a region shows."""

import numpy as np

from knapsack_inf.arithmetic.numbers import to_float
from knapsack_inf.arithmetic.words import clip, percent, show
from knapsack_inf.enumerators.custom import countable
from knapsack_inf.enumerators.integers import integers
from knapsack_inf.items.kinds import INTEGERS
from knapsack_inf.plot.scene import FIRST_ITEMS, Sample, Subject
from knapsack_inf.region.members import Listed, Whole
from knapsack_inf.region.proof import Answer
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Axis, Problem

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
        runs, function = members.intervals(), members.function
        problem = problem or Problem(
            countable(integers()), ItemFunction("value", function, INTEGERS, True)
        )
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
        problem,
    )
