"""A law given that its item lies in an event, or divided by its unknown total.

The sum lies between the mass met and that plus the rest. Masses are divided by the upper end, so a
coverage is never overstated.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import TOO_SMALL, Array, Real, is_finite, log_of, to_float
from knapsack_inf.arithmetic.sums import log_sum, sum_of
from knapsack_inf.bounds import Bound, sum_bound
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.where import Where
from knapsack_inf.errors import SearchLimitError, StreamError
from knapsack_inf.items.arrays import Item, items_where
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.event import Event, NeverHappens
from knapsack_inf.probability.laws.function import Function
from knapsack_inf.probability.laws.law import Law, needs_decay, total_errors
from knapsack_inf.probability.laws.lazy import Lazy
from knapsack_inf.probability.laws.table import Table, divided, listed, possible_items
from knapsack_inf.probability.laws.truncation import Truncation, with_item_errors
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget, size_within
from knapsack_inf.search.limits import LimitReached
from knapsack_inf.search.options import Options
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import Rescaled, from_logs, noise_of, scale_of

# A finite law of up to this many items is filtered whole.
_LISTED = 10**5
# Mass that `over` cuts off is worth a warning from here on.
_NOTICEABLE = 1e-9
# For that warning, no more items than this are looked at.
_CHECKED_ITEMS = 100_000
# The rest as a share of the sum, at which a function can be handed on as if its total were known.
_PINNED = 1e-9
_UNDERFLOWING_EVENT = (
    "no proof: the event's mass is too small for floats to keep its digits. Give the masses as "
    "logarithms, with log=True, and the event as a list of its items."
)


def conditioned(law: Law, event: Event, options: Options) -> Law:
    """Return the law given an event, at once if that can be done and else as it is needed."""
    with Budget(options.quiet()) as budget:
        found = portion(law, event, budget)
    if found:
        return found[0].described(law.description)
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
            if not law.error_bound.missing or not total_errors(law, items).any():
                return tabulated(listed(law, items, budget))
    if (
        size <= _LISTED
        and not law.error_bound.missing
        and (event.over is None or event.over.decides)
    ):
        return tabulated(listed(law, law.over.array(), budget).within(event, budget))
    return None


def tabulated(truncation: Truncation) -> tuple[Law, float] | None:
    """Return the law given the items of a truncation, and the logarithm of their mass."""
    if not len(truncation.masses):
        raise never_happens()
    if _underflows(truncation):
        return None
    log_share = (
        log_of(sum_of(truncation.masses)) if truncation.logs is None else log_sum(truncation.logs)
    )
    return Table.of(normalised(truncation)), log_share


def in_logs(law: Law, over: Countable, bound: Bound | None) -> Law:
    """Return a law's masses on `over`, to be summed in its order with the help of a bound."""
    raw = ItemFunction("log mass", partial(_log_masses, law), over.kind, over.kind.numeric)
    return Function.like(from_logs(Problem(over, raw).but(bound=bound).described(law.description)))


def _log_masses(law: Law, /, *given: Item) -> Array | float:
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
        self.label, self.axes = law.label, law.axes
        self.annotations = law.annotations._replace(trusts_decay=needs_decay(law))
        self.weight, self.min_weight = law.weight, law.min_weight

    @property
    def inner(self) -> Sequence[Law]:
        return [self._law]

    def full_truncations(self, budget: Budget) -> Iterator[Truncation]:
        return map(normalised, self._found(budget))

    def approximations(self, budget: Budget) -> Iterator[Law]:
        source = (self._law.source_set or self.over) if self._law.final else None
        return (
            approximation.but(source_set=source) for approximation in super().approximations(budget)
        )

    def possible(self, budget: Budget) -> Array | None:
        if self._event is None or not self._law.structured:
            return None
        items = possible_items(self._law, budget)
        return items_where(items, self._event.holds(items, budget))

    def pinned(self, options: Options) -> Law:
        if self._event is not None or self._law.structured or self._law.total is not None:
            return self
        with Budget(options) as budget:
            rest: Real = math.inf  # as a share of the mass seen
            try:
                for truncation in self._found(budget):
                    if truncation.rule == "exhausted":  # and not just a rest too small for floats
                        table = Table.of(normalised(truncation)).but(source_set=self.over)
                        return table.described(self._law.description)
                    missing, dropped = truncation.error_bound.missing, truncation.dropped
                    seen = sum_of(truncation.masses) + (dropped or 0)
                    rest = (missing - dropped) / seen if missing else 0
                    if rest <= _PINNED:
                        break
            except LimitReached as limit:
                if rest < 1:
                    hint = "hdr(..., normalize=True) needs the total less closely than this"
                    limit.args = (f"{limit}. {hint}",)
                raise
        old = scale_of(self._law)
        shift = old.shift + truncation.shift + log_of(seen) + math.log1p(rest)
        function = Rescaled(old.raw, old.kind, old.log, shift).function()
        law = self._law.but(function=function, total=1).described(self.description)
        return law.with_error_bound(ErrorBound(noise=noise_of(shift)))

    def _found(self, budget: Budget) -> Iterator[Truncation]:
        """Yield the truncations that have any mass."""
        found = False
        try:
            for truncation in self._law.truncations(budget, self._event):
                if truncation.masses.any() or (
                    truncation.logs is not None and len(truncation.logs)
                ):
                    found = True
                    if self._event is not None and _underflows(truncation):
                        raise SearchLimitError(_UNDERFLOWING_EVENT)
                    yield truncation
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


def _underflows(truncation: Truncation) -> bool:
    """Say whether a truncation's whole mass is so small that floats have lost a part of it."""
    floats = truncation.logs is None and truncation.masses.dtype.kind == "f"
    return floats and bool(truncation.masses.sum() + truncation.error_bound.missing < TOO_SMALL)


def normalised(truncation: Truncation) -> Truncation:
    """Divide a truncation by the most that its sum can be."""
    items, masses, logs = truncation.items, truncation.masses, truncation.logs
    error = truncation.error_bound
    if logs is not None and not error.missing and masses.dtype.kind == "f":
        noise = max(error.noise, noise_of(float(logs.max())))
        logs = logs - log_sum(logs)
        return Truncation(items, np.exp(logs), ErrorBound(noise=noise), logs=logs)
    seen = sum_of(masses)
    if not error.missing:
        return Truncation(items, divided(masses, seen), ErrorBound(noise=error.noise))
    # The true sum lies between these two.
    missing = to_float(error.missing)
    least, most = to_float(seen) + truncation.dropped, to_float(seen) + missing
    error = ErrorBound(
        missing=missing / most,
        unlisted=to_float(error.unlisted) / least,
        scale=(missing - truncation.dropped) / least,
        noise=error.noise,
    )
    found = Truncation(items, masses.astype(np.float64) / most, error, truncation.rule)
    if truncation.item_errors is None:
        return found
    return with_item_errors(found, truncation.item_errors / least)
