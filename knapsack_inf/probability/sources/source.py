"""Any source as one law, or as the rows of a batch."""

import math
from collections.abc import Callable, Hashable, Iterable, Set
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from knapsack_inf.arithmetic.arguments import require_flag, require_label, require_real, warn
from knapsack_inf.arithmetic.numbers import UNDERFLOW, Real, detached
from knapsack_inf.arithmetic.words import brief, counted
from knapsack_inf.bounds import Bound, Decay, read_bound, sum_bound
from knapsack_inf.enumerators.custom import countable
from knapsack_inf.enumerators.integers import as_range, integers
from knapsack_inf.enumerators.iterate import iterate
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.items.arrays import ascending
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.probability.batches.families import FamilyRows
from knapsack_inf.probability.batches.layout import Layout
from knapsack_inf.probability.batches.rows import Rows
from knapsack_inf.probability.batches.tables import TableRows
from knapsack_inf.probability.families.named import Named
from knapsack_inf.probability.laws.conditioned import Normalised, in_logs, warn_of_cut_mass
from knapsack_inf.probability.laws.family import FamilyLaw
from knapsack_inf.probability.laws.function import Function, law_of
from knapsack_inf.probability.laws.law import Law
from knapsack_inf.probability.laws.table import Table, checked_table, exponentiated
from knapsack_inf.probability.sources.events import given_event, is_mask
from knapsack_inf.probability.sources.log_prob import read_log_prob
from knapsack_inf.probability.sources.opaque import library_of
from knapsack_inf.probability.sources.preliz import read_preliz
from knapsack_inf.probability.sources.scipy_laws import read_scipy_fixed_sum, read_scipy_law
from knapsack_inf.search.budget import ONE_AT_A_TIME, size_within
from knapsack_inf.search.options import Options
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import from_logs
from knapsack_inf.stream.stream import Stream, problem_of
from knapsack_inf.tables.arrays import Grid, read_array
from knapsack_inf.tables.columns import as_array, is_column, values_of
from knapsack_inf.tables.frames import read_frame, read_long_frame
from knapsack_inf.tables.matching import Partner, matched
from knapsack_inf.tables.xarrays import read_xarray

# For objects that describe a distribution but cannot be read: a call that would work.
_DRAWS = "hdr_from_samples(pm.draw(variable, 10_000))"
_CALLS = {
    "pymc": _DRAWS,
    "pytensor": _DRAWS,
    "arviz": 'hdr_from_samples(idata.posterior["name"])',
    "xarray": 'hdr(dataset["name"]) or hdr_from_samples(dataset["name"])',
    "statsmodels": "hdr_many(results.get_distribution(exog))",
    "sklearn": "hdr_many(model.predict_proba(X), items=model.classes_)",
    "tensorflow_probability": "hdr(law.log_prob, log=True, over=integers(0))",
    "sympy": "hdr(sympy.lambdify(k, expression), over=integers(0))",
}
Asked = TypeVar("Asked", bound=Problem)
# These are plain functions of an item, whatever library made them.
_FUNCTIONS = {"Function", "Lambda", "StepFunction"}


@dataclass(frozen=True)
class Request:
    """The keywords of `distribution`, and the limits on any search that reading takes."""

    over: Any = None
    bound: Bound | None = None
    vectorized: bool = False
    total: Real | None = None
    normalize: bool = False
    label: str | None = None
    log: bool = False
    column: Hashable = None
    weight: object = None
    min_weight: Real | None = None
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        require_label(self.label)
        for name in ("log", "normalize", "vectorized"):
            require_flag(name, getattr(self, name))
        object.__setattr__(self, "bound", read_bound(self.bound))
        if self.total is not None:
            object.__setattr__(self, "total", require_real("total", self.total, least=0))
            if self.normalize or not self.total:
                raise ValueError("total must be positive, and cannot be given with normalize=True")

    def refuse(self, source: str, *names: str) -> None:
        """Refuse keywords that do not apply to a kind of source."""
        for name in names:
            if (given := getattr(self, name)) is not None and given is not False:
                raise ValueError(f"{name}= does not apply to {source}")


