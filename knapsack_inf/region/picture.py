"""What a picture of a region shows."""

import numpy as np

from knapsack_inf.arithmetic.numbers import to_float
from knapsack_inf.plot.rank import NAMED
from knapsack_inf.plot.scene import FIRST_ITEMS, Sample, Subject
from knapsack_inf.region.answer import Answer
from knapsack_inf.region.text import headline

# A lazy region is listed for a picture only up to this size.
_LISTED = 10**7


def subject_of(answer: Answer) -> Subject:
    """Return an answer as the plain data that `plot` draws."""
    members, tied, caption = answer.members, answer.tied, answer.caption
    drawable = members.size <= (_LISTED if members.kind.axes <= 2 else NAMED) and members.can_list()
    listed = members.listed() if drawable else None
    # Ties are marked if there was a choice, among few enough.
    marked = tied and answer.needed < tied.size <= FIRST_ITEMS and tied.can_list()
    return Subject(
        headline(answer, 110),
        caption.label,
        caption.note,
        members.size,
        answer.total,
        answer.coverage,
        to_float(answer.threshold),
        Sample(listed.items, listed.values.astype(np.float64)) if listed else None,
        answer.ties.items if marked and answer.ties else [],
        members.__contains__,
        members.by_rank,
        answer.problem,
    )
