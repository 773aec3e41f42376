"""Keeping a search's limits while an enumerator is looking for its next item.

A filter over an endless set may never yield again. The package's own enumerators therefore report
to the search as they run, and other Python code is interrupted once the timeout has passed.
"""

import ctypes
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Protocol

from knapsack_inf.items.arrays import Item

_REPORT_EVERY = 4096
# The search gets this long to notice its timeout by itself.
_GRACE_SECONDS = 0.2
_THIS_FOLDER = os.path.dirname(__file__)
_LOCAL = threading.local()


class Watcher(Protocol):
    """What enumerators need of a search's budget."""

    def passed(self, work: int) -> None:
        """Note work that an enumerator has done, and raise if a limit is reached."""

    def expect_foreign_code(self) -> None:
        """Prepare for a user's iterator, which does not report."""


def watchers() -> list[Watcher]:
    """Return the searches that are running in this thread, the innermost last."""
    active: list[Watcher] = vars(_LOCAL).setdefault("watchers", [])
    return active


def reported(items: Iterator[Item], work: int = 1) -> Iterator[Item]:
    """Pass items on, and now and then tell the running search. Each item is so much `work`."""

    def slices() -> Iterator[Iterator[Item]]:
        for first in items:
            yield chain([first], islice(items, _REPORT_EVERY - 1))
            if active := watchers():
                active[-1].passed(work * _REPORT_EVERY)

    return chain.from_iterable(slices())


def expect_foreign_code() -> None:
    """Tell the running search that a user's iterator is about to run."""
    if active := watchers():
        active[-1].expect_foreign_code()


def interrupt_when(seconds_left: Callable[[], float], error: type[Exception]) -> threading.Event:
    """Raise `error` in this thread if it is inside an enumerator once the time is up.

    Setting the event that is returned ends the watch.
    """
    thread, ended = threading.get_ident(), threading.Event()

    def watch() -> None:
        while not ended.wait(min(max(seconds_left(), 0) + _GRACE_SECONDS, 60)):
            frame = sys._current_frames().get(thread)
            files = (each.f_code.co_filename for each, _ in traceback.walk_stack(frame))
            if frame and seconds_left() < 0 and _THIS_FOLDER in map(os.path.dirname, files):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread), ctypes.py_object(error)
                )

    with suppress(RuntimeError):  # where there are no threads, the reports must do
        threading.Thread(target=watch, daemon=True).start()
    return ended
