"""The search for forests: each item needs one other at most, and there is one capacity.

At a price on cost, one pass up the trees gives each node the best surplus of its subtree. That is
the relaxation's bound, and what it loses to take a node or to leave it. The nodes whose losses fit
within an allowance are then decided depth first, by a Pareto front in which a state that leaves a
node skips its subtree. With unit weights the fronts are the table of C. Cartis and A. Thompson, An
exact tree projection algorithm for wavelets (2013), without the entries that cannot win.
"""

import bisect
import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, to_float
from knapsack_inf.arithmetic.sums import exact_total, total_of
from knapsack_inf.solvers.finite.moves import bundled
from knapsack_inf.solvers.finite.needs import preorder, sole_parents
from knapsack_inf.solvers.finite.numbers import ROUGH, TIE, margin_of_sum, multiplied, shares
from knapsack_inf.solvers.finite.progress import Progress
from knapsack_inf.solvers.finite.relaxation import Price
from knapsack_inf.solvers.finite.states import check_limits, improves

# The first allowance is this share of the gap. It grows by the next factor.
_FIRST_SHARE, _GROWTH = 1 / 16, 3
# A state takes about this much while it waits or is sorted, and an entry of the trail the next.
_STATE_BYTES, _TRAIL_BYTES = 150, 8


def applies(progress: Progress) -> bool:
    """It serves needs that make a forest, with no other rule."""
    return progress.forest_order is not None


def search(progress: Progress) -> Iterator[None]:
    """The first turn finds the price and a good solution, and the second the optimum."""
    forest = _Forest(progress)
    if not forest.relax():
        return
    forest.fill()
    yield
    allowance = forest.allowance * _FIRST_SHARE
    while not progress.solved:
        allowance = min(allowance, forest.allowance)
        forest.cap(_TreeFronts(forest, allowance).run())
        allowance *= _GROWTH


