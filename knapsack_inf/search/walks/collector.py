"""Pausing Python's cycle collector during one step of a large walk, or while a file is read.

A best-first walk makes millions of tuples and no cycles. The collector is started by the count of
new objects, and would run through the whole frontier again and again. No result depends on this.
It assumes only that `gc.disable` acts on the whole process, so a pause lasts for one step, and a
collector that the user has turned off stays off.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused(wanted: bool) -> Iterator[None]:
    """Run a block without the collector, if that is `wanted`."""
    if not (wanted and gc.isenabled()):
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
