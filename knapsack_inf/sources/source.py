"""Any source as one problem, or as the rows of a batch."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from knapsack_inf.arithmetic.words import brief
from knapsack_inf.enumerators.integers import integers
from knapsack_inf.items.arrays import ascending
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.laws.batch.laws import LawRows
from knapsack_inf.laws.batch.rows import Rows
from knapsack_inf.laws.batch.tables import TableRows
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.table import table_problem
from knapsack_inf.laws.univariate import Univariate
from knapsack_inf.search.budget import ONE_AT_A_TIME, Budget
from knapsack_inf.search.cursor import Cursor, Store
from knapsack_inf.search.options import Options
from knapsack_inf.search.strategy import Strategy
from knapsack_inf.sources.arrays import Grid
from knapsack_inf.sources.readers import read_object
from knapsack_inf.sources.request import Request
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.stream import Stream, problem_of


def read_source(source: Any, request: Request) -> Problem:
    """Return the distribution that `source` describes."""
    if isinstance(source, Stream):
        request.refuse("a Stream", "over", "bound", "total", "normalize")
        problem = problem_of(source)
    elif isinstance(found := read_object(source), Grid):
        request.refuse("a table, whose items are its keys or indices", "over")
        listing, masses = found.items(), found.masses.ravel()
        problem = table_problem(
            listing.items, masses, listing.kind, request.total, request.normalize
        )
    elif found is not None:
        problem = _law(Univariate(found).problem() if isinstance(found, Law) else found, request)
    elif callable(source):
        problem = _function(source, request)
    else:
        raise TypeError(
            "source must be a scipy discrete distribution, a function, a table or a Stream, "
            f"not {brief(source)}"
        )
    return problem if request.label is None else replace(problem, label=request.label)


def read_rows(source: object, request: Request) -> Rows:
    """Return the batch that `source` describes."""
    found = read_object(source)
    if isinstance(found, Law):
        if found.shape and found.custom and not found.parameters:
            raise TypeError("give a batch as a frozen distribution, such as poisson(means)")
        _refuse_total(request)
        return LawRows(found.flattened())
    if not isinstance(found, Grid) or found.masses.ndim != 2:
        raise (ValueError if isinstance(found, Grid) else TypeError)(
            "source must be a scipy distribution with array parameters, or a 2-D table with one "
            f"pmf a row, not {brief(source)}"
        )
    columns = found.items(1)
    items = HASHABLES.recast(columns.items) if columns.kind.axes else columns.items
    order = ascending(items)
    return TableRows(found.masses[:, order], request.total, request.normalize, items[order])


def _law(problem: Problem, request: Request) -> Problem:
    _refuse_total(request)
    if request.over is None and request.bound is None:
        return problem
    over = problem.over if request.over is None else request.over
    request = replace(request, over=over, vectorized=problem.value.vectorized)
    return replace(_function(problem.value.function, request), label=problem.label)


def _function(pmf: Callable[..., Any], request: Request) -> Problem:
    over = integers() if request.over is None else request.over
    stream = Stream(
        over, pmf, total=request.total or 1, bound=request.bound, vectorized=request.vectorized
    )
    return (
        _tabulated(problem_of(stream), request.options) if request.normalize else problem_of(stream)
    )


def _refuse_total(request: Request) -> None:
    if request.total != 1:
        request.refuse("a scipy distribution", "total")


def _tabulated(problem: Problem, options: Options) -> Problem:
    """Evaluate a function on all of a finite set, and divide by the sum."""
    if problem.over.finite_size(options.max_evaluations or ONE_AT_A_TIME) is None:
        raise ValueError("normalize=True needs a finite set of items; pass over= with bounds")
    unbounded = replace(problem, total=None, bound=None)
    with Budget(options) as budget:
        walk = Strategy().walk(unbounded, budget, True)
        cursor, store = Cursor(walk), Store(walk)
        while not cursor.ended:
            store.add(*cursor.pull())
        cursor.raise_if_spent()
    return table_problem(*store.arrays(), problem.kind, normalize=True)
