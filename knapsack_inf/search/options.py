"""The keywords that every solver takes."""

import time
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypedDict

from knapsack_inf.arithmetic.arguments import require_callable, require_real, require_whole
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief


class Snapshot(NamedTuple):
    """How far a search has come, as a callback is told."""

    evaluated: int
    seen: Real  # the sum of the values met
    threshold: Real  # the least value in the best region so far, or 0 while that falls short
    ceiling: Real


class Keywords(TypedDict, total=False):
    """`Options` as callers pass them."""

    max_evaluations: int | None
    timeout: float | None
    rtol: float
    progress: bool | None
    executor: Executor | None
    gap: float
    callback: Callable[[Any], object] | None


@dataclass(frozen=True)
class Options:
    """Limits and tolerances for one search."""

    max_evaluations: int | None = None
    timeout: float | None = None
    rtol: float = 1e-12
    progress: bool | None = None
    executor: Executor | None = None
    gap: float = 1e-9
    callback: Callable[[Snapshot], object] | None = None
    approximate: bool = False  # whether the caller's gap is wide enough to round a product
    # Every search of one call shares its clock, and so its timeout.
    began: float = field(default_factory=lambda: time.monotonic(), compare=False)

    def quiet(self) -> "Options":
        """Return the same limits for some work on the side, of which the caller is not told."""
        return replace(self, progress=False, callback=None)


_NAMES = tuple(Keywords.__annotations__)


def read_options(keywords: Mapping[str, object], own: Collection[str] = ()) -> Options:
    """Check a mapping of keywords. The call also takes those in `own`."""
    checked = {}
    for name, given in keywords.items():
        if name not in _NAMES:
            from difflib import get_close_matches  # which no correct call needs

            close = get_close_matches(name, [*_NAMES, *own], n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"searches take {', '.join(_NAMES)}"
            raise TypeError(f"unexpected keyword {name!r}; {hint}")
        if given is not None:
            checked[name] = _checked(name, given)
    return Options(**checked, approximate=checked.get("gap", 0) > Options.gap)


def split_options(
    keywords: Mapping[str, Any], own: Collection[str]
) -> tuple[Options, dict[str, Any]]:
    """Take the solvers' keywords out of a larger set, in which any other must be in `own`."""
    others = {name: keywords[name] for name in keywords if name in own}
    return read_options({name: keywords[name] for name in keywords if name not in own}, own), others


def _checked(name: str, given: object) -> Any:
    if name == "max_evaluations":
        return require_whole(name, given, least=1)
    if name == "progress":
        if not isinstance(given, bool):
            raise TypeError(f"progress must be True, False or None, not {brief(given)}")
        return given
    if name == "callback":
        require_callable(name, given)
        return given
    if name == "executor":
        executor = given.get_executor() if hasattr(given, "get_executor") else given
        if isinstance(executor, type) or not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {brief(given)}")
        return executor
    number = float(require_real(name, given, least=0, finite=name != "timeout"))
    if name == "rtol" and number >= 1:
        raise ValueError(f"rtol must be below 1, not {given}")
    return number
