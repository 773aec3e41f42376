"""A walk read in growing batches, for searches that have no single threshold."""

import math
from collections import deque

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import join_values, value_array
from knapsack_inf.items.arrays import items_where
from knapsack_inf.search.limits import LimitReached, Stalled
from knapsack_inf.search.prove import LOOK_AHEAD
from knapsack_inf.search.walks.walk import Walk

# A batch is this share of the items met so far: few are wasted, and there are few batches.
_BATCH_SHARE = 8
# No batch is so long that its zeros would take much memory before they are dropped.
_LARGEST_BATCH = 2**21


class Cursor:
    """Pulls arrays of items and values from either kind of walk."""

    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        self.ended = False
        self.limit: LimitReached | None = None  # why it ended, if not by exhaustion
        self._steps = iter(walk)
        self._history: deque[tuple[int, Real]] = deque([(0, math.inf)])

    @property
    def ceiling(self) -> Real:
        """The walk's ceiling. One from the total counts only when some items have followed it."""
        if self.ended or not self.walk.must_look_ahead:
            return self.walk.ceiling
        return max(self.walk.ceiling, self._history[0][1])

    def pull(self, positive: bool = False) -> tuple[Array, Array]:
        """Return the next batch, which may be empty."""
        walk, kind = self.walk, self.walk.problem.kind
        size = min(walk.tally.count // _BATCH_SHARE, _LARGEST_BATCH)
        until = walk.tally.count + max(1, size, walk.evaluator.workers)
        items, values = [], []
        try:
            while not self.ended and walk.tally.count < until:
                item, value = next(self._steps)
                items.append(item)
                values.append(value)
                if walk.in_blocks and not len(value):  # a mixture among zeros may meet no more
                    break
        except StopIteration:
            self.ended = True
        except LimitReached as limit:
            self.ended, self.limit = True, limit
        if walk.ceiling == -math.inf:
            self.ended = True
            walk.audit()
        self._history.append((walk.tally.count, walk.ceiling))
        while len(self._history) > 1 and self._history[1][0] <= walk.tally.count - LOOK_AHEAD:
            self._history.popleft()
        if walk.in_blocks and items:
            batch = (
                kind.recast(np.concatenate(items, axis=-1) if items[1:] else items[0]),
                join_values(values),
            )
        else:
            batch = kind.array(items), value_array(values)
        if not positive:
            return batch
        wanted = batch[1] > 0
        return items_where(batch[0], wanted), batch[1][wanted]

    def raise_if_spent(self) -> None:
        """Pass on a limit that the whole search shares. A stall concerns this walk alone."""
        if self.limit is not None and not isinstance(self.limit, Stalled):
            raise self.limit
