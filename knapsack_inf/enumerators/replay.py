"""Using a one-shot iterator more than once.

A second search over the same generator would otherwise see only the items that the first had left,
and prove a wrong answer. So the items drawn from each iterator are recorded, and replayed.

A record must live as long as its iterator, and most iterators take no weak reference. Reference
counts tell instead whether anyone else still holds one. This assumes that `sys.getrefcount` counts
alike for two objects that are held alike, as in CPython. No other module uses it.
"""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from types import GeneratorType

from knapsack_inf.enumerators.interrupt import check_alarms
from knapsack_inf.items.arrays import Item, plain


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


# The record of each iterator, by its id, until nothing else refers to the iterator.
_REPLAYS: dict[int, Replay] = {}


def replay_of(source: Iterator[Item]) -> Replay:
    """Return the one record of an iterator, so that a second use gets the same items."""
    lone = Replay(iter(()))
    for key, replay in list(_REPLAYS.items()):
        if sys.getrefcount(replay.source) <= sys.getrefcount(lone.source):
            _REPLAYS.pop(key, None)
    replay = _REPLAYS.setdefault(id(source), Replay(source))
    replay.resume()
    return replay


def restarted(function: Callable[[], Iterable[Item]]) -> Iterable[Item]:
    """Call a user's function that returns the items, perhaps as the same iterator each time."""
    items, unshared = iter(function()), object()
    shared = sys.getrefcount(items) > sys.getrefcount(unshared)
    return replay_of(items)() if shared else items
