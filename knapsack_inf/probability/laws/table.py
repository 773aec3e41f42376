"""Distributions given as a table of items and masses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Self

import numpy as np

from knapsack_inf.arithmetic.numbers import (
    LENIENCY,
    ROUNDING,
    UNDERFLOW,
    Array,
    Real,
    exceeds,
    leniency_of,
    log_of,
    read_floats,
    to_float,
)
from knapsack_inf.arithmetic.sums import logs_of, sum_of, value_array
from knapsack_inf.arithmetic.words import show
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.integers import within
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, items_where, to_items
from knapsack_inf.items.kinds import HASHABLES, INTEGERS, Kind, narrowed
from knapsack_inf.probability.counting.tail_mass import (
    PRECISION,
    SMALLEST_SUBTRACTED,
    Unresolved,
    subtracted,
)
from knapsack_inf.probability.laws.approximations import unresolved
from knapsack_inf.probability.laws.error_bound import ErrorBound
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.solving import solve_law
from knapsack_inf.probability.laws.truncation import Truncation
from knapsack_inf.region.proof import Certificate
from knapsack_inf.region.region import answer_of
from knapsack_inf.region.stored import stored
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.evaluator import Evaluator
from knapsack_inf.search.goals import Capacity, Goal
from knapsack_inf.search.options import Options
from knapsack_inf.search.promises import require_nonnegative
from knapsack_inf.search.prove import Finding, at_once
from knapsack_inf.search.walks.walk import Purpose, Step, StructuredWalk, Walk
from knapsack_inf.stream.function import ItemFunction
from knapsack_inf.stream.rescaled import noise_of

# Normalised counts become Fractions, unless there are so many that this would be slow and their
# sum is so small that floats still tell any two of them apart.
_FRACTION_ITEMS, FLOAT_SUM = 10_000, 10**11
# A mass may be negative by this many roundings of the sum.
_ROUNDINGS = 8
# Listing takes this much for each coordinate.
_ITEM_BYTES = 24


@stored("table", "over masses total missing")
class Table(Law):
    """Listed masses, and 0 for any other item. It is met all at once."""

    over: Listing
    rule = "total"  # the promise that bounds what is not listed
    item_errors: Array | None = None  # as in a `Truncation`
    logs: Array | None = None
    domain: Countable | None = None  # holds every item with a mass that is not listed
    is_truncated = False
    paid = False  # whether its items were counted when it was made

    def __init__(
        self, over: Listing, masses: Array, total: Real | None = 1, missing: Real = 0
    ) -> None:
        self.over = over
        self.masses = masses
        self.total = total
        self.floats = masses.dtype.kind == "f"
        self.vectorized = over.kind.numeric and over.items.dtype != object
        self.is_truncated = bool(missing)
        if missing:
            self.error_bound = ErrorBound(missing, missing + ROUNDING if self.floats else missing)

    @classmethod
    def of(
        cls, truncation: Truncation, paid: bool = False, domain: Countable | None = None
    ) -> Self:
        """Return the truncation of a distribution as a law."""
        table = cls(Listing(*narrowed(truncation.items)), truncation.masses)
        table.error_bound = truncation.error_bound
        table.item_errors = truncation.item_errors
        table.rule = truncation.rule
        table.logs = truncation.logs
        table.paid = paid
        table.domain = domain
        return table

    @property
    def missing(self) -> Real:
        """The mass that is not listed."""
        return self.error_bound.missing

    @property
    def peaks(self) -> tuple[int, int] | None:  # type: ignore[override]
        known = self.kind == INTEGERS and self.vectorized and not self.missing
        return (int(self.over.items.min()), int(self.over.items.max())) if known else None

    def value_of(self, item: Item) -> Real:
        position = self.over.index.position(item)
        return self.masses.item(position) if position >= 0 else 0

    def values(self, items: Array) -> Array:
        return self._looked_up(self.masses, items, 0)

    def warn_if_unproved(self, items: Array, values: Array) -> None:
        """Whoever gave a truncated table knows what it leaves out."""

    def log_masses(self, items: Array) -> Array:
        if self.logs is None:
            return super().log_masses(items)
        return self._looked_up(self.logs, items, -math.inf)

    def log_mass(self, low: float, high: float) -> float:
        return log_of(sum_of(self.masses[within(self.over.items, low, high)]))

    def errors_at(self, items: Array) -> Array:
        item_errors = np.zeros(len(self.masses)) if self.item_errors is None else self.item_errors
        errors = self._looked_up(item_errors, items, math.nan)
        unlisted = np.isnan(errors)
        errors[unlisted] = to_float(self.error_bound.unlisted)
        if self.domain is not None and self.error_bound.unlisted and unlisted.any():
            others = items_where(items, unlisted)
            others = others if self.domain.kind.numeric else HASHABLES.recast(others)
            errors[unlisted] *= self.domain.holds(others)
        return errors

    def walk(self, budget: Budget, purpose: Purpose) -> Walk:
        return StructuredWalk(self, budget, self._steps, () if self.missing else None)

    def _steps(self, walk: Walk) -> Iterator[Step]:
        """What a table has not listed stays as its ceiling."""
        if not self.paid:
            walk.budget.spend(len(self.masses))
        yield self.over.items, self.masses, self.error_bound.unlisted, self.rule
        if self.error_bound.unlisted:
            raise Unresolved("the mass missing from the table could change the answer")

    def solve(self, goals: Sequence[Goal], budget: Budget) -> Finding:
        size, unlisted = 0 if self.paid else len(self.masses), self.error_bound.unlisted
        if size <= budget.room(True) and (self.paid or budget.seconds_left() > 0):
            rule = self.rule if unlisted else "exhausted"
            proof, rtol = Certificate(rule, budget.evaluated + size, unlisted), budget.options.rtol
            if finding := at_once(self.over.items, self.masses, self.kind, goals, proof, rtol):
                return finding
        return super().solve(goals, budget)

    def tail(self, level: Real, budget: Budget) -> Real:
        if self.error_bound.unlisted > level:
            raise unresolved(self, "could change the p-value")
        below, total = self.masses <= level, self.total or 1
        tail = sum_of(self.masses[below])
        if self.missing <= PRECISION * tail or not self.missing:
            return tail + self.missing
        tail = total - sum_of(self.masses[~below])
        if self.paid and isinstance(tail, float) and tail < SMALLEST_SUBTRACTED * total:
            raise unresolved(self, "could change the p-value")
        return subtracted(tail, total)

    def support(self, options: Options) -> Law | None:
        return None if self.logs is None else Table.of(self._truncation()).but(total=self.total)

    def with_keys_as(self, kind: Kind) -> Law:
        if self.kind.numeric or None in (points := list(map(kind.convert, self.over))):
            return self
        twin = self.but(over=Listing(kind.array(points), kind))
        twin.vectorized = twin.over.items.dtype != object
        return twin

    def as_component(self) -> Law:
        if self.missing or not self.floats or not self.total:
            return self
        share = math.fsum(self.masses.tolist()) / self.total
        if share == 1:
            return self
        twin = self.copy()
        twin.masses = self.masses / share
        twin.logs = None if self.logs is None else self.logs - math.log(share)
        return twin

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        yield self._truncation().within(event, budget)

    def _truncation(self) -> Truncation:
        """Return the items that may have a mass."""
        truncation = Truncation(
            items=self.over.items,
            masses=self.masses,
            error_bound=self.error_bound,
            rule=self.rule,
            item_errors=self.item_errors,
            logs=self.logs,
        )
        kept = self.masses > 0 if self.logs is None else self.logs > -math.inf
        if self.item_errors is not None:
            kept |= self.item_errors > 0
        return truncation if kept.all() else truncation.of(kept)

    def _looked_up(self, column: Array, items: Array, otherwise: float) -> Array:
        positions = self.over.index.find(items)
        if not len(column):
            return np.full(len(positions), otherwise)
        return np.where(positions >= 0, column[positions], otherwise)


def checked_table(
    listing: Listing,
    masses: Array,
    total: Real | None = None,
    normalize: bool = False,
    log: bool = False,
) -> Table:
    """Return the law of a table. With `total`, it may fall short of that."""
    if not len(masses):
        raise ValueError("the table is empty")
    epsilon, noise = epsilon_of(masses), 0.0
    checker = ItemFunction("log mass" if log else "value", Table(listing, masses), HASHABLES, False)
    masses = given = checker.checked_block(listing.items, read_masses(masses.copy()))
    if log:
        masses, noise = exponentiated(masses, normalize)
    masses = without_rounded_zeros(masses, epsilon)
    require_nonnegative(listing.items, masses)
    found, wanted = sum_of(masses), 1 if total is None else total
    off = exceeds(found, wanted) or (total is None and exceeds(wanted, found))
    rounded = LENIENCY < abs(to_float(found) - 1) <= leniency_of(epsilon, len(masses))
    if normalize or (off and total is None and rounded):
        masses = divided(masses, found)
    elif off:
        advice = ", or total=1 if it is a truncated pmf" if found < wanted else ""
        if masses.dtype != object and not (masses % 1).any():
            advice += ". If these are draws, use hdr_from_samples(..., axis=...)"
        raise StreamError(
            f"the table sums to {show(found, 9)}, not {show(wanted)}. Pass normalize=True to "
            f"divide by the sum{advice}"
        )
    least = wanted * (1 - ROUNDING) if isinstance(found, float) else wanted
    truncated = total is not None and found < least
    table = Table(listing, masses, wanted, wanted - found if truncated else 0)
    if log and not truncated and masses.min() < UNDERFLOW:
        logs = given.astype(np.float64)
        table.logs = logs - logs.max() + math.log(masses.max())
    return table.with_error_bound(table.error_bound._replace(noise=noise)) if noise else table


def read_masses(masses: Array) -> Array:
    """Widen coarse floats. A row that was typed is read as its decimals, like any other table.

    A row with more digits than its floats keep was computed. It stays as it is, since its last
    digits are noise, and decimals would slow a large batch severalfold.
    """
    if masses.dtype == object and set(map(type, masses.flat)) in ({np.float32}, {np.float16}):
        masses = np.array(masses.tolist())
    if masses.dtype.kind != "f" or masses.itemsize >= 8:
        return masses
    rows, digits = np.atleast_2d(masses), np.finfo(masses.dtype).precision
    wide = rows.astype(np.float64)
    likely = np.flatnonzero(~np.isnan(read_floats(rows[:, 0], digits)))
    likely = likely[~np.isnan(read_floats(rows[likely].max(axis=1), digits))]
    decimals = read_floats(rows[likely], digits)
    were_typed = ~np.isnan(decimals).any(axis=1)
    wide[likely[were_typed]] = decimals[were_typed]
    return wide.reshape(masses.shape)


def exponentiated(logs: Array, normalize: bool) -> tuple[Array, float]:
    """Return masses and their noise. If they are to be normalised, each row's best becomes 1."""
    logs = logs.astype(np.float64)
    tops = logs.max(axis=-1, keepdims=True, initial=-math.inf) if normalize else np.zeros(1)
    tops[~np.isfinite(tops)] = 0
    with np.errstate(over="ignore"):
        return np.exp(logs - tops), noise_of(float(abs(tops).max(initial=0)))


