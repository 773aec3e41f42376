"""Timing two things in one run, and reporting their ratio."""

import time
import tracemalloc

from tests.benchmarks.limits import LIMITS

# Rounds alternate between the two, and the best of each counts, so a busy spell hurts neither.
_LEAST_ROUNDS, _SECONDS = 3, 1.5
# A time with no limit of its own may be this many times its target.
_NOISE = 1.5


def seconds(call):
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def best_times(*calls):
    began, rounds = time.perf_counter(), []
    while len(rounds) < _LEAST_ROUNDS or time.perf_counter() - began < _SECONDS:
        rounds.append([seconds(call) for call in calls])
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_megabytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


class Report:
    """Prints a row for each figure, and remembers those that pass their limit.

    A count or a size must meet its target. A time may miss it by noise, and has a limit of its own.
    """

    def __init__(self):
        self.missed = []

    def figure(self, name, value, most=None, unit="×", detail=""):
        limit = most
        if unit in ("×", " s"):
            limit = LIMITS.get(name.strip(), most and _NOISE * most)
        verdict = "" if most is None else f"target {most:g}"
        if limit != most:
            verdict += f" limit {limit:.3g}"
        if limit is not None and not value <= limit:
            verdict += " MISSED"
            self.missed.append(name)
        print(f"  {name:<56}{value:>9.3g}{unit:<4}{verdict:<32}{detail}", flush=True)

    def ratio(self, name, ours, baseline, most=None):
        mine, theirs = best_times(ours, baseline)
        detail = f"{mine * 1e3:.4g} ms against {theirs * 1e3:.4g} ms"
        self.figure(name, mine / theirs, most, detail=detail)
