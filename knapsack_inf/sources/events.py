"""Reading what a law is conditioned on: an enumerator, a container or a predicate."""

import operator
from collections.abc import Collection, Container, Hashable, Iterable
from functools import partial
from typing import Any, cast

import numpy as np

from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import Enumerator
from knapsack_inf.enumerators.custom import countable
from knapsack_inf.enumerators.integers import Integers, as_range
from knapsack_inf.enumerators.iterate import iterate
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.calls import passing
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.laws.conditioned import conditioned
from knapsack_inf.laws.event import Event, NeverHappens
from knapsack_inf.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import Options
from knapsack_inf.sources.columns import as_array

# A container with more items than this is asked about each item, and not listed.
_LISTED = 10**6


def given_event(law: Law, event: Any, options: Options, vectorized: bool = False) -> Law:
    """Return the law given an event, with a label that says so."""
    read = _read(event, vectorized)
    words = "an event" if read.over is None else "some of its items"
    if isinstance(read.over, Integers):
        words = f"{brief(read.over.low)}..{brief(read.over.high)}"
    try:
        found = conditioned(law, read, options)
    except NeverHappens as error:
        raise NeverHappens(f"{law.label or 'the law'} given {words}: {error}") from None
    return found.but(label=law.label and f"{law.label} given {words}")


def _read(event: Any, vectorized: bool) -> Event:
    if (over := as_range(event)) is not None:
        return Event.of(over)
    if isinstance(event, Enumerator):
        return Event.of(countable(event))
    if callable(event):
        return Event(partial(passing, "event", event, vectorized=vectorized), None, vectorized)
    if isinstance(event, str | bytes) or not isinstance(event, Container | Iterable):
        raise TypeError(
            f"event must be an enumerator, a container or a predicate, not {brief(event)}"
            + "; for one item, put it in a list" * isinstance(event, Hashable)
        )
    if isinstance(event, Region | range):
        large = event.size > _LISTED if isinstance(event, Region) else bool(event[_LISTED:])
    else:
        large = not isinstance(event, Iterable)
    if large:
        return Event(partial(passing, "event", partial(operator.contains, cast(Any, event))))
    if (column := as_array(event)) is not None:
        event = column
    if not isinstance(event, Collection):
        return Event.of(countable(iterate(event)))
    if getattr(event, "dtype", None) == np.bool_:
        raise TypeError("event is a mask; give the items themselves, or a predicate")
    return Event.of(Listing(HASHABLES.array(list(dict.fromkeys(map(HASHABLES.convert, event))))))
