"""A law given that its item lies in an event, or divided by its unknown total.

The sum lies between the mass met and that plus the rest. Masses are divided by the upper end, so a
coverage is never overstated.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import FADED, Array, Real, is_finite, log_of, to_float
from knapsack_inf.arithmetic.sums import log_sum, sum_of
from knapsack_inf.bounds import Bound, sum_bound
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.where import Where
from knapsack_inf.errors import SearchLimitError, StreamError
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.laws.event import Event, NeverHappens
from knapsack_inf.probability.laws.function import Function
from knapsack_inf.probability.laws.law import Law, lacks_of
from knapsack_inf.probability.laws.lazy import Lazy
from knapsack_inf.probability.laws.table import Table, divided, listed, possible_items
from knapsack_inf.probability.laws.truncation import Head, with_blurs
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget, LimitReached, size_within
from knapsack_inf.search.options import Options
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Doubt, Problem
from knapsack_inf.stream.rescaled import Rescaled, from_logs, noise_of, scale_of

# A finite law of up to this many items is filtered whole.
_LISTED = 10**5
# Mass that `over` cuts off is worth a warning from here on.
_NOTICEABLE = 1e-9
# For that warning, no more items than this are looked at.
_CHECKED_ITEMS = 100_000
# The rest as a share of the sum, at which a function can be handed on as if its total were known.
_PINNED = 1e-9
_FADED_EVENT = (
    "no proof: the event's mass is too small for floats to keep its digits. Give the masses as "
    "logarithms, with log=True, and the event as a list of its items."
)


def conditioned(law: Law, event: Event, options: Options) -> Law:
    """Return the law given an event, at once if that can be done and else as it is needed."""
    with Budget(options.quiet()) as budget:
        found = portion(law, event, budget)
    if found:
        return found[0].but(**law.dress)
    if event.over is not None and not event.over.decides:
        raise ValueError(
            "the law cannot be conditioned on an endless sequence without a promise: pass "
            "bound=decay(), or give the event as a predicate or as an Enumerator that defines "
            "__contains__"
        )
    summed = bool(sum_bound(law.bound)) or isinstance(law.size, int)
    return Normalised(law if summed else law.as_pmf(), event)


def portion(law: Law, event: Event, budget: Budget) -> tuple[Law, float] | None:
    """Return the law given an event and the logarithm of its mass, if that takes no search."""
    if event.over is not None and event.over.kind.numeric and law.kind.numeric:
        event.passes(law.kind.array([]))  # which refuses items of another kind
    if not law.final:
        return None
    if found := law.within(event, budget):
        return found
    size = law.size if isinstance(law.size, int) else math.inf
    if event.over is not None and law.over.decides:
        most, wanted = budget.options.max_evaluations or ONE_AT_A_TIME, event.over.size or 0
        if wanted < min(size, most + 1) and event.over.finite_size(most) is not None:
            items = event.over.array()
            if not law.doubt.missing or not lacks_of(law, items).any():
                return tabulated(listed(law, items, budget))
    if size <= _LISTED and not law.doubt.missing and (event.over is None or event.over.decides):
        return tabulated(listed(law, law.over.array(), budget).within(event, budget))
    return None


def tabulated(head: Head) -> tuple[Law, float] | None:
    """Return the law given the items of a head, and the logarithm of their mass."""
    if not len(head.masses):
        raise never_happens()
    if _is_faded(head):
        return None
    log_share = log_of(sum_of(head.masses)) if head.logs is None else log_sum(head.logs)
    return Table.of(normalised(head)), log_share


def in_logs(law: Law, over: Countable, bound: Bound | None) -> Law:
    """Return a law's masses on `over`, to be summed in its order with the help of a bound."""
    raw = ItemFunction("log mass", partial(_log_masses, law), over.kind, over.kind.numeric)
    return Function(from_logs(Problem(over, raw).but(bound=bound, **law.dress)))


def _log_masses(law: Law, /, *given: Any) -> Any:
    """Take one item or an array. It needs no argument for each axis, so a point comes whole."""
    (items,) = given
    many = isinstance(items, np.ndarray)
    return law.log_masses(items) if many else law.log_masses(HASHABLES.array([items])).item()


