"""Reading what a law is conditioned on: an enumerator, a container or a predicate."""

import operator
from collections.abc import Collection, Container, Hashable, Iterable, Iterator, Mapping, Set
from functools import partial
from typing import Any, cast

from knapsack_inf.arithmetic.words import brief, escaped
from knapsack_inf.enumerators.base import Enumerator
from knapsack_inf.enumerators.custom import countable
from knapsack_inf.enumerators.integers import Integers, as_range
from knapsack_inf.enumerators.iterate import iterate
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import Item, is_missing
from knapsack_inf.items.calls import caller, passing
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.laws.conditioned import conditioned
from knapsack_inf.probability.laws.event import Event, NeverHappens
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import Options
from knapsack_inf.tables.columns import as_array

# A container with more items than this is asked about each item, and not listed.
_LISTED = 10**6
# So many items of a law show whether they are truth values.
_EXAMPLES = 100


def given_event(law: Law, event: Any, options: Options, vectorized: bool = False) -> Law:
    """Return the law given an event, with a label that says so."""
    read = _read(event, law, vectorized)
    words = "an event" if read.over is None else "some of its items"
    if isinstance(read.over, Integers):
        words = f"{brief(read.over.low)}..{brief(read.over.high)}"
    try:
        found = conditioned(law, read, options)
    except NeverHappens as error:
        raise NeverHappens(f"{escaped(law.label or 'the law')} given {words}: {error}") from None
    return found.but(label=law.label and f"{law.label} given {words}")


def _read(event: Any, law: Law, vectorized: bool) -> Event:
    if (over := as_range(event)) is not None:
        return Event.of(over)
    if isinstance(event, Enumerator):
        return Event.of(countable(event))
    if callable(event):
        call = caller("event", event, law.kind)
        return Event(partial(passing, "event", call, vectorized=vectorized), None, vectorized)
    if isinstance(event, str | bytes) or not isinstance(event, Container | Iterable):
        hint = "; for one item, put it in a list" if isinstance(event, Hashable) else ""
        raise TypeError(
            f"event must be an enumerator, a container or a predicate, not {brief(event)}{hint}"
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
    if is_mask(event, law):
        raise TypeError("event is a mask; give the items themselves, or a predicate")
    return Event.of(Listing(HASHABLES.array(list(dict.fromkeys(map(HASHABLES.convert, event))))))


def is_mask(given: object, law: Law) -> bool:
    """Say whether truth values stand where some of a law's items should."""
    if isinstance(given, Set | Mapping | range | Enumerator) or not isinstance(given, Collection):
        return False
    if hasattr(given, "dtype") and given.dtype != object:
        return str(given.dtype).endswith("bool")
    entries = (_is_truth(entry) for entry in _coordinates(given))
    known = (is_truth for is_truth in entries if is_truth is not None)
    if not (next(known, False) and all(known)):
        return False
    return not any(map(_is_truth, _coordinates(law.over.examples(_EXAMPLES))))


def _coordinates(items: Iterable[Item]) -> Iterator[Item]:
    for item in map(HASHABLES.convert, items):
        yield from item if isinstance(item, tuple) else [item]


def _is_truth(entry: Item) -> bool | None:
    """Say whether an entry is true or false, or give None if it is missing."""
    if isinstance(entry, bool | int | str):
        return isinstance(entry, bool)
    return None if is_missing(HASHABLES.array([entry]))[0] else False
