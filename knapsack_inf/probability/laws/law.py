"""`Law`: the questions that every distribution answers, each in a general way.

A kind of law gives its `values`, and overrides what it knows better. A wrapper asks the laws inside
it, and never what kind they are.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self, TypeAlias

import numpy as np

from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import LENIENCY, UNDERFLOW, Array, Real, log_of, to_float
from knapsack_inf.arithmetic.sums import join_values, known_logs, sum_of
from knapsack_inf.arithmetic.words import brief, counted, escaped
from knapsack_inf.bounds import Decay, sum_bound
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.items.arrays import Item, item_at
from knapsack_inf.items.kinds import Kind, kind_of
from knapsack_inf.probability.counting.tail_mass import Unresolved
from knapsack_inf.probability.families.tails import far_tail, first_where
from knapsack_inf.probability.laws.error_bound import NO_ERROR, ErrorBound
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.probability.laws.tails import tail_of
from knapsack_inf.probability.laws.truncation import Truncation, gathered, with_item_errors
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.options import Options
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.search.summation import PartialSum
from knapsack_inf.search.walks.combined import SeveralWalk
from knapsack_inf.search.walks.walk import Walk
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.problem import Annotations

# A law with all its peaks in a range of this many items has its tails found by bisection.
LISTED_PEAKS = 2**20
# The first truncation of a law with structure lacks no more than rounding, unless that takes more
# items.
_FIRST_TRUNCATION = 2**14
# A level is raised by this odd share, so that no mass lies within rounding of it.
_CLEAR = 1.37e-9
Axes: TypeAlias = int | tuple[int, ...]


class Law(Searchable, OwnFunction):
    """A problem whose values are masses. It is also their function, which walks and users call."""

    total: Real | None = 1
    structured = True
    vectorized = True
    floats = False  # whether the masses are known to be floats
    final = True  # False if its masses are known only through `approximations`
    error_bound = NO_ERROR
    # For a law on the integers: a range outside which its masses only fall, if that is known.
    peaks: tuple[int, int] | None = None

    @abstractmethod
    def values(self, items: Array) -> Array:
        """Return the masses of an array of the law's kind, with 0 for what is not its item."""

    @property
    def value(self) -> ItemFunction:
        return ItemFunction("value", self, self.kind, self.vectorized)

    @property
    def size(self) -> int | float | None:
        return None if self.error_bound.unlisted and self.over.size != math.inf else self.over.size

    def finite_size(self, limit: int) -> int | None:
        return None if self.error_bound.unlisted else self.over.finite_size(limit)

    @property
    def inner(self) -> "Sequence[Law]":
        """The laws that this one is made of."""
        return ()

    @property
    def is_truncated(self) -> bool:
        """Whether it is, or is made of, a table that the user gave with some mass missing."""
        return any(law.is_truncated for law in self.inner)

    def with_note(self, note: str) -> Self:
        """Return a copy whose printed results all carry one more line."""
        return self.but(annotations=self.annotations._replace(note=note))

    def with_error_bound(self, error_bound: ErrorBound) -> Self:
        """Return a copy whose masses are known within another bound."""
        twin = self.copy()
        twin.error_bound = error_bound
        return twin

    def errors_at(self, items: Array) -> Array:
        """Return the most that each of any items may lack, apart from `error_bound.scale`."""
        return np.zeros(items.shape[-1])

    def approximations(self, budget: Budget) -> "Iterator[Law]":
        """Yield final laws whose error bounds shrink, until none can be better."""
        yield self

    def __repr__(self) -> str:
        return escaped(self.label or "a law")

    def kind_for(self, item: Item = None) -> Kind:
        unknown = not (self.final or self.kind.numeric) and isinstance(item, np.ndarray)
        return kind_of(self.over.examples(_FIRST_TRUNCATION)) if unknown else self.kind

    def values_at(self, items: Array, evaluate: Callable[[Array], Array] | None = None) -> Array:
        # A law that is not final may not know its items, but it can be asked about anything.
        return super().values_at(items, evaluate) if self.final else self.values(items)

    def warn_if_unproved(self, items: Array, values: Array) -> None:
        if self.final and not self.error_bound.missing:
            return
        least, total_error = values.astype(np.float64), total_errors(self, items)
        unproved = total_error > LENIENCY * least + UNDERFLOW
        if unproved.any():
            at = unproved.argmax()
            others = int(unproved.sum()) - 1
            low, high = least[at], least[at] + total_error[at]
            more = f", and so are those of {counted(others, 'other item')}" if others else ""
            warn(
                f"the mass of item {brief(item_at(items, at))} is only known to lie between "
                f"{low:.9g} and {high:.9g}{more}. The lower end is returned."
            )

    def log_masses(self, items: Array) -> Array:
        """Return the logarithms of any items' masses, with NaN where those are `TOO_SMALL`."""
        return known_logs(self.values_at(items))

    def log_mass(self, low: float, high: float) -> float:
        """Return the logarithm of the mass of a range. A law that knows its `peaks` must."""
        raise NotImplementedError

    def tail(self, level: Real, budget: Budget) -> Real:
        """Return the mass of the items that are worth no more than `level`."""
        if self.peaks and self.floats and self.peaks[1] - self.peaks[0] < LISTED_PEAKS:
            return self._bisected_tail(*self.peaks, to_float(level), budget)
        return tail_of(self.cursor(budget), level)

    def support(self, options: Options) -> "Law | None":
        """Return the law on its items of positive mass, if floats alone cannot tell them."""
        return None

    def as_pmf(self) -> "Law":
        """Read a law that promises no total as a distribution."""
        if self.total == 0:
            raise ValueError("a distribution needs a positive total")
        return self.but(total=1) if self.total is None else self

    def as_component(self) -> "Law":
        """Return the law as it counts inside another, where a whole pmf has no rounding left."""
        return self

    def pinned(self, options: Options) -> "Law":
        """Return the law with any unknown total of its own function found, once and for all."""
        return self

    def factors(self) -> "Sequence[Law]":
        """Return independent laws whose joint law this is."""
        return [self]

    def summands(self) -> "Mapping[Law, int]":
        """Return independent laws whose sum this is, with how often each comes."""
        return {self: 1}

    def mixed(self) -> "Sequence[tuple[Law, Real]]":
        """Return laws of which this is a mixture, with the factor of each."""
        return [(self, 1)]

    def marginal(self, axis: Axes) -> "Law | None":
        """Return the law of one coordinate or of a tuple of them, if its parts give that."""
        return None

    def halved(self) -> "Law | None":
        """Return a narrower law of which this is the sum of two, if there is one."""
        return None

    def with_keys_as(self, kind: Kind) -> "Law":
        """Turn items such as 1.0 into integers or points, if it is known that all can be."""
        return self

    def within(self, event: Event, budget: Budget) -> "tuple[Law, float] | None":
        """Return the law given an event, and the logarithm of its mass, if that takes no search."""
        return None

    def truncations(self, budget: Budget, event: Event | None = None) -> Iterator[Truncation]:
        """Yield ever deeper truncations of the law, or of its part in an event, unnormalised."""
        for truncation in gathered(self.parts(budget, event is not None), self.kind, event, budget):
            noise = self.error_bound.noise or truncation.error_bound.noise
            error_bound = truncation.error_bound._replace(scale=self.error_bound.scale, noise=noise)
            truncation = replace(truncation, error_bound=error_bound)
            yield (
                with_item_errors(truncation, self.errors_at(truncation.items))
                if self.error_bound.per_item
                else truncation
            )

    def parts(self, budget: Budget, in_logs: bool) -> Iterator[PartialSum]:
        """Yield the items in parts that double. A law that can gives them `in_logs`, if asked."""
        cursor = self.as_pmf().cursor(budget)
        walk = cursor.walk

        def is_too_shallow() -> bool:
            return self.structured and walk.tally.count < _FIRST_TRUNCATION and not _resolved(walk)

        while not cursor.ended:
            batches, until = [cursor.pull(positive=True)], 2 * walk.tally.count
            while not cursor.ended and (walk.tally.count < until or is_too_shallow()):
                batches.append(cursor.pull(positive=True))
                if not len(batches[-1][1]) and walk.in_blocks:
                    break
            if cursor.ended and not cursor.limit:
                walk.audit()
            rest = walk.rest()
            if rest and _resolved(walk) and (self.structured or self.bound):
                with suppress(SearchLimitError):
                    rest = min(rest, self.tail(cursor.ceiling, budget) * (1 + LENIENCY))
            most = min(rest, max(cursor.ceiling, 0))
            items = np.concatenate([items for items, _ in batches], axis=-1)
            values = join_values([values for _, values in batches])
            yield PartialSum(
                items=items,
                results=values,
                log=False,
                log_rest=log_of(rest),
                log_most=log_of(most),
                rule=walk.rule,
                onset=_first_unmet(walk),
            )
        if cursor.limit and not isinstance(cursor.limit, Unresolved):
            raise cursor.limit

    def _bisected_tail(self, first: int, last: int, level: float, budget: Budget) -> float:
        budget.spend(last - first + 1)
        masses = self.values(np.arange(first, last + 1))
        if masses.max() <= level:
            return 1.0
        below = first_where(lambda steps: self.values(first - steps) <= level, 1, math.inf)
        above = first_where(lambda steps: self.values(last + steps) <= level, 1, math.inf)
        lower = 0 if below is None else math.exp(self.log_mass(-math.inf, first - below))
        if above is None:
            upper = math.exp(far_tail(self.log_masses, math.log(level)))
        else:
            upper = math.exp(self.log_mass(last + above, math.inf))
        return float(masses[masses <= level].sum()) + lower + upper