def _refuse_unreadable(source: object) -> None:
    """Raise for what cannot be read, so that it is never tried as an array or as a function."""
    calls = [_CALLS[library] for library in sorted(library_of(source)) if library in _CALLS]
    if not calls and hasattr(source, "log_prob"):
        calls = [_CALLS["tensorflow_probability"]]
    if calls and type(source).__name__ not in _FUNCTIONS:
        name = source.__name__ if isinstance(source, type) else type(source).__name__
        raise TypeError(f"{name} cannot be read as a distribution; try {calls[0]}")


# A reader returns None for an object that is not its own, without importing any library.
READERS: list[Callable[[object], Named | Grid | Law | None]] = [
    read_scipy_law,
    read_scipy_fixed_sum,
    read_log_prob,
    read_preliz,
    read_xarray,
    read_frame,
    _refuse_unreadable,
    read_array,
]


def read_object(source: object) -> Named | Grid | Law | None:
    """Return what the first reader that knows `source` makes of it."""
    for read in READERS:
        if (found := read(source)) is not None:
            return found
    return None


def read_source(source: object, request: Request) -> Law:
    """Return the distribution that `source` describes."""
    if isinstance(source, Stream) and request.column is None:
        request.refuse("a Stream", "bound", "total", "log")
        if not request.normalize:
            request.refuse("a Stream", "over")
        return with_keywords(_normalised(law_of(problem_of(source)), request), request)
    found = (
        read_object(source) if request.column is None else read_long_frame(source, request.column)
    )
    return read_found(source, found, request)


def read_found(source: object, found: Named | Grid | Law | None, request: Request) -> Law:
    """Return the distribution of a source, given what the readers have made of it."""
    if isinstance(found, Grid):
        if found.row_axes:
            raise ValueError("the distribution has array parameters; use hdr_many for a batch")
        listing = found.items()
        return with_keywords(_table(found, listing, request), request, found, listing)
    if found is not None:
        law = _library_law(FamilyLaw(found) if isinstance(found, Named) else found, request)
    elif callable(source):
        law = _function(source, request)
    else:
        raise TypeError(
            "source must be a discrete distribution, a function, a table or a Stream, as in "
            f"hdr(scipy.stats.poisson(3)) or hdr({{0: 0.9, 1: 0.1}}), not {brief(source)}"
        )
    return with_keywords(law, request)


def with_keywords(
    problem: Asked, request: Request, table: Grid | None = None, listing: Listing | None = None
) -> Asked:
    """Apply `weight`, `min_weight` and `label`. A source that is a `table` comes with its items."""
    if request.weight is not None:
        partner = Partner(problem, table, listing, request.vectorized, request.options)
        problem = problem.but(weight=matched("weight", request.weight, partner))
    if request.min_weight is not None:
        problem = problem.but(min_weight=require_real("min_weight", request.min_weight))
    return problem if request.label is None else problem.but(label=request.label)


def read_rows(source: object, request: Request, items: object = None) -> tuple[Rows, Layout]:
    """Return the batch that `source` describes. `items` are those of a table's columns."""
    found = read_object(source)
    if isinstance(found, Named):
        _refuse_for_a_law(request)
        if items is not None:
            raise ValueError("items= names the columns of a table, and does not apply to a law")
        return FamilyRows(found.flattened()), Layout.of(found.shape, found.labels)
    if isinstance(found, Table):  # a batch of one
        found = Grid(found.masses[None], [None, list(found.over)])
    if not isinstance(found, Grid) or found.entries.ndim < 2:
        raise (ValueError if isinstance(found, Grid) else TypeError)(
            "source must be a list or a mapping of laws, a univariate distribution with array "
            f"parameters, or a 2-D table with one pmf a row, not {brief(source)}"
        )
    if found.is_law:
        _refuse_for_a_law(request)
    row_axes, items = found.row_axes or 1, found.headings if items is None else items
    shape, width = found.entries.shape[:row_axes], math.prod(found.entries.shape[row_axes:])
    columns = found.items(row_axes) if items is None else _named_columns(items, width)
    if items is None and found.entries.ndim == 2 and columns.kind.axes:  # a MultiIndex gives labels
        columns = Listing(HASHABLES.recast(columns.items))
    order, noise, logs = ascending(columns.items), 0.0, None
    masses = found.entries.reshape(math.prod(shape), width)
    masses = masses.copy() if (np.diff(order) > 0).all() else masses.take(order, axis=1)
    if request.log:
        logs, (masses, noise) = masses, exponentiated(masses, request.normalize)
        logs = logs if masses.min(initial=1) < UNDERFLOW else None
    columns = Listing(columns.items[..., order], columns.kind)
    rows = TableRows(
        masses=masses,
        total=request.total,
        normalize=request.normalize,
        columns=columns,
        noise=noise,
        logs=logs,
    )
    return rows, Layout.of(shape, found.labels)


