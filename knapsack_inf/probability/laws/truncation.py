"""A truncation of a law: some of its items, listed, with a bound on what is left out.

A sum, a transform or a law given an event has no formula for its masses, and its parts may have
endlessly many items. So each part is cut to a finite table, the operation is done on the tables,
and what was cut is carried along as an `ErrorBound`. For example, cut a die's 5 and 6 off. The
parity of what is left has the masses 1/3 and 1/3, and up to 1/3 more may lie on either.

Every operation here keeps two things true. A listed mass is never too high, and the error bound
covers all that the masses lack. Every law yields ever deeper truncations, so a question that one
leaves open goes to the next, in `approximations.py`.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import LARGEST_LOG, UNDERFLOW, Array, Real, log_of, to_float
from knapsack_inf.arithmetic.sums import (
    common_arithmetic,
    greatest,
    log_sum,
    logs_of,
    sums_by,
    times,
)
from knapsack_inf.items.arrays import items_where
from knapsack_inf.items.index import distinct
from knapsack_inf.items.kinds import Kind, joined
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached, Stalled
from knapsack_inf.search.store import Store
from knapsack_inf.search.summation import PartialSum
from knapsack_inf.stream.rescaled import noise_of

# A law's next truncation comes once the items met have grown by this factor.
_GROWTH = 1.4
# Making a truncation takes this many bytes for each coordinate and mass.
_BYTES = 16
# Of several laws, one that lacks under this share of what the worst does can wait.
_PATIENT_SHARE = 1e-9
# A truncation with so many items drops those that a region is unlikely to need: the least, up to
# this share of the mass, or to so many times the rest.
_CROWDED, _DROPPED_SHARE, _DROPPED_RESTS = 2**22, 1e-9, 100

Refinement = TypeVar("Refinement")


@dataclass(frozen=True)
class Truncation:
    """Distinct items, with masses that are never too high.

    The truncation of a function, or of an event, may be far too small or large for floats. Then its
    masses and errors are all in units of exp(`shift`).
    """

    items: Array
    masses: Array
    error_bound: ErrorBound = NO_ERROR
    rule: str = "exhausted"
    item_errors: Array | None = None  # the most that each mass lacks, if any does
    shift: float = 0
    dropped: float = 0  # the part of the missing mass that is known to lie on unlisted items
    logs: Array | None = None  # of the masses, if some of those underflow

    def errors(self) -> Array:
        """Return the most that each mass lacks, for any reason."""
        scaled = (
            self.error_bound.scale * self.masses
            if self.error_bound.scale
            else np.zeros(len(self.masses))
        )
        return np.asarray(
            scaled + (0 if self.item_errors is None else self.item_errors), dtype=np.float64
        )

    def times(self, factor: Real) -> "Truncation":
        """Multiply the masses and their errors."""
        return replace(
            self,
            masses=times(self.masses, factor),
            error_bound=self.error_bound.times(factor),
            item_errors=None if self.item_errors is None else self.item_errors * to_float(factor),
            dropped=self.dropped * factor,
            logs=None if self.logs is None else self.logs + log_of(factor),
        )

    def of(self, kept: Array) -> "Truncation":
        """Keep some of the items."""
        item_errors, logs = (None if x is None else x[kept] for x in (self.item_errors, self.logs))
        items, masses = items_where(self.items, kept), self.masses[kept]
        return replace(
            self, items=items, masses=masses, item_errors=item_errors, dropped=0, logs=logs
        )

    def within(self, event: Event | None, budget: Budget) -> "Truncation":
        """Keep the items of an event."""
        if event is None:
            return self
        truncation = self.of(event.holds(self.items, budget))
        size = event.over.size if event.over is not None else None
        if not isinstance(size, int) or size > sys.maxsize:
            return truncation
        unlisted = self.error_bound.unlisted if size > len(truncation.masses) else 0
        missing = float(truncation.errors().sum()) + (size - len(truncation.masses)) * unlisted
        least = min(self.error_bound.missing, missing or 0)
        error_bound = self.error_bound._replace(missing=least, unlisted=unlisted)
        return replace(truncation, error_bound=error_bound)


def with_item_errors(truncation: Truncation, item_errors: Array) -> Truncation:
    """Return a truncation whose masses may lack these amounts."""
    largest = float(item_errors.max(initial=0))
    return replace(
        truncation,
        item_errors=item_errors if largest else None,
        error_bound=truncation.error_bound._replace(per_item=largest),
    )


def regrouped(truncation: Truncation, items: Array) -> Truncation:
    """Give each mass of a truncation another item, and add up those that then share one."""
    items, owners = distinct(items)
    logs = None
    if truncation.logs is not None:
        logs = np.full(items.shape[-1], -math.inf)
        np.logaddexp.at(logs, owners, truncation.logs)
    truncation = replace(
        truncation, items=items, masses=sums_by(owners, truncation.masses), logs=logs
    )
    return (
        truncation
        if truncation.item_errors is None
        else with_item_errors(truncation, sums_by(owners, truncation.item_errors))
    )


def added(truncations: Sequence[Truncation], overlap: bool = True) -> Truncation:
    """Add masses up. With `overlap`, what one has not listed may lie on the others' items."""
    shift = max(
        (x.shift for x in truncations if len(x.masses)), default=max(x.shift for x in truncations)
    )
    truncations = [x.times(_exp(x.shift - shift)) if x.shift != shift else x for x in truncations]
    bounds = [truncation.error_bound for truncation in truncations]
    unlisted = [to_float(error_bound.unlisted) for error_bound in bounds]
    error_bound = ErrorBound(
        sum(error_bound.missing for error_bound in bounds),
        sum(unlisted) if overlap else max(unlisted),
        noise=max(error_bound.noise for error_bound in bounds),
    )
    rule = rule_among(truncations)
    masses = np.concatenate(common_arithmetic([x.masses for x in truncations]))
    truncation = Truncation(
        joined([x.items for x in truncations]), masses, error_bound, rule, shift=shift
    )
    item_errors = np.concatenate([x.errors() for x in truncations])
    if not overlap:
        return with_item_errors(truncation, item_errors)
    items, owners = distinct(truncation.items)
    item_errors = sums_by(owners, item_errors)
    for own, most in zip(
        np.split(owners, np.cumsum([len(x.masses) for x in truncations])[:-1]),
        unlisted,
        strict=True,
    ):
        if most:
            item_errors[np.isin(np.arange(len(item_errors)), own, invert=True)] += most
    return with_item_errors(
        replace(truncation, items=items, masses=sums_by(owners, masses)), item_errors
    )


