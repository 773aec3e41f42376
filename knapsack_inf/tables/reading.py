"""Any table as a `Grid`."""

from collections.abc import Iterator, ValuesView

from knapsack_inf.search.budget import Budget
from knapsack_inf.search.limits import LimitReached, unproved
from knapsack_inf.search.options import Options
from knapsack_inf.tables.arrays import Grid, read_array
from knapsack_inf.tables.frames import read_frame
from knapsack_inf.tables.xarrays import read_xarray

# Whatever these make is a table, if it can be read at all.
_LIBRARIES = {"builtins", "collections", "numpy", "pandas", "polars", "pyarrow"}


def is_surely_table(source: object) -> bool:
    """Say whether no other reader need be asked first."""
    library = str(type(source).__module__).partition(".")[0]
    return library in _LIBRARIES or isinstance(source, Iterator | ValuesView)


def read_table(source: object, options: Options) -> Grid | None:
    """Return the table, or None if `source` is not one. An iterator is read as a list."""
    if isinstance(source, ValuesView):
        source = list(source)
    elif isinstance(source, Iterator):
        source = run_to_its_end(source, options)
    if type(source) in (list, tuple, dict):
        return read_array(source)
    return read_xarray(source) or read_frame(source) or read_array(source)


def run_to_its_end(entries: Iterator[object], options: Options) -> list[object]:
    """List an iterator, within the limits of a search."""
    found = []
    with Budget(options.quiet()) as budget:
        try:
            for entry in entries:
                budget.spend_one()
                found.append(entry)
        except LimitReached as limit:
            raise unproved(
                f"the iterator has not ended after {len(found):,} entries: {limit}. Pass a finite "
                "one as a list. Endless items need a Stream, with a promise about them.",
                limit,
            ) from None
    return found
