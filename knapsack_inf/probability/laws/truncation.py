"""The head of a law: its best items, listed, with what is known of the rest.

A law that is made of others, and has no formula for its masses, works them out from their heads.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import UNDERFLOW, Array, Real, log_of, to_float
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
from knapsack_inf.probability.laws.event import Event
from knapsack_inf.search.budget import Budget, LimitReached, Stalled
from knapsack_inf.search.store import Store
from knapsack_inf.search.summation import Part
from knapsack_inf.stream.problem import SURE, Doubt
from knapsack_inf.stream.rescaled import noise_of

# A law's next head comes once the items met have grown by this factor.
_GROWTH = 1.4
# Making a head takes this many bytes for each coordinate and mass.
_BYTES = 16
# Of several laws, one that lacks under this share of what the worst does can wait.
_PATIENT_SHARE = 1e-9
# A head with so many items drops those that a region is unlikely to need: the least, up to this
# share of the mass, or to so many times the rest.
_CROWDED, _DROPPED_SHARE, _DROPPED_RESTS = 2**22, 1e-9, 100

Stage = TypeVar("Stage")


@dataclass(frozen=True)
class Head:
    """Distinct items, with masses that are never too high.

    The head of a function, or of an event, may be far too small or large for floats. Then its
    masses and doubts are all in units of exp(`shift`).
    """

    items: Array
    masses: Array
    doubt: Doubt = SURE
    rule: str = "exhausted"
    blurs: Array | None = None  # the most that each mass lacks, if `doubt.blur`
    shift: float = 0
    dropped: float = 0  # the part of the missing mass that is known to lie on unlisted items
    logs: Array | None = None  # of the masses, if some of those underflow
    sure: float = -math.inf  # no integer below this has a mass, unless it is listed

    def lacks(self) -> Array:
        """Return the most that each mass lacks, for any reason."""
        scaled = self.doubt.scale * self.masses if self.doubt.scale else np.zeros(len(self.masses))
        return np.asarray(scaled + (0 if self.blurs is None else self.blurs), dtype=np.float64)

    def times(self, factor: Real) -> "Head":
        """Multiply the masses and their doubts."""
        missing, unlisted, blur, scale, noise = self.doubt
        return replace(
            self,
            masses=times(self.masses, factor),
            doubt=Doubt(missing * factor, unlisted * factor, blur * factor, scale, noise),
            blurs=None if self.blurs is None else self.blurs * to_float(factor),
            dropped=self.dropped * factor,
            logs=None if self.logs is None else self.logs + log_of(factor),
        )

    def of(self, kept: Array) -> "Head":
        """Keep some of the items."""
        blurs, logs = (None if x is None else x[kept] for x in (self.blurs, self.logs))
        items, masses = items_where(self.items, kept), self.masses[kept]
        return replace(self, items=items, masses=masses, blurs=blurs, dropped=0, logs=logs)

    def within(self, event: Event | None, budget: Budget) -> "Head":
        """Keep the items of an event."""
        if event is None:
            return self
        head = self.of(event.holds(self.items, budget))
        size = event.over.size if event.over is not None else None
        if not isinstance(size, int) or size > sys.maxsize:
            return head
        unlisted = self.doubt.unlisted if size > len(head.masses) else 0
        missing = float(head.lacks().sum()) + (size - len(head.masses)) * unlisted
        least = min(self.doubt.missing, missing or 0)
        doubt = self.doubt._replace(missing=least, unlisted=unlisted)
        return replace(head, doubt=doubt)


def with_blurs(head: Head, blurs: Array) -> Head:
    """Return a head whose masses may lack these amounts."""
    blur = float(blurs.max(initial=0))
    return replace(head, blurs=blurs if blur else None, doubt=head.doubt._replace(blur=blur))


def regrouped(head: Head, items: Array) -> Head:
    """Give each mass of a head another item, and add up those that then share one."""
    items, owners = distinct(items)
    logs = None
    if head.logs is not None:
        logs = np.full(items.shape[-1], -math.inf)
        np.logaddexp.at(logs, owners, head.logs)
    head = replace(head, items=items, masses=sums_by(owners, head.masses), logs=logs)
    return head if head.blurs is None else with_blurs(head, sums_by(owners, head.blurs))


def added(heads: Sequence[Head], overlap: bool = True) -> Head:
    """Add heads up. If they `overlap`, what one has not listed may lie on the others' items."""
    shift = max((x.shift for x in heads if len(x.masses)), default=max(x.shift for x in heads))
    heads = [x.times(_exp(x.shift - shift)) if x.shift != shift else x for x in heads]
    doubts = [head.doubt for head in heads]
    unlisted = [to_float(doubt.unlisted) for doubt in doubts]
    doubt = Doubt(
        sum(doubt.missing for doubt in doubts),
        sum(unlisted) if overlap else max(unlisted),
        noise=max(doubt.noise for doubt in doubts),
    )
    rule = rule_among(heads)
    masses = np.concatenate(common_arithmetic([x.masses for x in heads]))
    head = Head(joined([x.items for x in heads]), masses, doubt, rule, shift=shift)
    blurs = np.concatenate([x.lacks() for x in heads])
    if not overlap:
        return with_blurs(head, blurs)
    items, owners = distinct(head.items)
    blurs = sums_by(owners, blurs)
    for own, most in zip(
        np.split(owners, np.cumsum([len(x.masses) for x in heads])[:-1]), unlisted, strict=True
    ):
        if most:
            blurs[np.isin(np.arange(len(blurs)), own, invert=True)] += most
    return with_blurs(replace(head, items=items, masses=sums_by(owners, masses)), blurs)


