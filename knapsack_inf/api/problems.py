"""What the four solvers take: a stream, a table of plain values, or any law."""

from contextlib import suppress

import numpy as np

from knapsack_inf.arithmetic.numbers import to_real
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import StreamError
from knapsack_inf.probability.laws.table import checked_table
from knapsack_inf.probability.sources.source import Request, read_found, read_object, with_keywords
from knapsack_inf.search.listed import ListedProblem
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.stream.stream import Stream, problem_of
from knapsack_inf.tables.arrays import Grid
from knapsack_inf.tables.matching import read_column


def read_problem(source: object, request: Request) -> Searchable:
    """Return the problem that `source` describes, with any weights of the `request`."""
    if isinstance(source, Stream):
        problem = problem_of(source)
        searchable = problem if isinstance(problem, Searchable) else Searchable.like(problem)
        return with_keywords(searchable, request)
    found = read_object(source)
    if not isinstance(found, Grid) or found.is_law or _is_pmf(found):
        return read_found(source, found, request)
    if found.caveat:
        raise TypeError(
            "give one column of the frame as the values, as in "
            "pack(frame['value'], capacity, weight=frame['weight'])"
        )
    listing = found.items()
    problem = ListedProblem(read_column("value", listing, found.masses)).but(axes=found.about)
    return with_keywords(problem, request, found, listing)


def _is_pmf(table: Grid) -> bool:
    """Say whether `hdr` would take the table as it is."""
    numbers = table.masses.ravel()
    first = to_real(numbers[0]) if len(numbers) else None
    if first is None or not -1 < first < 2:  # which spares most tables the full check
        return False
    with suppress(StreamError):
        checked_table(Listing(np.arange(len(numbers))), numbers)
        return True
    return False