class _Forest:
    """The nodes, depth first. An item's further copies are leaves below its first, in bundles."""

    def __init__(self, progress: Progress) -> None:
        self.progress, model = progress, progress.model
        stock, order = model.rules.most, progress.forest_order
        assert model.rules.needs is not None
        parents = sole_parents(model.rules.needs, len(stock))
        assert order is not None
        assert parents is not None
        owners, sizes = bundled(np.flatnonzero(stock > 1), stock[stock > 1] - 1)
        parents = np.append(parents, owners)
        order = np.array(preorder(parents, progress.budget)) if len(owners) else order
        self.items = np.append(np.arange(len(stock)), owners)[order]
        self.sizes = np.append(np.ones_like(stock), sizes)[order]
        self._parents = np.append(order.argsort(), len(order))[parents[order]]  # a root's is last
        self._above = self._parents.tolist()
        gains, costs = (
            multiplied(each[self.items], self.sizes) for each in (model.gains, model.costs)
        )
        self.nodes = replace(model, gains=gains, costs=costs)
        self.ends = np.arange(len(order)) + self.up(np.ones(len(order), dtype=np.int64), False)

    def up(self, worths: Array, optional: bool = True) -> Array:
        """Give each node the worth of its subtree, without any `optional` branch that has none."""
        self.progress.budget.check_time()
        sums, above = [*worths.tolist(), 0], self._above
        for node in range(len(above) - 1, -1, -1):
            if sums[node] > 0 or not optional:
                sums[above[node]] += sums[node]
        is_huge = worths.dtype.kind != "f" and max(map(abs, sums)) > 2**62
        return np.array(sums[:-1], dtype=object if is_huge else worths.dtype)

    def down(self, numbers: Array) -> Array:
        """Give each node the sum of some floats on its way from the root."""
        sums = [*numbers.tolist(), 0.0]
        for node, parent in enumerate(self._above):
            sums[node] += sums[parent]
        return np.array(sums[:-1])

    def relax(self) -> bool:
        """Find the price by Newton's method, as `relaxation.py` does. Say whether anything fits."""
        nodes = self.nodes
        light, heavy = self._taken(self.up(-nodes.costs)), self._taken(self.up(nodes.gains))
        if nodes.room(light) < 0:
            self.progress.cap()
            return False
        self.price, self._fitting = Price(0), heavy
        while nodes.room(heavy) < 0:
            change = heavy - light
            gain, cost = total_of(nodes.gains, change), total_of(nodes.costs, change)
            self.price = Price.of_ratio(nodes, max(gain, 0), cost)
            best = self._taken(self.up(surpluses := self.price.surpluses(nodes)))
            rounding = 0 if nodes.is_exact else TIE * total_of(abs(nodes.gains), abs(best - light))
            is_new = total_of(nodes.costs, best - light) > 0 < total_of(nodes.costs, heavy - best)
            self._fitting = light
            if total_of(surpluses, best - light) <= rounding or not is_new:
                break
            light, heavy = (light, best) if nodes.room(best) < 0 else (best, heavy)
        self._study_price()
        return True

    def _study_price(self) -> None:
        """Set the base, what it loses to differ from it, and the bound."""
        nodes, price = self.nodes, self.price
        subtrees = self.up(price.surpluses(nodes))
        self.base = self._taken(subtrees)
        self.regrets = shares(subtrees, price.run * nodes.top_gain)  # of leaving, or minus taking
        self.room = nodes.room(self.base)
        own = exact_total(nodes.gains, self.base) + Fraction(price.rise) * self.room / price.run
        self._bound = own - exact_total(self.progress.model.gains, self.progress.base)
        self.rounding = 0.0
        if not nodes.is_exact:
            sizes = shares(abs(nodes.gains) + abs(price.rise * nodes.costs), nodes.top_gain)
            self.rounding = margin_of_sum(len(sizes)) * float(sizes.sum())
        self.offer(self._fitting)
        self.cap(0)

    def fill(self) -> None:
        """Add to the counts that fit the nodes with the best subtrees, while there is room."""
        taken, costs = self._fitting.copy(), self.nodes.costs.tolist()
        room = self.nodes.room(taken)
        room = float(room) * (1 - ROUGH) if self.nodes.costs.dtype.kind == "f" else room
        free = np.flatnonzero((taken == 0) & (np.append(taken, 1)[self._parents] > 0))
        keys, ends = (-self.regrets).tolist(), self.ends.tolist()
        heapq.heapify(heap := [(keys[node], node) for node in free.tolist()])
        while heap and room > 0:
            node = heapq.heappop(heap)[1]
            if 0 <= costs[node] <= room:
                taken[node], room, child = 1, room - costs[node], node + 1
                while child < ends[node]:
                    heapq.heappush(heap, (keys[child], child))
                    child = ends[child]
        self.offer(taken)

    @property
    def allowance(self) -> float:
        """The most that a solution of interest can lose."""
        left = (self._bound - Fraction(self.progress.wanted)) / Fraction(self.nodes.top_gain)
        return to_float(left) * (1 + ROUGH) + self.rounding

    def cap(self, loss: float) -> None:
        """Take the least that any solution of interest loses."""
        share = Fraction(min(loss, 2**1000) * (1 - ROUGH) - self.rounding)
        lost = share * Fraction(self.nodes.top_gain)
        self.progress.cap(-math.inf if loss > self.allowance else self._bound - lost)

    def offer(self, taken: Array) -> None:
        """Offer the solution that takes some nodes."""
        counts = np.zeros_like(self.progress.base)
        np.add.at(counts, self.items, self.sizes * taken)
        self.progress.offer_counts(counts)

    def _taken(self, subtrees: Array) -> Array:
        """Take each node whose subtree has some worth, if those of its ancestors have too."""
        left = np.flatnonzero(subtrees <= 0)
        edges = np.bincount(left, minlength=len(subtrees) + 1)
        edges -= np.bincount(self.ends[left], minlength=len(edges))
        return np.asarray(edges.cumsum()[:-1] == 0, dtype=np.int64)