def together(
    streams: Sequence[Iterator[Refinement]], log_error: Callable[[Refinement], float]
) -> Iterator[list[Refinement]]:
    """Refine several laws side by side, those that lack most first, until all have ended.

    If one of them ended because it stalled, that is raised last, as it says what would help.
    """
    stall = None
    steps = [next(stream) for stream in streams]
    going = set(range(len(streams)))
    while going:
        yield list(steps)
        advanced = False
        while going and not advanced:
            least = math.log(_PATIENT_SHARE) + max(log_error(steps[at]) for at in going)
            for at in [at for at in sorted(going) if log_error(steps[at]) >= least]:
                try:
                    steps[at], advanced = next(streams[at]), True
                except StopIteration:
                    going.remove(at)
                except Stalled as limit:
                    stall = limit
                    going.remove(at)
    if stall is not None:
        raise stall


def log_missing(truncation: Truncation) -> float:
    """Return the logarithm of the mass that a truncation lacks."""
    return log_of(truncation.error_bound.missing) + truncation.shift


def rule_among(truncations: Sequence[Truncation]) -> str:
    """Return the promise that bounds what the worst of some truncations lacks."""
    return max(truncations, key=log_missing).rule


def gathered(
    parts: Iterator[PartialSum],
    kind: Kind,
    event: Event | None,
    budget: Budget,
    scaled: bool = False,
) -> Iterator[Truncation]:
    """Yield ever larger truncations within an event. If `scaled`, their best mass is near 1."""
    store, count, due = Store(kind, budget), 0, 0.0
    last: PartialSum | None = None  # the latest part, until it is in a truncation
    dropped = np.full(2, -math.inf)  # the logarithms of their sum and of their best
    crowded, scaled = _CROWDED, scaled or event is not None
    try:
        for last in parts:
            items, results = kind.recast(last.items), last.results
            count += len(results)
            wanted = results > (-math.inf if last.log else 0)
            if event is not None:
                wanted[wanted] = event.holds(items_where(items, wanted), budget)
            store.add(items_where(items, wanted), results[wanted])
            if scaled and store.size > crowded:
                dropped = _drop_least(store, last, dropped)
                crowded = store.size + _CROWDED // 2
            budget.hold(store.size * _BYTES * (1 + max(1, kind.axes)))
            ended, bounded = last.log_rest == -math.inf, last.log_rest < math.inf
            if ended or (bounded and count >= due):
                truncation = _truncation(store, last, dropped, scaled)
                last, due = None, _GROWTH * count
                yield truncation
                rest_underflows = len(truncation.masses) and not truncation.error_bound.missing
                if ended or rest_underflows:
                    return
    except LimitReached:
        if last is not None and last.log_rest < math.inf:
            yield _truncation(store, last, dropped, scaled)
        raise


