"""Keeping a timeout inside a user's iterator, which may never yield again.

Python has no public way to stop running code from outside, and a signal handler would belong to
the user and to the main thread. So a watching thread injects an exception. It assumes CPython's
`PyThreadState_SetAsyncExc`, `sys._current_frames` and `sys._current_exceptions`. No other module
uses them.

The user's code may catch that exception, and then skip items or end early. So once an alarm has
rung, nothing that an iterator yields is passed on, and its end is not believed.
"""

from __future__ import annotations

import ctypes
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from knapsack_inf.items.arrays import Item

# A search gets this long to notice its timeout by itself, and as long again once the alarm has
# rung. So it is interrupted only while it has to pass a `check` on its way out of the iterator.
_GRACE_SECONDS = 0.1
# A `finally` or `except` block gets this long. One that takes longer counts as hanging.
_CLEAN_UP_SECONDS = 10
# The alarms of the searches that are running, in any thread. It is nearly always empty.
_ALARMS: list[Alarm] = []
# Held to inject, to end a watch, and to begin one. A thread that is starting has its parent's
# identity for a moment, and would be interrupted in its place.
_LOCK = threading.RLock()


class Interrupted(BaseException):
    """Injected at the timeout. Like Ctrl-C, it passes through ``except Exception``."""


class Alarm:
    """The timeout of one search, in the thread that runs it. `error` makes what is raised."""

    def __init__(self, seconds_left: Callable[[], float], error: Callable[[], Exception]) -> None:
        self._seconds_left, self._error = seconds_left, error
        self._thread = threading.get_ident()
        self._ended = threading.Event()
        self._watcher: threading.Thread | None = None
        self._rung = False
        _ALARMS.append(self)

    def cancel(self) -> None:
        """End the watch. Afterwards nothing of it runs, and no interruption is pending."""
        try:
            with _LOCK:
                self._ended.set()
                if self in _ALARMS:
                    _ALARMS.remove(self)
            if self._watcher and self._watcher.is_alive():
                self._watcher.join()
        except Interrupted:  # which was already on its way
            self.cancel()

    def check(self) -> None:
        """In the search's own thread: raise if the alarm has rung, and else keep watch."""
        if threading.get_ident() != self._thread:
            return
        if self._rung:
            with _LOCK:  # so that an injection under way lands here
                raise self._error() from None
        if self._watcher is None:
            self._watcher = threading.Thread(target=self._watch, daemon=True)
            with _LOCK, suppress(RuntimeError):  # without threads, the search's clock must do
                self._watcher.start()

    def _watch(self) -> None:
        while not self._ended.wait(min(max(self._seconds_left(), 0) + _GRACE_SECONDS, 60)):
            overdue = -self._seconds_left()
            if self._rung:
                self._interrupt(overdue)
            elif overdue > 0:
                self._rung = True

    def _interrupt(self, overdue: float) -> None:
        with _LOCK:
            spared = overdue < _CLEAN_UP_SECONDS and self._is_cleaning_up()
            if not spared and not self._ended.is_set() and self._is_in_an_iterator():
                thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(Interrupted)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)

    def _is_in_an_iterator(self) -> bool:
        frame = sys._current_frames().get(self._thread)
        stack = traceback.walk_stack(frame) if frame else ()
        return any(each.f_code is interruptible.__code__ for each, _ in stack)

    def _is_cleaning_up(self) -> bool:
        """Say whether the thread is handling the interruption, or closing a generator."""
        handled: object = sys._current_exceptions().get(self._thread)
        error = handled[1] if isinstance(handled, tuple) else handled  # a tuple in Python 3.11
        while isinstance(error, BaseException):
            if isinstance(error, Interrupted | GeneratorExit):
                return True
            error = error.__context__
        return False


def check_alarms() -> None:
    """Raise if a search in this thread is past its timeout."""
    for alarm in _ALARMS.copy():
        alarm.check()


def interruptible(items_of: Callable[..., Iterable[Item]], *arguments: object) -> Iterator[Item]:
    """Yield the items of the iterable that a user's function returns, until an alarm rings."""
    try:
        check_alarms()
        for item in items_of(*arguments):
            if _ALARMS:
                check_alarms()
            yield item
            if _ALARMS:  # a later search may have resumed the iterator
                check_alarms()
    except (Interrupted, Exception):
        check_alarms()  # what the user's code made of the interruption is still the timeout
        raise
    check_alarms()