def warn_of_cut_mass(law: Law, over: Countable, options: Options) -> None:
    """Warn if `over` is seen to leave out some of a library's law."""
    cut = 0.0
    if law.peaks and isinstance(over, Integers):
        sides = (-math.inf, over.low - 1), (over.high + 1, math.inf)
        cut = sum(math.exp(law.log_mass(a, b)) for a, b in sides if is_finite(a) or is_finite(b))
    elif (size_within(over, _CHECKED_ITEMS, options) or math.inf) <= _CHECKED_ITEMS:
        cut = 1 - float(sum_of(law.values_at(over.array())))
    elif over.decides:
        first = law.kind.array(list(islice(law.over, _CHECKED_ITEMS // 10)))
        cut = float(sum_of(law.values_at(items_where(first, ~over.holds(first)))))
    if cut > _NOTICEABLE:
        warn(
            f"over= cuts a mass of {cut:.3g} off {law!r}; pass normalize=True for the law "
            "given those items"
        )


class Normalised(Lazy):
    """The mass of the event is summed, and never subtracted from 1."""

    def __init__(self, law: Law, event: Event | None = None) -> None:
        self._law, self._event, self.floats = law, event, law.floats
        self.over = law.over if event is None else Where(law.over, event.passes)
        vars(self).update(law.dress)

    def whole_heads(self, budget: Budget) -> Iterator[Head]:
        return map(normalised, self._found(budget))

    def stages(self, budget: Budget) -> Iterator[Any]:
        ground = self._law.ground or self.over if self._law.final else None
        return (stage.but(ground=ground) for stage in super().stages(budget))

    def possible(self, budget: Budget) -> Array | None:
        if self._event is None or not self._law.structured:
            return None
        items = possible_items(self._law, budget)
        return items_where(items, self._event.holds(items, budget))

    def pinned(self, options: Options) -> Law:
        if self._event is not None or self._law.structured or self._law.total is not None:
            return self
        with Budget(options) as budget:
            doubt: Real = math.inf
            try:
                for head in self._found(budget):
                    if head.rule == "exhausted":  # and not just a rest too small for floats
                        return Table.of(normalised(head)).but(ground=self.over, **self.dress)
                    seen = sum_of(head.masses) + (head.dropped or 0)
                    doubt = head.doubt.missing and (head.doubt.missing - head.dropped) / seen
                    if doubt <= _PINNED:
                        break
            except LimitReached as limit:
                hint = ". hdr(..., normalize=True) needs the total less closely than this"
                limit.args = (f"{limit}{hint * (doubt < 1)}",)
                raise
        old = scale_of(self._law)
        shift = old.shift + head.shift + log_of(seen) + math.log1p(doubt)
        function = Rescaled(old.raw, old.kind, old.log, shift).function()
        noisy = Doubt(noise=noise_of(shift))
        return self._law.but(function=function, total=1, doubt=noisy, **self.dress)

    def _found(self, budget: Budget) -> Iterator[Head]:
        """Yield the heads that have any mass."""
        found = False
        try:
            for head in self._law.heads(budget, self._event):
                if head.masses.any() or (head.logs is not None and len(head.logs)):
                    found = True
                    if self._event is not None and _is_faded(head):
                        raise SearchLimitError(_FADED_EVENT)
                    yield head
        except LimitReached as limit:
            if found or self._event is None:
                raise
            raise NeverHappens(
                f"the event has no mass on the first {budget.evaluated:,} items, and then {limit}. "
                "It may never happen. If it is rare, give it as integers(...) or lattice(...), "
                "or pass over= with normalize=True and bound=decay()."
            ) from None
        if not found and self._event is None:
            raise StreamError("the masses sum to 0, so they cannot be normalised")
        if not found:
            raise never_happens()


def never_happens() -> NeverHappens:
    """Return the error for an event that has been seen to have no mass."""
    return NeverHappens("the event never happens: it has no mass, as far as floats can tell")


def _is_faded(head: Head) -> bool:
    """Say whether a head's whole mass is so small that floats have lost a part of it."""
    floats = head.logs is None and head.masses.dtype.kind == "f"
    return floats and bool(head.masses.sum() + head.doubt.missing < FADED)


def normalised(head: Head) -> Head:
    """Divide a head by the most that its sum can be."""
    doubt, masses, logs = head.doubt, head.masses, head.logs
    if logs is not None and not doubt.missing and masses.dtype.kind == "f":
        top, logs = float(logs.max()), logs - log_sum(logs)
        noise = max(doubt.noise, noise_of(top))
        return Head(head.items, np.exp(logs), Doubt(noise=noise), logs=logs)
    seen = sum_of(masses)
    if not doubt.missing:
        return Head(head.items, divided(masses, seen), Doubt(noise=doubt.noise))
    least, missing = to_float(seen) + head.dropped, to_float(doubt.missing)
    most = to_float(seen) + missing
    unlisted = to_float(doubt.unlisted) / least
    doubt = Doubt(missing / most, unlisted, 0, (missing - head.dropped) / least, doubt.noise)
    found = Head(head.items, masses.astype(np.float64) / most, doubt, head.rule)
    return found if head.blurs is None else with_blurs(found, head.blurs / least)
