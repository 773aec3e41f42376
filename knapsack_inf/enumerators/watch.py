"""Keeping a search's limits while an enumerator is looking for its next item.

A filter over an endless set may never yield again. The package's own enumerators therefore report
to the search as they run. Users' iterators do not, and `interrupt.py` deals with those.
"""

import threading
from collections.abc import Iterator
from itertools import chain, islice
from typing import Protocol

from knapsack_inf.items.arrays import Item

_REPORT_EVERY = 4096


class Watcher(Protocol):
    """What enumerators need of a search's budget."""

    def passed(self, work: int) -> None:
        """Note work that an enumerator has done, and raise if a limit is reached."""


class _Running(threading.local):
    def __init__(self) -> None:
        self.watchers: list[Watcher] = []


_RUNNING = _Running()


def watchers() -> list[Watcher]:
    """Return the searches that are running in this thread, the innermost last."""
    return _RUNNING.watchers


def reported(items: Iterator[Item], work: int = 1) -> Iterator[Item]:
    """Pass items on, and now and then tell the running search. Each item is so much `work`."""

    def slices() -> Iterator[Iterator[Item]]:
        for first in items:
            yield chain([first], islice(items, _REPORT_EVERY - 1))
            if active := watchers():
                active[-1].passed(work * _REPORT_EVERY)

    return chain.from_iterable(slices())
