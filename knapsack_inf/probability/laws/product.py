"""The joint law of components that do not affect each other.

Its regions are far too large to list, so this module only chooses how they are counted. That is
done exactly by `counting/product_halves.py`, or within a gap by `counting/rounded.py`.
"""

import bisect
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Self, TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    FAINT_NOISE,
    LARGEST_LOG,
    Array,
    Real,
    is_finite,
    ratio,
    to_float,
)
from knapsack_inf.arithmetic.sums import common_arithmetic
from knapsack_inf.enumerators.cartesian import Cartesian
from knapsack_inf.enumerators.lattice import Lattice, box_between
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import MetItems
from knapsack_inf.items.kinds import Axis
from knapsack_inf.probability.counting.product_halves import ProductSearch, TooVaried
from knapsack_inf.probability.counting.rounded import rounded_regions, rounded_tail
from knapsack_inf.probability.laws.approximations import contenders
from knapsack_inf.probability.laws.composite import Composite
from knapsack_inf.probability.laws.conditioned import portion
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Axes, Law, tail_without
from knapsack_inf.probability.laws.table import support_of
from knapsack_inf.probability.laws.transformed import coordinates_at, margin_of, transformed
from knapsack_inf.probability.laws.truncation import Truncation
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, Target
from knapsack_inf.search.limits import Stalled
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding
from knapsack_inf.search.walks.walk import Purpose, Step, StructuredWalk, Walk

# A walk lists the best outcomes again and again, at first this many, then four times more.
_FIRST_OUTCOMES = 256
# Halves of this many pairs are built in about the time that rounding takes.
_QUICK_PAIRS = 2**16
# A tail this long is not listed for a p-value.
_LONG_TAIL = 10**6
_ADVICE = "pass gap=0.01 for an answer that is proved to be within 1% of the exact one"

Result = TypeVar("Result")


