"""One Pareto front over all the items, which answers every limit up to some widest one."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.model import Choice, Instance
from knapsack_inf.solvers.finite.scaling import comparable
from knapsack_inf.solvers.finite.states import States, check_limits

# Solving one limit afresh takes as long as so many states, and so many more for each item.
_SOLVE_WORK, _ITEM_WORK = 15_000, 10
# A step's fixed overhead, and a state of Python's own numbers, in states.
_STEP_WORK, _OBJECT_WORK = 500, 40


class Curve:
    """The optimum of a knapsack without rules, whose costs all have one sign, at many limits."""

    def __init__(self, instance: Instance, states: States, items: Array) -> None:
        self._instance, self._states, self._items = instance, states, items
        self._freeing = bool(instance.costs.min(initial=0) < 0)  # as the costs of a cover are
        self._rows: dict[int, Array] = {}  # the items of the states that are known to be wanted

    @classmethod
    def of(cls, instance: Instance, limits: Sequence[Real], budget: Budget) -> "Curve | None":
        """Return the curve up to the instance's limit, if that is cheaper than solving for each."""
        costs = instance.costs
        if instance.rules or costs.min(initial=0) < 0 < costs.max(initial=0):
            return None
        with suppress(LimitReached):  # which each solve then meets for itself
            items = np.flatnonzero((instance.gains > 0) | (costs < 0))
            work = len(limits) * (_SOLVE_WORK + _ITEM_WORK * len(items))
            if states := _front(instance, items, work, budget):
                curve = cls(instance, states, items)
                curve._retrace(limits, budget)
                return curve
        return None

    def covers(self, limit: Real) -> bool:
        """Say whether it has the answer for a limit."""
        widest = self._instance.limit
        return limit >= widest if self._freeing else limit <= widest

    def choice(self, limit: Real) -> Choice | None:
        """Return the optimum, which is also the cheapest of its gain, if anything fits."""
        if (state := self._state(limit)) < 0:
            return None
        if state in self._rows:
            return Choice(self._rows[state], 0)
        chosen = np.zeros(len(self._instance.costs), dtype=bool)
        chosen[self._items] = self._states.options(state)
        return Choice(chosen, 0)

    def _state(self, limit: Real) -> int:
        return int(self._states.best_within(comparable(limit, self._states.cost)))

    def _retrace(self, limits: Sequence[Real], budget: Budget) -> None:
        """Find the items for all the limits together, which is far quicker than one by one."""
        wanted = sorted(set(map(self._state, limits)) - {-1})
        shape = len(wanted), len(self._instance.costs)
        check_limits(self._states.size + 3 * shape[0] * shape[1], budget)
        rows = np.zeros(shape, dtype=bool)
        rows[:, self._items] = self._states.flipped(np.array(wanted, dtype=np.intp))
        self._rows = dict(zip(wanted, rows, strict=True))


def _front(instance: Instance, items: Array, work: int, budget: Budget) -> States | None:
    gains, costs = (
        count_array(numbers) if numbers.dtype == np.int64 else numbers
        for numbers in (instance.gains, instance.costs)
    )
    if object in (gains.dtype, costs.dtype):
        work //= _OBJECT_WORK
    states, limit = States(gains, costs), comparable(instance.limit, costs)
    freeing = costs.min(initial=0) < 0
    for step, item in enumerate(items.tolist()):
        if (len(states) + _STEP_WORK) * (len(items) - step) > work:
            return None
        work -= len(states) + _STEP_WORK
        states.flip(gains[item], costs[item], budget, None if freeing else limit)
        if freeing:  # of the states that reach the widest limit, only the best is of any use
            states.keep(np.arange(max(0, states.best_within(limit)), len(states)))
    return states