def without_rounded_zeros(masses: Array, epsilon: float) -> Array:
    """Set the masses to 0 that are negative by rounding alone, as those of an FFT are."""
    if masses.dtype.kind != "f" or not masses.min(initial=0) < 0:
        return masses
    noise = _ROUNDINGS * epsilon * masses.sum(axis=-1, keepdims=True)
    return np.where((masses < 0) & (masses >= -noise), 0, masses)


def epsilon_of(masses: Array) -> float:
    """Return the precision of the floats in an array, or of float64."""
    first = masses.ravel()[:1].tolist() if masses.dtype == object else []
    dtype = np.asarray(first[0]).dtype if first else masses.dtype
    return float(np.finfo(dtype if dtype.kind == "f" else np.float64).eps)


def listed(law: Law, items: Array, budget: Budget) -> Truncation:
    """Return those of some distinct items that have a mass, even one that underflows."""
    items = items if law.kind.numeric else law.kind.recast(items)
    items = law.kind.recast(items_where(items, law.over.holds(items)))
    if not items.shape[-1]:
        return Truncation(items, np.zeros(0))
    masses = Evaluator(law.value, budget).block(items)
    require_nonnegative(items, masses)
    truncation = Truncation(items, masses, ErrorBound(noise=law.error_bound.noise))
    if masses.dtype.kind != "f" or not (small := masses < UNDERFLOW).any():
        return truncation.of(masses > 0)
    logs = logs_of(masses)
    logs[small] = law.log_masses(items_where(items, small))
    if np.isnan(logs).any():  # the digits are lost for good
        return truncation.of(masses > 0)
    truncation = replace(truncation, logs=logs).of(logs > -math.inf)
    return (
        truncation
        if truncation.masses.min(initial=1) < UNDERFLOW
        else replace(truncation, logs=None)
    )


def support_of(law: Law, options: Options) -> Law:
    """Return a finite distribution on its items of positive mass, in a form that pickles."""
    known = law.support(options)
    if known is not None:
        return known
    found = answer_of(solve_law(law, [Capacity()], [""], options.quiet())[0]).members.listed()
    return Table(Listing(found.items, found.kind), found.values, law.total)


def possible_items(law: Law, budget: Budget) -> Array:
    """List the items of positive mass of a finite distribution, within the limits."""
    over = support_of(law, budget.options).over
    count = over.finite_size(budget.room(True))
    if count is None:
        raise budget.spent()
    budget.spend(count)
    budget.hold(count * _ITEM_BYTES * max(1, over.kind.axes))
    return over.array()


def divided(masses: Array, total: Real) -> Array:
    """Divide masses by their sum, exactly where they are exact and that is quick."""
    if not 0 < total < math.inf:
        raise StreamError(f"the table sums to {total}, so it cannot be normalised")
    if isinstance(total, float) or (
        masses.dtype != object and len(masses) > _FRACTION_ITEMS and total < FLOAT_SUM
    ):
        return masses / float(total)
    return value_array([Fraction(mass, total) for mass in to_items(masses)])
