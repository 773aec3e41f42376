"""One Pareto front over all the items, which answers every capacity up to some widest one."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import count_array
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.solvers.finite.model import Model
from knapsack_inf.solvers.finite.numbers import comparable, has_both_signs, slowness_of
from knapsack_inf.solvers.finite.states import States, check_limits

# Solving one capacity afresh takes as long as so many states, and so many more for each item.
_SOLVE_WORK, _ITEM_WORK = 15_000, 10
# A step's fixed overhead, in states.
_STEP_WORK = 500


class Curve:
    """The optimum of a knapsack without rules, with costs of one sign, at many capacities."""

    def __init__(self, model: Model, states: States, items: Array) -> None:
        self._model, self._states, self._items = model, states, items
        self._freeing = bool(model.costs.min(initial=0) < 0)  # as the costs of a cover are
        self._rows: dict[int, Array] = {}  # the items of the states that are known to be wanted

    @classmethod
    def of(cls, model: Model, capacities: Sequence[Real], budget: Budget) -> "Curve | None":
        """Return the curve up to the model's capacity, if that is cheaper than solving for each."""
        costs = model.costs
        if has_both_signs(costs):
            return None
        with suppress(LimitReached):  # which each solve then meets for itself
            items = np.flatnonzero((model.gains > 0) | (costs < 0))
            work = len(capacities) * (_SOLVE_WORK + _ITEM_WORK * len(items))
            if states := _front(model, items, work, budget):
                curve = cls(model, states, items)
                curve._retrace(capacities, budget)
                return curve
        return None

    def covers(self, capacity: Real) -> bool:
        """Say whether it has the answer for a capacity."""
        widest: Real = self._model.capacity
        return capacity >= widest if self._freeing else capacity <= widest

    def counts(self, capacity: Real) -> Array | None:
        """Return the optimum, which is also the cheapest of its gain, if anything fits."""
        if (state := self._state(capacity)) < 0:
            return None
        if state in self._rows:
            return self._rows[state]
        chosen = np.zeros(len(self._model.costs), dtype=bool)
        chosen[self._items] = self._states.options(state)
        return chosen

    def _state(self, capacity: Real) -> int:
        return int(self._states.best_within(comparable(capacity, self._states.cost)))

    def _retrace(self, capacities: Sequence[Real], budget: Budget) -> None:
        """Find the items for all the capacities together, which is far quicker than one by one."""
        wanted = sorted(set(map(self._state, capacities)) - {-1})
        shape = len(wanted), len(self._model.costs)
        check_limits(self._states.size + 3 * shape[0] * shape[1], budget)
        rows = np.zeros(shape, dtype=bool)
        rows[:, self._items] = self._states.flipped(np.array(wanted, dtype=np.intp))
        self._rows = dict(zip(wanted, rows, strict=True))


def _front(model: Model, items: Array, work: int, budget: Budget) -> States | None:
    gains, costs = (
        count_array(numbers) if numbers.dtype == np.int64 else numbers
        for numbers in (model.gains, model.costs)
    )
    work //= slowness_of(gains, costs)
    states, capacity = States(gains, costs), comparable(model.capacity, costs)
    freeing = costs.min(initial=0) < 0
    for step, item in enumerate(items.tolist()):
        if (len(states) + _STEP_WORK) * (len(items) - step) > work:
            return None
        work -= len(states) + _STEP_WORK
        states.flip(gains[item], costs[item], budget, None if freeing else capacity)
        if freeing:  # of the states that reach the widest capacity, only the best is of any use
            states.keep(np.arange(max(0, states.best_within(capacity)), len(states)))
    return states
