"""What a search may spend: evaluations, time and memory.

Every walk of one call pays into the same `Budget` before it evaluates anything. When something runs
out, the budget raises one of the errors in `limits.py`. What the caller is told meanwhile is the
job of `reporting.py`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.interrupt import Alarm, Interrupted
from knapsack_inf.enumerators.watch import watchers
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.region.region import Region
from knapsack_inf.search.limits import LimitReached, OutOfTime, Stalled, Stopped, unproved
from knapsack_inf.search.options import Options
from knapsack_inf.search.reporting import Reporter

ONE_AT_A_TIME, IN_BLOCKS = 2 * 10**6, 2 * 10**8
# Selection needs the items held about twice over, and a hopeless search must fail within 2 GB.
_HELD_BYTES = 700 * 10**6
# An enumerator may pass over some seconds' worth of integers without yielding one.
_IDLE_WORK = 6 * 10**7
# Once a proof is complete, a filter gets this much to find the few items that are still wanted.
_BRIEF_IDLE_WORK = 10**5
# Reading the clock for every cheap item would slow the search by a tenth.
_QUIET_SECONDS, _LONGEST_STRIDE = 0.01, 256
# A loop in Python over exact numbers does so many in a small part of a second.
_PACE = 1024

Entry = TypeVar("Entry")


class Budget:
    """The evaluations, time and memory left to one search, shared by all its walks."""

    # Another solver is told to stop so many seconds early, so that its best solution still arrives.
    LAST_MOMENT = 0.25

    def __init__(self, options: Options) -> None:
        self.options = options
        self.evaluated = 0
        self._by_default = options.max_evaluations is None
        # In units of an item in a block. One at a time, an item costs more of the default.
        self._left = options.max_evaluations or IN_BLOCKS
        self._item_cost = IN_BLOCKS // ONE_AT_A_TIME if self._by_default else 1
        self.most_bytes = _HELD_BYTES if self._by_default else math.inf
        self._began, self._checked = options.began, time.monotonic()
        self._idle, self._idle_since = 0, 0  # an enumerator's work since the last evaluation
        self._alarm: Alarm | None = None
        # The clock is read again when the evaluations reach `_due`, a stride after the last time.
        self._due, self._stride = 0, 1
        self._most_idle = max(_IDLE_WORK, 25 * (options.max_evaluations or 0))
        self.reporter = Reporter(options)
        self.calls_plain_function = False  # which would be quicker if it took arrays

    def __enter__(self) -> Budget:
        self._start_watching()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._stop_watching()
        self.reporter.close(self.evaluated)
        if isinstance(error, Interrupted):  # which came just as the user's iterator yielded
            error = OutOfTime()
        if isinstance(error, LimitReached):
            raise self.explained(error) from None

    def explained(self, limit: LimitReached) -> SearchLimitError:
        """Return the error for a limit that no solver has said more about."""
        advice = f" Ask for less, or {self.advice(limit)}." if limit.advice else " Ask for less."
        message = f"no proof after {self.evaluated:,} evaluations: {limit}."
        advised = isinstance(limit, Stopped) or (isinstance(limit, Stalled) and limit.remedy)
        error = unproved(message if advised else message + advice, limit)
        for note in getattr(limit, "__notes__", ()):
            error.add_note(note)
        return error

    def advice(self, limit: LimitReached) -> str:
        """Say what would lift a limit."""
        if isinstance(limit, OutOfTime) and self.calls_plain_function:
            return f"{limit.advice}. If the function can take arrays, pass vectorized=True"
        return limit.advice

    def room(self, in_blocks: bool) -> int:
        """Return how many more items may be evaluated."""
        return max(0, self._left if in_blocks else self._left // self._item_cost)

    def spend_one(self, count: int = 1) -> None:
        """Pay for one item, before it is evaluated, or for a few that come together."""
        cost = self._item_cost if self._by_default else count
        if self._left < cost:
            raise self.spent()
        if self.evaluated >= self._due:
            self.check_time()
        self._left -= cost
        self.evaluated += count

    def allowance(self) -> int:
        """Return how many items may be evaluated one at a time before the clock is read."""
        if self.evaluated >= self._due:
            self.check_time()
        return min(self._due - self.evaluated, self.room(False))

    def spend_allowed(self, count: int) -> None:
        """Pay for items within the allowance."""
        self._left -= count * self._item_cost
        self.evaluated += count

    def spend(self, count: int) -> None:
        """Pay for a block of items, before it is evaluated."""
        if count > self._left:
            raise self.spent()
        self.check_time(count)
        self._left -= count
        self.evaluated += count

    def charge(self, units: int) -> None:
        """Count other work against the default limit, which exists to bound the time."""
        if self._by_default:
            self._left -= units

    def spending(self) -> tuple[int, int]:
        """Return what has been spent so far."""
        return self.evaluated, self._left

    def refund(self, spending: tuple[int, int]) -> None:
        """Go back to an earlier spending, for a search that begins again."""
        self.evaluated, self._left = spending
        self._due = self.evaluated

    def renew(self) -> None:
        """Begin the limits afresh, for the next answer of a lazy iterator."""
        self._left, self._began = self.options.max_evaluations or IN_BLOCKS, time.monotonic()
        self._stop_watching()
        self._start_watching()

    def hold(self, size: int) -> None:
        """Refuse to hold `size` bytes of items, unless the caller set the limit."""
        if size > self.most_bytes:
            raise LimitReached(f"the items held passed {_HELD_BYTES // 10**6} MB")

    def spent(self) -> LimitReached:
        """Return the error for a search that has run out of evaluations."""
        return LimitReached("max_evaluations was reached")

    def seconds_left(self) -> float:
        """Return the time until the timeout."""
        timeout = self.options.timeout
        return math.inf if timeout is None else self._began + timeout - time.monotonic()

    def check_time(self, coming: int = 0) -> None:
        """Keep the caller informed, and stop at the timeout."""
        self.reporter.update(self.evaluated, coming, time.monotonic() - self._began)
        if self.seconds_left() <= 0:
            raise OutOfTime(f"the timeout of {self.options.timeout:g} s passed")
        now = time.monotonic()
        quick = now - self._checked < _QUIET_SECONDS and self.options.timeout is None
        self._stride = min(2 * self._stride, _LONGEST_STRIDE) if quick else 1
        self._checked = now
        self._due = int(min(self.evaluated + self._stride, self.reporter.next_due()))

    def paced(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Pass entries on, and look at the clock now and then. A few never cause that."""
        for count, entry in enumerate(entries, 1):
            if not count % _PACE:
                self.check_time()
            yield entry

    def wait_briefly(self) -> None:
        """Give up soon on an enumerator that finds no next item, since the proof needs none."""
        self._most_idle = _BRIEF_IDLE_WORK

    @contextmanager
    def tying_within(self, rtol: float) -> Iterator[None]:
        """For a while, let floats tie that are this close, if that is wider than was asked."""
        options = self.options
        if rtol > options.rtol:
            self.options = replace(options, rtol=rtol)
        try:
            yield
        finally:
            self.options = options

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock while the caller of a lazy iterator has control."""
        since = time.monotonic()
        self._stop_watching()
        yield
        self._began += time.monotonic() - since
        self._start_watching()

    def passed(self, work: int) -> None:
        """Note an enumerator's work, and stop one that has long yielded nothing."""
        self._idle = work + (self._idle if self._idle_since == self.evaluated else 0)
        self._idle_since = self.evaluated
        if self._idle > self._most_idle:
            raise LimitReached(
                "the enumerator has long found no next item, as a filter over an endless set "
                "does after its last"
            )
        self.check_time()

    def finish(self, region: Region | None = None) -> None:
        """Make the last report, of a search that has found this region."""
        self.reporter.finish(self.evaluated, region)

    def _start_watching(self) -> None:
        watchers().append(self)
        if self.options.timeout is not None:
            self._alarm = Alarm(self.seconds_left, OutOfTime)

    def _stop_watching(self) -> None:
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm = None
        if self in watchers():
            watchers().remove(self)


def size_within(over: Countable, most: int, options: Options) -> int | None:
    """Return the size of a set that is known to be finite, or ends within `most` items."""
    with Budget(options.quiet()):
        return over.finite_size(most)
