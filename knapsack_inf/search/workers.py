"""Running calls on the caller's executor."""

from __future__ import annotations

import concurrent.futures
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from knapsack_inf.search.budget import Budget

Result = TypeVar("Result")

# How long to wait between looks at the clock; an unbroken wait ignores Ctrl-C on Windows.
_POLL_SECONDS = 0.25


def worker_count(executor: Any) -> int:
    """Return how many calls can run at once. Executors have no public way to say, so guess high."""
    return int(getattr(executor, "_max_workers", None) or max(8, os.cpu_count() or 1))


def run_all(
    calls: Iterable[Callable[[], Result]],
    budget: Budget,
    is_last: Callable[[Result], bool] = lambda _: False,
) -> list[Result]:
    """Return the results in order, up to one that `is_last`, and leave nothing pending."""
    executor = budget.options.executor
    assert executor is not None
    futures: list[concurrent.futures.Future[Result]] = []
    results: list[Result] = []
    try:
        futures.extend(map(executor.submit, calls))
        for future in futures:
            while not future.done():
                budget.check_time()
                concurrent.futures.wait([future], min(_POLL_SECONDS, budget.seconds_left()))
            results.append(future.result())
            if is_last(results[-1]):
                break
        return results
    finally:
        for future in reversed(futures[len(results) :]):
            future.cancel()
