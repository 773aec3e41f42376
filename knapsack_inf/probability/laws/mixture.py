"""`mixture`: a weighted sum of distributions, searched through its components.

A mixture may peak where no component does, so it has no shape of its own. Each component is walked
in its own way instead, and the whole mixture is evaluated at every item that any of them meets. An
item that none has met is worth at most the weighted sum of their ceilings.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import Self

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real, log_of, ratio, to_float
from knapsack_inf.arithmetic.sums import common_arithmetic, join_values, log_sum, sum_of, times
from knapsack_inf.enumerators.integers import LARGEST_BLOCK, Integers
from knapsack_inf.enumerators.union import Union, hull, merged
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import MetItems
from knapsack_inf.items.kinds import Axis
from knapsack_inf.probability.counting.tail_mass import tail_from
from knapsack_inf.probability.families.blend import Blend
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.approximations import contenders
from knapsack_inf.probability.laws.composite import Composite
from knapsack_inf.probability.laws.conditioned import never_happens, portion
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.event import Event, NeverHappens
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.law import LISTED_PEAKS, Axes, Law, tail_without, total_errors
from knapsack_inf.probability.laws.lazy import WalkedLaw
from knapsack_inf.probability.laws.table import support_of
from knapsack_inf.probability.laws.transformed import margin_of
from knapsack_inf.probability.laws.truncation import Truncation, added, log_missing, together
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.cursor import Cursor
from knapsack_inf.search.options import Options
from knapsack_inf.search.walks.walk import Purpose, Step, StructuredWalk, Walk
from knapsack_inf.stream.rescaled import noise_of

# Every component is evaluated at every item, so those whose ceiling is at least this share of the
# highest advance together and share the calls.
_PEER_SHARE = 4
# Laws whose modes are further apart than this many spreads, plus a few items, are searched apart.
_SPREADS, _ITEMS = 20, 200


@stored("mixture", "components factors tight", lambda mixture: {"factors": mixture.shares})
class Mixture(Composite):
    """The sum of the components' masses, each times its share."""

    def __init__(
        self, components: Sequence[Law], factors: Sequence[Real], tight: bool = False
    ) -> None:
        self.components = components
        if kinds := [each.kind for each in components if each.kind.numeric]:
            self.components = self.each(lambda law: law.with_keys_as(kinds[0]))
        laws = self.each(lambda law: WalkedLaw(law) if law.final and not law.over.decides else law)
        super().__init__(laws, hull([each.over for each in laws], tight))
        # With floats anywhere, an item that only exact components have gets a float too.
        self.shares = list(map(float, factors)) if self.floats else list(factors)
        self._weighted, self.tight = list(zip(laws, self.shares, strict=True)), tight
        self.axes = _agreed_axes(laws)
        bounds = [each.error_bound.times(share) for each, share in self._weighted]
        mixed = reduce(ErrorBound.plus, bounds)
        # An item that one component lists may be unlisted in another, and their scales differ.
        scale = sum(share * each.error_bound.scale for each, share in self._weighted)
        self.error_bound = ErrorBound(
            missing=mixed.missing,
            unlisted=mixed.unlisted,
            per_item=to_float(mixed.per_item + mixed.unlisted + scale),
            noise=self._noise(),
        )
        if None not in (peaks := [each.peaks for each in laws]):
            self.peaks = min(min(x) for x in peaks if x), max(max(x) for x in peaks if x)

    def made_of(self, components: Sequence[Law]) -> Self:
        return type(self)(components, self.shares)

    def mixed(self) -> Sequence[tuple[Law, Real]]:
        return self._weighted

    def values(self, items: Array) -> Array:
        return _add_up([times(each.values_at(items), share) for each, share in self._weighted])

    def log_masses(self, items: Array) -> Array:
        terms = [each.log_masses(items) + log_of(share) for each, share in self._weighted]
        with np.errstate(invalid="ignore"):
            return np.asarray(np.logaddexp.reduce(terms))

    def log_mass(self, low: float, high: float) -> float:
        terms = [each.log_mass(low, high) + log_of(share) for each, share in self._weighted]
        return log_sum(np.array(terms))

    def errors_at(self, items: Array) -> Array:
        total_error = np.zeros(items.shape[-1])
        for each, share in self._weighted:
            if each.error_bound.missing or not each.final:
                total_error += float(share) * total_errors(each, items)
        return total_error

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        cursors = [component.cursor(budget) for component in self.components]
        walks = [cursor.walk for cursor in cursors]
        for walk in walks:
            walk.evaluator.remember()
        return StructuredWalk(self, budget, lambda _: self._steps(cursors), walks)

    def _steps(self, cursors: list[Cursor]) -> Iterator[Step]:
        """Advance the components with the highest weighted ceilings, until a block is full.

        An item that no component has met with a positive mass is worth at most the sum of those.
        """
        met = MetItems(packed=self.vectorized)
        ceilings: list[Real] = [math.inf] * len(cursors)
        while active := [i for i, cursor in enumerate(cursors) if ceilings[i] and not cursor.ended]:
            active.sort(key=lambda i: (-ceilings[i], cursors[i].walk.tally.count))
            batches, room = {}, LARGEST_BLOCK
            for i in [i for i in active if _PEER_SHARE * ceilings[i] >= ceilings[active[0]]]:
                items, values = cursors[i].pull(positive=True)
                items = items if self.kind.numeric else self.kind.recast(items)
                fresh = met.add(items)
                batches[i] = items_where(items, fresh), times(values[fresh], self.shares[i])
                ceilings[i] = max(cursors[i].ceiling, 0) * self.shares[i]
                if (room := room - len(values)) <= 0 or cursors[i].limit:
                    break
            highest = cursors[ceilings.index(max(ceilings))]
            yield *self._mixed(batches, cursors), sum(ceilings), highest.walk.rule
            for i in batches:
                cursors[i].raise_if_spent()
        for cursor in cursors:
            if cursor.limit:
                raise cursor.limit

    def _mixed(
        self, batches: dict[int, tuple[Array, Array]], cursors: list[Cursor]
    ) -> tuple[Array, Array]:
        """Add the other components' shares to those of the ones that met the items."""
        filled = {index: batch for index, batch in batches.items() if len(batch[1])}
        if not filled:
            return next(iter(batches.values()))
        blocks, shares = zip(*filled.values(), strict=True)
        items, values = np.concatenate(blocks, axis=-1), join_values(shares)
        owners = np.repeat(list(filled), list(map(len, shares)))
        for index, walk in enumerate(cursor.walk for cursor in cursors):
            if (others := owners != index).any():
                found = walk.problem.values_at(items_where(items, others), walk.evaluator.uncounted)
                found = times(found, self.shares[index])
                term = np.zeros(len(values), dtype=found.dtype)
                term[others] = found
                values = _add_up([values, term])
        return items, values

    def tail(self, level: Real, budget: Budget) -> Real:
        if self.peaks and self.floats and self.peaks[1] - self.peaks[0] < LISTED_PEAKS:
            return super().tail(level, budget)
        items, values, _ = contenders(self, level, budget)
        above = items_where(items, values > level)
        tails = (
            share * tail_without(each, ratio(level, share), each.values_at(above), budget)
            for each, share in self._weighted
        )
        return tail_from(1 - sum_of(values[values > level]), 1, partial(sum, tails))

    def support(self, options: Options) -> Law:
        return Mixture(self.each(lambda law: support_of(law, options)), self.shares, tight=True)

    def within(self, event: Event, budget: Budget) -> tuple[Law, float] | None:
        """Each component is conditioned, and weighted by its mass on the event."""
        if not self.floats:
            return None
        laws, logs = [], []
        for each, share in self._weighted:
            with suppress(NeverHappens):
                if (found := portion(each, event, budget)) is None:
                    return None
                laws.append(found[0])
                logs.append(found[1] + log_of(share))
        if not laws:
            raise never_happens()
        entire = log_sum(np.array(logs))
        shares = np.maximum(np.exp(np.array(logs) - entire), sys.float_info.min)
        mixture = Mixture(laws, (shares / shares.sum()).tolist())
        noise = mixture.error_bound.noise + noise_of(entire * (1 - shares.max()))
        return mixture.with_error_bound(mixture.error_bound._replace(noise=noise)), entire

    def marginal(self, axis: Axes) -> Law:
        return Mixture(self.each(lambda law: margin_of(law, axis)), self.shares)

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        streams = [_times(each.truncations(budget, event), share) for each, share in self._weighted]
        return map(added, together(streams, log_missing))


