"""Running calls on the caller's executor."""

from __future__ import annotations

import concurrent.futures
import os
import pickle
import sys
import traceback
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from knapsack_inf.search.budget import Budget

Result = TypeVar("Result")

# How long to wait between looks at the clock; an unbroken wait ignores Ctrl-C on Windows.
_POLL_SECONDS = 0.25


class Failure:
    """An exception on its way back from a worker, which arrives even if it cannot be unpickled."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[object, ...]:
        error = self.error
        state = {name: _dumps(value) for name, value in vars(error).items()}
        text = "".join(traceback.format_exception_only(error)).strip()
        return _rebuild, (_dumps(error), _dumps((type(error), error.args)), state, text)


def _dumps(thing: object) -> bytes:
    try:
        return bytes(sys.modules.get("cloudpickle", pickle).dumps(thing))
    except Exception:
        return b""


def _rebuild(entire: bytes, outline: bytes, state: dict[str, bytes], text: str) -> Failure:
    """Unpickle an exception; or else make one of its class; or else one that quotes it."""
    with suppress(Exception):
        return Failure(pickle.loads(entire))
    with suppress(Exception):
        kind, arguments = pickle.loads(outline)
        error = kind.__new__(kind)
        error.args = arguments
        for name, value in state.items():
            with suppress(Exception):
                vars(error)[name] = pickle.loads(value)
        if str(error) in text:
            return Failure(error)
    return Failure(RuntimeError(f"a worker raised {text}"))


def _guarded(call: Callable[[], Result], _token: str) -> Result | Failure:
    try:
        return call()
    except Exception as error:
        return Failure(error)


def worker_count(executor: object) -> int:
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
    futures: list[concurrent.futures.Future[Result | Failure]] = []
    results: list[Result] = []
    try:
        # Dask shares one result, and so one cancellation, among calls that look the same.
        futures.extend(executor.submit(partial(_guarded, call, uuid.uuid4().hex)) for call in calls)
        for future in futures:
            while not future.done():
                budget.check_time()
                concurrent.futures.wait([future], min(_POLL_SECONDS, budget.seconds_left()))
            result = future.result()
            if isinstance(result, Failure):
                raise result.error
            results.append(result)
            if is_last(results[-1]):
                break
        return results
    finally:
        for future in reversed(futures[len(results) :]):
            future.cancel()