class _TreeStates(NamedTuple):
    """Gains and costs are relative to the base. A mark is a state's last entry in the trail."""

    gain: Array
    cost: Array
    loss: Array
    mark: Array

    def take(self, positions: Any) -> "_TreeStates":
        return _TreeStates(*(column[positions] for column in self))


class _TreeFronts:
    """One pass through the nodes that are open within an allowance."""

    def __init__(self, forest: _Forest, allowance: float) -> None:
        self._forest, self._allowance, nodes, base = forest, allowance, forest.nodes, forest.base
        entering = np.where(base > 0, forest.regrets, forest.down(np.maximum(-forest.regrets, 0)))
        self._open = np.flatnonzero(entering <= allowance)
        self._missed = float(entering.min(initial=math.inf, where=entering > allowance))
        # A change gives up all that the base holds of a subtree, or takes one more node.
        self._gains, self._costs = (
            np.where(base > 0, -forest.up(each * base, False), each)[self._open]
            for each in (nodes.gains, nodes.costs)
        )
        self._room = float(forest.room) if nodes.costs.dtype.kind == "f" else forest.room
        # Each entry has a node, and the marks of the states that changed it.
        self._trail: list[tuple[int, Array]] = []
        self._firsts = [1]  # the first mark of each entry, and the next one to be given

    def run(self) -> float:
        """Offer the best solution within the allowance, and return the least that others lose."""
        forest, count = self._forest, len(self._open)
        skips = self._open.searchsorted(forest.ends[self._open]).tolist()
        waiting: dict[int, list[_TreeStates]] = defaultdict(list)
        kinds = self._gains.dtype, self._costs.dtype, np.dtype(np.float64), np.dtype(np.int64)
        waiting[0].append(_TreeStates(*(np.zeros(1, kind) for kind in kinds)))
        held = 1
        for step, node in enumerate(self._open.tolist()):
            if step not in waiting:
                continue
            held -= sum(len(states.gain) for states in waiting[step])
            states, regret = _front_of(waiting.pop(step)), float(forest.regrets[node])
            size = (held + 2 * len(states.gain)) * _STATE_BYTES + self._firsts[-1] * _TRAIL_BYTES
            check_limits(size, forest.progress.budget)
            for takes, loss, following in (True, -regret, step + 1), (False, regret, skips[step]):
                if some := self._after(states, max(loss, 0)):
                    changes = takes != bool(forest.base[node])
                    waiting[following].append(self._changed(some, step) if changes else some)
                    held += len(some.gain)
        if count in waiting:
            self._offer_best(_front_of(waiting[count]))
        return self._missed

    def _after(self, states: _TreeStates, loss: float) -> _TreeStates | None:
        if not loss:
            return states
        states = states._replace(loss=states.loss + loss)
        if (within := states.loss <= self._allowance).all():
            return states
        self._missed = min(self._missed, float(states.loss[~within].min()))
        return states.take(within) if within.any() else None

    def _changed(self, states: _TreeStates, step: int) -> _TreeStates:
        first = self._firsts[-1]
        self._trail.append((int(self._open[step]), states.mark))
        self._firsts.append(first + len(states.mark))
        gain, cost = states.gain + self._gains[step], states.cost + self._costs[step]
        return _TreeStates(gain, cost, states.loss, np.arange(first, self._firsts[-1]))

    def _offer_best(self, states: _TreeStates) -> None:
        if (state := states.cost.searchsorted(self._room, "right") - 1) < 0:
            return
        forest, mark = self._forest, int(states.mark[state])
        taken = forest.base.copy()
        while mark:
            entry = bisect.bisect_right(self._firsts, mark) - 1
            node, marks = self._trail[entry]
            if forest.base[node]:
                taken[node : forest.ends[node]] = 0
            else:
                taken[node] = 1
            mark = int(marks[mark - self._firsts[entry]])
        forest.offer(taken)


def _front_of(parts: list[_TreeStates]) -> _TreeStates:
    if len(parts) == 1:
        return parts[0]
    states = _TreeStates(*map(np.concatenate, zip(*parts, strict=True)))
    order = states.cost.argsort(kind="stable")
    return states.take(order[improves(states.gain[order])])