def _times(truncations: Iterator[Truncation], share: Real) -> Iterator[Truncation]:
    return (truncation.times(share) for truncation in truncations)


def _agreed_axes(laws: Sequence[Law]) -> tuple[Axis, ...]:
    """Return what the components say of the items' coordinates. Rival names are dropped."""
    axes = []
    for said in zip(*(each.axes for each in laws if each.axes), strict=False):
        by_parameter = all(axis.by_parameter for axis in said)
        names = {axis.name for axis in said if axis.by_parameter == by_parameter} - {None}
        order = max((axis.order for axis in said), key=len)
        axes.append(Axis(names.pop() if len(names) == 1 else None, order, by_parameter))
    return tuple(axes)


def _add_up(terms: Sequence[Array]) -> Array:
    first, *others = common_arithmetic([term for term in terms if term.any()] or terms[:1])
    return sum(others, first)


@stored("blend", "law weights", lambda blended: {"law": blended.laws})
class Blended(FamilyLaw):
    """Laws that lie near each other, as one family."""

    def __init__(self, law: Named, weights: Array) -> None:
        self.laws, self.weights, self._blend = law, weights, Blend(law, weights)
        super().__init__(Named(f"a mixture of {law.name} laws", (), 0, self._blend))

    def support(self, options: Options) -> Law | None:
        if not self.laws.family.positive:
            return None
        runs = merged(zip(map(int, self._blend.lows), map(int, self._blend.highs), strict=True))
        return Mixture([self], [1.0]).but(over=Union([Integers(a, b, [a]) for a, b in runs]))


def blended(laws: Named, weights: Array) -> Law | None:
    """Return the mixture of flat laws, or None if they must be searched one by one."""
    if not (laws.plain() & (laws.custom is not None or laws.family.unimodal())).all():
        return None
    laws, weights = laws.take(np.flatnonzero(weights)), weights[weights > 0]
    _, _, modes, spreads, _ = laws.shapes()
    order = (modes := modes + laws.loc).argsort(kind="stable")
    apart = np.diff(modes[order]) > _SPREADS * spreads[order][1:] + _ITEMS
    clusters = np.split(order, np.flatnonzero(apart) + 1)
    shares = [math.fsum(weights[each]) for each in clusters]
    blends = [
        Blended(laws.take(each), weights[each] / share)
        for each, share in zip(clusters, shares, strict=True)
    ]
    return Mixture(blends, shares) if blends[1:] else blends[0]
