"""Enumerators made from an iterable or from a numbering."""

import itertools
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from functools import partial
from types import GeneratorType

from knapsack_inf.arithmetic.arguments import require_callable, require_whole
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.base import Countable, Enumerator, without_repeats
from knapsack_inf.enumerators.interrupt import check_alarms, interruptible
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
        return Iterate(_replay_of(iter(source)), math.inf if endless else None)
    if callable(source):
        return Iterate(partial(_restarted, source), None)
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


def _restarted(function: Callable[[], Iterable[Item]]) -> Iterable[Item]:
    """Call a user's function that returns the items, perhaps as the same iterator each time."""
    items, unshared = iter(function()), object()
    shared = sys.getrefcount(items) > sys.getrefcount(unshared)
    return _replay_of(items)() if shared else items


def _numbered(nth: Callable[[int], Item], length: float) -> Iterator[Item]:
    for number in itertools.count(1) if length == math.inf else range(1, int(length) + 1):
        try:
            item = nth(number)
        except Exception as error:
            error.add_note(f"while calling nth({number})")
            raise
        yield item


class Replay:
    """A one-shot iterator, with the items drawn from it so far."""

    def __init__(self, source: Iterator[Item]) -> None:
        self.items: list[Item] = []
        self.source = source
        self._failure: BaseException | None = None

    def __call__(self) -> Iterator[Item]:
        items = self.items
        for position in itertools.count():
            if position == len(items) and not self.reaches(position):
                return
            yield items[position]

    def reaches(self, position: int) -> bool:
        """Draw items up to `position`, and say whether there is one there."""
        if position >= len(self.items):
            # A generator that has raised looks finished, which would pass for a proof.
            if self._failure is not None:
                raise RuntimeError("the iterator failed earlier; make a new one") from self._failure
            try:
                self.items.extend(itertools.islice(self.source, position + 1 - len(self.items)))
                check_alarms()  # in case the iterator has swallowed an interruption
            except BaseException as error:
                self._failure = error
                raise
        return position < len(self.items)

    def resume(self) -> None:
        """Go on after the items drawn, unless the source has been rewound to its first."""
        drawn = len(self.items)
        if not drawn or self._failure or isinstance(self.source, GeneratorType):
            return
        if self.reaches(drawn) and plain(self.items[drawn]) == plain(self.items[0]):
            del self.items[:drawn]


# Most iterators take no weak reference, so each stays here until nothing else refers to it.
_REPLAYS: dict[int, Replay] = {}


def _replay_of(source: Iterator[Item]) -> Replay:
    """Return the one record of an iterator, so that a second use gets the same items."""
    lone = Replay(iter(()))
    for key, replay in list(_REPLAYS.items()):
        if sys.getrefcount(replay.source) <= sys.getrefcount(lone.source):
            _REPLAYS.pop(key, None)
    replay = _REPLAYS.setdefault(id(source), Replay(source))
    replay.resume()
    return replay