def together(
    streams: Sequence[Iterator[Stage]], log_lack: Callable[[Stage], float]
) -> Iterator[list[Stage]]:
    """Advance the heads or stages of several laws, those that lack most, until all have ended."""
    steps = [next(stream) for stream in streams]
    going = set(range(len(streams)))
    while going:
        yield list(steps)
        advanced = False
        while going and not advanced:
            least = math.log(_PATIENT_SHARE) + max(log_lack(steps[at]) for at in going)
            for at in [at for at in sorted(going) if log_lack(steps[at]) >= least]:
                try:
                    steps[at], advanced = next(streams[at]), True
                except (StopIteration, Stalled):
                    going.remove(at)


def log_missing(head: Head) -> float:
    """Return the logarithm of the mass that a head lacks."""
    return log_of(head.doubt.missing) + head.shift


def rule_among(heads: Sequence[Head]) -> str:
    """Return the promise that bounds what the worst of some heads lacks."""
    return max(heads, key=log_missing).rule


def gathered(
    parts: Iterator[Part], kind: Kind, event: Event | None, budget: Budget, scaled: bool = False
) -> Iterator[Head]:
    """Yield ever larger heads of the items in an event. If `scaled`, their best mass is near 1."""
    store, count, due = Store(kind, budget), 0, 0.0
    last: Part | None = None
    dropped, crowded = np.full(2, -math.inf), _CROWDED  # the logarithms of their sum and their best
    scaled = scaled or event is not None
    try:
        for last in parts:
            items, results = kind.recast(last.items), last.results
            count += len(results)
            wanted = results > (-math.inf if last.log else 0)
            if event is not None:
                wanted[wanted] = event.holds(items_where(items, wanted), budget)
            store.add(items_where(items, wanted), results[wanted])
            if scaled and store.size > crowded:
                dropped, crowded = _drop_least(store, last, dropped), store.size + _CROWDED // 2
            budget.hold(store.size * _BYTES * (1 + max(1, kind.axes)))
            if (ended := last.log_rest == -math.inf) or (count >= due and last.log_rest < math.inf):
                head, last, due = _head(store, last, dropped, scaled), None, _GROWTH * count
                yield head
                if ended or (len(head.masses) and not head.doubt.missing):  # which may underflow
                    return
    except LimitReached:
        if last is not None and last.log_rest < math.inf:
            yield _head(store, last, dropped, scaled)
        raise


def _head(store: Store, part: Part, dropped: Array, scaled: bool) -> Head:
    (items, masses), shift, noise, logs = store.arrays(), 0.0, 0.0, None
    items = items.copy() if scaled else items  # as the store may drop some later
    if part.log:
        shift = float(masses.max()) if len(masses) else max(part.log_rest, -sys.float_info.max)
        logs, noise = masses - shift, noise_of(shift) if len(masses) else 0.0
        masses = np.exp(logs)
    elif scaled and len(masses) and part.log_rest > -math.inf and masses.dtype != np.float64:
        shift = log_of(greatest(masses, 1))
        masses = np.exp(logs_of(masses) - shift)
    elif scaled:
        masses = masses.copy()
    rest, most, known, best = (_exp(x - shift) for x in (part.log_rest, part.log_most, *dropped))
    doubt = Doubt(rest + known or 0, max(most, best) or 0, noise=noise)
    lost = logs is not None and not doubt.missing and masses.min(initial=1) < UNDERFLOW
    return Head(items, masses, doubt, part.rule, None, shift, known, logs if lost else None)


def _drop_least(store: Store, part: Part, dropped: Array) -> Array:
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
    return math.exp(min(log, 700))