def total_errors(law: Law, items: Array) -> Array:
    """Return the most that each item's mass may lack, for any reason."""
    scaled = (
        law.error_bound.scale * law.values_at(items).astype(np.float64)
        if law.error_bound.scale
        else 0
    )
    return np.asarray(law.errors_at(items) + scaled)


def tail_without(law: Law, level: Real, values: Array, budget: Budget) -> Real:
    """Return a law's mass outside the items that have `values`, which include all above `level`."""
    level = min(to_float(level), 2 * to_float(law.total or 1)) * (1 + _CLEAR)
    return max(0.0, to_float(law.tail(level, budget)) - to_float(sum_of(values[values <= level])))


def _resolved(walk: Walk) -> bool:
    """Say whether the total minus the sum met is down to what floats can resolve."""
    return walk.rest() <= 10 * walk.tally.slack


def annotations_from(sources: Sequence[Law]) -> Annotations:
    """Return the annotations of a law that is made of others: the first note of any of them."""
    notes = (source.annotations.note for source in sources)
    return Annotations(next(filter(None, notes), None), trusts_decay=any(map(needs_decay, sources)))


def needs_decay(law: Law) -> bool:
    """Say whether the sums of a law's masses rest on `decay()`."""
    return law.annotations.trusts_decay or isinstance(sum_bound(law.bound), Decay)


def _first_unmet(walk: Walk) -> float:
    """Return the next integer, if a function's walk goes up from the least and so leaves no gap."""
    over = walk.problem.over
    # One of several walks may have climbed to a far peak, and begun there too.
    if walk.problem.structured or isinstance(walk, SeveralWalk):
        return -math.inf
    if isinstance(over, Integers) and over.start == [over.low]:
        return over.low + walk.tally.count
    return -math.inf