def _truncation(store: Store, last: PartialSum, dropped: Array, scaled: bool) -> Truncation:
    """Return the items in the store, with the bound that came with the `last` of them."""
    items, masses = store.arrays()
    shift, noise, logs = 0.0, 0.0, None
    if scaled:  # then the store may drop some later
        items, masses = items.copy(), masses.copy()
    if last.log:
        shift = float(masses.max()) if len(masses) else max(last.log_rest, -sys.float_info.max)
        noise = noise_of(shift) if len(masses) else 0.0
        logs = masses - shift
        masses = np.exp(logs)
    elif scaled and len(masses) and last.log_rest > -math.inf and masses.dtype != np.float64:
        shift = log_of(greatest(masses, 1))
        masses = np.exp(logs_of(masses) - shift)
    unmet_sum, unmet_best = _exp(last.log_rest - shift), _exp(last.log_most - shift)
    dropped_sum, dropped_best = (_exp(log - shift) for log in dropped)
    # An int 0 leaves exact masses exact.
    missing, unlisted = (unmet_sum + dropped_sum) or 0, max(unmet_best, dropped_best) or 0
    onset = -math.inf if dropped_sum else last.onset
    underflows = logs is not None and not missing and masses.min(initial=1) < UNDERFLOW
    return Truncation(
        items=items,
        masses=masses,
        error_bound=ErrorBound(missing=missing, unlisted=unlisted, noise=noise, onset=onset),
        rule=last.rule,
        shift=shift,
        dropped=dropped_sum,
        logs=logs if underflows else None,
    )


def _drop_least(store: Store, part: PartialSum, dropped: Array) -> Array:
    """Free memory of masses so many digits below the sum that together they do not matter."""
    results = store.arrays()[1]
    logs = results if part.log else logs_of(results)
    seen = log_sum(logs)
    rest = part.log_rest + math.log(_DROPPED_RESTS) if part.log_rest < math.inf else -math.inf
    for digits in (10, 13, 16, 19):
        least = logs < seen - digits * math.log(10)
        if (lost := log_sum(logs[least])) <= max(seen + math.log(_DROPPED_SHARE), rest):
            best = logs.max(where=least, initial=dropped[1])
            store.retain(~least)
            return np.array([np.logaddexp(dropped[0], lost), best])
    return dropped


def _exp(log: float) -> float:
    return math.exp(min(log, LARGEST_LOG))
