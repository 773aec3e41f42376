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

# A search gets this long to notice its timeout by itself. The watch then looks again as often.
_GRACE_SECONDS = 0.2
# A `finally` or `except` block gets this long. One that takes longer counts as hanging.
_CLEAN_UP_SECONDS = 10
# The alarms of the searches that are running, in any thread. It is nearly always empty.
_ALARMS: list[Alarm] = []


class Interrupted(BaseException):
    """Injected at the timeout. Like Ctrl-C, it passes through ``except Exception``."""


class Alarm:
    """The timeout of one search, in the thread that runs it. `error` makes what is raised."""

    def __init__(self, seconds_left: Callable[[], float], error: Callable[[], Exception]) -> None:
        self._seconds_left, self._error = seconds_left, error
        self._thread = threading.get_ident()
        self._ended = threading.Event()
        self._watching = self._rung = False
        _ALARMS.append(self)

    def cancel(self) -> None:
        """End the watch."""
        self._ended.set()
        _ALARMS.remove(self)

    def check(self) -> None:
        """In the search's own thread: raise if the alarm has rung, and else keep watch."""
        if threading.get_ident() != self._thread:
            return
        if self._rung:
            raise self._error() from None
        if not self._watching:
            self._watching = True
            with suppress(RuntimeError):  # where there are no threads, the search's clock must do
                threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._ended.wait(min(max(self._seconds_left(), 0) + _GRACE_SECONDS, 60)):
            overdue = -self._seconds_left()
            if overdue <= 0:
                continue
            self._rung = True
            spared = overdue < _CLEAN_UP_SECONDS and self._is_cleaning_up()
            if not spared and self._is_in_an_iterator():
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


def interruptible(start: Callable[..., Iterable[Item]], *arguments: object) -> Iterator[Item]:
    """Yield the items of the iterable that a user's function returns, until an alarm rings."""
    try:
        check_alarms()
        for item in start(*arguments):
            if _ALARMS:
                check_alarms()
            yield item
            if _ALARMS:  # a later search may have resumed the iterator
                check_alarms()
    except (Interrupted, Exception):
        check_alarms()  # what the user's code made of the interruption is still the timeout
        raise
    check_alarms()
