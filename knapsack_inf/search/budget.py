"""What a search may spend, and the progress bar that shows it."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.interrupt import Alarm, Interrupted
from knapsack_inf.enumerators.watch import watchers
from knapsack_inf.errors import SearchLimitError
from knapsack_inf.region.region import Region
from knapsack_inf.search.options import Options

ONE_AT_A_TIME, IN_BLOCKS = 2 * 10**6, 2 * 10**8
# Selection needs the items held about twice over, and a hopeless search must fail within 2 GB.
_HELD_BYTES = 700 * 10**6
_PROGRESS_DELAY = 2.0
# An enumerator may pass over some seconds' worth of integers without yielding one.
_IDLE_WORK = 6 * 10**7
# Reading the clock for every cheap item would slow the search by a tenth.
_QUIET_SECONDS, _LONGEST_STRIDE = 0.01, 256
# A callback is called when the items met have grown by this factor.
_REPORT_GROWTH = 1.4
_INTERRUPTED = "the timeout passed while the enumerator was looking for an item"


class LimitReached(SearchLimitError):
    """The search must stop. Its budget turns this into an error that says how far it came."""

    advice = "raise max_evaluations"


class OutOfTime(LimitReached):
    """The timeout has passed. The default words are those of an `Alarm`."""

    advice = "raise timeout"

    def __init__(self, words: str = _INTERRUPTED) -> None:
        super().__init__(words)


class Stalled(LimitReached):
    """The ceiling cannot fall any further, however long the search goes on."""

    advice = ""


class InDoubt(Stalled):
    """What the values may lack could change the answer."""


class Stopped(LimitReached):
    """The caller's callback has raised `StopIteration`."""

    advice = ""


class Snapshot(NamedTuple):
    """How far a search has come, as a callback is told."""

    evaluated: int
    seen: Real  # the sum of the values met
    threshold: Real  # the least value in the best region so far, or 0 while that falls short
    ceiling: Real


class Budget:
    """The evaluations, time and memory left to one search, shared by all its walks."""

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
        self._due, self._stride = 0, 1
        self._bar: Any = None
        self._wants_bar = options.progress is not False
        self.idle_work = max(_IDLE_WORK, 25 * (options.max_evaluations or 0))
        # What a callback is told: a solver sets this to give the sum met, threshold and ceiling.
        self.state: Callable[[], tuple[Real, Real, Real]] = _nothing_met
        self._reported, self._stopped = 0, False

    def __enter__(self) -> Budget:
        self._start_watching()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._stop_watching()
        self.state = _nothing_met  # or it would hold the search's arrays in a cycle
        if self._bar is not None:
            self._bar.update(self.evaluated - self._bar.n)
            self._bar.close()
        if isinstance(error, Interrupted):  # which came just as the user's iterator yielded
            error = OutOfTime()
        if isinstance(error, LimitReached):
            raise self.explained(error) from None

    def explained(self, limit: LimitReached) -> SearchLimitError:
        """Return the error for a limit that no solver has said more about."""
        advice = f" Ask for less, or {limit.advice}." if limit.advice else " Ask for less."
        message = f"no proof after {self.evaluated:,} evaluations: {limit}."
        error = unproved(message if isinstance(limit, Stopped) else message + advice, limit)
        for note in getattr(limit, "__notes__", ()):
            error.add_note(note)
        return error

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
        """Stop at the timeout, and keep any progress bar and callback informed."""
        due = _REPORT_GROWTH * self._reported
        reports = self._stopped or self._reported < self.evaluated >= due - coming
        if self.options.callback and reports:
            self._report(Snapshot(self.evaluated, *self.state()))
        if self.seconds_left() <= 0:
            raise OutOfTime(f"the timeout of {self.options.timeout:g} s passed")
        now = time.monotonic()
        quick = now - self._checked < _QUIET_SECONDS and self.options.timeout is None
        self._stride = min(2 * self._stride, _LONGEST_STRIDE) if quick else 1
        self._checked, self._due = now, self.evaluated + self._stride
        if self.options.callback:
            self._due = min(self._due, math.ceil(_REPORT_GROWTH * self._reported) + 1)
        if self._wants_bar and (self.options.progress or now - self._began > _PROGRESS_DELAY):
            self._show_progress()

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
        if self._idle > self.idle_work:
            raise LimitReached(
                "the enumerator has long found no next item, as a filter over an endless set "
                "does after its last"
            )
        self.check_time()

    def finish(self, region: Region | None = None) -> None:
        """Call any callback for the last time. If it ends the search, the region is `partial`."""
        if not self.options.callback:
            return
        last = Snapshot(self.evaluated, *self.state())
        if region is not None:
            proof, seen = region.certificate, last.seen or region.total
            evaluated = max(proof.evaluated, last.evaluated)
            last = Snapshot(evaluated, seen, region.threshold, proof.ceiling)
        try:
            self._report(last)
        except Stopped as error:
            error.partial = region
            raise

    def _report(self, snapshot: Snapshot) -> None:
        self._reported = self.evaluated
        try:
            if self.options.callback and not self._stopped:
                self.options.callback(snapshot)
        except StopIteration:
            self._stopped = True
        if self._stopped:
            raise Stopped("the callback ended the search")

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

    def _show_progress(self) -> None:
        if self._bar is None:
            watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
            if not (self.options.progress or watched):
                self._wants_bar = False
                return
            from tqdm import tqdm

            self._bar = tqdm(desc="Searching", unit=" items", unit_scale=True, leave=False)
        self._bar.update(self.evaluated - self._bar.n)


def _nothing_met() -> tuple[Real, Real, Real]:
    return 0, 0, math.inf


def unproved(message: str, limit: LimitReached) -> SearchLimitError:
    """Return the error that users see for a limit."""
    error = SearchLimitError(message, limit.partial)
    vars(error)["_limit"] = type(limit)
    return error


def stopped_by(error: SearchLimitError, limit: type[LimitReached]) -> bool:
    """Say whether an error is, or explains, one kind of limit."""
    return issubclass(vars(error).get("_limit", type(error)), limit)


def size_within(over: Countable, most: int, options: Options) -> int | None:
    """Return the size of a set that is known to be finite, or ends within `most` items."""
    with Budget(options.quiet()):
        return over.finite_size(most)