def _named_columns(items: Any, width: int) -> Listing:
    if isinstance(items, str | bytes | Set) or not isinstance(items, Iterable):
        raise TypeError(f"items must list the item of each column, not {brief(items)}")
    items = values_of(items) if is_column(items) else items
    labels = list(detached(items).numpy() if hasattr(items, "requires_grad") else items)
    if len(labels) != width:
        raise ValueError(
            f"items has {len(labels)} entries for a table of {counted(width, 'column')}"
        )
    return Grid(np.zeros(width), [list(map(HASHABLES.convert, labels))]).items()


def _table(grid: Grid, listing: Listing, request: Request) -> Law:
    if not request.normalize:
        request.refuse("a table without normalize=True, as its items are its keys", "over")
    if grid.is_law:
        _refuse_for_a_law(request)
    if grid.caveat:
        warn(grid.caveat)
    masses = grid.entries.ravel()
    table = checked_table(listing, masses, request.total, request.normalize, request.log)
    return _normalised(table.but(axes=grid.about) if grid.about else table, request)


def _library_law(law: Law, request: Request) -> Law:
    _refuse_for_a_law(request)
    if request.over is None and (request.bound is None or request.normalize):
        return law
    over = law.over if request.over is None else countable(iterate(request.over))
    if not request.normalize:
        warn_of_cut_mass(law, over, request.options)
        request = replace(request, over=over, vectorized=law.vectorized, weight=None)
    elif isinstance(sum_bound(request.bound), Decay):
        return Normalised(in_logs(law, as_range(request.over) or over, request.bound))
    elif not sum_bound(request.bound):
        return _normalised(law, request)
    over = as_range(request.over) or over
    return _function(law.value.function, replace(request, over=over)).but(label=law.label)


def _function(pmf: Callable[..., object], request: Request) -> Law:
    over = integers() if request.over is None else request.over
    total = None if request.normalize else request.total or 1
    stream = Stream(over, pmf, total=total, bound=request.bound, vectorized=request.vectorized)
    law = Function.like(from_logs(problem_of(stream)) if request.log else problem_of(stream))
    return _normalised(law, replace(request, over=None))


def _normalised(law: Law, request: Request) -> Law:
    """Apply `normalize=True`, which with `over` conditions a law."""
    if request.normalize and request.over is not None:
        column = as_array(request.over)
        if is_mask(request.over if column is None else column, law):
            raise TypeError("over is a mask; give the items themselves")
        return given_event(law, as_range(request.over) or iterate(request.over), request.options)
    if not request.normalize or law.total == 1:
        return law
    most = request.options.max_evaluations or ONE_AT_A_TIME
    known = law.total is not None or sum_bound(law.bound)
    if not known and size_within(law.over, most, request.options) is None:
        raise ValueError(
            "normalize=True needs a finite set of items, or a bound on the sum of an infinite "
            "one: pass bound=decay() or bound=remainder(h)"
        )
    return Normalised(law)


def _refuse_for_a_law(request: Request) -> None:
    request.refuse("a library's distribution", "log", *(["total"] if request.total != 1 else []))
