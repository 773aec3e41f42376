"""The readers, in the order in which they are tried. Another library is one more line here."""

from collections.abc import Callable

from knapsack_inf.families.named import Law
from knapsack_inf.sources.arrays import Grid, read_array
from knapsack_inf.sources.frames import read_frame
from knapsack_inf.sources.log_prob import read_log_prob
from knapsack_inf.sources.preliz import read_preliz
from knapsack_inf.sources.scipy_fixed_sums import read_scipy_fixed_sum
from knapsack_inf.sources.scipy_laws import read_scipy_law
from knapsack_inf.sources.unreadable import refuse_unreadable
from knapsack_inf.sources.xarrays import read_xarray
from knapsack_inf.stream.problem import Problem

# A reader returns None for an object that is not its own, without importing any library.
READERS: list[Callable[[object], Law | Grid | Problem | None]] = [
    read_scipy_law,
    read_scipy_fixed_sum,
    read_log_prob,
    read_preliz,
    read_xarray,
    read_frame,
    refuse_unreadable,
    read_array,
]


def read_object(source: object) -> Law | Grid | Problem | None:
    """Return what the first reader that knows `source` makes of it."""
    return next((found for read in READERS if (found := read(source)) is not None), None)
