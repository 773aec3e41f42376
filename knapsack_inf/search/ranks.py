"""`decay` beside a promise of shape: the items are met best first, and grouped by their rank.

Groups by distance would waste most of their items around a thin or curved hill. The shape's own
walk meets the best items first, and those above its ceiling have their final ranks. So the groups
1, 2–3, 4–7, ... of those ranks are known in full, and `decay` is asked of them.
"""

import math
import operator
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, log_of, to_float
from knapsack_inf.arithmetic.sums import log_sum, logs_of
from knapsack_inf.bounds import Decay, Unimodal
from knapsack_inf.enumerators.base import Connected, Countable
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.search.peak_finding import with_peaks
from knapsack_inf.search.summation import Summation, decayed_rest, quarters, unmet_condition
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import Rescaled

# The groups are formed again when the items met have grown by this factor.
_GROWTH = 1.2
# A climb looks at no more neighbours of one item than this.
_NEIGHBORS = 1024


class ByRank(Summation):
    """The values above a walk's ceiling have their final ranks."""

    def __init__(
        self, problem: Problem, budget: Budget, bound: Decay, walk: Callable[[Problem], Walk]
    ) -> None:
        super().__init__(problem, budget)
        self._ratio, self._shift, self._unmet = bound.ratio, 0.0, "has met too few groups"
        inner = problem.but(bound=bound.beside, total=None)
        function = self.scale.raw
        if self.scale.log:  # on a scale where the peak is near 1
            unfiltered, height = with_peaks(inner.but(over=inner.over.unfiltered()), budget)
            height = max(height, _climbed(self.scale.raw, unfiltered.over, budget))
            self._shift = height if math.isfinite(height) else 0
            if inner.over.unfiltered() is inner.over and type(bound.beside) is Unimodal:
                inner = unfiltered
            function = Rescaled(function, problem.kind, True, self._shift).function()
        self._cursor = Cursor(walk(inner.but(function=function)))
        self._logs: list[Array] = []
        self._due = 0.0

    def obstacle(self) -> str:
        return f"decay() {self._unmet or 'still allows too large a tail'}"

    def _results(self) -> Iterator[tuple[Array, Array]]:
        cursor = self._cursor
        while not cursor.ended:
            items, values = cursor.pull()
            self._logs.append(logs_of(values) + self._shift)
            yield items, self._logs[-1] if self.scale.log else values
        if cursor.limit:
            raise cursor.limit

    def _update(self) -> None:
        cursor = self._cursor
        self.log_most = log_of(max(cursor.ceiling, 0)) + self._shift
        level = log_of(max(cursor.walk.bare_ceiling, 0)) + self._shift
        if self.log_most == -math.inf:
            self.log_rest = -math.inf
        elif self.count >= self._due and level < math.inf:
            self._due, self._logs = _GROWTH * self.count, [np.concatenate(self._logs)]
            self.log_rest = self._rest(-np.sort(-self._logs[0][self._logs[0] >= level]), level)

    def _rest(self, ranked: Array, level: float) -> float:
        """Bound what follows the values that are ranked, none of which is above `level`."""
        widths = 2 ** np.arange((len(ranked) + 1).bit_length() - 1)
        groups = [
            [log_sum(ranked[first : last + 1]) for first, last in quarters(width)]
            for width in widths[-4:].tolist()
        ]
        self._unmet = unmet_condition(groups, self._ratio, self.log_seen, int(widths.sum()))
        if self._unmet:
            return math.inf
        # The open group and the next hold no more than their sizes allow, and the others shrink.
        sizes = 2 * int(widths[-1]) * (1 + 2 / (1 - self._ratio))
        return min(decayed_rest(groups, self._ratio), level + math.log(sizes))


def _climbed(logs: ItemFunction, over: Countable, budget: Budget) -> float:
    """Return the logarithm at the peak that single steps lead to, from the best start."""
    assert isinstance(over, Connected)
    evaluator, near, height = Evaluator(logs, budget), list(over.start), -math.inf
    while near:
        pairs = [(logs.checked(*pair), pair[0]) for pair in evaluator.each(iter(near))]
        best, item = max(pairs, key=operator.itemgetter(0))
        if best <= height:
            break
        height, near = to_float(best), list(islice(over.neighbors(item), _NEIGHBORS))
    return height
