"""Enumerators made from an iterable or from a numbering."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from functools import partial

from knapsack_inf.arithmetic.arguments import require_callable, require_whole
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import Countable, Enumerator, without_repeats
from knapsack_inf.enumerators.interrupt import interruptible
from knapsack_inf.enumerators.replay import replay_of, restarted
from knapsack_inf.items.arrays import Item, plain


def iterate(source: Iterable[Item] | Callable[[], Iterable[Item]]) -> Enumerator:
    """Enumerate an iterable, or what a function without arguments returns.

    Parameters
    ----------
    source : iterable or function
        The items of a one-shot iterator are remembered, so that it can be used again.

    Examples
    --------
    >>> letters = iterate(letter for letter in "ab")
    >>> list(letters), list(letters)
    (['a', 'b'], ['a', 'b'])
    """
    if isinstance(source, Enumerator):
        return source
    if isinstance(source, range):
        size = max(0, -((source.start - source.stop) // source.step))  # len() stops at 2⁶³
        return Iterate(source.__iter__, size)
    if isinstance(source, Iterable) and isinstance(source, Sized):
        items = tuple(source)
        return Iterate(items.__iter__, len(items))
    if isinstance(source, Iterable):
        endless = type(source) is itertools.count
        return Iterate(replay_of(iter(source)), math.inf if endless else None)
    if callable(source):
        return Iterate(partial(restarted, source), None)
    raise TypeError(f"expected an enumerator, an iterable or a function, not {brief(source)}")


def sequence(nth: Callable[[int], Item], length: float | None = None) -> Enumerator:
    """Enumerate ``nth(1)``, ``nth(2)``, ..., for ever or up to ``nth(length)``.

    Parameters
    ----------
    nth : function
        From a position, counted from 1, to its item.
    length : int, optional
        The number of items.

    Examples
    --------
    >>> list(sequence(lambda n: n * n, 4))
    [1, 4, 9, 16]
    """
    require_callable("nth", nth)
    count = math.inf if length in (None, math.inf) else require_whole("length", length, least=0)
    return Iterate(partial(_numbered, nth, count), count)


@dataclass(frozen=True)
class Iterate(Countable):
    """The items of an iterable that `restart` returns afresh."""

    restart: Callable[[], Iterable[Item]]
    size: float | None = None

    def __iter__(self) -> Iterator[Item]:
        items = interruptible(self.restart)
        return without_repeats(item if type(item) is int else plain(item) for item in items)


def _numbered(nth: Callable[[int], Item], length: float) -> Iterator[Item]:
    for number in itertools.count(1) if length == math.inf else range(1, int(length) + 1):
        try:
            item = nth(number)
        except Exception as error:
            error.add_note(f"while calling nth({number})")
            raise
        yield item
