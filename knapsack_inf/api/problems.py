"""What the four solvers take: a stream, a table of plain values, or any law."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from knapsack_inf.api.rules import has_rules, read_rules
from knapsack_inf.arithmetic.arguments import warn
from knapsack_inf.arithmetic.numbers import ROUNDING, Array, Real, exceeds, read_number
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.errors import StreamError
from knapsack_inf.probability.laws.table import checked_table
from knapsack_inf.probability.sources.source import Request, read_found, read_object, with_keywords
from knapsack_inf.search.listed import ListedProblem
from knapsack_inf.search.searchable import Searchable
from knapsack_inf.solvers.rules import Rulebook
from knapsack_inf.stream.stream import Stream, problem_of
from knapsack_inf.tables.arrays import Grid
from knapsack_inf.tables.columns import column_names
from knapsack_inf.tables.matching import Partner, by_position
from knapsack_inf.tables.reading import is_surely_table, read_table

_ONE_COLUMN = "pack(frame['value'], capacity, weight=frame['weight'])"
# No table of floats is a pmf that is further than this from summing to 1.
_NEAR_ONE = 0.01


def read_problem(source: object, request: Request, target: Real = 0) -> Searchable:
    """Return the problem that `source` describes, with any weights of the `request`.

    A table is a law if `hdr` would take it, unless a `target` above 1 shows that it is not.
    """
    return _read(source, request, partial(_is_pmf, target=target))[0]


def read_plain(
    source: object, request: Request, rules: Mapping[str, object]
) -> tuple[Searchable, Rulebook | None]:
    """Return a problem in which a table is never a law, and any rules among some keywords."""
    problem, table, listing = _read(source, request, lambda _: False)
    if not has_rules(rules):
        return problem, None
    return problem, read_rules(rules, Partner(problem, table, listing, False, request.options))


def refuse_column_names(source: object, keywords: Mapping[str, object]) -> None:
    """Show the call to write, if a frame comes with the names of its columns as keywords."""
    named = {key: name for key, name in keywords.items() if isinstance(name, str)}
    if not named or (names := column_names(source)) is None:
        return
    value = next((x for x in names if str(x).lower() == "value"), "<the column of values>")
    columns = ", ".join(f"{key}=frame[{brief(name)}]" for key, name in named.items())
    raise TypeError(
        f"{' and '.join(named)} must be given as a column, not by its name, and so must the "
        f"values. Write pack(frame[{value!r}], capacity, {columns}), or the same with cover."
    )


class _Read(NamedTuple):
    problem: Searchable
    table: Grid | None = None
    listing: Listing | None = None


def _read(source: object, request: Request, is_pmf: Callable[[Grid], bool]) -> _Read:
    if isinstance(source, Stream):
        given = problem_of(source)
        searchable = given if isinstance(given, Searchable) else Searchable.like(given)
        return _Read(with_keywords(searchable, request))
    table = read_table(source, request.options) if is_surely_table(source) else None
    found = table or read_object(source)
    if found is None and not callable(source):
        raise TypeError(
            "the values must be a list, a mapping, an array, a column, a Stream or a discrete "
            f"distribution, as in pack([6, 10, 12], 5, weight=[1, 2, 3]), not {brief(source)}"
        )
    if not isinstance(found, Grid) or found.is_law or is_pmf(found):
        return _Read(read_found(source, found, request))
    if found.caveat:
        raise TypeError(f"give one column of the frame as the values, as in {_ONE_COLUMN}")
    listing = found.items()
    problem = ListedProblem(listing, by_position("value", listing, found.entries))
    if found.about:
        problem = problem.but(axes=found.about)
    if found.entries.ndim > 1 and request.weight is None:
        _warn_of_cells(source)
    return _Read(with_keywords(problem, request, found, listing), found, listing)


def _is_pmf(table: Grid, target: Real) -> bool:
    numbers = table.entries.ravel()
    first = read_number(numbers[0]) if len(numbers) else None
    if first is None or not -1 < first < 2:  # which spares most tables the full check
        return False
    if numbers.dtype == object and _is_far_from_one(numbers):  # which spares a sum of Fractions
        return False
    with suppress(StreamError):
        checked_table(Listing(np.arange(len(numbers))), numbers)
        return not exceeds(target, 1, ROUNDING)
    return False


def _is_far_from_one(numbers: Array) -> bool:
    try:
        return abs(math.fsum(map(read_number, numbers)) - 1) > _NEAR_ONE  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):  # as some entry is no finite number
        return True


def _warn_of_cells(source: object) -> None:
    """Warn of rows that were most likely meant as the items, unless they came as an array."""
    if column_names(source) is not None:
        warn(
            "every cell of this frame is read as an item. If its rows are the items, give one "
            f"column as the values, as in {_ONE_COLUMN}. If the cells are, pass frame.stack()."
        )
    elif not hasattr(source, "shape"):
        warn(
            "every number in these rows is read as an item. For rows of a value and a weight, "
            "write values, weights = zip(*rows) and pack(values, capacity, weight=weights). For "
            "rows of an item and its value, write pack(dict(rows), capacity). If the numbers are "
            "the items, pass numpy.array(rows)."
        )
