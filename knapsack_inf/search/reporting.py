"""Telling the caller how a search is going: the callback, and the progress bar."""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple, Protocol

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.region.region import Region
from knapsack_inf.search.limits import Stopped
from knapsack_inf.search.options import Options, Snapshot

# By default the bar appears after this many seconds.
_BAR_DELAY = 2.0
# A callback is called when the items met have grown by this factor.
_GROWTH = 1.4


class Standing(NamedTuple):
    """What a solver knows of its search. The fields are those of a `Snapshot`."""

    seen: Real = 0
    threshold: Real = 0
    ceiling: Real = math.inf


class _Bar(Protocol):
    n: int

    def update(self, more: int, /) -> object: ...

    def close(self) -> None: ...


class Reporter:
    """The reports of one search. Its budget calls `update` whenever it reads the clock."""

    def __init__(self, options: Options) -> None:
        self._callback, self._show_bar = options.callback, options.progress
        self._progress: Callable[[], Standing] = Standing
        self._reported = 0  # the evaluations at the last callback
        self._stopped = False
        self._bar: _Bar | None = None

    def follow(self, progress: Callable[[], Standing]) -> None:
        """Take the function by which the running solver says how far it has come."""
        self._progress = progress

    def next_due(self) -> float:
        """Return the count of evaluations by which `update` must be called again."""
        return math.ceil(_GROWTH * self._reported) + 1 if self._callback else math.inf

    def update(self, evaluated: int, coming: int, seconds: float) -> None:
        """Report if it is time, or would be after the `coming` evaluations."""
        has_news = evaluated > self._reported
        is_due = evaluated + coming >= _GROWTH * self._reported
        if self._callback and (self._stopped or (has_news and is_due)):
            self._call_back(Snapshot(evaluated, *self._progress()), evaluated)
        if self._show_bar is None and seconds > _BAR_DELAY:
            self._show_bar = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        if self._show_bar:
            self._draw(evaluated)

    def finish(self, evaluated: int, region: Region | None) -> None:
        """Call any callback for the last time. If it ends the search, the region is `partial`."""
        if not self._callback:
            return
        last = Snapshot(evaluated, *self._progress())
        if region is not None:
            last = Snapshot(
                evaluated=max(region.certificate.evaluated, evaluated),
                seen=last.seen or region.total,
                threshold=region.threshold,
                ceiling=region.certificate.ceiling,
            )
        try:
            self._call_back(last, evaluated)
        except Stopped as error:
            error.partial = region
            raise

    def close(self, evaluated: int) -> None:
        """Remove the bar, and let go of the solver, whose arrays would be held in a cycle."""
        self._progress = Standing
        if self._bar is not None:
            self._draw(evaluated)
            self._bar.close()

    def _call_back(self, snapshot: Snapshot, evaluated: int) -> None:
        self._reported = evaluated
        try:
            if self._callback and not self._stopped:
                self._callback(snapshot)
        except StopIteration:
            self._stopped = True
        if self._stopped:
            raise Stopped("the callback ended the search")

    def _draw(self, evaluated: int) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                desc="Searching", unit=" items", unit_scale=True, leave=False, miniters=0
            )
        self._bar.update(evaluated - self._bar.n)