@stored("product", "components")
class Product(Composite):
    """The product of the components' values."""

    over: Cartesian

    def __init__(self, components: Sequence[Law]) -> None:
        super().__init__(components, Cartesian([each.over for each in components]))
        totals = [each.total for each in components if each.total is not None]
        self.total = math.prod(totals) if len(totals) == len(components) else None
        self.axes = _axes_of(components, self.over.widths)
        self.error_bound = self._error_bound()

    def _error_bound(self) -> ErrorBound:
        """No mass exceeds 1, so a product lacks no more than the sum of what its factors do."""
        bounds = [each.error_bound for each in self.components]
        if not any(bound.missing for bound in bounds):
            return ErrorBound(noise=self._noise())
        share = sum(ratio(each.error_bound.missing, each.total or 1) for each in self.components)
        log_scale = sum(math.log1p(bound.scale) for bound in bounds)
        return ErrorBound(
            missing=share * (self.total or 1),
            unlisted=max(bound.unlisted for bound in bounds),
            per_item=sum(bound.per_item * (1 + bound.scale) for bound in bounds),
            scale=math.expm1(min(LARGEST_LOG, log_scale)),
            noise=self._noise(),
        )

    def made_of(self, components: Sequence[Law]) -> Self:
        return type(self)(components)

    def factors(self) -> Sequence[Law]:
        return self.components

    def values(self, items: Array) -> Array:
        first, *others = common_arithmetic([x.values_at(own) for x, own in self._shares(items)])
        return math.prod(others, start=first)

    def log_masses(self, items: Array) -> Array:
        return np.asarray(sum(each.log_masses(own) for each, own in self._shares(items)))

    def errors_at(self, items: Array) -> Array:
        value, lacking = np.ones(items.shape[-1]), np.zeros(items.shape[-1])
        if self.final and not self.error_bound.missing:
            return lacking
        for each, own in self._shares(items):
            values, errors = each.values_at(own).astype(np.float64), each.errors_at(own)
            lacking = lacking * (values + errors) + value * errors
            value = value * values
        return lacking * (1 + self.error_bound.scale)

    def support(self, options: Options) -> Law:
        return Product(self.each(lambda law: support_of(law, options)))

    def as_pmf(self) -> Law:
        if self.total:
            return self
        return Product(self.each(lambda law: law.as_pmf())).described(self.description)

    def within(self, event: Event, budget: Budget) -> tuple[Law, float] | None:
        """Within a box, the components stay independent."""
        if not isinstance(box := event.over, Lattice) or not self.kind.numeric:
            return None
        found, spans = [], zip(self.over.widths, pairwise(self.over.edges), strict=True)
        for each, (width, (first, end)) in zip(self.components, spans, strict=True):
            low, high = box.low[first:end], box.high[first:end]
            side = box_between(low, high, width)
            entire = not any(map(is_finite, low + high)) and each.total == 1
            found.append((each, 0.0) if entire else portion(each, Event.of(side), budget))
        if None in found:
            return None
        return Product([x[0] for x in found if x]), sum(x[1] for x in found if x)

    def marginal(self, axis: Axes) -> Law | None:
        if any(each.total != 1 for each in self.components):
            return None
        edges, wanted = self.over.edges, [axis] if isinstance(axis, int) else list(axis)
        owners = [bisect.bisect(edges, at) - 1 for at in wanted]
        margins, order = [], []
        for owner in dict.fromkeys(owners):
            law, width = self.components[owner], self.over.widths[owner]
            own = tuple(at - edges[owner] for at in wanted if edges[owner] <= at < edges[owner + 1])
            if width and (own != tuple(range(width)) or width == 1):
                law = margin_of(law, own if own[1:] else own[0])
            margins.append(law)
            order += [edges[owner] + at for at in own]
        if isinstance(axis, int):
            return margins[0]
        if order == wanted:
            return Product(margins)
        reorder = partial(coordinates_at, tuple(map(order.index, wanted)))
        return transformed(Product(margins), reorder, False, one_to_one=True)

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        if self.final:
            yield from super().truncations(budget, event)
            return
        for approximation in self.approximations(budget):
            for truncation in approximation.truncations(budget, event):
                yield truncation
                if truncation.error_bound.missing < 2 * approximation.error_bound.missing:
                    break

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        return StructuredWalk(self, budget, self._steps, ())  # the search audits the components

    def _steps(self, walk: Walk) -> Iterator[Step]:
        budget, error_bound = walk.budget, self.error_bound
        search = ProductSearch(self, self.components, budget)
        met, count = MetItems(packed=self.vectorized), _FIRST_OUTCOMES
        ceiling: Real = math.inf
        while ceiling > 0:
            count = min(count, walk.tally.count + max(1, budget.room(True)))
            budget.hold(count * 32 * self.over.edges[-1])
            best, rest, limit = search.best(count)
            listed = best.members.listed()
            new = met.add(listed.items)
            budget.spend(int(new.sum()))
            values = listed.values[new]
            # Another tree multiplies in another order, which must not lift a tie over the ceiling.
            if values.dtype.kind == "f":
                values = np.minimum(values, float(ceiling))
            ceiling = min(rest, ceiling)
            most = (
                ceiling * (1 + error_bound.scale) + error_bound.per_item
                if error_bound.missing
                else ceiling
            )
            yield items_where(listed.items, new), values, most or -math.inf, search.rule
            if limit:
                raise limit
            count *= 4

    def solve(self, goals: Sequence[Goal], budget: Budget) -> Finding:
        search = ProductSearch(self, self.components, budget)
        if not isinstance(goals[0], Target) or self.total is None or self._lacks_much():
            return search.solve(goals)
        rounded = partial(rounded_regions, search, goals, self.total, budget)
        return _exact_or_rounded(search, partial(search.solve, goals), rounded, budget.options)

    def tail(self, level: Real, budget: Budget) -> Real:
        if (tail := self._tail_by_cases(level, budget)) is not None:
            return tail
        search = ProductSearch(self, self.components, budget)
        exact = partial(search.tail, level, partial(tail_without, budget=budget))
        if self._lacks_much():
            return exact()

        def rounded() -> Real:
            return rounded_tail(search.factors, level, budget) * (self.total or 1)

        return _exact_or_rounded(search, exact, rounded, budget.options)

    def _tail_by_cases(self, level: Real, budget: Budget) -> Real | None:
        """If a component has too many items above the level, ask it for a tail at each outcome."""
        long = [
            at
            for at, each in enumerate(self.components)
            if each.peaks and each.floats and each.value_of(each.peaks[1] + _LONG_TAIL) > level
        ]
        if not long or len(self.components) < 2 or self.error_bound.missing:
            return None
        law, rest = self.components[long[0]], [*self.components]
        del rest[long[0]]
        others = Product(rest) if rest[1:] else rest[0]
        values = contenders(others, level, budget)[1]
        distinct, counts = np.unique(values, return_counts=True)
        tails = [law.tail(to_float(level) / value, budget) for value in distinct.tolist()]
        return math.fsum(distinct * counts * tails) + tail_without(others, level, values, budget)

    def _lacks_much(self) -> bool:
        return self.error_bound.missing > FAINT_NOISE

    def _shares(self, items: Array) -> Iterator[tuple[Law, Array]]:
        return zip(self.components, self.over.split(items), strict=True)


def _exact_or_rounded(
    search: ProductSearch,
    exact: Callable[[], Result],
    rounded: Callable[[], Result],
    options: Options,
) -> Result:
    """With a gap, count exactly only where that is quick, or where rounding fails."""
    if options.approximate:
        most, search.most_pairs = search.most_pairs, _QUICK_PAIRS
        with suppress(TooVaried):
            return exact()
        with suppress(Stalled):
            return rounded()
        search.most_pairs = most
    try:
        return exact()
    except TooVaried as limit:
        limit.advice = "allow a wider gap" if options.approximate else _ADVICE
        raise


def _axes_of(components: Sequence[Law], widths: Sequence[int]) -> tuple[Axis, ...]:
    """A label names a coordinate before a parameter does, and parameters must not repeat."""
    axes: list[Axis] = []
    for law, width in zip(components, widths, strict=True):
        if not width and law.label and all(axis.by_parameter for axis in law.axes):
            axes.append(Axis(law.label))
        else:
            axes += law.axes or [Axis()] * max(1, width)
    uses = Counter(axis.name for axis in axes)
    return tuple(Axis() if axis.by_parameter and uses[axis.name] > 1 else axis for axis in axes)
