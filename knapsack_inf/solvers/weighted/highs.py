"""Handing the undecided items to HiGHS, when the exact search has too many states."""

import math
import os
import pickle
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, Real
from knapsack_inf.arithmetic.sums import sum_of
from knapsack_inf.solvers.weighted.core import Core

# HiGHS's tolerances are absolute, near 1e-6. With the largest coefficient this size they
# swallow only what is a 1e-12 share of it.
_LARGEST = 10**6
# Its bound is widened by this share of the largest gain, and by more before it is rounded down
# to settle an exact problem.
_FLOAT_MARGIN, _EXACT_MARGIN = Fraction(1, 10**10), Fraction(1, 10**6)
# The time that it has to hand over what it found.
_GRACE_SECONDS = 0.5


def improve(core: Core, seconds: float) -> Real:
    """Give `core` a better solution if HiGHS finds one, and return a bound on the gain."""
    items, gains, costs = core.open_flips()
    top_gain, top_cost = (Fraction(max(map(abs, array.tolist()))) for array in (gains, costs))
    room = float(Fraction(core.room) / top_cost) * _LARGEST
    flipped, dual = _run(-_floats(gains, top_gain), _floats(costs, top_cost), room, seconds)
    if flipped is not None:
        gain = sum_of(gains[flipped])
        if sum_of(costs[flipped]) <= core.room and gain > core.best:
            core.best, core.flips = gain, items[flipped].tolist()
    if dual is None or not math.isfinite(dual):
        return core.bound()
    margin = _EXACT_MARGIN if core.whole else _FLOAT_MARGIN
    bound = (Fraction(-dual) / _LARGEST + margin) * top_gain
    return min(core.bound(), max(core.best, math.floor(bound) if core.whole else bound))


def _run(
    losses: Array, costs: Array, room: float, seconds: float
) -> tuple[Array | None, float | None]:
    """Run HiGHS in a process of its own: it prints, and it may overrun its time limit."""
    problem = losses, costs, room, time.time() + seconds
    command = [sys.executable, "-P", str(Path(__file__).with_name("highs_process.py"))]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    try:
        done = subprocess.run(
            command,
            input=pickle.dumps(problem),
            capture_output=True,
            check=True,
            env=environment,
            timeout=seconds + _GRACE_SECONDS,
        )
    except (OSError, subprocess.SubprocessError):
        return None, None  # the bound of the exact search still holds
    flipped, dual = pickle.loads(done.stdout)
    return flipped, dual


def _floats(numbers: Array, top: Fraction) -> Array:
    divisor = top if numbers.dtype == object else float(top)
    return (numbers / divisor).astype(np.float64) * _LARGEST
